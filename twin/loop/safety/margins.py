"""How far below its allowance a row's loss must be measured, for its fill rate to hold in fresh episodes too."""

import numpy as np
from scipy.special import ndtri

from sim.core.tables import Floats
from twin.loop.safety.problem import Problem

FRESH_DAYS = 36_500  # the length of the check that the promise is to pass
RISK = 0.02  # that any row fails that check
LEAST_AIM = 0.1  # of the allowance


def aims(problem: Problem, lumps: Floats, days: int, least: float = LEAST_AIM) -> Floats:
    """The share of each promised row that may be lost in so many days. `lumps` is as in a `Trial`.

    The square root of a sum of lumps has about the same variance whatever its mean, a quarter of `lumps` over the days.
    """
    room = np.where(problem.promised, problem.room, 1.0)
    deviations = -ndtri(RISK / max(1, problem.promised.sum()))
    lumps = np.maximum(lumps, problem.spread.rows["cv"] ** 2)
    margin = deviations * np.sqrt(lumps * (1 / days + 1 / FRESH_DAYS)) / 2
    return np.maximum(np.maximum(np.sqrt(room) - margin, 0.0) ** 2, least * room)


def likely_lumps(problem: Problem) -> Floats:
    """Before any trial: shortages whose sizes fall off as the nearest stocks' `tail` does."""
    spread, nearest = problem.spread, problem.nearest.sign()
    days = np.divide(problem.tail, spread.rate, out=np.zeros(len(spread.rate)), where=spread.rate > 0)
    return 2 * (nearest.T @ days) / np.maximum(nearest.sum(axis=0), 1)
