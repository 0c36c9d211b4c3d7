"""One pass of routing: every scenario of a design gets whole trips, side by side."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from math import inf, sqrt
from time import time

from optimizer.clock import Clock
from optimizer.compiled import Compiled
from optimizer.problem import PlanningProblem
from optimizer.program import Vector
from optimizer.routing.scenario import Router, RoutingTask, route_scenario
from optimizer.routing.tours import trips_of
from scenarios.flows import Flows
from scenarios.plan import Plan
from scenarios.runner import Runner

_LONGEST_TASK = 30.0  # seconds, since a worker does not hear Ctrl-C


@dataclass(frozen=True, kw_only=True)
class Pass:
    """`starts` lend each scenario the trips of their `alike` most similar ones."""

    starts: Sequence[Plan]
    alike: int
    afresh: bool
    moves: int
    iterations: int
    enough: float
    seed: int


def route_all(
    router: Router, compiled: Compiled, x: Vector, plan: Pass, clock: Clock, runner: Runner
) -> list[Flows | None]:
    """None for a scenario that the clock left unrouted."""
    problem = router.problem
    flows: list[Flows | None] = [None] * len(problem.scenarios)
    until, shares = time() + clock.left, _shares(problem)
    seconds = clock.left * min(runner.workers, len(flows)) / len(flows) * 0.8
    tasks = []
    for number, share in enumerate(shares):
        if clock.stops():
            return flows
        lanes = compiled.scenario_part(x, number)
        starts = (
            tuple(trips_of(problem.case, state).items())
            for start in plan.starts
            for state in _alike(problem, number, start, plan)
        )
        tasks.append(
            RoutingTask(
                number=number,
                lanes=lanes,
                fingerprint=lanes.fingerprint(),
                starts=tuple(dict.fromkeys(starts)),
                afresh=plan.afresh,
                moves=round(plan.moves * share),
                iterations=plan.iterations,
                enough=plan.enough,
                seed=plan.seed,
                seconds=inf if seconds == inf else min(seconds * min(share, 1.0), _LONGEST_TASK),
                until=until,
            )
        )
    with closing(runner.map(route_scenario, router, tasks)) as answers:
        for number, answer in enumerate(answers):
            flows[number] = answer.flows
            if answer.cut_short == "time limit":
                clock.note_time_out()
            if number + 1 < len(tasks) and clock.stops():
                break
    return flows


def _shares(problem: PlanningProblem) -> list[float]:
    """A likelier scenario gets more work. The undisrupted one gets the most, as it is how a normal day runs."""
    roots = [sqrt(max(weight, 0.1 / len(problem.weights))) for weight in problem.weights]
    roots[0] = max(roots)
    return [root * len(roots) / sum(roots) for root in roots]


def _alike(problem: PlanningProblem, number: int, start: Plan, plan: Pass) -> list[Flows]:
    severity = problem.scenarios[number].severity
    return [start.scenarios[n].flows for n in by_likeness(severity, start)[: plan.alike]]


def by_likeness(severity: Mapping[str, float], plan: Plan) -> list[int]:
    """The numbers of a plan's scenarios, those most like this state first."""
    distances = [
        sum(abs(severity.get(site, 0.0) - planned.get(site, 0.0)) for site in {**severity, **planned})
        for planned in (scenario.scenario.severity for scenario in plan.scenarios)
    ]
    return sorted(range(len(distances)), key=distances.__getitem__)
