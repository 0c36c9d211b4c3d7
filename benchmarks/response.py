"""The response beside hindsight, `hold`, its own full method and the release. One core, process CPU time.

python -m benchmarks.response [networks] [agreement] [chains] [large] [noise] [structures] [speed] [--release FOLDER]

`chains`, `large` and `speed` need the cases in ../shared, and `--release` names a checkout of the release to time too.
"""

import argparse
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.release import python_of
from optimizer.response.scheduler import Rescheduler
from optimizer.solver.limits import Limits
from scenarios.case.disruptions import Event
from scenarios.examples.generate import generate_case
from scenarios.plan import Goal
from sim.episode import Simulator
from tests.response.hindsight import least_loss
from tests.response.random_networks import mixed_prices, random_network, stocked_chain, three_ways
from twin import load_case
from twin.running.episodes import run_sample
from twin.running.responses import simulator_for
from twin.running.study import Study

PUBLIC = Path(__file__).absolute().parents[2] / "shared/cases/public"
LENGTHS = (10, 30, 60)
ROUNDING = 1e-6  # of a window's demand

# It runs in the release too, so that both are timed alike. The first episodes compile what they need.
TIMING = """
import sys, time, twin
case = twin.load_case(sys.argv[1])
plan = twin.load_plan(sys.argv[2], case)
twin.simulate(case, plan, episodes=10, workers=1, seed=99)
start = time.process_time()
realised = twin.simulate(case, plan, episodes=200, workers=1).to_json()["realised"]
print(time.process_time() - start, realised["re"]["mean"], realised["cost"]["mean"])
"""
PLANNING = "import sys, twin; twin.plan(sys.argv[1], workers=1, model='paper').save(sys.argv[2])"


def planned(case, goal=None):
    study = Study(case)
    return study, study.plan(goal or Goal(), Limits(quick=True))


def closures(study, plan):
    """For each site and length: what `replan` loses, the least possible, what `hold` loses, and what is rounding."""
    replan, hold = (simulator_for(study, plan, response, noise=False) for response in ("replan", "hold"))
    for site in plan.facilities:
        for days in LENGTHS:
            own, held = (each.run(0, 0, [Event(site, 1.0, 0, days)]) for each in (replan, hold))
            yield own.re, least_loss(study.case, plan, site, days), held.re, ROUNDING * own.demand


def report(name, rows):
    own, least, held, dust = np.array(rows).T
    print(
        f"{name}: {len(rows)} outages lose {own.sum():,.0f} units, {own.sum() / least.sum() - 1:.1%} above the least "
        f"possible (target: 2%), and {held.sum():,.0f} under hold; {np.sum(own < least - dust)} lose less than is "
        f"possible, and {np.sum(own > held + dust)} more than under hold, by at most {max(0, *own - held):,.0f} units"
    )


def networks():
    report("20 random networks", [row for seed in range(20) for row in closures(*planned(random_network(seed)))])


def agreement():
    scripted, *others = np.array([row for seed in range(20) for row in three_ways(seed)]).T
    apart = np.abs(others - scripted).max(axis=0) / np.maximum(scripted, 1.0)
    print(
        f"20 random networks with mixed prices: {len(scripted)} outages, of which {np.sum(scripted > 1)} lose sales, "
        f"differ by at most {apart.max():.2%} between drawn, scripted and stress-tested (target: 2%)"
    )


def large():
    """Each of the plan's sites, or a dozen spread over them, closes for 30 days."""
    cases = {
        "europe": load_case("europe"),
        "60 random zones": mixed_prices(random_network(0, zones=60), 0),
        "100 generated zones": generate_case(20, 0, carriers=True),
        **{name: mixed_prices(stocked_chain(PUBLIC / name), 1) for name in ("chain-12", "chain-22", "chain-28")},
    }
    for name, case in cases.items():
        study, plan = planned(case)
        case, sites, found = study.simulation_case, plan.facilities[:: max(1, len(plan.facilities) // 12)], []
        for scheduler in (Rescheduler(case, plan), Rescheduler(case, plan, whole=True), None):
            simulator, start = Simulator(case, plan, scheduler, noise=False), time.process_time()
            lost = sum(simulator.run(0, 0, [Event(site, 1.0, 0, 30)]).lost_value for site in sites)
            found.append((lost - len(sites) * simulator.run(0, 0, ()).lost_value, time.process_time() - start))
        (own, seconds), (whole, whole_seconds), (held, _) = found
        above = (own - whole) / (whole or 1)
        print(
            f"{name}: {len(sites)} closures lose {own:,.0f} in {seconds:.0f} s, {above:+.1%} beside "
            f"the full method's {whole:,.0f} in {whole_seconds:.0f} s (target: 5%), and {held:,.0f} under hold",
            flush=True,
        )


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


def speed(release=None, rounds=3):
    """Both follow the release's plan, in turn."""
    here = Path(__file__).absolute().parents[1]

    def run(folder, *arguments):
        command, where = [python_of(folder), "-c", *arguments], {"PYTHONPATH": str(folder)}
        return subprocess.run(command, cwd=folder, env=os.environ | where, stdout=subprocess.PIPE, check=True).stdout

    for name in ("paper", "europe", str(PUBLIC.parent / "networks/pumps")):
        with TemporaryDirectory() as plan:
            run(release or here, PLANNING, name, plan)
            runs = [
                [run(folder, TIMING, name, plan).split() for folder in (here, release) if folder] for _ in range(rounds)
            ]
        own, *other = np.median(np.array(runs, float), axis=0)
        print(f"{Path(name).name}: 200 episodes take {own[0]:.1f} s, with RE {own[1]:,.1f} and cost {own[2]:,.0f}")
        for seconds, re, cost in other:
            print(f"  the release: {seconds:.1f} s, RE {re:,.1f}, cost {cost:,.0f}")
            print(f"  {own[0] / seconds:.1f} times as long (target: 1.5)")


def main(arguments=()):
    parts = {part.__name__: part for part in (networks, agreement, chains, large, noise, structures)}
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=[*parts, "speed"])
    parser.add_argument("--release")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args(arguments)
    for name in options.parts:
        speed(options.release, options.rounds) if name == "speed" else parts[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
