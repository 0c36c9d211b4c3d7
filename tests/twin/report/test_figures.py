"""One figure has one value wherever it stands, and the planner's tables agree with sums by hand."""

import pickle
import re

import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import twin
from scenarios.tables.loading import case_from_tables
from tests.twin.report.hostile import hostile_result, with_many_steps
from tests.twin.report.test_page import words
from twin.cli.commands import app
from twin.common.text import round_money


def depot_network(**more):
    """Near is served direct. Far goes through Depot, which is full, and Spare is free and useless."""
    lanes = [
        ("Works", "Near", 1),
        ("Works", "Depot", 2),
        ("Depot", "Far", 3),
        ("Works", "Spare", 9),
        ("Spare", "Far", 9),
    ]
    demand = {"product": "Pump", "lost_sale_cost": 400}
    tables = {
        "demand": [{"zone": "Near", "quantity": 73_000, **demand}, {"zone": "Far", "quantity": 36_500, **demand}],
        "production": [{"plant": "Works", "product": "Pump", "capacity": 146_000, "unit_cost": 10}],
        "plants": [{"plant": "Works", "fixed_cost": 219_000}],
        "hubs": [{"hub": "Depot", "fixed_cost": 146_000, "capacity": 36_500, "stock_days": 10}, {"hub": "Spare"}],
        "bom": [{"product": "Pump", "material": "Motor", "quantity": 2}],
        "offers": [{"supplier": "Mill", "material": "Motor", "price": 20}],
        "lanes": [{"from": a, "to": b, "unit_cost": cost} for a, b, cost in lanes],
    }
    return case_from_tables(tables | more, "pumps", {"period_days": 365, "currency": "USD", "holding_rate": 0.25})


def test_the_planner_s_tables_match_sums_by_hand():
    """A pump costs 50 and 2 of the plant's fee; Near adds 1, and Far 5, 4 of the depot's fee and its stock."""
    result = twin.simulate(depot_network(), episodes=1, workers=1)
    tables = result.tables()
    assert tables["stock"].loc[:, :"reason"].to_numpy().tolist() == [
        ["Depot", "Pump", approx(1000), approx(10), approx(52_000), "as the case gives it"]
    ]
    serving = tables["cost_to_serve"].set_index("zone")
    assert serving["unit_cost"].to_dict() == approx({"Near": 53, "Far": 61 + 13_000 / 36_500})
    assert serving["holding"].to_dict() == approx({"Near": 0, "Far": 13_000})
    assert serving["delivered"].to_dict() == approx({"Near": 73_000, "Far": 36_500})
    capacity = tables["capacity"][["site", "use", "bottleneck"]].to_numpy().tolist()
    assert capacity == [["Depot", 1, True], ["Works", 0.75, False]]
    assert "At full capacity on a normal day: Depot." in result.summary()


def test_a_site_that_is_not_used_is_neither_named_nor_drawn():
    result = twin.plan(depot_network(), workers=1)
    assert "Spare" not in result.to_html() + repr(result)
    assert result.tables()["contracts"]["site"].tolist() == ["Mill", "Works", "Depot"]


