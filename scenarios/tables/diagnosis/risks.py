"""Will the risks be drawn as their author expects?"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import combinations, islice
from math import floor

from scenarios.case import Case
from scenarios.case.disruptions import Risk
from scenarios.common.errors import Problem
from scenarios.common.wording import figure

_MOST_EXPECTED = 0.4642  # events in a window, m, at which 1 − (1 − exp(−m)) / m leaves out 20%
_ALIKE = 0.8
_MOST_PAIRS = 20_000


def too_frequent(case: Case) -> Iterator[Problem]:
    """A risk strikes at most once a window. A repeat would add nothing to an event that outlasts the window."""
    window = case.settings.window_days

    def expected(risk: Risk) -> float:
        return (risk.per_year or 0.0) * window / 365

    repeatable = (risk for risk in case.risks if risk.severity > 0 and 0 < risk.duration_days < window)
    frequent = [risk for risk in repeatable if expected(risk) > _MOST_EXPECTED]
    if not frequent:
        return
    worst = max(frequent, key=expected)
    events = expected(worst)
    shorter = floor(window * _MOST_EXPECTED / events)
    longer = min(window, worst.duration_days * events / worst.probability)
    remedy = f"Set window_days to {shorter} or less, or enter" if shorter >= max(1, worst.duration_days) else "Enter"
    cause = (
        f"{worst.site!r} expects {figure(events, 2)} such events in a window of {figure(window)} days, but a risk "
        f"strikes at most once in a window, so {min(0.99, 1 - worst.probability / events):.0%} of them are left out "
        f"and losses are understated. {remedy} them as one longer event, with a probability of "
        f"{figure(worst.probability, 2)} and duration_days of {figure(longer, 2)}"
    )
    if others := len(frequent) - 1:
        cause += f". Over 20% is also left out in {others:,} more row{'s' * (others > 1)}"
    yield Problem(cause, "risks", column="per_year", value=figure(worst.per_year or 0.0))


def misspelt_causes(case: Case) -> Iterator[Problem]:
    """Causes with different chances, or different numbers in their names, are taken to be meant apart."""
    rows = Counter(risk.cause for risk in case.risks if risk.cause)
    peers = defaultdict(list)
    for name, chance in sorted({(risk.cause, risk.probability) for risk in case.risks if risk.cause}):
        peers[chance, *re.findall(r"\d+", name)].append(name)
    pairs = islice((pair for names in peers.values() for pair in combinations(names, 2)), _MOST_PAIRS)
    if alike := [pair for pair in pairs if _nearly_alike(*pair)]:
        rare, usual = sorted(alike[0], key=rows.__getitem__)
        cause = (
            f"is spelt nearly like the cause {usual!r}, but the two strike independently; if they are one, respell it"
        )
        if others := len(alike) - 1:
            cause += f". The same goes for {others:,} more pair{'s' * (others > 1)}, such as {alike[1]}"
        yield Problem(cause, "risks", column="cause", value=rare)


def _nearly_alike(first: str, second: str) -> bool:
    """Word by word, so that "Flood east" and "Flood west" differ, as do "Region A" and "Region B"."""
    these, those = (re.findall(r"[^\W_]+", name.casefold()) for name in (first, second))
    if "".join(these) == "".join(those):
        return True
    return len(these) == len(those) and all(
        a == b or (min(len(a), len(b)) > 3 and SequenceMatcher(None, a, b).ratio() >= _ALIKE)
        for a, b in zip(these, those, strict=True)
    )
