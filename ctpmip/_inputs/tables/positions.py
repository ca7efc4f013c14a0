"""Where each row of a table lies: which columns tell, in what form, and in which system."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ctpmip._base.arrays import Flags, Floats
from ctpmip._base.errors import InputError, located
from ctpmip._data.geometry import Geometry, check_coordinates
from ctpmip._data.numerals import is_number, unit_of
from ctpmip._data.places import counted
from ctpmip._inputs.geography import DEGREES, in_range, is_degrees, point_in, to_degrees
from ctpmip._inputs.tables.angles import parse_angle, parse_pair
from ctpmip._inputs.tables.fields import SIZE_WORDS
from ctpmip._inputs.tables.headers import (
    axis_named,
    degrees_named,
    listed,
    the_one,
    usual_columns,
    usual_field,
    vocabulary,
    words,
)
from ctpmip._inputs.tables.sides import completed, finer_columns, headed_signs
from ctpmip._inputs.tables.table import Table, is_blank
from ctpmip._inputs.tables.wishes import Wishes

_PAIRS = (("lon", "lat"), ("x", "y"))
_PLACE_WORDS = {
    "location",
    "coordinates",
    "coordinate",
    "coords",
    "gps",
    "position",
    "geo",
    "geopoint",
    "lat",
    "latlon",
}
_SIZES = vocabulary(SIZE_WORDS)
_STATED = re.compile(r"(lat).*(lon|lng)|(lon|lng).*lat")
_WKT = re.compile(r"(?:SRID=(\d+);\s*)?((?:MULTI)?(?:POINT|POLYGON|LINESTRING)|GEOMETRYCOLLECTION)\b.*", re.I | re.S)
_WKT_POINT = re.compile(r"POINT\s*Z?M?\s*\(\s*([-+.\deE]+)\s+([-+.\deE]+)[-+.\deE\s]*\)", re.I)
_AS_JSON = str.maketrans("'()", '"[]')
_SAMPLE = 50  # filled cells that tell what a column holds
_NULL_ISLAND, _NEAREST_LAND = 100, 500_000  # metres from latitude 0, longitude 0


@dataclass(frozen=True, eq=False)
class Positions:
    xy: Floats  # NaN where a row has no position
    columns: dict[str, int]  # by field
    crs: object = None  # as far as the table itself tells
    notes: tuple[str, ...] = ()
    inferred: bool = False


def find_positions(table: Table, named: dict[str, int], wishes: Wishes) -> Positions | None:
    """By the user's word, or else by the usual headings, by compound headings, by content, or in other languages."""
    for field in named.keys() & {"latlon", "lonlat", "shape"}:
        return _from_one_column(table, named[field], field, wishes.flag)
    found = _usual(table, named, wishes.flag)
    pairs = [{field: found[field] for field in pair} for pair in _PAIRS if found.keys() >= set(pair)]
    if pairs:
        return _agreed(table, [_from_two_columns(table, pair) for pair in pairs], wishes)
    taken = set(named.values())
    if not named.keys() & found.keys() and (
        others := _compound(table, taken) or _by_content(table, taken, wishes.flag) or _translated(table, taken)
    ):
        return replace(_agreed(table, others, wishes), inferred=True)
    for field in found:
        partner = {"x": "y", "y": "x", "lat": "lon", "lon": "lat"}[field]
        raise InputError(
            f"{table.source} has a column for {field} but none for {partner} among {listed(table.header)}; "
            f"name it with {wishes.flag} {partner}=NAME"
        )
    return None