def test_a_figure_is_the_same_in_the_terminal_the_page_the_csv_files_and_the_json(tmp_path):
    today = [("Works", "Near", 73_000), ("Works", "Spare", 36_500), ("Spare", "Far", 36_500)]
    case = depot_network(
        risks=[
            {"site": "Mill", "event": "Strike", "severity": 1, "per_year": 1, "duration_days": 12, "duration_cv": 0.4}
        ],
        baseline=[{"from": a, "to": b, "product": "Pump", "quantity": units} for a, b, units in today],
    )
    twin.save_case(case, tmp_path / "case")
    out = tmp_path / "out"
    options = ["--episodes", "12", "--rounds", "1", "--workers", "1", "--out", str(out)]
    terminal = CliRunner().invoke(app, ["run", str(tmp_path / "case"), *options]).stdout
    saved, html = twin.load_result(out), (out / "report.html").read_text("utf-8")
    csv = {path.stem: pd.read_csv(path) for path in out.glob("*.csv")}
    after, first_screen = saved["after"], words(re.search("<header.*</header>", html, re.S)[0])
    cost, was = after["realised"]["cost"]["mean"], saved["baseline"]["realised"]["cost"]["mean"]
    met, (risk,) = after["realised"]["resilience"]["mean"], after["risks"]

    def amount(text):
        return float(re.sub("[$,M]", "", text)) * (1e6 if text.endswith("M") else 1)

    for text in (" ".join(terminal.split()), first_screen):
        assert amount(re.search(r"saves (\S+) a year", text)[1]) == approx(was - cost, rel=0.05)
        assert amount(re.search(r"Strike at Mill (\S+)", text)[1]) == approx(risk["cost"], rel=0.05)
        costs = re.findall(r"\$[\d.]+M", text[text.index("Cost,") : text.index("Demand met")])
        assert sorted(map(amount, costs)) == approx([cost, was], rel=0.05)
        assert any(float(share) == approx(100 * met, abs=0.051) for share in re.findall(r"([\d.]+)%", text))
    assert all(figure in first_screen for figure in re.findall(r"\$[\d,.]+M?|[\d.]+%", terminal))
    assert len(terminal.splitlines()) <= 14

    for name in ("costs", "simulated_costs", "cost_to_serve", "unit_costs"):
        assert csv[name]["cost"].sum() == approx(cost)
    for name in ("costs", "simulated_costs"):
        assert dict(zip(csv[name]["group"], csv[name]["cost"], strict=True)) | {"adjustment": 0} == approx(
            after["costs"]
        )
        assert "adjustment" not in set(csv[name]["group"])
    lost = after["costs"]["lost_sales"]
    assert csv["cost_to_serve"]["shortage_cost"].sum() == approx(lost)
    assert csv["costs"]["today_cost"].sum() == approx(was)
    assert csv["simulated_risks"]["cost"].tolist() == approx([risk["cost"]])
    assert csv["unit_costs"]["fill_rate"].tolist() == approx([met])
    assert f"Total {cost:,.0f} {was:,.0f}" in words(html) and f"lost sales {lost:,.0f}" in words(html)
    assert f">{round_money(lost, case)}<" in (out / "figures/costs.svg").read_text("utf-8")


def test_the_words_of_the_method_stay_in_the_researchers_sections():
    result = hostile_result("run")
    page = result.to_html()
    plain = words(page[: page.index('<section id="calibration"')]) + repr(result)
    assert re.findall(r"\bRE\b|[Ll]ever|(?<!--)[Ee]pisode|[λδ]", plain) == []


def test_every_site_that_opens_or_closes_is_on_the_first_screen():
    rows = with_many_steps().brief().actions.rows
    towns = "Harrisburg DC, Memphis DC, Reno DC and Tulsa DC"
    assert {f"{verb} {towns}" for verb in ("Open", "Close", "Do not open")} <= {row.text for row in rows}
    assert len(rows) <= 6 and rows[0].amount == "£7,404 to £11,100 each"


def test_a_result_survives_pickling():
    assert repr(pickle.loads(pickle.dumps(with_many_steps()))) == repr(with_many_steps())


@pytest.mark.parametrize(
    ("value", "doubt", "shown"),
    [
        (23_412_877, 0, "$23.4M"),
        (23_412_877, 2e6, "$23M"),
        (999_960, 0, "$1.00M"),
        (-312_400, 45_000, "-$310,000"),
        (907.6, 0, "$907.60"),
        (2.5e9, 0, "$2.50B"),
        (0, 0, "$0"),
    ],
)
def test_money_is_rounded_to_what_is_known(value, doubt, shown):
    assert round_money(value, depot_network(), doubt) == shown
