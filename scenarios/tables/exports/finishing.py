"""A draft as the plain tables of a case."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from math import inf
from typing import Any

from scenarios.case.lanes import KINDS
from scenarios.tables.exports.draft import Cells, Draft, Pair, Way
from scenarios.tables.spelling import name_key

Tables = dict[str, list[Cells]]
_Terms = tuple[tuple[str, Any], ...]


def finish(draft: Draft) -> Tables:
    groups = _choose_groups(draft)
    group_of = {site: group for group, members in groups.items() for site in members}
    _keep_even_handling(draft)
    tables: Tables = defaultdict(list)
    for kind, names in draft.of_kind.items():
        for name in names:
            own = kind if kind != "facility" else "plant" if name in draft.production else "hub"
            tables[f"{own}s"].append({own: name, **draft.sites[name], "group": group_of.get(name)})
    tables["products"] = [{"product": name, **cells} for name, cells in draft.products.items()]
    for table, site, item in (("demand", "zone", "product"), ("production", "plant", "product")):
        tables[table] = [{site: a, item: b, **c} for a, own in getattr(draft, table).items() for b, c in own.items()]
    tables["offers"] = [{"supplier": a, "material": b, **c} for a, own in draft.offers.items() for b, c in own.items()]
    tables["bom"] = [
        {"product": product, "material": part, "quantity": quantity}
        for product, bill in draft.bills.items()
        for part, quantity in bill.items()
    ]
    tables["stock"] = [{"site": site, "product": item, **cells} for (site, item), cells in draft.stock.items()]
    tables["lanes"] = [
        {"from": origin, "to": destination, **dict(terms)}
        for (origin, destination), rows in _grouped(_lane_rows(draft), groups).items()
        for terms in rows
    ]
    tables["risks"] = draft.risks
    tables["settings"] = [{"setting": name, "value": value} for name, value in draft.settings.items() if value]
    return {name: [tidied(row) for row in rows] for name, rows in tables.items() if rows}


def tidied(row: Cells) -> Cells:
    """A row without its blanks, and without the last digits that converting a unit leaves."""
    filled = {column: value for column, value in row.items() if value not in (None, "", inf)}
    return {column: float(f"{value:.13g}") if isinstance(value, float) else value for column, value in filled.items()}


def _choose_groups(draft: Draft) -> dict[str, list[str]]:
    """A site has one group. Those by which lanes were written come first, and then the larger."""
    names, ends = draft.site_names, set(map(name_key, draft.lane_ends))
    members = {key: names.members(key) for key in names.group_rows}
    chosen, taken = {}, set[str]()
    for key in sorted(members, key=lambda key: (key not in ends, -len(members[key]))):
        if members[key] and key not in names.names and key not in KINDS and taken.isdisjoint(members[key]):
            chosen[names.group_names[key]] = members[key]
            taken.update(members[key])
            continue
        for row in names.group_rows[key]:
            row.note("moved", "a site has one group, so what was said of its others is written out for each site")
    return chosen


def _keep_even_handling(draft: Draft) -> None:
    """A hub's `handling_cost` is the same in and out, and for every item. Any other stays to be added to its lanes."""
    for hub in {site for site, _ in draft.inbound if site in draft.of_kind["facility"]} - set(draft.production):
        costs = {side.get((hub, item), 0.0) for side in (draft.inbound, draft.outbound) for item in draft.products}
        if len(costs) == 1:
            draft.sites[hub]["handling_cost"] = costs.pop()
            for item in draft.products:
                draft.inbound[hub, item] = draft.outbound[hub, item] = 0.0


def _lane_rows(draft: Draft) -> dict[Pair, tuple[_Terms, ...]]:
    measured = {  # a listed distance would also hold for the pair's other rows, and for the way back
        frozenset(pair)
        for pair, ways in draft.ways.items()
        if any(way.carrier.km is not None or way.carrier.straight for way in ways.values())
    }
    rows = {pair: tuple(_pair_rows(draft, pair, frozenset(pair) in measured)) for pair in draft.ways}
    for supplier, offers in draft.offers.items():  # in a case, a supplier reaches a plant unless a row forbids it
        for plant in draft.production:
            if set(offers) - {item for item, _ in draft.ways.get((supplier, plant), ())}:
                rows[supplier, plant] = (*rows.get((supplier, plant), ()), (("capacity", 0.0),))
    return rows


def _pair_rows(draft: Draft, pair: Pair, measured: bool) -> Iterator[_Terms]:
    """For each mode: if it takes every item, one row with the commonest terms, and a row for each other item."""
    by_mode: dict[str, dict[str, _Terms]] = defaultdict(dict)
    ways = draft.ways[pair]
    for (item, mode), way in ways.items():
        by_mode[mode][item] = _terms(draft, pair, item, way, measured)
    for mode, terms in by_mode.items():
        limit, usual = draft.lane_limits.get((*pair, mode)), None
        shared = [each for item, each in terms.items() if ways[item, mode].most == inf]
        if shared and len(terms) == len(draft.movable(*pair)):
            usual = Counter(shared).most_common(1)[0][0]
        rows = {item: each for item, each in terms.items() if each != usual or ways[item, mode].most < inf}
        rows = ({"": usual} if usual else {}) | rows
        if limit and 0 < limit.most < inf and len(rows) > 1:
            cause = "a lane whose products have rows of their own has this maximum on each row"
            limit.row.note("approximated", cause, limit.column)
        for item, each in rows.items():
            most = min(limit.most if limit else inf, ways[item, mode].most if item else inf)
            yield (("product", item), ("mode", mode), *each, ("capacity", most))


def _terms(draft: Draft, pair: Pair, item: str, way: Way, measured: bool) -> _Terms:
    carrier, (flat, per_km) = way.carrier, way.carrier.rates[item]
    km = carrier.km if carrier.km is not None else draft.km(*pair, carrier.straight)
    if km is None and (per_km or (carrier.speed_kmh and not carrier.days)):
        cause = "a lane with no distance and no coordinates has no cost or time by distance"
        carrier.row.note("approximated", cause)
    handling = draft.outbound.get((pair[0], item), 0.0) + draft.inbound.get((pair[1], item), 0.0)
    return (
        ("km", km if measured else None),
        ("unit_cost", flat + way.extra + handling),
        ("unit_km_cost", per_km if per_km and km is not None else None),
        ("transit_days", carrier.days or None),
        ("transit_cv", carrier.days_cv or None),
        ("speed_kmh", carrier.speed_kmh if km is not None and not carrier.days else None),
    )


def _grouped(rows: dict[Pair, tuple[_Terms, ...]], groups: dict[str, list[str]]) -> dict[Pair, tuple[_Terms, ...]]:
    """Where every site of a group has the same rows to or from another, the group's name stands for them."""
    for _ in ("to", "from"):
        others = dict.fromkeys(other for other, _ in rows)
        for group, members in groups.items():
            for other in others if len(members) > 1 else ():
                pairs = [(other, member) for member in members if member != other]
                if len(pairs) > 1 and pairs[0] in rows and all(rows.get(pair) == rows[pairs[0]] for pair in pairs):
                    (rows[other, group],) = {rows.pop(pair) for pair in pairs}
        rows = {(b, a): terms for (a, b), terms in rows.items()}
    return rows
