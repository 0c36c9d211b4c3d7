"""Figures of an episode that depend on its past, and whose means are known for strikes that repeat."""

from collections.abc import Sequence
from math import exp, expm1

from scenarios.risks.draws import Design, Draw
from scenarios.risks.strikes import Hit, Strike, capped_mean

FADING, FORGOTTEN = 2.0, 8.0  # mean gaps between strikes, after which an earlier one counts 1/e, and nothing
RECENT = FADING * -expm1(-FORGOTTEN / FADING)  # what a hit has of earlier ones, on average

Spell = tuple[float, float]


def share_down(strike: Strike) -> float:
    """The mean number of its outages that are under way at a time."""
    days = strike.longest.duration_days
    capped = days * capped_mean(strike.shape, strike.most_days / days) if strike.shape else min(days, strike.most_days)
    return strike.expected * capped / strike.window


def days_added(design: Design, draw: Draw, numbers: Sequence[int]) -> float:
    """The days on which all these strikes are down at once, and would not be without the episode's own hits."""
    own = [[hit for hit in draw.hits if hit.strike == number] for number in numbers]
    if not any(own):
        return 0.0
    strikes = [design.strikes[number] for number in numbers]
    past = [design.earlier_hits(draw, number, design.strikes[number].most_days) for number in numbers]
    before = [[_spell(strike, hit) for hit in hits] for strike, hits in zip(strikes, past, strict=True)]
    added = [[_spell(strike, hit) for hit in hits] for strike, hits in zip(strikes, own, strict=True)]
    return _all_down([one + other for one, other in zip(before, added, strict=True)]) - _all_down(before)


def recent_strikes(design: Design, draw: Draw, number: int) -> float:
    """For each of the episode's own hits of a strike, the earlier ones, which count less the longer ago they were."""
    strike, own = design.strikes[number], [hit for hit in draw.hits if hit.strike == number]
    gap = strike.window / strike.expected
    starts = [strike.start(hit) for hit in (*own, *design.earlier_hits(draw, number, FORGOTTEN * gap))] if own else []
    ages = ((start - other) / gap for start in starts[: len(own)] for other in starts)
    return sum(exp(-age / FADING) for age in ages if 0 < age < FORGOTTEN)


def _spell(strike: Strike, hit: Hit) -> Spell:
    days = strike.longest.duration_days * exp(strike.shape * (hit.length - strike.shape / 2))
    return strike.start(hit), strike.start(hit) + min(days, strike.most_days)


def _all_down(spells: Sequence[Sequence[Spell]]) -> float:
    """The time for which each of the lists has a spell under way."""
    steps = sorted(
        (day, place, change)
        for place, some in enumerate(spells)
        for spell in some
        for day, change in zip(spell, (1, -1), strict=True)
    )
    under_way, total, last = [0] * len(spells), 0.0, 0.0
    for day, place, change in steps:
        total += (day - last) * (min(under_way) > 0)
        under_way[place], last = under_way[place] + change, day
    return total
