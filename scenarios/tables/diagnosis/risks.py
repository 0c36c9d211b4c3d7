"""Will the risks be drawn as their author expects?"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import combinations, islice

from scenarios.case import Case
from scenarios.common.errors import Problem

_ALIKE = 0.8
_MOST_PAIRS = 20_000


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
