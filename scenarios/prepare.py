"""The two crisp, scored views of a case: the one that is planned and the one that is simulated.

In both, a row that differs by season holds its mean over the year too.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import inf
from typing import Any, TypeVar

from scenarios.case import Case
from scenarios.case.disruptions import Risk, Scenario, lane_name
from scenarios.case.fuzzy import Triangle, triangle
from scenarios.case.graph import Graph
from scenarios.case.network import network_of
from scenarios.case.records import Record
from scenarios.case.seasons import on_average
from scenarios.suppliers.scoring import scored_suppliers

COST_FIELDS = (
    "holding_cost",
    "handling_cost",
    "fixed_cost",
    "lost_sale_cost",
    "selling_price",
    "unit_cost",
    "kg_cost",
    "unit_km_cost",
    "kg_km_cost",
    "backorder_cost",
    "extra_cost",
    "price",
    "cost_per_km",
    "cost_per_trip",
)
CONSTRAINT_FIELDS = {"quantity": inf, "defect_rate": 0.99}  # with the most that `fuzzy_spread` may stretch each to
FUZZY_TABLES = (
    "products",
    "zones",
    "plants",
    "hubs",
    "suppliers",
    "vehicles",
    "demand",
    "production",
    "offers",
    "lanes",
)
_MOST_BORDERS = 12

Row = TypeVar("Row", bound=Record)


def for_planning(case: Case) -> Case:
    """Scored, with costs at their Me value, and demand and defect rates at the δ-cut."""
    return case.derived(_at_the_cut)


def for_simulation(case: Case) -> Case:
    """Scored, with costs at their Me value, and demand and defect rates at their most likely value."""
    return case.derived(_most_likely)


def is_fuzzy(case: Case) -> bool:
    """Whether pessimism or confidence can change anything."""
    rows = [row for table in FUZZY_TABLES for row in getattr(case, table).values()]
    return case.settings.fuzzy_spread > 0 or any(row.ranges for row in (*rows, *case.risks, *case.scenarios))


def _at_the_cut(case: Case) -> Case:
    if case.settings.confidence == 1 or not is_fuzzy(case):
        return for_simulation(case)
    return _crisp(_scored(case), lambda number: number.cut(case.settings))


def _most_likely(case: Case) -> Case:
    """A case that has nothing to score or make crisp stays itself, with all that was worked out for it."""
    crisp = _crisp(_scored(case), lambda number: number.likely)
    return case if crisp == case else crisp


def _scored(case: Case) -> Case:
    """Roles and scores filled in, and every trace of the excluded suppliers removed, unless they supply today."""
    suppliers, today = scored_suppliers(case), {flow.origin for flow in case.baseline}
    gone = {name for name, supplier in suppliers.items() if supplier.role == "excluded" and name not in today}
    struck = {risk.site for risk in case.risks} | {site for scenario in case.scenarios for site in scenario.severity}
    their_lanes = tuple(lane_name(name, "") for name in gone)
    gone |= {site for site in struck if site.startswith(their_lanes)}
    return replace(
        case,
        ratings=None,
        suppliers=_without(suppliers, gone),
        offers={key: offer for key, offer in case.offers.items() if offer.supplier not in gone},
        lanes={key: lane for key, lane in case.lanes.items() if gone.isdisjoint(key[:2])},
        risks=tuple(risk for risk in case.risks if risk.site not in gone),
        scenarios=tuple(
            replace(
                scenario,
                severity=_without(scenario.severity, gone),
                duration_days=_without(scenario.duration_days, gone),
                ranges=_without(scenario.ranges, gone),
            )
            for scenario in case.scenarios
        ),
    )


def _without(by_name: Mapping[str, Any], gone: set[str]) -> dict[str, Any]:
    return {name: value for name, value in by_name.items() if name not in gone}


def _crisp(case: Case, constraint_value: Callable[[Triangle], float]) -> Case:
    """Only severities stay fuzzy, with `fuzzy_spread` written into their `ranges`."""
    tables: dict[str, Any] = {
        table: {key: _crisp_row(row, case, constraint_value) for key, row in getattr(case, table).items()}
        for table in FUZZY_TABLES
    }
    crisp = replace(
        case,
        **tables,
        risks=tuple(_ranged_risk(risk, case) for risk in case.risks),
        scenarios=tuple(_ranged_scenario(scenario, case) for scenario in case.scenarios),
        settings=replace(case.settings, fuzzy_spread=0.0),
    )
    return _with_least_values(on_average(crisp))


def _with_least_values(case: Case) -> Case:
    """A duty adds to the value on which the next one is paid, so this takes a round for each border on the way."""
    for _ in range(_MOST_BORDERS * any(row.rate for row in case.duties.values())):
        network = network_of(case)
        costs = zip(network.nodes, Graph(network, network.arcs.values()).values().tolist(), strict=True)
        values = {(node.site, node.item): cost for node, cost in costs if not node.raw}
        if values == case.least_values:
            break
        case = replace(case, least_values=values)
    return case


def _crisp_row(row: Row, case: Case, constraint_value: Callable[[Triangle], float]) -> Row:
    spread = case.settings.fuzzy_spread
    if not spread and not row.ranges:
        return row
    seasonal = {name: _crisp_season(row, own, case, constraint_value) for name, own in row.seasonal.items()}
    values: dict[str, Any] = {"seasonal": seasonal}
    for name in COST_FIELDS:
        if number := _fuzzy_field(row, name, spread, inf):
            values[name] = number.expected(case.settings.pessimism)
    for name, most in CONSTRAINT_FIELDS.items():
        if number := _fuzzy_field(row, name, spread, most):
            values[name] = constraint_value(number)
    return replace(row, **values, ranges={})


def _crisp_season(
    row: Record, own: Mapping[str, float], case: Case, constraint_value: Callable[[Triangle], float]
) -> dict[str, float]:
    """A season's own value has the plain row's range, in proportion."""
    ranges = {
        name: (low * own[name] / plain, high * own[name] / plain)
        for name, (low, high) in row.ranges.items()
        if name in own and (plain := getattr(row, name))
    }
    values: dict[str, Any] = {**own, "seasonal": {}, "ranges": ranges}
    crisp = _crisp_row(replace(row, **values), case, constraint_value)
    return {name: getattr(crisp, name) for name in own}


def _fuzzy_field(row: Record, name: str, spread: float, most: float) -> Triangle | None:
    likely = getattr(row, name, None)
    return None if likely is None else triangle(likely, row.ranges.get(name), spread, most)


def _ranged_risk(risk: Risk, case: Case) -> Risk:
    ends = _severity_range(case, risk.site, risk.severity, risk.ranges.get("severity"))
    return replace(risk, ranges={"severity": ends}) if ends else risk


def _ranged_scenario(scenario: Scenario, case: Case) -> Scenario:
    ranges = {
        site: ends
        for site, severity in scenario.severity.items()
        if (ends := _severity_range(case, site, severity, scenario.ranges.get(site)))
    }
    return replace(scenario, ranges=ranges)


def _severity_range(
    case: Case, site: str, severity: float, given: tuple[float, float] | None
) -> tuple[float, float] | None:
    """A closure is not a matter of degree, so `fuzzy_spread` leaves it crisp."""
    surge = site in case.zones
    spread = case.settings.fuzzy_spread if surge or severity < 1 else 0.0
    number = triangle(severity, given, spread, inf if surge else 1.0)
    return (number.low, number.high) if number.low < number.high else None
