"""Calibration against simulating every backup design, on generated cases that had no part in tuning it.

python -m benchmarks.calibration [--cases 10] [--first-seed 101] [--vehicles 2]
"""

import argparse
from itertools import product
from math import hypot

from twin.loop.neighbours import same_plan

from optimizer.solver.limits import Limits
from scenarios.examples.generate import generate_case
from scenarios.plan import Goal
from sim.measures.runs import Runs
from twin.loop.learning import for_other_plans
from twin.parallel.runners import open_runner
from twin.running.episodes import run_sample
from twin.running.study import PlanRequest, Study
from twin.studies.calibrate.study import calibrate

FRESH, FRESH_EPISODES = 3 * 10**9, 2000
STAGES = (25, 100, 400)  # a design drops out once it is significantly dearer than the calibrated plan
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


def saving(own, theirs):
    """How much less the calibrated plan costs on the episodes that both ran, as a share."""
    mine, others = Runs(theirs.sample, own.episodes[: len(theirs)]).mean("cost"), theirs.mean("cost")
    return ((others - mine) / others).estimate()


def raced(study, plan, own):
    theirs = None
    for stage in STAGES:
        theirs = run_sample(study, plan, stage, FRESH, done=theirs)
        if saving(own, theirs).low > 0:
            break
    return saving(own, theirs)


def one_case(study):
    result = calibrate(study, Goal(), Limits())
    first, chosen = result.before.plan, result.plan
    own = run_sample(study, chosen, FRESH_EPISODES, FRESH)
    old = own if result.kept_first else run_sample(study, first, STAGES[-1], FRESH)
    rivals = every_backup_design(study, for_other_plans(chosen.calibration), (first, chosen))
    savings = [saving(own, old), *(raced(study, plan, own) for plan in rivals)]
    realised, predicted = own.mean("re").estimate(), result.prediction["re"]
    allowed = max(0.05 * realised.mean, FROM_95_TO_99 * hypot(predicted.half_width, realised.half_width))
    return {
        "above_best": max(0.0, *(-one.mean for one in savings)),
        "saving": savings[0],
        "predicted": predicted,
        "realised": realised,
        "close": abs(predicted.mean - realised.mean) <= allowed,
        "first": (first.figures.re, old.mean("re").value),
    }


def error(predicted, realised):
    return f"{predicted / realised - 1:+.0%}" if realised > 0 else "n/a"


def line(seed, carriers, row):
    predicted, realised = row["predicted"], row["realised"]
    cells = (
        f"{seed}, {'carriers' if carriers else 'vehicles'}",
        f"{row['above_best']:.2%}",
        f"{row['saving'].mean:.2%} ± {row['saving'].half_width:.2%}",
        *(f"{units.mean:,.0f} ± {units.half_width:,.0f}" for units in (predicted, realised)),
        error(predicted.mean, realised.mean) + ("" if row["close"] else ", missed"),
        error(*row["first"]),
    )
    return f"| {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--vehicles", type=int, default=2, help="how many cases have own vehicles, not carriers")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    print("| case | above best | saving | predicted RE | realised RE | error | first plan's error |")
    print("|---|---|---|---|---|---|---|")
    rows = []
    with open_runner(args.workers) as runner:
        for index in range(args.cases):
            seed, carriers = args.first_seed + index, index < args.cases - args.vehicles
            rows.append(one_case(Study(generate_case(1, seed, backups=3, carriers=carriers), 0, runner)))
            print(line(seed, carriers, rows[-1]), flush=True)
    print(f"Most above the best design: {max(row['above_best'] for row in rows):.2%} (target: 1% or less)")
    print(f"Significantly dearer than the first plan: {sum(row['saving'].high < 0 for row in rows)} (target: none)")
    print(f"Predicted RE holds: {sum(row['close'] for row in rows)} of {len(rows)} (target: 9 in 10)")


if __name__ == "__main__":
    main()
