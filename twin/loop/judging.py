"""Which of several simulated plans serves the user's goal best. All are judged on the same episodes."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import accumulate, groupby
from math import inf, sqrt
from typing import Literal

from optimizer.timed.request import Row
from scenarios.case.network import Node
from scenarios.common.estimate import Estimate, Mean
from scenarios.plan import Goal, Plan
from sim.measures.runs import Runs
from sim.measures.summary import Summary
from sim.measures.tally import Tally

Origin = Literal["first plan", "calibrated", "neighbour"]
ROUNDING = 1e-9  # of a measure: a smaller difference is none
DOUBT = 1.5  # a miss of so many half-widths of its interval is no chance, even among hundreds of fill rates


@dataclass(eq=False)
class Trial:
    """A plan that the search tried, with all its episodes so far.

    `sustainability` is with real durations of outages. `exposed` is what the closures that it must survive lose, as a
    share of demand, and `outage_stock` the part of its stock whose level disruptions set.
    """

    plan: Plan
    origin: Origin
    round: int
    tally: Tally
    runs: Runs
    measures: Summary
    sustainability: float
    exposed: float
    outage_stock: Mapping[Node, float]
    cost_of: Callable[[Runs], Mean]
    _means: dict[tuple[str, int], Mean] = field(default_factory=dict)

    def mean(self, measure: str, episodes: int) -> Mean:
        """Over its first so many episodes. Its cost counts the bad years as the goal does."""
        if (measure, episodes) not in self._means:
            runs = self.runs.first(episodes)
            self._means[measure, episodes] = self.cost_of(runs) if measure == "cost" else runs.mean(measure)
        return self._means[measure, episodes]


@dataclass(frozen=True)
class Judge:
    """Ranks by the floors, the objective, the units lost that have no price, and cost, in that order.

    A difference is judged against its own interval, never against the size of what it leaves alone. `today` are the
    sites in use today, if the case names them. The verdict will run `verdict_episodes`. Promises are `tuned_alone`
    where nothing fails, and stock is tuned against noise.
    """

    goal: Goal
    fees: Mapping[str, float]
    today: frozenset[str] | None
    verdict_episodes: int
    tuned_alone: bool

    def pick(self, trials: Sequence[Trial]) -> Trial:
        """Of the plans that tie with the best, the one with contracts nearest to today's, fewest and cheapest.

        One that does worse than a simpler plan is never picked, however wide its interval. With the same contracts,
        less stock is changed unless that costs a standard error more.
        """
        best = self.best(trials)
        for leader in accumulate(self.best_of_each(trials), lambda *pair: self.best(pair)):
            alike = (trial for trial in trials if trial.plan.facilities == leader.plan.facilities)
            near = (each for each in alike if (lead := self.lead(leader, each)).mean <= lead.half_width / 2)
            for trial in sorted(near, key=lambda each: (len(each.plan.chosen_stock), each is not leader)):
                if not any(self._beyond_a_tie(other, trial) > 0 for other in (best, *trials)):
                    return trial
        return best

    def best(self, trials: Sequence[Trial]) -> Trial:
        """By the means alone. Of equals, the earliest."""
        return reduce(lambda leader, rival: rival if self.lead(rival, leader).mean > 0 else leader, trials)

    def best_of_each(self, trials: Sequence[Trial]) -> list[Trial]:
        """For each set of contracts, in the order in which they win a tie."""
        ranked = sorted(trials, key=self._changes)
        return [self.best(list(alike)) for _, alike in groupby(ranked, self._changes)]

    def too_close(self, trial: Trial, other: Trial, widened: float = 1.0) -> bool:
        """Whether the interval of their difference, so many times as wide, holds 0."""
        lead = self.lead(trial, other)
        return widened * (lead.low - lead.mean) <= -lead.mean <= widened * (lead.high - lead.mean)

    def is_undecided(self, trial: Trial, other: Trial, episodes: int) -> bool:
        """Whether running both up to so many episodes may well change which contracts are picked.

        The further episodes can move a lead only so far (Lan, Simon and Halperin 1982, doi:10.1080/07474948208836014).
        """
        favoured, rival = sorted((trial, other), key=self._changes)
        done = min(1.0, len(trial.runs) / episodes, len(other.runs) / episodes)
        movement = self.lead(rival, favoured).half_width * sqrt(1 - done)
        return abs(self._beyond_a_tie(rival, favoured, sqrt(done))) < movement

    def lead(self, rival: Trial, leader: Trial) -> Estimate:
        """How much better the rival is on the first thing in which the two clearly differ, and else in cost."""
        cost = leader.measures.cost.mean
        return self.lead_before_cost(rival, leader) or _beyond_rounding(extra(leader, rival, "cost"), cost)

    def lead_before_cost(self, rival: Trial, leader: Trial) -> Estimate | None:
        return next((lead for lead in self._leads(rival, leader) if lead.low > 0 or lead.high < 0), None)

    def below_floor(self, trial: Trial) -> float:
        """By how much the trial misses its floors, or would be likely to in the verdict, as a share."""
        score = self.goal.min_sustainability
        missed = [self.short_resilience(trial), 1 - trial.sustainability / score if score else 0.0]
        missed.append(missed_share(self.goal.max_co2, self.co2_of(trial)) if self.goal.max_co2 is not None else 0.0)
        return sum(share for share in (*missed, *self.short_rows(trial).values()) if share > 1e-6)

    def co2_of(self, trial: Trial) -> float:
        """With the margin that a cap needs, for the errors of both this trial and the verdict."""
        co2, done = trial.measures.co2_kg, len(trial.runs) / self.verdict_episodes
        return co2.mean + co2.half_width * sqrt(1 + done) if co2 else 0.0

    def clearly_short(self, trial: Trial) -> bool:
        """Whether it misses a floor on service by more than chance."""
        shares = [(row.fill_rate, row.min_fill_rate) for row in trial.measures.fill_rates]
        return beyond_chance([*shares, (trial.measures.service.resilience, self.goal.min_resilience or 0.0)])

    def short_resilience(self, trial: Trial) -> float:
        reached, floor = trial.measures.service.resilience, self.goal.min_resilience
        return floor - reached.mean + max(0.0, self.margin(trial, reached)) if floor else 0.0

    def short_rows(self, trial: Trial) -> dict[Row, float]:
        """By how much each row that is short of its `min_fill_rate` and its `margin` is so."""
        rows = (row for row in trial.measures.fill_rates if row.min_fill_rate)
        gaps = {(r.zone, r.product): r.min_fill_rate - r.fill_rate.mean + self.margin(trial, r.fill_rate) for r in rows}
        return {row: gap for row, gap in gaps.items() if gap > 1e-9}

    def margin(self, trial: Trial, share: Estimate) -> float:
        """How far a share must lie above its floor, for the verdict to find it there too 39 times in 40.

        That allows for the errors of both, once the trial has as many episodes as the verdict. Stock that is
        `tuned_alone` has had such a margin on far more days, so only a clear miss counts.
        """
        if self.tuned_alone:
            return -DOUBT * share.half_width
        done = len(trial.runs) / self.verdict_episodes
        return share.half_width * sqrt(done + min(1.0, done))

    def _beyond_a_tie(self, rival: Trial, trial: Trial, narrowed: float = 1.0) -> float:
        """How much larger the rival's lead is than a tie allows, if its interval were `narrowed` to that share.

        A lead that is clear of 0 is no tie. Nor is one above both a standard error and the fees of all the contracts in
        which the two differ. A backup against a rare, large loss has a wide interval, but can lose only its fee.
        """
        lead, contracts = self.lead(rival, trial), {*rival.plan.facilities} ^ {*trial.plan.facilities}
        fees = sum(self.fees[name] for name in sorted(contracts)) if contracts else inf
        return lead.mean - min(narrowed * (lead.mean - lead.low), max(fees, narrowed * lead.half_width / 2))

    def _changes(self, trial: Trial) -> tuple[int, int, float, tuple[str, ...]]:
        """No two sets of contracts rank alike, so that chance never decides between them."""
        sites = trial.plan.facilities
        fees = sum(self.fees[name] for name in sites)
        return 0 if self.today is None else len(self.today ^ set(sites)), len(sites), fees, sites

    def _leads(self, rival: Trial, leader: Trial) -> Iterator[Estimate]:
        yield _exact(leader.exposed - rival.exposed, 100.0)
        yield _exact(self.below_floor(leader) - self.below_floor(rival), 1.0)
        if self.goal.objective == "sustainability":
            yield _exact(rival.sustainability - leader.sustainability, 1e5 * leader.sustainability)
        if self.goal.objective == "co2":  # of a normal day, since losing sales in a disruption would emit less
            own, its = (trial.plan.scenarios[0].figures.co2_kg for trial in (leader, rival))
            yield _exact(own - its, 1e5 * own)
        demand = leader.measures.service.demand
        for measure in ("re",) * (self.goal.objective == "resilience") + ("unpriced_units",):
            yield _beyond_rounding(extra(leader, rival, measure), 1e3 * demand)


def missed_share(value: float, least: float) -> float:
    """By what share of `least` a value falls short of it."""
    return 1 - value / least if least > 0 else 0.0


def beyond_chance(shares: Iterable[tuple[Estimate, float]]) -> bool:
    """Whether any of these shares is surely below its floor."""
    return any(share.mean + DOUBT * share.half_width < floor - ROUNDING for share, floor in shares)


def extra(trial: Trial, other: Trial, measure: str) -> Estimate:
    """The paired difference, on the episodes that both have run."""
    both = min(len(trial.runs), len(other.runs))
    return (trial.mean(measure, both) - other.mean(measure, both)).estimate()


def _exact(value: float, size: float) -> Estimate:
    return _beyond_rounding(Estimate(value, value, value), size)


def _beyond_rounding(value: Estimate, size: float) -> Estimate:
    return value if max(abs(value.low), abs(value.high)) > ROUNDING * abs(size) else Estimate(0.0, 0.0, 0.0)
