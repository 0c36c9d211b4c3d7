"""Solving so that no goods go round in a circle.

A circle costs money, but it would raise a hub's standing level or volume without serving anyone. No linear row rules it
out, so the thinnest leg of each circle is closed and the program solved again.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from optimizer.audit.checks import circles
from optimizer.model.problem import PlanningProblem
from optimizer.routing.reading import read_flows, read_hauls, read_values
from optimizer.solver.highs import Outcome
from optimizer.solver.program import Indices, Key, Program, Vector
from scenarios.case import Case
from scenarios.plan.flows import Shipment

Leg = tuple[int | None, str, str, str]
"""Scenario, origin, destination, product."""


def without_circles(problem: PlanningProblem, program: Program, solve: Callable[[Program], Outcome]) -> Outcome:
    """The bound stays that of the first solve, since closing a leg may cut off a plan with no circle."""
    outcome = first = solve(program)
    relays = len(problem.hubs) > 1 or any(plant in problem.usable for plant in problem.network.passing_plants)
    while outcome.x is not None and relays and (legs := set(_circling(problem, program, outcome.x))):
        program = program.fixing(columns_on(program, legs), 0.0)
        outcome = solve(program)
    return replace(outcome, bound=first.bound)


def thinnest_legs(case: Case, scenario: int, moves: Iterable[Shipment]) -> Iterator[Leg]:
    for circle in circles(case, moves):
        move = min(circle, key=lambda move: move.quantity)
        yield scenario, move.origin, move.destination, move.product


def columns_on(program: Program, legs: set[Leg]) -> Indices:
    return np.flatnonzero([not legs.isdisjoint(_legs(key)) for key in program.columns])


def _circling(problem: PlanningProblem, program: Program, x: Vector) -> Iterator[Leg]:
    for number, values in read_values(program, x).items():
        if number is not None and values["received"]:
            flows = read_flows(problem.roads.during(problem.scenarios[number].severity), values)
            yield from thinnest_legs(problem.case, number, (*flows.transfers(), *read_hauls(values)))


def _legs(key: Key) -> list[Leg]:
    """The legs that a column may move goods on. A tour's drops come from all its pickups."""
    if key.family == "carried":
        tour, _, destination, product = key.item
        return [(key.scenario, origin, destination, product) for origin in tour.pickups]
    if key.family == "hauled" or (key.family == "flow" and key.item[0] == "carry"):
        origin, destination, item = key.item[:3] if key.family == "hauled" else key.item[1:4]
        return [(key.scenario, origin, destination, item)]
    return []