def on_the_ground(table: Table, positions: Positions, wishes: Wishes) -> tuple[Positions, bool]:
    """The positions in degrees if their system is known, and whether it is."""
    xy, crs, notes, given = positions.xy, positions.crs, positions.notes, wishes.options.crs
    if crs is None or (is_degrees(crs) and not in_range(xy)):
        crs = crs if given is None else given
    if crs is None and unit_of(wishes.options.radius) == "m" and in_range(xy) and (xy % 1 > 0).any():
        crs, notes = DEGREES, (*notes, "x and y taken as degrees since the radius has a unit")
    axes = [*positions.columns.values()] * 2
    absent = np.asarray(np.isnan(xy).any(axis=1))

    def where(row: int, axis: int) -> str:
        return table.where(row, axes[axis] if axes else None)

    if crs is not None:
        with located(table.source):
            degrees, name = to_degrees(xy, crs)
        for row in np.flatnonzero(~absent & ~np.isfinite(degrees).all(axis=1))[:1] if name else ():
            raise InputError(f"{where(row, 0)}: {xy[row, 0]:g}, {xy[row, 1]:g} is no place in {name}")
        if (
            name
            and in_range(xy)
            and not (xy[~absent] == degrees[~absent]).all()
            and np.nanmax(np.abs(xy - degrees)) > 3
        ):
            raise InputError(f"{table.source}: the coordinates look like degrees, and not like {str(crs)[:40]}, {name}")
        absent |= _stray_zeros(degrees) | (bool(name) & (xy == 0).all(axis=1))
        xy, notes = degrees, (*notes, *[f"coordinates in {name}"] * bool(name))
    check_coordinates(np.where(absent[:, None], 0, xy), crs is not None, where)
    return replace(positions, xy=np.where(absent[:, None], np.nan, xy), notes=notes), crs is not None


def shape_position(shape: object) -> tuple[float, float, bool]:
    """As `point_in`, but a plain point in GeoJSON needs no library, and no geometry at all gives NaN."""
    if shape is None:
        return math.nan, math.nan, False
    if not isinstance(shape, Mapping | str | bytes):
        raise InputError("the geometry must be an object")
    if isinstance(shape, str) and (point := _WKT_POINT.fullmatch(shape)):
        with suppress(ValueError):
            return float(point[1]), float(point[2]), False
    if not isinstance(shape, Mapping):
        return point_in(shape)
    kind, position = shape.get("type"), shape.get("coordinates")
    if kind == "MultiPoint" and isinstance(position, list | tuple) and len(position) == 1:
        kind, position = "Point", position[0]
    if kind != "Point":
        return point_in(shape)
    if not position or position == [None, None]:
        return math.nan, math.nan, False
    try:
        if isinstance(position, list | tuple) and not any(isinstance(each, bool) for each in position):
            return float(position[0]), float(position[1]), False
    except (IndexError, TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"a Point's coordinates are a longitude and a latitude, not {str(position)[:60]}")


def from_shapes(shapes: list[object], where: Callable[[int], str], columns: dict[str, int], crs: object) -> Positions:
    found = np.empty((len(shapes), 3))
    for row, shape in enumerate(shapes):
        with located(where(row)):
            found[row] = shape_position(shape)
    count = int(found[:, 2].sum())
    return Positions(
        found[:, :2].copy(), columns, crs, (f"{counted(count, 'shape')} taken as a point inside each",) * bool(count)
    )


def _usual(table: Table, named: dict[str, int], option: str) -> dict[str, int]:
    """Naming one kind of coordinates makes ordinary columns of the other kind."""
    kinds = [pair for pair in _PAIRS if named.keys() & set(pair)] or _PAIRS
    found = {
        field: named[field]
        if field in named
        else the_one(table, field, usual_columns(table, field, named.values()), option)
        for pair in kinds
        for field in pair
    }
    return {field: column for field, column in found.items() if column is not None}


def _translated(table: Table, taken: set[int]) -> list[Positions]:
    """Where the words also mean width and length, only fractions within the range of degrees count."""
    return [
        each
        for each in _compound(table, taken, translated=True)
        if not any(_SIZES.intersection(words(table.header[column])) for column in each.columns.values())
        or ((each.xy % 1 > 0).any() and _mostly_degrees(each.xy))
    ]


def _mostly_degrees(xy: Floats) -> bool:
    """One row that is out of range is refused later, by its place."""
    return bool((np.abs(xy) > 180).any(axis=1).mean() < 0.5)


