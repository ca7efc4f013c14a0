"""Checked copies of a caller's arrays and lists."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._data.geometry import check_coordinates
from ctpmip._data.limits import check_size
from ctpmip._data.numerals import as_floats
from ctpmip._data.places import Id, Places, Points, as_id, first_repeat, parse_role, positions
from ctpmip._inputs.travel import Travel, check_costs


def as_list(values: object, what: str) -> list[object]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list, not {values!r}")
    return list(values)


def as_ids(ids: object, count: int, what: str = "ids") -> tuple[Id, ...]:
    if ids is None:
        return tuple(range(count))
    names = tuple(map(as_id, as_list(ids, what)))
    if len(names) != count:
        raise InputError(f"{what}: expected {count}, found {len(names)}")
    if repeat := first_repeat(names):
        raise InputError(f"{what}: {names[repeat[0]]!r} is at both position {repeat[0]} and position {repeat[1]}")
    return names


def as_coordinates(xy: object, geographic: bool, what: str) -> Floats:
    array = as_floats(xy, what)
    if array.ndim != 2 or array.shape[1] != 2 or not len(array):
        raise InputError(f"{what} must have one or more rows of two coordinates, not the shape {array.shape}")
    check_coordinates(array, geographic, lambda row, axis: f"{what}[{row}, {axis}]")
    return array


def as_costs(costs: object) -> Floats:
    """A square matrix. Its diagonal means nothing, and becomes zero."""
    check_size(stops=len(costs) if isinstance(costs, np.ndarray | list) and np.iterable(costs) else 0)
    array = as_floats(costs, "costs")
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not len(array):
        raise InputError(f"costs must be a square matrix with one or more rows, not of the shape {array.shape}")
    np.fill_diagonal(array, 0)
    check_costs(array, lambda row, column: f"costs[{row}, {column}]")
    return array


def as_points(xy: ArrayLike, roles: Iterable[str] | None, ids: Iterable[Id] | None, geographic: bool) -> Points:
    array = as_coordinates(xy, geographic, "xy")
    parsed = None if roles is None else tuple(map(parse_role, as_list(roles, "roles")))
    if parsed is not None and len(parsed) != len(array):
        raise InputError(f"roles: expected {len(array)}, found {len(parsed)}")
    return Points(Places(as_ids(ids, len(array)), array), parsed, geographic=geographic)


def as_targets(xy: ArrayLike, geographic: bool) -> Points:
    array = as_coordinates(xy, geographic, "targets")
    return Points(Places(target_ids(len(array)), array), geographic=geographic)


def as_travel(costs: ArrayLike, ids: tuple[Id, ...]) -> Travel:
    """Costs in the order of `ids`, or a DataFrame that is labelled with them."""
    costs, labels = unlabelled(costs)
    matrix = as_costs(costs)
    if labels is None and len(matrix) != len(ids):
        raise InputError(f"costs must have a row for each of the {len(ids)} points, not {len(matrix)} rows")
    return Travel(labels or ids, labels or ids, matrix, "the given costs")


def as_reach(reach: object) -> Travel:
    """A row for each stop and a column for each target, or a DataFrame that is labelled with their ids."""
    matrix = as_floats(reach, "reach")
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"reach must be a matrix, not of the shape {matrix.shape}")
    check_costs(matrix, lambda row, column: f"reach[{row}, {column}]")
    axes = [as_ids(axis, len(axis), "the labels of reach") for axis in getattr(reach, "axes", ())]
    labelled = any(axis != tuple(range(len(axis))) for axis in axes)
    return Travel(axes[0] if labelled else None, axes[1] if labelled else None, matrix, "the given distances")


def target_ids(count: int) -> tuple[Id, ...]:
    return tuple(f"t{position}" for position in range(count))


def unlabelled(costs: ArrayLike) -> tuple[ArrayLike, tuple[Id, ...] | None]:
    """A DataFrame's values with the columns in the order of the rows, and its labels unless they only count."""
    if not (hasattr(costs, "axes") and hasattr(costs, "columns")):
        return costs, None
    axes = (as_list(axis, "the labels of costs") for axis in costs.axes)
    rows, columns = (as_ids(axis, len(axis), "the labels of costs") for axis in axes)
    if rows == tuple(range(len(rows))):
        return costs, None
    column_of = positions(columns)
    if column_of.keys() != positions(rows).keys():
        raise InputError("the index and the columns of costs must hold the same ids")
    return as_floats(costs, "costs")[:, [column_of[str(name)] for name in rows]], rows
