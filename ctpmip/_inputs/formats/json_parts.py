"""The typed parts of a saved instance."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._base.option import require_choice
from ctpmip._data import Places
from ctpmip._data.numerals import as_floats


def member(document: dict[str, Any], key: str, kind: type, default: object = None) -> Any:
    value = default if document.get(key) is None else document[key]
    if type(value) is not kind:
        raise InputError(f"{key} is missing" if value is None else f"{key} must be of the type {kind.__name__}")
    return value


def choice(document: dict[str, Any], key: str, choices: tuple[str, ...]) -> str:
    require_choice(key, document.get(key), choices)
    return str(document[key])


def parse_positions(values: object, what: str, stops: Places) -> list[int]:
    if not isinstance(values, list) or not all(type(value) is int and 0 <= value < len(stops) for value in values):
        raise InputError(f"{what} must hold positions of stops, from 0 to {len(stops) - 1}")
    return values


def parse_matrix(rows: object, what: str, shape: tuple[int, int]) -> Floats:
    matrix = as_floats(rows, what)
    if matrix.shape != shape:
        raise InputError(f"{what} must have the shape {shape}, not {matrix.shape}")
    return np.where(np.isnan(matrix), np.inf, matrix)


def matrix_rows(matrix: Floats) -> list[list[float | None]]:
    return [[None if math.isinf(cost) else cost for cost in row] for row in matrix.tolist()]
