"""`twin stress`."""

import pytest

import twin
from tests.sim.networks import CHAIN, carrier, row
from twin.studies.stress import pairs


def stress(case, **options):
    return twin.stress(case, workers=1, model="paper", **options)


def figures(result):
    keys = ("survival_days", "recovery_days", "re", "exposure")
    return {site["site"]: tuple(site[key] for key in keys) for site in result.to_json()["sites"]}


def test_the_known_ranking(cases):
    found = figures(stress(cases / "backup-with-stock", days=100))
    assert list(found) == ["N", "P", "B"]
    assert found == {"N": (10, 100, 9000, 1), "P": (10, 30, 2000, pytest.approx(2 / 9)), "B": (None, None, 0, 0)}


def test_it_needs_no_risks_and_ignores_noise():
    case = CHAIN | {"demand": row("demand", cv=0.5), "zones": [{"zone": "Z", "stock_days": 4}]}
    assert figures(stress(case, days=10)) == {"N": (4, 10, 600, 1)}
    assert figures(stress(case, days=3)) == {"N": (None, None, 0, 0)}


def test_a_cheap_part_that_stops_the_plant_is_pointed_out():
    parts = {"Steel": 50, "Glass": 30, "Screw": 0.01}
    result = stress(
        CHAIN
        | {
            "demand": row("demand", lost_sale_cost=500),
            "bom": [{"product": "Widget", "material": part, "quantity": 1} for part in parts],
            "offers": [{"supplier": f"{part}s Ltd", "material": part, "price": price} for part, price in parts.items()],
        }
    )
    assert {site.site: site.spend for site in result.sites if site.hidden} == pytest.approx({"Screws Ltd": 1, "N": 500})
    assert "Small spend, large exposure" in repr(result)


def test_the_worst_pair_can_be_two_that_cover_for_each_other(cases):
    result = stress(cases / "backup-with-stock", pairs=True)
    assert [(pair.sites, pair.re) for pair in result.pairs] == [
        (("B", "P"), 9000),
        (("B", "N"), 9000),
        (("N", "P"), 9000),
    ]
    assert "9,000 units together, and 2,000 apart" in repr(result)


def test_a_short_list_of_pairs_finds_the_worst_of_all(monkeypatch):
    """Each zone has a plant and a dearer stand-in, so no site alone loses anything."""
    plants = [(f"{kind}{zone}", f"Z{zone}", cost) for zone in range(3) for kind, cost in (("Main", 5), ("Spare", 6))]
    case = {
        "demand": [line for zone in range(3) for line in row("demand", zone=f"Z{zone}", quantity=10 + 40 * zone)],
        "production": [line for plant, _, cost in plants for line in row("production", plant=plant, unit_cost=cost)],
        "lanes": [carrier(plant, zone) for plant, zone, _ in plants],
    }
    every = stress(case, pairs=True)
    monkeypatch.setattr(pairs, "MOST_SITES", 2)
    monkeypatch.setattr(pairs, "MOST_PAIRS", 2)
    few = stress(case, pairs=True)
    assert (len(every.pairs), len(few.pairs)) == (15, 2)
    assert every.pairs[0] == few.pairs[0]
    assert (few.pairs[0].sites, few.pairs[0].re) == (("Main2", "Spare2"), 9000)
    assert any("a worse one may exist" in warning for warning in few.warnings())


def test_an_outage_longer_than_the_window_is_followed_to_its_end():
    result = stress(CHAIN, days=1000)
    assert (result.sites[0].re, result.sites[0].censored) == (100_000, False)
    assert "1,000 to recover" in repr(result)


@pytest.mark.parametrize("days", [0, -5, float("nan")])
def test_days_must_be_a_length(days):
    with pytest.raises(twin.InputError, match="days"):
        stress(CHAIN, days=days)
