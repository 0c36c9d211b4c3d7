"""Whether the advice on the examples holds in fresh episodes, and stays the same under other seeds.

python -m benchmarks.advice [--cases tiny paper ...] [--efforts quick normal thorough] [--seeds 0 1 2 3 4] [--re]

With `--re`, each seed's predicted RE is also set beside a fresh estimate from further episodes of its plan.
"""

import argparse
from itertools import product
from pathlib import Path
from time import perf_counter

import twin
from optimizer.solver.limits import EFFORTS, Limits
from scenarios.plan import Goal
from twin.loop.budget import budget_for
from twin.loop.last_fit import last_fit
from twin.loop.planning import first_plan, todays_plan
from twin.loop.screening import drawn_series, exposure_of, has_many_risks, screened_series
from twin.loop.search import Search
from twin.parallel.runners import open_runner
from twin.running.episodes import run_on
from twin.running.study import Study
from twin.studies.calibrate.study import ROUNDS

DRIVES = Path(__file__).absolute().parents[2] / "shared/cases/clients/drives.xlsx"
CASES = ("tiny", "bicycles", "roastery", "lemonade", "paper", "europe", str(DRIVES))
FRESH, CROWD_WORK = 4 * 10**9, 4_000_000


def fresh_series(study, plan):
    if has_many_risks(study.simulation_case):
        return screened_series(study, [exposure_of(study, plan)], FRESH, CROWD_WORK)
    return drawn_series(study, FRESH)


def failing_steps(study, search, chosen, episodes):
    """The steps with a worth below 0, and those that are called sure but do not pay in fresh episodes."""
    sample = fresh_series(study, chosen.plan)(episodes)
    own, sure, failing = run_on(study, chosen.plan, sample, FRESH).mean("cost"), 0, []
    for step, rival in search.rivals(chosen):
        action = rival and step.judged(search.judge, chosen, rival)
        if action and (action.worth or 0.0) < 0:
            failing.append(f"{action.text} is worth {action.worth:,.1f}")
        elif action and action.sure and not action.required:
            sure += 1
            worth = (run_on(study, rival.plan, sample, FRESH).mean("cost") - own).estimate()
            if worth.mean <= 0:
                failing.append(f"{action.text} pays {worth.low:,.1f} to {worth.high:,.1f}, not {action.worth:,.1f}")
    return f"{sure} sure; {'; '.join(failing) or 'all pay'}"


def one_run(study, effort, args):
    limits, begun = Limits(effort=effort, seed=study.seed), perf_counter()
    budget = budget_for(study.simulation_case, None, effort)
    search = Search(study, first_plan(study, Goal(), limits), limits, budget, todays_plan(study, limits, "paper"))
    chosen = search.run(ROUNDS)
    paid = [name for name in chosen.plan.facilities if study.case.facilities[name].fixed_cost]
    cells = [f"{perf_counter() - begun:.0f} s", ", ".join(paid)]
    if args.episodes:
        cells.append(failing_steps(study, search, chosen, args.episodes))
    if args.re:
        predicted = last_fit(study, chosen.plan, limits, budget)[1]["re"]
        fresh = run_on(study, chosen.plan, fresh_series(study, chosen.plan)(args.re), FRESH).mean("re").estimate()
        cells += [f"{each.mean:,.0f} ± {each.half_width:,.0f}" for each in (predicted, fresh)]
    return cells


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", default=CASES)
    parser.add_argument("--efforts", nargs="+", default=EFFORTS)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(5))
    parser.add_argument("--episodes", type=int, default=200, help="fresh ones for each sure step; 0 for no check")
    parser.add_argument("--re", type=int, nargs="?", const=4_000, default=0, help="fresh episodes for RE")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    with open_runner(args.workers) as runner:
        for name, effort, seed in product(args.cases, args.efforts, args.seeds):
            cells = one_run(Study(twin.load_case(name), seed, runner), effort, args)
            print(f"| {Path(name).stem} | {effort} | {seed} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
