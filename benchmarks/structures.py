"""When MS-PI beats MS-CO: along drop size, the fill of shared vehicles, and handling at hubs. Draws the manual's plot.

python -m benchmarks.structures [--episodes 40] [--workers N]

`paper` has no shared service, so here it gets one: a copy of each of its vehicle types, at the roastery's fill.
"""

import argparse
from dataclasses import replace
from functools import cache
from pathlib import Path

import twin
from optimizer.solver.limits import Limits
from scenarios.case.records import Change
from scenarios.plan import Goal
from scenarios.tables.changing import changed
from twin.parallel.runners import open_runner
from twin.report import style
from twin.running.episodes import run_sample
from twin.running.study import Study

PLOT = Path(__file__).parents[1] / "docs" / "recipes" / "physical-internet.png"
FILL = 0.7
LOGISTICS = (
    "TTC",
    "TFC",
    "TEC",
    "THC",
    "lost_sales",
)  # with lost sales, since a plan may give up what is too dear to deliver
VOLUME = ["demand.quantity", "production.capacity", "production.extra_capacity", "offers.capacity", "hubs.capacity"]
AXES = {  # by case: factors on volume, fills, and factors on handling at hubs
    "roastery": {"drop": (0.25, 1, 4, 16), "fill": (0.1, 0.2, 0.4, 0.7, 0.9), "handling": (0, 1, 4, 8, 12)},
    "paper": {"drop": (0.03, 0.1, 0.3, 1), "fill": (0.3, 0.5, 0.7, 0.9), "handling": (0, 1, 2, 4)},
}
TITLES = {
    "drop": "Drop size, in loads of the largest truck",
    "fill": "Fill of the shared vehicles",
    "handling": "Handling at hubs, times the case's",
}


def with_shared_service(case):
    if len(case.own_vehicles) < len(case.vehicles):
        return case
    shared = {
        f"Shared {name}": replace(each, name=f"Shared {name}", shared_fill=FILL) for name, each in case.vehicles.items()
    }
    return replace(case, vehicles=dict(sorted({**case.vehicles, **shared}.items())))


def edited(case, axis, value):
    """Capacities grow with demand, so that the drops change and the spare capacity does not."""
    if axis == "fill":
        shared = case.vehicles.keys() - case.own_vehicles.keys()
        return changed(case, [Change("", "vehicles", "shared_fill", str(value), f"vehicle={name}") for name in shared])
    columns = VOLUME if axis == "drop" else ["hubs.handling_cost"]
    return changed(case, [Change("", *column.split("."), f"*{value}") for column in columns])


def drop_size(case):
    """What a zone takes in a period, on average, over the largest payload."""
    kg = sum(row.quantity * case.items[row.product].weight_kg for row in case.demand.values()) / len(case.zones)
    return kg / max(each.payload_kg for each in case.vehicles.values())


def measure(name, episodes, runner):
    """MS-PI's saving, as a share of MS-CO's transport, handling and lost sales. Only volume matters to MS-CO."""
    given = twin.load_case(name)
    case = with_shared_service(given)

    def run(case, structure, starts=()):
        study = Study(case, runner=runner)
        plan = study.plan(Goal(structure=structure), Limits(), starts=starts)
        return plan, run_sample(study, plan, episodes)

    @cache
    def direct(volume):
        return run(edited(given, "drop", volume), "MS-CO")

    def saving(case, volume, label):
        plan, without = direct(volume)
        own, with_hubs = run(case, "MS-PI", [plan])
        logistics = sum(without.mean(group).value for group in LOGISTICS)
        found = ((without.mean("cost") - with_hubs.mean("cost")) * (1 / logistics)).estimate()
        planned = (plan.figures.cost - own.figures.cost) / logistics
        print(
            f"| {name} | {label} | {planned:.1%} | {found.mean:.1%} ({found.low:.1%} to {found.high:.1%}) |", flush=True
        )
        return found

    usual, curves = saving(case, 1, f"drop {drop_size(case):.2g}, fill {FILL}, handling 1"), {}
    for axis, values in AXES[name].items():
        for value in values:
            varied, same = edited(case, axis, value), value == (FILL if axis == "fill" else 1)
            x = drop_size(varied) if axis == "drop" else value
            found = usual if same else saving(varied, value if axis == "drop" else 1, f"{axis} {x:.2g}")
            curves.setdefault(axis, []).append((x, found, same))
    return curves


@style.house_style()
def draw(curves):
    figure = style.new_figure(3.6)
    panels = dict(zip(TITLES, figure.subplots(1, 3, sharey=True), strict=True))
    for index, (name, by_axis) in enumerate(curves.items()):
        colour, label = style.COLOURS[index], name + ", with a shared service added" * (name == "paper")
        for axis, points in by_axis.items():
            xs, found, same = zip(*points, strict=True)
            low, mean, high = ([getattr(each, end) for each in found] for end in ("low", "mean", "high"))
            panels[axis].fill_between(xs, low, high, color=colour, alpha=0.15, linewidth=0)
            panels[axis].plot(xs, mean, color=colour, marker=style.MARKERS[index], markersize=4.5, label=label)
            here = same.index(True)
            panels[axis].plot(
                xs[here], mean[here], "o", ms=12, mfc="none", color=style.INK, label="The case's own value"
            )
    for axis, axes in panels.items():
        axes.axhline(0, color=style.INK, linewidth=0.9)
        axes.set_xlabel(TITLES[axis])
    panels["drop"].set_xscale("log")
    panels["drop"].xaxis.set_major_formatter("{x:g}")
    style.percent_axis(panels["fill"].xaxis, TITLES["fill"], ticks=5)
    style.percent_axis(panels["drop"].yaxis, "What MS-PI saves")
    style.legend_above(figure)
    figure.savefig(PLOT, dpi=130)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--episodes", type=int, default=40)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    print("| case | at | planned saving | simulated saving |\n|---|---|---|---|")
    with open_runner(workers=options.workers) as runner:
        draw({name: measure(name, options.episodes, runner) for name in AXES})


if __name__ == "__main__":
    main()
