"""What the scheduler expects of the outages that it knows of, and what capacity that leaves on each day."""

from collections.abc import Mapping, Sequence
from math import ceil, inf, log
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from optimizer.response.schedule.ways import Mask, Ways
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
        self.ready = {name: int(case.facilities[name].recovery_days + 0.5) for name in ways.plan.facilities}
        self.ready |= situation.called

    def severity(self, days: int) -> dict[str, Units]:
        """By name, the mean over each day."""
        facts = [(outage.severity, outage.ramp_days, end) for outage, end in self._ends]
        severity, ramp, ends = np.array(facts).reshape(-1, 3, 1).swapaxes(0, 1)
        since = np.arange(days + 1) - ends
        back = np.maximum(since - ramp, 0) + np.clip(since, 0, ramp) ** 2 / np.where(ramp, 2 * ramp, 1)
        worst: dict[str, Units] = {}
        for (outage, _), level in zip(self._ends, severity * (1 - np.diff(back)).round(9), strict=True):
            worst[outage.site] = np.maximum(worst.get(outage.site, 0.0), level)
        return worst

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

    def headroom(
        self, limits: Sequence[int], severity: Mapping[str, Units], days: int, *, levers: bool = True
    ) -> Units:
        """How far each of these limits is above a normal day's use, by day: with the `levers`, or if none came."""
        ways, room = self._ways, np.empty((len(limits), days))
        for line, number in zip(room, limits, strict=True):
            limit, usual = ways.limits[number], ways.normal_use[number]
            ready, whole = self.ready.get(limit.lever, 0) if levers else days, max(limit.regular + limit.extra, usual)
            struck = [severity[name][:days] for name in limit.struck_by if name in severity] if whole < inf else []
            left = 1 - np.minimum(np.max(struck, axis=0), 1) if struck else np.ones(days)
            line[:] = whole * left - usual
            if limit.capped:
                line[:ready] = np.minimum(line[:ready], 0.0)
            elif limit.extra and limit.regular < inf:
                waiting = limit.regular * left[:ready] + max(0.0, usual - limit.regular) - usual
                line[:ready] = np.minimum(line[:ready], waiting)
        return room

    def struck_limits(self) -> Mask:
        names = {outage.site for outage, _ in self._ends}
        return np.array([not names.isdisjoint(limit.struck_by) for limit in self._ways.limits], dtype=bool)
