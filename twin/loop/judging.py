"""Which of several simulated plans serves the user's goal best. All are judged on the same episodes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Literal

from scenarios.common.estimate import Estimate
from scenarios.plan import Goal, Plan
from scenarios.risks.sample import sample_of
from sim.core.records import Episode
from sim.measures.runs import Runs
from twin.loop.predicting import predicted
from twin.running.episodes import SEARCH
from twin.running.study import Study

Origin = Literal["first plan", "calibrated", "neighbour"]
TIE = 1e-4  # of the cost, the score or the demand: a smaller difference is none
WORTH_SETTLING = 1e-3  # a rival that cannot be this much better gets no more episodes
DOUBT = 1.25  # intervals are widened so, as a race looks many times at many rivals
WORTH_A_GAMBLE = 3e-3  # a lead that is not significant replaces the first plan only if it is this large


@dataclass(eq=False)
class Trial:
    """A plan that the search tried, and its episodes so far. `sustainability` is with real durations of outages."""

    plan: Plan
    origin: Origin
    round: int
    sustainability: float
    episodes: list[Episode] = field(default_factory=list)


@dataclass(frozen=True)
class Judge:
    """Ranks by the floors, the objective, the units lost that have no price, and cost, in that order.

    Resilience is judged on the first `floor_episodes`, so that meeting the floor does not change during a race.
    """

    goal: Goal
    study: Study
    floor_episodes: int

    def best(self, trials: Sequence[Trial]) -> Trial:
        """Of equals, the earliest."""
        return reduce(lambda leader, rival: rival if self.lead(rival, leader).mean > TIE else leader, trials)

    def still_close(self, rival: Trial, leader: Trial) -> bool:
        lead = self.lead(rival, leader)
        return lead.mean + DOUBT * lead.half_width > WORTH_SETTLING

    def worth_changing(self, first: Trial, leader: Trial) -> bool:
        lead = self.lead(leader, first)
        return lead.mean > TIE and (lead.low > 0 or lead.mean > WORTH_A_GAMBLE)

    def runs(self, episodes: Sequence[Episode]) -> Runs:
        """The first so many episodes of the search, with their weights."""
        numbers = range(SEARCH, SEARCH + len(episodes))
        return Runs(sample_of(self.study.simulation_case, self.study.seed, numbers), episodes)

    def figures(self, episodes: Sequence[Episode]) -> dict[str, Estimate]:
        return predicted(self.runs(episodes))

    def resilience(self, trial: Trial) -> Estimate:
        return self.figures(trial.episodes[: self.floor_episodes])["resilience"]

    def below_floor(self, trial: Trial) -> float:
        """By how much the trial misses its floors, as a share."""
        resilience, score = self.goal.min_resilience, self.goal.min_sustainability
        missed = [
            resilience - self.resilience(trial).mean if resilience else 0.0,
            1 - trial.sustainability / score if score else 0.0,
        ]
        return sum(share for share in missed if share > 1e-6)

    def lead(self, rival: Trial, leader: Trial) -> Estimate:
        """How much better the rival is, as a share, on the first thing in which the two differ."""
        leads = list(self._leads(rival, leader))
        return next((lead for lead in leads if abs(lead.mean) > TIE), leads[-1])

    def extra(self, trial: Trial, other: Trial, measure: str) -> Estimate:
        """The paired difference on the episodes that both have run."""
        both = min(len(trial.episodes), len(other.episodes))
        own, theirs = (self.runs(each.episodes[:both]).mean(measure) for each in (trial, other))
        return (own - theirs).estimate()

    def _leads(self, rival: Trial, leader: Trial) -> Iterator[Estimate]:
        missed, theirs = self.below_floor(rival), self.below_floor(leader)
        if missed or theirs:
            yield _exact(theirs - missed if missed and theirs else 1.0 if theirs else -1.0)
        demand = leader.episodes[0].demand
        if self.goal.objective == "sustainability":
            own, other = rival.sustainability, leader.sustainability
            yield _share(_exact(own - other), max(own, other))
        if self.goal.objective == "resilience":
            yield _share(self.extra(leader, rival, "re"), demand)
        yield _share(self.extra(leader, rival, "unpriced_units"), demand)
        cost = self.runs(leader.episodes).mean("cost").value
        yield _share(self.extra(leader, rival, "cost"), cost)


def _exact(value: float) -> Estimate:
    return Estimate(value, value, value)


def _share(value: Estimate, whole: float) -> Estimate:
    whole = whole if whole > 0 else 1.0
    return Estimate(value.mean / whole, value.low / whole, value.high / whole)
