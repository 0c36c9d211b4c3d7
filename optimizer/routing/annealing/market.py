"""The rest of a scenario as the tours see it: what goods cost and how many there are, and what deliveries are worth.

These are estimates, taken from an LP's solution and duals. The LP prices the resulting trips exactly afterwards.
All amounts are in kilograms, and of the products that zones demand.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from optimizer.routing.routed import Guide, Routed, ScenarioRoutes
from optimizer.solver.program import Key
from scenarios.case.network import Arc, ArcKey, Node, network_of
from scenarios.case.recipes import Good, recipes_of

Goods = tuple[str, str]
"""A site and a product."""

_STEEP = 1e3  # times the dearest unit: what it costs to leave a hub without the goods that it sends
_TIGHT = 1e-6


class Market:
    """`price` is at the plant, `rent` what its scarce capacity adds, and `stock` what it could still make.

    `scarce` is how much more of each product can be made at all, and `space` how many more units a hub can take.
    `need` is the demand not met, and `worth` what each kilogram of it costs if no own vehicle brings it.
    """

    def __init__(self, routes: ScenarioRoutes, guide: Guide, routed: Routed) -> None:
        self._routes, self._case, self._guide, self._x = routes, routes.case, guide, routed.x
        self._network = network_of(self._case)
        self.weight = {name: self._case.items[name].weight_kg for name in sorted(recipes_of(self._case).demand)}
        self.price: dict[Goods, float] = {}
        self.rent: dict[Goods, float] = {}
        self.stock: dict[Goods, float] = {}
        self.scarce: dict[str, float] = defaultdict(float)
        self.need: dict[Goods, float] = {}
        self.worth: dict[Goods, float] = {}
        hubs = {site: column for site, column in self._columns("received") if site in self._case.hubs}
        self.space = {hub: max(0.0, self._most[column] - routed.x[column]) for hub, column in hubs.items()}
        self.hubs = [hub for hub, column in hubs.items() if self._most[column] > 0]
        self._arcs = {ArcKey(*key): column for key, column in self._columns("flow")}
        self._read_plants()
        self._read_demand()
        self._read_carriers()

    def _columns(self, family: str) -> Iterator[tuple[Any, int]]:
        base = self._routes.base
        return ((base.columns[column].item, column) for column in base.family(family).tolist())

    def _price_at(self, node: Node) -> float:
        return float(self._guide.duals[self._routes.base.row[Key("balance", self._routes.number, tuple(node))]])

    @cached_property
    def _most(self) -> list[float]:
        """Each column's bound, and the rows on it alone: those of closed sites and of reserved capacity.

        A balance is no limit, since tours will add to it.
        """
        base = self._routes.base
        matrix, most = base.matrix, base.upper.copy()
        rows = np.flatnonzero((np.diff(matrix.indptr) == 1) & np.array([key.family != "balance" for key in base.rows]))
        entries = matrix.indptr[rows]
        limiting = matrix.data[entries] > 0
        rows, entries = rows[limiting], entries[limiting]
        np.minimum.at(most, matrix.indices[entries], base.row_upper[rows] / matrix.data[entries])
        return most.tolist()

    def _read_plants(self) -> None:
        """A plant offers what it makes, and what it buys to sell."""
        network, guide, tight = self._network, self._guide.x, _TIGHT * self._routes.base.units
        arcs = [network.arcs[key] for key in self._arcs if key.kind != "carry" and key.destination in self._case.plants]
        parts = self._part_prices([arc for arc in arcs if guide[n := self._arcs[arc.key]] > tight[n]])
        dearest: dict[Good, float] = defaultdict(float)
        for node, price in parts.items():
            dearest[node.good] = max(dearest[node.good], price)
        for arc in (arc for arc in arcs if arc.head in network.loads and arc.key.item in self.weight):
            key, column, kg = (arc.head.site, arc.head.item), self._arcs[arc.key], self.weight[arc.key.item]
            price = arc.cost / arc.usable + sum(n * parts.get(node, dearest[node.good]) for node, n in arc.inputs)
            made, most = float(self._x[column]), self._most[column]
            if (most > 0 or made > 0) and price / kg < self.price.get(key, inf):
                self.price[key] = price / kg
                full = guide[column] > most - tight[column]
                self.rent[key] = max(0.0, self._price_at(arc.head) - price) / kg if full else 0.0
                self.stock[key] = max(0.0, most - made) * kg
            self.scarce[arc.key.item] += (float(guide[column]) - made) * kg
        self.scarce = {product: max(0.0, self.scarce[product]) for product in self.weight}

    def _part_prices(self, running: list[Arc]) -> Mapping[Node, float]:
        """Where they are used. An idle plant's duals say nothing, so it gets the dearest of the others."""
        return {node: self._price_at(node) for arc in running for node, _ in arc.inputs}

    def _read_demand(self) -> None:
        base, steep = self._routes.base, self._guide.dearest  # with a cap, that is the price of missing it
        costs = base.objectives["cost"]
        caps = [row for row, key in enumerate(base.rows) if key.family == "cap"]
        tight = [
            row
            for row in caps
            if (base.matrix[[row]] @ self._x)[0] > base.row_upper[row] - _TIGHT * base.row_units[row]
        ]
        held = np.abs(base.matrix[tight]).sum(axis=0) > 0
        scored = any(base.rows[row].item == "sustainability" for row in tight)
        for key, column in self._columns("lost"):
            kg = self.weight[key[1]]
            self.need[key] = float(self._x[column]) * kg
            self.worth[key] = (float(costs[column]) + steep * bool(scored or held[column])) / kg
        for hub in self._routes.problem.hubs:
            for product, kg in self.weight.items():
                self.need[hub, product], self.worth[hub, product] = 0.0, _STEEP * steep / kg

    def _read_carriers(self) -> None:
        """What no own vehicle brings, a carrier with room can."""
        for arc in (self._network.arcs[key] for key in self._arcs if key.kind == "carry"):
            source, key = (arc.key.origin, arc.key.item), (arc.head.site, arc.head.item)
            if self.stock.get(source, 0.0) > 0 and key in self.need and not (arc.lane and arc.lane.capacity < inf):
                rate = arc.cost / self.weight[arc.key.item]
                if arc.head.site in self.hubs or self.need[key] <= 0:
                    self.worth[key] = min(self.worth[key], self.price[source] + rate)
