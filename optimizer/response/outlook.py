"""What the scheduler expects of the outages that it knows of, and what capacity that leaves on each day."""

from math import ceil, inf, log
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from optimizer.response.network import PlanNetwork
from scenarios.case import Case
from scenarios.case.disruptions import Risk
from scenarios.case.graph import Floats, Numbers
from scenarios.case.network import limited_sites
from scenarios.plan.schedule import Outage, Situation
from scenarios.risks.draws import lognormal_shape

_BELOW = NormalDist().cdf
_LEAST_DAYS = 5  # of an uncertain outage's remainder, so that one which drags on is not reviewed every day


class Expectation(NamedTuple):
    """The days until repair, whether it may well take longer, and the ramp that follows.

    Where only a length is assumed, the days `gone` are insured against again, or the margin would shrink to nothing
    as that length comes near.
    """

    days: int
    uncertain: bool
    ramp_days: float = 0.0
    gone: int = 0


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
    return Expectation(ceil(usual - gone) if usual > gone else max(gone, 1), True, 0.0, gone)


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
        found.setdefault(risk.target, []).append(risk)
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


class _Spell(NamedTuple):
    """An outage as it is planned for: until the day `end`, and then less and less through its ramp."""

    site: str
    severity: float
    end: float
    ramp_days: float

    def levels(self, days: int) -> Floats:
        """Its mean severity on each day."""
        since = np.arange(days + 1) - self.end
        back = np.maximum(since - self.ramp_days, 0) + since.clip(0, self.ramp_days) ** 2 / (2 * self.ramp_days or 1)
        return self.severity * (1 - np.diff(back)).round(9)


class Outlook:
    """An outage of uncertain length is planned for as if it went on for as long again.

    What is planned for the days from `doubtful_from` may never be needed. `last_day` ends the last outage, and
    `review_days` is when the first is expected to. `first_days` are those on which each arc is open, and `ready`
    those on which each lever is, if it is called today.
    """

    def __init__(self, net: PlanNetwork, situation: Situation) -> None:
        self._net, case, self._spells, expected = net, net.case, list[_Spell](), list[Expectation]()
        for outage in situation.outages:
            end, ramp = -(outage.days_since_repair or 0.0), outage.ramp_days
            if outage.days_since_repair is None:
                each = expect(case, outage, net.plan.goal.survive_days)
                expected += [each] * (outage.site in net.in_use)
                end, ramp = each.days + (each.days + each.gone) * each.uncertain, each.ramp_days
            if outage.site not in limited_sites(case):  # it is open or closed, and so closed for half of its ramp
                end, ramp = ceil(end + ramp / 2 - 0.5), 0.0
            self._spells.append(_Spell(outage.site, outage.severity, end, ramp))
        self.date = situation.date
        self._levels: dict[str, Floats] = {}
        self.unrepaired = [outage for outage in situation.outages if outage.days_since_repair is None]
        self.is_ramping = len(self.unrepaired) < len(situation.outages)
        self.surging = {spell.site for spell in self._spells if spell.site in case.zones}
        self.review_days = min((each.days for each in expected), default=None)
        self.doubtful_from = max(each.days for each in expected) if any(e.uncertain for e in expected) else inf
        self.last_day = max([0, *(ceil(s.end + s.ramp_days) for s in self._spells if s.site in net.in_use)])
        self.sites = tuple(sorted({spell.site for spell in self._spells}))
        self.first_days = np.zeros(len(net.arcs), np.intp)
        for site in net.gated.keys() & self.sites:
            self.first_days[net.gated[site]] = np.maximum(self.first_days[net.gated[site]], self.reopens(site))
        waits = (situation.called.get(name, int(case.facilities[name].recovery_days + 0.5)) for name in net.levers)
        self.ready = np.array([*waits, 0], np.intp)  # the last is for the limits with no lever

    def severity(self, name: str, days: int) -> Floats:
        """The mean over each day."""
        if len(self._levels.get(name, ())) < days:
            levels = np.array([spell.levels(days) for spell in self._spells if spell.site == name])
            self._levels[name] = levels[np.abs(levels).argmax(axis=0), np.arange(days)]
        return self._levels[name][:days]

    def reopens(self, name: str) -> int:
        """The first day on which this is not closed."""
        return max([0, *(int(spell.end) for spell in self._spells if spell.site == name and spell.severity >= 1)])

    def struck_limits(self) -> Numbers:
        return np.array(sorted({limit for site in self.sites for limit in self._net.struck.get(site, ())}), np.intp)

    def headroom(self, limits: Numbers, days: int, *, levers: bool = True) -> Floats:
        """How far these limits are above a normal day's use, by day: with the `levers`, or if none came."""
        net, left = self._net, np.ones((len(limits), days))
        line = dict(zip(limits.tolist(), range(len(limits)), strict=True))
        for site in net.struck.keys() & self.sites:
            if lines := [line[limit] for limit in net.struck[site] if limit in line]:
                left[lines] = np.minimum(left[lines], np.maximum(1 - self.severity(site, days), 0.0))
        regular, use = (each.run(limits, self.date, days) for each in (net.regular_by_day, net.use_by_day))
        extra = net.extra[limits, None]
        room = np.maximum(regular + extra, use) * left - use
        unasked = np.where(net.capped[limits, None], 0.0, regular * left - np.minimum(use, regular))
        waiting = np.arange(days) < (self.ready[net.lever[limits], None] if levers else days)
        return np.minimum(room, unasked, out=room, where=waiting & (net.lever[limits, None] >= 0))
