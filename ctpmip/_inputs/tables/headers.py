"""Which column of a table holds what, by its usual names or the user's word."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence

from ctpmip._base.errors import InputError
from ctpmip._data.numerals import is_number, unit_named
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
_ID_LIKE = ("name", "label", "code", "node", "stop", "point", "site", "village", "place", "city", "no", "nr", "number")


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
    return field


def is_header(cells: Sequence[object], named: Mapping[str, str]) -> bool:
    """Whether a row is the header of a table of points."""
    fields = set(map(usual_field, cells))
    fields |= {field for field, name in named.items() if not str(name).isdecimal() and columns_called(name, cells)}
    return len(fields - {None}) > 1 or (len(cells) == 1 and "id" in fields)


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


def find_columns(table: Table, named: Mapping[str, str], option: str) -> dict[str, int]:
    """The column of each field that the table has. `option` is what the user can name columns with."""
    for field in named.keys() - _USUAL.keys():
        raise InputError(f"{option} names the column of {', '.join(_USUAL)}, not of {field!r}")
    found = {field: named_column(table, name) for field, name in named.items()}
    if len(set(found.values())) < len(found):
        raise InputError(f"{table.source}: {option} names one column for two things")
    # Naming one kind of coordinates makes ordinary columns of the other kind.
    unwanted = {"lat", "lon"} if found.keys() & {"x", "y"} else {"x", "y"} if found.keys() & {"lat", "lon"} else set()
    usual = [usual_field(name) for name in table.header]
    for field in _USUAL:
        if field in found or field in unwanted:
            continue
        free = [column for column in range(len(usual)) if column not in found.values()]
        columns = [column for column in free if usual[column] == field]
        columns = columns or _by_content(table, field, [column for column in free if not usual[column]])
        if len(columns) > 1:
            rivals = listed([table.header[column] for column in columns])
            raise InputError(f"{table.source}: {field} could be any of {rivals}; choose with {option} {field}=NAME")
        if columns:
            found[field] = columns[0]
    _check_coordinate_columns(table, found, option)
    return found


def _by_content(table: Table, field: str, free: list[int]) -> list[int]:
    """The columns that hold ids or roles under another heading."""
    if field == "role":
        values = {column: {str(cell).lower() for cell in table.column(column)} - {""} for column in free}
        return [column for column in free if len(values[column] & set(ROLES)) > len(values[column]) / 2]
    if field != "id":
        return []

    def distinct(column: int) -> bool:
        return len(set(map(str, table.column(column))) - {""}) == len(table.rows)

    keys = [column for column in free if "id" in words(table.header[column])]
    if keys:  # such as osm_id or stop_id. One with repeats is kept, to be refused, if there is no better
        return list(filter(distinct, keys)) or keys[:1]
    labels = [column for column in free if set(words(table.header[column])[-1:]) & set(_ID_LIKE)]
    if 0 in free and not (table.header[0] and any(map(is_number, table.column(0)))):
        labels.append(0)  # a first column of words, or one with no heading, as data frames write their index
    return list(filter(distinct, labels))[:1]


def _check_coordinate_columns(table: Table, found: dict[str, int], option: str) -> None:
    pairs = [pair for pair in (("x", "y"), ("lon", "lat")) if found.keys() >= set(pair)]
    if len(pairs) == 2:
        x, y, lat, lon = (table.header[found[field]] for field in ("x", "y", "lat", "lon"))
        raise InputError(
            f"{table.source} has two kinds of coordinates; choose {option} x={x},y={y} or {option} lat={lat},lon={lon}"
        )
    for field, partner in (("x", "y"), ("y", "x"), ("lat", "lon"), ("lon", "lat")):
        if field in found and partner not in found:
            if not pairs:
                raise InputError(
                    f"{table.source} has a column for {field} but none for {partner} among {listed(table.header)}; "
                    f"name it with {option} {partner}=NAME"
                )
            del found[field]
