"""The events of an episode. They depend on the case's risks, the seed and the episode's number, and on nothing else.

The risks take turns to *lead* an episode: the leader strikes for certain, and tends to last long, while all others
strike by their own chance. Some episodes have two leaders, since a backup hides any one failure, and some are kept
calm. `scenarios.risks.sample` weighs the episodes back to their true chances.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement
from math import ceil, exp, log, log1p
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from scenarios.case import Case
from scenarios.case.disruptions import Event
from scenarios.risks.keyed import key_of, uniform, uniforms
from scenarios.risks.strikes import Strike, lognormal_shape, strikes_of
from scenarios.risks.turns import Turns

__all__ = ["SERIES", "Design", "Draw", "design_of", "draw_episode", "draw_events", "lognormal_shape"]

SERIES = 10**9  # episodes from each multiple of this number on are a sample of their own
CALM_SHARE = 0.15  # of the episodes, times the chance of a calm window
CALM_PLACES = (1, 4)  # these are calm too, so that the smallest sample knows of calm windows
NEVER = 1e-6  # a smaller chance of a calm window gets no episode
PAIRED_RISKS = 3.0  # pairs of risks lead a share of the other episodes: this over the number of risks, half at most
MOST_PAIRED = 24  # risks, beyond which there are too many pairs to try
EVEN_SHARE = 0.6  # of the turns go evenly to all risks; the rest go by expected days of closure
LENGTHENING = 0.75  # a leader's log duration is moved up by this many variances, at most standard deviations
STEPS = (((5**0.5 - 1) / 2, 3**0.5), (2**0.5, 7**0.5))  # their multiples spread two leaders' lengths and onsets evenly
normal_quantile = NormalDist().inv_cdf


class Hit(NamedTuple):
    """One strike in one episode: its place in `Design.strikes`, a uniform number and a standard normal one."""

    strike: int
    onset: float
    length: float


@dataclass(frozen=True)
class Draw:
    """`key` numbers the episode's daily noise. A changed case has the same episode under the same key."""

    key: int
    hits: tuple[Hit, ...]
    events: tuple[Event, ...]


