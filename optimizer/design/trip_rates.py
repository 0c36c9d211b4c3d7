"""A tighter bound where vehicles cannot run full: the design model, with each scenario's trips at proven rates."""

from collections.abc import Mapping
from contextlib import closing
from time import time

import numpy as np

from optimizer.design.compiled import Compiled
from optimizer.model.problem import FAINT
from optimizer.routing.pricing import Priced, PricingTask, price_scenario
from optimizer.routing.pricing.master import Hauls
from optimizer.routing.scenario import Router
from optimizer.solver.clock import Clock
from optimizer.solver.program import Extension, Key, Program, Vector
from scenarios.common.runner import Runner


def price_all(
    router: Router, compiled: Compiled, x: Vector, steps: int, clock: Clock, runner: Runner
) -> dict[int, Priced]:
    """The scenarios for which rates were proven. If that fails for the likeliest, the others are not tried."""
    problem, program, until = compiled.problem, compiled.program, time() + clock.left
    whole = np.flatnonzero(program.integer & (program.lower < program.upper))
    sites = whole[[program.columns[column].item not in problem.case.suppliers for column in whole]]
    design = tuple((program.columns[column], float(round(x[column]))) for column in sites)

    def task(number: int) -> PricingTask:
        lanes = compiled.scenario_part(x, number, free=sites)
        own = {"number": number, "lanes": lanes, "fingerprint": lanes.fingerprint()}
        return PricingTask(**own, design=design, steps=steps, until=until)  # type: ignore[arg-type]

    weights, found = problem.weights, dict[int, Priced]()
    order = sorted((number for number, weight in enumerate(weights) if weight >= FAINT), key=lambda n: -weights[n])
    for numbers in (order[:2], order[2:]):
        with closing(runner.map(price_scenario, router, list(map(task, numbers)))) as answers:
            for number, answer in zip(numbers, answers, strict=True):
                if answer.rates:
                    found[number] = answer
                if answer.cut_short == "time limit":
                    clock.note_time_out()
                if clock.interrupted:
                    return found
        if not found:
            break
    return found


def at_proven_rates(compiled: Compiled, priced: Mapping[int, Priced]) -> Program:
    """A scenario's trips cost at least its hauls at full-load rates, and at least its hauls at the proven rates.

    The design model charges the first. A column `emptiness` charges what the second is more.
    """
    problem, more = compiled.problem, Extension(compiled.program)
    for number, proven in priced.items():
        own = Hauls(problem, number, compiled.program)
        above = (np.array([proven.rates[lane] for lane in own.lanes])[own.lane_of] - own.rates) * own.kg
        emptiness = more.add_column(Key("emptiness", number, None), {"cost": problem.weights[number]})
        terms = dict(zip(own.columns.tolist(), above.tolist(), strict=True))
        more.add_row(Key("proven_rates", number, None), {**terms, emptiness: -1.0}, upper=proven.allowance)
    return more.program()
