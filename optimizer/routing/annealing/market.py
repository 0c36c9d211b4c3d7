"""The rest of a scenario as the tours see it: what goods cost and how many there are, and what deliveries are worth.

These are estimates, taken from an LP's solution and duals. The LP prices the resulting trips exactly afterwards.
All amounts are in kilograms.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from optimizer.model.objectives import handling
from optimizer.routing.routed import Guide, Routed, ScenarioRoutes
from optimizer.solver.program import Key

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
        self.weight = {name: product.weight_kg for name, product in self._case.products.items()}
        self.price: dict[Goods, float] = {}
        self.rent: dict[Goods, float] = {}
        self.stock: dict[Goods, float] = {}
        self.scarce: dict[str, float] = defaultdict(float)
        self.need: dict[Goods, float] = {}
        self.worth: dict[Goods, float] = {}
        self.space = {hub: max(0.0, self._most[n] - routed.x[n]) for hub, n in self._columns("received")}
        self.hubs = [hub for hub, column in self._columns("received") if self._most[column] > 0]
        self._read_plants()
        self._read_demand()
        self._read_carriers()

    def _columns(self, family: str) -> Iterator[tuple[Any, int]]:
        base = self._routes.base
        return ((base.columns[column].item, column) for column in base.family(family).tolist())

    def _dual(self, family: str, item: object) -> float:
        return float(self._guide.duals[self._routes.base.row[Key(family, self._routes.number, item)]])

    @cached_property
    def _most(self) -> list[float]:
        """Each column's bound, and the rows on it alone: those of closed sites and of reserved capacity."""
        base = self._routes.base
        matrix, most = base.matrix, base.upper.copy()
        rows = np.flatnonzero(np.diff(matrix.indptr) == 1)
        entries = matrix.indptr[rows]
        limiting = matrix.data[entries] > 0
        rows, entries = rows[limiting], entries[limiting]
        np.minimum.at(most, matrix.indices[entries], base.row_upper[rows] / matrix.data[entries])
        return most.tolist()

    def _read_plants(self) -> None:
        lines = dict(self._columns("made"))
        materials = self._material_costs({key for key, column in lines.items() if self._guide.x[column] > _TIGHT})
        for key, column in lines.items():
            product, made = key[1], float(self._x[column])
            kg, price = self.weight[product], self._case.production[key].unit_cost + materials.get(key, 0.0)
            if self._most[column] > 0 or made > 0:
                self.price[key] = price / kg
                full = self._guide.x[column] > self._most[column] - _TIGHT
                self.rent[key] = max(0.0, -self._dual("departures", key) - price) / kg if full else 0.0
                self.stock[key] = max(0.0, self._most[column] - made) * kg
            self.scarce[product] += (float(self._guide.x[column]) - made) * kg
        self.scarce = {product: max(0.0, kg) for product, kg in self.scarce.items()}

    def _material_costs(self, running: set[Goods]) -> Mapping[Goods, float]:
        """For a unit on each line. An idle plant's duals say nothing, so it gets the dearest of the others."""
        bom = {key: quantity for key, quantity in self._case.bom.items() if quantity > 0}
        prices: dict[str, dict[str, float]] = defaultdict(dict)
        for plant, product in sorted(running):
            for material in (material for needs, material in bom if needs == product):
                prices[material][plant] = self._dual("materials", (plant, material))
        costs: dict[Goods, float] = defaultdict(float)
        for (product, material), quantity in bom.items():
            dearest = max(prices[material].values(), default=0.0)
            for plant in self._routes.problem.plants:
                costs[plant, product] += quantity * prices[material].get(plant, dearest)
        return costs

    def _read_demand(self) -> None:
        base, steep = self._routes.base, self._guide.dearest  # with a cap, that is the price of missing it
        costs = base.objectives["cost"]
        caps = [row for row, key in enumerate(base.rows) if key.family == "cap"]
        tight = [row for row in caps if (base.matrix[[row]] @ self._x)[0] > base.row_upper[row] - _TIGHT]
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
        case = self._case
        for (origin, destination, product), _ in self._columns("shipped"):
            lane = case.lanes[origin, destination]
            if self.stock.get((origin, product), 0.0) > 0 and lane.capacity == inf:
                rate = ((lane.unit_cost or 0.0) + handling(case, origin, destination)) / self.weight[product]
                key = destination, product
                if destination in self.hubs or self.need[key] <= 0:
                    self.worth[key] = min(self.worth[key], self.price[origin, product] + rate)
