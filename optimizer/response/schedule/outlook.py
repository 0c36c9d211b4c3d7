"""What the scheduler expects of the outages that it knows of, and what capacity that leaves on each day."""

from math import ceil, inf, log
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from optimizer.response.schedule.ways import LimitTable, Ways
from optimizer.solver.loops import loops
from scenarios.case import Case
from scenarios.case.disruptions import Risk
from scenarios.plan.schedule import Numbers, Outage, Situation, Units
from scenarios.risks.draws import lognormal_shape

_BELOW = NormalDist().cdf
_LEAST_DAYS = 5  # of an uncertain outage's remainder, so that one which drags on is not reviewed every day


class Expectation(NamedTuple):
    """The days until repair, whether it may well take longer, and the ramp that follows."""

    days: int
    uncertain: bool
    ramp_days: float = 0.0


def expect(case: Case, outage: Outage, survive_days: float | None = None) -> Expectation:
    """What the plan must survive, else what `risks` says, else `expected_outage_days`, then twice the time gone by."""
    gone = outage.days_gone
    if survive_days is not None and survive_days > gone:
        return Expectation(ceil(survive_days - gone), False)
    risks = _likely_risks(case, outage)
    tails = [_remainder(risk, gone, gone + 2 * case.settings.window_days) for risk in risks]
    weights = [chance * (risk.probability or 1e-12) for risk, (chance, _) in zip(risks, tails, strict=True)]
    if total := sum(weights):
        days = sum(weight * left for weight, (_, left) in zip(weights, tails, strict=True)) / total
        possible = [risk for risk, weight in zip(risks, weights, strict=True) if weight]
        spread = any(risk.duration_cv and risk.duration_days < inf for risk in possible)
        if spread or len({risk.duration_days for risk in possible}) > 1:
            return Expectation(max(ceil(days), _LEAST_DAYS), True)
        return Expectation(max(ceil(days - 1e-9), 1), False, max(risk.ramp_days for risk in possible))
    usual = 0.0 if risks else case.settings.expected_outage_days
    return Expectation(ceil(usual - gone) if usual > gone else max(gone, 1), True)


def _likely_risks(case: Case, outage: Outage) -> list[Risk]:
    """The site's rows of this severity, else all its rows. With no `risks`, the scenarios stand for them."""
    risks = case.derived(_risks_by_site).get(outage.site, [])
    return [risk for risk in risks if abs(risk.severity - outage.severity) < 1e-9] or risks


def _risks_by_site(case: Case) -> dict[str, list[Risk]]:
    given = (
        Risk(site, severity, scenario.probability, duration_days=scenario.duration_days.get(site, inf))
        for scenario in case.scenarios
        for site, severity in scenario.severity.items()
    )
    found: dict[str, list[Risk]] = {}
    for risk in case.risks or given:
        found.setdefault(risk.site, []).append(risk)
    return found


def _remainder(risk: Risk, gone: float, longest: float) -> tuple[float, float]:
    """The chance that an event lasts beyond the days gone by, and if it does, how much longer on average."""
    mean = risk.duration_days
    if mean == inf:
        return 1.0, longest - gone
    if not (risk.duration_cv and mean and gone):
        return float(mean > gone), mean - gone
    shape = lognormal_shape(risk.duration_cv)
    z = (log(mean / gone) - shape * shape / 2) / shape
    chance = _BELOW(z)
    return (chance, mean * _BELOW(z + shape) / chance - gone) if chance > 1e-9 else (0.0, 0.0)


