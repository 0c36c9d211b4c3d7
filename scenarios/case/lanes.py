"""Which rows of `lanes` hold between two sites.

A row's ends may name a site, a `group`, or all the sites of a kind. Of the rows that match, the more specific wins: by
product first, then by destination, then by origin.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import product as every_pair
from math import inf

from scenarios.case import Case
from scenarios.case.lots import PLAIN, lot_terms
from scenarios.case.records import Lane

KINDS = ("suppliers", "plants", "hubs", "zones")


def lane_table(case: Case) -> "LaneTable":
    return case.derived(LaneTable)


class LaneTable:
    """`members` gives the sites that each end of a row may stand for."""

    def __init__(self, case: Case) -> None:
        self._case = case
        members: dict[str, list[str]] = defaultdict(list)
        self._names: dict[str, tuple[str, ...]] = {}  # of each site, the most specific first
        named = {end for lane in case.lanes.values() for end in (lane.origin, lane.destination)}
        for kind in KINDS:
            for name, site in getattr(case, kind).items():
                names = [name, *dict.fromkeys(g for g in (site.group, kind) if g and g not in case.sites)]
                self._names[name] = tuple(each for each in names if each in named)
                for each in names:
                    members[each].append(name)
        self.members: Mapping[str, list[str]] = dict(members)
        self._rows: dict[tuple[str, str, str], list[Lane]] = defaultdict(list)
        self._origins: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
        self._roads: dict[tuple[str, str], float] = {}
        rows_of_pair = Counter(key[:2] for key in case.lanes)
        for lane in sorted(case.lanes.values(), key=lambda lane: (lane.product, lane.mode)):
            self._rows[lane.origin, lane.destination, lane.product].append(lane)
            if lane.has_rate:
                self._origins[lane.destination, lane.product][lane.origin] = None
            one_of_several = lane.mode and lane.has_rate and rows_of_pair[lane.origin, lane.destination] > 1
            if lane.km is not None and not one_of_several:  # then it may be a ship's distance, which is no road
                self._roads.setdefault((lane.origin, lane.destination), lane.km)

    def rows(self, origin: str, destination: str, item: str) -> Iterator[Lane]:
        """The rows that match, the most specific first."""
        for product, to, start in every_pair((item, ""), self._names[destination], self._names[origin]):
            yield from self._rows.get((start, to, product), ())

    def carriers(self, origin: str, destination: str, item: str) -> list[Lane]:
        """The row that holds for each mode.

        A supplier delivers to a plant at its own cost: by a row with no rate that gives a time or a limit, and
        where no row says how, at once and without limit.
        """
        case = self._case
        if origin == destination or origin in case.zones or destination in case.suppliers:
            return []
        rows, modes = list(self.rows(origin, destination, item)), dict[str, Lane]()
        for lane in rows:
            if lane.has_rate:
                modes.setdefault(lane.mode, lane)
        if origin in case.suppliers and destination in case.plants:
            for lane in rows:
                if lane.transit_days or lane.speed_kmh or lane.capacity < inf or _has_terms(lane):
                    modes.setdefault(lane.mode, lane)
            if not modes:
                return [Lane(origin, destination)]
        return [modes[mode] for mode in sorted(modes)]

    def origins(self, destination: str, item: str) -> list[str]:
        """The sites from which a row with a rate may bring an item."""
        keys = every_pair(self._names[destination], (item, ""))
        names = (name for key in keys for name in self._origins.get(key, ()))
        return sorted({site for name in names for site in self.members.get(name, ())})

    def mode_km(self, origin: str, destination: str, item: str, mode: str) -> float | None:
        """The distance that is listed for one mode, in either direction."""
        rows = (*self.rows(origin, destination, item), *self.rows(destination, origin, item))
        return next((lane.km for lane in rows if lane.km is not None and lane.mode == mode), None)

    def road_km(self, origin: str, destination: str) -> float | None:
        """The listed distance by road, else that of the way back."""
        for a, b in ((origin, destination), (destination, origin)) if self._roads else ():
            for to in self._names[b]:
                for start in self._names[a]:
                    if (km := self._roads.get((start, to))) is not None:
                        return km
        return None

    def roads(self) -> dict[tuple[str, str], float]:
        """Every pair of sites with a listed distance, both ways."""
        listed = (every_pair(self.members.get(a, ()), self.members.get(b, ())) for a, b in self._roads)
        pairs = (leg for some in listed for pair in some if pair[0] != pair[1] for leg in (pair, pair[::-1]))
        return {pair: km for pair in pairs if (km := self.road_km(*pair)) is not None}


def _has_terms(lane: Lane) -> bool:
    return lane.co2_kg_tkm is not None or lot_terms(None, lane) is not PLAIN
