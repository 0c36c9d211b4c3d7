"""Plans with more or less stock than the timed model chose. With its few durations, it places stock only roughly."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from math import log

from optimizer.timed.realising import with_stock
from optimizer.timed.request import Row
from scenarios.case import Case
from scenarios.case.network import Node
from scenarios.plan.stock import daily_flow
from twin.loop.budget import Budget
from twin.loop.judging import Trial, extra
from twin.loop.proposing import Proposal, Proposer
from twin.loop.racing import Race

Move = Callable[[Trial], Proposal | None]
"""A plan near a trial's, if it has one to offer."""

_MOST_STARTS, _MOST_RAISES = 3, 3
_STEPS = (0.5, 0.25, 0.125, 0.0625)  # of a stock
_ROUGH_STEPS = 2  # of those, for a plan that only shows what a step is worth
_DIP = 1 / 8  # of what two neighbours cost more: a parabola through them falls no further below the plan between
_BEYOND = 0.1  # of the logarithm of a loss: how much further than it must a row's loss is to fall


class Restocker:
    """Moves the stock of a race's promising plans. Trials that raise a fill rate are beyond the `budget`."""

    def __init__(self, proposer: Proposer, race: Race, budget: Budget) -> None:
        self._proposer, self._race, self._judge, self._budget = proposer, race, race.judge, budget
        self._done: set[tuple[Trial, bool]] = set()  # each with whether it missed a floor then
        self._starts = 0

    def improve(self, leader: Trial) -> Trial:
        """The leader, after its own stock has been moved, and that of any plan that is cheaper but misses a floor."""
        race, short = self._race, self._judge.below_floor
        while self._starts < _MOST_STARTS * (2 if short(leader) else 1):
            cheaper = [trial for trial in race.tried if short(trial) and extra(trial, leader, "cost").high < 0]
            waiting = [leader] if short(leader) else [*sorted(cheaper, key=short), leader]
            if (start := next(filter(self._is_due, waiting), None)) is None:
                break
            race.round, known, self._starts = race.round + 1, len(race.tried), self._starts + 1
            self._move(start)
            self._done |= {(trial, bool(short(trial))) for trial in (start, *race.tried[known:])}
            leader = race.settle()
        return leader

    def roughly(self, rival: Trial, leader: Trial, fixed: Collection[Node]) -> Trial:
        """A step's rival with its stock moved too, but for that at the `fixed` nodes.

        The model's prices were learned from the leader, so its other plans hold too much or too little. Left so, they
        would make every step seem worth more than it is. Stock that is about the leader's has been tuned already.
        """
        nodes = [node for node in rival.outage_stock if node not in fixed]
        own, tuned = (self._proposer.stock_in(trial.plan) for trial in (rival, leader))
        differs = any(abs(own[node] - tuned[node]) > _STEPS[_ROUGH_STEPS] * own[node] for node in nodes)
        return self._tuned(rival, [nodes], _STEPS[:_ROUGH_STEPS], self._budget.rival_trials) if differs else rival

    def leave_short(self, trials: Iterable[Trial]) -> None:
        """If these miss a floor, they get no stock for it."""
        self._done |= {(trial, True) for trial in trials}

    def _move(self, trial: Trial) -> None:
        """A plan that more stock does not bring up to its floors is given up, and any other is then tuned."""
        race, short = self._race, self._judge.below_floor
        trial = self._climb(trial, self._raised, len(race.tried) + _MOST_RAISES)
        if short(trial):
            all_up = partial(_scaled, self._proposer, list(trial.outage_stock), 1 + _STEPS[0])
            trial = self._climb(trial, all_up, len(race.tried) + _MOST_RAISES)
        self._tuned(trial, _groups(self._proposer, trial), _STEPS, self._budget.stock_trials)

    def _tuned(self, trial: Trial, groups: Sequence[Sequence[Node]], steps: Sequence[float], tries: int) -> Trial:
        """Each group is scaled down and up by shrinking steps, until chance would hide what is left to gain."""
        most, unsettled = len(self._race.tried) + tries, [nodes for nodes in groups if nodes]
        for step in () if self._judge.below_floor(trial) else steps:
            for nodes in list(unsettled):
                moves = [partial(_scaled, self._proposer, nodes, factor) for factor in (1 / (1 + step), 1 + step)]
                for move in moves:
                    trial = self._climb(trial, move, most)
                if len(self._race.tried) >= most:
                    return trial
                if self._is_flat(trial, [self._race.enter(move(trial)) for move in moves]):
                    unsettled.remove(nodes)
        return trial

    def _is_flat(self, trial: Trial, neighbours: Sequence[Trial]) -> bool:
        """Whether no plan between them could save a standard error. Beside a limit or a floor, one might."""
        if any(other is trial or self._judge.lead_before_cost(trial, other) for other in neighbours):
            return False
        rises = [extra(other, trial, "cost") for other in neighbours]
        return _DIP * sum(rise.mean for rise in rises) < max(rise.half_width for rise in rises) / 2

    def _is_due(self, trial: Trial) -> bool:
        """Once, and once more if further episodes show that it misses a floor after all.

        A plan that ties with a tuned one of the same contracts has no more to gain than that had.
        """
        judge, short = self._judge, bool(self._judge.below_floor(trial))
        if (trial, short) in self._done or not (trial.outage_stock or judge.short_rows(trial)):
            return False
        tuned = (other for other, was in self._done if not was and other.plan.facilities == trial.plan.facilities)
        return short or not any(judge.too_close(other, trial) for other in tuned)

    def _raised(self, trial: Trial) -> Proposal | None:
        return _for_fill_rates(self._proposer, trial, self._judge.short_rows(trial))

    def _climb(self, trial: Trial, move: Move, most: int) -> Trial:
        """Make a move again while it helps, and fewer than so many plans have been tried."""
        while len(self._race.tried) < most and (proposal := move(trial)):
            if not self._race.beats(rival := self._race.enter(proposal), trial):
                break
            trial = rival
        return trial


