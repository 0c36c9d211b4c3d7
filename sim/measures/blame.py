"""Which goods each failure of a run holds up, and so which failure a change in the flows is the answer to.

The scheduler plans for all that is wrong at once and gives no reasons, so this goes by the goods: more motors answer a
failure that stops motors, and more seals, which are bought to catch up afterwards, answer none.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import floor

from scenarios.case.arcs import Way
from scenarios.case.disruptions import Event
from scenarios.case.recipes import recipes_of
from sim.setup.layout import Layout


@dataclass(frozen=True, eq=False)
class Blow:
    """An `event` on the days on which it is run, and the items that it has `stopped`, or of which it raises demand.

    Those that are `unsourced` are short where they are made or bought, and the others only on their way. `reached` are
    the stopped items and all that is made from them.
    """

    event: Event
    stopped: frozenset[str]
    unsourced: frozenset[str]
    reached: frozenset[str]


def blows_of(layout: Layout, events: Iterable[Event]) -> list[Blow]:
    return [_blow(layout, event) for event in events]


def is_source(way: Way) -> bool:
    """Whether it brings new units into the network, by making or buying them."""
    return way.kind in ("make", "buy")


def answered(blows: Sequence[Blow], item: str, new_units: bool, day: int) -> Blow | None:
    """The failure that more of an item answers: `new_units` of it, or else units that are moved.

    One that still lasts comes first, then one that stops the item itself, and then the latest.
    """
    found = (
        blow
        for blow in reversed(blows)
        if floor(blow.event.start_day) <= day and item in (blow.unsourced if new_units else blow.reached)
    )
    return max(found, key=lambda blow: (day < blow.event.end_day, item in blow.stopped), default=None)


def _blow(layout: Layout, event: Event) -> Blow:
    case, site = layout.case, event.site
    if site in case.zones:
        stopped = unsourced = {product for zone, product in case.demand if zone == site}
    else:
        ways = [layout.wiring.ways[link] for link in layout.wiring.gates.get(event.target, ())]
        ways = [way for way in ways if way.origin == site] or ways  # a plant stops its products, and not their parts
        stopped, unsourced = {way.item for way in ways}, {way.item for way in ways if is_source(way)}
        if event.stock == "lost":  # what is destroyed must be made or bought again
            unsourced = stopped
    recipes, reached = recipes_of(case), set(stopped)
    for good in recipes.order:
        if any(part.item in reached for part, _ in recipes.inputs.get(good.item, ())):
            reached.add(good.item)
    return Blow(event, frozenset(stopped), frozenset(unsourced), frozenset(reached))
