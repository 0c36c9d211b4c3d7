"""The first step of the reduction: each site's events become three."""

import numpy as np

from scenarios.risks.hazards import Blow, Hazard
from scenarios.suppliers.pfcm import pfcm

EVENTS = 3


def three_events(hazard: Hazard) -> Hazard:
    """Cluster a site's events by severity, weighted by probability.

    A cluster has its events' total probability and mean severity, so the site's expected loss stays the same.
    Closures form a cluster of their own: a site that can close must still be able to.
    """
    if len(hazard.outcomes) <= EVENTS:
        return hazard
    site = hazard.outcomes[0][0].site
    numbers = np.array([blows[0][1:] for blows in hazard.outcomes])
    chance = np.array(hazard.probabilities)
    closed = numbers[:, 0] == 1
    labels = np.full(len(chance), EVENTS - 1)
    if not closed.all():
        labels[~closed] = pfcm(numbers[~closed, 0], EVENTS - int(closed.any()), weights=chance[~closed]).labels
    groups = [labels == label for label in np.unique(labels)]
    means = [np.average(numbers[group], axis=0, weights=chance[group]).round(12).tolist() for group in groups]
    return Hazard(tuple((Blow(site, *mean),) for mean in means), tuple(float(chance[group].sum()) for group in groups))
