"""Which of several simulated plans serves the user's goal best. All are judged on the same episodes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Literal

from scenarios.common.estimate import Estimate
from scenarios.plan import Goal, Plan
from sim.measures.runs import Runs
from sim.measures.summary import FillRate, Summary

Origin = Literal["first plan", "calibrated", "neighbour"]
ROUNDING = 1e-9  # of a measure: a smaller difference is none
DOUBT = 1.5  # a miss of so many half-widths of its interval is no chance, even among hundreds of fill rates


@dataclass(eq=False)
class Trial:
    """A plan that the search tried. `measures` are of its first episodes, and `runs` may hold more.

    `sustainability` is with real durations of outages. `exposed` is what the closures that it must survive lose, as a
    share of demand, and `outage_stock` the part of its stock that the timed model chose for outages.
    """

    plan: Plan
    origin: Origin
    round: int
    measures: Summary
    runs: Runs
    sustainability: float
    exposed: float = 0.0
    outage_stock: Mapping = field(default_factory=dict)


@dataclass(frozen=True)
class Judge:
    """Ranks by the floors, the objective, the units lost that have no price, and cost, in that order.

    A difference is judged against its own interval, never against the size of what it leaves alone.
    """

    goal: Goal

    def best(self, trials: Sequence[Trial]) -> Trial:
        """Of equals, the earliest."""
        return reduce(lambda leader, rival: rival if self.lead(rival, leader).mean > 0 else leader, trials)

    def still_close(self, rival: Trial, leader: Trial) -> bool:
        lead = self.lead(rival, leader)
        return lead.high > 0 and lead.half_width > 0

    def worth_changing(self, first: Trial, leader: Trial) -> bool:
        """A lead of one standard error will do, as the timed model has spoken for it too."""
        lead = self.lead(leader, first)
        return lead.mean > lead.half_width / 2

    def below_floor(self, trial: Trial) -> float:
        """By how much the trial misses its floors, as a share."""
        resilience, score = self.goal.min_resilience, self.goal.min_sustainability
        missed = [
            resilience - trial.measures.service.resilience.mean if resilience else 0.0,
            1 - trial.sustainability / score if score else 0.0,
            *(row.min_fill_rate - row.fill_rate.mean for row in clearly_short(trial.measures)),
        ]
        return sum(share for share in missed if share > 1e-6)

    def lead(self, rival: Trial, leader: Trial) -> Estimate:
        """How much better the rival is on the first thing in which the two clearly differ, and else in cost."""
        *earlier, cost = self._leads(rival, leader)
        return next((lead for lead in earlier if lead.low > 0 or lead.high < 0), cost)

    def _leads(self, rival: Trial, leader: Trial) -> Iterator[Estimate]:
        yield _exact(leader.exposed - rival.exposed, 100.0)
        yield _exact(self.below_floor(leader) - self.below_floor(rival), 1.0)
        if self.goal.objective == "sustainability":
            yield _exact(rival.sustainability - leader.sustainability, 1e5 * leader.sustainability)
        demand = leader.measures.service.demand
        for measure in ("re",) * (self.goal.objective == "resilience") + ("unpriced_units",):
            yield _beyond_rounding(extra(leader, rival, measure), 1e3 * demand)
        yield _beyond_rounding(extra(leader, rival, "cost"), leader.measures.cost.mean)


def extra(trial: Trial, other: Trial, measure: str) -> Estimate:
    """The paired difference, on the episodes that both have run."""
    both = min(len(trial.runs), len(other.runs))
    return (trial.runs.first(both).mean(measure) - other.runs.first(both).mean(measure)).estimate()


def clearly_short(measures: Summary) -> list[FillRate]:
    """The rows of demand that miss their `min_fill_rate` by more than chance."""
    rows = measures.fill_rates
    return [row for row in rows if row.fill_rate.mean + DOUBT * row.fill_rate.half_width < row.min_fill_rate - 1e-9]


def _exact(value: float, size: float) -> Estimate:
    return _beyond_rounding(Estimate(value, value, value), size)


def _beyond_rounding(value: Estimate, size: float) -> Estimate:
    return value if max(abs(value.low), abs(value.high)) > ROUNDING * abs(size) else Estimate(0.0, 0.0, 0.0)
