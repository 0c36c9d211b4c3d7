"""A draft's ways as the rows of `lanes` and `duties`."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from math import inf, isclose
from typing import Any

from scenarios.case.emissions import factor_of
from scenarios.case.records import Lane
from scenarios.tables.exports.draft import Cells, Draft, Pair, Way
from scenarios.tables.exports.periods import tighter

_Terms = tuple[tuple[str, Any], ...]
_Rows = dict[Pair, tuple[_Terms, ...]]


def lane_tables(draft: Draft, groups: Mapping[str, list[str]]) -> dict[str, list[Cells]]:
    duties = {pair: _duties(draft, pair) for pair in draft.ways}
    tables = {
        "lanes": _lane_rows(draft, duties),
        "duties": {pair: _duty_rows(draft, pair, own) for pair, own in duties.items() if own},
    }
    return {
        name: [{"from": a, "to": b, **dict(terms)} for (a, b), some in _grouped(rows, groups).items() for terms in some]
        for name, rows in tables.items()
    }


def _duties(draft: Draft, pair: Pair) -> dict[str, _Terms]:
    """By item. A duty that differs by mode or period has no row, and stays to be added to the lane's `unit_cost`."""
    found = defaultdict[str, set[tuple[float, float]]](set)
    for (item, _), way in draft.ways[pair].items():
        found[item] |= {(by.rates[item].duty + way.duty_rate, way.unit_duty) for by in way.carriers if by}
    duties: dict[str, _Terms] = {}
    for item, ((rate, fixed), *others) in found.items():
        value = draft.products[item]["value"] or 0.0
        price = draft.offers[pair[0]][item]["price"] if pair[0] in draft.offers else value
        if rate > 1 or not value or isinstance(price, tuple) or not isclose(price, value):  # a case taxes the price
            rate, fixed = 0.0, fixed + rate * value
        if (rate or fixed) and not others:
            duties[item] = (("rate", rate or None), ("unit_duty", fixed or None))
    return duties


def _duty_rows(draft: Draft, pair: Pair, duties: Mapping[str, _Terms]) -> tuple[_Terms, ...]:
    if len(set(duties.values())) == 1 and len(duties) == len(draft.movable(*pair)):
        return (next(iter(duties.values())),)
    return tuple((("product", item), *terms) for item, terms in duties.items())


def _lane_rows(draft: Draft, duties: Mapping[Pair, Mapping[str, _Terms]]) -> _Rows:
    measured = {  # a listed distance would also hold for the pair's other rows, and for the way back
        frozenset(pair)
        for pair, ways in draft.ways.items()
        if any(way.carrier.km is not None or way.carrier.straight for way in ways.values())
    }
    rows = {pair: tuple(_pair_rows(draft, pair, frozenset(pair) in measured, duties[pair])) for pair in draft.ways}
    for supplier, offers in draft.offers.items():  # in a case, a supplier reaches a plant unless a row forbids it
        for plant in draft.production:
            if set(offers) - {item for item, _ in draft.ways.get((supplier, plant), ())}:
                rows[supplier, plant] = (*rows.get((supplier, plant), ()), (("capacity", 0.0),))
    return rows


