"""Plans with more or less stock than the timed model chose. With its few durations, it places stock only roughly."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from math import log

from optimizer.timed.realising import with_stock
from optimizer.timed.request import Row
from scenarios.case import Case
from scenarios.case.network import Node
from scenarios.plan.stock import daily_flow
from twin.loop.judging import Trial, extra
from twin.loop.proposing import Proposal, Proposer
from twin.loop.racing import Race

Move = Callable[[Trial], Proposal | None]
"""A plan near a trial's, if it has one to offer."""

_MOST_STARTS, _MOST_RAISES = 3, 3
_STEPS = (0.5, 0.25, 0.125, 0.0625)  # of a stock
_BEYOND = 0.1  # of the logarithm of a loss: how much further than it must a row's loss is to fall


class Restocker:
    """Moves the stock of a race's promising plans. Each gets so many `tries`, beside those that raise a fill rate."""

    def __init__(self, proposer: Proposer, race: Race, tries: int) -> None:
        self._proposer, self._race, self._judge, self._tries = proposer, race, race.judge, tries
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
        most = len(race.tried) + self._tries
        for less, more in () if short(trial) else _scalings(self._proposer, trial):
            lower = self._climb(trial, less, most)
            trial = self._climb(trial, more, most) if lower is trial else lower

    def _is_due(self, trial: Trial) -> bool:
        """Once, and once more if further episodes show that it misses a floor after all."""
        movable = trial.outage_stock or self._judge.short_rows(trial)
        return bool(movable) and (trial, bool(self._judge.below_floor(trial))) not in self._done

    def _raised(self, trial: Trial) -> Proposal | None:
        return _for_fill_rates(self._proposer, trial, self._judge.short_rows(trial))

    def _climb(self, trial: Trial, move: Move, most: int) -> Trial:
        """Make a move again while it helps, and fewer than so many plans have been tried."""
        while len(self._race.tried) < most and (proposal := move(trial)):
            if not self._race.beats(rival := self._race.enter(proposal), trial):
                break
            trial = rival
        return trial


def _scalings(proposer: Proposer, start: Trial) -> Iterator[tuple[Move, Move]]:
    """Less and more of all stock for outages, then of the dearest items, then of single sites, in shrinking steps."""
    dearest = sorted(start.outage_stock, key=lambda node: -proposer.model.holding[node] * start.outage_stock[node])
    by_item = {node.good: [other for other in dearest if other.good == node.good] for node in dearest}
    groups = [dearest, *(nodes for nodes in list(by_item.values())[:3] if len(by_item) > 1)]
    groups += [[node] for node in dearest[:3] if [node] not in groups]
    for step in _STEPS if dearest else ():
        for nodes in groups:
            yield partial(_scaled, proposer, nodes, 1 / (1 + step)), partial(_scaled, proposer, nodes, 1 + step)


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
