"""What the page says, against cases whose answers are known, and the files beside it."""

import re
from html import unescape
from io import BytesIO
from itertools import combinations
from xml.etree import ElementTree

import pandas as pd
import pytest
from matplotlib.image import imread
from matplotlib.text import Text

import twin
from tests.twin.report.hostile import COMMANDS, ZONES, hostile_case, hostile_page, hostile_result
from twin.report.page import report_files
from twin.report.style import house_style
from twin.report.tables import table


def words(html):
    return " ".join(unescape(re.sub(r"<(script|style)[^>]*>.*?</\1>|<[^>]+>", " ", html, flags=re.S)).split())


def test_a_run_opens_with_the_answers_of_the_closed_form(cases):
    """Half of the episodes lose 60 a day for the 5 days that the fast backup needs."""
    result = twin.run(cases / "slow-backup", episodes=60, workers=1)
    page = words(result.to_html())
    in_order = [
        "Sign Fast on standby",
        "Do not sign Slow",
        "Cost, lost sales included 900.5 a day Demand met 98.5%",
        "Outage at P 70.5",
        "150 units are lost in 100 days",
        "causes a shortfall in 100 days is 50%; service then takes 5 days on average to recover",
        "Over 100 days, 97% of demand is met",
        "The first plan promised 965 a day and 86.5% of demand met",
        "Dropped Slow",
    ]
    assert sorted(in_order, key=page.index) == in_order


def test_a_scenario_on_the_map_has_its_own_cost_and_loss(cases):
    """The plan's 980 and 900 are the means of these two, at even odds."""
    page = twin.plan(cases / "backup", model="paper", workers=1).to_html()
    costs = [float(text.replace(",", "")) for text in re.findall(r"On paper that costs ([\d,.]+) a day", page)]
    assert len(costs) == 2
    assert sum(costs) / 2 == 980
    assert re.findall(r"a loss of ([\d,]+) units", page) == ["1,800"]


def test_the_page_holds_the_command_that_reproduces_it():
    page = words(twin.simulate("tiny", episodes=5, seed=7, settings={"window_days": 30}, workers=1).to_html())
    assert "twin simulate tiny --set window_days=30 --episodes 5 --seed 7" in page
    assert f"pi-twin {twin.__version__}" in page


def test_each_figure_is_saved_as_svg_and_png_and_the_page_is_the_same():
    files = report_files(hostile_result("run"))
    assert files.pop("report.html").decode() == hostile_page("run")
    names = {"network", "recovery", "losses", "recovery_times", "exposure", "costs", "supplier_clusters"}
    assert {f"figures/{name}.{form}" for name in names for form in ("svg", "png")} <= files.keys()
    for name, content in files.items():
        if name.endswith(".svg"):
            assert not [tag for tag in ElementTree.fromstring(content).iter() if tag.tag.endswith("script")]
    assert imread(BytesIO(files["figures/recovery.png"])).std() > 0.05
    assert next(iter(ZONES)) in files["figures/network.svg"].decode()


@pytest.mark.parametrize("command", [name for name in COMMANDS if name not in ("check", "replay", "simulate", "plan")])
def test_no_text_in_a_figure_overlaps_another_or_is_cut_off(command, monkeypatch):
    drawn, draw = [], Text.draw
    monkeypatch.setattr(Text, "draw", lambda text, renderer: (drawn.append(text), draw(text, renderer)))
    for name, figure in hostile_result(command).figures().items():
        drawn.clear()
        with house_style():
            figure.draw_without_rendering()
            shown = {text for text in drawn if text.get_visible() and text.get_text()}
            boxes = [(text.get_text(), text.get_window_extent().padded(-1), text.get_rotation()) for text in shown]
        assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for _, box, _ in boxes), name
        upright = [(text, box) for text, box, turn in boxes if turn % 90 == 0]
        assert [(name, a, b) for (a, one), (b, other) in combinations(upright, 2) if one.overlaps(other)] == []


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([10380.47, 5138.39, 1e-4], ["10,380", "5,138", "0"]),
        ([250.0, 0.25], ["250.0", "0.2"]),
        ([-3.0, float("inf"), float("nan")], ["−3", "unlimited", "–"]),
    ],
)
def test_a_column_of_numbers_has_one_count_of_decimals(values, shown):
    assert [row[0].text for row in table("costs", pd.DataFrame({"cost": values}), hostile_case()).rows] == shown
