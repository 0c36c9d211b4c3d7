"""How faithfully the planning scenarios stand for the risks."""

from collections import Counter

from twin.common.text import percent
from twin.report import style
from twin.report.blocks import Chart
from twin.report.style import BLUE, new_figure, short
from twin.studies.scenario_set.study import ScenarioSet

MOST_ROWS = 20
MOST_COLUMNS = 20


def severity_chart(result: ScenarioSet) -> Chart | None:
    """A table of scenarios by the sites that they strike."""
    scenarios = sorted(result.scenarios, key=lambda scenario: -scenario.probability)[:MOST_ROWS]
    risks: Counter[str] = Counter()
    for scenario in scenarios:
        risks.update({site: scenario.probability * share for site, share in scenario.severity.items()})
    sites = [site for site, _ in risks.most_common()]
    if not 0 < len(sites) <= MOST_COLUMNS:  # with some columns left out, a scenario would look harmless
        return None
    shares = [[scenario.severity.get(site, 0.0) for site in sites] for scenario in scenarios]
    slanted = max(map(len, sites)) * len(sites) > 60
    figure = new_figure(style.rows_height(len(scenarios)) + (0.4 if slanted else -0.6))
    axes = figure.subplots()
    texts = [[f"{share:.0%}" if share else "" for share in row] for row in shares]
    style.draw_cells(axes, shares, texts)
    style.name_rows(axes, [f"{short(each.name, 32)} ({percent(each.probability)})" for each in scenarios])
    turn, side = (40, "right") if slanted else (0, "center")
    axes.set_xticks(range(len(sites)), list(map(short, sites)), rotation=turn, ha=side, rotation_mode="anchor")
    caption = (
        "A row is a scenario, with its probability; the likeliest come first. A cell is the share of capacity that a "
        "site loses in it or, for a zone, the rise in its demand."
    )
    return Chart("scenarios", "What each scenario strikes", caption, figure)


def fidelity_chart(result: ScenarioSet) -> Chart | None:
    sites = sorted(result.sites, key=lambda site: -abs(site.expected - site.kept))[:MOST_ROWS]
    if not sites or result.source == "enumerated":
        return None
    sites.sort(key=lambda site: -site.expected)
    figure, rows = new_figure(style.rows_height(len(sites))), range(len(sites))
    axes = figure.subplots()
    axes.plot([site.expected for site in sites], rows, "o", color=BLUE, label="Under all the risks")
    style.draw_promises(axes, rows, [site.kept for site in sites], "In the planning scenarios")
    style.name_rows(axes, [short(site.site) for site in sites])
    style.percent_axis(axes.xaxis, "Expected loss of capacity")
    axes.set_xlim(0, 1.1 * max(1e-4, *(max(site.expected, site.kept) for site in sites)))
    style.legend_above(figure)
    caption = "Where the diamond surrounds the dot, the scenarios keep that site’s risk in full."
    if len(sites) < len(result.sites):
        caption += f" These are the {len(sites)} of {len(result.sites)} sites that differ most."
    return Chart("risk_kept", "Risk kept, site by site", caption, figure)
