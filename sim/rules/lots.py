"""The rules that turn a link's daily calls into orders, and that count its trucks.

A node works out what it needs each day as if goods could come in any quantity, and calls that from its links. A link
with a lot is `ahead` of its calls by what it has ordered early, and orders again once that is used up. So the node's
position is its level plus what its links are ahead, and the level is its reorder point.
"""

from math import ceil, inf

from scenarios.common.compiling import inlined
from sim.core.tables import Places, Tables, Today

ROUNDING = 1e-7  # of a multiple, and of a truck


@inlined
def early(t: Tables, number: int) -> float:
    """What a node has on hand or on the way before its calls have asked for it, less what its sources still owe."""
    units = 0.0
    for each in range(t.into_starts[number], t.into_starts[number + 1]):
        units += t.lots[t.into[each]].ahead - t.lots[t.into[each]].owed
    return units


@inlined
def hand_back(t: Tables, number: int, units: float, scheduled: bool, day: int) -> None:
    """What a node has above its level puts off the next orders of its lots, each by its share."""
    first, last, total = t.into_starts[number], t.into_starts[number + 1], 0.0
    for each in range(first, last):
        link = t.links[t.into[each]]
        total += (link.firm if scheduled else link.weight) if day >= t.lots[t.into[each]].first_day else 0.0
    for each in range(first, last if total else first):
        link, lot = t.links[t.into[each]], t.lots[t.into[each]]
        lot.ahead += units * (link.firm if scheduled else link.weight) / total if day >= lot.first_day else 0.0


@inlined
def order_lot(t: Tables, number: int, scheduled: bool, today: Today) -> float:
    """Replace a link's call by what it asks its source for today. Returns all that the source owes it.

    What the calls are waiting for is firm, and the rest of a lot is extra. The rest of a short delivery by truck waits
    for the next order, or until it is called for. A closed link's open orders are cancelled. Once a response is over,
    so are those of a link that normal days do not use, and what it has brought early counts as plain stock.
    """
    link, lot, day = t.links[number], t.lots[number], today.day
    dust, call = t.nodes[link.head].dust, link.firm + link.extra
    lot.ahead, lot.placed, link.firm, link.extra = lot.ahead - call, 0.0, 0.0, 0.0
    if not link.open:
        lot.ahead, lot.owed = max(0.0, lot.ahead - lot.owed), 0.0
        return 0.0
    if not (scheduled or link.rate or link.mean_rate):  # or what a response left here would be held for ever
        lot.ahead = lot.owed = 0.0
        return 0.0
    left = lot.review - (day - lot.anchor) % lot.review  # days until the next review
    if left == lot.review or (scheduled and lot.ahead < -dust):
        point = lot.point and not scheduled and link.weight > 0
        needed = 0.0 if lot.point else _planned(t, number, today, left - 1.0)
        short = needed - lot.ahead + (dust if point else -dust)
        if call > 0 and day + left - 1 - lot.last_day > lot.keeps and lot.last_day > -inf:  # the last lot is expiring
            _place(t, number, needed + call, needed + call, day)
        elif short > 0:
            more = _planned(t, number, today, left - 1 + lot.cover) if lot.cover else needed
            _place(t, number, short, more + lot.gap - lot.ahead, day)
    firm = min(lot.owed, max(0.0, lot.owed - lot.ahead))
    if (day - lot.anchor) % lot.every == 0 and (lot.lane < 0 or left == lot.review > 1 or lot.placed or firm > dust):
        link.firm, link.extra = firm, lot.owed - firm
    return lot.owed


@inlined
def _place(t: Tables, number: int, short: float, wanted: float, day: int) -> None:
    """Order what is `wanted`, or enough fixed quantities to make up what is `short`, raised to the link's terms."""
    lot = t.lots[number]
    units = lot.quantity * ceil(short / lot.quantity) if lot.quantity else wanted
    if units > t.nodes[t.links[number].head].dust:
        units = max(units, lot.least)
        units = lot.multiple * max(1, ceil(units / lot.multiple - ROUNDING)) if lot.multiple else units
        lot.placed, lot.ahead, lot.owed = units, lot.ahead + units, lot.owed + units
        lot.orders, lot.last_day = lot.orders + 1, day


@inlined
def _planned(t: Tables, number: int, today: Today, days: float) -> float:
    """What the programme, or else the plan, sends on a link in so many days from tomorrow."""
    link, units = t.links[number], 0.0
    dated, listed = len(t.dates) > 0 and number < t.link_days.shape[1], today.row >= 0 and link.column >= 0
    if not (dated or listed):
        return link.rate * days
    for later in range(1, ceil(days) + 1):
        rate = t.link_days[t.dates[(today.day + later) % len(t.dates)].day, number].rate if dated else link.rate
        if listed and today.row + later < len(t.planned):
            rate = t.planned[today.row + later, link.column]
        units += rate * min(1.0, days - later + 1)
    return units


@inlined
def load(t: Tables, links: Places, today: Today) -> None:
    """What was sent is no longer owed. All that goes over one lane on one day shares its trucks."""
    for number in links:
        link, lot = t.links[number], t.lots[number]
        sent, lot.seen = max(0.0, link.paid - lot.seen), link.paid
        if sent:
            owed = lot.owed - sent / link.bulk
            lot.owed = owed if owed > t.nodes[link.head].dust else 0.0
            if lot.lane >= 0 and sent > t.nodes[link.head].dust:
                t.lots[lot.lane].todays_kg += sent * lot.unit_kg
    for number in links:
        lane = t.lots[number]
        if lane.todays_kg:
            lane.trucks += max(1, ceil(lane.todays_kg / lane.truck_kg - ROUNDING))
            lane.carried_kg, lane.todays_kg = lane.carried_kg + lane.todays_kg, 0.0
