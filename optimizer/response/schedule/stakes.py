"""What a cost or a loss counts on each day, when the day of repair is not known."""

from dataclasses import dataclass

import numpy as np

from optimizer.response.schedule.problem import Problem
from optimizer.response.schedule.ways import Mask
from scenarios.plan.schedule import Numbers, Units

SOONER = 0.05  # how much more something counts today than at the schedule's end, so that it is put off
UNSURE = 0.25  # how much less it counts on the expected day of repair, as the outage may be over by then
DOUBT = 0.4  # what it counts if it comes only with an outage that lasts longer than expected
STEEP = 1e4  # how much more the first loss counts than the last, where every loss is put off
OFF_LEVEL = 4e-3  # of a unit's value, for being missing or left over throughout a schedule


def has_one_price(problem: Problem) -> bool:
    return len(set(problem.nodes.lost_sale[problem.nodes.margin > 0].tolist())) == 1


@dataclass(frozen=True, eq=False)
class Stakes:
    """With a `first_loss`, the day on which a rough schedule began to lose sales, every loss is put off.

    That is for sales of one price, while the repair may come any day: none is then given up to save a later one.
    """

    problem: Problem
    first_loss: int | None = None

    def weight(self, sale_day: Units) -> Units:
        """By the day on the calendar."""
        sooner = 1 + SOONER * (1 - sale_day / self.problem.days)
        return sooner * (1 - UNSURE * np.minimum(sale_day / self.problem.doubtful_sales_from, 1))

    def sending(self, day: Numbers) -> Units:
        """What is sent before the expected repair is paid for, whenever it is sold."""
        return np.where(day >= self.problem.outlook.doubtful_from, DOUBT, 1.0)

    def loss_prices(self, zones: Numbers, start: Numbers, stop: Numbers) -> Units:
        """A doubtful loss is cheaper than any sure one, so no sale is given up for its sake."""
        problem, margin, middle = self.problem, self.problem.nodes.margin[zones], (start + stop) / 2
        price = np.where(start >= problem.doubtful_sales_from, DOUBT * margin.min(), margin)
        if self.first_loss is not None and self.first_loss < problem.doubtful_sales_from:
            sooner = (problem.doubtful_sales_from - middle) / max(problem.doubtful_sales_from - self.first_loss, 10)
            price = price * STEEP ** np.clip(sooner, 0, 1) * (1 + np.maximum(sooner - 1, 0))
        return price + 4 * OFF_LEVEL * problem.nodes.value[zones] * (1 - middle / problem.days)

    def pays(self) -> Mask:
        """The ways that are not dearer than the best sale that they could save."""
        ways, inputs, saved = self.problem.ways, self.problem.inputs, self.problem.nodes.margin.copy()
        if self.first_loss is None:
            return np.ones(len(ways.head), dtype=bool)
        for _ in saved:
            before, gain = saved.copy(), saved[ways.head] * ways.usable - ways.more
            np.maximum.at(saved, inputs.account, gain[inputs.way] / inputs.amount)
            if np.array_equal(before, saved):
                break
        return (gain > 0) | (ways.normal > 0) | ways.is_loss
