"""The timed model of a large network, solved threat by threat (the L-shaped method).

A threat's cost is convex in stock, reserves and contracts, so its slopes at one plan bound it at all others. A small
program chooses the next plan under those bounds, within a region around the best so far that grows and shrinks with
how well they held. The search may stop at any step with a plan no worse than its start.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optimizer.solver.clock import Clock
from optimizer.solver.lexicographic import Effort, minimise_in_order
from optimizer.solver.program import Extension, Key, Program, Vector, dot
from optimizer.timed.bad_years import add_bad_years, revenue_moved, years_of
from optimizer.timed.compiled import TimedModel
from optimizer.timed.pricing import Priced, priced
from optimizer.timed.request import Request
from scenarios.common.runner import Runner
from scenarios.plan.bad_years import aversion_weight
from scenarios.plan.stock import daily_flow

_FIRST_DAYS = 8.0  # of flow: how far stock may move in the first step
_SETTLED = 2e-5  # of the cost


class _Aversion:
    """The `weight` of the bad `years`, and the `revenue` that each threat brings in."""

    def __init__(self, model: TimedModel, request: Request) -> None:
        self.weight = aversion_weight(model.case, model.reference.goal.risk_aversion)
        self.years = years_of(model.case, request.threats)
        self.revenue = np.array([revenue_moved(model.case, threat.events) for threat in request.threats])


def by_cuts(
    model: TimedModel, before: Program, request: Request, start: Vector, steps: int, effort: Effort, runner: Runner
) -> tuple[Vector, float] | None:
    """The best point of `before` found in so many steps, with its cost."""
    settings = model.case.settings
    weights = np.array([1.0 if threat.survive else threat.rate for threat in request.threats])
    weights *= settings.period_days / settings.window_days
    averse = _Aversion(model, request)
    weights -= averse.weight * averse.years.rates
    stocks, passing = before.family("stock"), daily_flow(model.case, (request.normal or model.reference).normal)
    daily = np.array([passing.get(before.columns[column].item, np.inf) for column in stocks.tolist()])
    x = _nearest(before, start, effort)
    cuts: list[tuple[Vector, Sequence[Priced]]] = []
    best, days, hoped = None, _FIRST_DAYS, 0.0
    for step in range(steps if x is not None else 0):
        assert x is not None
        label = f"Planning against disruptions, step {step + 1} of {steps} at most"
        found = priced(model, x, request.threats, request.urgency, runner, label, earlier=cuts[-1][1] if cuts else ())
        cuts.append((x, found))
        values = np.array([each.value for each in found])
        cost = (
            before.value("cost", x) + dot(weights, values) + averse.weight * averse.years.bad(values - averse.revenue)
        )
        if best is not None:
            gained = (best[1] - cost) / (best[1] - hoped)
            days *= 2.0 if gained > 0.5 else 0.5 if gained < -1 else 1.0
        best = (x, cost) if best is None or cost < best[1] else best
        lower, upper = before.lower.copy(), before.upper.copy()
        lower[stocks] = np.maximum(lower[stocks], best[0][stocks] - days * daily)
        upper[stocks] = np.minimum(upper[stocks], best[0][stocks] + days * daily)
        master = _bounded(replace(before, lower=lower, upper=upper), weights, cuts, averse)
        outcome = minimise_in_order(master, ["cost"], effort, Clock())
        if outcome.x is None or best[1] - (hoped := outcome.value) <= _SETTLED * abs(best[1]):
            break
        x = outcome.x[: len(before.columns)]
    return best


def _nearest(before: Program, start: Vector, effort: Effort) -> Vector | None:
    """The cheapest point with the start's contracts, and no less of its reserves and stock than the limits allow."""
    more, kept = Extension(before), np.concatenate([before.family(name) for name in ("open", "extra", "stock")])
    for column in kept[start[kept] > 0].tolist():
        short = more.add_column(Key("short", None, column), {"short": 1 / start[column]})
        more.add_row(Key("as_before", None, column), {column: 1.0, short: 1.0}, lower=start[column])
    x = minimise_in_order(more.program(), ["short", "cost"], effort, Clock()).x
    return None if x is None else x[: len(before.columns)]


def _bounded(
    before: Program, weights: Vector, cuts: Sequence[tuple[Vector, Sequence[Priced]]], averse: _Aversion
) -> Program:
    """The normal day with a column for each threat, held above every cut. It counts from the least cost yet seen."""
    more, fixed, losses = Extension(before), before.lower == before.upper, []
    least = [min(0.0, *(found[number].value for _, found in cuts)) for number in range(len(weights))]
    for number, weight in enumerate(weights.tolist()):
        threat = more.add_column(Key("threat", None, number), {"cost": weight})
        for step, (x, found) in enumerate(cuts):
            cut = found[number]
            slopes = {n: slope for n, slope in zip(cut.columns, cut.slopes, strict=True) if slope and not fixed[n]}
            side = cut.value - least[number] - sum(slope * x[column] for column, slope in slopes.items())
            more.add_row(Key("cut", step, number), {threat: 1.0, **{n: -s for n, s in slopes.items()}}, lower=side)
        losses.append(({threat: 1.0}, least[number] - averse.revenue[number]))
    if averse.weight:
        add_bad_years(more, averse.years, losses, averse.weight)
    program = more.program()
    offset = before.offsets["cost"] + dot(weights, np.array(least))
    return replace(program, offsets={**program.offsets, "cost": offset})
