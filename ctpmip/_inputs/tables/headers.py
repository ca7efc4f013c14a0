"""Which column of a table holds what, by its usual names or the user's word."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence

from ctpmip._base.errors import InputError
from ctpmip._data.numerals import unit_named
from ctpmip._data.places import ROLES
from ctpmip._inputs.tables.table import Table

_USUAL = {
    "id": "id identifier",
    "x": "x east easting eastings pointx posx xpos",
    "y": "y north northing northings pointy posy ypos",
    "lat": "lat latitude latitud breitengrad",
    "lon": "lon lng long longitude longitud langengrad",
    "role": "role roles rolle rol",
    "radius": "radius radii coverradius coverageradius raio rayon radio",
}
_FIELD_OF = {name: field for field, names in _USUAL.items() for name in names.split()}
_FILLERS = {"coord", "coords", "coordinate", "coordinates", "deg", "degrees", "dd", "decimal", "wgs", "84", "in"}
_PAIRED = ("latlon", "lonlat", "shape")  # both coordinates in one cell
_COMPOUND_WORDS = 8

SUMS = ("total", "totals", "grand total", "sum")  # how a last row of sums is headed


def words(name: object) -> list[str]:
    """The words of a heading, without case, accents or punctuation."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", str(name)) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).casefold())


def heading_unit(name: str) -> str | None:
    """The unit in a heading such as "radius (km)"."""
    return next(filter(None, map(unit_named, words(name)[1:])), None)


def usual_field(name: object) -> str | None:
    parts = [word for word in words(name) if word not in _FILLERS and not unit_named(word)]
    field = _FIELD_OF.get(re.sub("coord(inate)?$", "", "".join(parts)))
    if field is None and len(parts) == 2 and _FIELD_OF.get(parts[1]) in ("lat", "lon"):
        return _FIELD_OF[parts[1]]  # as in stop_lat
    return None if field in ("lat", "lon") and words(name)[-1] == "m" else field  # LatM holds minutes


def axis_named(name: object) -> tuple[str, tuple[str, ...]] | None:
    """The coordinate that one word of a compound heading names, as in "Site / latitude", and its other words."""
    parts = words(name)
    found = [
        word for word in parts if _FIELD_OF.get(word) in ("x", "y", "lat", "lon") and word not in ("east", "north")
    ]
    # In "Latitude (Y)", the word says more than the letter.
    axes = {_FIELD_OF[word] for word in found}
    axes = axes & {"lat", "lon"} or axes
    if len(axes) != 1 or len(parts) > _COMPOUND_WORDS:
        return None
    return axes.pop(), tuple(word for word in parts if word not in found)


def is_header(cells: Sequence[object], named: Mapping[str, str]) -> bool:
    """Whether a row is the header of a table of points."""
    fields = set(map(usual_field, cells))
    fields |= {field for field, name in named.items() if not str(name).isdecimal() and columns_called(name, cells)}
    axes = {axis[0] for axis in map(axis_named, cells) if axis}
    only_ids = len(cells) == 1 and "id" in fields and not re.search("[,;|\t]", str(cells[0]))
    return len(fields - {None}) > 1 or only_ids or axes >= {"lat", "lon"} or axes >= {"x", "y"}


def columns_called(name: object, header: Sequence[object]) -> list[int]:
    """The columns with exactly this heading or, failing that, with the same words."""
    exact = [column for column, heading in enumerate(header) if heading == str(name)]
    return exact or [column for column, heading in enumerate(header) if words(heading) == words(name) != []]


def named_column(table: Table, name: str) -> int:
    """The column that an option names, by its heading or by its number from 1."""
    found = columns_called(name, table.header)
    if len(found) > 1:
        raise InputError(f"{table.source}: several columns are called {name}; give the number of one, from 1")
    found = found or [column for column in range(len(table.header)) if str(column + 1) == str(name)]
    if not found:
        raise InputError(f"{table.source}: no column is called {name}; there are {listed(table.header)}")
    return found[0]


def listed(header: Sequence[str]) -> str:
    return ", ".join(repr(name[:40]) for name in header[:12]) + (", ..." if len(header) > 12 else "")


def named_columns(table: Table, named: Mapping[str, str], option: str) -> dict[str, int]:
    """The columns that the user has named with this option."""
    for field in named.keys() - {*_USUAL, *_PAIRED}:
        raise InputError(f"{option} names the column of {', '.join([*_USUAL, *_PAIRED])}, not of {field!r}")
    found = {field: named_column(table, name) for field, name in named.items()}
    if len(set(found.values())) < len(found):
        raise InputError(f"{table.source}: {option} names one column for two things")
    return found


def usual_columns(table: Table, field: str, taken: Collection[int]) -> list[int]:
    return [column for column, name in enumerate(table.header) if column not in taken and usual_field(name) == field]


def role_columns(table: Table, taken: Collection[int]) -> list[int]:
    """The columns that hold roles under another heading."""
    free = [column for column, name in enumerate(table.header) if column not in taken and not usual_field(name)]
    values = {column: {str(cell).lower() for cell in table.column(column)} - {""} for column in free}
    return [column for column in free if len(values[column] & set(ROLES)) > len(values[column]) / 2]


def the_one(table: Table, field: str, columns: list[int], option: str) -> int | None:
    """The column among these, which must not differ."""
    if any(table.column(column) != table.column(columns[0]) for column in columns[1:]):
        rivals = listed([table.header[column] for column in columns])
        raise InputError(f"{table.source}: {field} could be any of {rivals}; choose with {option} {field}=NAME")
    return next(iter(columns), None)
