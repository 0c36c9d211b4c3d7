"""One plan, as a result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from scenarios.case import Case
from scenarios.plan import COST_GROUPS, Plan
from twin.common.text import count, in_order, money, names, number, per_period, percent
from twin.results.plan_file import plan_json, stock_rows
from twin.results.result import Result


@dataclass(frozen=True, kw_only=True, repr=False)
class PlanResult(Result):
    command: ClassVar[str] = "plan"
    report_module: ClassVar[str] = f"{__package__}.report"
    plan: Plan
    cautions: tuple[str, ...] = ()

    def summary(self) -> list[str]:
        figures, case = self.plan.figures, self.case
        kind = "calibrated plan" if self.plan.calibration else "plan"
        name = "Today's network" if self.plan.goal.today else f"The {self.plan.goal.structure} {kind}"
        return [
            *contracts(self.plan, case),
            *survival(self.plan),
            f"{name} costs {money(figures.cost, case)} {per_period(case)}{_nearness(self.plan)}.",
            f"It promises a resilience of {percent(figures.resilience)}: {number(figures.re)} units lost in the "
            f"{number(case.settings.window_days)} days after a disruption. Its sustainability score is "
            f"{number(figures.sustainability)}.",
        ]

    def warnings(self) -> list[str]:
        return [*plan_warnings(self.plan), *self.cautions]

    def interrupted(self) -> bool:
        return self.plan.cut_short == "interrupted"

    def tables(self) -> dict[str, pd.DataFrame]:
        return plan_tables(self.plan, self.case)

    def content(self) -> dict[str, Any]:
        return plan_json(self.plan, self.case)

    def attachments(self) -> dict[str, dict[str, Any]]:
        return {"plan.json": self.content()}


def contracts(plan: Plan, case: Case) -> list[str]:
    """What to sign, open and reserve, in sentences. A site that is open only because it is free goes unmentioned."""
    buying = {order.supplier for order in plan.normal.orders if order.quantity > 0}
    daily = [name for name in in_order(plan.suppliers) if name in buying]
    standby = [name for name in in_order(plan.suppliers) if name not in buying]
    supply = [f"{names(daily)} for normal days"] * bool(daily) + [f"{names(standby)} on standby"] * bool(standby)
    used = {site for part in plan.scenarios for site in part.flows.sites()}
    plants, hubs = (
        [s for s in in_order(kind) if s in used or case.facilities[s].fixed_cost] for kind in (plan.plants, plan.hubs)
    )
    sites = [_listed("plant", plants)] * bool(plants) + [_listed("hub", hubs)] * bool(hubs)
    extras = [
        f"{number(extra.quantity)} of {extra.product} at {extra.plant}"
        for extra in plan.extra_capacity
        if extra.quantity > 0
    ]
    return [
        *([f"Contract {', and '.join(supply)}."] if supply else []),
        f"Use {', and '.join(sites)}."
        if sites
        else "Use no plant or hub."
        if buying
        else "Use no plant: the plan makes nothing.",
        *([f"Reserve extra capacity {per_period(case)}: {names(extras)}."] if extras else []),
    ]


def survival(plan: Plan) -> list[str]:
    """What a plan that is made to survive holds, and what it withstands."""
    if not (days := plan.goal.survive_days):
        return []
    levels = sorted((level for level in plan.chosen_stock if level.units), key=lambda level: -level.units)
    held = [f"Hold {names((f'{number(s.units)} of {s.product} at {s.site}' for s in levels), 6)}."] * bool(levels)
    if not plan.unprotected:
        return [*held, f"No sale is lost when any one supplier, plant or hub closes for {count(days, 'day')}."]
    return [
        *held,
        f"No allowed plan was found that protects {names(in_order(plan.unprotected))} against closing for "
        f"{count(days, 'day')}; that loss is kept as small as can be. Any other site can close with no sale lost.",
    ]


def plan_warnings(plan: Plan) -> list[str]:
    cause = {"time limit": "The time limit stopped", "interrupted": "Ctrl-C stopped"}.get(plan.cut_short or "")
    stopped = [f"{cause} the search: this is the best plan found by then, and another run may give another."]
    return [*(stopped if cause else []), *plan.warnings]


def plan_tables(plan: Plan, case: Case) -> dict[str, pd.DataFrame]:
    """A plan's decisions. Quantities and money are per period."""
    figures = ("cost", "sustainability", "resilience", "re", "lost_units", "co2_kg")
    kinds = {"supplier": plan.suppliers, "plant": plan.plants, "hub": plan.hubs}
    return {
        "contracts": _table(
            ((name, kind, case.facilities[name].fixed_cost) for kind, sites in kinds.items() for name in sites),
            ("site", "kind", "fixed_cost"),
        ),
        "extra_capacity": _table(map(_values, plan.extra_capacity), ("plant", "product", "quantity")),
        "stock": pd.DataFrame(stock_rows(plan, case), columns=["site", "product", "units", "days"]),
        "costs": _table(
            (
                (group, COST_GROUPS[group], cost)
                for group, cost in plan.figures.costs.items()
                if cost or group not in ("holding", "backorders")
            ),
            ("group", "meaning", "cost"),
        ),
        "scenarios": _table(
            (
                (
                    part.scenario.name,
                    part.scenario.scale,
                    part.scenario.probability,
                    ", ".join(f"{site} {share:.0%}" for site, share in part.scenario.severity.items()),
                    *(getattr(part.figures, name) for name in figures),
                )
                for part in plan.scenarios
            ),
            ("scenario", "scale", "probability", "struck", *figures),
        ),
        "orders": _flows(plan, "orders", ("supplier", "plant", "material", "quantity", "mode")),
        "production": _flows(plan, "production", ("plant", "product", "quantity")),
        "shipments": _flows(plan, "shipments", ("from", "to", "product", "quantity", "mode")),
        "routes": _routes(plan),
        "lost_sales": _flows(plan, "lost_sales", ("zone", "product", "quantity")),
    }


def _routes(plan: Plan) -> pd.DataFrame:
    rows = (
        (part.scenario.name, index, route.vehicle, route.trips, position, stop.site, product, *amounts)
        for part in plan.scenarios
        for index, route in enumerate(part.flows.routes, 1)
        for position, stop in enumerate(route.stops, 1)
        for product in sorted({*stop.load, *stop.unload}) or [""]
        for amounts in [(stop.load.get(product, 0.0), stop.unload.get(product, 0.0))]
    )
    return _table(rows, ("scenario", "route", "vehicle", "trips", "stop", "site", "product", "load", "unload"))


def _flows(plan: Plan, kind: str, columns: Sequence[str]) -> pd.DataFrame:
    rows = ((part.scenario.name, *_values(row)) for part in plan.scenarios for row in getattr(part.flows, kind))
    return _table(rows, ("scenario", *columns))


def _values(record: Any) -> tuple:
    return tuple(vars(record).values())


def _table(rows: Iterable[tuple], columns: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=list(columns))


def _listed(noun: str, sites: Sequence[str]) -> str:
    return f"{noun}{'s' if len(sites) > 1 else ''} {names(sites)}"


def _nearness(plan: Plan) -> str:
    if plan.bound <= 0 or plan.goal.objective != "cost" or plan.goal.today:
        return ""
    return (
        ", which is proven cheapest"
        if plan.gap < 1e-6
        else f"; no plan can be over {percent(max(plan.gap, 1e-4))} cheaper"
    )
