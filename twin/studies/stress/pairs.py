"""Which pairs of sites are worth shutting together."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import combinations

from optimizer.response.steady import Replanner
from scenarios.case import Case
from scenarios.plan import Plan
from scenarios.plan.levers import displaced
from scenarios.plan.response import State

MOST_SITES = 25
MOST_PAIRS = MOST_SITES * (MOST_SITES - 1) // 2


def promising_pairs(case: Case, plan: Plan, alone: Mapping[str, float], responds: bool) -> list[tuple[str, ...]]:
    """All pairs, or if there are too many, those with the most loss alone plus flow that each takes from the other."""
    if len(alone) <= MOST_SITES:
        return list(combinations(sorted(alone), 2))
    covered = _cover(case, plan) if responds else Counter()
    weakest = sorted(alone, key=lambda site: (-alone[site], site))[:MOST_SITES]
    pairs = sorted({*combinations(sorted(weakest), 2), *covered})
    return sorted(pairs, key=lambda pair: -(alone[pair[0]] + alone[pair[1]] + covered[pair]))[:MOST_PAIRS]


def _cover(case: Case, plan: Plan) -> Mapping[tuple[str, ...], float]:
    """By pair, the units in a window that either takes over when the other is shut."""
    covered, replan = defaultdict[tuple[str, ...], float](float), Replanner(case, plan)
    for site in sorted(_replaceable(case, plan) & plan.normal.sites()):
        for other, units in displaced(case, plan.normal, replan(State(((site, 1.0),)))).items():
            if units > 0 and other != site:
                covered[min(site, other), max(site, other)] += (
                    units * case.settings.window_days / case.settings.period_days
                )
    return covered


def _replaceable(case: Case, plan: Plan) -> set[str]:
    """The hubs, and the sites with an item that another of the plan's sites has too."""
    own = set(plan.facilities)
    sources = [(site, item) for site, item in (*case.offers, *case.production) if site in own]
    rivals = Counter(item for _, item in sources)
    return {*plan.hubs, *(site for site, item in sources if rivals[item] > 1)}