def _compound(table: Table, taken: set[int], *, translated: bool = False) -> list[Positions]:
    """Pairs of headings that differ only in the word for the axis, over numbers."""
    named = (axis_named(heading, translated=translated) for heading in table.header)
    axes = {axis: column for column, axis in enumerate(named) if axis and column not in taken}
    axes = {
        axis: column
        for axis, column in axes.items()
        if _holds(table, column, lambda cell: is_number(cell) or parse_angle(cell))
    }
    for first, second in _PAIRS:
        pairs = [
            {first: column, second: axes[second, rest]}
            for (field, rest), column in axes.items()
            if field == first and (second, rest) in axes
        ]
        if first == "lon" and not pairs and sorted(field for field, _ in axes) == ["lat", "lon"]:
            pair = {field: column for (field, _), column in sorted(axes.items(), reverse=True)}
            pairs = [pair] if translated or headed_signs(table, pair) else []
        if first == "lon" and pairs and words(table.header[pairs[0][first]])[-1] == "d":  # as in LonD, LonM, LonS
            finer = finer_columns(table, first, pairs[0][first])
            pairs = [pair for pair in pairs if pair[first] not in finer]
        if pairs:
            return [_from_two_columns(table, pair) for pair in pairs]
    return []


def _by_content(table: Table, taken: set[int], option: str) -> list[Positions]:
    free = [column for column in range(len(table.header)) if column not in taken]

    def is_pair(column: int) -> bool:
        titled = _PLACE_WORDS.intersection(words(table.header[column])) or degrees_named(table.header[column])[1:]
        return _holds(table, column, lambda cell: (titled or re.search(r"\.\d{3}|°", cell)) and parse_pair(cell))

    columns = [column for column in free if _holds(table, column, _is_shape)] or list(filter(is_pair, free))
    return [_from_one_column(table, column, None, option) for column in columns]


def _holds(table: Table, column: int, test: Callable[[str], object]) -> bool:
    """Whether most of the first filled cells pass. One that does not is refused later, by its place."""
    sample = list(islice(filter(None, (_text(cells[column]) for cells in table.rows if cells[column] != "")), _SAMPLE))
    return sum(bool(test(cell)) for cell in sample) > len(sample) / 2


def _text(cell: object) -> str:
    """A position that JSON nests in an object, or that Python has printed, as GeoJSON."""
    if isinstance(cell, Mapping):
        axes = {usual_field(name): value for name, value in cell.items()}
        cell = {"type": "Point", "coordinates": [axes["lon"], axes["lat"]]} if axes.keys() >= {"lat", "lon"} else cell
    text = "" if is_blank(cell) else str(cell)
    return text.translate(_AS_JSON) if text.startswith("{'") and "'coordinates'" in text else text


def _is_shape(cell: str) -> bool:
    return bool(_WKT.fullmatch(cell) and "(" in cell) or (cell.startswith("{") and '"coordinates"' in cell)


def _agreed(table: Table, found: list[Positions], wishes: Wishes) -> Positions:
    """One of several ways to place the rows, which must not differ. --crs chooses x and y."""
    if wishes.options.crs is not None and not is_degrees(wishes.options.crs):
        found = [each for each in found if each.crs is None] or found
    found = [each for each in found if not np.isnan(each.xy).all()] or found[:1]
    if all(np.allclose(each.xy, found[0].xy, rtol=0, atol=1e-5, equal_nan=True) for each in found[1:]):
        return found[0]
    named = (",".join(f"{field}={table.header[column]}" for field, column in each.columns.items()) for each in found)
    choices = " or ".join(f"{wishes.flag} {each}" for each in named)
    raise InputError(f"{table.source} has two kinds of coordinates; choose {choices}")


def _from_two_columns(table: Table, columns: dict[str, int]) -> Positions:
    geographic = "lat" in columns
    # Between commas, a cell such as "1,5" in another column is likelier a list than a sign that 2.125 is thousands.
    cells = (str(cell) for column in columns.values() for cell in table.column(column))
    pointed = table.point_is_usual and not any("," in cell for cell in cells)
    settled = replace(table, shown_decimal=".") if pointed else table
    decimal = settled.decimal_mark(columns.values(), degrees=geographic)

    def value(row: int, field: str, column: int) -> float:
        cell = table.rows[row][column]
        if is_blank(cell):
            return math.nan
        try:
            return table.number(row, column, decimal)
        except InputError:
            angle = parse_angle(cell) if geographic and isinstance(cell, str) and not is_number(cell) else None
            if angle is None:
                raise
        if angle.axis not in ("", field):
            raise InputError(f"{table.where(row, column)}: {cell} is no {field}; are latitude and longitude swapped?")
        return angle.degrees

    xy = np.array([[value(row, *each) for each in columns.items()] for row in range(len(table.rows))])
    xy, notes = completed(table, columns, xy) if geographic else (xy, ())
    return Positions(xy, columns, DEGREES if geographic else None, ("decimal commas",) * (decimal == ",") + notes)


