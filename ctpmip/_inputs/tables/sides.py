"""Parts of a latitude or longitude that stand outside its cell: minutes, seconds and the hemisphere."""

from __future__ import annotations

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._inputs.tables.headers import axis_named, words
from ctpmip._inputs.tables.table import Table, is_blank

_SIGNS = {"lat": {"n": 1, "north": 1, "s": -1, "south": -1}, "lon": {"e": 1, "east": 1, "w": -1, "west": -1}}
_PARTS = ({"m", "min", "mins", "minute", "minutes"}, {"s", "sec", "secs", "second", "seconds"})


def completed(table: Table, columns: dict[str, int], degrees: Floats) -> tuple[Floats, tuple[str, ...]]:
    """The degrees with what their headings and the columns beside them add, and a note on those columns."""
    parts = {field: finer_columns(table, field, column) for field, column in columns.items()}
    if not all(parts.values()) or (degrees % 1 > 0).any():  # beside decimal degrees, lat_min is a minimum
        parts = {field: [] for field in columns}
    sides = {field: _side(table, field, column + len(parts[field])) for field, column in columns.items()}
    sides = sides if None not in sides.values() else {}
    degrees, used = degrees.copy(), []
    for axis, field in enumerate(columns):
        size, signs = np.abs(degrees[:, axis]), np.copysign(1, degrees[:, axis])
        for place, part in enumerate(parts[field], 1):
            size += _sixtieths(table, part) / 60**place
        if (side := sides.get(field)) is not None:
            signs[[_SIGNS[field].get(str(cell).lower()) == -1 for cell in table.column(side)]] = -1
        elif headed_signs(table, columns).get(field) == -1 and not (signs < 0).any():
            signs = -signs
        degrees[:, axis] = size * signs
        used += [*parts[field], *([] if side is None else [side])]
    return degrees, (f"degrees completed by {' and '.join(map(table.heading, sorted(used)))}",) * bool(used)


def headed_signs(table: Table, columns: dict[str, int]) -> dict[str, int]:
    """Where both headings end in a hemisphere, as in "Latitude (S)". In lat_s and lon_s, the letter means more."""
    signs = {
        field: _SIGNS[field].get("".join(words(table.header[column])[-1:]), 0) for field, column in columns.items()
    }
    return signs if all(signs.values()) else {}


def finer_columns(table: Table, field: str, column: int) -> list[int]:
    """The columns of minutes and of seconds, which follow that of the degrees."""
    found: list[int] = []
    for names, part in zip(_PARTS, range(column + 1, len(table.header)), strict=False):
        heading = words(table.header[part])
        axis = axis_named(table.header[part])
        if not names.intersection(heading) or not (len(heading) == 1 or (axis and axis[0] == field)):
            break
        if _side(table, field, part - 1) != part:
            found.append(part)
    return found


def _side(table: Table, field: str, last: int) -> int | None:
    """The column of N and S, or of E and W, that follows this one."""
    cells = {str(cell).lower() for cell in table.column(last + 1)} - {""} if last + 1 < len(table.header) else set()
    return last + 1 if cells and cells <= _SIGNS[field].keys() else None


def _sixtieths(table: Table, column: int) -> Floats:
    decimal = table.decimal_mark([column], degrees=True)
    values = np.array(
        [0 if is_blank(cell) else table.number(row, column, decimal) for row, cell in enumerate(table.column(column))]
    )
    for row in np.flatnonzero((values < 0) | (values > 60))[:1]:
        raise InputError(f"{table.where(row, column)}: minutes and seconds run from 0 to 60, not to {values[row]:g}")
    return values
