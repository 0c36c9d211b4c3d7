"""When a route's trips leave."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from math import ceil, gcd


@dataclass(frozen=True, slots=True)
class Timetable:
    """`trips` in each period, evenly spaced, one of them on `first_day`."""

    trips: int
    period_days: float
    first_day: int = 0

    @property
    def gap_days(self) -> float:
        return self.period_days / self.trips

    @property
    def wait_days(self) -> float:
        """The most days of orders that are left at the origin once a day's trips have gone."""
        if float(self.period_days).is_integer():
            return (self.period_days - gcd(int(self.period_days), self.trips)) / self.trips
        return self.gap_days

    def on(self, day: int, window: int) -> tuple[int, float]:
        """The day's trips, and the share of their cost that the window bears: a trip's accrues until the next one."""
        gap = self.period_days / self.trips
        first, last = ceil((day - self.first_day) / gap - 1e-9), ceil((day + 1 - self.first_day) / gap - 1e-9)
        if first == last:
            return 0, 0.0
        start, end = self.first_day + first * gap, self.first_day + last * gap
        return last - first, max(0.0, min(end, window) - max(start, 0)) / (end - start)


@lru_cache(1024)
def trips_by_day(timetable: Timetable, window: int) -> Callable[[int], tuple[int, float]]:
    """`Timetable.on`, worked out once for all the routes and episodes that share a timetable."""
    return cache(partial(timetable.on, window=window))
