"""One pass of routing: every scenario of a design gets whole trips, side by side."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from math import inf, sqrt
from time import time

from optimizer.design.compiled import Compiled
from optimizer.model.problem import PlanningProblem
from optimizer.routing.scenario import Router, RoutingTask, route_scenario
from optimizer.routing.tours import Tour, Trips, trips_of
from optimizer.solver.clock import Clock
from optimizer.solver.program import Vector
from scenarios.common.runner import Runner
from scenarios.plan import Plan
from scenarios.plan.flows import Flows

_LONGEST_TASK = 30.0  # seconds, since a worker does not hear Ctrl-C
_IMPROVING = 0.8  # of a scenario's part of the time


@dataclass(frozen=True, kw_only=True)
class Pass:
    """`starts` lend each scenario the trips of their `alike` most similar ones, unless it has its own in `trips`."""

    starts: Sequence[Plan]
    trips: Mapping[int, Trips] = field(default_factory=dict)
    alike: int
    afresh: bool
    moves: int
    iterations: int
    enough: float
    seed: int


def route_all(
    router: Router, compiled: Compiled, x: Vector, work: Pass, clock: Clock, runner: Runner
) -> list[Flows | None]:
    """None for a scenario that the clock left unrouted."""
    flows: list[Flows | None] = [None] * len(router.problem.scenarios)
    tasks = list(_tasks(compiled, x, work, clock, runner.workers))
    if clock.stops():
        return flows
    with closing(runner.map(route_scenario, router, tasks)) as answers:
        for number, answer in enumerate(answers):
            flows[number] = answer.flows
            if answer.cut_short == "time limit":
                clock.note_time_out()
            if number + 1 < len(tasks) and clock.stops():
                break
    return flows


def _tasks(compiled: Compiled, x: Vector, work: Pass, clock: Clock, workers: int) -> Iterator[RoutingTask]:
    problem, until = compiled.problem, time() + clock.left
    seconds = _IMPROVING * clock.left * min(1.0, workers / len(problem.scenarios))
    for number, share in enumerate(_shares(problem)):
        if clock.stops():
            return
        lanes = compiled.scenario_part(x, number)
        yield RoutingTask(
            number=number,
            lanes=lanes,
            fingerprint=lanes.fingerprint(),
            starts=tuple(dict.fromkeys(_lent_trips(problem, number, work))),
            afresh=work.afresh,
            moves=round(work.moves * share),
            iterations=work.iterations,
            enough=work.enough,
            seed=work.seed,
            seconds=inf if seconds == inf else min(seconds * min(share, 1.0), _LONGEST_TASK),
            until=until,
        )


def _shares(problem: PlanningProblem) -> list[float]:
    """A likelier scenario gets more work. The undisrupted one gets the most, as it is how a normal day runs."""
    roots = [sqrt(max(weight, 0.1 / len(problem.weights))) for weight in problem.weights]
    roots[0] = max(roots)
    return [root * len(roots) / sum(roots) for root in roots]


def _lent_trips(problem: PlanningProblem, number: int, work: Pass) -> Iterator[tuple[tuple[Tour, int], ...]]:
    if number in work.trips:
        yield tuple(work.trips[number].items())
        return
    for start in work.starts:
        for other in by_likeness(problem.scenarios[number].severity, start)[: work.alike]:
            yield tuple(trips_of(problem.case, start.scenarios[other].flows).items())


def by_likeness(severity: Mapping[str, float], plan: Plan) -> list[int]:
    """The numbers of a plan's scenarios, those most like this state first."""
    distances = [
        sum(abs(severity.get(site, 0.0) - planned.get(site, 0.0)) for site in {**severity, **planned})
        for planned in (scenario.scenario.severity for scenario in plan.scenarios)
    ]
    return sorted(range(len(distances)), key=distances.__getitem__)
