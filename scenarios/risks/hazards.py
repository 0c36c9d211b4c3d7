"""The risks of a case as independent draws, and the states of the network that they lead to."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.case.disruptions import Risk

NEGLIGIBLE = 1e-12  # a probability that is only rounding


class Blow(NamedTuple):
    """What one site suffers: its most likely severity, and the ends of that fuzzy number."""

    site: str
    severity: float
    low: float
    high: float


Blows = tuple[Blow, ...]
"""A state of the network: at most one blow a site, in order of site."""


@dataclass(frozen=True)
class Hazard:
    """One independent draw, of which at most one outcome happens: a site's own events, or a shared cause."""

    outcomes: tuple[Blows, ...]
    probabilities: tuple[float, ...]

    @property
    def calm(self) -> float:
        """The chance that nothing happens."""
        rest = 1 - sum(self.probabilities)
        return rest if rest > NEGLIGIBLE else 0.0


def hazards(risks: Iterable[Risk]) -> tuple[Hazard, ...]:
    """The draws behind the risks, in an order that does not depend on the order of the rows."""
    own: dict[str, list[Risk]] = defaultdict(list)
    causes: dict[str, list[Risk]] = defaultdict(list)
    for risk in sorted(risks, key=lambda risk: (_blow(risk), risk.probability)):
        if risk.probability > 0 and risk.severity > 0:
            if risk.cause:
                causes[risk.cause].append(risk)
            else:
                own[risk.site].append(risk)
    return (
        *(Hazard((together(map(_blow, rows)),), (rows[0].probability,)) for _, rows in sorted(causes.items())),
        *map(_own_events, own.values()),
    )


def _own_events(rows: Sequence[Risk]) -> Hazard:
    """A state holds one event a site. Where rates a year are too high for their chances to add up, it is the worst."""
    chances: dict[Blows, float] = defaultdict(float)
    crowded = sum(row.probability for row in rows) > 1 + 1e-9
    spared, once = 1.0, 1.0  # by the worse rows with a rate, and by those with a probability
    for row in reversed(rows):
        chances[(_blow(row),)] += row.probability * (spared * (1.0 if row.per_year is None else once) if crowded else 1)
        if row.per_year is None:
            once -= row.probability
        else:
            spared *= 1 - row.probability
    events = {blows: chance for blows, chance in sorted(chances.items()) if chance > 0}
    return Hazard(tuple(events), tuple(events.values()))


def together(blows: Iterable[Blow]) -> Blows:
    """A site struck twice takes the larger severity."""
    return tuple({blow.site: blow for blow in sorted(blows)}.values())


def all_states(draws: Sequence[Hazard], most: int) -> dict[Blows, float] | None:
    """Every state with its exact probability, or None as soon as there are more than `most` disrupted ones."""
    states: dict[Blows, float] = {(): 1.0}
    for hazard in sorted(draws, key=lambda hazard: hazard.calm > 0):
        grown: dict[Blows, float] = defaultdict(float)
        for state, probability in states.items():
            for outcome, chance in (((), hazard.calm), *zip(hazard.outcomes, hazard.probabilities, strict=True)):
                if chance > 0:
                    grown[together(state + outcome)] += probability * chance
        states = grown
        if len(states) - (() in states) > most:
            return None
    return dict(states)


def calm_chance(draws: Sequence[Hazard]) -> float:
    return float(np.prod([hazard.calm for hazard in draws]))


def expected_losses(draws: Sequence[Hazard]) -> dict[str, float]:
    """Each site's expected severity, exactly."""
    chances: dict[str, dict[float, float]] = defaultdict(lambda: {0.0: 1.0})
    for hazard in draws:
        by_site: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for outcome, probability in zip(hazard.outcomes, hazard.probabilities, strict=True):
            for blow in outcome:
                by_site[blow.site].append((blow.severity, probability))
        for site, events in by_site.items():
            grown: dict[float, float] = defaultdict(float)
            for before, chance in chances[site].items():
                grown[before] += chance * (1 - sum(probability for _, probability in events))
                for severity, probability in events:
                    grown[max(before, severity)] += chance * probability
            chances[site] = grown
    return {site: sum(severity * chance for severity, chance in chances[site].items()) for site in sorted(chances)}


def sample_disrupted(draws: Sequence[Hazard], size: int, rng: np.random.Generator) -> Iterator[NDArray[np.intp]]:
    """For each hazard in turn, its outcome (from 1; 0 is none) in `size` states in which something happens.

    The first hazard to strike is drawn outright, so that rare risks waste no draws on undisrupted states.
    """
    calm = np.array([hazard.calm for hazard in draws])
    leads = np.cumprod([1.0, *calm[:-1]]) * (1 - calm)
    first = rng.choice(len(draws), size, p=leads / leads.sum())
    for number, hazard in enumerate(draws):
        edges = np.cumsum(hazard.probabilities)
        luck = rng.random(size) * np.where(first == number, edges[-1], 1.0)
        outcome = (np.searchsorted(edges, luck, side="right") + 1) % (len(edges) + 1)
        yield np.where(first > number, 0, outcome)


def state_of(draws: Sequence[Hazard], outcomes: Iterable[int]) -> Blows:
    """The state in which each hazard has the given outcome (from 1; 0 is none)."""
    struck = (hazard.outcomes[outcome - 1] for hazard, outcome in zip(draws, outcomes, strict=True) if outcome)
    return together(blow for blows in struck for blow in blows)


def _blow(risk: Risk) -> Blow:
    return Blow(risk.site, risk.severity, *risk.ranges.get("severity", (risk.severity, risk.severity)))
