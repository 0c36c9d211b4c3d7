"""Zones: they sell from stock each day, and what they cannot sell is lost."""

import numpy as np
from numpy.typing import NDArray

from sim.core.limits import Limit
from sim.core.stock import Stock


class Zones:
    """One stock for each row of `demand`, whose columns give each day's demand.

    `shares` is the part of each demand that is served at all: a plan may leave some unserved on purpose.
    `sold` holds every day's sales, one day after another.
    """

    def __init__(self, stocks: list[Stock], shares: list[float], demand: NDArray[np.float64]) -> None:
        self.stocks, self.shares, self.demand = stocks, shares, demand
        self.limits: list[Limit] = []  # the carriers' lanes that end in a zone
        self.sold: list[float] = []

    def order(self, day: int) -> None:
        for stock in self.stocks:
            stock.order(day)
        for limit in self.limits:
            limit.enforce()

    def sell(self, day: int) -> None:
        record = self.sold.append
        for stock, share, demand in zip(self.stocks, self.shares, self.demand[day].tolist()):  # noqa: B905 (for speed)
            units = share * demand
            if units > stock.level:
                units = stock.level
            stock.level -= units
            record(units)

    def lost(self, days: int) -> NDArray[np.float64]:
        """Units lost on each of the first days. What is within a solver's rounding counts as sold."""
        demand = self.demand[:days]
        lost = demand - np.array(self.sold[: demand.size]).reshape(demand.shape)
        lost[lost < 1e-7 * demand + 1e-8] = 0.0
        return lost
