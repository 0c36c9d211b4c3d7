"""Dataclasses, tuples, mappings and sets as strict JSON values and back, and their digests.

Infinity and NaN become the strings "inf", "-inf" and "nan". A mapping whose keys are not all text becomes a list of
pairs. The way back is told by type annotations alone, so saved data never names a class or runs code.
"""

import hashlib
import json
from collections import abc
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from math import isfinite
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

Decoder = Callable[[Any], Any]
_Style = Literal["exact", "canonical", "public"]
_NOT_FINITE = ("inf", "-inf", "nan")


def to_plain(value: object) -> Any:
    """A value as JSON's own types. Raises TypeError for anything that is not data, such as a function."""
    return _plain(value, "exact")


def to_public(value: object) -> Any:
    """A value as JSON for other programs: a number that is not finite is null, and a function or path is its name."""
    return _plain(value, "public")


def from_plain(data: Any, kind: Any) -> Any:
    """The value of type `kind` that `to_plain` turned into `data`. Raises ValueError if the data does not fit."""
    return _decoder(kind)(data)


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
        plain = {name: _plain(getattr(value, name), style) for name in _field_names(type(value), canonical)}
        if not canonical:
            return plain
        usual = _defaults(type(value))
        return {type(value).__name__: {name: item for name, item in plain.items() if item != usual.get(name, MISSING)}}
    if isinstance(value, Mapping):
        if all(isinstance(key, str) for key in value):
            return {key: _plain(item, style) for key, item in value.items()}
        pairs = [_plain(pair, style) for pair in value.items()]
        return sorted(pairs, key=lambda pair: json.dumps(pair[0])) if canonical else pairs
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
def _decoder(kind: Any) -> Decoder:
    origin, arguments = get_origin(kind) or kind, get_args(kind)
    if kind in (Any, object) or isinstance(kind, TypeVar):
        return lambda data: data
    if kind is float:
        return _float
    if kind in (None, NoneType, bool, int, str):
        return lambda data: _expect(data, kind or NoneType)
    if origin is Literal:
        return lambda data: data if data in arguments else _refuse(data, f"one of {arguments}")
    if origin in (Union, UnionType):
        return lambda data: _first_fit(data, arguments)
    if is_dataclass(origin):
        return lambda data: _record(data, origin)
    if origin is np.ndarray:
        return np.array
    if origin in (dict, abc.Mapping):
        return _mapping_decoder(*(arguments or (Any, Any)))
    if origin is tuple and arguments and ... not in arguments:
        return lambda data: tuple(from_plain(*pair) for pair in zip(_expect(data, list), arguments, strict=True))
    if origin in (tuple, list, set, frozenset, abc.Sequence, abc.Set):
        build = {abc.Sequence: tuple, abc.Set: frozenset}.get(origin, origin)
        item = _decoder(arguments[0] if arguments else Any)
        return lambda data: build(map(item, _expect(data, list)))
    raise TypeError(f"{kind} cannot be read from JSON")


def _mapping_decoder(key_kind: Any, item_kind: Any) -> Decoder:
    key, item = _decoder(key_kind), _decoder(item_kind)

    def decode(data: Any) -> dict[Any, Any]:
        pairs = data.items() if isinstance(data, dict) else (_expect(pair, list) for pair in _expect(data, list))
        return {key(first): item(second) for first, second in pairs}

    return decode


def _record(data: Any, kind: Any) -> Any:
    decoders, values = _field_decoders(kind), {}
    for name, item in _expect(data, dict).items():
        if name not in decoders:
            raise ValueError(f"{name}: there is no such key")
        try:
            values[name] = decoders[name](item)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    try:
        return kind(**values)
    except TypeError:
        raise ValueError(f"keys are missing, among: {', '.join(n for n in decoders if n not in values)}") from None


@cache
def _field_decoders(kind: type) -> dict[str, Decoder]:
    hints = get_type_hints(kind)
    return {name: _decoder(hints[name]) for name in _field_names(kind, False)}


def _first_fit(data: Any, kinds: tuple[Any, ...]) -> Any:
    if data is None and NoneType in kinds:
        return None
    errors = []
    for kind in kinds:
        try:
            return from_plain(data, kind)
        except ValueError as error:
            errors.append(error)
    raise errors[0]


def _float(data: Any) -> float:
    if type(data) is float or data in _NOT_FINITE or (type(data) is int and abs(data) < 1e308):
        return float(data)
    return _refuse(data, "a number")


def _expect(data: Any, kind: type) -> Any:
    return data if type(data) is kind else _refuse(data, f"of type {kind.__name__}")


def _refuse(data: Any, wanted: str) -> Any:
    raise ValueError(f"{repr(data)[:60]} is not {wanted}")
