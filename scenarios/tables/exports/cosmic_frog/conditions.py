"""The SQL conditions and actions of Cosmic Frog's scenarios. They are parsed and looked up in a row, never executed.

A blank is the empty text beside a text, and unknown beside a number. An unknown condition matches no row.
"""

import operator
import re
from collections.abc import Callable, Collection, Mapping
from fnmatch import fnmatchcase
from math import isfinite
from typing import Any

from scenarios.tables.exports.ledger import Unreadable, as_number
from scenarios.tables.spelling import closest, heading_key

Value = str | float | bool | None
Formula = Callable[[Mapping[str, str]], Value]

_TOKEN = re.compile(
    r"""\s*('(?:[^']|'')*+'|"[^"]*+"|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|\w+|<>|[!<>]=|::|[-+*/=<>(),;])"""
)
_COMPARISONS: dict[str, Callable[..., bool]] = {
    "=": operator.eq,
    "<>": operator.ne,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_TEXT_FUNCTIONS: dict[str, Callable[[str], str]] = {"lower": str.lower, "upper": str.upper, "trim": str.strip}
_CONSTANTS = {"null": None, "true": "True", "false": "False"}
_TYPES = ("numeric", "decimal", "float", "real", "text", "varchar")
_AS_GLOB = str.maketrans({"%": "*", "_": "?", "*": "[*]", "?": "[?]", "[": "[[]"})
_DEEPEST = 30


def parse_condition(text: str, columns: Collection[str], any_case: bool = False) -> Formula:
    """What is True for the rows that match. A blank condition matches all."""
    parser = _Parser(text, columns, any_case)
    parser.take("where")
    formula = parser.either() if parser.peek() else lambda row: True
    parser.take(";")
    parser.end()
    return lambda row: _truth(formula(row))


def parse_action(text: str, columns: Collection[str]) -> dict[str, Formula]:
    """The new value of each column, in `column = value, column = value`."""
    parser, values = _Parser(text, columns, any_case=False), dict[str, Formula]()
    parser.take("set")
    while not values or (parser.take(",", ";", "and") and parser.peek()):
        column = parser.column(parser.next())
        parser.expect("=")
        values[column] = parser.sum()
    parser.end()
    return values


def as_text(value: Value) -> str:
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


class _Parser:
    def __init__(self, text: str, columns: Collection[str], any_case: bool) -> None:
        self._columns, self._any_case, self._depth = columns, any_case, 0
        tokens, at, text = [], 0, text.strip()
        while at < len(text):
            if not (token := _TOKEN.match(text, at)):
                rest = text[at:].lstrip()
                raise Unreadable(
                    "a quotation mark is never closed" if rest[0] in "'\"" else f"cannot read {rest[:20]!r}"
                )
            tokens.append(token[1])
            at = token.end()
        self._tokens = tokens[::-1]

    def peek(self) -> str:
        return self._tokens[-1].lower() if self._tokens else ""

    def next(self) -> str:
        if not self._tokens:
            raise Unreadable("ends too early")
        return self._tokens.pop()

    def take(self, *words: str) -> str:
        return self.next().lower() if self.peek() in words else ""

    def expect(self, *words: str) -> None:
        if not self.take(*words):
            raise Unreadable(
                f"{words[0]!r} is expected " + (f"before {self.next()!r}" if self.peek() else "at the end")
            )

    def end(self) -> None:
        if self.peek():
            raise Unreadable(f"{self.next()!r} is not expected here")

    def column(self, token: str) -> str:
        if (key := heading_key(token)) not in self._columns or token[0] == "'":
            hint = closest(token, self._columns)
            raise Unreadable(f"the table has no column {token!r}" + (f", but it has {hint!r}" if hint else ""))
        return key

    def either(self) -> Formula:
        return self._joined("or", lambda: self._joined("and", self._negated, False), True)

    def _joined(self, word: str, part: Callable[[], Formula], decisive: bool) -> Formula:
        parts = [part()]
        while self.take(word):
            parts.append(part())
        return parts[0] if len(parts) == 1 else _logical(parts, decisive)

    def _negated(self) -> Formula:
        negated = False
        while self.take("not"):
            negated = not negated
        return _negation(self._comparison(), negated)

    def _comparison(self) -> Formula:
        left = self.sum()
        if sign := self.take(*_COMPARISONS):
            return self._compared(left, sign, self.sum())
        if self.take("is"):
            negated = bool(self.take("not"))
            self.expect("null")
            return lambda row: (left(row) in (None, "")) != negated
        negated = bool(self.take("not"))
        if word := self.take("like", "ilike"):
            pattern, fold = self.sum(), str.casefold if word == "ilike" or self._any_case else str
            return lambda row: fnmatchcase(fold(as_text(left(row))), _glob(fold(as_text(pattern(row))))) != negated
        if self.take("in"):
            return _negation(_logical([self._compared(left, "=", each) for each in self._list()], True), negated)
        if self.take("between"):
            above = self._compared(left, ">=", self.sum())
            self.expect("and")
            return _negation(_logical([above, self._compared(left, "<=", self.sum())], False), negated)
        if negated:
            raise Unreadable("LIKE, IN or BETWEEN is expected after NOT")
        return left

    def _compared(self, left: Formula, sign: str, right: Formula) -> Formula:
        def compare(row: Mapping[str, str]) -> Value:
            a, b = left(row), right(row)
            if a is None or b is None:
                return None
            if isinstance(a, float) or isinstance(b, float):
                x, y = (each if isinstance(each, float) else as_number(str(each)) for each in (a, b))
                return None if x is None or y is None else _COMPARISONS[sign](x, y)
            texts = [str(each) for each in (a, b)]
            numbers = [as_number(text) for text in texts]
            if None not in numbers and sign not in ("=", "<>", "!="):
                return _COMPARISONS[sign](*numbers)
            fold = self._any_case or texts[1].lower() in ("true", "false")
            return _COMPARISONS[sign](*(text.casefold() if fold else text for text in texts))

        return compare

    def sum(self) -> Formula:
        return self._chain(("+", "-"), lambda: self._chain(("*", "/"), self._signed))

    def _chain(self, signs: tuple[str, str], part: Callable[[], Formula]) -> Formula:
        first, steps = part(), []
        while sign := self.take(*signs):
            steps.append((sign, part()))

        def work_out(row: Mapping[str, str]) -> Value:
            value = first(row)
            for sign, other in steps:
                value = _calculated(value, sign, other(row))
            return value

        return work_out if steps else first

    def _signed(self) -> Formula:
        sign, value = self.take("-", "+"), self._value()
        while self.take("::"):
            self.expect(*_TYPES)
        return (lambda row: _calculated(0.0, sign, value(row))) if sign else value

    def _value(self) -> Formula:
        if self.peek() == "(":
            inner, *more = self._list()
            if more:
                raise Unreadable("a list belongs after IN")
            return inner
        token = self.next()
        if token[0] == "'":
            return lambda row: token[1:-1].replace("''", "'")
        if token[0] in "0123456789.":
            if (number := as_number(token)) is None:
                raise Unreadable(f"{token!r} is not a number")
            return lambda row: number
        if token.lower() in _CONSTANTS:
            return lambda row: _CONSTANTS[token.lower()]
        if not (token[0].isalpha() or token[0] in '_"'):
            raise Unreadable(f"{token!r} is not expected here")
        if self.peek() == "(":
            return self._function(token.lower())
        column = self.column(token)
        return lambda row: row.get(column, "")

    def _function(self, name: str) -> Formula:
        if name not in (*_TEXT_FUNCTIONS, "coalesce", "cast"):
            raise Unreadable(f"the function {name!r} is not known")
        parts = self._list(cast=name == "cast")
        if name == "coalesce":
            return lambda row: next((value for part in parts if (value := part(row)) not in (None, "")), None)
        if len(parts) > 1:
            raise Unreadable(f"{name} takes one value")
        return parts[0] if name == "cast" else lambda row: _TEXT_FUNCTIONS[name](as_text(parts[0](row)))

    def _list(self, cast: bool = False) -> list[Formula]:
        self.expect("(")
        self._depth += 1
        if self._depth > _DEEPEST:
            raise Unreadable(f"has brackets more than {_DEEPEST} deep")
        parts = [self.either()]
        while self.take(","):
            parts.append(self.either())
        if cast:
            self.expect("as")
            self.expect(*_TYPES)
        self.expect(")")
        self._depth -= 1
        return parts


def _glob(pattern: str) -> str:
    parts = re.split(r"\\([%_])", pattern)
    return "".join(part if escaped % 2 else part.translate(_AS_GLOB) for escaped, part in enumerate(parts))


def _truth(value: Value) -> bool | None:
    if value is None or isinstance(value, bool):
        return value
    if (word := as_text(value).lower()) not in ("true", "false", ""):
        raise Unreadable(f"{word[:40]!r} is neither true nor false")
    return word == "true" if word else None


def _logical(parts: list[Formula], decisive: bool) -> Formula:
    """OR if one True decides, and AND if one False does."""

    def decide(row: Mapping[str, str]) -> Value:
        truths = {_truth(part(row)) for part in parts}
        return decisive if decisive in truths else None if None in truths else not decisive

    return decide


def _negation(formula: Formula, negated: bool) -> Formula:
    return (lambda row: None if (truth := _truth(formula(row))) is None else not truth) if negated else formula


def _calculated(a: Value, sign: str, b: Value) -> Value:
    if a in (None, "") or b in (None, ""):
        return None
    numbers: list[Any] = [each if isinstance(each, float) else as_number(str(each)) for each in (a, b)]
    if None in numbers:
        raise Unreadable(f"{as_text((a, b)[numbers.index(None)])[:40]!r} is not a number")
    if (sign == "/" and not numbers[1]) or not isfinite(value := _ARITHMETIC[sign](*numbers)):
        raise Unreadable("divides by 0, or gives a number that is too large")
    return value
