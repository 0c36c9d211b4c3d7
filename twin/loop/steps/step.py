"""What a step of a plan is, and how it is judged against the best plan without it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Literal

from optimizer.solver.program import Key
from optimizer.timed.request import Bounds
from scenarios.plan import Plan
from twin.common.text import count
from twin.common.year import builds
from twin.loop.judging import Judge, Trial, extra
from twin.loop.proposing import Proposer

Kind = Literal["add", "keep", "drop", "pass over", "reserve", "build", "order", "stock", "split", "mode", "headroom"]
_CLEAR = 1.4  # times its interval: a worth that is sure without further episodes, though many steps are looked at
NOTICED = 0.02  # of an amount, and for stock of a day's flow too


@dataclass(frozen=True, kw_only=True)
class Action:
    """Money is per period. `cost` is what the action itself adds, such as a fee or holding; a saving is negative.

    `worth` is how much more the best plan without it costs in simulation, with a 95% interval. It is `sure` unless that
    holds 0 or nearly so, and then a mean below 0 is no worth at all. One that is `required` by a floor, or by demand
    with no price, has an infinite worth. All are None where it was not worked out. Actions work together, so their
    worths do not add up to the plan's saving. `changed` tells whether the action differs from the first plan.

    To save simulating, several like actions may be judged as one, and are then its `parts`, the largest first. `item`
    is what it is about, if anything, and `reason` is what the plan alone tells of why it is taken.
    """

    kind: Kind
    site: str
    text: str
    cost: float = 0.0
    worth: float | None = None
    worth_low: float | None = None
    worth_high: float | None = None
    sure: bool | None = None
    required: bool = False
    changed: bool = True
    item: str = ""
    reason: str = ""
    parts: tuple["Action", ...] = ()


@dataclass(frozen=True)
class Step:
    """A plan within the bounds `undone` does not take it. It can be undone on the `same_day`, or needs other flows."""

    action: Action
    undone: Bounds
    same_day: bool

    @property
    def key(self) -> tuple:
        """The same in all plans that take it, by however much."""
        return self.action.kind, frozenset(self.undone)

    def is_undone_in(self, proposer: Proposer, plan: Plan) -> bool:
        """That can be told of sites, reserves and stock."""
        amounts = {Key("open", None, name): 1.0 for name in plan.facilities}
        amounts |= {Key("extra", None, line): units for line, units in plan.reserved.items()}
        amounts |= {Key("stock", None, tuple(node)): units for node, units in proposer.stock_in(plan).items()}
        amounts |= {Key("built", None, build.node): build.units for build in builds(proposer.case, plan)}
        amounts |= {Key("lot", None, lot.node): 1.0 for lot in plan.lots}
        pairs = self.undone.items()
        return all(key.scenario is None and near(amounts.get(key, 0.0), units) for key, (units, _) in pairs)

    def judged(self, judge: Judge, chosen: Trial, without: Trial) -> Action:
        """With its worth, from the best plan `without` it."""
        worth = extra(without, chosen, "cost")
        if worth.low <= 0 and judge.lead_before_cost(chosen, without):
            cost = self.action.cost or max(0.0, -worth.mean)
            return replace(self.action, cost=cost, worth=inf, sure=True, required=True)
        raced = without.plan.facilities != chosen.plan.facilities  # only other contracts get more episodes when close
        sure = not judge.too_close(chosen, without, 1.0 if raced else _CLEAR)
        mean = worth.mean if worth.mean >= 0 else None
        return replace(self.action, worth=mean, worth_low=worth.low, worth_high=worth.high, sure=sure)


def together(parts: Sequence[Action], others: str) -> Action:
    """As one action, which names the first in full: "Hold no Frame at Works, and cut 3 other stocks".

    `others` is a verb and a noun for the rest.
    """
    if len(parts) == 1:
        return parts[0]
    verb, _, noun = others.partition(" ")
    text = f"{parts[0].text}, and {verb} {count(len(parts) - 1, noun)}"
    cost, changed = sum(part.cost for part in parts), any(part.changed for part in parts)
    return replace(parts[0], text=text, cost=cost, changed=changed, reason="", parts=tuple(parts))


def about(amounts: Mapping[Key, float]) -> Bounds:
    """With room for a solver's rounding."""
    return {key: ((1 - 1e-6) * units, (1 + 1e-6) * units) for key, units in amounts.items()}


def near(one: float, other: float) -> bool:
    return abs(one - other) <= NOTICED * max(one, other) < inf
