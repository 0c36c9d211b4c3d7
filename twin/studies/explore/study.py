"""A case and its alternatives, each planned and simulated under the same disruptions."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from scenarios.case import Case
from scenarios.common.errors import NoPlanError
from scenarios.common.estimate import Estimate
from scenarios.plan import Plan
from scenarios.tables.sweeps import Sweep
from twin.common.names import change_name
from twin.common.text import in_order, magnitude, money_interval, names
from twin.loop.planning import todays_plan
from twin.report.blocks import Table
from twin.report.plain import text_lines
from twin.report.tables import table
from twin.results.plan_file import plan_json
from twin.results.result import Result
from twin.running.study import Study
from twin.studies.calibrate.study import with_plan
from twin.studies.explore.ranking import Ranking, clear_sign, cost_of, rank, verdict
from twin.studies.explore.running import Method, try_cases
from twin.studies.explore.wording import columns_of, how_simulated, merged_warnings, search_luck
from twin.studies.simulate.study import Simulation, simulate
from twin.studies.simulate.tables import known_means

UNCHANGED, TODAY = "As it is", "Today"  # names, which scripts may rely on
REPLANNED = "Replanned, same data"
MOST_SENTENCES = 4


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """`failure` says why it has no `simulation`. Money is per period of the unchanged case, and `extra_cost` is above
    that case's, paired by episode. `cost_per_unit` is for a unit of demand, be it served or lost.

    `against_today` is its cost above that of today's network in the unchanged case, where there is a `baseline`.
    """

    name: str
    case: Case
    simulation: Simulation | None = None
    failure: str = ""
    cost: Estimate | None = None
    extra_cost: Estimate | None = None
    cost_per_unit: Estimate | None = None
    against_today: Estimate | None = None

    @property
    def plan(self) -> Plan | None:
        return self.simulation.plan if self.simulation else None

    @property
    def is_today(self) -> bool:
        return self.plan is not None and self.plan.goal.today


@dataclass(frozen=True, kw_only=True, repr=False)
class Exploration(Result):
    """`alternatives` begin with the unchanged case. Only those with the same demand are ranked together.

    They end with today's network, where the case has a `baseline`.
    """

    command: ClassVar[str] = "explore"
    report_module: ClassVar[str] = f"{__package__}.report"
    alternatives: tuple[Alternative, ...]
    sweeps: tuple[Sweep, ...] = ()

    @cached_property
    def runs(self) -> dict[str, Simulation]:
        return {each.name: each.simulation for each in self.alternatives if each.simulation}

    @cached_property
    def titles(self) -> dict[str, str]:
        """What people read for each name. The unchanged case is planned anew, so it is not the network as it is."""
        swept = {change.name: change_name(self.case, change) for sweep in self.sweeps for change in sweep.changes}
        titles = {each.name: swept.get(each.name, each.name) for each in self.alternatives} | {UNCHANGED: REPLANNED}
        shared = Counter(titles.values())
        return {name: title if shared[title] == 1 else name for name, title in titles.items()}

    @property
    def today(self) -> Alternative | None:
        return next((each for each in self.alternatives if each.is_today), None)

    @cached_property
    def rivals(self) -> list[list[str]]:
        """The names of those with a plan, grouped by demand. The first group has the unchanged case's."""
        groups = defaultdict[object, list[str]](list, {_demand(self.case): []})
        for name, run in self.runs.items():
            if not run.plan.goal.today:
                groups[_demand(run.case)].append(name)
        return list(groups.values())

    @cached_property
    def rankings(self) -> list[Ranking | None]:
        return [rank({name: self.runs[name] for name in some}, self.case) if some[1:] else None for some in self.rivals]

    def opening(self) -> Table:
        """The table with which the page and the terminal begin."""
        per_unit = ["cost_per_unit"] * (len(self.rivals) > 1)
        extra = "against_today" if self.today else "extra_cost"
        columns = ["alternative", "cost", extra, f"{extra}_low", f"{extra}_high", *per_unit]
        columns += ["profit"] * self.case.has_prices
        figures = self.titled(self._figures()).reindex(columns=[*columns, "demand_met", "verdict"])
        return table("alternatives", figures, self.case)

    def titled(self, frame: pd.DataFrame) -> pd.DataFrame:
        """A table of the alternatives, for people."""
        frame = frame.assign(alternative=frame["alternative"].map(self.titles))
        if "verdict" in frame:
            frame["verdict"] = frame["verdict"].str.replace("costs more", "costs more than the best")
        return frame

    def verdicts(self) -> list[str]:
        """The winner or the tie in each group of rivals."""
        lines = [
            "With other demand, " * bool(place) + verdict(ranking, self.runs, self.case, self._quoted)
            for place, ranking in enumerate(self.rankings)
            if ranking
        ]
        if self.today and self.rivals[0]:
            best = self.rankings[0].best if self.rankings[0] else self.rivals[0][0]
            lines.insert(bool(self.rankings[0]), self._against_today(best))
        if self.rivals[1:]:
            lines.append("Alternatives with different demand are not rivals: compare their cost per unit.")
        return lines

    def plan_changes(self) -> list[str]:
        """The sites that each alternative's plan adds and drops: against today, or else the unchanged case's plan."""
        if (base := self.runs.get(self.today.name if self.today else UNCHANGED)) is None:
            return []
        before, alike = _sites(base), defaultdict[str, list[str]](list)
        for name, run in ((name, run) for name, run in self.runs.items() if run is not base):
            moves = {"adds": _sites(run) - before, "drops": before - _sites(run)}
            if any(moves.values()):
                words = (f"{verb} {names(in_order(sites), 5)}" for verb, sites in moves.items() if sites)
                alike[", and ".join(words)].append(self._quoted(name))
        against = "today" if self.today else self._quoted(UNCHANGED)
        lines = [f"Against {against}, the plan for {names(some, 4)} {words}." for words, some in alike.items()]
        same = f"Every plan has the same suppliers, plants and hubs{' as today' * bool(self.today)}."
        return lines or [same] * (len(self.runs) > 1)

    def summary(self) -> list[str]:
        return [
            *text_lines(self.opening()),
            *self.verdicts(),
            *self.plan_changes()[:MOST_SENTENCES],
            how_simulated(self.runs.values()),
        ]

    def warnings(self) -> list[str]:
        base = self.alternatives[0]
        own = {
            self.titles[each.name]: [*(each.simulation.warnings() if each.simulation else ())]
            + [str(note) for note in each.case.warnings if each is not base]
            for each in self.alternatives
            if each.simulation and not each.is_today
        }
        failures = [
            f"{self._quoted(each.name)} has no plan: {each.failure}" for each in self.alternatives if each.failure
        ]
        others = [each for each in self.alternatives[1:] if not each.is_today]
        idle = [self._quoted(each.name) for each in others if _same(each.case, self.case)]
        swept = {self._quoted(change.name) for sweep in self.sweeps for change in sweep.changes}
        if idle and (len(idle) == len(others) or not swept.issuperset(idle)):
            failures.append(f"Nothing in the case is changed by {names(idle)}.")
        return [*failures, *self._search_doubts(), *merged_warnings(own, '"')]

    def tables(self) -> dict[str, pd.DataFrame]:
        costs = [
            {"alternative": name}
            | {group: cost * _periods(self.case, run.case) for group, cost in run.measures.costs.items()}
            for name, run in self.runs.items()
        ]
        return {"alternatives": self._figures(), "alternative_costs": pd.DataFrame(costs)}

    def content(self) -> dict[str, Any]:
        ranking = self.rankings[0]
        return {
            "alternatives": [
                {
                    "name": each.name,
                    "title": self.titles[each.name],
                    **(with_plan(each.simulation) if each.simulation else {"plan": None}),
                    "extra_cost": each.extra_cost,
                    "against_today": each.against_today,
                    "cost_per_unit": each.cost_per_unit,
                    "verdict": self._standing(each.name),
                    "failure": each.failure or None,
                }
                for each in self.alternatives
            ],
            "best": ranking.tied if ranking else [],
        }

    def attachments(self) -> dict[str, dict[str, Any]]:
        numbered = enumerate(self.alternatives)
        return {f"plan-{n}.json": plan_json(each.plan, each.case) for n, each in numbered if each.plan}

    def _quoted(self, name: str) -> str:
        return f'"{self.titles[name]}"'

    def _against_today(self, name: str) -> str:
        gap = next(each.against_today for each in self.alternatives if each.name == name)
        assert gap is not None
        if not clear_sign(gap, self.runs[name].measures.cost.mean):
            return f"{self._quoted(name)} costs about the same as today."
        amount = money_interval(magnitude(gap), self.case)
        return f"{self._quoted(name)} costs {amount} {'more' if gap.mean > 0 else 'less'} than today."

    def _standing(self, name: str) -> str:
        for place, (some, ranking) in enumerate(zip(self.rivals, self.rankings, strict=True)):
            if name in some:
                return ", ".join(["other demand"] * bool(place) + ([ranking.standing(name)] if ranking else []))
        return "today" if name in self.runs else "no plan"

    def _figures(self) -> pd.DataFrame:
        rows = []
        for number, each in enumerate(self.alternatives):
            row: dict[str, Any] = {"alternative": each.name}
            if run := each.simulation:
                service = run.measures.service
                estimates = {"cost": each.cost, "extra_cost": each.extra_cost, "cost_per_unit": each.cost_per_unit}
                estimates["against_today"] = each.against_today
                row |= columns_of(estimates | {"demand_met": service.resilience, "re": service.re})
                periods = {"profit": _periods(self.case, each.case), "co2_kg": _periods(self.case, each.case)}
                row |= {name: mean * periods.get(name, 1.0) for name, mean in known_means(run.measures).items()}
                row["planned_cost"] = run.plan.figures.cost * _periods(self.case, each.case)
                row["plan_file"] = f"plan-{number}.json"
            rows.append(row | {"verdict": self._standing(each.name)})
        return pd.DataFrame(rows)

    def _search_doubts(self) -> Iterator[str]:
        """A plan with routes is not proven best, so a small lead may be the search's luck."""
        if (ranking := self.rankings[0]) and ranking.behind:
            best, second = self.runs[ranking.best].plan, self.runs[ranking.behind[0]].plan
            if doubt := search_luck(best, second):
                yield f"{self._quoted(ranking.best)} and {self._quoted(ranking.behind[0])} {doubt}"


