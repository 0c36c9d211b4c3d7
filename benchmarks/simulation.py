"""The simulation's speed beside SupplyNetPy's, and how its time and memory grow. One core, process CPU time.

python -m benchmarks.simulation
"""

import gc
import tracemalloc
from pathlib import Path
from time import process_time

from benchmarks.supplynetpy_peer import peer_network, run_peer
from optimizer.solver.limits import Limits
from scenarios.plan import Goal
from scenarios.tables.loading import case_from_tables
from twin.api.cases import load_case
from twin.running.episodes import run_sample
from twin.running.responses import simulator_for
from twin.running.study import Study
from twin.studies.simulate.study import simulate

CHAINS = Path(__file__).absolute().parents[2] / "shared" / "cases" / "public"
REPEATS = 3  # the fastest counts, which leaves out most of what other processes cost


def network(scale=1, vehicles=False):
    """2 sources, 4 hubs and 10 stock points, `scale` times over, with noisy demand and daily orders. Made up.

    With `vehicles`, trucks drive every leg, each site can be reached a second way, and hubs and sources may fail.
    """
    plants, hubs, zones = (
        [f"{kind}{n}" for n in range(size * scale)] for kind, size in zip("NHZ", (2, 4, 10), strict=True)
    )
    lanes = []
    for origins, destinations, days in ((plants, hubs, 2), (hubs, zones, 1)):
        for number, site in enumerate(destinations):
            first, second = origins[number % len(origins)], origins[(number + 1) % len(origins)]
            roads = [{"from": first, "to": site, "km": 200 * days}, {"from": second, "to": site, "km": 300 * days}]
            lanes += roads if vehicles else [{"from": first, "to": site, "unit_cost": 1, "transit_days": days}]
    tables = {
        "demand": [{"zone": z, "product": "Widget", "quantity": 100, "lost_sale_cost": 40, "cv": 0.3} for z in zones],
        "zones": [{"zone": zone, "stock_days": 1} for zone in zones],
        "hubs": [{"hub": hub, "stock_days": 2} for hub in hubs],
        "production": [{"plant": plant, "product": "Widget", "unit_cost": 5} for plant in plants],
        "lanes": lanes,
    }
    if vehicles:
        tables["vehicles"] = [{"vehicle": "Truck", "payload_kg": 150, "cost_per_km": 0.3}]
        risk = {"probability": 0.3, "severity": 1, "duration_days": 20, "duration_cv": 0.5}
        tables["risks"] = [{"site": site, **risk} for site in (*plants, *hubs)]
    return case_from_tables(tables, settings={"onset_spread_days": 20} if vehicles else {})


def planned(case):
    study = Study(case)
    return study, study.plan(Goal(), Limits(quick=True))


def seconds(work):
    times = []
    for _ in range(REPEATS):
        start = process_time()
        work()
        times.append(process_time() - start)
    return min(times)


def days_a_second(study, plan, episodes, response="replan"):
    """Days of the window alone count. Set-up, warm-up, the undisrupted twin and measuring are all timed."""
    return (
        episodes
        * study.case.settings.window_days
        / seconds(lambda: run_sample(study, plan, episodes, response=response))
    )


def speed():
    study, plan = planned(network())
    theirs = 1000 / seconds(lambda: run_peer(peer_network(study.case, 0), 1000))
    ours = days_a_second(study, plan, 200)
    print(f"SupplyNetPy: {theirs:,.0f} simulated days a second")
    print(f"the same network: {ours:,.0f}, or {ours / theirs:.1f} times as many (target: 100 or more)")
    for response in ("hold", "replan"):
        driven = days_a_second(*planned(network(vehicles=True)), 100, response)
        print(f"with vehicles and disruptions, {response}: {driven:,.0f}, or {driven / theirs:.1f} times as many")
    growth = ours / days_a_second(*planned(network(10)), 40)
    print(f"ten times the network: {growth:.1f} times the time (target: 12 or less)")


def stock_days(case, episodes):
    """Stocks times days of the window, in a second. Warm-up and measuring are timed, and setting up is not."""
    simulator = simulator_for(*planned(case), "hold")
    simulator.run(0, 0, ())
    taken = seconds(lambda: [simulator.outcome(0, number, ()) for number in range(episodes)])
    return len(simulator.layout.nodes), episodes * len(simulator.layout.nodes) * simulator.layout.window / taken


def large():
    small = stock_days(network(), 200)[1]
    print(f"the 16-node network: {small:,.0f} stock-days a second")
    for name in ("chain-22", "chain-28", "chain-34", "chain-38") if CHAINS.is_dir() else ():
        stocks, rate = stock_days(load_case(CHAINS / name), 3)
        print(f"{name}, {stocks:,} stocks: {rate:,.0f}, or {rate / small:.1f} times as many")


def examples():
    for name, episodes in (("paper", 100), ("europe", 30)):
        study, plan = planned(load_case(name))
        days = days_a_second(study, plan, episodes)
        print(f"{name}, with re-planning: {1000 * study.case.settings.window_days / days:.0f} ms an episode")


def traced(work):
    """The bytes that a result keeps, and the most that were in use on the way."""
    gc.collect()
    tracemalloc.start()
    result = work()
    gc.collect()
    memory = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del result
    return memory


def memory(few=2000, many=6000):
    """The window is short, since tracing is slow."""
    study, plan = planned(load_case(network(), {"window_days": 10}))
    simulator = simulator_for(study, plan, "replan")
    simulate(study, plan, episodes=2)
    simulator.run(0, 0)
    row = traced(lambda: [simulator.run(0, number) for number in range(few)])[0] / few
    low, high = (traced(lambda n=n: simulate(study, plan, episodes=n)) for n in (few, many))
    kept = (high[0] - low[0]) / (many - few)
    print(f"memory kept for each further episode: {kept:,.0f} bytes (target: its summary row, {row:,.0f} bytes)")
    print(f"peak, garbage included: {low[1] / 1e6:.1f} MB for {few:,} episodes and {high[1] / 1e6:.1f} MB for {many:,}")


def main():
    speed()
    large()
    examples()
    memory()


if __name__ == "__main__":
    main()
