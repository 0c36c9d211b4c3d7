"""A small made-up network whose every name tries to become markup, mathtext or a formula."""

from dataclasses import replace
from functools import cache

import twin
from scenarios.tables.loading import case_from_tables
from twin.loop.steps.step import Action

MAIN = "</script><script>window.hacked=1</script>"
BACKUP = r"$\frac{$ & 北京"
POOR = "_=1+1 {{ 7*7 }}"
PLANT = '"><img src=x onerror="window.hacked=1">'
HUB = "<!-- $x$"
ZONES = {"São Paulo": 10, "__proto__": 9, "<b>" + "W" * 90: 100}
PRODUCT = "<svg onload='window.hacked=1'>"


def hostile_case():
    places = dict(zip(ZONES, [(48.9, 2.4), (52.5, 13.4), (45.5, 9.2)], strict=True))
    offer = {"material": "Steel", "capacity": 130}
    ratings = {MAIN: (9, 9, 9), BACKUP: (9, 5, 6), POOR: (1, 2, 1)}
    tables = {
        "zones": [{"zone": zone, "lat": lat, "lon": lon, "stock_days": 2} for zone, (lat, lon) in places.items()],
        "demand": [{"zone": z, "product": PRODUCT, "quantity": q, "lost_sale_cost": 20} for z, q in ZONES.items()],
        "plants": [{"plant": PLANT, "lat": 50.1, "lon": 8.7}],
        "hubs": [{"hub": HUB, "lat": 47.4, "lon": 8.5}],
        "production": [{"plant": PLANT, "product": PRODUCT, "capacity": 150, "unit_cost": 2}],
        "bom": [{"product": PRODUCT, "material": "Steel", "quantity": 1}],
        "suppliers": [
            {"supplier": MAIN, "role": "primary"},
            {"supplier": BACKUP, "role": "backup", "fixed_cost": 20, "recovery_days": 8},
            {"supplier": POOR},
        ],
        "offers": [{"supplier": name, "price": price, **offer} for name, price in ((MAIN, 3), (BACKUP, 5), (POOR, 4))],
        "ratings": [
            {"supplier": name, **dict(zip(("general", "sustainable", "resilient"), marks, strict=True))}
            for name, marks in ratings.items()
        ],
        "lanes": [{"from": a, "to": b, "unit_cost": 1} for a, b in [(PLANT, HUB), *((HUB, zone) for zone in ZONES)]],
        "risks": [{"site": MAIN, "severity": 0.6, "probability": 0.4, "duration_days": 20, "duration_cv": 0.3}],
    }
    return case_from_tables(tables, "</title><i>case", {"currency": "$<u>$", "window_days": 40, "fuzzy_spread": 0.1})


COMMANDS = {
    "check": {},
    "score": {},
    "scenarios": {"samples": 4},
    "plan": {},
    "pareto": {"grid": 2},
    "sensitivity": {},
    "experiments": {},
    "simulate": {"episodes": 10},
    "replay": {"episode": 0},
    "stress": {"pairs": True},
    "compare": {"episodes": 10},
    "validate": {"episodes": 10},
    "run": {"episodes": 20, "rounds": 1},
}


@cache
def hostile_result(command):
    return getattr(twin, command)(hostile_case(), workers=1, **COMMANDS[command])


@cache
def with_many_steps():
    """A small run, with more actions than a first screen holds."""
    towns = "Harrisburg", "Memphis", "Reno", "Tulsa"
    verbs = {"add": "Open", "drop": "Close", "pass over": "Do not open", "stock": "Hold 12 days of Motor at"}
    actions = [
        Action(
            kind=kind,
            site=site,
            text=f"{verb} {site}",
            worth=(worth := 1234.0 * (9 - n)),
            worth_low=worth,
            worth_high=worth,
            sure=True,
        )
        for kind, verb in verbs.items()
        for n, site in enumerate(f"{town} DC" for town in towns)
    ]
    added = {
        "hubs": [{"hub": f"{town} DC", "status": "closed"} for town in towns],
        "baseline": [{"from": "River Mill", "to": "Bakery", "product": "Flour", "quantity": 100}],
    }
    return replace(twin.run(twin.case_tables("tiny") | added, episodes=10, rounds=0, workers=1), actions=tuple(actions))


@cache
def hostile_page(command):
    return hostile_result(command).to_html()
