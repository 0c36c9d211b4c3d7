"""Reading a saved plan, and checking it against the case that it is used with."""

import json
from dataclasses import fields, replace
from math import inf, isclose
from pathlib import Path
from typing import Literal

from optimizer.audit import audit
from scenarios.case import Case
from scenarios.case.disruptions import SCALES, Scenario
from scenarios.common.codec import digest
from scenarios.common.errors import InputError, Problem, TwinError
from scenarios.plan import OBJECTIVES, STRUCTURES, Figures, Goal, Plan, ScenarioPlan, StockLevel
from scenarios.plan.calibration import Calibration
from scenarios.plan.flows import Flows, LostSale, Order, Output, Route, Shipment, Stop
from scenarios.prepare import for_planning
from twin.common.text import money
from twin.results.json_node import Node
from twin.results.plan_file import FORMAT

LARGEST_FILE = 500 * 2**20
STOPS: tuple[Literal["time limit", "interrupted"], ...] = ("time limit", "interrupted")


def plan_for(node: Node, case: Case) -> Plan:
    """A plan's JSON, checked against a case that may not be its own. Its bound does not hold for a changed case."""
    made_for = node.get("planned_for")
    settings = replace(
        case.settings,
        fuzzy_spread=made_for.get("fuzzy_spread", case.settings.fuzzy_spread).number(0, 1),
        confidence=made_for.get("confidence", case.settings.confidence).number(0, 1),
        approximation=made_for.get("approximation", case.settings.approximation).choice(("lam", "uam")),
    )
    plan, case = parse_plan(node), replace(case, settings=settings)
    try:
        priced = audit(for_planning(case), plan)
    except TwinError as error:
        advice = "Plan again; to keep its contracts and open sites, pass it as --keep."
        raise InputError([Problem(f"this plan does not fit the case. {error}\n{advice}", table=node.source)]) from None
    known = made_for.get("case").value
    if known == digest(case) or (known is None and isclose(priced.figures.cost, plan.figures.cost, rel_tol=1e-6)):
        return priced
    before, now = money(plan.figures.cost, case), money(priced.figures.cost, case)
    price = f"it still costs {now}" if before == now else f"it now costs {now}, not {before}"
    warning = (
        f"The case has changed since this plan was made. Its flows still fit and {price}, but a better plan may exist."
    )
    return replace(priced, bound=0.0, warnings=(*priced.warnings, warning))


def open_plan(path: Path) -> Node:
    """The plan in a plan file, a result file or a result folder."""
    path = path / "plan.json" if path.is_dir() else path
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(f"{path}: a plan file may have {LARGEST_FILE // 2**20} MB at most")
        node = Node(json.loads(path.read_bytes()), str(path))
    except OSError as error:
        raise InputError(f"{path}: the plan cannot be read: {error.strerror}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not a plan in JSON: {error.msg}") from None
    except UnicodeError:
        raise InputError(f"{path}: this is not a plan in JSON: it is not UTF-8 text") from None
    except RecursionError:
        raise InputError(f"{path}: this is not a plan in JSON") from None
    for key in ("after", "plan"):
        node = node[key] if node.get(key).value is not None else node
    if node.get("structure").value is None:
        node.fail("this holds no single plan; give a plan file that `twin plan`, `run`, `compare` or `pareto` saved")
    if node["format"].whole() > FORMAT:
        node["format"].fail(f"this plan is from a later pi-twin; this one reads formats up to {FORMAT}")
    return node


def parse_plan(node: Node) -> Plan:
    parts = sorted(map(_scenario, node["scenarios"].items()), key=lambda part: bool(part.scenario.severity))
    if not parts or parts[0].scenario.severity:
        node["scenarios"].fail("the undisrupted scenario is missing")
    cut_short = node.get("cut_short")
    return Plan(
        goal=Goal(
            structure=node["structure"].choice(STRUCTURES),
            objective=node.get("objective", "cost").choice(OBJECTIVES),
            min_resilience=_optional(node.get("min_resilience")),
            min_sustainability=_optional(node.get("min_sustainability")),
            today=node.get("today").value is True,
            survive_days=_optional(node.get("survive_days")),
        ),
        suppliers=_texts(node["suppliers"]),
        plants=_texts(node["plants"]),
        hubs=_texts(node["hubs"]),
        extra_capacity=tuple(map(_output, node.get("extra_capacity").items())),
        scenarios=tuple(parts),
        figures=_figures(node),
        bound=node.get("bound", 0).number(),
        calibration=_calibration(node.get("calibration")),
        cut_short=None if cut_short.value is None else cut_short.choice(STOPS),
        warnings=_texts(node.get("plan_warnings")),
        unprotected=_texts(node.get("unprotected")),
        chosen_stock=tuple(_stock(row) for row in node.get("stock").items() if row.get("chosen").value is not False),
    )


def _figures(node: Node) -> Figures:
    plain = ("cost", "sustainability", "resilience", "re", "co2_kg", "lost_units", "unpriced_units")
    return Figures(
        **{name: node.get(name, 0).number() for name in plain},
        costs={group: cost.number() for group, cost in node.get("costs").entries().items()},
        published_re=node.get("published").get("re", 0).number(),
        published_resilience=node.get("published").get("resilience", 0).number(),
    )


def _calibration(node: Node) -> Calibration | None:
    if node.value is None:
        return None
    by_site = ("lever_days", "displaced_days", "outage_days")
    given = [field.name for field in fields(Calibration) if node.get(field.name).value is not None]
    numbers = {name: node[name].number() for name in given if name not in by_site}
    return Calibration(**{name: node.get(name).amounts() for name in by_site}, **numbers)  # type: ignore[arg-type]


def _scenario(node: Node) -> ScenarioPlan:
    durations = node.get("duration_days").entries()
    scenario = Scenario(
        name=node["name"].text(),
        probability=node["probability"].number(0, 1 + 1e-9),
        severity=node.get("severity").amounts(),
        scale=node.get("scale", "none").choice(SCALES),
        duration_days={site: inf if days.value is None else days.number(0) for site, days in durations.items()},
    )
    flows = Flows(
        orders=tuple(Order(*_moved(row, "supplier", "plant", "material")) for row in node.get("orders").items()),
        production=tuple(map(_output, node.get("production").items())),
        shipments=tuple(Shipment(*_moved(row, "from", "to", "product")) for row in node.get("shipments").items()),
        routes=tuple(map(_route, node.get("routes").items())),
        lost_sales=tuple(LostSale(*_row(row, "zone", "product")) for row in node.get("lost_sales").items()),
    )
    return ScenarioPlan(scenario, flows, _figures(node))


def _route(node: Node) -> Route:
    stops = tuple(
        Stop(stop["site"].text(), stop.get("load").amounts(), stop.get("unload").amounts())
        for stop in node["stops"].items()
    )
    if len(stops) < 2:
        node["stops"].fail("a route needs two stops or more")
    return Route(node["vehicle"].text(), node["trips"].whole(), stops)


def _output(node: Node) -> Output:
    return Output(*_row(node, "plant", "product"))


def _row(node: Node, *keys: str) -> tuple:
    return (*(node[key].text() for key in keys), node["quantity"].number(0))


def _moved(node: Node, *keys: str) -> tuple:
    return (*_row(node, *keys), node.get("mode", "").text())


def _stock(node: Node) -> StockLevel:
    return StockLevel(
        node["site"].text(), node["product"].text(), node["units"].number(0), node.get("raw").value is True
    )


def _texts(node: Node) -> tuple[str, ...]:
    return tuple(item.text() for item in node.items())


def _optional(node: Node) -> float | None:
    return None if node.value is None else node.number()
