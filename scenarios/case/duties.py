"""Which duty goods pay on their way from one site to another, and on what value."""

from collections.abc import Iterator
from itertools import product as every

from scenarios.case import Case
from scenarios.case.lanes import KINDS
from scenarios.case.records import Duty

NO_DUTY = Duty("", "")


def duty_rows(case: Case, origin: str, destination: str, item: str) -> Iterator[Duty]:
    """The rows that match, the most specific first: an item before all, and a site before its group and country."""
    if case.duties and origin != destination:
        names = case.derived(place_names)
        for product, to, start in every((item, ""), names[destination], names[origin]):
            if row := case.duties.get((start, to, product)):
                yield row


def duty_row(case: Case, origin: str, destination: str, item: str) -> Duty:
    """The one row that holds."""
    return next(duty_rows(case, origin, destination, item), NO_DUTY)


def moving_duty(case: Case, origin: str, destination: str, item: str) -> float:
    """On a unit of our own goods: at the item's `value`, or else at the least that it can have cost where it leaves.

    A model needs a rate that does not hang on its own flows. A plan pays on what the goods have really cost in it,
    which adds `rate_on_cost` times the difference.
    """
    if (row := duty_row(case, origin, destination, item)) is NO_DUTY:
        return 0.0
    value = case.items[item].value
    return row.unit_duty + row.rate * (case.least_values.get((origin, item), 0.0) if value is None else value)


def rate_on_cost(case: Case, origin: str, destination: str, item: str) -> float:
    """The share of what a unit has cost so far that it pays. It is 0 for an item with a `value` of its own."""
    return duty_row(case, origin, destination, item).rate if case.items[item].value is None else 0.0


def place_names(case: Case) -> dict[str, tuple[str, ...]]:
    """The names by which a row may mean each site, the most specific first."""
    return {
        name: tuple(dict.fromkeys(filter(None, (name, site.group, site.country, kind))))
        for kind in KINDS
        for name, site in getattr(case, kind).items()
    }
