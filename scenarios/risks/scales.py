"""Small, medium and large disruptions, told apart by how many sites are struck at once (paper, section 4.1)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from scenarios.case import Case
from scenarios.case.disruptions import SCALES, Scale
from scenarios.risks.hazards import Hazard, hazards
from scenarios.suppliers.pfcm import Array, pfcm

RARE = 1e-9  # of the disrupted states, the share below which a number of sites takes no part in the clustering


@dataclass(frozen=True)
class Scales:
    """`limits` are the most sites that a small and a medium disruption strike."""

    limits: tuple[int, int] = (1, 2)

    def of(self, severity: Mapping[str, float]) -> Scale:
        """The scale of a state, given as severity by site."""
        return self.of_count(sum(1 for value in severity.values() if value))

    def of_count(self, sites: int) -> Scale:
        return SCALES[sum(sites > limit for limit in (0, *self.limits))]


def disruption_scales(case: Case) -> Scales:
    """Cluster the number of sites struck: in each of the user's scenarios, else under the risks, by probability."""
    if case.scenarios:
        struck = [sum(1 for value in scenario.severity.values() if value) for scenario in case.scenarios]
        chance = np.bincount(struck).astype(float)
    else:
        chance = chance_of_each_count(hazards(case.risks))
    counts = 1 + np.flatnonzero(chance[1:] > RARE * chance[1:].sum())
    if not len(counts):
        return Scales()
    centres = pfcm(counts, weights=chance[counts]).centres.ravel().tolist()
    centres += [centres[-1] + 1, centres[-1] + 2]
    small, medium = (int((low + high) / 2) for low, high in pairwise(centres[:3]))
    return Scales((small, max(medium, small + 1)))


def chance_of_each_count(draws: Sequence[Hazard]) -> Array:
    """The chance that 0, 1, 2... sites are struck. A site that two draws strike at once counts twice."""
    chance = np.ones(1)
    for hazard in draws:
        struck = np.bincount([0, *map(len, hazard.outcomes)], [hazard.calm, *hazard.probabilities])
        chance = np.convolve(chance, struck)
    return chance
