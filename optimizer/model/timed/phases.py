"""The part of the network that a disruption can reach, and the phases into which its time is cut.

Each node has cuts of its own. They are the days on which a loss, a repair or a lever's first goods reach it, and those
on which it must send goods that are to reach a cut downstream. So a lead time shifts the phases, and goods never seem
to arrive early. Where a node would have too many cuts, the nearest are merged.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from itertools import compress, pairwise
from math import inf

import numpy as np

from optimizer.model.block import Spans
from optimizer.model.timed.arcs import TimedArcs
from optimizer.model.timed.dates import NormalDays
from scenarios.case import Case
from scenarios.case.disruptions import Event
from scenarios.case.graph import Floats, Mask
from scenarios.case.network import Node
from scenarios.risks.strikes import assumed_days

Cuts = dict[float, float]
"""Days, each with how much it matters."""

_STRUCK, _LEVER, _OTHER = 4.0, 2.0, 1.0
_FEW_ARCS = 250  # up to so many, all that is connected may change


class Phases:
    """`reached` nodes can run short. They and the nodes that may help have `cuts`, and the arcs into those `periods`.

    An arc runs as normal outside its periods. Days count from the first onset. `destroyed` is the share of
    each site's stock that is lost. Stock that was not built ahead is missed until it would have run out on normal
    days, so the disruption is followed until then.
    """

    def __init__(
        self, case: Case, arcs: TimedArcs, events: Sequence[Event], most_cuts: int, delay: float, normal: NormalDays
    ) -> None:
        self._case, self._arcs, self._most = case, arcs, most_cuts
        first = min(event.start_day for event in events)
        self.detected = case.settings.detection_days + delay
        self.destroyed = {e.site: e.severity for e in sorted(events, key=lambda e: e.severity) if e.stock == "lost"}
        self._spells: dict[str, list[tuple[float, float, float]]] = {}
        for event in events:
            start, days = event.start_day - first, event.duration_days
            end = start + (assumed_days(case) if days == inf else days) + event.ramp_days / 2
            self._spells.setdefault(event.target, []).append((start, end, event.severity))
        self._over = max(end for spells in self._spells.values() for _, end, _ in spells)
        self._run_outs = normal.run_outs(self._over)
        used, every = ~arcs.idle, np.ones(len(arcs.arcs), bool)
        reached = arcs.downstream(self._struck(), used)
        scope = arcs.upstream(reached, every)
        while len(every) <= _FEW_ARCS and (wider := arcs.upstream(arcs.downstream(scope, used), every))[~scope].any():
            scope = wider
        self.reached = {node for node in compress(arcs.nodes, reached) if node in arcs.into}
        self._nodes = [node for node in compress(arcs.nodes, scope) if node in arcs.into]
        self._over = max([self._over, *(self._run_outs[node][-1] for node in self._nodes if node in self._run_outs)])
        self._own = {number: self._own_cuts(number) for node in self._nodes for number in arcs.into[node]}
        self.cuts = {
            node: sorted(day for day in cuts if day > 0) for node, cuts in self._backward(self._forward()).items()
        }
        self.periods = {number: self._periods(number) for number in self._own}

    def calm(self) -> "Phases":
        """The same phases, with nothing struck."""
        other = copy(self)
        other.destroyed = {}
        other._spells = {name: [(*spell[:2], 0.0) for spell in spells] for name, spells in self._spells.items()}
        return other

    @property
    def size(self) -> int:
        """About how many variables the disruption needs."""
        return sum(map(len, self.periods.values())) + sum(len(cuts) + 2 for cuts in self.cuts.values())

    def severities(self, sites: Sequence[Collection[str]], spans: Spans) -> Floats:
        """In the middle of each span, the worst among the `sites` of its owner."""
        worst, day = np.zeros(len(spans.owner)), (spans.start + spans.end) / 2
        owners, owner = np.unique(spans.owner, return_inverse=True)
        for name, spells in self._spells.items():
            struck = np.array([name in sites[each] for each in owners.tolist()], bool)[owner]
            for first, last, severity in spells:
                worst[struck & (first <= day) & (day < last) & (abs(severity) > abs(worst))] = severity
        return worst

    def changes(self, names: Iterable[str]) -> list[float]:
        """The days on which any of these sites fails or is repaired."""
        return [day for name in names for spell in self._spells.get(name, ()) for day in spell[:2]]

    def shared_periods(self, numbers: Iterable[int], fixed: Iterable[float]) -> list[tuple[float, float]]:
        """The spans in which to hold a limit on several arcs, cut at least on the `fixed` days."""
        days = {day for number in numbers for period in self.periods.get(number, ()) for day in period}
        if not days:
            return []
        cuts = self._thinned(dict.fromkeys(days, _OTHER))
        return list(pairwise(sorted({min(days), *cuts, *(day for day in fixed if min(days) < day < max(days))})))

    def _struck(self) -> Mask:
        arcs, case = self._arcs, self._case
        sites = (self._spells.keys() & case.zones) | self.destroyed.keys()
        struck = np.array([node.site in sites for node in arcs.nodes], bool)
        stopped = np.array([number for name in self._spells for number in arcs.gated.get(name, ())], np.intp)
        struck[arcs.head[stopped[~arcs.idle[stopped]]]] = True
        return struck

    def _own_cuts(self, number: int) -> Cuts:
        """The days on which an arc's own limits change."""
        arcs, cuts = self._arcs, {self.detected: _OTHER}
        cuts |= {self.detected + days: _LEVER for days in arcs.waits[number]}
        return cuts | dict.fromkeys(self.changes(arcs.gates[number]), _OTHER if arcs.idle[number] else _STRUCK)

    def _forward(self) -> dict[Node, Cuts]:
        """A lever that is ready only once nothing can be lost any more makes no cut."""
        arcs, cuts, last = self._arcs, {node: dict[float, float]() for node in self._nodes}, self._last_loss()
        for node in self._sweeps(self._nodes):
            found = dict.fromkeys(self.changes([node.site] * (node.site in self._case.zones)), _STRUCK)
            found |= dict.fromkeys(self._run_outs.get(node, ()), _STRUCK)
            for number in arcs.into[node]:
                arc, idle = arcs.arcs[number], arcs.idle[number]
                for earlier in (self._own[number], *(cuts[tail] for tail, _ in arc.inputs)):
                    later = {day + arc.days: min(w, _LEVER) if idle else w for day, w in earlier.items()}
                    _merge(found, {day: w for day, w in later.items() if day <= last or w == _STRUCK})
            _merge(found, dict.fromkeys(self._ends(node, found), _STRUCK if node in self.reached else _OTHER))
            cuts[node] = self._thinned(found)
        return cuts

    def _last_loss(self) -> float:
        arcs, arrives = self._arcs, dict.fromkeys(self.reached, self._over)
        for node in self._sweeps([node for node in self._nodes if node in self.reached]):
            for number in (number for number in arcs.into[node] if not arcs.idle[number]):
                starts = [arrives[tail] for tail, _ in arcs.arcs[number].inputs if tail in arrives]
                starts += self.changes(arcs.gates[number])
                arrives[node] = max([arrives[node], *(day + arcs.arcs[number].days for day in starts)])
        return max(arrives.values(), default=self._over)

    def _ends(self, node: Node, cuts: Cuts) -> list[float]:
        """Every node is followed until the last repair. Demand that waits is given time to be caught up with."""
        row = self._case.demand.get((node.site, node.item)) if node in self.reached else None
        last = max([self._over, *(day for day, weight in cuts.items() if weight == _STRUCK)])
        if row is None:
            return [self._over] * (last == self._over)
        longest = 2 * self._case.settings.window_days
        catching_up = [last + min(longest, factor * self._over) for factor in (0.5, 2.0) if row.wait_days]
        return [last, *catching_up]

    def _backward(self, cuts: dict[Node, Cuts]) -> dict[Node, Cuts]:
        for node in self._sweeps(self._nodes[::-1]):
            found = dict(cuts[node])
            for arc in (self._arcs.arcs[number] for number in self._arcs.out_of[node]):
                _merge(found, {day - arc.days: weight / 2 for day, weight in cuts.get(arc.head, {}).items()})
            cuts[node] = self._thinned(found)
        return cuts

    def _sweeps(self, nodes: Sequence[Node]) -> list[Node]:
        """Sites may feed each other in either order, so each item's plants and hubs are gone through twice."""
        turn, arcs = {node: number for number, node in enumerate(self._nodes)}, self._arcs
        tangled = {
            node.good
            for node in nodes
            for number in arcs.into[node]
            if any(turn.get(tail, -1) > turn[node] for tail, _ in arcs.arcs[number].inputs)
        }
        by_good: dict[object, list[Node]] = {}
        for node in nodes:
            by_good.setdefault(node.good, []).append(node)
        return [node for good, some in by_good.items() for node in some * (2 if good in tangled else 1)]

    def _periods(self, number: int) -> list[tuple[float, float]]:
        arc, own = self._arcs.arcs[number], self._own[number]
        start = 0.0 if arc.head in self.reached and not self._arcs.idle[number] else self.detected
        end = min([self.cuts[arc.head][-1] - arc.days, *(self.cuts[tail][-1] for tail, _ in arc.inputs)])
        days = {start, end, *own, *(day - arc.days for day in self.cuts[arc.head])}
        return list(pairwise(sorted({round(day, 6) for day in days if start <= day <= end})))

    def _thinned(self, cuts: Mapping[float, float]) -> Cuts:
        """Drops the cut that is nearest to another, for how early it is and how much it matters, until few are left."""
        days = [0.0, *sorted(day for day in cuts if day > 0)]
        while len(days) > self._most + 1:
            gaps = [
                (min(day - a, b - day) * cuts[day] / (day + 0.2 * days[-1]), day)
                for a, day, b in zip(days, days[1:], days[2:], strict=False)
            ]
            days.remove(min(gaps)[1])
        return {day: cuts[day] for day in days if day in cuts}


def _merge(cuts: Cuts, more: Mapping[float, float]) -> None:
    for day, weight in more.items():
        day = round(day, 6)
        cuts[day] = max(weight, cuts.get(day, 0.0))
