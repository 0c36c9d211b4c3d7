"""Folds outcomes, one at a time, into a summary. Only the episodes' rows are kept."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import ceil, inf

import numpy as np

from scenarios.case.disruptions import SCALES, Scale
from scenarios.common.estimate import Estimate, estimate, from_moments
from scenarios.plan import COST_GROUPS
from sim.core.records import Episode, LeverCall, Outcome
from sim.measures.shortfall import Table
from sim.measures.summary import Curve, LeverMeasures, ScaleMeasures, Service, Summary, Tail
from sim.measures.trial import Yardstick

STEPS = 1000  # in which the band's fill rates are counted
TAIL = 0.05


class Tally:
    """An `exact` simulation has nothing random in it. Otherwise one value alone only shows what is possible."""

    def __init__(self, yardstick: Yardstick, exact: bool) -> None:
        self.yardstick, self.layout, self.exact = yardstick, yardstick.layout, exact
        self.episodes: list[Episode] = []
        self._services = _Services(1 + len(yardstick.groups.zones) + len(yardstick.groups.products))
        self._by_scale: dict[Scale, _Services] = defaultdict(lambda: _Services(1))
        self._curves = _Curves(self.layout.window)

    def add(self, outcome: Outcome) -> None:
        self.episodes.append(outcome.episode)
        table = _table(outcome)
        self._services.add(table)
        self._by_scale[outcome.episode.scale].add(table[:, :1])
        self._curves.add(outcome)

    def summary(self) -> Summary:
        rows, groups = self.episodes, self.yardstick.groups
        services = iter([self._service(self._services, column) for column in range(self._services.groups)])
        return Summary(
            service=next(services),
            zones={zone: next(services) for zone in groups.zones},
            products={product: next(services) for product in groups.products},
            cost=self._cost(rows),
            costs={group: float(np.mean([row.costs[group] for row in rows])) for group in COST_GROUPS},
            co2_kg=self._estimate([row.co2_kg for row in rows]),
            unpriced_units=float(np.mean([row.unpriced_units for row in rows])),
            tails={"cost": _tail([row.cost for row in rows]), "re": _tail([row.re for row in rows])},
            curve=self._curves.curve(),
            levers=self._levers(),
            scales={scale: self._scale(scale) for scale in SCALES if scale in self._by_scale},
            vehicle_fill=self._estimate_if_any([row.vehicle_fill for row in rows], 1.0),
            container_fill=self._estimate_if_any([row.container_fill for row in rows], 1.0),
            dock_wait_hours=self._estimate([row.dock_wait_hours for row in rows]),
            fleet_wait_hours=self._estimate([row.fleet_wait_hours for row in rows]),
        )

    def _service(self, services: "_Services", column: int) -> Service:
        demand, re, extra, resilience, survival, recovery, censored = services.estimates(column)
        episodes, short = int(services.counts[0, column]), int(services.counts[4, column])
        most, horizon = max(demand.high, re.mean), self.layout.horizon
        return Service(
            demand=demand.mean,
            re=self._within(re, episodes, 0.0, most),
            re_disruption=self._within(extra, episodes, 0.0 if extra.mean >= 0 else -most, most),
            resilience=self._within(resilience, episodes, 0.0, 1.0),
            survival_days=self._within(survival, short, 0.0, horizon) if short else None,
            recovery_days=self._within(recovery, short, 0.0, horizon) if short else None,
            short=short,
            not_recovered=round(censored.mean * episodes),
        )

    def _scale(self, scale: Scale) -> ScaleMeasures:
        rows = [row for row in self.episodes if row.scale == scale]
        return ScaleMeasures(episodes=len(rows), cost=self._cost(rows), service=self._service(self._by_scale[scale], 0))

    def _levers(self) -> dict[str, LeverMeasures]:
        case, calls = self.layout.case, defaultdict[str, list[LeverCall]](list)
        for row in self.episodes:
            for call in row.levers:
                calls[call.lever].append(call)
        return {
            lever: LeverMeasures(
                kind=type(case.facilities[lever]).__name__.lower(),
                planned_days=case.facilities[lever].recovery_days,
                called=len(made),
                delivered=sum(call.realised_days is not None for call in made),
                realised_days=self._estimate_if_any([call.realised_days for call in made], self.layout.horizon),
                quantity=self._estimate([call.quantity for call in made]),
            )
            for lever, made in sorted(calls.items())
        }

    def _cost(self, rows: Sequence[Episode]) -> Estimate:
        """One episode's cost is given the range from the fixed costs to its own plus the loss of every sale."""
        cost, yardstick = estimate([row.cost for row in rows]), self.yardstick
        sales = float(yardstick.lost_sale_costs @ self.layout.demand) * self.layout.case.settings.period_days
        most = cost.mean + max(sales, cost.mean) if len(rows) == 1 else inf
        return self._within(cost, len(rows), sum(yardstick.prices.fixed.values()), most)

    def _estimate(self, values: Sequence[float], most: float = inf) -> Estimate:
        return self._within(estimate(values), len(values), 0.0, most)

    def _estimate_if_any(self, values: Iterable[float | None], most: float) -> Estimate | None:
        known = [value for value in values if value is not None]
        return self._estimate(known, most) if known else None

    def _within(self, value: Estimate, count: int, least: float, most: float) -> Estimate:
        low, high = (least, most) if count == 1 and not self.exact else (max(value.low, least), min(value.high, most))
        return Estimate(value.mean, min(float(low), value.mean), max(float(high), value.mean))


