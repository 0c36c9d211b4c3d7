"""Does the stock that a plan may choose have a price?"""

from collections.abc import Iterator

from scenarios.case import Case
from scenarios.case.records import Product
from scenarios.common.errors import Problem
from scenarios.plan.stock import capital_rate
from scenarios.tables.diagnosis.listing import likewise

_REMEDY = "give it a holding_cost in products, or set holding_rate"


def held_free(case: Case) -> Iterator[Problem]:
    def charged(item: Product) -> bool:
        return bool(item.holding_cost or (capital_rate(case, item.name) and not item.held_free and item.value != 0))

    chosen = (rule for rule in case.stock.values() if rule.max_days or rule.max_units)
    if free := [rule for rule in chosen if not charged(case.items[rule.product])]:
        first, *others = free
        cause = f"is held free of charge at {first.site!r}, so nothing keeps a plan from choosing the most; {_REMEDY}"
        cause += likewise([f"{rule.product} at {rule.site}" for rule in others])
        yield Problem(cause, "stock", column="product", value=first.product)
    if case.settings.max_stock_days and not any(map(charged, case.items.values())):
        cause = f"every item is held free of charge, so this lets no plan choose stock; for each item, {_REMEDY}"
        yield Problem(cause, "settings", column="max_stock_days")
