"""What a cost or a loss counts on each day, when the day of repair is not known."""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from optimizer.response.schedule.problem import Problem
from optimizer.response.schedule.ways import Mask
from scenarios.plan.schedule import Numbers, Units

SOONER = 0.05  # how much more something counts today than at the schedule's end, so that it is put off
UNSURE = 0.25  # how much less it counts on the expected day of repair, as the outage may be over by then
DOUBT = 0.4  # what it counts if it comes only with an outage that lasts longer than expected
STEEP = 1e4  # how much more the first loss counts than the last, where all sales have one price
OFF_LEVEL = 4e-3  # of a unit's value, for being missing or left over throughout a schedule


@dataclass(frozen=True, eq=False)
class Stakes:
    """`first_loss` is the day on which a rough schedule began to lose sales, and `short` the nodes that lost any.

    Where every sale has the same price and the repair may come any day, no sale is then given up to save a later one.
    """

    problem: Problem
    first_loss: int | None = None
    short: Mask | None = None

    @cached_property
    def puts_off_all_losses(self) -> bool:
        problem = self.problem
        prices = problem.prices.lost_sale[problem.region.ways[problem.is_loss] - len(problem.ways.keys)]
        return self.first_loss is not None and problem.outlook.doubtful_from < inf and len(set(prices.tolist())) == 1

    def weight(self, sale_day: Units) -> Units:
        """By the day of the sale that something serves."""
        problem = self.problem
        sooner = 1 + SOONER * (1 - sale_day / (problem.days + problem.offset.max(initial=0)))
        return sooner * (1 - UNSURE * np.minimum(sale_day / problem.doubtful_sales_from, 1))

    def sending(self, day: Numbers) -> Units:
        """What is sent before the expected repair is paid for, whenever it is sold."""
        return np.where(day >= self.problem.outlook.doubtful_from, DOUBT, 1.0)

    def loss_prices(self, ways: Numbers, start: Numbers, stop: Numbers) -> Units:
        """A doubtful loss is cheaper than any sure one, so no sale is given up for its sake."""
        problem, margin, middle = self.problem, self.problem.prices.more[ways], (start + stop) / 2
        price = np.where(start >= problem.doubtful_sales_from, DOUBT * margin.min(), margin)
        if self.puts_off_all_losses and self.first_loss is not None and self.first_loss < problem.doubtful_sales_from:
            sooner = (problem.doubtful_sales_from - middle) / max(problem.doubtful_sales_from - self.first_loss, 10)
            price = price * STEEP ** np.clip(sooner, 0, 1) * (1 + np.maximum(sooner - 1, 0))
        return price + 4 * OFF_LEVEL * problem.prices.value[problem.ways.head[ways]] * (1 - middle / problem.days)

    def pays(self) -> Mask:
        """The ways that are not dearer than the best sale that they could save."""
        problem, ways = self.problem, self.problem.ways
        if not self.puts_off_all_losses:
            return np.ones(len(problem.head), dtype=bool)
        more, usable, inputs = (
            problem.prices.more[problem.region.ways],
            ways.usable[problem.region.ways],
            problem.inputs,
        )
        saved = np.zeros(len(problem.region.nodes))
        saved[problem.head[problem.is_loss]] = more[problem.is_loss]
        for _ in saved:
            before, gain = saved.copy(), saved[problem.head] * usable - more
            np.maximum.at(saved, inputs.account, gain[inputs.way] / inputs.amount)
            if np.array_equal(before, saved):
                break
        return (gain > 0) | (problem.normal > 0) | problem.is_loss
