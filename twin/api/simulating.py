"""The studies that simulate. `twin.api.options` lists the keyword arguments that they share."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from scenarios.case.disruptions import Event, StockFate
from scenarios.plan.flows import Flows
from scenarios.plan.response import Responder, State
from scenarios.tables.loading import read_events
from twin.api.cases import CaseSource
from twin.api.job import Job, PlanSource
from twin.api.options import PlanOptions
from twin.studies.calibrate import study as loop
from twin.studies.replay import study as replaying
from twin.studies.simulate import study as simulating
from twin.studies.stress import study as stressing
from twin.studies.stress.result import StressTest
from twin.studies.validate import study as validating
from twin.studies.validate.metrics import Metric

Response = str | Callable[[State, Responder], Flows]
"""replan, hold, or a policy of your own, which gets the state and the built-in re-planner and gives the flows."""

Events = str | Path | pd.DataFrame | list[dict[str, Any]]
"""An events file, or its rows."""


def run(
    case: CaseSource,
    *,
    episodes: int | None = None,
    rounds: int | None = None,
    survive: float | None = None,
    **options: Unpack[PlanOptions],
) -> loop.Run:
    """The main job: score, reduce, plan, simulate, calibrate, and stress-test the chosen plan."""
    job = Job(case, options, episodes=episodes, rounds=rounds, survive=survive)
    return job.simulate(lambda study: loop.run(study, job.goal, job.limits, **job.given("episodes", "rounds")))


def calibrate(
    case: CaseSource,
    *,
    episodes: int | None = None,
    rounds: int | None = None,
    survive: float | None = None,
    **options: Unpack[PlanOptions],
) -> loop.Calibrated:
    """Find the plan that does best in simulation. Raises `NoPlanError` if none meets the floors there."""
    job = Job(case, options, episodes=episodes, rounds=rounds, survive=survive)
    return job.simulate(lambda study: loop.calibrate(study, job.goal, job.limits, **job.given("episodes", "rounds")))


def simulate(
    case: CaseSource,
    plan: PlanSource | None = None,
    *,
    episodes: int | None = None,
    events: Events | None = None,
    response: Response | None = None,
    precision: float | None = None,
    **options: Unpack[PlanOptions],
) -> simulating.Simulation:
    """Replay random disruptions, or scripted `events`, against a plan.

    With no `plan`, that is today's network if the case has a `baseline`, and else the one that `twin.plan` makes.
    """
    job = Job(case, options, plan=plan, episodes=episodes, events=events, response=response, precision=precision)
    given = {**job.given("episodes", "response", "precision"), "events": _events(events, job)}
    return job.simulate(lambda study: simulating.simulate(study, job.plan_or_today(study, plan), **given))


def replay(
    case: CaseSource,
    episode: int,
    plan: PlanSource | None = None,
    *,
    events: Events | None = None,
    response: Response | None = None,
    **options: Unpack[PlanOptions],
) -> replaying.Replay:
    """One episode of `simulate` again, by its number, with a log of every order, trip, call and repair."""
    job = Job(case, options, episode=episode, plan=plan, events=events, response=response)
    given = {**job.given("response"), "events": _events(events, job)}
    return job.simulate(
        lambda study: replaying.replay(study, job.plan_or_today(study, plan), job.options["episode"], **given)
    )


def stress(
    case: CaseSource,
    plan: PlanSource | None = None,
    *,
    days: float | None = None,
    pairs: bool = False,
    stock: StockFate | None = None,
    response: Response | None = None,
    **options: Unpack[PlanOptions],
) -> StressTest:
    """Knock out each site in turn for `days`, and rank them. `pairs` also searches for the worst two at once.

    A closed site's `stock` is "held" back, still "usable", or "lost".
    """
    job = Job(case, options, plan=plan, days=days, pairs=pairs, stock=stock, response=response)
    given = job.given("days", "pairs", "stock", "response")
    return job.simulate(lambda study: stressing.stress(study, job.plan_or_today(study, plan), **given))


def validate(
    case: CaseSource,
    plan: PlanSource | None = None,
    *,
    episodes: int | None = None,
    metrics: Mapping[str, Metric] | None = None,
    skip_front: bool = False,
    **options: Unpack[PlanOptions],
) -> validating.Validation:
    """Set resilience metrics against the simulation. Each of your own `metrics` maps an `Observation` to units lost."""
    job = Job(case, options, plan=plan, episodes=episodes, metrics=metrics, skip_front=skip_front)
    given = {"front": not skip_front, **job.given("episodes", "metrics")}
    return job.simulate(lambda study: validating.validate(study, job.plan(study, plan), job.limits, **given))


def _events(events: Events | None, job: Job) -> tuple[Event, ...] | None:
    """The warnings about their table join those of the job's case."""
    if events is None:
        return None
    scripted, warnings = read_events(events, job.case)
    job.case = replace(job.case, warnings=job.case.warnings + warnings)
    return scripted
