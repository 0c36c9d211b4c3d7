"""One scenario's decisions: orders, production, carrier shipments, own hauls and lost sales."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product as every_pair
from math import inf
from typing import Any

import pyomo.environ as pyo

from optimizer.model.hauls import Haul, hauls
from optimizer.model.problem import PlanningProblem, demand_in
from optimizer.model.roads import closed_legs
from scenarios.case.disruptions import remaining

Lane = tuple[str, str, str]
"""Origin, destination and product."""

Expression = Any
"""A number or a Pyomo expression."""


def quantities(most: Mapping[Any, float] | Iterable[Any]) -> pyo.Var:
    """Variables from 0 up, each to its limit if it has one."""
    if not isinstance(most, Mapping):
        return pyo.Var(list(most), bounds=(0, None))
    variables = pyo.Var(list(most), bounds=(0, None))
    variables.construct()
    for key, limit in most.items():
        if limit < inf:
            variables[key].setub(limit)
    return variables


def rows(relations: Mapping[Any, Expression]) -> pyo.Constraint:
    """A constraint family from its relations by index."""
    return pyo.Constraint(list(relations), rule=dict(relations))


class Stage:
    """A scenario's block of the model, with the sums that its constraints share."""

    def __init__(
        self, problem: PlanningProblem, model: pyo.ConcreteModel, number: int, shortlist: Sequence[Lane] | None
    ) -> None:
        self.problem, self.case, self.model, self.number = problem, problem.case, model, number
        self.block = model.scenario[number]
        self.severity = problem.scenarios[number].severity
        self.demand = demand_in(self.case, self.severity)
        self.total: dict[str, float] = defaultdict(float)  # demand by product
        for (_, product), quantity in self.demand.items():
            self.total[product] += quantity
        self._closed = closed_legs(self.case, self.severity)
        self._add_sites()
        self._add_orders()
        self._add_transport(shortlist)

    def left(self, site: str, capacity: float) -> float:
        return remaining(capacity, self.severity.get(site, 0.0))

    def is_open(self, facility: str) -> Expression:
        return 1 if self.problem.usable[facility] else self.model.open[facility]

    def usable(self, supplier: str, material: str) -> Expression:
        return (1 - self.case.offers[supplier, material].defect_rate) * self.block.bought[supplier, material]

    def _add_sites(self) -> None:
        case, block, hubs = self.case, self.block, self.problem.hubs
        lines = {
            key: self.left(line.plant, line.capacity + line.extra_capacity)
            for key, line in case.production.items()
            if line.plant in self.problem.usable and line.product in self.total
        }
        made = sorted({product for _, product in lines})
        block.made = quantities(lines)
        block.passed = quantities((hub, product) for hub in hubs for product in made)
        block.received = quantities({hub: self.left(hub, case.hubs[hub].capacity) for hub in hubs})
        block.relayed = quantities(hubs if len(hubs) > 1 else ())
        block.lost = quantities(self.demand.keys())

    def _add_orders(self) -> None:
        case, block = self.case, self.block
        self.needs: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)  # by (plant, material), then product
        for (product, material), quantity in case.bom.items():
            for plant in self.problem.plants:
                if quantity > 0 and (plant, product) in block.made:
                    self.needs[plant, material][product] = quantity
        offers = {key: offer for key, offer in case.offers.items() if offer.supplier in self.problem.usable}
        block.bought = quantities({key: self.left(offer.supplier, offer.capacity) for key, offer in offers.items()})
        block.order = quantities(
            (supplier, plant, material)
            for supplier, material in offers
            for plant in self.problem.plants
            if (plant, material) in self.needs and (supplier, plant) not in self._closed
        )

    def _add_transport(self, shortlist: Sequence[Lane] | None) -> None:
        case, block, problem = self.case, self.block, self.problem
        goods: dict[tuple[str, str], list[str]] = defaultdict(list)
        for origin, destination, product in self._all_lanes() if shortlist is None else shortlist:
            goods[origin, destination].append(product)
        block.shipped = quantities(
            (*key, product)
            for key, products in goods.items()
            if key in case.lanes and case.lanes[key].unit_cost is not None and key not in self._closed
            for product in products
        )
        self.hauls: dict[tuple[str, str, str, str], Haul] = {
            (haul.origin, haul.destination, product, haul.vehicle): haul
            for haul in hauls(problem.roads, goods, self.severity)
            for product in goods[haul.origin, haul.destination]
        }
        block.hauled = quantities(self.hauls.keys())
        self.moves: dict[tuple[str, str, str], list[Expression]] = defaultdict(list)  # by carrier or own vehicle
        self.leaving: dict[tuple[str, str], list[Expression]] = defaultdict(list)
        self.arriving: dict[tuple[str, str], list[Expression]] = defaultdict(list)
        for (origin, destination, product, *_), move in (*block.shipped.items(), *block.hauled.items()):
            self.moves[origin, destination, product].append(move)
            self.leaving[origin, product].append(move)
            self.arriving[destination, product].append(move)

    def _all_lanes(self) -> Iterable[Lane]:
        case, problem, block = self.case, self.problem, self.block
        sends: dict[str, list[str]] = defaultdict(list)
        for site, product in (*block.made, *block.passed):
            sends[site].append(product)
        takes = {*block.passed, *self.demand}
        pairs = every_pair(sends, (*problem.hubs, *case.zones)) if case.vehicles else case.lanes
        return ((a, b, product) for a, b in pairs if a != b for product in sends.get(a, ()) if (b, product) in takes)
