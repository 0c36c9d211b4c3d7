"""Whether the risks that a case lists for a site lose sales, each as it is drawn.

A time to survive cannot tell. Goods that are on their way put off the first lost sale, so a 45-day strike leaves a
45-day gap that bites even if the site survives for 50. So each risk is simulated, with its own severity, length, ramp
and fate of stock.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from scenarios.case import Case
from scenarios.case.disruptions import Risk
from scenarios.risks.draws import Draw
from scenarios.risks.strikes import Strike, label_of, strikes_of
from sim.core.records import Episode
from sim.episode import Simulator

Answer = Literal["no", "sometimes", "yes"]
LENGTHS = (0.0, 0.84, 1.64)  # standard deviations: the median, and lengths that one in 5 and one in 20 exceed
MOST_RISKS = 3  # that are tried for one site


@dataclass(frozen=True)
class Verdict:
    """On a site's gravest risk, which lasts so many `days` on average. One of that length loses `re` units."""

    event: str
    days: float
    re: float
    loses_sales: Answer


@dataclass(frozen=True)
class OwnRisks:
    """For one plan. `quiet` simulates it without everyday variation."""

    quiet: Simulator
    seed: int

    def verdict(self, site: str, date: int) -> Verdict | None:
        """There is none for a site with no risks. A risk with no season of its own starts on this `date`."""
        tried = [self._tried(*pair, date) for pair in _gravest(self.quiet.case.derived(_by_site).get(site, ()))]
        order: list[Answer] = ["no", "sometimes", "yes"]
        return max(tried, key=lambda each: (order.index(each.loses_sales), each.re), default=None)

    def _tried(self, strike: Strike, row: Risk, date: int) -> Verdict:
        """Where the usual one loses nothing, it is tried again with everyday variation, and at greater lengths."""
        if strike.dates and not strike.dates[date % len(strike.dates)]:
            season = [day for day, allowed in enumerate(strike.dates) if allowed]
            date = season[len(season) // 2]

        def run(simulator: Simulator, risk: Risk, number: int) -> Episode:
            event = strike.event(risk, 0.0, LENGTHS[number])
            return simulator.run(self.seed, number, Draw(number, (), (event,), date=date))

        usual = run(self.quiet, replace(row, duration_cv=0.0), 0)
        losing = [_loses(usual)]
        if not losing[0] and (row.duration_cv or self._noisy.random):
            losing = [_loses(run(self._noisy, row, number)) for number in range(len(LENGTHS))]
        answer: Answer = "yes" if all(losing) else "sometimes" if any(losing) else "no"
        return Verdict(label_of(row), row.duration_days, usual.re_disruption if _loses(usual) else 0.0, answer)

    @cached_property
    def _noisy(self) -> Simulator:
        return replace(self.quiet, noise=True)


def _loses(episode: Episode) -> bool:
    return episode.re_disruption > 1e-6 * episode.demand


def _by_site(case: Case) -> dict[str, list[tuple[Strike, Risk]]]:
    found = defaultdict(list)
    for strike in strikes_of(case):
        for row in strike.rows:
            found[row.site].append((strike, row))
    return dict(found)


def _gravest(risks: Sequence[tuple[Strike, Risk]]) -> list[tuple[Strike, Risk]]:
    """The largest first, without those that a larger one exceeds in every way."""

    def traits(row: Risk) -> tuple[float, ...]:
        days = min(row.duration_days + row.ramp_days / 2, 1e9)
        return row.severity, days, days * row.duration_cv, ("usable", "held", "lost").index(row.stock)

    kept: list[tuple[Strike, Risk]] = []
    for strike, row in sorted(risks, key=lambda pair: -pair[1].severity * traits(pair[1])[1]):
        rivals = (other for _, other in kept if other.season in ("", row.season))
        if not any(all(a >= b for a, b in zip(traits(other), traits(row), strict=True)) for other in rivals):
            kept.append((strike, row))
    return kept[:MOST_RISKS]