def explore(study: Study, cases: Mapping[str, Case], method: Method, sweeps: Sequence[Sweep] = ()) -> Exploration:
    """Raises `NoPlanError` only if neither the case nor any of the alternative `cases` has a plan."""
    cases = {UNCHANGED: study.case, **cases}
    tried = try_cases(study, list(cases.values()), method)
    if isinstance(tried[0], NoPlanError) and all(isinstance(run, NoPlanError) for run in tried):
        raise tried[0]
    pairs = zip(cases.items(), tried, strict=True)
    alternatives = [_alternative(*each, run, study.case, tried[0]) for each, run in pairs]
    if today := method.model == "timed" and todays_plan(study, method.limits):
        run = simulate(study, today, episodes=method.episodes, traces=False)
        alternatives.append(_alternative(TODAY, study.case, run, study.case, tried[0]))
        was = cost_of(run, study.case)
        alternatives = [
            replace(each, against_today=(cost_of(each.simulation, study.case) - was).estimate())
            if each.simulation
            else each
            for each in alternatives
        ]
    return Exploration(case=study.case, seed=study.seed, alternatives=tuple(alternatives), sweeps=tuple(sweeps))


def _alternative(
    name: str, case: Case, run: Simulation | NoPlanError, base: Case, first: Simulation | NoPlanError
) -> Alternative:
    if isinstance(run, NoPlanError):
        return Alternative(name=name, case=case, failure=str(run))
    cost, demand = cost_of(run, base), sum(row.quantity for row in case.demand.values())
    return Alternative(
        name=name,
        case=case,
        simulation=run,
        cost=cost.estimate(),
        extra_cost=None if isinstance(first, NoPlanError) else (cost - cost_of(first, base)).estimate(),
        cost_per_unit=(cost_of(run, case) * (1 / demand)).estimate(),
    )


def _periods(base: Case, case: Case) -> float:
    return base.settings.period_days / case.settings.period_days


def _demand(case: Case) -> frozenset[tuple[tuple[str, str], str]]:
    days = case.settings.period_days
    return frozenset((key, f"{row.quantity / days:.6g}") for key, row in case.demand.items() if row.quantity)


def _same(one: Case, other: Case) -> bool:
    return replace(one, changes=()) == replace(other, changes=())


def _sites(run: Simulation) -> set[str]:
    """A site that is open only because it is free is not counted."""
    used = {site for part in run.plan.scenarios for site in part.flows.sites()}
    return {name for name in run.plan.facilities if name in used or run.case.facilities[name].fixed_cost}
