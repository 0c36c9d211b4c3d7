"""Random made-up networks of several tiers, as tables, and a plain MILP that reads those tables by itself."""

from collections import defaultdict
from itertools import product as every
from math import inf
from random import Random

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

BOM = {("Bike", "Frame"): 1, ("Bike", "Wheel"): 2, ("Trike", "Frame"): 1, ("Trike", "Wheel"): 3, ("Frame", "Ore"): 2.5}
ITEMS = ("Bike", "Trike", "Frame", "Wheel", "Ore", "Helmet")
QUANTITIES = ("quantity", "capacity", "extra_capacity", "min_volume")
FOR_A_UNIT = ("lost_sale_cost", "unit_cost", "extra_cost", "price", "handling_cost", "kg_cost", "unit_km_cost")


def tiered_tables(seed):
    random = Random(seed)

    def maybe(chance, low, high):
        return round(random.uniform(low, high), 2) if random.random() < chance else None

    def site(kind, name, **more):
        status = random.choice([None] * 6 + ["open", "closed"])
        least = None if status else maybe(0.2, 10, 90)
        return {kind: name, "fixed_cost": maybe(0.6, 20, 400), "status": status, "min_volume": least, **more}

    plants, hubs, zones, suppliers = ["P1", "P2", "P3"], ["H1", "H2"], ["Z1", "Z2", "Z3"], ["S1", "S2", "S3"]
    made = [(plant, item) for plant in plants for item in ITEMS[:4] if random.random() < 0.55]
    sold = [(supplier, item) for supplier in suppliers for item in ITEMS[2:] if random.random() < 0.6]
    made += [(plant, "Bike") for plant in plants if plant not in dict(made)]
    sold += [(supplier, "Ore") for supplier in suppliers if supplier not in dict(sold)]
    lanes = [
        {
            "from": a,
            "to": b,
            "product": item,
            "mode": mode,
            "km": random.randint(10, 300),
            "unit_cost": maybe(1, 0.1, 3),
            "kg_cost": maybe(0.3, 0, 0.2),
            "unit_km_cost": maybe(0.3, 0, 0.01),
            "capacity": maybe(0.25, 20, 150),
        }
        for a, b in every([*suppliers, *plants, *hubs, "plants"], [*plants, *hubs, *zones, "zones", "East"])
        for item, mode in every([None, random.choice(ITEMS)], [None, "air"])
        if a != b and random.random() < (0.4 if item is None and mode is None else 0.08)
    ]
    struck = random.sample([*suppliers, *plants, *hubs, *zones], 3)
    return {
        "products": [{"product": item, "weight_kg": random.randint(1, 9)} for item in ITEMS],
        "bom": [{"product": a, "material": b, "quantity": n} for (a, b), n in BOM.items()],
        "suppliers": [site("supplier", name) for name in suppliers],
        "plants": [site("plant", n, capacity=maybe(0.4, 100, 400), handling_cost=maybe(0.5, 0, 1)) for n in plants],
        "hubs": [site("hub", n, capacity=maybe(0.5, 100, 300), handling_cost=maybe(0.5, 0, 1)) for n in hubs],
        "zones": [
            {"zone": name, "group": "East" if name != "Z3" else None, "single_source": random.random() < 0.25}
            for name in zones
        ],
        "demand": [
            {"zone": zone, "product": item, "quantity": maybe(1, 5, 60), "lost_sale_cost": maybe(1, 60, 150)}
            for zone in zones
            for item in random.sample(["Bike", "Trike", "Helmet", "Wheel"], 2)
        ],
        "production": [
            {"plant": a, "product": b, "capacity": maybe(1, 100, 200), "unit_cost": maybe(1, 1, 9)}
            | {"extra_capacity": maybe(0.3, 10, 90), "extra_cost": maybe(1, 0.1, 2)}
            for a, b in made
        ],
        "offers": [
            {"supplier": a, "material": b, "capacity": maybe(0.5, 100, 400), "price": maybe(1, 1, 12)}
            | {"defect_rate": maybe(0.3, 0, 0.1)}
            for a, b in sold
        ],
        "lanes": lanes,
        "scenarios": [
            {
                "scenario": f"s{number}",
                "probability": 0.15,
                "site": name,
                "severity": random.choice([0.5, 1]) if name in (*plants, *zones) else 1,
            }
            for number, name in enumerate(struck)
        ],
    }