class Design:
    """How the episodes of one case are drawn. Of the turns to lead, each strike has its part in `shares`, and each of
    the `pairs` has `pair_share`.
    """

    def __init__(self, case: Case) -> None:
        self.strikes = strikes = strikes_of(case)
        self.expected = np.array([strike.expected for strike in strikes])
        self.repeats = np.array([strike.repeats for strike in strikes], dtype=bool)
        self.surges = any(row.site in case.zones for strike in strikes for row in strike.rows)
        self.shifts = [LENGTHENING * min(1.0, strike.shape) for strike in strikes]
        sizes = np.array([strike.size(case.settings.window_days) + 1e-9 for strike in strikes])
        stakes = np.minimum(self.expected, np.sqrt(self.expected)) * sizes
        self.shares = EVEN_SHARE / max(1, len(strikes)) + (1 - EVEN_SHARE) * stakes / (stakes.sum() or 1.0)
        self.pairs = _pairs(strikes)
        paired = (
            min(PAIRED_RISKS / len(strikes), len(self.pairs) / (len(self.pairs) + len(strikes)), 0.5)
            if strikes
            else 0.0
        )
        self.shares *= 1 - paired
        self.pair_share = paired / max(1, len(self.pairs))
        chance, edges = defaultdict[str, float](float), []
        for strike in strikes:
            edges.append(chance[strike.family])
            chance[strike.family] += -np.expm1(-strike.expected) if strike.repeats else strike.expected
        self.calm = float(np.prod([max(0.0, 1 - total) for total in chance.values()]))
        self._edges = np.array(edges)
        self._keys = np.array([key_of(strike.family) for strike in strikes], dtype=np.uint64)
        self._leaders: list[tuple[int, ...]] = [*((number,) for number in range(len(strikes))), *self.pairs, ()]
        self._names = ["\n".join(strikes[number].name for number in leaders) for leaders in self._leaders]
        self._turns = lru_cache(8)(self._new_turns)

    def __getstate__(self) -> dict[str, object]:
        """A result holds its design, and users pickle results."""
        return {name: value for name, value in vars(self).items() if name != "_turns"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _turns=lru_cache(8)(self._new_turns))

    @property
    def episodes_for_all(self) -> int:
        """So many episodes give every strike a turn to lead, whatever the seed."""
        least = self.shares.min(initial=1.0) * (1 - CALM_SHARE * self.calm)
        return ceil(1 / least + len(self.strikes) ** 0.5 * 2) + len(CALM_PLACES)

    def draw(self, seed: int, number: int) -> Draw:
        series, place = divmod(number, SERIES)
        if not self.strikes:
            return Draw(number, (), ())
        if self.calm > NEVER:
            if place in CALM_PLACES:
                return Draw(number, (), ())
            place -= sum(calm < place for calm in CALM_PLACES)
        taker, turn = self._turns(seed, series)[place]
        name, leaders = self._names[taker], []
        key = key_of(series, name, turn)
        for strike, steps in zip(self._leaders[taker], STEPS, strict=False):
            length, onset = ((uniform(seed, series, name, repr(step)) + turn * step) % 1 or 0.5 for step in steps)
            leaders.append(Hit(strike, onset, normal_quantile(length) + self.shifts[strike]))
        hits = self._with(leaders, self._by_chance(seed, key)) if leaders else ()
        return Draw(key, hits, tuple(sorted(self._events(seed, key, hits), key=_earliest_first)))

    def lift(self, hits: Sequence[Hit]) -> float:
        """How many times likelier these hits are in an episode with a leader than by chance."""
        alone = paired = 0.0
        each = defaultdict[int, float](float)
        for strike, _, length in hits:
            own = exp(self.shifts[strike] * (length - self.shifts[strike] / 2)) / self.expected[strike]
            alone += self.shares[strike] * own
            paired += own * (sum(each.values()) + each[strike]) if self.pairs else 0.0  # its own kind: in either order
            each[strike] += own
        return float(alone + self.pair_share * paired)

    def _new_turns(self, seed: int, series: int) -> Turns:
        calm = max(1e-12, CALM_SHARE * self.calm)
        shares = np.array([*self.shares, *[self.pair_share] * len(self.pairs), calm / (1 - calm)])
        return Turns(shares, np.array([uniform(seed, series, name) for name in self._names]))

    def _by_chance(self, seed: int, key: int) -> Iterator[Hit]:
        luck = uniforms(self._keys, seed, key)
        once = (self._edges <= luck) & (luck < self._edges + self.expected)
        for number in np.flatnonzero(np.where(self.repeats, luck < -np.expm1(-self.expected), once)).tolist():
            strike, count = self.strikes[number], 0
            name = (seed, key, strike.name)
            onset = -log1p(-luck[number]) / strike.expected if strike.repeats else uniform(*name, "onset")
            while onset < 1:
                yield Hit(number, onset, normal_quantile(uniform(*name, "length", count)))
                count += 1
                onset += -log(uniform(*name, "gap", count)) / strike.expected if strike.repeats else 1

    def _with(self, leaders: Sequence[Hit], others: Iterator[Hit]) -> tuple[Hit, ...]:
        """Of a family that strikes once, the first named stays."""
        kept: dict[str | int, Hit] = {}
        for place, hit in enumerate((*leaders, *others)):
            strike = self.strikes[hit.strike]
            kept.setdefault(place if strike.repeats else strike.family, hit)
        return tuple(kept.values())

    def _events(self, seed: int, key: int, hits: Sequence[Hit]) -> Iterator[Event]:
        """A cause strikes its sites on one day. Those of a scenario each have their own."""
        for hit in hits:
            strike = self.strikes[hit.strike]
            for place, row in enumerate(strike.rows):
                apart = place and strike.family == "scenario"
                yield strike.event(row, uniform(seed, key, row.site) if apart else hit.onset, hit.length)


def design_of(case: Case) -> Design:
    return case.derived(Design)


def draw_episode(case: Case, seed: int, number: int) -> Draw:
    return design_of(case).draw(seed, number)


def draw_events(case: Case, seed: int, episode: int) -> tuple[Event, ...]:
    """An episode's disruptions, earliest first. A plain mean over episodes is wrong: use a `Sample`."""
    return draw_episode(case, seed, episode).events


def _pairs(strikes: Sequence[Strike]) -> list[tuple[int, int]]:
    """Those that can strike in one window. One that repeats pairs with itself too."""
    pairs = combinations_with_replacement(range(len(strikes) if len(strikes) <= MOST_PAIRED else 0), 2)
    return [(a, b) for a, b in pairs if strikes[a].repeats or strikes[a].family != strikes[b].family]


def _earliest_first(event: Event) -> tuple[float, str, float, float, float, str]:
    return (event.start_day, event.site, event.severity, event.duration_days, event.ramp_days, event.label)
