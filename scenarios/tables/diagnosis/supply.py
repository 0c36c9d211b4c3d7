"""Can enough be bought and made?"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from scenarios.case import Case, Line, Offer
from scenarios.common.errors import Problem
from scenarios.common.wording import figure
from scenarios.tables.spelling import closest

SLACK = 1 + 1e-9


def totals(amounts: Iterable[tuple[str, float]]) -> dict[str, float]:
    sums: dict[str, float] = defaultdict(float)
    for name, amount in amounts:
        sums[name] += amount
    return {name: total for name, total in sums.items() if total > 0}


def working_lines(case: Case) -> list[Line]:
    return [line for line in case.production.values() if line.capacity + line.extra_capacity > 0]


def open_offers(case: Case) -> list[Offer]:
    return [o for o in case.offers.values() if o.capacity > 0 and case.suppliers[o.supplier].role != "excluded"]


def unmade(case: Case) -> Iterator[Problem]:
    made, wanted = _capacity(case), _wanted(case)
    spare = [product for product in made if product not in wanted][:100]
    for product in (product for product in wanted if product not in made):
        cause = "no plant makes this product, so all demand for it is lost"
        yield Problem(cause, "demand", column="product", value=product, suggestion=closest(product, spare))


def unsold(case: Case) -> Iterator[Problem]:
    sold, needed = _usable(case), _needed(case)
    spare = [material for material in sold if material not in needed][:100]
    for (product, material), quantity in case.bom.items():
        if quantity > 0 and material in needed and material not in sold:
            cause = f"no supplier sells this material, so {product!r} cannot be made"
            likely = closest(material, spare) or closest(material, list(sold)[:100], cutoff=0.8)
            yield Problem(cause, "bom", column="material", value=material, suggestion=likely)


def short_of_capacity(case: Case) -> Iterator[Problem]:
    capacity = _capacity(case)
    for product, wanted in _wanted(case).items():
        if wanted > capacity.get(product, wanted) * SLACK:
            cause = (
                f"demand for {product!r} is {figure(wanted)} a period, above the capacity of "
                f"{figure(capacity[product])} that all plants have with their extra capacity, so sales are lost on a "
                "normal day"
            )
            yield Problem(cause, "production", column="capacity")


def short_of_materials(case: Case) -> Iterator[Problem]:
    usable = _usable(case)
    for material, needed in _needed(case).items():
        if needed > usable.get(material, needed) * SLACK:
            cause = (
                f"demand needs {figure(needed)} of {material!r} a period, above the usable capacity of "
                f"{figure(usable[material])} that all suppliers have, so sales are lost on a normal day"
            )
            yield Problem(cause, "offers", column="capacity")


def idle(case: Case) -> Iterator[Problem]:
    """What is listed and can play no part, which is often a sign of a slip elsewhere."""
    makers, sellers = {plant for plant, _ in case.production}, {supplier for supplier, _ in case.offers}
    for plant in (plant for plant in case.plants if plant not in makers):
        yield Problem("has no row in production, so it makes nothing", "plants", column="plant", value=plant)
    for name, supplier in case.suppliers.items():
        if name not in sellers and not case.ratings:
            yield Problem("has no row in offers, so it sells nothing", "suppliers", column="supplier", value=name)
        elif case.ratings and name not in case.ratings.values and not (supplier.role_given and supplier.score_given):
            cause = "has no row in ratings, so its role and score do not come from there"
            yield Problem(cause, "suppliers", column="supplier", value=name)
    known = {product for _, product in (*case.demand, *case.production)}
    for product in sorted({product for product, _ in case.bom} - known):
        cause = "is neither made nor wanted, so its materials are not bought"
        yield Problem(cause, "bom", column="product", value=product, suggestion=closest(product, sorted(known)[:100]))
    if case.offers and not case.bom:
        yield Problem("no product needs a material, since bom is missing or empty; nothing is bought", "offers")


def _wanted(case: Case) -> dict[str, float]:
    return totals((demand.product, demand.quantity) for demand in case.demand.values())


def _capacity(case: Case) -> dict[str, float]:
    return totals((line.product, line.capacity + line.extra_capacity) for line in case.production.values())


def _needed(case: Case) -> dict[str, float]:
    wanted = _wanted(case)
    return totals((material, need * wanted.get(product, 0.0)) for (product, material), need in case.bom.items())


def _usable(case: Case) -> dict[str, float]:
    return totals((offer.material, offer.capacity * (1 - offer.defect_rate)) for offer in open_offers(case))
