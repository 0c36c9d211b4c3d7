"""Can enough be bought and made, wherever that is?"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from scenarios.case import Case
from scenarios.case.recipes import Good, recipes_of
from scenarios.common.errors import Problem
from scenarios.common.wording import figure
from scenarios.tables.spelling import closest

SLACK = 1 + 1e-9


class Source(NamedTuple):
    """An offer or a line that may be used, and the most usable units that it gives."""

    site: str
    item: str
    most: float
    made: bool


def sources_of(case: Case) -> "Sources":
    return case.derived(Sources)


class Sources:
    """`need` is the least that demand needs of each good, and `to_make` the part of it that cannot be bought."""

    def __init__(self, case: Case) -> None:
        recipes = recipes_of(case)
        self.of: dict[Good, list[Source]] = {good: [] for good in recipes.order}
        for (plant, item), line in case.production.items():
            most = min(line.capacity + line.extra_capacity, case.plants[plant].capacity)
            if most > 0 and case.plants[plant].status != "closed":
                self.of[Good(item)].append(Source(plant, item, most, True))
        for (name, item), offer in case.offers.items():
            supplier = case.suppliers[name]
            if offer.capacity > 0 and supplier.role != "excluded" and supplier.status != "closed":
                self.of[recipes.bought(item)].append(
                    Source(name, item, offer.capacity * (1 - offer.defect_rate), False)
                )
        self.need = {good: 0.0 if good.raw else recipes.demand.get(good.item, 0.0) for good in recipes.order}
        self.to_make: dict[Good, float] = {}
        for good in reversed(recipes.order):
            self.to_make[good] = max(0.0, self.need[good] - self.most(good, made=False))
            for part, quantity in () if good.raw else recipes.inputs.get(good.item, ()):
                self.need[part] += quantity * self.to_make[good]

    def most(self, good: Good, made: bool) -> float:
        return sum(source.most for source in self.of[good] if source.made == made)

    def spare(self) -> list[str]:
        """Some items that can be had and are not needed, one of which a missing item may be a slip for."""
        return [good.item for good, some in self.of.items() if some and not self.need[good]][:100]


def unmade(case: Case) -> Iterator[Problem]:
    sources = sources_of(case)
    spare = sources.spare()
    for product, wanted in recipes_of(case).demand.items():
        if wanted > 0 and not sources.of[Good(product)]:
            cause = f"no {_open(case)}plant makes this product and no supplier sells it, so all demand for it is lost"
            yield Problem(cause, "demand", column="product", value=product, suggestion=closest(product, spare))


def unsold(case: Case) -> Iterator[Problem]:
    sources, recipes = sources_of(case), recipes_of(case)
    spare, sold = sources.spare(), sorted({material for _, material in case.offers})[:100]
    for product, parts in recipes.inputs.items():
        for part in (part for part, _ in parts if sources.to_make[Good(product)] and not sources.of[part]):
            cause = f"no {_open(case)}supplier sells this material and no plant makes it, so {product!r} cannot be made"
            likely = closest(part.item, spare) or closest(part.item, set(sold) - {part.item}, cutoff=0.8)
            yield Problem(cause, "bom", column="material", value=part.item, suggestion=likely)


def short_of_capacity(case: Case) -> Iterator[Problem]:
    sources = sources_of(case)
    for good, need in reversed(sources.need.items()):
        made, bought = sources.most(good, made=True), sources.most(good, made=False)
        if need > (made + bought) * SLACK > 0:
            limits = [f"the capacity of {figure(made)} that all plants have with their extra capacity"] * (made > 0)
            limits += [f"the usable capacity of {figure(bought)} that all suppliers have"] * (bought > 0)
            cause = (
                f"demand needs {figure(need)} of {good.item!r} a period, above {' and '.join(limits)}, "
                "so sales are lost on a normal day"
            )
            yield Problem(cause, "production" if made else "offers", column="capacity")


def full_plants(case: Case) -> Iterator[Problem]:
    """Plants whose total capacity is too small for the several items that they alone make."""
    sources, duties = sources_of(case), defaultdict[str, list[float]](list)
    for good, some in sources.of.items():
        makers = [source.site for source in some if source.made]
        if len(makers) == 1 and sources.to_make[good]:
            duties[makers[0]].append(sources.to_make[good])
    for plant, amounts in sorted(duties.items()):
        if len(amounts) > 1 and sum(amounts) > (most := case.plants[plant].capacity) * SLACK:
            cause = (
                f"demand needs {figure(sum(amounts))} a period of the items that only {plant!r} makes, above its "
                f"capacity of {figure(most)}, so sales are lost on a normal day"
            )
            yield Problem(cause, "plants", column="capacity")


def idle_suppliers(case: Case) -> Iterator[Problem]:
    sellers = {supplier for supplier, _ in case.offers}
    for name, supplier in case.suppliers.items():
        if name not in sellers and not case.ratings:
            yield Problem("has no row in offers, so it sells nothing", "suppliers", column="supplier", value=name)
        elif case.ratings and name not in case.ratings.values and not (supplier.role_given and supplier.score_given):
            cause = "has no row in ratings, so its role and score do not come from there"
            yield Problem(cause, "suppliers", column="supplier", value=name)


def _open(case: Case) -> str:
    return "open " if any(site.status == "closed" for site in case.facilities.values()) else ""
