"""Calibration against a direct search by simulation, on generated cases that had no part in tuning it.

python -m benchmarks.calibration [--seeds 241 242 ...] [--trials 120] [--release FOLDER]

FOLDER holds an installed checkout of an earlier release, whose calibrated plan today's simulation then judges too.
"""

import argparse
import subprocess
from dataclasses import replace
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import twin
from benchmarks.release import python_of
from optimizer.solver.limits import Limits
from optimizer.timed.realising import with_stock
from optimizer.timed.strain import without_standby
from scenarios.examples.generate import generate_case
from scenarios.plan import Goal
from scenarios.plan.flows import Output
from scenarios.plan.stock import daily_flow, held_stock, holding_costs, unit_costs, unit_values
from scenarios.plan.stock_choices import stock_choices
from twin.loop.budget import budget_for
from twin.loop.last_fit import last_fit
from twin.loop.likeness import same_plan
from twin.loop.screening import exposure_of, screened_series
from twin.loop.search import Search
from twin.parallel.runners import open_runner
from twin.running.episodes import run_on
from twin.running.study import Study
from twin.studies.calibrate.study import ROUNDS, first_plan

SEARCHED, FRESH, PRECISE = 3 * 10**9, 4 * 10**9, 5 * 10**9
FIRST_LOOK, JUDGED, CROWD_WORK = 25, 200, 1_200_000
UNSEEN = range(241, 251)  # the seeds before these served to tune the loop
STOCK = {"max_stock_days": 60, "holding_rate": 0.25}


def moved(case, plan, random):
    """Another site on standby, reserve or stock. The timed model has no part in it."""
    kind, idle = random.random(), sorted({*case.suppliers, *case.hubs} - plan.normal.sites())
    if kind < 0.25 and idle:
        name = random.choice(idle)
        sites = "suppliers" if name in case.suppliers else "hubs"
        return replace(plan, **{sites: tuple(sorted({*getattr(plan, sites)} ^ {name}))})
    if kind < 0.4:
        line = random.choice([line for line in case.production.values() if line.extra_capacity])
        key, reserved = (line.plant, line.product), {(e.plant, e.product): e.quantity for e in plan.extra_capacity}
        made = sum(out.quantity for out in plan.normal.production if (out.plant, out.product) == key)
        step = random.choice((-0.25, 0.25)) * line.extra_capacity
        reserved[key] = min(line.extra_capacity, max(0.0, made - line.capacity, reserved.get(key, 0.0) + step))
        return replace(plan, extra_capacity=tuple(Output(*line, units) for line, units in reserved.items() if units))
    choices = stock_choices(case, holding_costs(case, unit_values(case, unit_costs(case, plan.normal))))
    passing, held = daily_flow(case, plan.normal), held_stock(case, plan.normal, plan.chosen_stock)
    levels, nodes = {node: held.get(node, 0.0) for node in choices}, [node for node in choices if node in passing]
    first, days = random.choice(nodes), random.choice((-6, -3, -1, 1, 3, 6))
    for node in random.choice(([first], [node for node in nodes if node.item == first.item], nodes)):
        least, most = choices[node].limits(passing[node])
        levels[node] = min(most, max(least, levels[node] + days * passing[node]))
    return with_stock(case, plan, levels)


def searched(study, plan, trials, sample, random):
    """The best plan of a random descent on common episodes. A move that helps is made again.

    A plan that is clearly dearer after a few episodes gets no more.
    """
    case, best, seen, move = study.planning_case, run_on(study, plan, sample, SEARCHED), [plan], None
    for _ in range(20 * trials):
        made, move = move or random.random(), None
        rival = moved(case, plan, Random(made))
        if len(seen) > trials or any(same_plan(case, rival, other) for other in seen):
            continue
        seen.append(rival)
        runs = run_on(study, rival, sample.first(FIRST_LOOK), SEARCHED)
        if (runs.mean("cost") - best.first(len(runs)).mean("cost")).estimate().low > 0:
            continue
        runs = run_on(study, rival, sample, SEARCHED, done=runs)
        if runs.mean("cost").value < best.mean("cost").value:
            plan, best, move = rival, runs, made
    return plan


