"""Seeded cases of site selection, as tables."""

import numpy as np

KINDS = ("plants", "tight", "uncapacitated", "or-library", "hubs", "products", "unpriced", "single-source", "risky")


def site_tables(kind, sites, zones, seed, products=None):
    """Sites and zones scattered over western Europe, like the public case `many-sites`, which is of the kind `plants`.

    `tight` has small plants of several sizes. `or-library` lists a rate for each pair as Beasley's capa does: the
    distance times a random 1 to 1.25. In `hubs`, three fixed plants deliver through the sites. `products` has three
    that share each plant, `unpriced` must serve all demand, and in `risky` five sites may fail.
    """
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    names, places = [f"S{n}" for n in range(sites)], [f"Z{n}" for n in range(zones)]
    goods = [f"Box{n}" for n in range(products or (3 if kind == "products" else 1))]
    at = {name: {"lat": rng.uniform(40, 50), "lon": rng.uniform(0, 15)} for name in (*names, *places, "A", "B", "C")}
    demand = rng.integers(5, 96, (zones, len(goods)))
    total = int(demand.sum())
    fixed = rng.uniform(7.5, 11.2, sites) * total
    capacity = np.full(sites, 8 * total // sites)
    if kind == "tight":
        capacity = (rng.uniform(0.4, 1.6, sites) * 3 * total / sites).round()
        fixed *= 0.3 * np.sqrt(capacity / capacity.mean())
    limits = [{} if kind == "uncapacitated" else {"capacity": float(most)} for most in capacity]
    rows = [{**at[name], "fixed_cost": round(cost)} for name, cost in zip(names, fixed, strict=True)]
    price = {} if kind == "unpriced" else {"lost_sale_cost": 10_000}
    tables = {
        "settings": [{"setting": "circuity", "value": 1}],
        "zones": [{"zone": zone, **at[zone], "single_source": kind == "single-source"} for zone in places],
        "demand": [
            {"zone": zone, "product": good, "quantity": int(demand[n, m]), **price}
            for n, zone in enumerate(places)
            for m, good in enumerate(goods)
        ],
        "plants": [{"plant": name, **row} for name, row in zip(names, rows, strict=True)],
        "production": [{"plant": name, "product": goods[0], **most} for name, most in zip(names, limits, strict=True)],
        "lanes": [{"from": "plants", "to": "zones", "unit_km_cost": 0.15}],
    }
    if len(goods) > 1:
        tables["plants"] = [row | most for row, most in zip(tables["plants"], limits, strict=True)]
        tables["production"] = [
            {"plant": name, "product": good, "unit_cost": round(rng.uniform(0, 10), 2)}
            for name in names
            for good in goods
        ]
    if kind == "hubs":
        tables["hubs"] = [{"hub": name, **row, **most} for name, row, most in zip(names, rows, limits, strict=True)]
        tables["plants"] = [{"plant": name, **at[name]} for name in "ABC"]
        tables["production"] = [{"plant": name, "product": g, "capacity": total // 2} for name in "ABC" for g in goods]
        tables["lanes"] = [
            {"from": "plants", "to": "hubs", "unit_km_cost": 0.04},
            {"from": "hubs", "to": "zones", "unit_km_cost": 0.15},
        ]
    if kind == "or-library":
        ends = (np.array([[at[name]["lat"], at[name]["lon"]] for name in some]) for some in (names, places))
        rates = 14 * np.linalg.norm(next(ends)[:, None] - next(ends), axis=2) * rng.uniform(1, 1.25, (sites, zones))
        tables["lanes"] = [
            {"from": name, "to": zone, "unit_cost": round(rates[n, m], 3)}
            for n, name in enumerate(names)
            for m, zone in enumerate(places)
        ]
        tables["production"] = [{"plant": name, "product": goods[0], "capacity": total // 5 + 99} for name in names]
    if kind == "risky":
        tables["risks"] = [
            {"site": name, "probability": 0.05, "severity": 1, "duration_days": 30} for name in names[:5]
        ]
    return tables
