"""Small made-up networks in which contracts, sites, reserves and stock all compete."""

from random import Random

import twin


def random_case(seed):
    """Odd seeds have everyday variation. Every third promises its first zone a fill rate."""
    random = Random(seed)

    def about(least, most, digits=2):
        return round(random.uniform(least, most), digits or None)

    zones, hubs, noisy = ("North", "East", "West"), ("Near DC", "Far DC"), seed % 2
    demand = [
        {"zone": zone, "product": "Pump", "quantity": about(30, 90, 0), "lost_sale_cost": about(20, 55, 0)}
        | {"cv": about(0.2, 0.6) * noisy}
        for zone in zones
    ]
    total = sum(row["quantity"] for row in demand)
    demand[0]["min_fill_rate"] = about(0.98, 0.995, 3) * (seed % 3 == 0)
    suppliers = [{"supplier": "Main", "role": "primary"}] + [
        {"supplier": name, "role": "backup", "fixed_cost": about(5, 45, 0), "recovery_days": about(2, 20, 0)}
        for name in ("Quick", "Spare")
    ]
    offers = [
        {"supplier": name, "material": "Motor", "capacity": total * about(*room), "price": about(*price)}
        | {"lead_days": about(1, 10, 0)}
        for name, room, price in (
            ("Main", (1.5, 2), (4, 4)),
            ("Quick", (0.3, 1), (5, 7)),
            ("Spare", (0.3, 1), (4.5, 6)),
        )
    ]
    line = {"plant": "Works", "product": "Pump", "unit_cost": 3, "capacity": total * about(1.4, 1.8)}
    lanes = [{"from": "Works", "to": hub, "unit_cost": about(0.5, 1), "transit_days": about(1, 3, 0)} for hub in hubs]
    lanes += [{"from": hub, "to": zone, "unit_cost": about(0.5, 1.4)} for hub in hubs for zone in zones]
    risks = [
        {"site": site, "per_year": about(*often), "severity": severity, "duration_days": about(*days, 0)}
        | {"duration_cv": about(0.2, 0.6)}
        for site, often, severity, days in (
            ("Main", (0.3, 1), 1, (15, 40)),
            ("Works", (0.1, 0.6), 0.6, (10, 30)),
            (random.choice(hubs), (0.2, 0.6), 1, (5, 20)),
        )
    ]
    tables = {
        "demand": demand,
        "suppliers": suppliers,
        "offers": offers,
        "bom": [{"product": "Pump", "material": "Motor", "quantity": 1}],
        "production": [line | {"extra_capacity": total, "extra_cost": about(0.03, 0.3)}],
        "plants": [{"plant": "Works", "recovery_days": about(0, 8, 0)}],
        "hubs": [{"hub": hub, "fixed_cost": about(8, 40, 0)} for hub in hubs],
        "lanes": lanes,
        "risks": risks,
        "products": [
            {"product": "Pump", "holding_cost": about(0.02, 0.06, 3)},
            {"product": "Motor", "holding_cost": about(0.008, 0.03, 3)},
        ],
    }
    return twin.load_case(tables, {"max_stock_days": 60})
