"""The risks of a case as independent draws, and the states of the network that they lead to."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scenarios.disruptions import Risk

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
    own: dict[str, dict[Blows, float]] = defaultdict(lambda: defaultdict(float))
    causes: dict[str, list[Risk]] = defaultdict(list)
    for risk in sorted(risks, key=lambda risk: (_blow(risk), risk.probability)):
        if risk.probability > 0 and risk.severity != 0:
            if risk.cause:
                causes[risk.cause].append(risk)
            else:
                own[risk.site][(_blow(risk),)] += risk.probability
    return (
        *(Hazard((together(map(_blow, rows)),), (rows[0].probability,)) for _, rows in sorted(causes.items())),
        *(Hazard(tuple(events), tuple(events.values())) for events in own.values()),
    )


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


def _blow(risk: Risk) -> Blow:
    return Blow(risk.site, risk.severity, *risk.ranges.get("severity", (risk.severity, risk.severity)))
