"""Imported models in simulation."""

import pytest

import twin
from tests.scenarios.exports.made_up import LOGISTIX


def test_the_anylogistix_simulation_model_simulates(shared, tmp_path):
    case = twin.import_case(shared / "data/exports/anylogistix/simulation.xlsx", tmp_path / "case.xlsx").case
    assert sum(row.quantity for row in case.demand.values()) == pytest.approx(366 * (60 * 100 + 10 * 50))
    closure = [{"site": "DC 1", "severity": 1, "duration_days": 10}]
    realised = twin.simulate(case, events=closure, episodes=2, workers=1).to_json()["realised"]
    assert realised["re"]["mean"] == pytest.approx(10 * 8 * 100, rel=0.25)  # eight customers have no other source


def test_the_events_of_an_export_can_be_played(imported):
    events = (
        "Name|Event Type|Occurrence Type|Occurrence Time|Trigger"
        "\nFire|FacilityState[site::DCs;state::Closed]|Date|2024-01-11T00:00|"
        "\nRebuilt|FacilityState[site::DCs;state::Open]|Delay|20|Fire"
    )
    path = imported(LOGISTIX | {"Events": events}).path
    realised = twin.simulate(path, events=path / "events.csv", episodes=2, workers=1).to_json()["realised"]
    assert realised["re"]["mean"] == pytest.approx(20 * 10, rel=0.1)  # both shops, for twenty days
