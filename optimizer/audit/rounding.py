"""How far a plan may be off before the audit refuses it: by a solver's rounding, whatever the size of its numbers."""

from scenarios.case import Case
from scenarios.case.recipes import recipes_of


def exceeds(amount: float, limit: float, slack: float = 1e-5) -> bool:
    return amount > limit + slack + 2e-6 * abs(amount)


def slack(case: Case, item: str) -> float:
    """The units of an item that are no more than rounding. With no item, of all items together."""
    return case.derived(_slacks).get(item, 0.0)


def _slacks(case: Case) -> dict[str, float]:
    recipes, sizes = recipes_of(case), dict[str, float]()
    for good, need in recipes.need(recipes.demand).items():
        sizes[good.item] = max(need, sizes.get(good.item, 0.0))
    sizes[""] = sum(sizes.values())
    return {item: max(1e-10 * size, 1e-5 * min(1.0, size or sizes[""])) for item, size in sizes.items()}
