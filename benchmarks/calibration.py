"""The loop's advice on generated cases that had no part in tuning it.

python -m benchmarks.calibration [--seeds 4001 4002 ...] [--trials 60]

Each plan is set beside a direct search by simulation. Its promises are checked in fresh episodes, and each of its steps
is undone by editing the case and calibrating again.
"""

import argparse
from dataclasses import replace
from random import Random

import twin
from optimizer.solver.limits import Limits
from optimizer.timed.realising import with_stock
from scenarios.plan import Goal
from scenarios.plan.flows import Output
from scenarios.plan.likeness import same_plan
from scenarios.plan.stock import daily_flow, held_stock, holding_costs, unit_costs, unit_values
from scenarios.plan.stock_choices import stock_choices
from tests.twin.loop.made_up import random_case
from twin.loop.budget import budget_for
from twin.loop.planning import first_plan
from twin.loop.search import Search
from twin.running.episodes import run_sample
from twin.running.study import Study
from twin.studies.calibrate.study import ROUNDS
from twin.studies.simulate.study import simulate

SEARCHED, FRESH = 3 * 10**9, 4 * 10**9
FIRST_LOOK, SEARCH_EPISODES, FRESH_EPISODES = 20, 100, 600
# The seeds below 100, and 1001, 2001, 3001, 3002, 4005 and 4007, served to tune the loop.
UNSEEN = [seed for seed in range(4001, 4013) if seed not in (4005, 4007)]


def moved(case, plan, random):
    """Another site on standby, reserve or stock. The timed model has no part in it."""
    kind, idle = random.random(), sorted({*case.suppliers, *case.hubs} - plan.normal.sites())
    if kind < 0.25 and idle:
        name = random.choice(idle)
        sites = "suppliers" if name in case.suppliers else "hubs"
        plan = replace(plan, **{sites: tuple(sorted({*getattr(plan, sites)} ^ {name}))})
        return replace(plan, chosen_stock=tuple(level for level in plan.chosen_stock if level.site != name))
    if kind < 0.4:
        line = random.choice([line for line in case.production.values() if line.extra_capacity])
        key, reserved = (line.plant, line.product), dict(plan.reserved)
        made = sum(out.quantity for out in plan.normal.production if (out.plant, out.product) == key)
        step = random.choice((-0.25, -0.1, 0.1, 0.25)) * line.extra_capacity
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


def keeps_promises(run):
    return all(row.fill_rate.mean >= row.min_fill_rate for row in run.measures.fill_rates)


def searched(study, plan, trials, random):
    """The best plan of a random descent on common episodes that keeps the fill rates there. A good move is made again.

    A plan that is clearly dearer after a few episodes gets no more.
    """

    def judged(rival):
        return simulate(study, rival, episodes=SEARCH_EPISODES, first=SEARCHED, traces=False)

    case, best, seen, move = study.planning_case, judged(plan), [plan], None
    for _ in range(20 * trials):
        made, move = move or random.random(), None
        rival = moved(case, best.plan, Random(made))
        if len(seen) > trials or any(same_plan(case, rival, other) for other in seen):
            continue
        seen.append(rival)
        look = run_sample(study, rival, FIRST_LOOK, SEARCHED).mean("cost") - best.runs.first(FIRST_LOOK).mean("cost")
        if look.estimate().low > 0 and keeps_promises(best):
            continue
        run = judged(rival)
        if keeps_promises(run) and (run.measures.cost.mean < best.measures.cost.mean or not keeps_promises(best)):
            best, move = run, made
    return best.plan


def without(case, plan, action):
    """The case as a planner would edit it to rule a step out. None for a step that no edit undoes."""
    if action.kind in ("add", "pass over") and action.site in (*case.suppliers, *case.hubs):
        table, key = ("suppliers", "supplier") if action.site in case.suppliers else ("hubs", "hub")
        return twin.change(case, table, {key: action.site}, status="closed" if action.kind == "add" else "open")
    if action.kind == "reserve":
        return twin.change(case, "production", {"plant": action.site}, extra_capacity=0)
    if action.kind == "stock":
        levels = (s for s in plan.chosen_stock if f"{s.product} " in action.text and s.site in action.text)
        rows = [{"site": level.site, "product": level.product, "days": 0, "max_days": 0} for level in levels]
        return twin.load_case(twin.case_tables(case) | {"stock": rows}) if rows else None
    return None


def chosen_plan(study):
    """As `twin calibrate` chooses by default, or None if it misses a promise. The verdict chooses nothing."""
    first, budget = first_plan(study, Goal(), Limits()), budget_for(study.simulation_case, None, "normal")
    chosen = (search := Search(study, first, Limits(), budget)).run(ROUNDS)
    return None if search.judge.clearly_short(chosen) else chosen.plan


def undone(study, result, own):
    """For each step that has a worth: whether undoing it costs that, within the two intervals."""
    for action in result.actions:
        if action.worth_low is None or (edited := without(study.case, result.plan, action)) is None:
            continue
        if (other := chosen_plan(replace(study, case=edited))) is None:
            print(f"    {action.text}: without it, no plan keeps the fill rate")
            continue
        cost = (run_sample(study, other, FRESH_EPISODES // 2, FRESH).mean("cost") - own).estimate()
        agrees = cost.low <= action.worth_high + 1e-6 and action.worth_low <= cost.high + 1e-6
        said = f"{action.worth_low:.1f} to {action.worth_high:.1f}"
        print(f"    {action.text}: said {said}, undone {cost.low:.1f} to {cost.high:.1f}{'' if agrees else ', missed'}")
        yield agrees


def one_case(seed, args):
    study, random = Study(random_case(seed)), Random(0)
    result, planned = twin.calibrate(study.case, workers=1), twin.plan(study.case, workers=1).plan
    starts = ((result.plan, args.trials * 2 // 3), (result.before.plan, args.trials // 3))
    plans = [result.plan, planned, *(searched(study, plan, trials, random) for plan, trials in starts)]
    distinct = {id(plan): plan for plan in plans}
    runs = {
        key: simulate(study, plan, episodes=FRESH_EPISODES, first=FRESH, traces=False) for key, plan in distinct.items()
    }
    own, of_plan = runs[id(result.plan)], runs[id(planned)]
    least = min(run.measures.cost.mean for run in runs.values() if keeps_promises(run) or run is own)
    agreed = list(undone(study, result, own.runs.first(FRESH_EPISODES // 2).mean("cost")))
    promises = [row for row in own.measures.fill_rates if row.min_fill_rate]
    return (
        f"{seed}{', noise' * (seed % 2)}",
        f"{own.measures.cost.mean / least - 1:.2%}",
        f"{of_plan.measures.cost.mean / least - 1:.2%}",
        ", ".join(f"{row.fill_rate.mean:.2%} for {row.min_fill_rate:.1%}" for row in promises),
        f"{sum(agreed)} of {len(agreed)}",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=UNSEEN)
    parser.add_argument("--trials", type=int, default=60, help="plans that the direct search simulates")
    args = parser.parse_args()
    print(
        "| case | calibrated, above the best found (0.3%) | `twin plan` (3% with no noise) | fill rate | worths hold |"
    )
    for seed in args.seeds:
        print(f"| {' | '.join(one_case(seed, args))} |", flush=True)


if __name__ == "__main__":
    main()
