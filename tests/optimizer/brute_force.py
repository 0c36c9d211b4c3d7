"""The cheapest plan of a tiny case, from the rules alone: it shares no code with the optimiser.

Every set of contracts is tried with every sequence of stops. SciPy picks the whole trips. Loads are counted at each
stop and fuel on each leg, where the optimiser counts both from origin to destination.
"""

from collections import defaultdict
from itertools import permutations, product
from math import inf

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from scenarios.case.disruptions import lane_name
from scenarios.case.fuel import litres_per_kg_km, litres_per_km
from scenarios.case.roads import legs, road_km


class Programme:
    def __init__(self):
        self.columns, self.terms, self.sides = [], defaultdict(dict), {}

    def add(self, cost, most=inf, whole=False, rows=()):
        for row, value in rows:
            self.terms[row][len(self.columns)] = value
        self.columns.append((cost, most, whole))
        return len(self.columns) - 1

    def least(self, relaxed=False):
        """A row with no sides must add up to zero."""
        costs, most, whole = map(np.array, zip(*self.columns, strict=True))
        entries = [(v, r, c) for r, terms in enumerate(self.terms.values()) for c, v in terms.items()]
        values, rows, columns = zip(*entries, strict=True)
        matrix = sparse.csr_array((values, (rows, columns)), shape=(len(self.terms), len(costs)))
        sides = np.array([self.sides.get(row, (0, 0)) for row in self.terms])
        limits = LinearConstraint(matrix, *sides.T)
        whole &= not relaxed
        found = milp(
            costs, constraints=limits, bounds=Bounds(0, most), integrality=whole, options={"mip_rel_gap": 1e-6}
        )
        return found.fun


def cheapest(case, scenarios, structure="MS-PI"):
    banned = {"MS-CO": set(case.hubs), "PS-PI": {n for n, s in case.suppliers.items() if s.role == "backup"}}
    sites = {name: site for name, site in case.facilities.items() if name not in banned.get(structure, ())}
    choices = product(*([name, None] if site.fixed_cost else [name] for name, site in sites.items()))
    models = [_with_open(case, scenarios, set(sites), set(chosen) - {None}) for chosen in choices]
    best = inf
    for at_least, fixed, model in sorted(((f + m.least(relaxed=True), f, m) for f, m in models), key=lambda m: m[0]):
        if at_least < best:
            best = min(best, fixed + model.least())
    return best


def _with_open(case, scenarios, allowed, opened):
    model = Programme()
    extra = {key: model.add(line.extra_cost, line.extra_capacity) for key, line in case.production.items()}
    for scenario in (scenario for scenario in scenarios if scenario.probability):
        _sites(model, case, scenario, opened, extra)
        _carriers(model, case, scenario)
        for vehicle, (pickups, drops) in product(case.vehicles.values(), _sequences(case, allowed)):
            _route(model, case, scenario, vehicle, pickups, drops)
    return sum(case.facilities[name].fixed_cost for name in opened), model


def _left(scenario, site, capacity):
    severity = scenario.severity.get(site, 0)
    return 0 if severity == 1 else (1 - severity) * capacity


def _sites(model, case, scenario, opened, extra):
    s, p, settings = scenario.name, scenario.probability, case.settings
    for (supplier, material), offer in case.offers.items():
        model.sides[s, "sells", supplier, material] = (
            0,
            _left(scenario, supplier, offer.capacity) * (supplier in opened),
        )
        for plant in case.plants:
            rows = [((s, "sells", supplier, material), 1), ((s, plant, material), 1 - offer.defect_rate)]
            model.add(p * offer.price, rows=rows)
    for (plant, good), line in case.production.items():
        uses = [((s, plant, material), -quantity) for (of, material), quantity in case.bom.items() if of == good]
        rows = [((s, "makes", plant, good), 1), ((s, plant, good), 1), *uses]
        model.add(p * line.unit_cost, inf if plant in opened else 0, rows=rows)
        model.terms[s, "makes", plant, good][extra[plant, good]] = -_left(scenario, plant, 1)
        model.sides[s, "makes", plant, good] = -inf, _left(scenario, plant, line.capacity)
    for name, hub in case.hubs.items():
        model.sides[s, "receives", name] = 0, _left(scenario, name, hub.capacity) if name in opened else 0
    for (zone, good), row in case.demand.items():
        model.add(p * row.lost_sale_cost, rows=[((s, zone, good), 1)])
        model.sides[s, zone, good] = (row.quantity * (1 + scenario.severity.get(zone, 0)),) * 2
    for name, vehicle in case.vehicles.items():
        hours = _left(scenario, name, vehicle.count) * settings.driving_hours_per_day * settings.period_days
        model.sides[s, "drives", name] = 0, hours


def _arrives(case, s, site, good):
    return [((s, site, good), 1), *([((s, "receives", site), 1)] if site in case.hubs else [])]


def _carriers(model, case, scenario):
    s = scenario.name
    for (a, b), lane in case.lanes.items():
        model.sides[s, "carries", a, b] = 0, _left(scenario, lane_name(a, b), lane.capacity)
        for good in case.products if lane.unit_cost is not None else ():
            cost = lane.unit_cost + case.stops[a].handling_cost + case.stops[b].handling_cost
            rows = [((s, a, good), -1), ((s, "carries", a, b), 1), *_arrives(case, s, b, good)]
            model.add(scenario.probability * cost, rows=rows)


def _sequences(case, allowed):
    stops = [site for site in case.stops if site in allowed or site in case.zones]
    for length in range(2, int(min(case.settings.max_stops + 1, len(stops))) + 1):
        for sites, cut in product(permutations(stops, length), range(1, length)):
            if not set(sites[:cut]) & set(case.zones) and not set(sites[cut:]) & set(case.plants):
                yield sites[:cut], sites[cut:]


def _route(model, case, scenario, vehicle, pickups, drops):
    s, p, settings, sites = scenario.name, scenario.probability, case.settings, pickups + drops
    km = [inf if scenario.severity.get(lane_name(*leg)) == 1 else road_km(case, *leg) for leg in legs(sites)]
    hours, tour = sum(km) / vehicle.speed_kmh, (s, vehicle.name, pickups, drops)
    if hours == inf or hours > settings.max_route_hours or (set(drops) & set(case.zones) and not vehicle.serves_zones):
        return
    litre = settings.fuel_price + settings.co2_price * settings.co2_kg_per_litre
    empty = vehicle.cost_per_trip + hours * settings.driver_wage
    empty += sum(km) * (vehicle.cost_per_km + litre * litres_per_km(vehicle))
    model.add(p * empty, whole=True, rows=[((*tour, "kg"), -vehicle.payload_kg), ((s, "drives", vehicle.name), hours)])
    model.sides[*tour, "kg"] = -inf, 0
    for (place, site), (good, details) in product(enumerate(sites), case.products.items()):
        onward = litre * litres_per_kg_km(vehicle) * details.weight_kg * sum(km[place:])
        if site in pickups:
            rows = [((*tour, "kg"), details.weight_kg), ((*tour, good), 1), ((s, site, good), -1)]
            model.add(p * (case.stops[site].handling_cost + onward), rows=rows)
        else:
            rows = [((*tour, good), -1), *_arrives(case, s, site, good)]
            model.add(p * (case.stops[site].handling_cost - onward), rows=rows)
