"""The stress test: knock out each site in turn, however unlikely that is, and rank the sites by what is lost."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import isfinite
from statistics import median
from typing import Any, ClassVar

import pandas as pd

from optimizer.response.hindsight import Hindsight
from scenarios.case import Case
from scenarios.case.disruptions import Event, StockFate
from scenarios.common.errors import InputError
from scenarios.plan import Plan
from sim.core.records import Episode
from sim.core.world import nearest_day
from sim.episode import Simulator
from sim.measures.ledger import spend_by_site
from sim.measures.shares import all_priced
from twin.common.names import risk_name
from twin.common.text import count, names, number, per_period, round_money
from twin.results.result import Result
from twin.running.responses import Policy, response_name, simulator_for
from twin.running.study import Study
from twin.running.worst_times import WorstTimes
from twin.studies.plan.brief import subject
from twin.studies.simulate.sentences import days as in_days
from twin.studies.simulate.sentences import run_cautions
from twin.studies.stress.own_risks import OwnRisks, Verdict
from twin.studies.stress.pairs import promising_pairs

LARGE_EXPOSURE = 0.25
COLUMNS = (
    "site",
    "kind",
    "survival_days",
    "recovery_days",
    "restock_days",
    "censored",
    "re",
    "least_re",
    "exposure",
    "extra_cost",
    "spend",
    "lost_value",
    "event_cost",
    "season",
    "date",
)
OWN_RISK = ("outage_event", "outage_days", "outage_re", "loses_sales", "outlasted")


@dataclass(frozen=True, kw_only=True)
class Knockout:
    """One site, or a pair, shut. `re`, `lost_value` and `event_cost` are all that the outage adds, followed to its end.

    `extra_cost` is what it adds to the cost per period of one window.
    `spend` is what the plan pays for the site on a normal day, per period. A `hidden` risk has small spend and large
    exposure. A `censored` time to recover is a lower bound, and stock that is never refilled has infinite
    `restock_days`. `least_re` is the fewest units that could be lost by someone who knew the day of repair, where that
    is quick to work out. Where the seasons differ, all is for the worst time of year: it is shut on `date`, in
    `season`. `own_risk` is the verdict on the gravest risk that the case lists for the site, if it lists any.
    """

    sites: tuple[str, ...]
    kind: str
    survival_days: float | None
    recovery_days: float | None
    censored: bool
    re: float
    extra_cost: float
    spend: float
    fill_rate: tuple[float, ...]
    lost_value: float = 0.0
    event_cost: float = 0.0
    exposure: float = 0.0
    hidden: bool = False
    least_re: float | None = None
    restock_days: float | None = None
    season: str | None = None
    date: str | None = None
    own_risk: Verdict | None = None

    @property
    def site(self) -> str:
        return " + ".join(self.sites)

    @property
    def when(self) -> str:
        """Such as "on 1 June (Summer)". It is empty where the time of year does not matter."""
        return f"on {self.date}" + f" ({self.season})" * (str(self.season) not in self.date) if self.date else ""


@dataclass(frozen=True, kw_only=True, repr=False)
class StressTest(Result):
    """`sites` and `pairs` are ranked, the worst first: in money where all demand is priced, and else in units.

    A pair's exposure is its loss over the worst pair's.
    """

    command: ClassVar[str] = "stress"
    report_module: ClassVar[str] = f"{__package__}.report"
    plan: Plan
    days: float
    response: str
    sites: tuple[Knockout, ...]
    pairs: tuple[Knockout, ...] = ()
    cautions: tuple[str, ...] = ()
    stock: StockFate = "held"

    @property
    def closure(self) -> str:
        """What is done to each site, in words."""
        fate = {"held": "", "usable": " with its stock still usable", "lost": " with its stock destroyed"}[self.stock]
        return f"Shut for {count(self.days, 'day')}{' at the worst time of year' * bool(self.plan.year)}{fate}"

    def summary(self) -> list[str]:
        hurt, shut = [site for site in self.sites if site.re > 0], self.closure
        shut += f" in {subject(self.plan).lower()}"
        lines = [f"{shut}, no single site loses any sales."]
        if hurt:
            lines = [f"{shut}, {hurt[0].site} is the weakest site: it {self._effect(hurt[0])}."]
            lines += [f"{site.site} {self._effect(site)}." for site in hurt[1:3]]
            if supplier := next((site for site in hurt if site.kind == "supplier"), None):
                lines.append(f"The supplier that hurts most is {supplier.site}.")
                lines[-1] += f" It {self._effect(supplier)}." * (supplier not in hurt[:3])
            elif any(site.kind == "supplier" for site in self.sites):
                lines.append("No supplier's closure loses any sales.")
            lines.append(f"Sales are lost for {len(hurt)} of {count(len(self.sites), 'site')}.")
            if (least := hurt[0].least_re) is not None and least < 0.99 * hurt[0].re:
                loss = f"only {number(least)} units" if least else "nothing"
                lines.append(f"Knowing the day of repair, {hurt[0].site} need lose {loss}.")
        if (dearest := max(self.sites, key=lambda site: site.event_cost, default=None)) and dearest.event_cost > 0:
            cost = round_money(dearest.event_cost, self.case)
            lines.append(f"The dearest outage is that of {dearest.site}: {cost}, net of what goes unspent.")
        if hidden := [site for site in self.sites if site.hidden]:
            spend = (f"{site.site} ({round_money(site.spend, self.case)} {per_period(self.case)})" for site in hidden)
            lines.append(f"Small spend, large exposure: {names(spend, 6)}.")
        return [*lines, *self.own_risks(), *self._worst_pair()]

    def own_risks(self) -> list[str]:
        """Which of the sites' listed risks lose sales."""
        tried = [(site.site, site.own_risk) for site in self.sites if site.own_risk]
        lines = []
        for answer, words in (("yes", "lose sales"), ("sometimes", "lose sales when they are long or unlucky")):
            if risks := [risk_name(self.case, {site}, own.event) for site, own in tried if own.loses_sales == answer]:
                lines.append(f"Listed risks that {words}: {names(risks, 4)}.")
        return lines or ["No risk that the case lists for one of these sites loses sales on its own."] * bool(tried)

    def warnings(self) -> list[str]:
        return list(self.cautions)

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"sites": pd.DataFrame(_rows(self.sites), columns=[*COLUMNS, "hidden", *OWN_RISK])}
        return tables | ({"pairs": pd.DataFrame(_rows(self.pairs), columns=list(COLUMNS))} if self.pairs else {})

    def content(self) -> dict[str, Any]:
        pairs = [row | {"sites": pair.sites} for row, pair in zip(_rows(self.pairs), self.pairs, strict=True)]
        asked = {"days": self.days, "stock": self.stock, "response": self.response}
        return asked | {"sites": _rows(self.sites), "pairs": pairs}

    def _worst_pair(self) -> list[str]:
        if not self.pairs:
            return []
        if (worst := self.pairs[0]).re <= 0:
            return ["No pair that was tried loses any sales either."]
        alone = {site.site: site.re for site in self.sites}
        lines = [f"The worst two at once are {names(worst.sites)}: that {self._effect(worst)}."]
        pair = max(self.pairs, key=lambda pair: pair.re - sum(alone[site] for site in pair.sites))
        if pair.re > 1.01 * (apart := sum(alone[site] for site in pair.sites)):
            lines.append(f"{names(pair.sites)} lose {number(pair.re)} units together, and {number(apart)} apart.")
        return lines

    def _effect(self, result: Knockout) -> str:
        loss = f"loses {number(result.re)} units{worth(result, self.case)}"
        loss += f" if shut {result.when}" * bool(result.when)
        if result.survival_days is None or result.recovery_days is None:
            return loss
        back = f"{'more than ' * result.censored}{in_days(result.recovery_days)}"
        return f"{loss}, with {count(round(result.survival_days, 1), 'day')} to survive and {back} to recover"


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


def worth(result: Knockout, case: Case) -> str:
    return f" worth {round_money(result.lost_value, case)}" if result.lost_value > 0 else ""


def harm_in(case: Case) -> Callable[[Knockout], float]:
    """The loss by which sites are ranked."""
    return (lambda result: result.lost_value) if ranks_by_money(case) else (lambda result: result.re)


def ranks_by_money(case: Case) -> bool:
    return all_priced(case) and any(row.lost_sale_cost for row in case.demand.values())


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


def _rows(results: Sequence[Knockout]) -> list[dict[str, Any]]:
    rows = []
    for result in results:
        own = result.own_risk
        verdict = (own.event, own.days, own.re, own.loses_sales, own.loses_sales != "no") if own else [None] * 5
        row = {name: getattr(result, name) for name in (*COLUMNS, "hidden")}
        rows.append(row | ({} if result.sites[1:] else dict(zip(OWN_RISK, verdict, strict=True))))
    return rows