def with_lead_times(seed):
    """With no scenarios."""
    tables = tiered_tables(seed)
    del tables["scenarios"]
    for number, row in enumerate((*tables["offers"], *tables["production"])):
        row["lead_days"] = 3 * (number % 4)
    return tables


def scaled(tables, quantity=1.0, money=1.0):
    """So many times the quantities and the money, which costs quantity × money times as much."""
    factors = dict.fromkeys(QUANTITIES, quantity) | dict.fromkeys(FOR_A_UNIT, money) | {"fixed_cost": quantity * money}
    return {
        name: [
            {k: v and v * factors[k] if k in factors and name != "bom" else v for k, v in row.items()} for row in rows
        ]
        for name, rows in tables.items()
    }


def least_cost(tables):
    """Every item may be at every plant and hub, and each limit is one row."""
    sites = {
        row[kind[:-1]]: row | {"kind": kind}
        for kind in ("suppliers", "plants", "hubs", "zones")
        for row in tables[kind]
    }
    costs, whole, bounds, rules = [], [], [], []

    def variable(cost=0.0, most=inf, least=0.0, integer=False):
        costs.append(cost), whole.append(integer), bounds.append((least, most))
        return len(costs) - 1

    opened = {
        name: variable(row["fixed_cost"] or 0, row["status"] != "closed", row["status"] == "open", True)
        for name, row in sites.items()
        if row["kind"] != "zones"
    }
    extra = [variable(line["extra_cost"], line["extra_capacity"] or 0) for line in tables["production"]]
    states = [(0.55, {}), *((row["probability"], {row["site"]: row["severity"]}) for row in tables["scenarios"])]
    for chance, severity in states:
        _add_state(tables, sites, opened, extra, variable, rules, chance, severity)
    matrix = np.zeros((len(rules), len(costs)))
    for number, (terms, _, _) in enumerate(rules):
        for column, value in terms:
            matrix[number, column] += value
    limits = LinearConstraint(matrix, *zip(*(rule[1:] for rule in rules), strict=True))
    options = {"mip_rel_gap": 0}
    return milp(
        costs, constraints=limits, integrality=whole, bounds=Bounds(*zip(*bounds, strict=True)), options=options
    ).fun


def _add_state(tables, sites, opened, extra, variable, rules, chance, severity):
    balance, limited, volume, sources = defaultdict(list), defaultdict(list), defaultdict(list), defaultdict(list)
    weight = {row["product"]: row["weight_kg"] for row in tables["products"]}
    offers = {(row["supplier"], row["material"]): row for row in tables["offers"]}

    def left(name):
        return 1 - severity.get(name, 0)

    def flow(cost, *ends):
        column = variable(chance * cost)
        rules.extend(([(column, 1), (opened[end], -3000 * (left(end) > 0))], -inf, 0) for end in ends if end in opened)
        return column

    for line, more in zip(tables["production"], extra, strict=True):
        plant, made = line["plant"], flow(line["unit_cost"], line["plant"])
        rules.append(([(made, 1), (more, -left(plant))], -inf, left(plant) * line["capacity"]))
        balance[plant, line["product"]].append((made, 1))
        volume[plant].append((made, 1))
        for (product, part), quantity in BOM.items():
            balance[plant, part] += [(made, -quantity)] * (product == line["product"])
    for a, b, item in every(sites, sites, ITEMS):
        offer, buys = offers.get((a, item)), sites[a]["kind"] == "suppliers"
        if a == b or sites[a]["kind"] == "zones" or sites[b]["kind"] == "suppliers" or (buys and not offer):
            continue
        for lane in _lanes(tables, sites, a, b, item):
            freight = (
                lane["unit_cost"] + (lane["kg_cost"] or 0) * weight[item] + (lane["unit_km_cost"] or 0) * lane["km"]
            )
            handled = () if buys and sites[b]["kind"] == "plants" else (a, b)
            price = (offer["price"] if buys else 0) + sum(sites[end].get("handling_cost") or 0 for end in handled)
            moved, usable = flow(price + freight, a, b), 1 - (offer["defect_rate"] or 0) if buys else 1
            balance[b, item].append((moved, usable))
            sources[b, a].append((moved, 1))
            volume[b] += [(moved, usable)] * (sites[b]["kind"] == "hubs")
            limited[(a, b, lane["product"], lane["mode"]), lane["capacity"]].append((moved, 1))
            if buys:
                volume[a].append((moved, 1))
                limited[(a, item), offer["capacity"] and left(a) * offer["capacity"]].append((moved, 1))
            else:
                balance[a, item].append((moved, -1))
    demand = {}
    for row in tables["demand"]:
        demand[row["zone"], row["product"]] = row["quantity"] * (1 + severity.get(row["zone"], 0))
        balance[row["zone"], row["product"]].append((variable(chance * row["lost_sale_cost"]), 1))
    rules.extend((terms, demand.get(key, 0), demand.get(key, 0)) for key, terms in balance.items())
    rules.extend((terms, 0, most) for (_, most), terms in limited.items() if most is not None)
    for name, row in sites.items():
        if row.get("capacity"):
            rules.append((volume[name], 0, left(name) * row["capacity"]))
        if row.get("min_volume") and not severity:
            rules.append(([*volume[name], (opened[name], -row["min_volume"])], 0, inf))
        if row.get("single_source") and not severity:
            chosen = {origin: variable(most=1, integer=True) for origin in opened}
            rules.append(([(column, 1) for column in chosen.values()], 0, 1))
            rules.extend(([*sources[name, origin], (column, -500)], -inf, 0) for origin, column in chosen.items())


