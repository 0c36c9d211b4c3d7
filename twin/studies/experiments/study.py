"""The paper's experiments of sections 5.2 to 5.4, on any case: each scale of disruption is planned for alone."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from math import isfinite
from typing import Any, ClassVar

import pandas as pd

from optimizer.fronts.sweeps import for_sweep
from optimizer.solver.limits import Limits
from scenarios.case import Case
from scenarios.case.disruptions import SCALES, Scale, Scenario
from scenarios.case.records import Role
from scenarios.common.errors import InputError
from scenarios.plan import COST_GROUPS, OBJECTIVES, Figures, Objective, Plan, Structure
from twin.common.text import in_order, money, names, number, per_period, percent
from twin.results.result import Result
from twin.running.study import Study
from twin.studies.experiments.scale_plans import Bench, by_scale, plan_all

MOST_STEPS = 100


@dataclass(frozen=True)
class SupplierUse:
    """A cell of Table 7: what the MS-PI plan buys per period at that scale. An unlimited capacity has no share."""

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
    """`spared` are the risky sites that a scale's cheapest plan uses and none of its scenarios strikes."""

    command: ClassVar[str] = "experiments"
    report_module: ClassVar[str] = f"{__package__}.report"
    supplier_use: tuple[SupplierUse, ...]
    trade_off: tuple[TradeOff, ...]
    structures: tuple[StructureRow, ...]
    spared: Mapping[Scale, tuple[str, ...]] = field(default_factory=dict)

    def summary(self) -> list[str]:
        lines = [self._compared(scale) for scale in self._scales()]
        bought = [(use.supplier, use.bought > 1e-6) for use in self.supplier_use]
        always = [name for name in dict(bought) if (name, False) not in bought]
        never = [name for name in dict(bought) if (name, True) not in bought]
        return [
            *lines,
            *[f"Every MS-PI plan buys from {names(in_order(always))}."] * bool(always),
            *[f"No MS-PI plan buys from {names(in_order(never))}."] * bool(never),
        ]

    def warnings(self) -> list[str]:
        absent = [scale for scale in SCALES if scale not in self._scales()]
        gap = max(row.gap for row in self.structures if row.objective == "cost")
        spared = "; ".join(f"no {scale} one strikes {names(sites, most=6)}" for scale, sites in self.spared.items())
        cautions = {
            f"Each scale has only some of the scenarios, and its plan counts on sites that they spare: {spared}. "
            "Those rows may look too good; more scenarios would cover more sites.": spared,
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
        return [
            group for group in COST_GROUPS if group not in ("holding", "backorders", "waste", "ordering", "adjustment")
        ]

    def _compared(self, scale: Scale) -> str:
        """The cheapest plans of the three structures, with the paper's measure: the difference over MS-PI's cost."""
        cost = {r.structure: r.figures.cost for r in self.structures if r.scale == scale and r.objective == "cost"}
        base = cost.pop("MS-PI")
        others = []
        for structure, value in cost.items():
            size = percent(abs(value - base) / base) if base > 0 else number(abs(value - base))
            others.append(f"{structure} " + ("the same" if size in ("0%", "0") else f"{size} {_more(value, base)}"))
        when = "With no disruption" if scale == "none" else f"If every disruption is {scale}"
        return (
            f"{when}, the cheapest MS-PI plan costs {money(base, self.case)} {per_period(self.case)}, {names(others)}."
        )


def experiments(study: Study, limits: Limits, *, steps: int = 5) -> Experiments:
    """Plan for every objective, scale and structure. Each curve of the trade-off has `steps` floors on resilience."""
    if not 2 <= steps <= MOST_STEPS:
        raise InputError(f"steps must be from 2 to {MOST_STEPS}, not {steps}")
    bench = Bench(study.planning_case, by_scale(study.scenarios), for_sweep(limits), steps)
    table, curves = plan_all(bench, study.runner)
    return Experiments(
        case=study.case,
        seed=study.seed,
        supplier_use=tuple(use for (_, scale), row in table.items() for use in _use(bench.case, scale, row[0])),
        trade_off=tuple(_point(scale, plan) for (_, scale), curve in curves.items() for plan in curve),
        structures=tuple(
            StructureRow(objective, scale, plan.goal.structure, plan.figures, plan.gap)
            for (objective, scale), row in table.items()
            for plan in row
        ),
        spared={
            scale: sites
            for scale in SCALES[1:]
            if scale in bench.scenarios and (sites := _spared(table["cost", scale][0], study.scenarios))
        },
    )


def _spared(plan: Plan, every: Sequence[Scenario]) -> tuple[str, ...]:
    risky = {site for scenario in every for site in scenario.severity}
    struck = {site for part in plan.scenarios for site in part.scenario.severity}
    used = {order.supplier for part in plan.scenarios for order in part.flows.orders}
    used |= {move.origin for part in plan.scenarios for move in part.flows.transfers()}
    return tuple(in_order(used & risky - struck))


def _point(scale: Scale, plan: Plan) -> TradeOff:
    figures = (getattr(plan.figures, name) for name in OBJECTIVES)
    return TradeOff(scale, plan.goal.objective, plan.goal.min_resilience or 0.0, *figures)


def _use(case: Case, scale: Scale, plan: Plan) -> Iterator[SupplierUse]:
    bought = dict.fromkeys(case.suppliers, 0.0)
    parts = [part for part in plan.scenarios if part.scenario.scale == scale]
    chance = sum(part.scenario.probability for part in parts)
    for part in parts:
        for order in part.flows.orders:
            bought[order.supplier] += part.scenario.probability / chance * order.quantity
    total = sum(bought.values()) or 1.0
    for name, amount in bought.items():
        capacity = sum(offer.capacity for offer in case.offers.values() if offer.supplier == name)
        share = amount / capacity if capacity > 0 and isfinite(capacity) else None
        yield SupplierUse(plan.goal.objective, scale, name, case.suppliers[name].role, amount, share, amount / total)


def _place(row: StructureRow) -> dict[str, str]:
    return {"objective": row.objective, "scale": row.scale, "structure": row.structure}


def _more(value: float, base: float) -> str:
    return "more" if value > base else "less"
