"""What a reduced set should have in common with the risks.

A trait is a number that each state has, less its mean under the risks. A weighted set of states is faithful when
every trait averages to 0 over it. A plan's cost in a state is close to a weighted sum of these traits, whichever
the plan, so a faithful set prices every plan about right and leaves the optimiser little to exploit.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from scenarios.case import Case
from scenarios.risks.hazards import Hazard, calm_chance, sample_disrupted
from scenarios.risks.reduction.events import EVENTS
from scenarios.risks.reduction.ties import roles, ties
from scenarios.risks.scales import Scales
from scenarios.suppliers.pfcm import Array

Outcomes = NDArray[np.intp]
"""A row a state, a column a hazard: which of its outcomes happens (from 1; 0 is none)."""

SAMPLE = 20_000  # states from which the means of the network's traits are estimated
KNOTS = (0.25, 0.5, 0.75, 0.93, 0.999)  # quantiles of a total loss, beyond each of which the excess is a trait
KNOT_WEIGHTS = (1, 1, 1, 1, 10)  # the last keeps out states more extreme than the risks would ever bring
EVENT_WEIGHT, TOTAL_WEIGHT, SCALE_WEIGHT = 0.5, 4.0, 3.0  # against 1 for the correlation of two like sites


@dataclass(frozen=True)
class Traits:
    """The first axes of `own`, `swing` and `load` are the hazard and its outcome.

    - `own`: the hazard's loss, then whether each of its events happens, all relative to their means.
    - `swing`: its loss, centred. The product of two, for each of the `pairs`, is their covariance.
    - `load`: the sites that it strikes, then the capacity that it takes from each kind and tier of site. Summed
      over hazards, these give the network's traits: its scale, and how far each total passes its `knots`.
    """

    own: Array
    swing: Array
    load: Array
    pairs: NDArray[np.intp]
    pair_weights: Array
    scales: Scales
    knots: Array
    network_means: Array | float = 0.0
    network_weights: Array | float = 1.0

    @cached_property
    def partners(self) -> list[tuple[NDArray[np.intp], Array]]:
        """For each hazard, the others that it is paired with, and the weights of those pairs."""
        ends = np.vstack([self.pairs, self.pairs[:, ::-1]])
        order = ends[:, 0].argsort(kind="stable")
        breaks = np.searchsorted(ends[order, 0], np.arange(1, len(self.own)))
        others, weights = ends[order, 1], np.tile(self.pair_weights, 2)[order]
        return list(zip(np.split(others, breaks), np.split(weights, breaks), strict=True))

    def totals(self, outcomes: Outcomes) -> Array:
        return self.load[np.arange(len(self.load)), outcomes].sum(axis=1)

    def of_network(self, totals: Array) -> Array:
        """The traits of the whole network, along a last axis that replaces that of `totals`."""
        scale = np.searchsorted((0, *self.scales.limits), totals[..., :1] - 0.5)
        excess = np.maximum(totals[..., None] - self.knots, 0)
        excess[..., -1] *= 1 + excess[..., -1] / self.knots[:, -1]  # two bad states are better than one far worse
        values = np.concatenate([scale == np.arange(4), excess.reshape(*totals.shape[:-1], -1)], axis=-1)
        return (values - self.network_means) * self.network_weights

    def of_states(self, outcomes: Outcomes, strictness: Array) -> Array:
        """A row a state, a column a trait. `strictness` weighs each hazard's expected loss."""
        every = np.arange(len(self.own))
        swing = self.swing[every, outcomes]
        own = stressed(self.own[every, outcomes], strictness).reshape(len(outcomes), -1)
        together = swing[:, self.pairs[:, 0]] * swing[:, self.pairs[:, 1]] * self.pair_weights
        return np.hstack([own, together, self.of_network(self.totals(outcomes))])


def stressed(own: Array, strictness: Array) -> Array:
    """`own` traits with more weight on the first, the expected loss."""
    weighted = own.copy()
    weighted[..., 0] *= strictness
    return weighted


def traits_of(case: Case, draws: Sequence[Hazard], scales: Scales, rng: np.random.Generator) -> Traits:
    chance, loss, load = _tabulate(case, draws)
    centred = loss - (chance * loss).sum(axis=1, keepdims=True)
    typical_swing = np.sqrt((chance * centred**2).sum(axis=1).mean()) or 1.0
    totals = np.zeros((SAMPLE + 1, load.shape[2]))
    for hazard_load, outcome in zip(load, sample_disrupted(draws, SAMPLE, rng), strict=True):
        totals[1:] += hazard_load[outcome]
    knots = np.array([np.quantile(total[total > 0] if total.any() else 1, KNOTS) for total in totals.T])
    traits = Traits(_own(chance, loss, centred), centred / typical_swing, load, *ties(case, draws), scales, knots)
    return _centred_on(traits, totals, calm_chance(draws))


def _tabulate(case: Case, draws: Sequence[Hazard]) -> tuple[Array, Array, Array]:
    """Each outcome's probability, loss and load."""
    role = roles(case, sorted({blow.site for hazard in draws for blows in hazard.outcomes for blow in blows}))
    layers = sorted({each.layer for each in role.values()})
    chance, loss = np.zeros((2, len(draws), EVENTS + 1))
    load = np.zeros((len(draws), EVENTS + 1, 1 + len(layers)))
    for row, hazard in enumerate(draws):
        chance[row, : len(hazard.outcomes) + 1] = hazard.calm, *hazard.probabilities
        for column, blows in enumerate(hazard.outcomes, 1):
            loss[row, column] = max(blow.severity for blow in blows)
            load[row, column, 0] = len(blows)
            for blow in blows:
                load[row, column, 1 + layers.index(role[blow.site].layer)] += role[blow.site].share * blow.severity
    return chance, loss, load[:, :, load.any(axis=(0, 1))]


def _own(chance: Array, loss: Array, centred: Array) -> Array:
    """An event matters by its part in the site's mean squared loss, so a rare closure is not overlooked."""
    relative_loss = centred / (chance * loss).sum(axis=1, keepdims=True)
    part = chance * loss**2 / (chance * loss**2).sum(axis=1, keepdims=True)
    weight = EVENT_WEIGHT * np.sqrt(part) / np.where(chance > 0, chance, 1.0)
    happens = (np.eye(EVENTS + 1) - chance[:, None, :]) * weight[:, None, :]
    return np.concatenate([relative_loss[:, :, None], happens[:, :, 1:]], axis=2)


def _centred_on(traits: Traits, totals: Array, calm: float) -> Traits:
    """Set the means and weights of the network's traits from a sample whose first row is the undisrupted state."""
    chance = np.array([calm, *[(1 - calm) / SAMPLE] * SAMPLE])
    means = chance @ traits.of_network(totals)
    spread = np.sqrt(chance @ (totals - chance @ totals) ** 2)
    by_total = TOTAL_WEIGHT / np.where(spread > 1e-9, spread, np.inf)
    by_scale = SCALE_WEIGHT / np.sqrt(np.maximum([1.0, *means[1:4]], 0.01 * (1 - calm)))
    by_knot = np.outer(by_total, KNOT_WEIGHTS).ravel()
    return replace(traits, network_means=means, network_weights=np.array([*by_scale, *by_knot]))
