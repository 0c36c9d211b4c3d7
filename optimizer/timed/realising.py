"""From the timed model's choice to an audited plan, with whole trips and flows for each planning scenario."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from math import isclose

from optimizer.audit import AuditError
from optimizer.design.assembly import assemble
from optimizer.design.shortages import with_shortages_explained
from optimizer.lots.choosing import with_lots
from optimizer.model.problem import PlanningProblem
from optimizer.planning import make_plan
from optimizer.response.steady import Replanner
from optimizer.solver.limits import Limits
from optimizer.timed.choosing import cheapest_day, choose
from optimizer.timed.compiled import TimedModel
from optimizer.timed.request import Choice, Request, sites_held
from optimizer.year.laying import with_year
from scenarios.case import Case
from scenarios.case.disruptions import Scenario
from scenarios.case.lots import has_lots
from scenarios.case.network import Node
from scenarios.case.seasons import varies
from scenarios.common.errors import NoPlanError
from scenarios.common.runner import SERIAL, Runner
from scenarios.plan import Goal, Plan, StockLevel
from scenarios.plan.cadence import cadence_of, cycle_stock
from scenarios.plan.flows import Flows
from scenarios.plan.ordering import Rules
from scenarios.plan.response import State
from scenarios.plan.stock import held_stock
from scenarios.plan.stock_choices import pallet_room

_HARDLY = 5e-4
_ON_PURPOSE = 0.03  # a volume this far above the cheapest day's was chosen for what it does in a disruption


def timed_plan(
    model: TimedModel, request: Request, scenarios: Sequence[Scenario], limits: Limits, runner: Runner = SERIAL
) -> Plan | None:
    """None where the choice cannot be driven in whole trips.

    Routes move a normal day's flows a little, and seasons change what a disruption loses. So standby contracts,
    reserves and stock are chosen once more, for the flows as they are routed and laid out over the year.
    """
    model = model.for_day_of(request.normal) if request.normal and request.normal.year else model
    if (choice := choose(model, request, limits, runner)) is None:
        return None
    day = request.normal or (model.reference if model.keeps_normal_day else None)
    if day is None and choice.hauls:
        if (day := _routed(model, choice, request, limits, runner)) is None:
            return None
        if not varies(model.case):
            bounds = {
                **request.bounds,
                **sites_held({name: name in choice.facilities for name in model.problem.usable}),
            }
            choice = choose(model, replace(request, normal=day, bounds=bounds), limits, runner) or choice
    try:
        plan = _completed(model, choice, day.normal if day else choice.normal, scenarios)
        plan = with_stock(model.case, _with_lots(model.case, plan, choice, request), choice.stock, request.barred)
    except AuditError:
        return None
    if plan.year and request.threats and not model.keeps_normal_day:
        return timed_plan(model, replace(request, normal=plan), scenarios, limits, runner) or plan
    return plan


def lean_plan(
    model: TimedModel, request: Request, scenarios: Sequence[Scenario], limits: Limits, runner: Runner = SERIAL
) -> Plan | None:
    """The best plan if nothing could fail. None where cost alone counts, and the reference's day is about as cheap.

    The paper's model overstates what disruptions lose, and bends normal days to guard against that. A network too large
    to choose its normal flows with the timed model gets these as a second start.
    """
    calm, free = Request(threats=(), cover_days=request.cover_days, more_co2=request.more_co2), model.with_free_flows
    if {"sustainability", "co2"}.isdisjoint(model.problem.held) and not (varies(model.case) or has_lots(model.case)):
        own, best = (choose(free, each, limits) for each in (replace(calm, normal=model.reference), calm))
        if own is None or best is None or best.cost > (1 - _HARDLY) * own.cost:
            return None
    return timed_plan(free, calm, scenarios, limits, runner)


def with_stock(case: Case, plan: Plan, levels: Mapping[Node, float], barred: Collection[Node] = ()) -> Plan:
    """The plan with these levels as its chosen stock, where they are not the case's own, and with its year.

    Levels that together overfill a site's storage are cut in proportion. Only goods that come in lots may have one
    below 0, and a reorder point that is in force takes none.
    """
    given, sites = held_stock(case, plan.normal), {*plan.facilities, *case.zones}
    ruled, cadence = Rules(case, plan).points, cadence_of(case, plan)
    in_lots = {cadence.channels.nodes[cadence.channels.head[arc]] for arc in cadence.rules} if cadence else set()
    levels = {
        node: units if node in in_lots else max(0.0, units) for node, units in levels.items() if node not in ruled
    }
    levels = _within_storage(case, given, levels, cycle_stock(case, plan))
    chosen = (
        StockLevel(node.site, node.item, float(units), node.raw)
        for node, units in sorted(levels.items())
        if node.site in sites and not isclose(units, given.get(node, 0.0), rel_tol=1e-7)
    )
    return with_year(case, replace(plan, chosen_stock=tuple(chosen)), barred)


def _with_lots(case: Case, plan: Plan, choice: Choice, request: Request) -> Plan:
    """A normal day that is settled keeps the lots that it has."""
    if not has_lots(case):
        return plan
    if request.normal and request.normal.lots:
        return replace(plan, lots=tuple(lot for lot in request.normal.lots if lot.node not in request.as_given))
    stock = tuple(StockLevel(node.site, node.item, units, node.raw) for node, units in choice.stock.items())
    return with_lots(case, replace(plan, chosen_stock=stock), request.as_given)


def _within_storage(
    case: Case, given: Mapping[Node, float], levels: Mapping[Node, float], cycle: Mapping[Node, float]
) -> dict[Node, float]:
    fitted = dict(levels)
    for most, sizes in pallet_room(case).values():
        fixed = sum(size * given.get(node, 0.0) for node, size in sizes.items() if node not in levels)
        fixed += sum(size * max(0.0, cycle.get(node, 0.0)) for node, size in sizes.items())
        held = [node for node in sizes if levels.get(node, 0.0) > 0]
        if held and fixed + (chosen := sum(sizes[node] * levels[node] for node in held)) > most:
            fitted |= {node: levels[node] * max(0.0, most - fixed) / chosen for node in held}
    return fitted


def _routed(model: TimedModel, choice: Choice, request: Request, limits: Limits, runner: Runner) -> Plan | None:
    """The cheapest routes that keep the volumes which were chosen on purpose."""
    reference, case = model.reference, model.case
    chosen, cheapest = _volumes(case, choice), _volumes(case, cheapest_day(model, choice) or choice)
    volumes = {
        key: (1 - 1e-6) * units
        for key, units in chosen.items()
        if units > (1 + _ON_PURPOSE) * cheapest.get(key, 0.0) + 1e-6 * model.problem.unit
    }
    same_sites = reference.normal.sites() - case.zones.keys() <= choice.facilities
    same_sites = same_sites and all(site in reference.facilities for site, _ in chosen)
    goal = reference.goal
    most = None if goal.max_co2 is None else goal.max_co2 - request.more_co2
    clean = most is None or reference.scenarios[0].figures.co2_kg <= most
    lent = (request.routes_of,) if request.routes_of and request.routes_of.normal != reference.normal else ()
    if not volumes and not lent and same_sites and clean and _same_reserves(reference, choice):
        return reference
    reserved = {
        key: replace(line, extra_capacity=choice.extra.get(key, 0.0), extra_cost=0.0) if line.extra_cost else line
        for key, line in case.production.items()
    }
    try:
        return make_plan(
            replace(case, production=reserved),
            model.problem.scenarios,
            Goal(structure=goal.structure, objective=goal.objective, max_co2=most),
            limits,
            fixed={name: name in choice.facilities for name in model.problem.usable},
            volumes=volumes,
            starts=() if volumes else (reference, *lent),
            runner=runner,
        )
    except NoPlanError:
        return None


def _same_reserves(reference: Plan, choice: Choice) -> bool:
    """Whether the reference has all the extra capacity that the choice reserves, as a normal day may use it."""
    had = {(extra.plant, extra.product): extra.quantity for extra in reference.extra_capacity}
    made = {(output.plant, output.product): output.quantity for output in reference.normal.production}
    runs = {(output.plant, output.product): output.quantity for output in choice.normal.production}
    lines = (line for line in {*had, *choice.extra} if not isclose(had.get(line, 0), choice.extra.get(line, 0)))
    return all(isclose(made.get(line, 0.0), runs.get(line, 0.0), rel_tol=5 * _ON_PURPOSE) for line in lines)


def _volumes(case: Case, choice: Choice) -> dict[tuple[str, str], float]:
    """By supplier or plant and item, and by hub."""
    volumes: dict[tuple[str, str], float] = defaultdict(float)
    for order in choice.normal.orders:
        volumes[order.supplier, order.material] += order.quantity
    for output in choice.normal.production:
        volumes[output.plant, output.product] += output.quantity
    for move in (move for move in (*choice.normal.shipments, *choice.hauls) if move.origin in case.hubs):
        volumes[move.origin, ""] += move.quantity
    return volumes


def _completed(model: TimedModel, choice: Choice, normal: Flows, scenarios: Sequence[Scenario]) -> Plan:
    """Each planning scenario gets the flows of the steady re-planner, which may use the reference's tours."""
    case, reference = model.case, model.reference
    fixed = {name: name in choice.facilities for name in case.facilities}
    extra = {
        **choice.extra,
        **{key: max(over, choice.extra.get(key, 0.0)) for key, over in _above_capacity(case, normal)},
    }
    day = assemble(model.problem.varied(fixed=fixed), [normal], extra)
    lent = reference.scenarios[1:] if case.own_vehicles else ()
    replan = Replanner(case, replace(day, scenarios=(*day.scenarios, *lent)))
    flows = [replan(State(tuple(sorted(scenario.severity.items())))) for scenario in scenarios[1:]]
    problem = PlanningProblem(case, tuple(scenarios), reference.goal, fixed=fixed)
    plan = assemble(problem, [normal, *flows], extra)
    return replace(with_shortages_explained(replace(problem, fixed={}), plan), bound=0.0)


def _above_capacity(case: Case, flows: Flows) -> Iterable[tuple[tuple[str, str], float]]:
    for output in flows.production:
        if (over := output.quantity - case.production[output.plant, output.product].capacity) > 1e-9 * output.quantity:
            yield (output.plant, output.product), over