def _groups(proposer: Proposer, start: Trial) -> list[list[Node]]:
    """All stock for outages, then that of the dearest items, then of single sites."""
    dearest = sorted(start.outage_stock, key=lambda node: -proposer.model.holding[node] * start.outage_stock[node])
    by_item = {node.good: [other for other in dearest if other.good == node.good] for node in dearest}
    groups = [dearest, *(nodes for nodes in list(by_item.values())[:3] if len(by_item) > 1)]
    return groups + [[node] for node in dearest[:3] if [node] not in groups]


def _for_fill_rates(proposer: Proposer, trial: Trial, short: Mapping[Row, float]) -> Proposal | None:
    """With more stock for the rows that are so far `short` of their fill rates.

    The response shares scarce goods by their worth, so the stock goes to the zone, or else to what sends there.
    """
    case, plan = proposer.case, trial.plan
    held, passing = proposer.stock_in(plan), daily_flow(case, plan.normal)
    raised, moves = dict[Node, float](), list(plan.normal.transfers())
    for key, gap in short.items():
        row, days = Node(*key), _missing_days(case, 1 - case.demand[key].min_fill_rate, gap)
        senders = (Node(move.origin, row.item) for move in moves if (move.destination, move.product) == key)
        for node in passing.keys() & held.keys() & ({row} if row in held else set(senders)):
            most = proposer.model.choices[node].limits(passing[node])[1]
            raised[node] = max(raised.get(node, 0.0), min(most, held[node] + days * passing[node]))
    return Proposal(with_stock(case, plan, held | raised), {**trial.outage_stock, **raised}) if raised else None


def _missing_days(case: Case, allowed: float, gap: float) -> float:
    """Each further stretch of stock as long as a typical outage is taken to leave 1/e of the loss."""
    lengths = [min(risk.duration_days, case.settings.window_days) for risk in case.risks]
    typical = sum(days * days for days in lengths) / sum(lengths) if any(lengths) else 1.0
    return typical * (_BEYOND + log((allowed + gap) / max(allowed, gap / 20)))


def _scaled(proposer: Proposer, nodes: Sequence[Node], factor: float, trial: Trial) -> Proposal:
    levels, passing = proposer.stock_in(trial.plan), daily_flow(proposer.case, trial.plan.normal)
    for node in nodes:
        least, most = proposer.model.choices[node].limits(passing.get(node, 0.0))
        levels[node] = min(most, max(least, factor * levels[node]))
    return Proposal(with_stock(proposer.case, trial.plan, levels), trial.outage_stock)
