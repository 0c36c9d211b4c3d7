"""Structures, or saved plans, under the same disruptions."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from scenarios.case import Case
from scenarios.case.records import Change
from scenarios.examples import example_path
from scenarios.plan import STRUCTURES, Plan
from scenarios.prepare import for_simulation
from scenarios.tables.loading import load_case
from scenarios.tables.sweeps import Sweep
from twin.common.names import capitalised, value_name, varied_name
from twin.common.orders import cycle_stock_value
from twin.common.text import money, names, percent
from twin.report.blocks import Table
from twin.report.plain import text_lines
from twin.report.tables import table
from twin.results.plan_file import plan_json
from twin.results.result import Result
from twin.running.study import Study
from twin.studies.calibrate.study import with_plan
from twin.studies.compare.differences import MEASURES, PAPER_RANKING, Difference, against_the_paper, all_differences
from twin.studies.compare.split import Part, split, split_sentences
from twin.studies.compare.structures import try_structures
from twin.studies.compare.sweep import Crossing, Point, crossing_sentence, sweep_structures
from twin.studies.explore.ranking import Ranking, cost_of, rank, verdict
from twin.studies.explore.running import Method
from twin.studies.explore.wording import columns_of, how_simulated, merged_warnings, search_luck
from twin.studies.simulate.study import Simulation, simulate
from twin.studies.simulate.tables import known_means

MOST_CAUSES = 4


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Result):
    """`failures` says why a structure has no plan. `sweep` and `crossings` follow the column that is `varied`."""

    command: ClassVar[str] = "compare"
    report_module: ClassVar[str] = f"{__package__}.report"
    structures: dict[str, Simulation]
    differences: tuple[Difference, ...]
    failures: dict[str, str] = field(default_factory=dict)
    split: tuple[Part, ...] = ()
    varied: Sweep | None = None
    sweep: tuple[Point, ...] = ()
    crossings: tuple[Crossing, ...] = ()

    @cached_property
    def ranking(self) -> Ranking:
        return rank(self.structures, self.case)

    def opening(self) -> Table:
        """The table with which the page and the terminal begin: a row for each plan, or for each value."""
        if self.varied:
            return self._sweep_table(self.varied)
        first = next(iter(self.structures.values())).runs.mean("cost")
        rows = [
            {"structure" if name in STRUCTURES else "plan": name, "cost": run.measures.cost.mean}
            | columns_of({"extra_cost": (run.runs.mean("cost") - first).estimate()})
            | {"demand_met": run.measures.service.resilience.mean}
            | known_means(run.measures, ("co2_kg",))
            | {"verdict": self.ranking.standing(name)}
            for name, run in self.structures.items()
        ]
        rows += [{"structure": name, "verdict": "no plan"} for name in self.failures]
        return table("standings", pd.DataFrame(rows), self.case)

    def summary(self) -> list[str]:
        return [
            *text_lines(self.opening()),
            *self.changes_of_order(),
            *self.verdicts(),
            *self.unserved(),
            *self.reasons(),
            how_simulated(self.structures.values()),
        ]

    def verdicts(self) -> list[str]:
        lead = "In the case as it is, " * bool(self.varied)
        lines = [lead + verdict(self.ranking, self.structures, self.case)]
        if (ranking := self.paper_ranking()) and _is_the_papers(self.case):
            lines.append(
                f"The paper ranks them {', '.join(PAPER_RANKING)}, cheapest first. Here that ranking "
                f"{ranking['planned']} as planned, and {ranking['realised']} in simulation."
            )
        return lines

    def changes_of_order(self) -> list[str]:
        if not self.varied or len(self.varied.positions or ()) < 2:
            return []
        lines = [crossing_sentence(crossing, self.varied, self.case) for crossing in self.crossings]
        varied = varied_name(self.case, self.varied.changes[0])
        return lines or [f"Their order is the same at each of these values of {varied}."]

    def unserved(self) -> list[str]:
        """Why a plan leaves demand unserved on a normal day, where another serves it."""
        demand = sum(row.quantity for row in self.case.demand.values())
        lost = {name: run.plan.scenarios[0].figures.lost_units / demand for name, run in self.structures.items()}
        short = {name: share for name, share in lost.items() if share > min(lost.values()) + 1e-4}
        lines = [
            f"{name} leaves {percent(min(share, 1.0))} of demand unserved even with no disruption"
            f"{_causes(self.structures[name].plan)}."
            for name, share in short.items()
        ]
        if "MS-CO" in short and "MS-PI" not in short and self.split:
            lines.append("Hubs get the credit for those sales. If zones can be served directly, add those lanes.")
        return lines

    def reasons(self) -> list[str]:
        return [*split_sentences(self.split, self.case), *self._cycle_stocks(), *self._caveats()]

    def paper_ranking(self) -> dict[str, str] | None:
        """Whether each step of the paper's ranking by cost is borne out, contradicted or left open."""
        complete = set(self.structures) == set(PAPER_RANKING)
        return against_the_paper(self.differences, self.structures) if complete else None

    def warnings(self) -> list[str]:
        own = merged_warnings({name: run.warnings() for name, run in self.structures.items()})
        lines = [*(f"{name} has no plan. {cause}" for name, cause in self.failures.items()), *own]
        said = {note for run in self.structures.values() for note in run.warnings()}
        along = defaultdict[str, list[str]](list)
        for point, change in zip(self.sweep, self.varied.changes if self.varied else (), strict=True):
            notes = {name: [n for n in run.plan.warnings if n not in said] for name, run in point.structures.items()}
            notes |= {name: [cause] for name, cause in point.failures.items() if cause != self.failures.get(name)}
            edited = [run.case for run in point.structures.values() if run.case is not self.case][:1]
            for note in (*(str(each) for case in edited for each in case.warnings), *merged_warnings(notes)):
                along[note].append(_value(change))
        return [*lines, *(f"At {names(values, 5)}: {note}" for note, values in along.items())]

    def tables(self) -> dict[str, pd.DataFrame]:
        frames: dict[str, list[dict[str, Any]]] = {
            "structures": [_row(name, run) for name, run in self.structures.items()],
            "differences": [asdict(row) for row in self.differences],
            "split": [{key: value for key, value in asdict(part).items() if key != "clear"} for part in self.split],
            "sweep": [
                {"value": at.value} | _row(name, run) for at in self.sweep for name, run in at.structures.items()
            ],
            "crossings": [asdict(crossing) for crossing in self.crossings],
        }
        wanted = {name: rows for name, rows in frames.items() if rows or name == "differences"}
        return {name: pd.json_normalize(rows, sep="_") for name, rows in wanted.items()}

    def content(self) -> dict[str, Any]:
        sweep = [
            {"value": at.value, "structures": _with_plans(at.structures), "failures": at.failures} for at in self.sweep
        ]
        return {
            "structures": _with_plans(self.structures),
            "differences": self.differences,
            "paper_ranking": self.paper_ranking(),
            "failures": self.failures,
            "best": self.ranking.tied,
            "split": self.split,
            **({"varied": self.varied.label, "sweep": sweep, "crossings": self.crossings} if self.varied else {}),
        }

    def attachments(self) -> dict[str, dict[str, Any]]:
        plans = {name: run.plan for name, run in self.structures.items() if name in STRUCTURES}
        return {f"plan-{name}.json": plan_json(plan, self.case) for name, plan in plans.items()}

    def _sweep_table(self, varied: Sweep) -> Table:
        rows = []
        for point, change in zip(self.sweep, varied.changes, strict=True):
            costs: dict[str, Any] = {
                name: float(cost_of(run, self.case).value) for name, run in point.structures.items()
            }
            best = ", ".join(rank(point.structures, self.case).tied) if costs else "no plan"
            rows.append({"value": _value(change), **dict.fromkeys(map(str, STRUCTURES)), **costs, "best": best})
        made = table("sweep_costs", pd.DataFrame(rows), self.case)
        title = capitalised(varied_name(self.case, varied.changes[0]))
        return replace(made, columns=[replace(made.columns[0], title=title), *made.columns[1:]])

    def _cycle_stocks(self) -> Iterator[str]:
        values = {name: _cycle_stock(run) for name, run in self.structures.items()}
        if any(values.values()):
            each = [f"{money(value, self.case)} in {name}" for name, value in values.items()]
            yield f"The stock between one delivery and the next is worth, on average, {names(each, len(each))}."

    def _caveats(self) -> Iterator[str]:
        """What a difference between structures need not be due to."""
        if "MS-PI" not in self.structures or not set(self.structures) <= set(STRUCTURES):
            return
        plan = self.structures["MS-PI"].plan
        used = {site for part in plan.scenarios for site in part.flows.sites()}
        if "MS-CO" in self.structures and self.case.hubs and used.isdisjoint(self.case.hubs):
            spare = " Its open hubs serve only its responses in simulation." if plan.hubs else ""
            yield f"MS-PI plans nothing through a hub, so here hubs do not pay as planned.{spare}"
        for name, run in self.structures.items():
            if doubt := search_luck(plan, run.plan):
                yield f"{name} and MS-PI {doubt}"


