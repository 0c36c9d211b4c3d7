"""The stress test: knock out each site in turn, however unlikely that is, and rank the sites by what is lost."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import isfinite
from statistics import median

from optimizer.response.hindsight import Hindsight
from scenarios.case.disruptions import Event, StockFate
from scenarios.common.errors import InputError
from scenarios.plan import Plan
from sim.core.records import Episode
from sim.core.world import nearest_day
from sim.episode import Simulator
from sim.measures.ledger import spend_by_site
from twin.running.responses import Policy, response_name, simulator_for
from twin.running.study import Study
from twin.running.worst_times import WorstTimes
from twin.studies.simulate.sentences import run_cautions
from twin.studies.stress.own_risks import OwnRisks
from twin.studies.stress.pairs import promising_pairs
from twin.studies.stress.result import Knockout, StressTest, harm_in, ranks_by_money

LARGE_EXPOSURE = 0.25


@dataclass(frozen=True)
class _Rig:
    simulator: Simulator
    days: float
    stock: StockFate
    seed: int

    def closures(self, sites: Sequence[str]) -> list[Event]:
        """A supplier's own stock is not in the model."""
        stops = self.simulator.case.stops
        return [Event(site, 1.0, 0.0, self.days, stock=self.stock if site in stops else "held") for site in sites]

    @cached_property
    def spend(self) -> Mapping[str, float]:
        return spend_by_site(self.simulator.yardstick.prices)

    @cached_property
    def normal(self) -> Episode:
        return self.simulator.run(0, 0, ())

    @cached_property
    def _hindsight(self) -> Hindsight:
        return Hindsight(self.simulator.case, self.simulator.plan, self.simulator.routine)

    @cached_property
    def worst_times(self) -> WorstTimes:
        by_money = ranks_by_money(self.simulator.case)
        return WorstTimes(self.simulator, lambda row: row.lost_value if by_money else row.re)

    @cached_property
    def own_risks(self) -> OwnRisks:
        return OwnRisks(self.simulator, self.seed)

    def least_loss(self, sites: Sequence[str], lost: float, date: int) -> float | None:
        """No more than what was `lost`, which a policy's own tours could make less than the schedule's arcs allow."""
        limited = self.simulator.layout.limited
        closed = {e.target: self.days if e.target in limited else nearest_day(self.days) for e in self.closures(sites)}
        least = self._hindsight.least_loss(
            self.simulator.normal_morning(date), closed, sites if self.stock == "lost" else ()
        )
        return None if least is None else lost if least > lost * (1 - 1e-6) else _tidy(least, 1e3 * lost)

    def __reduce__(self) -> tuple[type["_Rig"], tuple[Simulator, float, StockFate, int]]:
        return _Rig, (self.simulator, self.days, self.stock, self.seed)


def stress(
    study: Study,
    plan: Plan,
    *,
    days: float | None = None,
    pairs: bool = False,
    stock: StockFate = "held",
    response: str | Policy = "replan",
) -> StressTest:
    """Shut each supplier, plant and hub of the plan for `days`, by default the window. There is no noise."""
    return begin_stress(study, plan, days, pairs, response, stock)()


def begin_stress(
    study: Study,
    plan: Plan,
    days: float | None,
    pairs: bool = False,
    response: str | Policy = "replan",
    stock: StockFate = "held",
) -> Callable[[], StressTest]:
    """Idle workers begin the test, and the function ends it."""
    window = study.case.settings.window_days
    days = window if days is None else days
    if not (isfinite(days) and days >= 1):
        raise InputError(f"days must be 1 or more, not {days!r}")
    rig = _Rig(simulator_for(study, plan, response, noise=False), float(days), stock, study.seed)
    singles = study.runner.map(_knock_out, rig, [(site,) for site in plan.facilities], "Knocking out sites")
    return lambda: _tested(study, rig, list(singles), pairs, response)


def _tested(study: Study, rig: _Rig, singles: Sequence[Knockout], pairs: bool, response: str | Policy) -> StressTest:
    harm, plan = harm_in(study.case), rig.simulator.plan
    sites = _mark_hidden(_ranked(singles, harm))
    chosen = (
        promising_pairs(rig.simulator.case, plan, {s.site: s.re for s in sites}, response != "hold") if pairs else []
    )
    cautions = list(run_cautions(rig.simulator, ()))
    if pairs and len(chosen) < (total := len(sites) * (len(sites) - 1) // 2):
        cautions.append(f"The {len(chosen)} most likely of {total:,} pairs were tried, so a worse one may exist.")
    return StressTest(
        case=study.case,
        seed=study.seed,
        plan=plan,
        days=rig.days,
        stock=rig.stock,
        response=response_name(response),
        sites=sites,
        pairs=_ranked(list(study.runner.map(_knock_out, rig, chosen, "Knocking out pairs")), harm, sites),
        cautions=tuple(cautions),
    )


def _knock_out(rig: _Rig, sites: tuple[str, ...]) -> Knockout:
    simulator, calendar = rig.simulator, rig.simulator.case.calendar
    outcome = rig.worst_times.outcome(rig.closures(sites))
    episode, normal = outcome.episode, rig.normal
    return Knockout(
        sites=sites,
        kind="pair" if len(sites) > 1 else type(simulator.case.facilities[sites[0]]).__name__.lower(),
        survival_days=episode.survival_days,
        recovery_days=episode.recovery_days,
        restock_days=episode.restock_days,
        censored=episode.censored,
        re=(lost := _tidy(max(0.0, episode.re_disruption), episode.demand)),
        least_re=rig.least_loss(sites, lost, episode.date) if lost else 0.0,
        extra_cost=_tidy(episode.cost - normal.cost, normal.cost),
        lost_value=_tidy(max(0.0, episode.lost_value - normal.lost_value), normal.cost),
        event_cost=_tidy(episode.event_cost, normal.cost),
        spend=sum(rig.spend[site] for site in sites),
        fill_rate=outcome.fill_rate,
        season=calendar.name_on(episode.date) if simulator.layout.seasons else None,
        date=calendar.text(episode.date) if simulator.layout.seasons else None,
        own_risk=None if sites[1:] else rig.own_risks.verdict(sites[0], episode.date),
    )


def _tidy(value: float, whole: float) -> float:
    """Without the dust of rounding, so that equal losses tie."""
    return float(f"{value:.10g}") if abs(value) > 1e-9 * whole else 0.0


def _ranked(
    results: Sequence[Knockout], harm: Callable[[Knockout], float], singles: Sequence[Knockout] = ()
) -> tuple[Knockout, ...]:
    """Of pairs that lose the same, the one whose sites lose least alone comes first: it is the news."""
    alone = {single.site: harm(single) for single in singles}
    results = sorted(
        results, key=lambda r: (-harm(r), -r.re, sum(alone.get(site, 0) for site in r.sites), -r.event_cost, r.sites)
    )
    return tuple(replace(each, exposure=harm(each) / harm(results[0]) if harm(each) else 0.0) for each in results)


def _mark_hidden(sites: Sequence[Knockout]) -> tuple[Knockout, ...]:
    """Small spend is no more than the median site's, and at most half the share of the top spend that exposure is."""
    spends = [site.spend for site in sites] or [0.0]
    middle, top = median(spends), max(spends)
    return tuple(
        replace(
            site,
            hidden=site.exposure >= LARGE_EXPOSURE and site.spend <= middle and site.spend < site.exposure * top / 2,
        )
        for site in sites
    )
