"""Gathers outcomes, one at a time, and sums them up with their weights."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, replace
from math import inf

import numpy as np
from numpy.typing import NDArray

from scenarios.case.disruptions import SCALES, Event
from scenarios.case.network import Node
from scenarios.common.estimate import Estimate, Mean
from scenarios.plan import COST_GROUPS
from scenarios.plan.emissions import knows_co2
from scenarios.risks.sample import quantile
from sim.core.records import Episode, LeverCall, Outcome
from sim.measures.bad_year import bad_year
from sim.measures.runs import Runs
from sim.measures.shares import risk_shares
from sim.measures.summary import Curve, FillRate, LeverMeasures, ScaleMeasures, Service, Summary, Tail
from sim.measures.trial import Yardstick

Table = NDArray[np.float64]
TAIL = 0.05
LONGEST_TIME = 3  # windows: the range that is given to a time which one random episode alone has


class Tally:
    """An `exact` simulation has nothing random in it. Otherwise one value alone only shows what is possible."""

    def __init__(self, exact: bool) -> None:
        self.exact = exact
        self.episodes: list[Episode] = []
        self._rows: dict[str, list[bytes]] = defaultdict(list)
        self._seen: dict[bytes, bytes] = {}  # without noise most rows repeat, and are kept once

    def add(self, outcome: Outcome) -> None:
        self.episodes.append(outcome.episode)
        for name, values in vars(outcome).items():
            if name != "episode":
                row = np.array(values, dtype=float).tobytes()
                self._rows[name].append(self._seen.setdefault(row, row))

    def table(self, name: str) -> Table:
        """A field of `Outcome`, a row an episode, with NaN for None."""
        return np.frombuffer(b"".join(self._rows[name])).reshape(len(self.episodes), len(self._rows[name][0]) // 8)

    def summary(self, yardstick: Yardstick, runs: Runs, harm_alone: Callable[[Event], float]) -> Summary:
        """`runs` are the episodes that were added. `harm_alone` gives what one event loses with no noise."""
        return _Summing(self, yardstick, runs).summary(harm_alone)


class _Summing:
    def __init__(self, tally: Tally, yardstick: Yardstick, runs: Runs) -> None:
        self.table, self.exact, self.yardstick = tally.table, tally.exact, yardstick
        self.runs, self.sample, self.layout = runs, runs.sample, yardstick.layout
        self.rows = list(self.layout.case.demand.values())
        self._longest = LONGEST_TIME * self.layout.window

    def summary(self, harm_alone: Callable[[Event], float]) -> Summary:
        runs, groups, case = self.runs, self.yardstick.groups, self.layout.case
        scripted = any(
            row.events and not draw.events for row, draw in zip(runs.episodes, self.sample.draws, strict=True)
        )
        services = self._services(None, 1 + len(groups.zones) + len(groups.products))
        plain = (
            "re_window",
            "waste_units",
            "stock_value",
            "pipeline_value",
            "dock_wait_hours",
            "fleet_wait_hours",
        )
        return Summary(
            service=next(services),
            zones={zone: next(services) for zone in groups.zones},
            products={product: next(services) for product in groups.products},
            cost=self._cost(None),
            costs={group: float(runs.mean(group).value) for group in COST_GROUPS},
            co2_kg=self._within(runs.mean("co2_kg"), len(runs)) if knows_co2(case, self.layout.plan) else None,
            revenue=self._within(runs.mean("revenue"), len(runs)) if case.has_prices else None,
            profit=self._within(runs.mean("profit"), len(runs), -inf) if case.has_prices else None,
            bad_year=None if scripted else _no_gain(bad_year(runs, case).estimate()),
            unpriced_units=max(0.0, float(runs.mean("unpriced_units").value)),
            tails={name: _tail(*runs.spread(name)) for name in ("cost", "re")},
            curve=self._curve(),
            levers=self._levers(),
            scales=dict(self._scales()),
            vehicle_fill=self._where_known([row.vehicle_fill for row in runs.episodes], 1.0),
            container_fill=self._where_known([row.container_fill for row in runs.episodes], 1.0),
            fill_rates=tuple(self._fill_rates()),
            risks=risk_shares(runs, self.layout, harm_alone),
            run_down=self._run_down(),
            **{name: self._within(runs.mean(name), len(runs)) for name in plain},
        )

    def _services(self, among: Sequence[bool] | None, columns: int) -> Iterator[Service]:
        """For the first so many of the network, the zones and the products."""
        sample, chosen = self.sample, np.array(among or [True] * len(self.runs))

        def mean(values: Table, twins: Table | None = None) -> Mean:
            return sample.mean(values, twins) if among is None else sample.mean_among(chosen, values, twins)

        names = ("demand", "re", "re_disruption", "lost_value", "late_units")
        demand, re, extra, value, late = (self.table(name)[:, :columns] for name in names)
        times = {name: self.table(name) for name in ("survival_days", "recovery_days", "restock_days")}
        censored, already, count = self.table("censored"), self.table("already_short") > 0, int(chosen.sum())
        struck, whole = chosen & [bool(row.events) for row in self.runs.episodes], self.runs.spoken_of(demand, among)
        prices = np.array([row.lost_sale_cost or 0.0 for row in self.rows])
        extra_value = self.yardstick.groups.totals(self.table("row_re_disruption") * prices)[:, :columns]
        means = (mean(demand, None if sample.surges else demand), mean(re, re - extra), mean(extra))
        values, lates = mean(value, value - extra_value), mean(late)
        for column in range(columns):
            asked, lost, added = (each[column] for each in means)
            short, timed = chosen & ~np.isnan(times["survival_days"][:, column]), chosen & ~already[:, column]
            days = {
                name: np.where(timed & (each[:, column] < inf), each[:, column], np.nan) for name, each in times.items()
            }
            most = max(asked.estimate().high, lost.value) if count == 1 else inf
            waited = self.runs.mean("late_units", among) if column == 0 else lates[column]
            yield Service(
                demand=float(asked.value),
                re=self._within(lost, count, 0.0, most),
                re_disruption=self._within(added, count, 0.0 if added.value >= 0 else -most, most),
                resilience=self._served(lost, whole[column], count),
                **{name: self._where_known(each, self._longest) for name, each in days.items()},
                not_restocked=int((chosen & (times["restock_days"][:, column] == inf)).sum()),
                already_short=float(sample.weights @ (struck & already[:, column]) / (sample.weights @ struck or 1.0)),
                short=int(short.sum()),
                not_recovered=int(censored[chosen, column].sum()),
                short_chance=min(1.0, float(sample.weights[short].sum() / sample.weights[chosen].sum())),
                lost_value=self._within(values[column], count, 0.0, most * prices.max() if prices.any() else 0.0),
                late_units=self._within(waited, count, 0.0, most),
            )

    def _run_down(self) -> dict[Node, float]:
        layout = self.layout
        weights = self.sample.weights * [layout.is_struck_by(*layout.felt(row.events)) for row in self.runs.episodes]
        shares = (self.table("run_down").T * weights).sum(axis=1) / (weights.sum() or 1.0)
        return {layout.network.nodes[node]: share for node, share in zip(layout.stocked, shares.tolist(), strict=True)}

    def _fill_rates(self) -> Iterator[FillRate]:
        demand, re, extra = (self.table(f"row_{name}") for name in ("demand", "re", "re_disruption"))
        asked, lost = self.sample.mean(demand, None if self.sample.surges else demand), self.sample.mean(re, re - extra)
        whole, everyday = self.runs.spoken_of(demand), (re - extra).mean(axis=0)
        for column, row in enumerate(self.rows):
            yield FillRate(
                zone=row.zone,
                product=row.product,
                fill_rate=self._served(lost[column], whole[column], len(demand)),
                min_fill_rate=row.min_fill_rate,
                demand=float(asked.value[column]),
                everyday_re=float(everyday[column]),
            )

    def _served(self, lost: Mean, asked: Mean, count: int) -> Estimate:
        if asked.value <= 0:
            return Estimate(1.0, 1.0, 1.0)
        share = self._within((asked - lost) / asked, count, 0.0, 1.0)
        return Estimate(*(min(1.0, max(0.0, end)) for end in astuple(share)))

    def _scales(self) -> Iterator[tuple]:
        for scale in SCALES:
            if any(among := [row.scale == scale for row in self.runs.episodes]):
                chance = min(1.0, float(self.sample.weights[among].sum()))
                cost, service = self._cost(among), next(self._services(among, 1))
                yield scale, ScaleMeasures(episodes=sum(among), cost=cost, service=service, probability=chance)

    def _levers(self) -> dict[str, LeverMeasures]:
        case, calls = self.layout.case, defaultdict[str, dict[int, LeverCall]](dict)
        for number, row in enumerate(self.runs.episodes):
            for call in row.levers:
                calls[call.lever][number] = call
        levers = {}
        for lever, made in sorted(calls.items()):
            days, quantity = np.full((2, len(self.runs)), np.nan)
            days[list(made)] = np.array([call.realised_days for call in made.values()], dtype=float)
            quantity[list(made)] = [call.quantity for call in made.values()]
            levers[lever] = LeverMeasures(
                kind=type(case.facilities[lever]).__name__.lower(),
                planned_days=case.facilities[lever].recovery_days,
                called=len(made),
                delivered=int((~np.isnan(days)).sum()),
                realised_days=self._where_known(days, self._longest),
                quantity=self._within(self.sample.mean_among(~np.isnan(quantity), quantity), len(made)),
                called_chance=min(1.0, float(self.sample.weights[list(made)].sum())),
            )
        return levers

    def _cost(self, among: Sequence[bool] | None) -> Estimate:
        """One episode's cost is given the range from the fixed costs to its own plus the loss of every sale."""
        cost, count = self.runs.mean("cost", among), sum(among) if among else len(self.runs)
        sales = sum(row.quantity * (row.lost_sale_cost or 0.0) for row in self.rows)
        most = cost.value + max(sales, cost.value) if count == 1 else inf
        return self._within(cost, count, sum(self.yardstick.prices.fixed.values()), most)

    def _curve(self) -> Curve:
        fill, twins = self.table("fill_rate"), self.table("undisrupted_fill_rate")
        values, chances = self.sample.spread(fill, twins)
        low, high = zip(*(quantile(day, chances, [TAIL, 1 - TAIL]).tolist() for day in values.T), strict=True)
        mean = (twins.mean(axis=0) + self.sample.weights @ (fill - twins)).clip(0.0, 1.0)
        return Curve(mean=tuple(mean.tolist()), low=low, high=high, undisrupted=tuple(twins.mean(axis=0).tolist()))

    def _where_known(self, values: Sequence[float | None] | Table, most: float) -> Estimate | None:
        """The mean over the episodes in which the value exists."""
        numbers = np.array(values, dtype=float)
        count = int((known := ~np.isnan(numbers)).sum())
        if not count:
            return None
        return self._within(
            self.sample.mean_among(known, numbers), count, 0.0, most if count == 1 or most == 1 else inf
        )

    def _within(self, mean: Mean, count: int, least: float = 0.0, most: float = inf) -> Estimate:
        value = mean.estimate()
        low, high = (least, most) if count == 1 and not self.exact else (max(value.low, least), min(value.high, most))
        return Estimate(value.mean, min(float(low), value.mean), max(float(high), value.mean))


def _tail(values: Table, chances: Table) -> Tail:
    edge = float(quantile(values, chances, [1 - TAIL])[0])
    return Tail(edge, edge + float(chances @ np.maximum(values - edge, 0.0)) / TAIL)


def _no_gain(loss: Estimate) -> Estimate:
    """The worst years lose no less than one with no disruption, unless the mean itself says that they do."""
    return replace(loss, low=max(loss.low, min(0.0, loss.mean)))