def _value(change: Change) -> str:
    return value_name(change.value).removeprefix("set to ")


def compare_structures(study: Study, method: Method, varied: Sweep | None = None) -> Comparison:
    cases = varied.cases(study.case) if varied else []
    (tried,) = try_structures(study, [study.case], method)
    if not tried.runs:
        raise tried.failures["MS-PI"]
    points, crossings = sweep_structures(study, varied, cases, tried, method) if varied else ((), ())
    return replace(
        _comparison(study, tried.runs),
        failures={name: str(error) for name, error in tried.failures.items()},
        split=split(study, tried.runs, method),
        varied=varied,
        sweep=points,
        crossings=crossings,
    )


def compare_plans(study: Study, plans: Mapping[str, Plan], *, episodes: int | None = None) -> Comparison:
    runs = {name: simulate(study, plan, episodes=episodes, traces=False) for name, plan in plans.items()}
    return _comparison(study, runs)


def _comparison(study: Study, runs: dict[str, Simulation]) -> Comparison:
    return Comparison(case=study.case, seed=study.seed, structures=runs, differences=all_differences(runs))


def _causes(plan: Plan) -> str:
    """The causes with which a plan's warnings of lost sales end, each once."""
    endings = (warning.partition(" a period): ")[2].removesuffix(".") for warning in plan.warnings)
    causes = list(dict.fromkeys(cause for ending in endings if ending for cause in ending.split("; ")))
    return f": {'; '.join(causes[:MOST_CAUSES])}" if causes else ""


def _with_plans(runs: Mapping[str, Simulation]) -> dict[str, Any]:
    return {name: with_plan(run) for name, run in runs.items()}


def _row(name: str, run: Simulation) -> dict[str, Any]:
    return {
        "structure": name,
        **{f"planned_{key}": getattr(run.plan.figures, key) for key in (*MEASURES, "sustainability")},
        "cost": asdict(run.measures.cost),
        "re": asdict(run.measures.service.re),
        "resilience": asdict(run.measures.service.resilience),
        **known_means(run.measures),
        "cycle_stock_value": _cycle_stock(run),
        "stock_value": run.measures.stock_value.mean,
    }


def _cycle_stock(run: Simulation) -> float:
    return cycle_stock_value(for_simulation(run.case), run.plan)


def _is_the_papers(case: Case) -> bool:
    """Whatever its settings."""
    paper = load_case(example_path("paper")) if case.ratings else None
    return paper is not None and replace(case, settings=paper.settings, changes=()) == paper
