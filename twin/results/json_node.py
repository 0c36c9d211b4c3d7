"""JSON from outside, read with errors that name the place."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Any, NoReturn, TypeVar

from scenarios.common.errors import InputError, Problem

Choice = TypeVar("Choice", bound=str)
LARGEST = 1e30


@dataclass(frozen=True)
class Node:
    """A value and where it stands, such as `scenarios[1].orders[0].quantity`."""

    value: Any
    source: str
    path: str = ""

    def fail(self, cause: str) -> NoReturn:
        shown = None if isinstance(self.value, dict | list | None) else str(self.value)[:60]
        raise InputError([Problem(cause, table=f"{self.source}, {self.path}".rstrip(", "), value=shown)])

    def __getitem__(self, key: str) -> "Node":
        child = self.get(key)
        return child.fail("this is missing") if child.value is None else child

    def get(self, key: str, default: Any = None) -> "Node":
        value = self._object().get(key)
        return Node(default if value is None else value, self.source, f"{self.path}.{key}".lstrip("."))

    def entries(self) -> dict[str, "Node"]:
        return {key: self.get(key) for key in self._object()}

    def items(self) -> list["Node"]:
        """A list's items. A list that is left out is empty."""
        if not isinstance(self.value, list | None):
            self.fail("a list is expected here")
        return [Node(item, self.source, f"{self.path}[{index}]") for index, item in enumerate(self.value or ())]

    def text(self) -> str:
        return self.value if isinstance(self.value, str) else self.fail("text is expected here")

    def choice(self, choices: Sequence[Choice]) -> Choice:
        return self.value if self.value in choices else self.fail(f"this must be one of {', '.join(choices)}")

    def number(self, low: float = -inf, high: float = inf) -> float:
        if isinstance(self.value, bool) or not isinstance(self.value, int | float) or not abs(self.value) < LARGEST:
            self.fail("a number is expected here")
        if self.value < low or self.value > high:
            self.fail(f"this must be at least {low:g}" if self.value < low else f"this must be at most {high:g}")
        return float(self.value)

    def whole(self) -> int:
        value = self.number(0)
        return int(value) if value.is_integer() else self.fail("a whole number is expected here")

    def amounts(self) -> dict[str, float]:
        """An object of numbers that are not negative."""
        return {key: child.number(0) for key, child in self.entries().items()}

    def _object(self) -> dict[str, Any]:
        if not isinstance(self.value, dict | None):
            self.fail("an object in braces is expected here")
        return self.value or {}
