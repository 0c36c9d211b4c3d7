"""Structures, or saved plans, under the same disruptions."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from itertools import combinations
from typing import Any, ClassVar

import pandas as pd

from optimizer.design.assembly import adopt, is_better
from optimizer.model.problem import PlanningProblem
from optimizer.solver.limits import Limits
from scenarios.case.disruptions import SCALES
from scenarios.common.errors import NoPlanError
from scenarios.common.estimate import Estimate
from scenarios.plan import STRUCTURES, Goal, Plan
from twin.common.text import count, interval, magnitude, money, money_interval, number, per_period, percent
from twin.results.plan_file import plan_json
from twin.results.result import Result
from twin.running.study import Study
from twin.studies.calibrate.study import ROUNDS, calibrate, first_plan, with_plan
from twin.studies.plan.study import plan_warnings
from twin.studies.simulate.study import Simulation, simulate

MEASURES = {"cost": "costs", "re": "loses", "resilience": "is"}
PAPER_RANKING = ("MS-PI", "PS-PI", "MS-CO")  # by cost, cheapest first (section 5.4)
UNCLEAR = "no clear difference"
DUST = 1e-6
SEARCH_NOISE = 0.01  # of the cost: the most that two searches for routes usually differ by


@dataclass(frozen=True, kw_only=True)
class Difference:
    """`first` less `second`, paired by episode, over all episodes or those of one disruption scale."""

    first: str
    second: str
    measure: str
    scale: str
    episodes: int
    planned: float | None
    realised: Estimate
    verdict: str

    @property
    def sign(self) -> int:
        return 0 if self.verdict == UNCLEAR else 1 if self.realised.mean > 0 else -1


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Result):
    """`failures` says why a structure has no plan."""

    command: ClassVar[str] = "compare"
    report_module: ClassVar[str] = f"{__package__}.report"
    structures: dict[str, Simulation]
    differences: tuple[Difference, ...]
    failures: dict[str, str] = field(default_factory=dict)

    def summary(self) -> list[str]:
        case, episodes = self.case, len(next(iter(self.structures.values())).episodes)
        lines = [self._pair(first, second) for first, second in combinations(self.structures, 2)]
        lines += [
            f"{name} promised {money(run.plan.figures.cost, case)} {per_period(case)} and "
            f"{number(run.plan.figures.re)} units lost; it delivered {money_interval(run.measures.cost, case)} and "
            f"{interval(run.measures.service.re)}, a resilience of {percent(run.measures.service.resilience.mean)}."
            for name, run in self.structures.items()
        ]
        lines += self._caveats()
        if ranking := self.paper_ranking():
            lines.append(
                f"The paper ranks them {', '.join(PAPER_RANKING)}, cheapest first. Here that ranking "
                f"{ranking['planned']} as planned, and {ranking['realised']} in simulation."
            )
        return [
            *lines,
            f"All ran the same {count(episodes, 'episode')}. Ranges are 95% intervals; differences are paired.",
        ]

    def paper_ranking(self) -> dict[str, str] | None:
        """Whether each step of the paper's ranking by cost is borne out, contradicted or left open."""
        if set(self.structures) != set(PAPER_RANKING):
            return None
        planned, realised = [], []
        for cheaper, dearer in combinations(PAPER_RANKING, 2):
            row, order = self._overall(cheaper, dearer, "cost")
            noise = 1e-4 * abs(self.structures[cheaper].plan.figures.cost)
            gap = (row.planned or 0.0) * order
            planned.append((gap > noise) - (gap < -noise))
            realised.append(row.sign * order)
        return {"planned": _holds(planned), "realised": _holds(realised)}

    def warnings(self) -> list[str]:
        own = {
            name: dict.fromkeys([*plan_warnings(run.plan), *run.warnings()]) for name, run in self.structures.items()
        }
        common = [note for note in next(iter(own.values())) if all(note in notes for notes in own.values())]
        return [
            *(f"{name} has no plan. {cause}" for name, cause in self.failures.items()),
            *common,
            *(f"{name}: {note}" for name, notes in own.items() for note in notes if note not in common),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        rows = [
            {
                "structure": name,
                **{f"planned_{key}": getattr(run.plan.figures, key) for key in (*MEASURES, "sustainability")},
                "cost": asdict(run.measures.cost),
                "re": asdict(run.measures.service.re),
                "resilience": asdict(run.measures.service.resilience),
            }
            for name, run in self.structures.items()
        ]
        return {
            "structures": pd.json_normalize(rows, sep="_"),
            "differences": pd.json_normalize([asdict(row) for row in self.differences], sep="_"),
        }

    def content(self) -> dict[str, Any]:
        return {
            "structures": {name: with_plan(run) for name, run in self.structures.items()},
            "differences": self.differences,
            "paper_ranking": self.paper_ranking(),
            "failures": self.failures,
        }

    def attachments(self) -> dict[str, dict[str, Any]]:
        plans = {name: run.plan for name, run in self.structures.items() if name in STRUCTURES}
        return {f"plan-{name}.json": plan_json(plan, self.case) for name, plan in plans.items()}

    def _caveats(self) -> Iterator[str]:
        """What a difference between structures need not be due to."""
        if "MS-PI" not in self.structures or not set(self.structures) <= set(STRUCTURES):
            return
        plan = self.structures["MS-PI"].plan
        reached = {move.destination for part in plan.scenarios for move in part.flows.transfers()}
        if "MS-CO" in self.structures and self.case.hubs and reached.isdisjoint(self.case.hubs):
            spare = " Its open hubs serve only its responses in simulation." if plan.hubs else ""
            yield f"MS-PI plans nothing through a hub, so here hubs do not pay as planned.{spare}"
        for name, run in self.structures.items():
            difference, gap = abs(run.plan.figures.cost - plan.figures.cost), max(run.plan.gap, plan.gap)
            if not plan.calibration and 1e-6 < difference / max(plan.figures.cost, 1e-9) < min(gap, SEARCH_NOISE):
                yield (
                    f"{name} and MS-PI differ by {percent(difference / plan.figures.cost)} in planned cost, which may "
                    f"be luck in the search for routes: their gap to the bound is {percent(gap)}."
                )

    def _overall(self, first: str, second: str, measure: str) -> tuple[Difference, int]:
        """The difference over all episodes, and −1 if it is stored the other way round."""
        for row in self.differences:
            if row.scale == "all" and row.measure == measure and {row.first, row.second} == {first, second}:
                return row, 1 if row.first == first else -1
        raise KeyError(first, second, measure)

    def _pair(self, first: str, second: str) -> str:
        cost, loss = (self._overall(first, second, measure)[0] for measure in ("cost", "re"))
        if not cost.sign and not loss.sign:
            return f"{first} against {second}: {UNCLEAR} in cost or in units lost."
        parts = [
            f"{first} costs {money_interval(magnitude(cost.realised), self.case)} {_side(cost)}"
            if cost.sign
            else f"{UNCLEAR} in cost",
            f"{first} loses {interval(magnitude(loss.realised), unit='units')} {_side(loss)}"
            if loss.sign
            else f"{UNCLEAR} in units lost",
        ]
        return f"{first} against {second}: {'; '.join(parts)}."


def compare_structures(
    study: Study,
    goal: Goal,
    limits: Limits,
    *,
    episodes: int | None = None,
    calibrated: bool = False,
    rounds: int = ROUNDS,
) -> Comparison:
    plans, failures = _first_plans(study, goal, limits, calibrated)
    runs: dict[str, Simulation] = {}
    for name, plan in plans.items():
        try:
            runs[name] = (
                calibrate(study, plan.goal, limits, rounds=rounds, episodes=episodes, first=plan).after
                if calibrated
                else _simulated(study, plan, episodes)
            )
        except NoPlanError as error:
            failures[name] = error
    if not runs:
        raise failures["MS-PI"]
    return replace(_comparison(study, runs), failures={name: str(error) for name, error in failures.items()})


def _first_plans(
    study: Study, goal: Goal, limits: Limits, calibrated: bool
) -> tuple[dict[str, Plan], dict[str, NoPlanError]]:
    """MS-PI contains the other two, so it is planned last, from their plans, and lends its own where that fits them."""
    plans: dict[str, Plan] = {}
    failures: dict[str, NoPlanError] = {}
    for structure in reversed(STRUCTURES):
        own, starts = replace(goal, structure=structure), tuple(plans.values()) if structure == "MS-PI" else ()
        try:
            plans[structure] = (
                first_plan(study, own, limits, starts) if calibrated else study.plan(own, limits, starts=starts)
            )
        except NoPlanError as error:
            failures[structure] = error
    widest = plans.get("MS-PI")
    return {name: _better(study, plans[name], widest) for name in STRUCTURES if name in plans}, failures


def _better(study: Study, plan: Plan, offered: Plan | None) -> Plan:
    problem = PlanningProblem(study.planning_case, study.scenarios, plan.goal)
    adopted = offered and adopt(problem, offered)
    if adopted is None or not is_better(problem, adopted, plan):
        return plan
    bound = min(plan.bound, adopted.figures.cost)
    return replace(adopted, bound=bound, cut_short=plan.cut_short)


def compare_plans(study: Study, plans: Mapping[str, Plan], *, episodes: int | None = None) -> Comparison:
    return _comparison(study, {name: _simulated(study, plan, episodes) for name, plan in plans.items()})


def _simulated(study: Study, plan: Plan, episodes: int | None) -> Simulation:
    return simulate(study, plan, episodes=episodes, traces=False)


def _comparison(study: Study, runs: dict[str, Simulation]) -> Comparison:
    differences = [row for first, second in combinations(runs, 2) for row in _differences(runs, first, second)]
    return Comparison(case=study.case, seed=study.seed, structures=runs, differences=tuple(differences))


def _differences(runs: Mapping[str, Simulation], first: str, second: str) -> Iterator[Difference]:
    one, other = runs[first].runs, runs[second].runs
    for scale in ("all", *SCALES):
        chosen = [scale in ("all", row.scale) for row in one.episodes]
        among = None if scale == "all" else chosen
        for measure in MEASURES if any(chosen) else ():
            realised = (one.mean(measure, among) - other.mean(measure, among)).estimate()
            planned = [_planned(runs[name].plan, measure, scale) for name in (first, second)]
            size = 1.0 if measure == "resilience" else one.mean("cost" if measure == "cost" else "demand").value
            clear = sum(chosen) > 1 and (realised.low > DUST * size or realised.high < -DUST * size)
            yield Difference(
                first=first,
                second=second,
                measure=measure,
                scale=scale,
                episodes=sum(chosen),
                planned=None if planned[0] is None or planned[1] is None else planned[0] - planned[1],
                realised=realised,
                verdict=_verdict(first, measure, realised) if clear else UNCLEAR,
            )


def _planned(plan: Plan, measure: str, scale: str) -> float | None:
    if scale == "all":
        return getattr(plan.figures, measure)
    parts = [part for part in plan.scenarios if part.scenario.scale == scale]
    weights = [part.scenario.probability or 1e-300 for part in parts]
    values = [getattr(part.figures, measure) for part in parts]
    return sum(w / sum(weights) * value for w, value in zip(weights, values, strict=True)) if parts else None


def _verdict(first: str, measure: str, realised: Estimate) -> str:
    side = "more" if realised.mean > 0 else "less"
    return f"{first} {MEASURES[measure]} {side}{' resilient' if measure == 'resilience' else ''}"


def _side(row: Difference) -> str:
    return "more" if row.sign > 0 else "less"


def _holds(signs: list[int]) -> str:
    if any(sign > 0 for sign in signs):
        return "does not hold"
    return "holds" if all(signs) else "holds only with ties" if any(signs) else "is a three-way tie"
