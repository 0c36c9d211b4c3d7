"""The last touch of the reduction: keep each site's expected loss."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from scipy.optimize import nnls

from scenarios.case import Case
from scenarios.risks.hazards import Blow, Blows

FIRMNESS = 20.0  # the weight of a site's relative error, against a relative change of one state's probability
CLOSE_ENOUGH = 0.035  # the relative error that is left rather than bend a severity
NEARLY_CLOSED = 0.99


def keep_losses(states: Mapping[Blows, float], expected: Mapping[str, float], case: Case) -> dict[Blows, float]:
    """Change the probabilities as little as will do; where they alone cannot, stretch partial severities too.

    A closure stays a closure, so a site that can only close may be left with an error.
    """
    states = min(_reweighted(states, expected), states, key=lambda states: _worst_error(states, expected))
    whole: dict[str, float] = defaultdict(float)
    partial: dict[str, float] = defaultdict(float)
    for state, probability in states.items():
        for blow in state:
            (whole if _closes(blow, case) else partial)[blow.site] += probability * blow.severity
    stretch = {
        site: (expected[site] - whole[site]) / kept
        for site, kept in partial.items()
        if abs(whole[site] + kept - expected[site]) > CLOSE_ENOUGH * expected[site]
    }
    balanced: dict[Blows, float] = defaultdict(float)
    for state, probability in states.items():
        balanced[tuple(_stretched(blow, stretch.get(blow.site, 1.0), case) for blow in state)] += probability
    return dict(balanced)


def _reweighted(states: Mapping[Blows, float], expected: Mapping[str, float]) -> dict[Blows, float]:
    """Least squares on each probability's factor, which stays above a half."""
    row = {site: number for number, site in enumerate(expected)}
    chance = np.array(list(states.values()))
    part = np.zeros((len(row), len(states)))
    for column, state in enumerate(states):
        for blow in state:
            part[row[blow.site], column] = chance[column] * blow.severity / expected[blow.site]
    matrix = np.vstack([FIRMNESS * part, 1e4 * chance, np.eye(len(chance))])
    target = np.array([*[FIRMNESS] * len(row), 1e4, *np.ones(len(chance))])
    chance *= 0.5 + nnls(matrix, target - 0.5 * matrix.sum(axis=1), maxiter=100 * len(chance))[0]
    return dict(zip(states, (chance / chance.sum()).tolist(), strict=True))


def _worst_error(states: Mapping[Blows, float], expected: Mapping[str, float]) -> float:
    kept: dict[str, float] = defaultdict(float)
    for state, probability in states.items():
        for blow in state:
            kept[blow.site] += probability * blow.severity
    return max(abs(kept[site] / loss - 1) for site, loss in expected.items())


def _closes(blow: Blow, case: Case) -> bool:
    return blow.severity >= 1 and blow.site not in case.zones


def _stretched(blow: Blow, factor: float, case: Case) -> Blow:
    if factor <= 0 or factor == 1 or _closes(blow, case):
        return blow
    if blow.site in case.zones:
        return Blow(blow.site, *(value * factor for value in blow[1:]))
    factor = min(factor, max(1.0, NEARLY_CLOSED / blow.severity))
    return Blow(blow.site, *(min(1.0, value * factor) for value in blow[1:]))
