"""The second step of the reduction: a few real joint states, weighted to stand for all of them.

The search starts from sampled states. It then takes turns: each hazard moves its events between the states, and the
weights are fitted again, both to bring the set's traits closer to those of the risks (see `traits`).
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls

from scenarios.case import Case
from scenarios.risks.hazards import Blows, Hazard, calm_chance, state_of
from scenarios.risks.reduction.fidelity import KEPT_WITHIN
from scenarios.risks.reduction.traits import Outcomes, Traits, stressed, traits_of
from scenarios.risks.scales import Scales
from scenarios.suppliers.pfcm import Array

PASSES, REPAIRS = 10, 50  # over every hazard, then over those still beyond the tolerance
TOLERANCE = 0.03  # the relative error in a hazard's expected loss above which it is given more weight
FIRST_STRICTNESS, STRICTER, STRICTEST = 3.0, 1.4, 1e4
MISS_WEIGHT = 100.0  # of an error beyond the tolerance, when restarts are compared
MOST_STARTS, EFFORT = 4, 100  # restarts, and restarts × hazards: work is limited by count, never by the clock
# Closures of unequal chance need some very rare states to make up their odd amounts. These are shares of the rarest
# event's probability, tried only where a search without them has failed.
TRIMS = ((0.15, 0.3), (0.1, 0.2, 0.4), (0.08, 0.16, 0.32, 0.64))
STATES_A_MOVE = 24
MOVES_A_PASS = 3
ADDS_UP = 1e6  # the weight of the probabilities' sum


def representative_states(
    case: Case, draws: Sequence[Hazard], scales: Scales, most: int, seed: int
) -> dict[Blows, float]:
    """At most `most` disrupted states and the undisrupted one, by probability. Every hazard strikes in one or more."""
    rng = np.random.default_rng([seed, 1])
    traits = traits_of(case, draws, scales, rng)
    starts = min(MOST_STARTS, max(1, EFFORT // len(draws)))
    searches = [_Search(draws, traits, _first_weights(draws, most, (), rng), rng).run() for _ in range(starts)]
    for trims in TRIMS:
        if most > 2 * len(trims) and min(search.errors().max() for search in searches) > KEPT_WITHIN:
            searches.append(_Search(draws, traits, _first_weights(draws, most, trims, rng), rng).run())
    best = min(searches, key=_Search.misfit)
    states: dict[Blows, float] = defaultdict(float)
    for outcomes, weight in zip(best.outcomes.tolist(), best.weights.tolist(), strict=True):
        states[state_of(draws, outcomes)] += weight
    return dict(states)


class _Search:
    """Row 0 of `outcomes` is the undisrupted state, and stays so."""

    def __init__(self, draws: Sequence[Hazard], traits: Traits, weights: Array, rng: np.random.Generator) -> None:
        self.draws, self.traits, self.rng = draws, traits, rng
        self.weights = weights
        self.outcomes = _first_outcomes(draws, self.weights, rng)
        self.totals = traits.totals(self.outcomes)
        self.least_weight = 0.1 * self.weights[1:].min()
        self.strictness = np.full(len(draws), FIRST_STRICTNESS)

    def run(self) -> "_Search":
        for number in range(PASSES + REPAIRS):
            missed = self.errors() > TOLERANCE
            if number >= PASSES and not missed.any():
                break
            self.strictness[missed] = np.minimum(self.strictness[missed] * STRICTER, STRICTEST)
            for hazard in self.rng.permutation(np.flatnonzero(missed | (number < PASSES))):
                for _ in range(MOVES_A_PASS):
                    if not self._move(hazard):
                        break
            self._fit_weights()
        return self

    def misfit(self) -> float:
        rest = self.weights @ self.traits.of_states(self.outcomes, np.full(len(self.draws), FIRST_STRICTNESS))
        missed = MISS_WEIGHT * np.maximum(0, self.errors() - TOLERANCE)
        return float(rest @ rest + missed @ missed)

    def errors(self) -> Array:
        """The relative error in each hazard's expected loss."""
        return np.abs(self.weights @ self.traits.own[np.arange(len(self.draws)), self.outcomes, 0])

    def _move(self, hazard: int) -> bool:
        """Make the best change to the hazard's outcome in one or two states, if any lessens the misfit."""
        column, choices = self.outcomes[:, hazard], len(self.draws[hazard].outcomes) + 1
        rows = self._rows_to_try(column)
        traits = self._traits_by_outcome(hazard, choices)
        now = traits[np.arange(len(column)), column]
        change = (self.weights[rows, None, None] * (traits - now[:, None])[rows]).reshape(len(rows) * choices, -1)
        overlap = change @ change.T
        alone = 2 * change @ (self.weights @ now) + overlap.diagonal()
        both = alone[:, None] + alone + 2 * overlap

        row, outcome = rows.repeat(choices), np.tile(np.arange(choices), len(rows))
        added = (outcome > 0).astype(int) - (column[row] > 0)
        both[(row[:, None] == row) | (np.count_nonzero(column) + added[:, None] + added < 1)] = np.inf
        chosen = list(np.unravel_index(both.argmin(), both.shape))
        if both.min() > -1e-9:
            return False
        load = self.traits.load[hazard]
        self.totals[row[chosen]] += load[outcome[chosen]] - load[column[row[chosen]]]
        column[row[chosen]] = outcome[chosen]
        return True

    def _rows_to_try(self, column: Outcomes) -> Outcomes:
        """Every disrupted state, or where they are many, a draw that favours those in which the hazard strikes."""
        if len(column) - 1 <= STATES_A_MOVE:
            return np.arange(1, len(column))
        struck = column[1:] > 0
        favour = np.where(struck, 1 / struck.sum(), 1 / len(struck))
        return 1 + self.rng.choice(len(struck), STATES_A_MOVE, replace=False, p=favour / favour.sum())

    def _traits_by_outcome(self, hazard: int, choices: int) -> Array:
        """The traits that the hazard bears on, for each state and each outcome that it could have there."""
        traits = self.traits
        others, weights = traits.partners[hazard]
        partners = traits.swing[others, self.outcomes[:, others]] * weights
        load = traits.load[hazard]
        without = self.totals - load[self.outcomes[:, hazard]]
        parts = [
            stressed(traits.own[hazard, None, :choices], self.strictness[hazard]).repeat(len(without), axis=0),
            partners[:, None, :] * traits.swing[hazard, :choices, None],
            traits.of_network(without[:, None, :] + load[:choices]),
        ]
        return np.concatenate(parts, axis=2)

    def _fit_weights(self) -> None:
        """Non-negative least squares, above a floor that keeps every state in the set."""
        traits = self.traits.of_states(self.outcomes, self.strictness).T
        matrix = np.vstack([traits, np.full(len(self.weights), ADDS_UP)])
        floor = np.array([0.0, *[self.least_weight] * (len(self.weights) - 1)])
        target = np.array([*np.zeros(len(traits)), ADDS_UP]) - matrix @ floor
        size = np.linalg.norm(matrix, axis=0)
        weights = floor + nnls(matrix / size, target, maxiter=100 * len(floor))[0] / size
        self.weights = weights / weights.sum()