def _from_one_column(table: Table, column: int, order: str | None, option: str) -> Positions:
    cells = list(map(_text, table.column(column)))
    if _holds(table, column, _is_shape):
        return _from_shape_texts(table, column, cells)
    xy, told = np.full((len(cells), 2), np.nan), True
    for row, cell in enumerate(cells):
        if pair := parse_pair(cell):
            swapped = pair[0].axis == "lon"
            xy[row], told = [angle.degrees for angle in (pair[::-1] if swapped else pair)], told and bool(pair[0].axis)
        elif cell and not _is_address(cell):
            raise InputError(f"{table.where(row, column)}: {cell[:60]!r} is not a latitude and a longitude")
    letters = [word for word in words(table.header[column]) if word in ("x", "y")]
    if not (told or order) and sorted(letters) == ["x", "y"] and not _STATED.search(table.header[column].lower()):
        return Positions(xy if letters[0] == "x" else xy[:, ::-1].copy(), {"x,y": column})
    order = "latlon" if told else order or _order(table, column, xy, cells, option)
    return Positions(xy[:, ::-1].copy() if order == "latlon" else xy, {order: column}, DEGREES)


def _is_address(cell: str) -> bool:
    """Open-data portals leave the address alone in the cell where they could not place it."""
    return "\n" in cell and not re.search(r"\d\.\d|°", cell)


def _order(table: Table, column: int, pairs: Floats, cells: list[str], option: str) -> str:
    """The heading or the range may tell. Otherwise people write the latitude first, and programs' lists either."""
    heading = table.header[column]
    if stated := _STATED.search(heading.lower()):
        return "latlon" if stated[1] else "lonlat"
    if (translated := "".join(degrees_named(heading))) in ("latlon", "lonlat") and not (np.abs(pairs) > 90).any():
        return translated
    first_is_longitude, second_is_longitude = np.asarray((np.abs(pairs) > 90).any(axis=0))
    if first_is_longitude or second_is_longitude:
        return "latlon" if second_is_longitude else "lonlat"
    if any(re.match(r"\[|([-+\d.]+,){2}[-+\d.]+$", cell) for cell in cells):  # the latter as in KML
        raise InputError(
            f"{table.source}, column {heading}: which comes first, latitude or longitude? "
            f"Choose {option} latlon={heading} or {option} lonlat={heading}"
        )
    return "latlon"


def _from_shape_texts(table: Table, column: int, cells: list[str]) -> Positions:
    shapes: list[object] = []
    systems = set()
    for row, cell in enumerate(cells):
        if wkt := _WKT.fullmatch(cell):
            systems.add(wkt[1])
            shapes.append(cell[wkt.start(2) :])
            continue
        try:
            shapes.append(json.loads(cell) if cell else None)
        except (ValueError, RecursionError):
            raise InputError(f"{table.where(row, column)}: {cell[:60]!r} is no shape in WKT or GeoJSON") from None
    if len(systems) > 1:
        raise InputError(
            f"{table.source}, column {table.heading(column)}: the shapes are in several coordinate systems"
        )
    found = from_shapes(shapes, lambda row: table.where(row, column), {"shape": column}, None)
    if code := next(iter(systems), None):
        return replace(found, crs=f"EPSG:{code}")
    if in_range(found.xy) and (found.xy % 1 > 0).any():
        return replace(found, crs=DEGREES)
    return found


def _stray_zeros(degrees: Floats) -> Flags:
    """Programs write (0, 0) for a place that they could not find. It lies in the open sea."""
    sphere = Geometry(geographic=True)
    away = sphere.distance(sphere.embed(np.nan_to_num(degrees, posinf=0, neginf=0)), sphere.embed(np.zeros((1, 2))))
    others = away[away > _NULL_ISLAND]
    return (away <= _NULL_ISLAND) & bool(len(others) and others.min() > _NEAREST_LAND)
