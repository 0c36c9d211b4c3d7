"""Dataclasses, tuples, mappings and sets as strict JSON and back, and their digests.

pydantic does the way back, told by type annotations alone, so saved data never names a class or runs code. The way
there is ours. A saved plan knows its case by a digest of this very form, which must not change with a library's
version. pydantic also writes a set in any order, and joins the names in a tuple key with commas, which it cannot undo.
"""

import hashlib
import json
from collections import abc
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, fields, is_dataclass
from functools import cache
from math import isfinite
from typing import Any, Literal

import numpy as np

_Style = Literal["exact", "canonical", "public"]
_PAIRS = "__pairs__"


def to_text(value: object) -> str:
    """A value as one line of JSON. Raises TypeError for anything that is not data, such as a function.

    Infinity and NaN become "inf", "-inf" and "nan". A mapping whose keys are not all text becomes a list of pairs.
    """
    return json.dumps(_plain(value, "exact"), separators=(",", ":"))


def to_public(value: object) -> Any:
    """A value as JSON for other programs: a number that is not finite is null, and a function or path is its name."""
    return _plain(value, "public")


def from_text(text: str | bytes, kind: Any) -> Any:
    """The value of type `kind` that `to_text` wrote.

    Raises ValueError if the text does not fit, and TypeError if no text could, as for a type that holds an array.
    """
    return _reader(kind)(json.loads(text, object_hook=lambda data: _Pairs(data[_PAIRS]) if _PAIRS in data else data))


def digest(value: object) -> str:
    """A fingerprint that equal values share, on any machine. Fields that equality ignores are left out.

    So are fields at their default, so that a saved plan still knows its case in a release that adds a column.
    """
    text = json.dumps(_plain(value, "canonical"), sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _plain(value: Any, style: _Style) -> Any:
    canonical = style == "canonical"
    if isinstance(value, float):
        if not isfinite(value):
            return None if style == "public" else str(float(value))
        return int(value) if canonical and value.is_integer() else float(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, tuple | list | range):
        return [_plain(item, style) for item in value]
    if is_dataclass(value) and not isinstance(value, type):
        if not canonical:
            return {name: _plain(getattr(value, name), style) for name in _field_names(type(value), False)}
        usual, given = (
            _defaults(type(value)),
            ((name, getattr(value, name)) for name in _field_names(type(value), True)),
        )
        plain = {name: _plain(item, style) for name, item in given if item is not getattr(type(value), name, MISSING)}
        return {type(value).__name__: {name: item for name, item in plain.items() if item != usual.get(name, MISSING)}}
    if isinstance(value, Mapping):
        if all(isinstance(key, str) for key in value):
            return {key: _plain(item, style) for key, item in value.items()}
        pairs = [_plain(pair, style) for pair in value.items()]
        if canonical:
            return sorted(pairs, key=lambda pair: json.dumps(pair[0]))
        return {_PAIRS: pairs} if style == "exact" else pairs
    if isinstance(value, abc.Set):
        return sorted((_plain(item, style) for item in value), key=json.dumps)
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist(), style)
    if style == "public":
        return getattr(value, "__name__", None) or str(value)
    raise TypeError(f"a {type(value).__name__} is not data")


@cache
def _defaults(kind: type) -> dict[str, Any]:
    given = {
        f.name: f.default if f.default_factory is MISSING else f.default_factory() for f in fields(kind) if f.compare
    }
    return {name: _plain(value, "canonical") for name, value in given.items() if value is not MISSING}


@cache
def _field_names(kind: type, compared: bool) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind) if field.init and (field.compare or not compared))


@cache
def _reader(kind: Any) -> Callable[[Any], Any]:
    from pydantic import PydanticUserError, TypeAdapter  # it takes a while to import

    try:
        adapter = TypeAdapter(kind)
        adapter.rebuild()  # raises now for an annotation that names nothing
    except PydanticUserError as error:
        raise TypeError(f"{kind} cannot be read from JSON") from error
    return adapter.validate_python


@Mapping.register
@dataclass(frozen=True)
class _Pairs:
    """Passes for a mapping while its keys are still lists and dicts, until pydantic has given them their types."""

    pairs: list[list[Any]]

    def items(self) -> list[tuple[Any, Any]]:
        return [(key, value) for key, value in self.pairs]
