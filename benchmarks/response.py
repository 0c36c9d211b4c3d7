"""The response beside hindsight and beside `hold`, and the time of a disrupted episode. One core, process CPU time.

python -m benchmarks.response [networks] [chains] [noise] [structures] [speed] [--release FOLDER]

`chains` needs the public cases in ../shared, and `--release` names a checkout of an earlier release to time as well.
"""

import argparse
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.release import python_of
from optimizer.solver.limits import Limits
from scenarios.case.disruptions import Event
from scenarios.plan import Goal
from tests.response.hindsight import least_loss
from tests.response.random_networks import random_network, stocked_chain
from twin import load_case
from twin.running.episodes import run_sample
from twin.running.responses import simulator_for
from twin.running.study import Study

PUBLIC = Path(__file__).absolute().parents[2] / "shared/cases/public"
LENGTHS = (10, 30, 60)
ROUNDING = 1e-6  # of a window's demand

# It runs in every release, so that all are timed alike.
TIMING = """
import sys, time, twin
try:
    from twin.running.responses import simulator_for
    from twin.running.study import Study
except ImportError:
    from twin.simulating.responses import simulator_for
    from twin.study import Study
case = twin.load_case(sys.argv[1])
simulator = simulator_for(Study(case), twin.plan(case, workers=1).plan, "replan")
simulator.run(0, 0, ())
spent = []
for number in range(int(sys.argv[2])):
    start = time.process_time()
    events = simulator.run(0, number).events
    spent += [time.process_time() - start] * any(event.site in simulator.layout.used for event in events)
print(1000 * sum(spent) / len(spent))
"""


def planned(case, goal=None):
    study = Study(case)
    return study, study.plan(goal or Goal(), Limits(quick=True))


def closures(study, plan):
    """For each site and length: what `replan` loses, the least possible, what `hold` loses, and what is rounding."""
    replan, hold = (simulator_for(study, plan, response, noise=False, scripted=True) for response in ("replan", "hold"))
    for site in plan.facilities:
        for days in LENGTHS:
            own, held = (each.run(0, 0, [Event(site, 1.0, 0, days)]) for each in (replan, hold))
            yield own.re, least_loss(study.case, plan, site, days), held.re, ROUNDING * own.demand


def report(name, rows):
    own, least, held, dust = np.array(rows).T
    print(
        f"{name}: {len(rows)} outages lose {own.sum():,.0f} units, {own.sum() / least.sum() - 1:.1%} above the least "
        f"possible (target: 10%), and {held.sum():,.0f} under hold; {np.sum(own < least - dust)} lose less than is "
        f"possible, and {np.sum(own > held + dust)} more than under hold, by at most {max(0, *own - held):,.0f} units"
    )


def networks():
    report("20 random networks", [row for seed in range(20) for row in closures(*planned(random_network(seed)))])


def chains():
    for name in ("chain-01", "chain-02", "chain-04"):
        report(name, list(closures(*planned(stocked_chain(PUBLIC / name)))))


def noise():
    losses = []
    for seed in range(5):
        study, plan = planned(random_network(seed, cv=0.3))
        both = [simulator_for(study, plan, response) for response in ("replan", "hold")]
        for site in plan.facilities:
            events = [Event(site, 1.0, 0, 30)]
            losses.append([np.mean([each.run(0, n, events).re_disruption for n in range(10)]) for each in both])
    own, held = np.array(losses).T
    print(
        f"with noise, {len(own)} closures of 30 days lose {own.mean():,.0f} units on average, and {held.mean():,.0f} "
        f"under hold; {np.sum(own > held + 1)} lose more than under hold, by at most {max(0, *own - held):,.0f} units"
    )


def structures():
    """The same plan, with and without hubs to respond through. Those of `paper` have no fixed cost."""
    study, plan = planned(load_case("paper"), Goal(structure="MS-CO"))
    with_hubs = replace(plan, goal=Goal(), hubs=tuple(study.case.hubs))
    extra = (run_sample(study, with_hubs, 200).mean("cost") - run_sample(study, plan, 200).mean("cost")).estimate()
    print(
        f"paper: with hubs at hand, the same plan costs {extra.mean:+.1f} a day ({extra.low:+.1f} to {extra.high:+.1f})"
    )


def speed(release=None):
    for name, episodes in (("paper", 100), ("europe", 40)):
        for label, folder in (("this", Path(__file__).parents[1]), *[("the release", release)] * bool(release)):
            command, where = [python_of(folder), "-c", TIMING, name, str(episodes)], {"PYTHONPATH": str(folder)}
            done = subprocess.run(
                command, cwd=folder, env=os.environ | where, capture_output=True, text=True, check=True
            )
            print(f"{name}, {label}: {float(done.stdout):.0f} ms a disrupted episode")


def main(arguments=()):
    parts = {part.__name__: part for part in (networks, chains, noise, structures)}
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=[*parts, "speed"])
    parser.add_argument("--release")
    options = parser.parse_args(arguments)
    for name in options.parts:
        speed(options.release) if name == "speed" else parts[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
