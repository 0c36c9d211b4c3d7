"""The page in real Chromium."""

from contextlib import contextmanager

import numpy as np
import pytest
from playwright.sync_api import expect

import twin
from scenarios.tables.loading import case_from_tables
from tests.twin.report.browsers import chromium
from tests.twin.report.hostile import BACKUP, COMMANDS, HUB, MAIN, PLANT, hostile_page, hostile_result, with_many_steps


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@contextmanager
def opened(browser, html, folder):
    """An open report. Whatever a test does, it must cause no console message, no error and no request."""
    file = folder / "report.html"
    file.write_text(html, encoding="utf-8")
    page, complaints, requests = browser.new_page(offline=True), [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(file.as_uri())
    yield page
    page.close()
    assert complaints == []
    assert {url for url in requests if not url.startswith("data:")} == {file.as_uri()}


@pytest.fixture
def page(browser, tmp_path):
    with opened(browser, hostile_page("run"), tmp_path) as page:
        yield page


def assert_labels_apart(page, least):
    boxes = page.locator(".network .label").evaluate_all(
        "(all) => all.map((label) => label.getBBox()).map((b) => [b.x, b.y + 1, b.x + b.width, b.y + b.height - 1])"
    )
    assert len(boxes) >= least
    for index, (x0, y0, x1, y1) in enumerate(boxes):
        assert not any(x0 < a1 and a0 < x1 and y0 < b1 and b0 < y1 for a0, b0, a1, b1 in boxes[:index])


@pytest.mark.parametrize("command", COMMANDS)
def test_every_report_is_safe_and_holds_at_phone_width(browser, tmp_path, command):
    with opened(browser, hostile_page(command), tmp_path) as page:
        page.set_viewport_size({"width": 320, "height": 640})
        page.evaluate("document.querySelectorAll('details').forEach((table) => (table.open = true))")
        assert page.evaluate("document.documentElement.scrollWidth") <= 320
        assert page.evaluate("window.hacked") is None
        assert page.locator("i, u, img[src=x], svg[onload]").count() == 0
        assert all(page.evaluate("[...document.images].map((image) => image.naturalWidth)"))
        assert page.locator("figcaption").count() == page.locator("figure").count() > 0


CLASHES = """() => {
  const boxes = [...document.querySelectorAll("header :is(h1, li > *, .head > *, dt, dd, .how)")].flatMap((part) => {
    const range = document.createRange();
    range.selectNodeContents(part);
    const box = range.getBoundingClientRect();
    return box.width ? [[part.textContent, box.left, box.top + 4, box.right, box.bottom - 4]] : [];
  });
  const cropped = boxes.filter(([, left, , right]) => left < 0 || right > innerWidth);
  const meet = (a, b) => a[1] < b[3] && b[1] < a[3] && a[2] < b[4] && b[2] < a[4];
  const over = boxes.filter((a, at) => boxes.slice(0, at).some((b) => meet(a, b)));
  return [boxes.length > 8, [...cropped, ...over].map(([text]) => text)];
}"""


@pytest.mark.parametrize("size", [(375, 667), (1280, 720)])
@pytest.mark.parametrize("names", ["hostile", "long list"])
def test_the_first_screen_holds_the_answer_with_nothing_cropped_or_overlapping(browser, tmp_path, size, names):
    result = hostile_result("run") if names == "hostile" else with_many_steps()
    with opened(browser, hostile_page("run") if names == "hostile" else result.to_html(), tmp_path) as page:
        page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
        assert page.evaluate(CLASHES) == [True, []]
        assert page.locator(".risks ul").evaluate("(list) => list.getBoundingClientRect().bottom") <= size[1]
        assert page.locator(".steps li span").all_text_contents() == [row.text for row in result.brief().actions.rows]


def test_a_large_diagram_is_grouped_and_a_search_shows_one_chain(browser, tmp_path):
    """Each of 60 works feeds its own depot, which feeds 5 shops."""
    shops = [(f"Depot {n // 5}", f"Shop {n}") for n in range(300)]
    lanes = [*((f"Works {n}", f"Depot {n}") for n in range(60)), *shops]
    tables = {
        "demand": [{"zone": shop, "product": "A", "quantity": 1} for _, shop in shops],
        "production": [{"plant": f"Works {n}", "product": "A"} for n in range(60)],
        "hubs": [{"hub": f"Depot {n}"} for n in range(61)],
        "lanes": [{"from": a, "to": b, "unit_cost": 1} for a, b in lanes],
    }
    with opened(browser, twin.plan(case_from_tables(tables), workers=1).to_html(), tmp_path) as page:
        sites, labels = page.locator(".canvas .site"), page.locator(".canvas .label")
        grouped = sites.count()
        assert 30 < grouped <= 3 * 22
        assert_labels_apart(page, least=grouped)
        page.get_by_label("Find a site").fill("shop 37")
        assert sorted(labels.all_text_contents()) == ["Depot 7", "Shop 37", "Works 7"]
        page.get_by_label("Find a site").fill("Depot 60")
        assert page.locator(".search span").text_content() == "No site in use has that name"
        page.locator(".canvas .site.hub").first.click()
        assert [page.locator(f".canvas .site.{kind}").count() for kind in ("plant", "hub", "zone")] == [3, 3, 15]
        page.get_by_text("Show all").click()
        assert sites.count() == grouped
        page.locator("#table-cost_to_serve").get_by_label("Filter rows").fill("Shop 29")
        assert page.locator("#table-cost_to_serve tbody tr:not([hidden])").count() == 11


def test_hostile_names_stay_text(page):
    assert page.title().endswith("</title><i>case")
    assert {MAIN, BACKUP, PLANT, HUB} <= set(page.locator("#table-contracts td").all_text_contents())
    assert HUB in page.locator(".network .label").all_text_contents()


def test_choosing_a_scenario_redraws_the_map(page):
    struck = page.locator(".network .canvas .struck")
    assert struck.count() == 0
    page.locator(".network select").select_option(index=1)
    assert struck.count() == 1
    assert f"{MAIN} loses 60%" in page.locator(".network .status").text_content()


def test_the_slider_shows_each_day_as_it_was_simulated(page):
    frames = hostile_result("run").after.worst.frames
    waiting = next(frame for frame in frames if frame.called and frame.lost > 0)
    helped = next(frame for frame in frames if frame.arrived)
    for frame in (waiting, helped, frames[-1]):
        page.locator(".replay [type=range]").fill(str(frames.index(frame)))
        assert page.locator(".replay output").text_content() == f"Day {frame.day}"
        shown = page.locator(".replay .status").text_content()
        assert float(shown.split("%")[0]) == pytest.approx(100 * frame.fill_rate, abs=0.1)
        marks = [page.locator(f".replay .canvas .{mark}").count() for mark in ("struck", "called", "ready")]
        assert marks == [len(frame.severity), len(frame.called), len(frame.arrived)]


def test_play_runs_to_the_end_and_stops(page):
    last = len(hostile_result("run").after.worst.frames) - 1
    page.locator(".replay [type=range]").fill(str(last - 3))
    page.locator(".play").click()
    expect(page.locator(".replay [type=range]")).to_have_value(str(last), timeout=20_000)
    expect(page.locator(".play")).to_have_text("Play", timeout=20_000)


def test_tables_sort_by_number_not_by_spelling(page):
    table = page.locator("#table-shipments")
    page.locator("details", has=table).locator("summary").click()
    for descending in (True, False):
        table.get_by_role("button", name="Quantity").click()
        values = [float(text) for text in table.locator("td:last-child").all_text_contents()]
        assert {9, 10, 100} <= set(values)
        assert values == sorted(values, reverse=descending)


def test_clicking_a_site_leaves_only_its_flows_and_the_legend_hides_a_kind(page):
    links = page.locator(".network .canvas g:not(.faded) > .link")
    assert links.count() == 5
    page.locator(".network .canvas .site.plant").click()
    assert links.count() == 2
    page.locator(".network").get_by_label("Materials").uncheck()
    assert links.count() == 1


def test_zooming_moves_sites_apart(page):
    line = page.locator(".network .canvas .link").first
    before = line.evaluate("(line) => line.getTotalLength()")
    page.locator(".network").get_by_label("Zoom in").click()
    assert line.evaluate("(line) => line.getTotalLength()") == pytest.approx(2 * before, rel=0.01)


@pytest.mark.parametrize("width", [320, 1200])
def test_long_names_do_not_overlap(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.reload()
    assert_labels_apart(page, least=4)


def test_a_map_of_500_zones_draws_them_all_and_names_those_that_fit(browser, tmp_path):
    places = np.random.default_rng(0).uniform((42, -2), (54, 24), (500, 2))
    tables = {
        "zones": [{"zone": f"Town {n}", "lat": lat, "lon": lon} for n, (lat, lon) in enumerate(places)],
        "demand": [{"zone": f"Town {n}", "product": "A", "quantity": 1 + n} for n in range(500)],
        "production": [{"plant": "Works", "product": "A"}],
        "lanes": [{"from": "Works", "to": f"Town {n}", "unit_cost": 1} for n in range(500)],
    }
    with opened(browser, twin.check(case_from_tables(tables, "towns"), workers=1).to_html(), tmp_path) as page:
        assert page.locator(".canvas .site.zone").count() == 500
        assert_labels_apart(page, least=30)


def test_a_print_keeps_the_answer_and_the_maps_and_drops_the_controls(page):
    page.emulate_media(media="print")
    assert all(page.locator(part).is_visible() for part in (".answer", ".network .canvas", ".replay .canvas"))
    assert not any(page.locator(part).is_visible() for part in ("nav", ".play", ".replay [type=range]"))