class Outlook:
    """An outage of uncertain length is planned for as if it went on for as long again.

    What is planned for the days from `doubtful_from` may never be needed. `last_day` ends the last outage.
    """

    def __init__(self, ways: Ways, situation: Situation) -> None:
        self._ways, case = ways, ways.case
        self._ends: list[tuple[Outage, float]] = []
        expected = []
        for outage in situation.outages:
            if outage.days_since_repair is None:
                each = expect(case, outage, ways.plan.goal.survive_days)
                expected += [each] * (outage.site in ways.in_use)
                self._ends.append((outage._replace(ramp_days=each.ramp_days), each.days * (1 + each.uncertain)))
            else:
                self._ends.append((outage, -outage.days_since_repair))
        self.unrepaired = [outage for outage in situation.outages if outage.days_since_repair is None]
        self.review_days = min((each.days for each in expected), default=None)
        self.doubtful_from = max(each.days for each in expected) if any(e.uncertain for e in expected) else inf
        self.last_day = max(
            [0, *(ceil(end + outage.ramp_days) for outage, end in self._ends if outage.site in ways.in_use)]
        )
        self._facts = np.array([(o.severity, o.ramp_days, end) for o, end in self._ends], float).reshape(-1, 3)
        strikes = [(limit, n) for n, (o, _) in enumerate(self._ends) for limit in ways.limits_of.get(o.site, ())]
        self._strikes = np.array(strikes, np.intp).reshape(-1, 2)
        waits = (situation.called.get(name, int(case.facilities[name].recovery_days + 0.5)) for name in ways.levers)
        self._ready = np.array([*waits, 0], np.intp)  # the last is for the limits with no lever

    def severity(self, name: str, days: int) -> Units:
        """The mean over each day."""
        return self._levels(days)[[outage.site == name for outage, _ in self._ends]].max(axis=0)

    def _levels(self, days: int) -> Units:
        _set_levels(self._facts, levels := np.empty((len(self._facts), days)))
        return levels

    def reopens(self, name: str, *, unlimited: bool = False) -> int:
        """The first day on which this is not closed."""
        closed = [(o, end) for o, end in self._ends if o.site == name and o.severity >= 1]
        days = (ceil(end + o.ramp_days / 2 - 0.5) if unlimited else int(end) for o, end in closed)
        return max([0, *days])

    def first_days(self) -> Numbers:
        """The first day on which each way is open."""
        ways = self._ways
        first = np.zeros(ways.count, dtype=np.intp)
        for name in dict.fromkeys(outage.site for outage, _ in self._ends):
            for stopped, unlimited in ((ways.closes, False), (ways.unlimited, True)):
                if numbers := stopped.get(name):
                    first[numbers] = np.maximum(first[numbers], self.reopens(name, unlimited=unlimited))
        return first

    def headroom(self, limits: Numbers, days: int, *, levers: bool = True) -> Units:
        """How far each of these limits is above a normal day's use, by day: with the `levers`, or if none came."""
        table, room = self._ways.limit_table, np.zeros((len(limits), days))
        ready = self._ready if levers else np.full(len(self._ready), days)
        _set_headroom(table, limits, self._strikes, self._levels(days), ready, room)
        return room

    def struck_limits(self) -> Numbers:
        return np.bincount(self._strikes[:, 0]).nonzero()[0]


@loops
def _set_levels(facts: Units, levels: Units) -> None:
    """By outage and day. An outage's `facts` are its severity, its ramp and the day of its repair."""
    for outage in range(len(facts)):
        severity, ramp, before = facts[outage, 0], facts[outage, 1], 0.0
        for day in range(levels.shape[1] + 1):
            since = day - facts[outage, 2]
            back = max(since - ramp, 0.0) + min(max(since, 0.0), ramp) ** 2 / (2 * ramp or 1.0)
            if day:
                levels[outage, day - 1] = severity * (np.rint((1 - (back - before)) * 1e9) / 1e9)
            before = back


@loops
def _set_headroom(t: LimitTable, limits: Numbers, strikes: Numbers, levels: Units, ready: Numbers, room: Units) -> None:
    """Each of the `strikes` is a limit and an outage. A lever is `ready` after so many days."""
    for line in range(len(limits)):
        regular, extra, usual = t.regular[limits[line]], t.extra[limits[line]], t.usual[limits[line]]
        whole, ready_day = max(regular + extra, usual), ready[t.lever[limits[line]]]
        for strike in range(len(strikes) if whole < inf else 0):
            if strikes[strike, 0] == limits[line]:
                for day in range(room.shape[1]):
                    room[line, day] = max(room[line, day], levels[strikes[strike, 1], day])
        for day in range(room.shape[1]):
            left = 1 - min(room[line, day], 1.0)
            room[line, day] = whole * left - usual
            if day < ready_day and t.capped[limits[line]]:
                room[line, day] = min(room[line, day], 0.0)
            elif day < ready_day and extra and regular < inf:
                room[line, day] = min(room[line, day], regular * left + max(0.0, usual - regular) - usual)