def _pair_rows(draft: Draft, pair: Pair, measured: bool, duties: Mapping[str, _Terms]) -> Iterator[_Terms]:
    """For each mode: if it takes every item, one row with the commonest terms, and a row for each other item."""
    by_mode: dict[str, dict[str, _Terms]] = defaultdict(dict)
    ways = draft.ways[pair]
    for (item, mode), way in ways.items():
        by_mode[mode][item] = _terms(draft, pair, item, way, measured, item in duties)
    for mode, terms in by_mode.items():
        if not draft.counts_co2 and factor_of(Lane(*pair, mode=mode)):
            cause = f"the model has no CO2, so {mode} takes a case's default factor, by the products' weight_kg"
            ways[next(iter(terms)), mode].carrier.row.note("approximated", cause, harmless=True)
        limit, usual = draft.lane_limits.get((*pair, mode)), None
        shared = [each for item, each in terms.items() if not ways[item, mode].most]
        if shared and len(terms) == len(draft.movable(*pair)):
            usual = Counter(shared).most_common(1)[0][0]
        rows = {item: each for item, each in terms.items() if each != usual or ways[item, mode].most}
        rows = ({"": usual} if usual else {}) | rows
        if limit and any(limit.most) and len(rows) > 1:
            cause = "a lane whose products have rows of their own has this maximum on each row"
            limit.row.note("approximated", cause, limit.column)
        for item, each in rows.items():
            cells = dict(each)
            if item and len(rows) > 1 and cells["truck_cost"]:
                cause = "products whose rates or loads differ do not share a truck"
                ways[item, mode].carrier.row.note("approximated", cause)
            most = tighter(limit.most if limit else (), ways[item, mode].most if item else ())
            yield (("product", item), ("mode", mode), *(cells | {"capacity": tighter(most, cells["capacity"])}).items())


def _terms(draft: Draft, pair: Pair, item: str, way: Way, measured: bool, has_duty_row: bool) -> _Terms:
    """Rates and times are by period. The carrier of the first period gives the rest."""
    carrier, product = way.carrier, draft.products[item]
    own, rates = carrier.rates[item], [by and by.rates[item] for by in way.carriers]
    km = carrier.km if carrier.km is not None else draft.km(*pair, carrier.straight)
    by_km = any(rate and rate.per_km for rate in rates)
    if km is None and (by_km or own.truck_per_km or (carrier.speed_kmh and not carrier.days)):
        cause = "a lane with no distance and no coordinates has no cost or time by distance"
        carrier.row.note("approximated", cause)
    for other in {by for by in way.carriers if by and by is not carrier}:
        if other.all_year_terms(item) != carrier.all_year_terms(item):
            other.row.note("approximated", "a lane's distance, trucks and CO2 are those of its first period")
    extra = way.extra + draft.outbound.get((pair[0], item), 0.0) + draft.inbound.get((pair[1], item), 0.0)
    value, fixed_duty = (0.0, 0.0) if has_duty_row else (product["value"] or 0.0, way.unit_duty)
    flats = (rate and rate.flat + extra + fixed_duty + (rate.duty + way.duty_rate) * value for rate in rates)
    truck, kg = own.truck + own.truck_per_km * (km or 0.0), product["weight_kg"] or 1.0
    return (
        ("km", km if measured else None),
        ("unit_cost", tuple(flats)),
        ("unit_km_cost", tuple(rate and rate.per_km for rate in rates) if by_km and km is not None else None),
        ("capacity", tuple(inf if rate else 0.0 for rate in rates) if None in rates else ()),
        ("transit_days", tuple((by and by.days) or None for by in way.carriers) if carrier.days else None),
        ("transit_cv", carrier.days_cv or None),
        ("speed_kmh", carrier.speed_kmh if km is not None and not carrier.days else None),
        ("truck_cost", truck or None),
        ("truck_kg", float(f"{own.load * kg:.12g}") if truck else None),
        ("every_days", carrier.every_days if carrier.every_days > 1 else None),
        ("co2_kg_tkm", _co2_factor(way, item, km, kg) if draft.counts_co2 else None),
        ("min_order", way.lots.min_order or None),
        ("order_multiple", way.lots.order_multiple or (own.load if carrier.full_loads else None)),
    )


def _co2_factor(way: Way, item: str, km: float | None, kg: float) -> float:
    """A factor of 0 is written out, since a blank would take the default of a mode such as Truck."""
    rate = way.carrier.rates[item]
    if km:
        return float(f"{(rate.co2 / km + rate.co2_per_km) * 1000 / kg:.12g}")
    if rate.co2 or (km is None and rate.co2_per_km):
        way.carrier.row.note("left out", "a lane with no distance emits no CO2")
    return 0.0


def _grouped(rows: _Rows, groups: Mapping[str, list[str]]) -> _Rows:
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