def _first_weights(draws: Sequence[Hazard], most: int, trims: Sequence[float], rng: np.random.Generator) -> Array:
    """Weights that span the events' own probabilities, as a rare event needs a state as rare as itself."""
    chances = [probability for hazard in draws for probability in hazard.probabilities]
    rungs = np.quantile(chances, np.linspace(0, 1, most - len(trims))) * rng.uniform(0.8, 1.25, most - len(trims))
    ladder = np.array([*(trim * min(chances) for trim in trims), *rungs])
    room = 1 - calm_chance(draws)
    caps = (room - np.cumsum([0, *np.sort(ladder)[:-1]])) / np.arange(most, 0, -1)
    weights = np.minimum(ladder, caps.max())
    return np.array([max(0.0, 1 - weights.sum()), *weights])


def _first_outcomes(draws: Sequence[Hazard], weights: Array, rng: np.random.Generator) -> Outcomes:
    """Each event takes states at random while they fit its probability. A hazard left out takes the rarest."""
    outcomes = np.zeros((len(weights), len(draws)), dtype=np.intp)
    for column, hazard in zip(outcomes.T, draws, strict=True):
        for outcome, left in enumerate(hazard.probabilities, 1):
            for row in 1 + rng.permutation(len(weights) - 1):
                if not column[row] and weights[row] < 1.5 * left:
                    column[row], left = outcome, left - weights[row]
        if not column.any():
            column[1 + weights[1:].argmin()] = 1 + np.argmax(hazard.probabilities)
    return outcomes
