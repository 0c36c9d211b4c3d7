"""Runs one episode beside its undisrupted twin, for as long as it takes, and measures it."""

from functools import cached_property
from math import ceil, isnan

import numpy as np

from sim.core.records import Episode, LeverCall, Outcome
from sim.measures.ledger import Ledger, Prices, position
from sim.measures.shortfall import Groups, Sales, Shortfall, Table
from sim.running.run import Run
from sim.setup.layout import Layout

CHECK_DAYS = 5  # the least time between two looks at whether an episode is over


class Yardstick:
    """What measuring needs of a layout, worked out once."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.prices, self.groups = layout, Prices(layout), Groups(layout.case)
        prices = [row.lost_sale_cost for row in layout.case.demand.values()]
        self.lost_sale_costs = np.array([price or 0.0 for price in prices])
        self.unpriced = np.array([price is None for price in prices])

    @cached_property
    def quiet_twin(self) -> Run:
        """With no noise, one twin serves every episode."""
        return Run(self.layout)

    def sales(self, run: Run, days: int) -> Sales:
        run.advance(days)
        zones = run.network.zones
        return Sales(self.groups.totals(zones.demand[:days]), self.groups.totals(zones.lost(days)))


class Trial:
    """`twin` may be `run` itself. Making a trial runs it to its end."""

    def __init__(self, yardstick: Yardstick, run: Run, twin: Run, noisy: bool) -> None:
        self.yardstick, self.layout, self.run, self.twin, self.noisy = yardstick, run.layout, run, twin, noisy
        self._step = max(CHECK_DAYS, run.network.cycle())
        window, ledger = self.layout.window, Ledger(yardstick.prices, run.network)
        run.advance(window - self._step)
        stock_before = self._stock()
        run.advance(window)
        lost = run.network.zones.lost(window).sum(axis=0)
        self.unpriced_units = float(lost[yardstick.unpriced].sum())
        self.costs, self.co2_kg = ledger.close(float((lost * yardstick.lost_sale_costs).sum()), run.holding_cost)
        self.shortfall = self._finish(stock_before)

    def outcome(self) -> Outcome:
        """The episode's number, events and scale are left for the caller to fill in."""
        window, shortfall, meters = self.layout.window, self.shortfall, self.run.world.meters
        onset = min((event.start_day for event in self.run.timeline.events), default=0.0)
        demand, re = shortfall.run.demand[:window].sum(axis=0), shortfall.run.lost[:window].sum(axis=0)
        re_disruption = re - shortfall.twin.lost[:window].sum(axis=0)
        re_disruption[abs(re_disruption) < 1e-9 * demand] = 0.0
        cycle = self.run.network.cycle()
        survival, recovery = _days(shortfall.survival(onset)), _days(shortfall.recovery(onset, cycle))
        censored = shortfall.censored(cycle).tolist()
        container_kg = self.layout.case.settings.container_kg
        rows = self.run.network.zones.lost(window).sum(axis=0)
        value = self.yardstick.groups.totals((rows * self.yardstick.lost_sale_costs)[None])[0]
        episode = Episode(
            re_window=float(re[0]),
            lost_value=float(value[0]),
            number=0,
            events=(),
            scale="none",
            demand=float(demand[0]),
            re=float(re[0]),
            re_disruption=float(re_disruption[0]),
            unpriced_units=self.unpriced_units,
            cost=sum(self.costs.values()),
            costs=self.costs,
            co2_kg=self.co2_kg,
            survival_days=survival[0],
            recovery_days=recovery[0],
            censored=censored[0],
            deepest_loss=float((shortfall.behind[:, 0] * shortfall.short[:, 0]).max()),
            levers=self._levers(),
            vehicle_fill=meters.carried_kg / meters.payload_kg if meters.trips else None,
            container_fill=meters.packed_kg / meters.containers / container_kg
            if container_kg and meters.containers
            else None,
            dock_wait_hours=24 * meters.dock_wait / max(1.0, meters.dock_calls),
            fleet_wait_hours=24 * meters.fleet_wait / max(1.0, meters.trips),
        )
        return Outcome(
            episode=episode,
            fill_rate=tuple(shortfall.run.fill[:window, 0].tolist()),
            undisrupted_fill_rate=tuple(shortfall.twin.fill[:window, 0].tolist()),
            demand=tuple(demand.tolist()),
            re=tuple(re.tolist()),
            re_disruption=tuple(re_disruption.tolist()),
            survival_days=survival,
            recovery_days=recovery,
            censored=tuple(censored),
            re_window=tuple(re.tolist()),
            lost_value=tuple(value.tolist()),
            late_units=(0.0,) * len(re),
            row_demand=tuple(self.run.network.zones.demand[:window].sum(axis=0).tolist()),
            row_re=tuple(rows.tolist()),
            row_re_disruption=tuple((rows - self.twin.network.zones.lost(window).sum(axis=0)).tolist()),
        )

    def _finish(self, stock_before: float) -> Shortfall:
        """Go on past the window while service is down somewhere, or may yet go down."""
        layout, days, level = self.layout, self.layout.window, self.layout.case.settings.recovery_level
        while True:
            sales = self.yardstick.sales(self.run, days)
            twin = sales if self.twin is self.run else self.yardstick.sales(self.twin, days)
            shortfall, stock = Shortfall(sales, twin, level, self.noisy), self._stock()
            down = shortfall.censored(max(self._step, self.run.network.cycle())).any()
            if days == layout.horizon or not (down or self._threatened(days, stock < 0.995 * stock_before)):
                return shortfall
            days, stock_before = min(layout.horizon, days + max(self._step, (days - layout.window) // 2)), stock

    def _threatened(self, day: int, running_down: bool) -> bool:
        """Whether an event is still to come, is eating into stock, or has left a hole in a pipeline."""
        for event in self.run.timeline.events:
            over = event.start_day + event.duration_days + event.ramp_days
            felt_until = (over if over <= day else event.start_day) + self.layout.depth_days
            if event.start_day < self.layout.horizon and (day <= ceil(felt_until) or (day < over and running_down)):
                return True
        return False

    def _stock(self) -> float:
        return sum([position(stock) for stock in self.run.network.stocks_upstream_first()])

    def _levers(self) -> tuple[LeverCall, ...]:
        calls = self.run.response.calls if self.run.response else {}
        return tuple(
            LeverCall(
                lever,
                float(call.called_day),
                float(call.ready_day),
                None if call.delivered_day is None else max(0.0, call.delivered_day - call.onset),
                call.quantity,
            )
            for lever, call in sorted(calls.items())
        )


def _days(values: Table) -> tuple[float | None, ...]:
    return tuple(None if isnan(days) else round(days, 6) for days in values.tolist())
