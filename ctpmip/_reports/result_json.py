"""A result as a JSON file, and back."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from os import PathLike
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from ctpmip._base.errors import InputError
from ctpmip._data import Instance
from ctpmip._data.result import RESULT_FORMAT, RESULT_VERSION, Result
from ctpmip._inputs.formats.source import open_source

_ADDED_LATER = {"closed_by", "objective", "sense", "covered_weight", "total_weight", "rules", "heuristic_objective"}
_ADDED_LATER |= {"routes", "heuristic_routes"}
"""Keys that a file of an earlier release lacks."""


def json_bytes(document: object, *, indent: int | None = None) -> bytes:
    """Strict JSON in UTF-8. Python's escape for a lone surrogate is also JSON's."""
    text = json.dumps(document, indent=indent, ensure_ascii=False, allow_nan=False)
    return f"{text}\n".encode(errors="backslashreplace")


def result_json(result: Result) -> bytes:
    return json_bytes(result.to_dict(), indent=2)


def load_result(path: str | PathLike[str]) -> Result:
    """Read a result that was saved as JSON. The file does not hold the instance, so `Result.instance` is None."""
    document = open_source(path).json()
    if not isinstance(document, dict) or document.get("format") != RESULT_FORMAT:
        raise InputError(f'{path}: not a saved result, which has "format": "{RESULT_FORMAT}"')
    version = _typed(document.get("format_version"), int, f"{path}: format_version")
    if version > RESULT_VERSION:
        raise InputError(
            f"{path}: the result has format version {version}, and this ctpmip reads up to version {RESULT_VERSION}; "
            "upgrade ctpmip"
        )
    result: Result = _record(document, Result, f"{path}: ")
    return result


def _record(document: dict[str, Any], kind: Any, prefix: str) -> Any:
    """The dataclass `kind` from a JSON object. Keys that are not its fields, such as the gaps, are derived or newer."""
    hints = get_type_hints(kind)
    names = [field.name for field in fields(kind) if hints[field.name] != Instance | None]
    for name in names:
        if name not in document and name not in _ADDED_LATER:
            raise InputError(f"{prefix}{name} is missing")
    return kind(**{name: _typed(document[name], hints[name], prefix + name) for name in names if name in document})


def _typed(value: Any, kind: Any, place: str) -> Any:
    """The JSON value as the annotated type `kind`."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (UnionType, Union):
        return (
            value if type(value) in arguments and not isinstance(value, float) else _typed(value, arguments[0], place)
        )
    if origin is tuple and isinstance(value, list):
        return tuple(_typed(item, arguments[0], f"{place}[{index}]") for index, item in enumerate(value))
    if origin is Mapping and isinstance(value, dict):
        return {key: _typed(item, arguments[1], f"{place}.{key}") for key, item in value.items()}
    if is_dataclass(kind) and isinstance(value, dict):
        return _record(value, kind, f"{place}.")
    if kind is float:
        fits = type(value) is int or (type(value) is float and math.isfinite(value))
    else:
        fits = kind is Any or type(value) is kind or (origin is Literal and value in arguments)
    if not fits:
        raise InputError(f"{place} cannot be {json.dumps(value):.60}")
    return value
