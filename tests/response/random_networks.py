"""Random made-up networks with uneven stock and lead times, several materials, and 10 to 40% of spare capacity."""

from dataclasses import replace
from random import Random

import twin
from scenarios.case.disruptions import Risk
from scenarios.tables.loading import case_from_tables

PRICE = 100  # of every lost sale


def random_network(seed, cv=0.0, zones=8, units=1.0, money=1.0):
    """`units` and `money` are what one unit of quantity, and one of money, become."""
    random = Random(seed)
    plants, hubs = ([f"{kind}{n}" for n in range(random.randint(2, 3))] for kind in "NH")
    zones, products, materials = [f"Z{n}" for n in range(zones)], ["A", "B"], ["K", "L", "M"]
    demand = {(zone, product): random.randint(20, 120) for zone in zones for product in products}
    sold = {product: sum(units for key, units in demand.items() if key[1] == product) for product in products}
    bom = {(p, m): random.choice([1, 1, 2]) for p in products for m in materials if m == "K" or random.random() < 0.7}

    def shares(names, need):
        """Uneven capacities that add up to the need and a little more."""
        weights, total = [random.uniform(1, 3) for _ in names], need * random.uniform(1.1, 1.4)
        return [(name, round(total * weight / sum(weights), 1)) for name, weight in zip(names, weights, strict=True)]

    def lane(origin, destination, low, high):
        cost, days = round(random.uniform(low, high), 2), random.randint(1, 4)
        return {"from": origin, "to": destination, "unit_cost": cost, "transit_days": days}

    def days(*choices):
        return random.choice(choices)

    offers = [
        {"supplier": name, "material": m, "capacity": most, "price": round(random.uniform(2, 4), 2), "lead_days": lead}
        for m in materials
        if (need := sum(sold[p] * amount for (p, part), amount in bom.items() if part == m))
        for name, most in shares([f"{m} supplier {n}" for n in range(random.randint(2, 3))], need)
        for lead in [days(1, 2, 4, 7, 12, 20)]
    ]
    lanes = [lane(plant, hub, 0.5, 2) for plant in plants for hub in hubs]
    lanes += [lane(a, b, 1, 2) for a in hubs for b in hubs if a != b and random.random() < 0.6]
    lanes += [lane(hub, zone, 0.5, 3) for zone in zones for hub in random.sample(hubs, 2)]
    lanes += [lane(random.choice(plants), zone, 4, 7) for zone in zones if random.random() < 0.3]
    tables = {
        "demand": [
            {"zone": zone, "product": product, "quantity": units, "lost_sale_cost": PRICE, "cv": cv}
            for (zone, product), units in demand.items()
        ],
        "bom": [{"product": p, "material": m, "quantity": amount} for (p, m), amount in bom.items()],
        "production": [
            {"plant": name, "product": product, "capacity": most, "unit_cost": round(random.uniform(4, 7), 2)}
            for product in products
            for name, most in shares(plants, sold[product])
        ],
        "offers": offers,
        "suppliers": [{"supplier": offer["supplier"], "recovery_days": days(0, 0, 5, 10)} for offer in offers],
        "plants": [
            {"plant": name, "stock_days": days(0, 2, 5, 15), "material_stock_days": days(0, 3, 8, 20)}
            for name in plants
        ],
        "hubs": [{"hub": name, "stock_days": days(0, 2, 6, 15), "recovery_days": days(0, 0, 3)} for name in hubs],
        "zones": [{"zone": name, "stock_days": days(0, 1, 3, 8)} for name in zones],
        "lanes": lanes,
    }
    for table in ("suppliers", "plants", "hubs"):
        for row in tables[table]:
            row["status"] = "open"
    for row in (row for rows in tables.values() for row in rows if "material" not in row or "supplier" in row):
        row.update({name: row[name] * units for name in ("quantity", "capacity") if name in row})
        row.update(
            {name: row[name] * money / units for name in ("lost_sale_cost", "unit_cost", "price") if name in row}
        )
    return case_from_tables(tables)


def mixed_prices(case, seed, outage_days=None):
    """With prices that differ up to fifteenfold. With `outage_days`, each site has a risk of closing for that long."""
    random = Random(seed)
    demand = {key: replace(row, lost_sale_cost=random.choice([40, 80, 200, 600])) for key, row in case.demand.items()}
    risks = tuple(Risk(site, 1.0, 0.01, duration_days=outage_days) for site in case.facilities if outage_days)
    return replace(case, demand=demand, risks=risks)


def three_ways(seed, zones=8, days=30):
    """For each site of a network with mixed prices, the value that its closure loses: scripted, drawn and stressed.

    The drawn one is made so rare that it has no past, as the others have none.
    """
    case = mixed_prices(random_network(seed, zones=zones), seed, days)
    plan = twin.plan(case, workers=1, effort="quick").plan
    stressed = {row.site: row.lost_value for row in twin.stress(case, plan=plan, days=days, workers=1).sites}
    normal = twin.simulate(case, plan, events=[], workers=1).episodes[0].lost_value
    for risk in (risk for risk in case.risks if risk.site in stressed):
        alone = replace(case, risks=(replace(risk, probability=1e-6),))
        event = {"site": risk.site, "severity": 1, "duration_days": days}
        scripted = twin.simulate(case, plan, events=[event], workers=1).episodes[0]
        drawn = next(each for each in twin.simulate(alone, plan, episodes=4, workers=1).episodes if each.events)
        yield scripted.lost_value - normal, drawn.lost_value - normal, stressed[risk.site]


def stocked_chain(folder, seed=1):
    """A published chain with made-up stock, and one price for all lost sales."""
    case, random = twin.load_case(folder), Random(seed)
    price = max(row.lost_sale_cost for row in case.demand.values())
    plants = {
        name: replace(plant, stock_days=random.choice([0, 2, 5, 15]), material_stock_days=random.choice([0, 0, 3, 8]))
        for name, plant in case.plants.items()
    }
    return replace(
        case, plants=plants, demand={key: replace(row, lost_sale_cost=price) for key, row in case.demand.items()}
    )
