"""The network on a normal day, as a still figure."""

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from scenarios.case import Case
from scenarios.plan import Plan
from twin.common.sites import site_kind
from twin.report.blocks import Chart
from twin.report.charts.labels import label_points
from twin.report.maps.layout import Layout
from twin.report.maps.network import ground, links, zone_demand
from twin.report.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, WIDTH, legend_above, new_figure

SITES = {"supplier": ("^", ORANGE), "plant": ("s", INK), "hub": ("D", GREEN), "zone": ("o", "#9fb4c6")}
MOST_ZONES = 150  # with more, only plants and hubs are named
MOST_LINES = 3000  # with more, an SVG file holds them as a picture
LINKS = {
    "material": ("Materials", ORANGE),
    "carrier": ("By carrier", SKY),
    "shared": ("On shared vehicles", PURPLE),
    "vehicle": ("On own vehicles", BLUE),
}


def network_chart(case: Case, plan: Plan, places: Layout) -> Chart:
    figure = new_figure(0.6 + (WIDTH * places.aspect if places.aspect else min(1.2 + 0.3 * places.rows, 9)))
    axes = figure.subplots()
    axes.set(xlim=(0, 1), ylim=(1, 0), xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    if places.aspect:
        axes.set_aspect(places.aspect)
    _draw_ground(axes, places)
    _draw_links(axes, case, plan, places)
    demand = zone_demand(case)
    inner = [name for name in (*plan.plants, *plan.hubs) if name in places.points]
    shown = [*inner, *(name for name in plan.suppliers if name in places.points)]
    shown += sorted(demand, key=demand.__getitem__, reverse=True)
    for kind, (marker, colour) in SITES.items():
        if points := [places.points[name] for name in shown if site_kind(case, name) == kind]:
            size = min(36, 1500 / len(points)) + 4
            across, down = zip(*points, strict=True)
            axes.scatter(across, down, size, colour, marker=marker, label=kind.title(), zorder=4 - (kind == "zone"))
    legend_above(figure, columns=8)
    named = shown if len(demand) <= MOST_ZONES else inner
    if len(named) <= 2 * MOST_ZONES:
        label_points(axes, [(name, *places.points[name]) for name in named])
    return Chart("network", "The network on a normal day", ground(places), figure, on_page=False)


def _draw_ground(axes: Axes, places: Layout) -> None:
    if places.land.rings:
        axes.set_facecolor("#e7f0f6")
        axes.add_collection(PolyCollection(places.land.rings, fc="#fcfcfb", ec="#bcc5cd", lw=0.4, zorder=0))
        axes.add_collection(LineCollection(places.land.borders, color="#dde1e5", lw=0.4, zorder=0))
    if places.side:
        axes.axvspan(0, places.side, color="#f5f7f9", zorder=1)
    for title, x in places.headings.items():
        axes.text(x, 0.01, title, color=GREY, ha="center", va="top", weight="bold")


def _draw_links(axes: Axes, case: Case, plan: Plan, places: Layout) -> None:
    carried = {leg: units for leg, units in links(case, plan.normal).items() if leg[2] in LINKS}
    fine = min(1.0, 10 / max(len(carried), 1) ** 0.5)
    for kind, (label, colour) in LINKS.items():
        if legs := {leg: units for leg, units in carried.items() if leg[2] == kind}:
            most = max(units for leg, units in carried.items() if (leg[2] == "material") == (kind == "material"))
            lines = [(places.points[origin], places.points[destination]) for origin, destination, _ in legs]
            widths = [fine * (0.5 + 3.5 * units / most) for units in legs.values()]
            axes.add_collection(LineCollection(lines, color=colour, linewidths=widths, alpha=0.65, zorder=2))
            axes.collections[-1].set_rasterized(len(legs) > MOST_LINES)
            axes.plot([], [], color=colour, label=label)
