"""What the page says agrees with itself and with the run, in every bundled example and in cases with known answers."""

import json
import re
from math import floor
from pathlib import Path

import pytest
from pytest import approx

import scenarios.examples
import twin
from tests.sim.networks import CHAIN, row
from tests.twin.report.test_page import words

EXAMPLES = sorted(path.parent.name for path in Path(scenarios.examples.__file__).parent.glob("*/demand.csv"))
RAW = re.compile(r"\S*->\S*|\w+ #\d+|(?:chance|probability) 0%|\b[a-z]+\.[a-z_]+ ?[*=]\S*|\bat \w+ at \w+|\bnan\b")


def replay_data(html):
    (data,) = (json.loads(text) for text in re.findall(r'json">(.*?)</script>', html) if '"episodes":' in text)
    return data["episodes"]


def lines_of(episode):
    return [(day, text) for _, lines in episode["chapters"] for day, text in lines]


@pytest.fixture(scope="module", params=EXAMPLES)
def example(request):
    """Its plants all fail twice. The plan is the quickest to make, since any plan's page must be true."""
    case = twin.load_case(request.param, {"max_scenarios": 2})
    plan = twin.plan(case, model="paper", effort="quick", workers=1).plan
    fire = {"severity": 1, "event": "Fire", "duration_days": 25}
    events = [fire | {"site": site, "start_day": day} for day in (3, 45) for site in plan.plants]
    result = twin.simulate(case, plan, events=events, episodes=1, workers=1)
    return result, result.to_html()


def test_the_replay_s_days_match_its_strip_and_the_summary(example):
    result, html = example
    (episode,), realised = replay_data(html), result.to_json()["realised"]
    frames, (short, back) = episode["frames"], (episode["times"][name] for name in ("short", "back"))
    onset = 0 if result.plan.year else 3  # with seasons, a script's day 0 is that of its first event
    assert (short, back) == approx(
        (onset + realised["survival_days"]["mean"], onset + realised["recovery_days"]["mean"])
    )
    harmed = [day["day"] for day in frames if day["fill"] < day["anyway"] or day["late"] > day["lateAnyway"]]
    assert floor(short) in harmed and {back - 1, back - 2} & set(harmed)
    later = frames[floor(back) :]
    assert sum(day["anyway"] - day["fill"] for day in later) <= 0.01 * len(later)
    told = {text.split(",")[0]: day for day, text in lines_of(episode)}
    assert (told["The first sale is late or lost"], told["Service is back"]) == (floor(short), back)
    assert re.search(f"Service is back on day {back:.0f}[.,]", words(html))
    if restock := realised["restock_days"]:
        assert told["Stock is back"] == floor(onset + restock["mean"]) == floor(episode["times"]["restocked"])
    fires = [lines[0][0] - onset for title, lines in episode["chapters"] if title == f"Fire at {result.plan.plants[0]}"]
    assert fires == [0, 42]


def test_every_share_lies_between_0_and_100_percent(example):
    result, html = example
    (episode,) = replay_data(html)
    shares = [float(text.replace("−", "-")) for text in re.findall(r"(−?[\d.]+)%", words(html) + episode["story"])]
    assert len(shares) > 20 and [share for share in shares if not 0 <= share <= 100] == []
    assert all(0 <= share <= 1 for day in episode["frames"] for share in (day["fill"], *day["unmet"].values()))
    days, met = re.search(r"Over (\d+) days, ([\d.]+)% of demand is met", episode["story"]).groups()
    frames = result.worst.frames[: int(days)]
    assert float(met) == approx(100 - 100 * sum(day.lost for day in frames) / sum(day.demand for day in frames), abs=1)


