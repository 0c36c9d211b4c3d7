"""Which of several simulated plans is best, and which cannot be told from it.

As in planning, demand that has no `lost_sale_cost` comes before cost: else a plan that serves none of it would win.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

from scenarios.case import Case
from scenarios.common.estimate import Estimate, Mean
from sim.measures.bad_year import averse_cost
from twin.common.text import money_interval, names
from twin.studies.simulate.study import Simulation

DUST = 1e-6  # of a figure: a smaller difference is rounding


def cost_of(run: Simulation, case: Case) -> Mean:
    """A simulation's cost over the period of this case, which may be another than its own."""
    return run.runs.mean("cost") * (case.settings.period_days / run.case.settings.period_days)


def judged_cost(run: Simulation, case: Case) -> Mean:
    """The same, with the bad years counted as its plan's goal counts them."""
    cost = averse_cost(run.runs, run.case, run.plan.goal.risk_aversion)
    return cost * (case.settings.period_days / run.case.settings.period_days)


def clear_sign(difference: Estimate, size: float) -> int:
    """0 unless the whole interval lies to one side."""
    return int(difference.low > DUST * abs(size)) - int(difference.high < -DUST * abs(size))


def tells_nothing(*runs: Simulation) -> bool:
    """One random episode gives a difference no interval."""
    return any(len(run.episodes) < 2 and run.measures.cost.half_width for run in runs)


def unpriced_share(run: Simulation) -> Mean:
    return run.runs.mean("unpriced_units") / run.runs.mean("demand")


def order(one: Simulation, other: Simulation) -> tuple[int, Literal["cost", "service"]]:
    """−1 if `one` is clearly better, 1 if `other` is, else 0, and on what ground."""
    if tells_nothing(one, other):
        return 0, "cost"
    if sign := clear_sign((unpriced_share(one) - unpriced_share(other)).estimate(), 1.0):
        return sign, "service"
    cost = judged_cost(one, one.case)
    return clear_sign((cost - judged_cost(other, one.case)).estimate(), cost.value), "cost"


@dataclass(frozen=True)
class Ranking:
    """`tied` are the `best` and all that are not clearly worse. `cheaper` cost less, but lose more unpriced demand."""

    best: str
    tied: tuple[str, ...]
    behind: tuple[str, ...]
    cheaper: tuple[str, ...]

    def standing(self, name: str) -> str:
        if name in self.tied:
            return "best" if len(self.tied) == 1 else "tied for best"
        return "serves less" if name in self.cheaper else "costs more"


def rank(runs: Mapping[str, Simulation], case: Case) -> Ranking:
    cost = {name: float(judged_cost(run, case).value) for name, run in runs.items()}
    by_cost = sorted(runs, key=lambda name: float(f"{cost[name]:.9g}"))
    fullest = runs[min(by_cost, key=lambda name: unpriced_share(runs[name]).value)]
    best = next(name for name in by_cost if order(runs[name], fullest) != (1, "service"))
    cheaper = by_cost[: by_cost.index(best)]
    tied = [name for name in runs if name not in cheaper and order(runs[name], runs[best])[0] <= 0]
    behind = [name for name in by_cost if name not in (*tied, *cheaper)]
    return Ranking(best, tuple(tied), tuple(behind), tuple(cheaper))


def verdict(ranking: Ranking, runs: Mapping[str, Simulation], case: Case, title: Callable[[str], str] = str) -> str:
    """The winner and its lead, or the tie. `title` says what each name reads as."""

    def called(*some: str) -> str:
        return names(map(title, some), 6)

    if len(ranking.tied) > 1:
        words = f"{called(*ranking.tied)} tie: no clear difference in cost was found between them"
    else:
        words = f"{called(ranking.best)} is best"
    if ranking.behind:
        second = ranking.behind[0]
        lead = judged_cost(runs[second], case) - judged_cost(runs[ranking.best], case)
        words += f". The next, {called(second)}, costs {money_interval(lead.estimate(), case)} more"
        words += f" than {called(ranking.best)}" * (len(ranking.tied) > 1)
        words += ", with the bad years weighed in" * bool(runs[second].plan.goal.risk_aversion)
    if ranking.cheaper:
        verb = "costs less but loses" if len(ranking.cheaper) == 1 else "cost less but lose"
        words += f". {called(*ranking.cheaper)} {verb} more of the demand whose loss has no price, which comes first"
    return f"{words}."