def released_plan(folder, seed, carriers, case):
    """The release cannot choose stock, so it plans the same case without those settings."""
    with TemporaryDirectory() as out:
        code = (
            "import twin; from scenarios.generate import generate_case; "
            f"case = generate_case(1, {seed}, backups=3, carriers={carriers}); "
            f"twin.calibrate(case, workers=1).save({str(Path(out) / 'out')!r})"
        )
        subprocess.run([python_of(folder), "-c", code], cwd=folder, check=True)
        return twin.load_plan(Path(out) / "out", case).plan


def one_case(study, args, released):
    """It calibrates as `twin calibrate` does by default, but for the verdict, which chooses nothing."""
    limits, first, random = Limits(), first_plan(study, Goal(), Limits()), Random(0)
    budget = budget_for(study.simulation_case, None, limits.effort)
    chosen, prediction = last_fit(study, Search(study, first, limits, budget).run(ROUNDS).plan, limits, budget)
    starts = [(chosen, args.trials // 2), *((plan, args.trials // 4) for plan in (released, first) if plan)]
    like = [exposure_of(study, plan) for plan in (chosen, first, without_standby(study.planning_case, first))]
    sample = screened_series(study, like, SEARCHED, CROWD_WORK)(args.episodes)
    rivals = [searched(study, plan, trials, sample, random) for plan, trials in starts]
    own = run_on(study, chosen, screened_series(study, like, FRESH, CROWD_WORK)(JUDGED), FRESH)

    def dearer_by(plan):
        theirs = run_on(study, plan, own.sample, FRESH).mean("cost")
        return ((theirs - own.mean("cost")) / theirs).estimate()

    precise = screened_series(study, like[:1], PRECISE, CROWD_WORK)(args.precise)
    realised = run_on(study, chosen, precise, PRECISE).mean("re").estimate()
    predicted, allowed = prediction["re"], max(0.05 * realised.mean, 1e-4 * own.mean("demand").value)
    return {
        "above": max([0.0, *(-dearer_by(plan).mean for plan in rivals if plan is not chosen)]),
        "saving": dearer_by(released or first),
        "predicted": predicted,
        "realised": realised,
        "close": abs(predicted.mean - realised.mean) <= allowed,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=UNSEEN)
    parser.add_argument("--trials", type=int, default=120, help="plans that the direct search simulates")
    parser.add_argument("--episodes", type=int, default=60, help="for each of them")
    parser.add_argument("--precise", type=int, default=1_200, help="screened episodes for the fresh estimate of RE")
    parser.add_argument("--release")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    against = "the release's plan" if args.release else "the first plan"
    print(f"| case | above the best found | saving on {against} | predicted RE | fresh RE |\n|---|---|---|---|---|")
    rows = []
    with open_runner(args.workers) as runner:
        for seed in args.seeds:
            case = generate_case(1, seed, backups=3, carriers=(carriers := seed % 5 > 0))
            case = replace(case, settings=replace(case.settings, **STOCK))
            released = args.release and released_plan(args.release, seed, carriers, case)
            rows.append(row := one_case(Study(case, 0, runner), args, released))
            cells = (
                f"{seed}, {'carriers' if carriers else 'vehicles'}",
                f"{row['above']:.2%}",
                f"{row['saving'].mean:.2%} ± {row['saving'].half_width:.2%}",
                *(f"{row[name].mean:,.0f} ± {row[name].half_width:,.0f}" for name in ("predicted", "realised")),
            )
            print(f"| {' | '.join(cells)}{'' if row['close'] else ', missed'} |", flush=True)
    print(f"Most above the best found: {max(row['above'] for row in rows):.2%} (target: 0.3% or less)")
    print(f"Predicted RE holds: {sum(row['close'] for row in rows)} of {len(rows)} (target: 9 in 10)")


if __name__ == "__main__":
    main()
