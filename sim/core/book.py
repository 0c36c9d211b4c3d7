"""The tables as SimPy's vehicles see them: one link at a time."""

from typing import Any

from sim.core.tables import Records, Tables


def _column(table: Records, name: str) -> Any:
    """A view that reads and writes plain numbers, several times faster than NumPy's own."""
    return table[name].data


class Book:
    """Links and routes are given by their numbers. It is opened again whenever the tables are replaced."""

    def open(self, t: Tables) -> None:
        self._level, self._due = _column(t.nodes, "level"), _column(t.nodes, "due")
        self._head, self._first_input = _column(t.links, "head"), _column(t.links, "first_input")
        self._source = _column(t.inputs, "number")
        self._out, self._stuck = _column(t.links, "out"), _column(t.links, "stuck")
        self._moved, self._paid = _column(t.links, "moved"), _column(t.links, "paid")
        self.staged, self.took = _column(t.links, "staged"), _column(t.links, "took")
        self.blocked = _column(t.links, "blocked")
        self.routes = {name: _column(t.routes, name) for name in t.routes.dtype.names or ()}

    def deliver(self, link: int, units: float) -> None:
        self._out[link] -= units
        self._due[self._head[link]] -= units
        self._level[self._head[link]] += units

    def give_up(self, link: int, units: float) -> None:
        """The destination stops counting on goods that are stuck or have turned back."""
        self._stuck[link] += units
        self._due[self._head[link]] -= units

    def count_on(self, link: int, units: float) -> None:
        self.give_up(link, -units)

    def take_back(self, link: int, units: float) -> None:
        for column in (self._stuck, self._out, self._moved, self._paid):
            column[link] -= units
        self._level[self._source[self._first_input[link]]] += units

    def unstage(self, link: int) -> None:
        units, self.staged[link] = self.staged[link], 0.0
        self.give_up(link, units)
        self.take_back(link, units)

    def meter(self, route: int, trips: int, kg: float, kg_km: float, ahead_share: float) -> None:
        columns = self.routes
        columns["trips"][route] += trips
        columns["carried_kg"][route] += kg
        columns["kg_km"][route] += kg_km
        columns["ahead_trips"][route] += trips * ahead_share
        columns["ahead_kg_km"][route] += kg_km * ahead_share
