"""From the rows of a table to points: ids, coordinates, roles and radii."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._data.geometry import check_coordinates
from ctpmip._data.numerals import scaled_radius, split_unit
from ctpmip._data.places import Id, Places, Points, as_id, first_repeat, parse_role
from ctpmip._inputs.tables.headers import find_columns, heading_unit
from ctpmip._inputs.tables.table import Table, is_blank


def table_points(table: Table, named: Mapping[str, str] | None, default_role: str | None) -> Points:
    """The table's points. `default_role` is that of a row without one: "target" makes it a table of targets."""
    if not table.rows:
        raise InputError(f"{table.source} has no points")
    option = "--target-columns" if default_role == "target" else "--columns"
    found = find_columns(table, named or {}, option)
    geographic = "lat" in found
    axes = [found[field] for field in ("x", "y", "lon", "lat") if field in found]
    decimal = table.decimal_mark(axes + ([found["radius"]] if "radius" in found else []), degrees=geographic)

    places = Places(
        _ids(table, found.get("id"), option),
        _coordinates(table, axes, decimal, geographic) if axes else None,
        _other_columns(table, set(found.values())),
    )
    roles = _roles(table, found["role"], default_role) if "role" in found else None
    radius = _radii(table, found, decimal) if "radius" in found else None
    headings = {field: table.header[column] or f"column {column + 1}" for field, column in found.items()}
    used = [field if heading == field else f"{field}={heading}" for field, heading in headings.items()]
    notes = [
        f"columns {', '.join(used)}" if used else "",
        "" if "id" in found else "ids count the rows from 1",
        "decimal commas" if decimal == "," else "",
        table.note,
    ]
    return Points(places, roles, radius, geographic, ", ".join(filter(None, notes)))


def _ids(table: Table, column: int | None, option: str) -> tuple[Id, ...]:
    cells = range(1, len(table.rows) + 1) if column is None else table.column(column)
    ids = tuple(as_id(cell) if table.integer_ids else str(cell) for cell in cells)
    if column is None:
        return ids
    if "" in ids:
        raise InputError(f"{table.where(ids.index(''), column)}: the id is missing")
    if str(ids[-1]).lower().rstrip(":") in ("total", "totals", "grand total", "sum"):
        raise InputError(
            f"{table.where(len(ids) - 1, column)}: {ids[-1]} looks like a row of sums; remove or rename it"
        )
    if table.header[column] == "osm_id" and "osm_type" in table.header and first_repeat(ids):
        # OpenStreetMap numbers its nodes, ways and relations apart.
        kinds = table.column(table.header.index("osm_type"))
        ids = tuple(f"{kind}/{number}" for kind, number in zip(kinds, ids, strict=True))
    if repeat := first_repeat(ids):
        raise InputError(
            f"{table.where(repeat[1], column)}: the id {ids[repeat[1]]} is repeated from {table.row_word} "
            f"{table.labels[repeat[0]]}; change one, or name another column with {option} id=NAME"
        )
    return ids


def _coordinates(table: Table, axes: list[int], decimal: str, geographic: bool) -> Floats:
    xy = np.array([[table.number(row, column, decimal) for column in axes] for row in range(len(table.rows))])
    check_coordinates(xy, geographic, lambda row, axis: table.where(row, axes[axis]))
    return xy


def _roles(table: Table, column: int, default: str | None) -> tuple[str, ...]:
    roles: list[str] = []
    for row, cell in enumerate(table.column(column)):
        try:
            role = parse_role(default if cell == "" and default else cell)
            if default == "target" and role != "target":
                raise InputError(f"a table of targets cannot have the role {role}; move the row to the stops")
            if role == "depot" and role in roles:
                raise InputError(f"{table.row_word} {table.labels[roles.index(role)]} is the depot already")
        except InputError as error:
            raise InputError(f"{table.where(row, column)}: {error}") from None
        roles.append(role)
    return tuple(roles)


def _radii(table: Table, found: dict[str, int], decimal: str) -> Floats | None:
    column, geographic = found["radius"], "lat" in found
    shared_unit = heading_unit(table.header[column])
    # Projected coordinates are metres unless their heading says otherwise.
    plane_unit = None if geographic else (heading_unit(table.header[found["x"]]) if "x" in found else None) or "m"
    radii = np.full(len(table.rows), np.nan)
    for row, cell in enumerate(table.column(column)):
        if is_blank(cell):
            continue
        numeral, unit = split_unit(cell) if isinstance(cell, str) else (None, None)
        value, unit = table.number(row, column, decimal, numeral), unit or shared_unit
        try:
            radii[row] = scaled_radius(value, None if unit == plane_unit else unit, geographic)
        except InputError as error:
            raise InputError(f"{table.where(row, column)}: {error}") from None
    return None if np.isnan(radii).all() else radii


def _other_columns(table: Table, used: set[int]) -> dict[str, tuple[object, ...]]:
    columns: dict[str, tuple[object, ...]] = {}
    for column, heading in enumerate(table.header):
        cells = () if column in used else tuple(table.column(column))
        if cells and (heading or any(map(str, cells))):
            name = heading or f"column {column + 1}"
            columns[f"{name} ({column + 1})" if name in columns else name] = cells
    return columns
