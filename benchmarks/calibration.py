"""Calibration against simulating every backup design, on generated cases that had no part in tuning it.

python -m benchmarks.calibration [--cases 10] [--first-seed 101] [--vehicles 2]
"""

import argparse
from dataclasses import replace
from itertools import product
from math import hypot
from statistics import fmean

from optimizer.limits import Limits
from scenarios.estimate import estimate
from scenarios.generate import generate_case
from scenarios.plan import Goal
from twin.calibration.neighbours import same_plan
from twin.parallel.runners import open_runner
from twin.studies.calibrate import calibrate
from twin.studies.simulate import run_episodes
from twin.study import PlanRequest, Study

SCREENING = range(3 * 10**9, 3 * 10**9 + 200)
FRESH = range(4 * 10**9, 4 * 10**9 + 2000)
FINALISTS = 2
FROM_95_TO_99 = 2.576 / 1.960


def every_backup_design(study, calibration, starts):
    """Each set of backups, with all else planned freely by the uncalibrated model and by the calibrated one."""
    case = study.planning_case
    backups = [name for name, supplier in case.suppliers.items() if supplier.role == "backup"]
    requests = [
        PlanRequest(Goal(), Limits(quick=True), learned, dict(zip(backups, chosen, strict=True)), starts)
        for chosen in product((False, True), repeat=len(backups))
        for learned in (None, calibration)
    ]
    plans = []
    for outcome in study.plans(requests, ""):
        if not any(same_plan(case, outcome.plan, other) for other in plans):
            plans.append(outcome.plan)
    return plans


def one_case(study):
    result = calibrate(study, Goal(), Limits())
    first, chosen = result.before.plan, result.plan
    rivals = every_backup_design(study, replace(chosen.calibration, re_offset=0.0), (first, chosen))
    rivals.sort(key=lambda plan: fmean(episode.cost for episode in run_episodes(study, plan, SCREENING)))
    own = run_episodes(study, chosen, FRESH)
    old = own if result.kept_first else run_episodes(study, first, FRESH)
    costs = [fmean(episode.cost for episode in runs) for runs in (own, old)]
    for plan in rivals[:FINALISTS]:
        if plan.normal != chosen.normal or plan.facilities != chosen.facilities:
            costs.append(fmean(episode.cost for episode in run_episodes(study, plan, FRESH)))
    realised, predicted = estimate([episode.re for episode in own]), result.prediction["re"]
    miss = predicted.mean - realised.mean
    return {
        "above_best": costs[0] / min(costs) - 1,
        "saving": 1 - costs[0] / costs[1],
        "worse": estimate([new.cost - was.cost for new, was in zip(own, old, strict=True)]).low > 0,
        "predicted": predicted,
        "realised": realised,
        "close": abs(miss)
        <= max(0.05 * realised.mean, FROM_95_TO_99 * hypot(predicted.half_width, realised.half_width)),
        "first": (first.figures.re, fmean(episode.re for episode in old)),
    }


def error(predicted, realised):
    return f"{predicted / realised - 1:+.0%}" if realised > 0 else "n/a"


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--vehicles", type=int, default=2, help="how many cases have own vehicles, not carriers")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args(argv)
    print("| case | transport | above best | saving | predicted RE | realised RE | error | first plan's error |")
    print("|---|---|---|---|---|---|---|---|")
    rows = []
    with open_runner(args.workers) as runner:
        for index in range(args.cases):
            seed, carriers = args.first_seed + index, index < args.cases - args.vehicles
            row = one_case(Study(generate_case(1, seed, backups=3, carriers=carriers), 0, runner))
            rows.append(row)
            predicted, realised = row["predicted"], row["realised"]
            print(
                f"| {seed} | {'carriers' if carriers else 'vehicles'} | {row['above_best']:.2%} | {row['saving']:.2%} "
                f"| {predicted.mean:,.0f} ± {predicted.half_width:,.0f} | {realised.mean:,.0f} ± {realised.half_width:,.0f} "
                f"| {error(predicted.mean, realised.mean)} | {error(*row['first'])} |",
                flush=True,
            )
    print(f"Most above the best design: {max(row['above_best'] for row in rows):.2%} (target: 1% or less)")
    print(f"Significantly dearer than the first plan: {sum(row['worse'] for row in rows)} cases (target: none)")
    print(f"Predicted RE holds: {sum(row['close'] for row in rows)} of {len(rows)} (target: 9 in 10)")


if __name__ == "__main__":
    main()