def _lanes(tables, sites, a, b, item):
    def names(site):
        return [site, sites[site].get("group"), sites[site]["kind"]]

    rows = [
        r for r in tables["lanes"] if r["from"] in names(a) and r["to"] in names(b) and r["product"] in (None, item)
    ]
    rows.sort(key=lambda row: (row["product"] is None, names(b).index(row["to"]), names(a).index(row["from"])))
    if not rows and (sites[a]["kind"], sites[b]["kind"]) == ("suppliers", "plants"):
        return [defaultdict(lambda: None, unit_cost=0, km=0)]
    return {row["mode"]: row for row in reversed(rows)}.values()


def with_vehicles(seed, zones=6, max_stops=3, single_source=False):
    """Component plants, assembly plants, a hub and zones on a map, served by own vehicles alone."""
    random = Random(seed)

    def at(kind, name, **more):
        return {kind: name, "lat": random.uniform(50, 52), "lon": random.uniform(5, 9), **more}

    makers = {"Frame": ["F1", "F2"], "Wheel": ["W1", "W2"], "Bike": ["A1", "A2", "A3"], "Trike": ["A2", "A3"]}
    zones, weights = [f"Z{n}" for n in range(zones)], {"Bike": 14, "Trike": 20, "Frame": 6, "Wheel": 2}
    return {
        "products": [{"product": item, "weight_kg": kg} for item, kg in weights.items()],
        "bom": [{"product": a, "material": b, "quantity": n} for (a, b), n in BOM.items() if b != "Ore"],
        "plants": [at("plant", name) for name in sorted({plant for plants in makers.values() for plant in plants})],
        "hubs": [at("hub", "H")],
        "zones": [at("zone", name, single_source=single_source) for name in zones],
        "demand": [
            {"zone": zone, "product": item, "quantity": random.randint(20, 120), "lost_sale_cost": 200}
            for zone, item in every(zones, ("Bike", "Trike"))
        ],
        "production": [
            {
                "plant": plant,
                "product": item,
                "capacity": random.randint(300, 450) * (5 if item == "Wheel" else 2 if item == "Frame" else 1),
            }
            | {"unit_cost": random.uniform(1, 2)}
            for item, plants in makers.items()
            for plant in plants
        ],
        "vehicles": [
            {"vehicle": "Truck", "payload_kg": 9_000, "cost_per_km": 1.2, "cost_per_trip": 60},
            {"vehicle": "Van", "payload_kg": 2_500, "cost_per_km": 0.6, "cost_per_trip": 30},
        ],
        "settings": [{"setting": "max_stops", "value": max_stops}],
    }
