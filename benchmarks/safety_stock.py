"""Safety stock against Clark and Scarf's optimum, and on the public chains against two textbook placements.

`python -m benchmarks.safety_stock 01 28` runs those chains alone.
"""

import resource
import sys
from pathlib import Path
from time import process_time

import numpy as np

import twin
from benchmarks.clark_scarf_peer import CHAINS, OPTIMA
from benchmarks.stock_rivals import everywhere, guaranteed_service, stages_of
from scenarios.case.network import network_of
from tests.twin.loop.safety.stocked import judged, serial
from twin.loop.safety import safety_stock
from twin.running.study import Study

PUBLIC = Path(__file__).absolute().parents[2] / "shared" / "cases" / "public"
COMPARED = ("01", "02", "04", "08", "12", "17", "22")
LARGE = ("28", "34", "38")
BUDGETS = {"12": 40, "28": 150, "38": 480}  # seconds on two cores
YEARS, LONG_WINDOWS, SHORT_WINDOWS = 5, 20, 200
SMALL_CHAIN_WINDOWS = 8000  # over its stocks
FACTORS = (0.5, 0.7, 1.0, 1.4, 2.0, 2.8, 4.0)  # on a rival's z


def serial_chains():
    print("chain | optimum | ours | above (target 2%)")
    for name, chain in CHAINS.items():
        study, plan = serial(chain)
        cost, _ = judged(study, plan, safety_stock(study, plan).levels, 2_000_000)
        print(f"{name} | {OPTIMA[name]:.2f} | {cost:.2f} | {cost / OPTIMA[name] - 1:+.1%}", flush=True)


def timed(study, plan, **more):
    begun = process_time()
    return safety_stock(study, plan, **more), process_time() - begun


def windows_for(study):
    """Costs are compared over more years on a small chain, where a few rare shortages would else decide."""
    return max(LONG_WINDOWS, SMALL_CHAIN_WINDOWS // len(network_of(study.case).nodes))


def rival(study, plan, levels, wanted):
    """Its cost with the textbook's z and the rows that then miss, and its cost with the best of `FACTORS` on z."""

    def judged_at(factor, episodes):
        return judged(study, plan, {node: factor * units for node, units in levels.items()}, 365 * YEARS, episodes)

    cost, fill_rates = judged_at(1.0, windows := windows_for(study))
    factor = min(FACTORS, key=lambda factor: judged_at(factor, windows // 4)[0])
    return cost, int((fill_rates < wanted).sum()), min(cost, judged_at(factor, windows)[0])


def public_chain(name):
    case = twin.load_case(PUBLIC / f"chain-{name}")
    study, plan = Study(case), twin.plan(case, model="paper", workers=1).plan
    wanted = np.array([row.min_fill_rate for row in case.demand.values()])
    found, seconds = timed(study, plan)
    _, again = timed(study, plan, start=found.levels)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    cost, fill_rates = judged(study, plan, found.levels, 365 * YEARS, LONG_WINDOWS)
    if (windows := windows_for(study)) > LONG_WINDOWS:
        cost, _ = judged(study, plan, found.levels, 365 * YEARS, windows)
    reachable = np.array([key not in found.out_of_reach for key in case.demand])
    print(
        f"chain-{name}: {len(network_of(case).nodes):,} stocks, {seconds:.1f} s of CPU"
        f" (budget {BUDGETS.get(name, 'none')}), {again:.1f} s from a start, {memory} MB at most so far\n"
        f"  cost {cost:,.1f}; of {len(wanted)} rows, {len(found.out_of_reach)} are out of reach, and"
        f" {(fill_rates < wanted)[reachable].sum()} others miss in {LONG_WINDOWS} windows of {YEARS} years",
        flush=True,
    )
    if name in LARGE:
        return
    _, fill_rates = judged(study, plan, found.levels, round(case.settings.window_days), SHORT_WINDOWS)
    print(f"  {(fill_rates < wanted).sum()} miss in {SHORT_WINDOWS} usual windows")
    stages = stages_of(case)
    placed, gap = guaranteed_service(stages)
    for label, levels in ((f"guaranteed service (gap {gap:.1%})", placed), ("every stage", everywhere(stages))):
        theirs, misses, best = rival(study, plan, levels, wanted)
        print(
            f"  {label}: {theirs:,.1f} (ours {cost / theirs - 1:+.1%}), {misses} rows miss;"
            f" with its best z {best:,.1f} (ours {cost / best - 1:+.1%})",
            flush=True,
        )


def main(names):
    if not names:
        serial_chains()
    for name in names or (*COMPARED, *LARGE):
        public_chain(name)


if __name__ == "__main__":
    main(sys.argv[1:])
