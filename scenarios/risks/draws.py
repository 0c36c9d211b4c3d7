"""The random numbers of an episode. Each depends on the seed, the episode's number and a name, and on nothing else."""

import struct
from collections import defaultdict
from collections.abc import Iterator, Sequence
from hashlib import blake2b
from math import exp, floor, inf, log1p, sqrt
from statistics import NormalDist
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from scenarios.case import Case
from scenarios.case.disruptions import Event, Risk, Scenario

Outcome = TypeVar("Outcome", Risk, Scenario)


def draw_events(case: Case, seed: int, episode: int) -> tuple[Event, ...]:
    """An episode's disruptions, earliest first: from `risks`, or with none, one whole scenario from `scenarios`."""
    events = _from_risks(case, seed, episode) if case.risks else _from_scenarios(case, seed, episode)
    struck = (event for event in events if event.severity > 0)
    return tuple(sorted(struck, key=lambda e: (e.start_day, e.site, e.severity, e.duration_days, e.ramp_days, e.label)))


def daily_normals(seed: int, episode: int, name: Sequence[str], days: int) -> NDArray[np.float64]:
    """A standard normal number for each day. Asking for more days leaves the first ones as they were."""
    words = struct.unpack("<6I", _digest(seed, episode, name))
    return np.random.Generator(np.random.PCG64(np.array(words, dtype=np.uint32))).standard_normal(days)


def lognormal_shape(cv: float) -> float:
    """The σ for which exp(σ·z − σ²/2) has mean 1 and this coefficient of variation."""
    return sqrt(log1p(cv * cv))


def _from_risks(case: Case, seed: int, episode: int) -> Iterator[Event]:
    own: dict[str, list[Risk]] = defaultdict(list)
    shared: dict[str, list[Risk]] = defaultdict(list)
    for risk in case.risks:
        (shared[risk.cause] if risk.cause else own[risk.site]).append(risk)
    for site, risks in own.items():
        chance, onset, length = _uniforms(seed, episode, "site", site)
        if (drawn := _pick(sorted(risks, key=_worst_first), chance)) is not None:
            yield _event(case, drawn, onset, length)
    for cause, risks in shared.items():
        chance, onset, length = _uniforms(seed, episode, "cause", cause)
        yield from (_event(case, risk, onset, length) for risk in risks if chance < risk.probability)


def _from_scenarios(case: Case, seed: int, episode: int) -> Iterator[Event]:
    chance, _, _ = _uniforms(seed, episode, "scenario")
    scenario = _pick(sorted(case.scenarios, key=lambda scenario: scenario.name), chance)
    if scenario is None:
        return
    for site, severity in scenario.severity.items():
        _, onset, _ = _uniforms(seed, episode, "site", site)
        yield Event(site, severity, _start_day(case, onset), scenario.duration_days.get(site, inf), label=scenario.name)


def _pick(outcomes: Sequence[Outcome], chance: float) -> Outcome | None:
    for outcome in outcomes:
        chance -= outcome.probability
        if chance < 0:
            return outcome
    return None


def _worst_first(risk: Risk) -> tuple[float, float, float, float, float, str]:
    return (-risk.severity, -risk.duration_days, risk.probability, risk.duration_cv, risk.ramp_days, risk.event)


def _event(case: Case, risk: Risk, onset: float, length: float) -> Event:
    shape = lognormal_shape(risk.duration_cv)
    days = risk.duration_days * exp(shape * NormalDist().inv_cdf(length) - shape * shape / 2)
    return Event(risk.site, risk.severity, _start_day(case, onset), days, risk.ramp_days, risk.event or risk.cause)


def _start_day(case: Case, onset: float) -> float:
    """Any whole day from 0 to `onset_spread_days`, with equal chance."""
    return float(floor(onset * (floor(case.settings.onset_spread_days) + 1)))


def _uniforms(seed: int, episode: int, *name: str) -> tuple[float, ...]:
    """Three numbers strictly between 0 and 1."""
    return tuple(((word >> 12) + 0.5) / 2**52 for word in struct.unpack("<3Q", _digest(seed, episode, name)))


def _digest(seed: int, episode: int, name: Sequence[str]) -> bytes:
    return blake2b("\0".join((str(seed), str(episode), *name)).encode(), digest_size=24).digest()
