"""The paper's experiments of sections 5.2 to 5.4, on any case: each scale of disruption is planned for alone."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from math import isfinite
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.limits import Limits
from optimizer.sweeps import for_sweep, plan_if_any, whole_plan
from scenarios.case import Case, Role
from scenarios.disruptions import SCALES, Scale, Scenario
from scenarios.errors import InputError
from scenarios.plan import COST_GROUPS, OBJECTIVES, STRUCTURES, Figures, Goal, Objective, Plan, Structure
from twin.result import Result
from twin.study import Study
from twin.text import money, names, number, per_period, percent

TRADED: tuple[Objective, ...] = ("cost", "sustainability")
MOST_STEPS = 100


@dataclass(frozen=True)
class SupplierUse:
    """A cell of Table 7, for the MS-PI plan. `bought` is per period. An unlimited capacity has no share."""

    objective: Objective
    scale: Scale
    supplier: str
    role: Role
    bought: float
    share_of_capacity: float | None
    share_of_purchases: float


@dataclass(frozen=True)
class TradeOff:
    """A point of Figure 5: the best MS-PI plan for `objective` under a floor on resilience."""

    scale: Scale
    objective: Objective
    min_resilience: float
    cost: float
    sustainability: float
    resilience: float


@dataclass(frozen=True)
class StructureRow:
    """A cell of Table 8. Its `figures.costs` make one outline in the radar charts of Figures 6 to 8."""

    objective: Objective
    scale: Scale
    structure: Structure
    figures: Figures
    gap: float = 0.0


@dataclass(frozen=True, kw_only=True, repr=False)
class Experiments(Result):
    command: ClassVar[str] = "experiments"
    supplier_use: tuple[SupplierUse, ...]
    trade_off: tuple[TradeOff, ...]
    structures: tuple[StructureRow, ...]

    def summary(self) -> list[str]:
        lines = [self._compared(scale) for scale in self._scales()]
        bought = [(use.supplier, use.bought > 1e-6) for use in self.supplier_use]
        always = [name for name in dict(bought) if (name, False) not in bought]
        never = [name for name in dict(bought) if (name, True) not in bought]
        return [
            *lines,
            *[f"Every MS-PI plan buys from {names(always)}."] * bool(always),
            *[f"No MS-PI plan buys from {names(never)}."] * bool(never),
        ]

    def warnings(self) -> list[str]:
        absent = [scale for scale in SCALES if scale not in self._scales()]
        gap = max(row.gap for row in self.structures if row.objective == "cost")
        cautions = {
            f"The case has no {names(absent)} scenario, so those experiments are left out.": absent,
            f"A cheapest plan may cost up to {percent(gap)} more than the least possible, so a smaller difference "
            "between structures may come from the search.": gap > 1e-3,
            "Some plans lose demand that has no lost_sale_cost. It is in no cost, so a plan that serves less can "
            "look cheaper.": any(row.figures.unpriced_units > 1e-6 for row in self.structures),
        }
        return [text for text, applies in cautions.items() if applies]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: pd.DataFrame(rows) for name, rows in self.content().items() if rows}

    def content(self) -> dict[str, Any]:
        figures = (*OBJECTIVES, "re", "published_resilience", "co2_kg")
        return {
            "structures": [
                {**_place(row), **{name: getattr(row.figures, name) for name in figures}, "gap": row.gap}
                for row in self.structures
            ],
            "cost_groups": [
                {**_place(row), **{group: row.figures.costs.get(group, 0.0) for group in self._groups()}}
                for row in self.structures
            ],
            "supplier_use": [asdict(use) for use in self.supplier_use],
            "trade_off": [asdict(point) for point in self.trade_off],
        }

    def _scales(self) -> list[Scale]:
        return list(dict.fromkeys(row.scale for row in self.structures))

    def _groups(self) -> list[str]:
        return [group for group in COST_GROUPS if group not in ("holding", "adjustment")]

    def _compared(self, scale: Scale) -> str:
        """The cheapest plans of the three structures, with the paper's measure: the difference over MS-PI's cost."""
        cost = {r.structure: r.figures.cost for r in self.structures if r.scale == scale and r.objective == "cost"}
        base = cost.pop("MS-PI")
        others = []
        for structure, value in cost.items():
            size = percent(abs(value - base) / base) if base > 0 else number(abs(value - base))
            others.append(f"{structure} " + ("the same" if size in ("0%", "0") else f"{size} {_more(value, base)}"))
        when = "With no disruption" if scale == "none" else f"Under {scale} disruptions"
        return (
            f"{when}, the cheapest MS-PI plan costs {money(base, self.case)} {per_period(self.case)}, {names(others)}."
        )


@dataclass(frozen=True)
class _Bench:
    case: Case
    scenarios: Mapping[Scale, tuple[Scenario, ...]]
    limits: Limits
    steps: int


def experiments(study: Study, limits: Limits, *, steps: int = 5) -> Experiments:
    """Plan for every objective, scale and structure. Each curve of the trade-off has `steps` floors on resilience."""
    if not 2 <= steps <= MOST_STEPS:
        raise InputError(f"steps must be from 2 to {MOST_STEPS}, not {steps}")
    bench = _Bench(study.planning_case, _by_scale(study.scenarios), for_sweep(limits), steps)
    cells = [(objective, scale) for objective in OBJECTIVES for scale in bench.scenarios]
    plans = dict(zip(cells, study.runner.map(_plan_structures, bench, cells, "Structures"), strict=True))
    curves = [
        (scale, plans[objective, scale][0], plans["resilience", scale][0])
        for scale in bench.scenarios
        for objective in TRADED
    ]
    return Experiments(
        case=study.case,
        seed=study.seed,
        supplier_use=tuple(use for (_, scale), row in plans.items() for use in _use(bench.case, scale, row[0])),
        trade_off=tuple(point for curve in study.runner.map(_curve, bench, curves, "Trade-offs") for point in curve),
        structures=tuple(
            StructureRow(objective, scale, plan.goal.structure, plan.figures, plan.gap)
            for (objective, scale), row in plans.items()
            for plan in row
        ),
    )


def _by_scale(scenarios: Sequence[Scenario]) -> dict[Scale, tuple[Scenario, ...]]:
    """For each scale, the scenarios as if a disruption of that scale were certain."""
    normal, *disrupted = scenarios
    sets: dict[Scale, tuple[Scenario, ...]] = {"none": (replace(normal, probability=1.0),)}
    for scale in SCALES[1:]:
        own = [scenario for scenario in disrupted if scenario.scale == scale]
        if total := sum(scenario.probability for scenario in own):
            certain = (replace(scenario, probability=scenario.probability / total) for scenario in own)
            sets[scale] = (replace(normal, probability=0.0), *certain)
    return sets


def _plan_structures(bench: _Bench, cell: tuple[Objective, Scale]) -> list[Plan]:
    """In the order of `STRUCTURES`. MS-PI contains the other two, so it starts from their plans."""
    objective, scale = cell
    plans: list[Plan] = []
    for structure in reversed(STRUCTURES):
        goal, starts = Goal(structure=structure, objective=objective), plans if structure == "MS-PI" else []
        plans.insert(0, whole_plan(bench.case, bench.scenarios[scale], goal, bench.limits, starts))
    return plans


def _curve(bench: _Bench, task: tuple[Scale, Plan, Plan]) -> list[TradeOff]:
    """From the highest floor down, each plan starting from the last, so that a lower floor never does worse."""
    scale, free, most_resilient = task
    low, high = free.figures.resilience, most_resilient.figures.resilience
    floors = np.linspace(high - 1e-9, low, bench.steps).tolist() if high - low > 1e-6 else [low]
    points, last = [], most_resilient
    for floor in floors:
        goal = replace(free.goal, min_resilience=floor)
        plan = plan_if_any(bench.case, bench.scenarios[scale], goal, bench.limits, [last, free])
        if plan is not None:
            last = plan
            points.append(TradeOff(scale, goal.objective, floor, *(getattr(plan.figures, name) for name in OBJECTIVES)))
    return points[::-1]


def _use(case: Case, scale: Scale, plan: Plan) -> Iterator[SupplierUse]:
    bought = dict.fromkeys(case.suppliers, 0.0)
    for part in plan.scenarios:
        for order in part.flows.orders:
            bought[order.supplier] += part.scenario.probability * order.quantity
    total = sum(bought.values()) or 1.0
    for name, amount in bought.items():
        capacity = sum(offer.capacity for offer in case.offers.values() if offer.supplier == name)
        share = amount / capacity if capacity > 0 and isfinite(capacity) else None
        yield SupplierUse(plan.goal.objective, scale, name, case.suppliers[name].role, amount, share, amount / total)


def _place(row: StructureRow) -> dict[str, str]:
    return {"objective": row.objective, "scale": row.scale, "structure": row.structure}


def _more(value: float, base: float) -> str:
    return "more" if value > base else "less"