def test_no_raw_key_reaches_the_page(example):
    _, html = example
    page = html[: html.index('<section id="reproduce"')]
    told = " ".join(text for episode in replay_data(html) for _, text in lines_of(episode))
    assert RAW.findall(f"{words(page)} {told}") == []
    cells = " ".join(re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", page, re.S))
    assert re.findall(r"\b[a-z]+_[a-z_]+\b", words(cells)) == []


PUMPS = CHAIN | {
    "bom": [{"product": "Widget", "material": part, "quantity": 1} for part in ("Motor", "Seal")],
    "stock": [{"site": "N", "product": "Widget", "days": 10}],
    "production": row("production", capacity=150),
    "offers": [
        {"supplier": "Ningbo", "material": "Motor", "price": 1, "lead_days": 30},
        {"supplier": "Akron", "material": "Seal", "price": 1},
    ],
    "risks": [
        {"site": "Ningbo", "event": "Strike", "severity": 1, "probability": 0.2, "duration_days": 25},
        {"site": "Akron", "event": "Flood", "severity": 1, "probability": 0.2, "duration_days": 7, "duration_cv": 0.5},
        {"site": "N", "event": "Jam", "severity": 0.2, "probability": 0.2, "duration_days": 50},
    ],
}


def test_a_site_is_judged_by_its_own_risks_and_not_by_its_time_to_survive():
    """Ningbo survives for 40 days, as 30 days of motors are at sea. Its strike still leaves a gap of 25 − 10 days."""
    sites = twin.stress(PUMPS, model="paper", workers=1).tables()["sites"].set_index("site")
    assert sites["loses_sales"].to_dict() == {"Ningbo": "yes", "Akron": "sometimes", "N": "no"}
    assert sites.loc["Ningbo", ["survival_days", "outage_days", "outage_re"]].tolist() == approx([40, 25, 1500])


def test_more_seals_are_no_answer_to_missing_motors(cases):
    """The plants catch up afterwards, which takes more of every part."""
    pumps = twin.load_case(cases / "networks/pumps", {"max_scenarios": 2})
    strike = {"site": "Ningbo Motors", "event": "Strike", "severity": 1, "duration_days": 60}
    result = twin.replay(pumps, 0, events=[strike], model="paper", effort="quick")
    told = "\n".join(result.summary())
    assert any("more units of Seal" in action for action in result.tables()["actions"]["action"])
    assert "Seal" not in told and "more units of Motor" in told


def test_a_replay_tells_who_was_called_and_who_went_short():
    """Ten days of stock cover half of the wait for Monterrey."""
    backup = {"supplier": "Monterrey", "recovery_days": 20, "status": "open"}
    case = PUMPS | {
        "suppliers": [{"supplier": "Ningbo"}, {"supplier": "Akron"}, backup],
        "offers": [
            {"supplier": name, "material": item, "price": price, "capacity": 140}
            for name, item, price in (("Ningbo", "Motor", 1), ("Monterrey", "Motor", 2), ("Akron", "Seal", 1))
        ],
    }
    strike = {"site": "Ningbo", "event": "Strike", "severity": 1, "duration_days": 60}
    assert twin.replay(case, 0, events=[strike], model="paper").summary()[3:10] == [
        "Strike at Ningbo",
        "  Day 0: Shut for 60 days. It holds up Motor.",
        "  Day 0: More supply is called from Monterrey, to be ready on day 20.",
        "  Day 20: Monterrey sends 4,000 units of Motor to N, until day 59.",
        "  Day 60: The outage is over.",
        "Who went short",
        "  Day 10: Z goes short until day 19: 1,000 units lost.",
    ]


def test_a_script_is_not_charged_with_everyday_losses():
    """The plant makes 80 of the 100 that are wanted, so 10 days shut lose 800, and 100 days lose 2,000 anyway."""
    case, events = (
        CHAIN | {"production": row("production", capacity=80)},
        [{"site": "N", "severity": 1, "duration_days": 10}],
    )
    told = " ".join(twin.replay(case, 0, events=events, model="paper").summary())
    assert "lose 800 units" in told and "72% of demand is met; without them it would be 80%" in told
    figures = twin.simulate(case, events=events, model="paper", workers=1).brief().figures
    assert [(each.value, each.note[:5]) for each in figures if "Units lost" in each.label] == [("800", "2,000")]


def test_a_risk_s_cost_is_shown_as_its_lost_sales_less_what_goes_unspent():
    """Half of the windows lose 1,000 sales at 20, which saves making them at 5."""
    case = CHAIN | {
        "demand": row("demand", lost_sale_cost=20),
        "production": row("production", unit_cost=5),
        "lanes": [{"from": "N", "to": "Z", "unit_cost": 0}],
        "risks": [{"site": "N", "event": "Fire", "severity": 1, "probability": 0.5, "duration_days": 10}],
    }
    assert "Fire at N 500 100 −25 75" in words(twin.simulate(case, model="paper", episodes=6, workers=1).to_html())


def test_every_step_is_one_action_with_its_figures_and_its_reason():
    """Six items hold 30 days of stock that guards against nothing."""
    items = list("ABCDEF")
    case = {
        "demand": [{"zone": "Z", "product": item, "quantity": 10, "lost_sale_cost": 50} for item in items],
        "production": [{"plant": "N", "product": item, "unit_cost": 9 - n} for n, item in enumerate(items)],
        "lanes": [{"from": "N", "to": "Z", "unit_cost": 1}],
        "stock": [{"site": "N", "product": item, "days": 30, "max_days": 60} for item in items],
    }
    result = twin.calibrate(twin.load_case(case, {"holding_rate": 0.365}), episodes=2, rounds=1, workers=1)
    steps = result.tables()["steps"]
    assert sorted(steps["text"]) == [f"Hold no {item} at N, not 30 days" for item in items]
    assert sorted(steps["cost"]) == approx([-0.3 * (9 - n) for n in range(6)]) and steps["reason"].str.len().min() > 20
    assert len(result.actions) == 3 and "for steps 1–4 together" in words(result.to_html())


def test_a_seasonal_page_says_when_to_build_ahead_and_why_each_stock_is_held():
    """Its second season wants 150 a day for 100 days of a line that makes 100, and steel comes 700 at a time."""
    case = CHAIN | {
        "seasons": [
            {"season": "Low", "days": 100, "demand_factor": 0.5},
            {"season": "High", "days": 100, "demand_factor": 1.5},
        ],
        "demand": row("demand", lost_sale_cost=100),
        "production": row("production", capacity=100),
        "bom": [{"product": "Widget", "material": "Steel", "quantity": 1}],
        "offers": [{"supplier": "Mill", "material": "Steel", "price": 4, "min_order": 700}],
        "stock": [{"site": "N", "product": "Widget", "max_days": 100}],
    }
    page = words(twin.plan(twin.load_case(case, {"holding_rate": 0.25}), workers=1).to_html())
    assert re.search(
        r"When to build ahead Build 5,000 of Widget [^.]* at N\. It lasts until [^.]* because N is at full",
        page,
    )
    assert re.search(r"Widget at N: 2,500 units on average[^:]*? It is held for a later season", page)
    assert re.search(r"Steel at N: 300 units on average[^:]*? It is held because it comes in lots", page)


def test_a_stock_that_bridges_a_supplier_s_holiday_says_so_although_the_gap_comes_later(shared):
    (reason,) = twin.plan(shared / "cases/seasons/new-year", workers=1).tables()["builds"]["reason"]
    assert reason == "It lasts until day 29, and is needed because Mill is stopped."


def test_reserved_capacity_that_makes_up_for_a_plant_s_own_loss_counts_as_needed(cases):
    result = twin.run(cases / "extra-capacity", episodes=8, rounds=1, effort="quick", workers=1)
    (reason,) = (step.reason for step in result.steps if step.text.startswith("Reserve"))
    assert "Outage at N. The chance that it is needed in 100 days is 50%." in reason
    told = [text for _, text in lines_of(replay_data(result.to_html())[0])]
    assert "Extra capacity is called at N, to be ready on day 40." in told


def test_what_ifs_are_named_in_words():
    changes = [{"name": "Growth", "table": "demand", "column": "quantity", "value": "*1.2"}]
    case, vary = twin.case_tables("tiny") | {"changes": changes}, "suppliers.recovery_days[role=backup]=2,30"
    html = twin.explore(case, vary=vary, calibrate=False, episodes=2, workers=1).to_html()
    page = words(html[: html.index('<section id="reproduce"')])
    assert "Growth: Quantity in demand up 20%." in page and "As it is" not in page
    assert "Recovery days in suppliers where role is backup, set to 30" in page and RAW.findall(page) == []