class _Services:
    """Sums of powers of the rows of `_table`, about the first value seen, which keeps them accurate."""

    def __init__(self, groups: int) -> None:
        self.groups = groups
        self.counts, self._first, self._sums = np.zeros((7, groups)), np.zeros((7, groups)), np.zeros((3, 7, groups))

    def add(self, table: Table) -> None:
        known = ~np.isnan(table)
        np.copyto(self._first, table, where=known & (self.counts == 0))
        deviation = np.where(known, table - self._first, 0.0)
        self.counts += known
        self._sums += (deviation, deviation * deviation, deviation * deviation * deviation)

    def estimates(self, column: int) -> list[Estimate]:
        counts = np.maximum(self.counts[:, column], 1)
        mean, square, cube = self._sums[:, :, column] / counts
        moments = (self._first[:, column] + mean, square - mean**2, cube - 3 * mean * square + 2 * mean**3)
        return [from_moments(int(count), *row) for count, *row in np.array([counts, *moments]).T.tolist()]


class _Curves:
    """Each day's fill rates, counted in steps. A step keeps the sum of its values, so a lone value stays exact."""

    def __init__(self, days: int) -> None:
        self._counts, self._sums = np.zeros((days, STEPS + 1)), np.zeros((days, STEPS + 1))
        self._undisrupted, self._days, self._episodes = np.zeros(days), np.arange(days), 0

    def add(self, outcome: Outcome) -> None:
        fill = np.array(outcome.fill_rate)
        steps = self._days, (fill * STEPS).astype(int)
        self._counts[steps] += 1
        self._sums[steps] += fill
        self._undisrupted += outcome.undisrupted_fill_rate
        self._episodes += 1

    def curve(self) -> Curve:
        return Curve(
            mean=tuple((self._sums.sum(axis=1) / self._episodes).tolist()),
            low=self._percentile(TAIL),
            high=self._percentile(1 - TAIL),
            undisrupted=tuple((self._undisrupted / self._episodes).tolist()),
        )

    def _percentile(self, share: float) -> tuple[float, ...]:
        steps = self._days, (self._counts.cumsum(axis=1) >= share * self._episodes).argmax(axis=1)
        return tuple((self._sums[steps] / self._counts[steps]).tolist())


def _table(outcome: Outcome) -> Table:
    """A row for each measure of a `Service` and a column for each group, with NaN for a time that does not exist."""
    resilience = [1 - re / demand if demand else 1.0 for re, demand in zip(outcome.re, outcome.demand, strict=True)]
    times = (outcome.survival_days, outcome.recovery_days)
    return np.array([outcome.demand, outcome.re, outcome.re_disruption, resilience, *times, outcome.censored], float)


def _tail(values: Sequence[float]) -> Tail:
    worst = sorted(values)[-ceil(TAIL * len(values) - 1e-9) :]
    return Tail(float(np.quantile(values, 1 - TAIL)), float(np.mean(worst)))
