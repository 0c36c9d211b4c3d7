"""The ways that goods may take in a disruption, and the limits that they share. Rates are per period."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf

from optimizer.model.problem import PlanningProblem
from optimizer.model.roads import fleet_hours
from optimizer.solver.program import Key, Program
from scenarios.case.network import ArcKey, Node
from scenarios.case.recipes import recipes_of
from scenarios.case.roads import lanes_driven
from scenarios.plan.schedule import haul_days

_CATCHING_UP = 2.0  # times all demand: the most that a site with no limit is asked for


@dataclass(frozen=True, slots=True)
class Way:
    """An arc, or own vehicles on one lane. `column` holds its normal flow, and closing any of `gates` stops it.

    It is `idle` where that flow is known to be nothing.
    """

    column: int
    origin: str
    head: Node
    inputs: tuple[tuple[Node, float], ...]
    usable: float
    cost: float
    days: float
    gates: tuple[str, ...]
    score: float = 0.0
    idle: bool = False


@dataclass(frozen=True, slots=True)
class Limit:
    """On the ways in `weights`, by their numbers. `opened`, `extra` and `in_use` are columns of the normal day.

    Until `lever_days` after a disruption is detected, they carry no more than on a normal day; a line, no more than
    its regular capacity and the extra that is in use.
    """

    weights: Mapping[int, float]
    most: float
    struck_by: tuple[str, ...]
    useful: float = inf
    opened: int | None = None
    lever_days: float = 0.0
    extra: int | None = None
    in_use: int | None = None


@dataclass(frozen=True, eq=False)
class Ways:
    """`nodes` are upstream first, as far as that can be."""

    nodes: Sequence[Node]
    ways: Sequence[Way]
    limits: Sequence[Limit]

    @cached_property
    def into(self) -> Mapping[Node, list[int]]:
        found: dict[Node, list[int]] = {node: [] for node in self.nodes}
        for number, way in enumerate(self.ways):
            found[way.head].append(number)
        return found

    @cached_property
    def out_of(self) -> Mapping[Node, list[tuple[int, float]]]:
        found: dict[Node, list[tuple[int, float]]] = {node: [] for node in self.nodes}
        for number, way in enumerate(self.ways):
            for node, quantity in way.inputs:
                found[node].append((number, quantity))
        return found

    @cached_property
    def limits_on(self) -> Sequence[list[Limit]]:
        found: list[list[Limit]] = [[] for _ in self.ways]
        for limit in self.limits:
            for number in limit.weights:
                found[number].append(limit)
        return found

    @cached_property
    def least_costs(self) -> Mapping[Node, float]:
        """The least that a unit can cost at each node, whatever the limits; 0 where none can be had."""
        return self._least([way.cost for way in self.ways])

    @cached_property
    def best_scores(self) -> Mapping[Node, float]:
        """The most that the purchases for a unit at each node can have scored."""
        return {node: -score for node, score in self._least([-way.score for way in self.ways]).items()}

    def _least(self, by_way: Sequence[float]) -> dict[Node, float]:
        costs, changed = dict.fromkeys(self.nodes, inf), True
        while changed:
            changed = False
            for way, own in zip(self.ways, by_way, strict=True):
                cost = (own + sum(quantity * costs[node] for node, quantity in way.inputs)) / way.usable
                if cost < costs[way.head]:
                    costs[way.head], changed = cost, True
        return {node: cost if cost < inf else 0.0 for node, cost in costs.items()}


def ways_of(problem: PlanningProblem, before: Program) -> Ways:
    """The flows that the compiled normal day allows, at its costs."""
    arcs, costs, case = problem.network.arcs, before.objectives["cost"], problem.case
    ways, numbers = list[Way](), dict[tuple, int]()
    for column in (*before.family("flow").tolist(), *before.family("hauled").tolist()):
        family, _, key = before.columns[column]
        if family == "flow" and (before.upper[column] > 0 or key[0] == "make"):
            arc = arcs[ArcKey(*key)]
            score = case.suppliers[key[1]].score * arc.usable if key[0] == "buy" else 0.0
            gates = (key[1], *(() if key[2] in case.zones else key[2:3]), *arc.lanes)
            way = Way(column, key[1], arc.head, arc.inputs, arc.usable, arc.cost, arc.days, gates, score)
        elif family == "hauled" and before.upper[column] > 0:
            way = _haul(problem, column, float(costs[column]), *key)
        else:
            continue
        numbers[key] = len(ways)
        ways.append(way)
    nodes = [node for node in problem.network.nodes if Key("balance", 0, tuple(node)) in before.row]
    return Ways(nodes, ways, list(_limits(problem, before, ways, numbers)))


def _haul(problem: PlanningProblem, column: int, cost: float, origin: str, site: str, item: str, vehicle: str) -> Way:
    case = problem.case
    hours = problem.roads.shortest_km(origin, site) / case.vehicles[vehicle].speed_kmh
    days = haul_days(hours / case.settings.driving_hours_per_day, site in case.zones)
    roads = (*lanes_driven(case, origin, site), *lanes_driven(case, site, origin))
    gates = (origin, *(() if site in case.zones else (site,)), vehicle, *roads)
    return Way(column, origin, Node(site, item), ((Node(origin, item), 1.0),), 1.0, cost, days, gates)


def _limits(
    problem: PlanningProblem, before: Program, ways: Sequence[Way], numbers: Mapping[tuple, int]
) -> Iterator[Limit]:
    case, recipes = problem.case, recipes_of(problem.case)
    need, intake = recipes.need(recipes.demand), defaultdict[str, dict[int, float]](dict)
    for number, way in enumerate(ways):
        if way.origin != way.head.site:
            intake[way.head.site][number] = way.usable

    def column(family: str, item: object) -> int | None:
        return before.column.get(Key(family, None, item))

    def useful(weights: Mapping[int, float]) -> float:
        return _CATCHING_UP * sum(
            {ways[n].head.good: need[ways[n].head.good] / ways[n].usable for n in weights}.values()
        )

    for capacity in problem.network.capacities:
        site, most, struck_by = capacity.key[0], capacity.most, capacity.struck_by
        weights = {numbers[key]: w for key, w in zip(capacity.arcs, capacity.weights, strict=True) if key in numbers}
        if not (weights := intake.get(site, {}) if capacity.kind == "hub" else weights):
            continue
        if capacity.kind in ("lane", "plant", "fleet"):
            yield Limit(weights, most, struck_by)
            continue
        wait, opened = case.facilities[site].recovery_days, column("open", site)
        if capacity.kind == "offer":
            yield Limit(weights, most, struck_by, useful(weights), opened, wait)
        elif capacity.kind == "line":
            extra, in_use = column("extra", capacity.key), column("in_use", capacity.key)
            yield Limit(weights, most, struck_by, useful(weights), opened, wait * (extra is not None), extra, in_use)
        else:
            yield Limit(weights, most, struck_by, useful(weights), opened)
            if wait and (relays := {n: 1.0 for n in weights if ways[n].origin in case.hubs}):
                yield Limit(relays, inf, struck_by, lever_days=wait)
    for plant in problem.network.passing_plants:
        if (opened := column("open", plant)) is not None and intake[plant]:
            yield Limit(intake[plant], inf, (plant,), useful(intake[plant]), opened)
    numbered = {way.column: number for number, way in enumerate(ways)}
    for vehicle in fleet_hours(case, {}):
        if (row := before.row.get(Key("fleets", 0, vehicle))) is not None:
            hours = before.matrix[[row]]
            weights = {numbered[n]: w for n, w in zip(hours.indices.tolist(), hours.data, strict=True) if n in numbered}
            yield Limit(weights, float(before.row_upper[row]), (vehicle,))
