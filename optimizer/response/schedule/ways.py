"""The network that a plan may use, as arrays: its ways to fill a node, and the limits on them. Units are a day's."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.response.schedule.hauls import Terms, hauls_of
from scenarios.case import Case
from scenarios.case.network import ArcKey, Node, network_of
from scenarios.case.recipes import Good, recipes_of
from scenarios.plan import Plan
from scenarios.plan.levers import worth
from scenarios.plan.schedule import Haul, Numbers, Routine, Units, Way, arc_days
from scenarios.plan.stock import held_stock

Mask = NDArray[np.bool_]


class Entries(NamedTuple):
    """A unit on `way` takes `amount` of `account`, which is a node or a limit."""

    way: Numbers
    account: Numbers
    amount: Units

    @classmethod
    def of(cls, entries: Iterable[tuple[int, int, float]]) -> "Entries":
        table = np.array(list(entries), dtype=float).reshape(-1, 3)
        return cls(table[:, 0].astype(np.intp), table[:, 1].astype(np.intp), table[:, 2].copy())

    def where(self, kept: Mask) -> "Entries":
        places = kept.nonzero()[0]
        return Entries(self.way[places], self.account[places], self.amount[places])

    def by_account(self, rates: Units, count: int) -> Units:
        return np.bincount(self.account, self.amount * rates[self.way], count).astype(float)

    def by_way(self, prices: Units, count: int) -> Units:
        return np.bincount(self.way, self.amount * prices[self.account], count).astype(float)


class Limit(NamedTuple):
    """`regular` is there at once, and `extra` once the `lever` is ready. Both lose what `struck_by` loses.

    Until then, a `capped` limit gives no more than on a normal day. A unit of it stands for `worth` products.
    """

    regular: float
    struck_by: tuple[str, ...]
    lever: str = ""
    extra: float = 0.0
    capped: bool = False
    worth: float = 1.0


class LimitTable(NamedTuple):
    """The `Limit`s side by side, with a normal day's use. `lever` is a place in `Ways.levers`, or -1."""

    regular: Units
    extra: Units
    capped: Mask
    lever: Numbers
    usual: Units


class _Row(NamedTuple):
    head: Node
    inputs: tuple[tuple[Node, float], ...]
    usable: float
    cost: float
    days: float
    gates: tuple[str, ...]


