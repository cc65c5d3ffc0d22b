"""Builds dataclasses from JSON or TOML data, and names the key when the data is wrong.

The control process and `loadd off` use this too, so it avoids the cost of importing pydantic.
"""

import dataclasses
import difflib
import math
import re
import types
import typing
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal, TypeVar

from loadd.errors import BadInput, quoted

T = TypeVar("T")
MOST_TEXT = 200
_UNPRINTABLE = re.compile("[\x00\ud800-\udfff]")


@dataclass(frozen=True)
class Between:
    """Inclusive bounds on a number, or on the length of a text or list."""

    least: float
    most: float


def build(kind: type[T], data: object, field: str = "") -> T:
    """Return `data` as a `kind`, or raise BadInput."""
    return typing.cast(T, _convert(kind, data, field, None))


def json_schema(kind: Any) -> dict[str, Any]:
    """What `build` accepts as a `kind`."""
    origin, args = typing.get_origin(kind), typing.get_args(kind)
    if origin is Annotated:
        ends = ("minLength", "maxLength") if args[0] is str else ("minimum", "maximum")
        return json_schema(args[0]) | dict(zip(ends, dataclasses.astuple(args[1]), strict=True))
    if origin in (typing.Union, types.UnionType):
        return {"anyOf": [json_schema(args[0]), {"type": "null"}]}
    if origin is Literal:
        return {"enum": list(args)}
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return {
            "type": "object",
            "properties": {name: json_schema(each) for name, each in _hints(kind).items()},
            "required": _required(kind),
            "additionalProperties": False,
        }
    names = {bool: "boolean", int: "integer", float: "number", str: "string", tuple: "array"}
    if origin is dict:
        return {"type": "object", "additionalProperties": json_schema(args[1])}
    return {"type": names[origin or kind]} if (origin or kind) in names else {}


def nearest(name: object, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    names = list(choices)
    close = difflib.get_close_matches(str(name)[:MOST_TEXT].lower(), names, n=1, cutoff=0.5)
    hint = f"Did you mean {close[0]!r}? " if close else ""
    return f"{hint}Allowed: {', '.join(names)}."


def _convert(kind: Any, data: object, field: str, bounds: Between | None) -> object:
    origin, args = typing.get_origin(kind), typing.get_args(kind)
    if origin is Annotated:
        return _convert(args[0], data, field, args[1])
    if origin in (typing.Union, types.UnionType):
        return None if data is None else _convert(args[0], data, field, bounds)
    if origin is Literal:
        if data not in args or isinstance(data, bool):
            raise BadInput(f"{quoted(data)} is not known. {nearest(data, map(str, args))}", field)
        return data
    if origin is tuple:
        return _list(args, data, field, bounds)
    if origin is dict:
        items = _table(data, field).items()
        return {key: _convert(args[1], value, _join(field, key), None) for key, value in items}
    if dataclasses.is_dataclass(kind):
        return _record(kind, _table(data, field), field)
    if kind in (int, float):
        return _number(kind, data, field, bounds)
    if kind is str:
        return _text(data, field, bounds or Between(0, MOST_TEXT))
    if kind is bool and not isinstance(data, bool):
        raise BadInput(f"must be true or false, not {quoted(data)}.", field)
    return data


def _join(field: str, key: str) -> str:
    plain = key if key.isprintable() and len(key) < 60 else quoted(key)
    return f"{field}.{plain}" if field else plain


def _table(data: object, field: str) -> Mapping[str, object]:
    if not isinstance(data, Mapping):
        raise BadInput(f"expected a table of keys and values, not {quoted(data)}.", field)
    return data


@cache
def _hints(kind: type) -> dict[str, Any]:
    hints = typing.get_type_hints(kind, include_extras=True)
    return {each.name: hints[each.name] for each in dataclasses.fields(kind) if each.init}


def _required(kind: Any) -> list[str]:
    return [
        each.name
        for each in dataclasses.fields(kind)
        if each.init and each.default is each.default_factory is dataclasses.MISSING
    ]


def _record(kind: Any, data: Mapping[str, object], field: str) -> object:
    hints = _hints(kind)
    values = {}
    for key, value in data.items():
        if key not in hints:
            raise BadInput(f"unknown key. {nearest(key, hints)}", _join(field, key))
        values[key] = _convert(hints[key], value, _join(field, key), None)
    for name in _required(kind):
        if name not in values:
            raise BadInput("this key is required; add it.", _join(field, name))
    try:
        return kind(**values)
    except BadInput as error:  # from the record's own checks
        raise BadInput(error.message, ".".join(filter(None, (field, error.field)))) from None


def _list(args: tuple[Any, ...], data: object, field: str, bounds: Between | None) -> object:
    if not isinstance(data, list | tuple):
        raise BadInput(f"must be a list, not {quoted(data)}.", field)
    kinds = args
    if args[-1] is ...:
        kinds = (args[0],) * len(data)
    elif len(data) != len(args):
        raise BadInput(f"must hold {len(args)} items, not {len(data)}.", field)
    if bounds and not bounds.least <= len(data) <= bounds.most:
        raise BadInput(
            f"must hold {bounds.least:g} to {bounds.most:g} items, not {len(data)}.", field
        )
    return tuple(
        _convert(kind, item, f"{field}[{index}]", None)
        for index, (kind, item) in enumerate(zip(kinds, data, strict=True))
    )


def _number(kind: type, data: object, field: str, bounds: Between | None) -> object:
    limits = bounds or Between(-1e15, 1e15)
    if (
        isinstance(data, int | float)
        and not isinstance(data, bool)
        and limits.least <= data <= limits.most  # false for NaN
        and (kind is float or data == math.floor(data))
    ):
        return kind(data)
    noun = "a whole number" if kind is int else "a number"
    span = f" from {bounds.least:.10g} to {bounds.most:.10g}" if bounds else ""
    hint = " Write it with no quotes and no unit." * isinstance(data, str)
    raise BadInput(f"must be {noun}{span}, not {quoted(data)}.{hint}", field)


def _text(data: object, field: str, bounds: Between) -> str:
    if not isinstance(data, str):
        raise BadInput(f"must be text in quotes, not {quoted(data)}.", field)
    if not bounds.least <= len(data) <= bounds.most:
        raise BadInput(
            f"must be {bounds.least:g} to {bounds.most:g} characters long, not {len(data)}.", field
        )
    if _UNPRINTABLE.search(data):
        raise BadInput("holds a NUL or half a character; remove it.", field)
    return data
