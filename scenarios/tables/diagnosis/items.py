"""Items that play no part, which is often a sign of a slip in a name."""

from collections.abc import Iterator

from scenarios.case import Case
from scenarios.case.records import Product
from scenarios.common.errors import Problem
from scenarios.tables.diagnosis.listing import likewise, some_of
from scenarios.tables.spelling import closest, near_miss

_COMPARED = 50


def unused_recipes(case: Case) -> Iterator[Problem]:
    known = {product for _, product in (*case.demand, *case.production, *case.parts)}
    for product in sorted({product for product, _ in case.parts} - known):
        cause = "is neither made nor wanted, so its materials are not bought"
        yield Problem(cause, "bom", column="product", value=product, suggestion=closest(product, sorted(known)[:100]))


def unused_materials(case: Case) -> Iterator[Problem]:
    """The material that is most surely misspelt comes first."""
    used, offered = _used(case), {material for _, material in case.offers}
    if offered and not case.parts and not offered & used:
        yield Problem("no product needs a material, since bom is missing or empty; nothing is bought", "offers")
    elif unused := sorted(offered - used):
        known = sorted(used)[:1000]
        first = next((name for name in unused[:_COMPARED] if closest(name, known, cutoff=0.8)), unused[0])
        sellers = some_of([supplier for supplier, material in case.offers if material == first])
        cause = f"no row of bom or demand uses this material, so it is never bought from {sellers}"
        cause += likewise([name for name in unused if name != first])
        yield Problem(cause, "offers", column="material", value=first, suggestion=closest(first, known))


def misspelt(case: Case) -> Iterator[Problem]:
    """A row of products or production that nothing uses, and whose name is nearly that of an item in use."""
    used, made = _used(case), {product for _, product in case.production}
    unlisted = [name for name in sorted(used) if case.items[name] == Product(name)][:1000]
    idle = case.products.keys() - used - {product for product, _ in case.parts} - {item for _, item in case.offers}
    for name in sorted(idle)[:_COMPARED]:
        table, known = ("production", sorted(used & made)[:1000]) if name in made else ("products", unlisted)
        if like := near_miss(name, known):
            cause = "no row of bom or demand uses this item, so its row has no effect"
            yield Problem(cause, table, column="product", value=name, suggestion=like)


def _used(case: Case) -> set[str]:
    return {item for _, item in (*case.parts, *case.demand)}
