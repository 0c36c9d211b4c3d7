"""The page as a planner uses it, on a laptop and on a phone, in Chromium and in Firefox."""

import re

import pytest

import twin
from tests.twin.report.browsers import ChromiumTab, chromium, firefox_tab
from tests.twin.report.test_truth import RAW

LAPTOP, PHONE = (1280, 720), (375, 667)
SHOPS = range(1, 19)
SERVING = "#table-cost_to_serve"
ROWS = f"{SERVING} tbody tr:not([hidden]) td:first-child"


@pytest.fixture(scope="module")
def result():
    """Made up: a works in the midst of 18 shops, with a long lane at sea. Shop 1 pays least, and goes short first."""
    place = {"lat": 51.05, "lon": 3.72}
    tables = {
        "plants": [{"plant": "Ghent Plant", "stock_days": 2, **place}],
        "suppliers": [{"supplier": "Mill", "lat": 53.5, "lon": -2.2}],
        "zones": [{"zone": f"Shop {n}", "lat": 50.9 + 0.1 * (n % 4), "lon": 3.4 + 0.15 * (n // 4)} for n in SHOPS],
        "demand": [
            {"zone": f"Shop {n}", "product": "Pump", "quantity": 1000 + n, "lost_sale_cost": 20 + n} for n in SHOPS
        ],
        "production": [{"plant": "Ghent Plant", "product": "Pump", "capacity": 20_000, "unit_cost": 2}],
        "bom": [{"product": "Pump", "material": "Steel", "quantity": 1}],
        "offers": [{"supplier": "Mill", "material": "Steel", "price": 1, "capacity": 20_000}],
        "lanes": [
            {"from": "Mill", "to": "Ghent Plant", "mode": "sea", "unit_cost": 1, "transit_days": 3},
            {"from": "plants", "to": "zones", "unit_cost": 1},
        ],
        "risks": [
            {"site": "Ghent Plant", "event": "Fire at Ghent", "severity": 0.6, "probability": 0.3, "duration_days": 20},
            {"site": "Mill->Ghent Plant:sea", "event": "Storm", "severity": 1, "probability": 1e-3, "duration_days": 2},
            {"site": "Mill", "severity": 0.1, "probability": 1e-3, "duration_days": 2},
        ],
    }
    return twin.run(twin.load_case(tables, {"window_days": 40}), episodes=6, rounds=0, effort="quick", workers=1)


@pytest.fixture(scope="module")
def file(result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    (folder / "other.html").write_text("<p>Elsewhere")
    (folder / "report.html").write_text(result.to_html(), "utf-8")
    return folder / "report.html"


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def browser(request, tmp_path_factory):
    if request.param == "firefox":
        with firefox_tab(tmp_path_factory.mktemp("profile")) as tab:
            yield tab
    else:
        with chromium() as running:
            yield ChromiumTab(running)


@pytest.fixture(params=[LAPTOP, PHONE], ids=["laptop", "phone"])
def tab(request, browser, file):
    browser.open(file, request.param)
    return browser


def test_a_table_keeps_its_first_column_in_view_and_a_first_sort_puts_the_worst_first(tab):
    left = tab.box(f"{SERVING} tbody td")["left"]
    moved = tab.js("const box = $(arguments[0]); box.scrollLeft = 300; return box.scrollLeft", f"{SERVING} .scroll")
    assert moved > 200 or tab.js("return innerWidth") > 500
    assert tab.box(f"{SERVING} tbody td")["left"] == pytest.approx(left, abs=1)
    for column, worst in ((2, min), (4, max)):  # the fill rate, and the cost
        tab.click(f"{SERVING} th:nth-child({column}) button")
        cells = tab.texts(f"{SERVING} tbody td:nth-child({column})")
        values = [float(re.sub("[,%]", "", text)) for text in cells]
        assert values[0] == worst(values) != values[-1]


def test_a_filter_takes_words_and_plain_numbers_and_agrees_with_its_box_after_back(tab, file):
    box = f"{SERVING} input"
    delivered = tab.js(
        "return $$(arguments[0]).find((row) => row.cells[0].textContent == 'Shop 18').cells[4].textContent",
        f"{SERVING} tbody tr",
    )
    assert "," in delivered
    tab.type(box, f"{delivered.replace(',', '')} SHOP")
    assert "Shop 18" in tab.texts(ROWS) and len(tab.texts(ROWS)) < 5
    tab.type(box, "oslo")
    assert (tab.texts(ROWS), tab.text(f"{SERVING} .matches")) == ([], "No row matches “oslo”")
    tab.type(box, "shop 12")
    tab.open(file.with_name("other.html"))
    tab.back()
    tab.until(f"$$('{ROWS}').length === {{'shop 12': 1, '': 18}}[$('{box}').value]")
    assert tab.text(f"{SERVING} .matches") == ("1 of 18 rows" if len(tab.texts(ROWS)) == 1 else "")


def test_a_tap_or_a_search_shows_a_site_s_figures_and_its_loss(tab, result):
    tab.click(".network .canvas .site.supplier", beside=12)
    shut = next(site for site in result.stress.sites if site.site == "Mill")
    assert f"it loses {shut.re:,.0f} units" in tab.text(".network .picked")
    assert 0 < tab.box(".network .picked")["bottom"] <= tab.js("return innerHeight") + 1
    tab.type(".network .search input", "shop 1")
    assert tab.text(".network .picked").startswith("Shop 1, zone.")
    assert f"it loses {result.after.measures.zones['Shop 1'].re.mean:,.0f} units" in tab.text(".network .picked")
    tab.type(".replay .search input", "shop 1")
    lost = sum(entry.lost for entry in result.after.worst.shortages if entry.zone == "Shop 1")
    assert lost > 1000 and f"In this run: {lost:,.0f} units lost" in tab.text(".replay .picked")


def test_the_replay_steps_by_the_day_labels_the_struck_site_and_marks_its_three_times(tab):
    days = dict(zip(tab.texts(".diary button + span"), tab.texts(".diary button"), strict=True))
    tab.click(".diary button")
    day = int(tab.text(".replay output").split()[1])
    for button, reached in (("Day after", day + 1), ("Day after", day + 2), ("Day before", day + 1)):
        tab.click(f".replay [aria-label='{button}']")
        assert tab.text(".replay output") == f"Day {reached}"
    assert "Ghent Plant −60%" in tab.texts(".replay .label")
    told = [when.lower() for text, when in days.items() if "after the first failure" in text]
    assert len(told) == 3 and [mark.split(": ")[1] for mark in tab.texts(".timeline .time text")] == told


def test_each_map_fits_one_screen_with_its_controls_and_no_raw_text_shows(tab):
    height, width = tab.js("return [innerHeight - $('nav').offsetHeight, innerWidth]")
    for figure, controls in ((".network", ".controls"), (".replay", ".player .controls")):
        assert tab.box(f"{figure} .canvas")["bottom"] - tab.box(f"{figure} {controls}")["top"] <= height
    assert tab.js("return document.documentElement.scrollWidth") <= width
    shown = " ".join(tab.texts("header, section:not(#reproduce) :is(td, th, p, li, option, text, h3)"))
    assert "Storm on the sea lane from Mill to Ghent Plant" in shown and "Fire at Ghent (Ghent Plant)" in shown
    assert RAW.findall(shown) == []
