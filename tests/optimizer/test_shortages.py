"""A normal day loses no sale without a warning that names the cause."""

import pytest

import twin

VAN = {"vehicle": "Van", "payload_kg": 90, "cost_per_km": 1}
ROAD = [{"from": "N", "to": "Z", "km": 40}]
BY_HUB = [{"from": "N", "to": "H", "unit_cost": 0}, {"from": "H", "to": "Z", "unit_cost": 0}]


def warning(settings=None, **changed):
    tables = {
        "demand": [{"zone": "Z", "product": "Bike", "quantity": 100, "lost_sale_cost": 40}],
        "production": [{"plant": "N", "product": "Bike", "unit_cost": 5}, {"plant": "N", "product": "Frame"}],
        "bom": [
            {"product": "Bike", "material": "Frame", "quantity": 1},
            {"product": "Frame", "material": "Ore", "quantity": 2},
        ],
        "offers": [{"supplier": "P", "material": "Ore", "price": 1}],
        "lanes": [{"from": "N", "to": "Z", "unit_cost": 1}],
    }
    (text,) = twin.plan(tables | changed, settings=settings, workers=1).plan.warnings
    return text


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        (
            {"offers": [{"supplier": "P", "material": "Ore", "capacity": 150}]},
            "(25 units a period): P is at its capacity of 150 for Ore",
        ),
        ({"offers": [{"supplier": "P", "material": "Ore", "price": 20}]}, "costs at least 46 to serve"),
        ({"offers": [{"supplier": "P", "material": "Frame", "capacity": 1}]}, "P is at its capacity of 1 for Frame"),
        ({"offers": []}, "no plant makes Ore"),
        ({"plants": [{"plant": "N", "capacity": 150}]}, "N is at its capacity of 150"),
        ({"plants": [{"plant": "N", "status": "closed"}]}, "N has the status closed"),
        ({"plants": [{"plant": "N", "fixed_cost": 9000}]}, "N is left out, for its fixed_cost of 9,000"),
        ({"lanes": [{"from": "N", "to": "Z", "unit_cost": 1, "capacity": 70}]}, "N->Z is at its capacity of 70"),
        ({"lanes": BY_HUB, "hubs": [{"hub": "H", "capacity": 60}]}, "H is at its capacity of 60"),
        ({"lanes": ROAD}, "no lane with a rate brings Bike"),
        ({"lanes": [], "vehicles": [VAN]}, "no road for own vehicles"),
        ({"lanes": ROAD, "vehicles": [VAN | {"serves_zones": False}]}, "a Van may not serve zones"),
        ({"lanes": ROAD, "vehicles": [VAN], "settings": {"max_route_hours": 0.5}}, "above the max_route_hours"),
        ({"lanes": ROAD, "vehicles": [VAN | {"cost_per_km": 5}]}, "10 units do not pay for a further whole trip"),
    ],
)
def test_the_limit_is_named(changed, cause):
    assert cause in warning(**changed)


def test_a_trip_longer_than_the_fleets_hours_names_them_and_the_remedy(cases):
    (text,) = twin.plan(cases / "networks/long-trip", workers=1).plan.warnings
    assert "takes 10 hours, and the Van fleet drives 9 hours a period: raise its count" in text