class Ways:
    """Arcs and hauls, then one more way for each row of demand: losing it, which fills the zone's node like any other.

    `closes[name]` are the ways that stop while that site or lane is closed. `unlimited[name]` have no capacity to lose,
    so they stay closed for half of a ramp. `unit` is a usual day's quantity at a node, which makes the program the same
    in any unit of measure. Ways of one `pair` have the same node and source, and those of one `likeness` differ in cost
    alone. `trip_days` is the wait for a timetabled trip. `limits_of[name]` lose what that site or lane does.
    """

    def __init__(self, case: Case, plan: Plan, routine: Routine, share_stock: bool = True) -> None:
        self.case, self.plan, self.network = case, plan, network_of(case)
        self.nodes, index = self.network.nodes, self.network.index
        hauls = hauls_of(case, plan, routine, self._passing(routine))
        rows = dict(self._rows(hauls))
        if not share_stock:
            rows = _with_stock_kept(case, plan, routine, rows)
        self.keys: tuple[Way, ...] = tuple(rows)
        self.row_nodes = np.array([index[Node(*key)] for key in case.demand], dtype=np.intp)
        self.sales, self.position = routine.sales, routine.position
        losses = np.zeros(len(self.row_nodes))
        self.count = len(rows) + len(losses)
        self.is_loss = np.arange(self.count) >= len(rows)
        self.head = np.array([*(index[row.head] for row in rows.values()), *self.row_nodes], dtype=np.intp)
        self.usable = np.array([*(row.usable for row in rows.values()), *(losses + 1)])
        self.cost = np.array([*(row.cost for row in rows.values()), *losses])
        self.trip_share = np.array([*(hauls[key].trip_share if key in hauls else 0.0 for key in rows), *losses])
        self.days = np.array([*(routine.days.get(key, row.days) for key, row in rows.items()), *losses]).round(9)
        self.normal = np.array([*(routine.rates.get(key, 0.0) for key in rows), *losses])
        self.inputs = Entries.of(
            (way, index[node], amount) for way, row in enumerate(rows.values()) for node, amount in row.inputs
        )
        self.usual = np.flatnonzero(self.normal > 0)
        self.usual_inputs = self.inputs.where(self.normal[self.inputs.way] > 0)
        self.inflow = np.bincount(self.head, self.normal * self.usable, len(self.nodes)).astype(float)
        self.is_zone = np.zeros(len(self.nodes), dtype=bool)
        self.is_zone[self.row_nodes] = True
        self.is_hub = np.array([node.site in case.hubs for node in self.nodes], dtype=bool)
        components = recipes_of(case).components
        self.is_component = np.array([node.good in components for node in self.nodes]) & ~self.is_zone
        self.unit = self._units()
        self.limits: list[Limit] = []
        self.closes, self.unlimited = defaultdict[str, list[int]](list), defaultdict[str, list[int]](list)
        self.uses = Entries.of(self._uses(hauls))
        self.normal_use = self.uses.by_account(self.normal, len(self.limits))
        self.levers = list(dict.fromkeys(limit.lever for limit in self.limits if limit.lever))
        self.limit_table = self._limit_table()
        self.limits_of = defaultdict[str, list[int]](list)
        for number, limit in enumerate(self.limits):
            for name in limit.struck_by:
                self.limits_of[name].append(number)
        self._add_gates(rows)
        self.in_use = {
            *case.zones,
            *(name for n in np.flatnonzero(self.normal_use) for name in self.limits[n].struck_by),
        }
        for stopped in (self.closes, self.unlimited):
            self.in_use.update(name for name, numbers in stopped.items() if self.normal[numbers].any())
        self.source = self._sources()
        self.pair = _numbered(self.head, self.source)
        self.likeness = _numbered(self.pair, np.unique(self.days, return_inverse=True)[1])
        self.trip_days = np.array([*(routine.waits.get(key, 0.0) for key in rows), *losses])

    def _passing(self, routine: Routine) -> dict[Node, float]:
        passing: dict[Node, float] = defaultdict(float)
        for way, rate in routine.rates.items():
            passing[Node(way.destination, way.item)] += rate
        return passing

    def _rows(self, hauls: Mapping[Haul, Terms]) -> Iterator[tuple[Way, _Row]]:
        sites = {*self.plan.facilities, *self.case.zones}
        for key, arc in self.network.arcs.items():
            if key.origin in sites and key.destination in sites and arc.usable > 0:
                yield key, _Row(arc.head, arc.inputs, arc.usable, arc.cost, arc_days(self.case, arc), arc.lanes)
        for haul, terms in hauls.items():
            head, source = Node(haul.destination, haul.item), Node(haul.origin, haul.item)
            yield haul, _Row(head, ((source, 1.0),), 1.0, terms.cost, terms.days, terms.gates)

    def _units(self) -> Units:
        """The mean flow of the nodes that carry the same good, else what demand would need of it."""
        recipes, flows = recipes_of(self.case), defaultdict[Good, list[float]](list)
        for node, flow in zip(self.nodes, self.inflow.tolist(), strict=True):
            flows[node.good] += [flow] * (flow > 0)
        need, period = recipes.need(recipes.demand), self.case.settings.period_days
        units = {good: sum(some) / len(some) if some else need[good] / period or 1.0 for good, some in flows.items()}
        return np.array([units[node.good] for node in self.nodes])

    def _uses(self, hauls: Mapping[Haul, Terms]) -> Iterator[tuple[int, int, float]]:
        number = {key: way for way, key in enumerate(self.keys)}
        for limit, weights in self._limits(hauls):
            used = [(number[key], weight) for key, weight in weights.items() if key in number]
            if limit.regular == inf:
                for name in limit.struck_by:
                    self.unlimited[name] += [way for way, _ in used]
            if used and (limit.regular < inf or limit.capped):
                self.limits.append(limit)
                yield from ((way, len(self.limits) - 1, weight) for way, weight in used if weight)

    def _limits(self, hauls: Mapping[Haul, Terms]) -> Iterator[tuple[Limit, dict[Way, float]]]:
        case, period = self.case, self.case.settings.period_days
        reserved = {(extra.plant, extra.product): extra.quantity / period for extra in self.plan.extra_capacity}
        hauled_to, driven_by = defaultdict[str, dict[Way, float]](dict), defaultdict[str, dict[Way, float]](dict)
        for haul, terms in hauls.items():
            hauled_to[haul.destination][haul], driven_by[haul.vehicle][haul] = 1.0, terms.hours
        for each in self.network.capacities:
            site, most = each.key[0], each.most / period
            weights: dict[Way, float] = dict(zip(each.arcs, each.weights, strict=True))
            if each.kind == "offer":
                usable = 1 - case.offers[site, each.key[1]].defect_rate
                yield Limit(most, each.struck_by, site, 0.0, True, usable * worth(case, (site, each.key[1]))), weights
            elif each.kind == "line" and (extra := reserved.get((site, each.key[1]))):
                yield Limit(most, each.struck_by, site, extra, False, worth(case, (site, each.key[1]))), weights
            elif each.kind == "hub":
                weights |= hauled_to[site]
                yield Limit(most, each.struck_by), weights
                relays = {way: worth(case, (site, way.item)) for way in weights if way.origin in case.hubs}
                yield Limit(inf, (), site, capped=True), relays
            else:
                yield Limit(most, each.struck_by), weights
        for name, weights in driven_by.items():
            yield Limit(case.vehicles[name].count * case.settings.driving_hours_per_day, (name,)), weights

    def _limit_table(self) -> LimitTable:
        place = {name: number for number, name in enumerate(self.levers)}
        return LimitTable(
            regular=np.array([limit.regular for limit in self.limits], float),
            extra=np.array([limit.extra for limit in self.limits], float),
            capped=np.array([limit.capped for limit in self.limits], bool),
            lever=np.array([place.get(limit.lever, -1) for limit in self.limits], np.intp),
            usual=self.normal_use,
        )

    def _add_gates(self, rows: Mapping[Way, _Row]) -> None:
        for way, (key, row) in enumerate(rows.items()):
            for site in dict.fromkeys(site for site in (key.origin, key.destination) if site not in self.case.zones):
                self.closes[site].append(way)
            lane = self.network.arcs[key].lane if isinstance(key, ArcKey) else None
            for name in row.gates:
                limited = name in self.case.vehicles or (lane is not None and lane.capacity < inf)
                (self.closes if limited else self.unlimited)[name].append(way)

    def _sources(self) -> Numbers:
        """Ways get the same number where they take the same item from the same site in the same manner."""
        numbers, vehicles = dict[object, int](), self.case.vehicles
        manners = (
            (key.origin, key.item, key.vehicle * (vehicles[key.vehicle].count < inf))
            if isinstance(key, Haul)
            else (key.origin, key.item, key.kind, key.mode)
            for key in self.keys
        )
        sources = [numbers.setdefault(manner, len(numbers)) for manner in manners]
        return np.array(sources + [len(numbers)] * len(self.row_nodes), dtype=np.intp)


def _numbered(first: Numbers, second: Numbers) -> Numbers:
    return np.unique(first * (second.max(initial=0) + 1) + second, return_inverse=True)[1]


def _with_stock_kept(case: Case, plan: Plan, routine: Routine, rows: Mapping[Way, _Row]) -> dict[Way, _Row]:
    """Without the ways from a hub's stock to a site that the hub does not supply on a normal day."""
    held = {node[:2] for node in held_stock(case, plan.normal, plan.chosen_stock) if node.site in case.hubs}
    usual = {(way.origin, way.destination, way.item) for way, rate in routine.rates.items() if rate > 0}
    return {
        way: row
        for way, row in rows.items()
        if (way.origin, way.item) not in held or (way.origin, way.destination, way.item) in usual
    }
