"""Many episodes of one plan."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import ceil
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from scenarios.case.disruptions import Event
from scenarios.common.errors import InputError
from scenarios.plan import Plan
from scenarios.risks.sample import quantile
from scenarios.tables.size_limits import check_episodes
from sim.core.records import Episode, Trace
from sim.measures.runs import Runs
from sim.measures.shares import all_priced
from sim.measures.summary import Summary
from sim.measures.tally import Tally
from twin.common.brief import Brief, Headline, Listing, Row
from twin.common.sites import matters
from twin.common.text import count, number, percent, runs_of
from twin.results.plan_file import plan_json
from twin.results.result import Result
from twin.running.episodes import VERDICT, Begun, Script, script_for, usual_episodes
from twin.running.responses import Policy, response_name
from twin.running.study import Study
from twin.studies.plan.brief import site_steps, subject
from twin.studies.plan.capacity import bottlenecks
from twin.studies.plan.carbon import co2_notes
from twin.studies.plan.study import plan_warnings, planner_tables
from twin.studies.simulate.brief import cost_and_service, known_money, risk_listing
from twin.studies.simulate.cautions import everyday_loss, untried_risks
from twin.studies.simulate.sentences import (
    below_their_floor,
    run_cautions,
    struck,
    times,
    unpriced_caution,
)
from twin.studies.simulate.tables import realised, simulation_tables, worst_first

MOST_FOR_PRECISION = 100_000
FEW_DISRUPTIONS = 10  # episodes with a loss, below which an interval is not to be trusted


@dataclass(frozen=True, kw_only=True, repr=False)
class Simulation(Result):
    """`events` are the scripted ones, if any. `typical` is the median episode of those with a shortfall."""

    command: ClassVar[str] = "simulate"
    report_module: ClassVar[str] = f"{__package__}.report"
    plan: Plan
    response: str
    episodes: tuple[Episode, ...]
    measures: Summary
    runs: Runs = field(compare=False)
    events: tuple[Event, ...] | None = None
    worst: Trace | None = None
    typical: Trace | None = None
    cautions: tuple[str, ...] = ()
    everyday: tuple[str, ...] = ()  # sentences on what is lost with no disruption

    def brief(self) -> Brief:
        case, measures, drawn = self.case, self.measures, self.events is None
        title = (
            f"{subject(self.plan)} {f'over {runs_of(len(self.episodes))}' if drawn else 'under the scripted events'}"
        )
        steps = [Row(step.text) for step in site_steps(self.plan, case) if not step.muted]
        return Brief(
            title + ", with no response" * (self.response == "hold"),
            Listing("What it uses", "", steps),
            [*cost_and_service(case, measures), *self._losses()],
            risk_listing(case, measures) if drawn else None,
            [*self.alerts(), *[times(measures.service, len(self.episodes))] * (not drawn)],
        )

    def _losses(self) -> list[Headline]:
        """Scripted events are charged with what they add, and not with what everyday variation loses anyway."""
        service, window = self.measures.service, count(self.case.settings.window_days, "day")
        if self.events is None:
            return [Headline(f"Units lost in {window}", number(service.re.mean))]
        anyway, cost = service.re.mean - service.re_disruption.mean, self.runs.mean("event_cost").estimate()
        note = f"{number(anyway, 3)} more are lost in {window} without them" * (anyway > 1e-6 * service.demand)
        return [
            Headline("Units lost to the events", number(service.re_disruption.mean), note=note),
            Headline("Cost of the events", known_money(cost, self.case), "in all"),
        ]

    def alerts(self) -> list[str]:
        """What is wrong even with no disruption."""
        return [
            *self.everyday,
            *below_their_floor(self.measures),
            *bottlenecks(self.plan, self.case),
            *co2_notes(self.plan, self.case),
        ]

    def summary(self) -> list[str]:
        drawn = self.events is None
        return [*self.brief().lines(), *[times(self.measures.service, len(self.episodes))] * drawn, *self._extremes()]

    def warnings(self) -> list[str]:
        service = self.measures.service
        censored = (
            f"{number(service.not_recovered)} of {runs_of(len(self.episodes))} ended still short, or recovered only "
            "because an event with no duration was taken to end, so the time to recover is a lower bound."
        )
        return [
            *plan_warnings(self.plan),
            *self.cautions,
            *([censored] if service.not_recovered else []),
            *unpriced_caution(self.measures.unpriced_units),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        return self.own_tables() | planner_tables(self.plan, self.case, self.measures)

    def own_tables(self) -> dict[str, pd.DataFrame]:
        """Those that no plan has."""
        return simulation_tables(self.plan, self.episodes, self.measures, all_priced(self.case))

    def content(self) -> dict[str, Any]:
        measures, service, planned = self.measures, self.measures.service, self.plan.figures
        parts = ("costs", "unpriced_units", "zones", "products", "levers", "scales", "risks")
        return {
            "episodes": len(self.episodes),
            "response": self.response,
            "short": service.short,
            "not_recovered": service.not_recovered,
            "recovery_is_lower_bound": service.not_recovered > 0,
            "not_restocked": service.not_restocked,
            "already_short": service.already_short,
            "planned": {"cost": planned.cost, "re": planned.re, "resilience": planned.resilience},
            "realised": realised(measures),
            **{name: getattr(measures, name) for name in parts},
            "tails": {**measures.tails, "bad_year": measures.bad_year and measures.bad_year.mean},
            "service": measures.fill_rates,
            "short_chance": service.short_chance,
            "worst_episode": worst_first(self.episodes)[0].number,
        }

    def attachments(self) -> dict[str, dict[str, Any]]:
        return {"plan.json": plan_json(self.plan, self.case)}

    def _extremes(self) -> list[str]:
        worst = worst_first(self.episodes)[0]
        if self.events is not None or len(self.episodes) < 2 or worst.re_disruption <= 0:
            return []
        felt = [event for event in worst.events if matters(self.case, self.plan, event.site)]
        lost = count(worst.re_disruption, "unit")
        return [f"The worst run, number {worst.number}, struck {struck(self.case, felt)}, which lost {lost}."]


def simulate(
    study: Study,
    plan: Plan,
    *,
    episodes: int | None = None,
    first: int = VERDICT,
    events: Sequence[Event] | None = None,
    response: str | Policy = "replan",
    precision: float | None = None,
    traces: bool = True,
    begun: Begun | None = None,
) -> Simulation:
    """Run episodes numbered from `first`.

    With `precision`, run until the intervals of cost and RE reach no further from their means than that share of them;
    `episodes` is then the most that are run. `begun` are these same episodes, where they are already under way.
    """
    _check(episodes, precision)
    script = begun.script if begun else script_for(study, plan, response, events)
    tally = Tally(script.exact)
    usual = 1 if script.exact and events is not None else usual_episodes(study.simulation_case)
    most = episodes or (MOST_FOR_PRECISION if precision and not script.exact else usual)
    wanted = min(most, usual) if precision else most
    while (done := len(tally.episodes)) < wanted:
        for outcome in (begun or Begun(study, script, range(first + done, first + wanted))).outcomes:
            tally.add(outcome)
        runs = Runs(script.sample(range(first, first + wanted)), tally.episodes)
        if precision and not script.exact:
            wanted = min(most, _episodes_needed(runs, precision))
    quiet = replace(script.simulator, noise=False) if script.simulator.random else script.simulator
    measures = tally.summary(script.simulator.yardstick, runs, lambda event: quiet.run(0, 0, [event]).re_disruption)
    worst, typical = _traces(script, runs.episodes) if traces else (None, None)
    return Simulation(
        case=study.case,
        seed=study.seed,
        plan=plan,
        response=response_name(response),
        episodes=runs.episodes,
        measures=measures,
        runs=runs,
        events=script.events,
        worst=worst,
        typical=typical,
        everyday=tuple(everyday_loss(measures.fill_rates, quiet)),
        cautions=(*run_cautions(script.simulator, events), *_doubts(script, runs, precision)),
    )


def _check(episodes: int | None, precision: float | None) -> None:
    if episodes is not None:
        check_episodes(episodes)
    if precision is not None and not 0 < precision < 1:
        raise InputError(f"precision must be a share between 0 and 1, such as 0.05 for ±5%, not {precision!r}")


def _reach(runs: Runs) -> float:
    """How far the wider of the intervals of cost and RE reaches from its mean, as a share of it."""
    estimates = (runs.mean(measure).estimate() for measure in ("cost", "re"))
    return max((max(e.high - e.mean, e.mean - e.low) / e.mean for e in estimates if e.mean > 0), default=0.0)


def _episodes_needed(runs: Runs, precision: float) -> int:
    """An interval narrows with the root of the count. A first guess can be far out, so the count at most trebles."""
    done, excess = len(runs), _reach(runs) / precision
    return done if excess <= 1 else ceil(done * min(3.0, 1.05 * excess**2))


def _doubts(script: Script, runs: Runs, precision: float | None) -> Iterator[str]:
    case, total = script.simulator.case, runs_of(len(runs))
    if script.events is None and not (case.risks or case.scenarios):
        yield "The case has no risks and no scenarios, so nothing is ever disrupted. The stress test needs none."
    elif script.events is None and len(runs) > 1:
        short = sum(row.re_disruption > 0 for row in runs.episodes)
        if untried := untried_risks(case, runs):
            yield from untried
        elif 0 < short < FEW_DISRUPTIONS and _reach(runs) > 0.01:
            yield f"A disruption lost sales in {short} of {total}, too few to trust the intervals: raise --episodes."
    if len(runs) == 1 and not script.exact:
        yield "One random run says little about the mean: each interval is the whole range of what is possible."
    elif precision and (reach := _reach(runs)) > precision:
        yield f"After {total} the intervals reach ±{percent(reach)}, short of the ±{percent(precision)} asked for."


def _traces(script: Script, episodes: Sequence[Episode]) -> tuple[Trace | None, Trace | None]:
    """Of the worst episode with a disruption, and of a typical one."""
    ranked = worst_first(row for row in episodes if row.events)
    if not ranked:
        return None, None
    felt = [row for row in ranked if row.survival_days is not None] or ranked
    middle = int(quantile(np.arange(float(len(felt))), np.array([row.weight for row in felt]), [0.5])[0])
    numbers = ranked[0].number, felt[middle].number
    traces = {number: script.replay(number, log=False) for number in set(numbers)}
    return traces[numbers[0]], traces[numbers[1]]
