"""`twin replay`."""

import pandas as pd
import pytest

import twin
from tests.sim.networks import CHAIN, random_plan, road


def test_a_number_gives_the_episode_of_that_row():
    study, plan = random_plan(2)
    table = twin.simulate(study.case, plan, episodes=8, seed=4, workers=1).tables()["episodes"]
    for expected in (table.iloc[0], table.iloc[-1]):
        episode = twin.replay(study.case, int(expected["episode"]), plan, seed=4).trace.episode
        assert (episode.re, episode.cost) == pytest.approx((expected["re"], expected["cost"]))


def test_the_log_has_every_order_call_and_repair(cases):
    events = [{"site": "P", "severity": 0.6, "start_day": 5, "duration_days": 50}]
    result = twin.replay(cases / "backup", 0, events=events, model="paper")
    log = result.tables()["log"]
    assert log["time"].is_monotonic_increasing
    news = log[log["kind"].isin(["failure", "detected", "call", "lever ready", "repair"])]
    assert news[["time", "kind", "site"]].to_numpy().tolist() == [
        [5, "failure", "P"],
        [5, "detected", "P"],
        [5, "call", "B"],
        [35, "lever ready", "B"],
        [55, "repair", "P"],
    ]
    units = log.groupby(["kind", "site"])["quantity"].sum()
    assert (units["lost sale", "Z"], units["production", "N"], units["delivery", "B"]) == pytest.approx(
        (1800, 8200, 1200)
    )
    assert log[(log["kind"] == "order") & (log["to"] == "B")]["time"].tolist() == list(range(35, 55))


def test_every_trip_is_in_the_saved_log(tmp_path):
    case = CHAIN | {
        "lanes": [road("N", "Z", 80)],
        "vehicles": [{"vehicle": "Van", "payload_kg": 40, "cost_per_km": 0.1}],
    }
    twin.replay(case, 0, events=[{"site": "N", "severity": 1, "duration_days": 10}], out=tmp_path / "out")
    trips = pd.read_csv(tmp_path / "out" / "log.csv").query("kind == 'trip'")
    assert (len(trips), trips["quantity"].sum(), trips["time"].min()) == pytest.approx((270, 9000, 10))


def test_a_negative_number_is_refused():
    with pytest.raises(twin.InputError, match="episode"):
        twin.replay(CHAIN, -1)
