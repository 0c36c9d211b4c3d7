"""Cosmic Frog's units of measure, as units of a product, kilograms, kilometres and days."""

import re
from collections import defaultdict

from scenarios.tables.exports.ledger import Export, Row

_USUAL = {
    "quantity": {"ea": 1.0, "plt": 50.0, "doz": 12.0},
    "weight": {"kg": 1.0, "lb": 0.45359237, "t": 907.18474, "g": 1e-3, "mt": 1e3, "oz": 0.028349523, "cwt": 45.359237},
    "volume": {"cmtr": 1.0, "cft": 0.028316846592, "l": 1e-3, "bbl": 0.158987295, "m3": 1.0, "gal": 0.003785411784},
    "distance": {"km": 1.0, "mi": 1.609344, "m": 1e-3, "cm": 1e-5, "ft": 3.048e-4, "in": 2.54e-5, "yd": 9.144e-4},
    "time": {"day": 1.0, "hr": 1 / 24, "min": 1 / 1440, "sec": 1 / 86400, "wk": 7.0, "yr": 365.0},
    "shipment": {"shipment": 1.0},
    "daysofsupply": {"dos": 1.0},
}
_PRIMARY = {"quantity": "ea", "weight": "lb", "volume": "cft", "distance": "mi", "time": "hr", "speed": "mph"}
_SPEEDS = {"mph": "mi/hr", "kph": "km/hr", "kmh": "km/hr", "kmph": "km/hr", "km/h": "km/hr"}
AMOUNTS = ("quantity", "weight", "volume")


class Measures:
    """A product that states no weight or volume has one primary unit of each, as in Cosmic Frog's own results."""

    def __init__(self, export: Export, settings: Row) -> None:
        self._units = {symbol: (kind, size) for kind, usual in _USUAL.items() for symbol, size in usual.items()}
        listed = defaultdict(list)
        for row in export.rows("unitsofmeasure"):
            ratio = row.number("ratio") or row.fail("must be above 0", "ratio")
            listed[row.word("type")].append((row.name("symbol").lower(), row.text("unitofmeasurename").lower(), ratio))
        for kind, units in listed.items():
            ratios, usual = {symbol: ratio for symbol, _, ratio in units}, _USUAL.get(kind, {})
            scale = next((size / ratios[symbol] for symbol, size in usual.items() if symbol in ratios), 1.0)
            for symbol, name, ratio in units:
                self._units[name or symbol] = self._units[symbol] = (kind, ratio * scale)
        self._primary = {kind: settings.text(f"primary{kind}uom").lower() or unit for kind, unit in _PRIMARY.items()}
        for kind in (*AMOUNTS, "distance", "time"):
            self.size(settings, f"primary{kind}uom", kind)
        self._of_item: dict[tuple[str, str], float] = {}
        self._own_units: dict[tuple[str, str], float] = {}

    def unit(self, row: Row, column: str, kind: str, symbol: str | None = None) -> tuple[str, float]:
        """The kind and the size of the unit in a column, which if blank is the primary one of `kind`."""
        symbol = (row.text(column).lower() if symbol is None else symbol) or self._primary[kind]
        return self._units.get(symbol) or row.fail("is not in the table unitsofmeasure", column, self._units)

    def size(self, row: Row, column: str, kind: str) -> float:
        found, size = self.unit(row, column, kind)
        return size if found == kind else row.fail(f"is not a unit of {kind}", column)

    def measure(self, row: Row, column: str, kind: str, unit_column: str = "") -> float | None:
        """A weight in kg, a volume in m³, a distance in km or a time in days."""
        value = row.number(column)
        return None if value is None else value * self.size(row, unit_column or f"{column}uom", kind)

    def speed_kmh(self, row: Row, column: str) -> float | None:
        if not (value := row.number(column)):
            return None
        symbol = row.text(f"{column}uom").lower() or self._primary["speed"]
        parts = dict(self.unit(row, f"{column}uom", "time", s) for s in re.split("[-/]", _SPEEDS.get(symbol, symbol)))
        if set(parts) != {"distance", "time"}:
            row.fail("is not a unit of speed", f"{column}uom")
        return value * parts["distance"] / parts["time"] / 24

    def describe(self, item: str, row: Row) -> float:
        """Learn a product's weight and volume, and give its kg."""
        self._of_item[item, "quantity"] = 1.0
        for kind in ("weight", "volume"):
            self._of_item[item, kind] = self.measure(row, f"unit{kind}", kind) or self._units[self._primary[kind]][1]
        return self._of_item[item, "weight"]

    def add_own_unit(self, item: str, symbol: str, units: float) -> None:
        self._own_units[item, symbol.lower()] = units

    def units(self, row: Row, column: str, item: str, symbol: str | None = None) -> float:
        """How many of an item make one of the unit in a column."""
        symbol = (row.text(column).lower() if symbol is None else symbol) or self._primary["quantity"]
        if (item, symbol) in self._own_units:
            return self._own_units[item, symbol]
        kind, size = self.unit(row, column, "quantity", symbol)
        return (
            size / self._of_item[item, kind] if kind in AMOUNTS else row.fail("is not an amount of a product", column)
        )

    def is_amount(self, symbol: str, item: str) -> bool:
        """Whether a unit counts a product. One that is not known passes, so that `units` refuses it."""
        return (item, symbol) in self._own_units or self._units.get(symbol, ("quantity",))[0] in AMOUNTS
