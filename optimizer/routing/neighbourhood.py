"""Re-routes a few neighbouring zones at a time, by a small MILP over the tours with the least regret."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

import numpy as np

from optimizer.program import Key, Program, Vector
from optimizer.routing.direct import nearest_origins
from optimizer.routing.regret import TourPricing
from optimizer.routing.routed import Routed, ScenarioRoutes
from optimizer.routing.tours import Tour, rows_of
from optimizer.solver import Solver

ZONES, TOURS, ORIGINS, HUBS = 6, 16, 6, 2
PRICED, PRICINGS, POOL, NODES = 20, 2, 25, 200
NOISE = 3


class Neighbourhood:
    """The zones nearest to one, the tours that serve them, and the sites that could."""

    def __init__(self, routes: ScenarioRoutes, routed: Routed, centre: str, rng: np.random.Generator) -> None:
        self._routes, self._routed, self._rng = routes, routed, rng
        self.zones, self._freed = self._around(centre)
        self._origins = self._sources(centre)
        self._hubs = [site for site in self._origins if site in routes.case.hubs]
        self._freed += [t for t in routed.trips if t not in self._freed and set(t.drops) & set(self._hubs)][:TOURS]
        self._kept, self._base = self._rest_held()
        self._hours = dict(routes.hours)
        for tour, count in routed.trips.items():
            if self._hours[tour.vehicle] < inf and tour not in self._freed:
                hours = count * routes.roads.length(tour.sites) / routes.case.vehicles[tour.vehicle].speed_kmh
                self._hours[tour.vehicle] = max(0.0, self._hours[tour.vehicle] - hours)

    def improved(self) -> Routed | None:
        routes, routed = self._routes, self._routed
        if not self._origins:
            return None
        program = routes.with_tours(self._base, [*self._freed, *self._candidates()], self._hours)
        start = self._as_now(program)
        solver = Solver(program, routes.clock, seed=int(self._rng.integers(2**31)))
        solver.branch_only()
        solver.set_costs(program.objectives["cost"])
        x = solver.solve(gap=1e-4, nodes=NODES, start=start).x
        if x is None or (saving := float(program.objectives["cost"] @ (start - x))) < 1e-7 * abs(routed.cost):
            return None
        local = routes.read(program, x, len(self._kept))
        whole = routed.x.copy()
        whole[self._kept] = local.x
        trips = {tour: count for tour, count in routed.trips.items() if tour not in self._freed}
        cargo = {tour: dict(routed.cargo[tour]) for tour in trips}
        for tour, count in local.trips.items():
            trips[tour] = trips.get(tour, 0) + count
            loads = cargo.setdefault(tour, {})
            loads.update({load: loads.get(load, 0.0) + units for load, units in local.cargo[tour].items()})
        return Routed(routed.cost - saving, whole, trips, cargo)

    def _around(self, centre: str) -> tuple[list[str], list[Tour]]:
        roads, names = self._routes.roads, list(self._routes.case.zones)
        km = roads.km[roads.index[centre], [roads.index[zone] for zone in names]]
        zones: list[str] = []
        freed: list[Tour] = []
        for number in np.argsort(km * self._rng.uniform(1, NOISE, len(km)), kind="stable")[:ZONES]:
            if len(freed) >= TOURS:
                break
            zones.append(names[number])
            freed += [tour for tour in self._routed.trips if zones[-1] in tour.drops and tour not in freed]
        return zones, freed

    def _sources(self, centre: str) -> list[str]:
        """The origins in use here, a hub or two that might be, and the plants that feed them."""
        routes = self._routes
        used = [site for tour in self._freed for site in tour.pickups]
        near = nearest_origins(routes.problem, routes.roads, centre, HUBS + 1)
        hubs = [site for site in near if site in routes.case.hubs]
        hubs = [hubs[n] for n in self._rng.permutation(len(hubs))[:HUBS]]
        feeding = [site for tour in self._routed.trips if set(tour.drops) & {*used, *hubs} for site in tour.pickups]
        return list(dict.fromkeys((*used, *hubs[:1], *feeding, *hubs, *near)))[:ORIGINS]

    def _rest_held(self) -> tuple[np.ndarray, Program]:
        """The program for these zones, in which the other tours carry what they do now."""
        routes, routed, base = self._routes, self._routed, self._routes.base
        reached = {*self.zones, *(site for tour in self._freed for site in tour.drops)}
        sides = base.matrix @ routed.x
        for tour in self._freed:
            for load, units in routed.cargo[tour].items():
                sides[[base.row[key] for key in rows_of(routes.case, routes.number, *load)]] += units
        balanced = np.array([key.family in ("departures", "arrivals", "relays") for key in base.rows])
        held = replace(
            base,
            row_lower=np.where(balanced, sides, base.row_lower),
            row_upper=np.where(balanced, sides, base.row_upper),
        )
        kept = np.flatnonzero([self._is_free(key, reached) for key in base.columns])
        rows = np.flatnonzero(np.diff(base.matrix[:, kept].indptr))
        return kept, held.part(kept, rows, routed.x)

    def _is_free(self, key: Key, reached: set[str]) -> bool:
        if key.family == "lost":
            return key.item[0] in reached
        return key.family != "shipped" or key.item[1] in reached or key.item[1] in self._routes.case.hubs

    def _candidates(self) -> list[Tour]:
        """Column generation on the LP, then the tours that it uses or nearly would, and variants of those in use."""
        routes, destinations = self._routes, [*self._hubs, *self.zones]
        pricing = TourPricing(routes.roads, routes.number, self._origins, destinations)
        variants = list(self._variants())
        largest = sorted(routes.case.vehicles.values(), key=lambda vehicle: -vehicle.payload_kg)
        pool = [*self._freed, *variants]
        for origin in self._origins:
            for site in destinations:
                able = (v.name for v in largest if v.serves_zones or site in self._hubs)
                pool += [Tour(name, (origin,), (site,)) for name in able if origin != site][:1]
        used: list[Tour] = []
        cheapest: list[Tour] = []
        for _ in range(PRICINGS):
            program = routes.with_tours(self._base, pool, self._hours)
            solver = Solver(program, routes.clock, relaxed=True)
            solver.set_options(presolve="off")
            solver.set_costs(program.objectives["cost"])
            if (x := solver.solve().x) is None:
                break
            used = [program.columns[n].item for n in program.family("trips") if x[n] > 1e-6]
            regrets = pricing.cheapest(program, solver.duals()[1], 2 * POOL)
            cheapest = list(regrets)
            if not (better := [tour for tour, regret in regrets.items() if regret < -1e-6][:PRICED]):
                break
            pool += better
        drawn = np.argsort(np.arange(len(cheapest)) * self._rng.uniform(0, 1, len(cheapest)))[:POOL]
        return [*used, *variants, *(cheapest[number] for number in drawn)]

    def _variants(self) -> Iterator[Tour]:
        """Each tour whose last trip has room, by the vehicle types that are smaller or would save a trip."""
        case = self._routes.case
        for tour in self._freed:
            kg = sum(units * case.products[load[2]].weight_kg for load, units in self._routed.cargo[tour].items())
            if kg < 0.999 * self._routed.trips[tour] * case.vehicles[tour.vehicle].payload_kg or 1:
                yield from (tour._replace(vehicle=name) for name in case.vehicles)

    def _as_now(self, program: Program) -> Vector:
        x = np.zeros(len(program.columns))
        x[: len(self._kept)] = self._routed.x[self._kept]
        for tour in self._freed:
            if (column := program.column.get(Key("trips", self._routes.number, tour))) is not None:
                x[column] = self._routed.trips[tour]
            for load, units in self._routed.cargo[tour].items():
                x[program.column[Key("carried", self._routes.number, (tour, *load))]] = units
        return x
