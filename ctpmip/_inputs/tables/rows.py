"""From the rows of a table to points: ids, coordinates, roles and radii."""

from __future__ import annotations

import numpy as np

from ctpmip._base.arrays import Flags, Floats
from ctpmip._base.errors import InputError, located
from ctpmip._data.numerals import scaled, split_unit
from ctpmip._data.places import Places, Points, counted, parse_role, selected
from ctpmip._inputs.tables.headers import heading_unit, named_columns, role_columns, the_one, usual_columns
from ctpmip._inputs.tables.ids import checked_ids, id_column, ids_as_they_are
from ctpmip._inputs.tables.positions import Positions, find_positions, on_the_ground
from ctpmip._inputs.tables.table import Table, is_blank
from ctpmip._inputs.tables.wishes import Wishes


def table_points(table: Table, wishes: Wishes, positions: Positions | None = None) -> Points:
    """The table's points. A GIS file brings their `positions`, and other tables have them in columns."""
    if not table.rows:
        raise InputError(f"{table.source} has no points")
    found = named_columns(table, wishes.named, wishes.flag)
    positions, geographic = positions or find_positions(table, found, wishes), False
    if positions:
        positions, geographic = on_the_ground(table, positions, wishes)
        found = {field: column for field, column in found.items() if column not in positions.columns.values()}
        found |= positions.columns
    for field in ("role", "radius"):
        columns = usual_columns(table, field, found.values())
        columns = columns or (role_columns(table, found.values()) if field == "role" else [])
        if field not in found and (column := the_one(table, field, columns, wishes.flag)) is not None:
            found[field] = column

    kept: Flags = (
        np.ones(len(table.rows), bool) if positions is None else ~np.asarray(np.isnan(positions.xy).any(axis=1))
    )
    placed = table if kept.all() or not kept.any() else table.only(np.flatnonzero(kept).tolist())
    column, choice = (found["id"], "") if "id" in found else id_column(placed, found.values(), wishes)
    found = found if column is None else {"id": column, **found}
    warnings = _left_out(table, kept, found, wishes)
    counting = selected(Places(ids_as_they_are(table, None)), kept).ids  # so that a row keeps its number
    places = Places(
        counting if column is None else checked_ids(placed, column, wishes.flag),
        None if positions is None else positions.xy[kept],
        _other_columns(placed, set(found.values())),
        table.decimal or (None if table.point_is_usual else ""),
    )
    shown = sorted(found, key=lambda field: {"id": 0, "lat": 1, "role": 3, "radius": 4}.get(field, 2))
    used = [
        field if table.heading(found[field]) == field else f"{field}={table.heading(found[field])}" for field in shown
    ]
    notes = [
        f"columns {', '.join(used)}" if used else "",
        choice if "id" in found else "ids count the rows from 1",
        *(positions.notes if positions else ()),
        f"{counted(len(kept) - len(places), 'row')} without a position left out" if warnings else "",
        table.note,
    ]
    return Points(
        places,
        _roles(placed, found["role"], wishes.default_role) if "role" in found else None,
        _radii(placed, found, geographic) if "radius" in found else None,
        geographic,
        ", ".join(filter(None, notes)),
        warnings,
        None if kept.all() else kept,
        inferred=bool(positions and positions.inferred),
    )


def _left_out(table: Table, kept: Flags, found: dict[str, int], wishes: Wishes) -> tuple[str, ...]:
    """Refuse the rows without a position, or list them in a warning."""
    rows = np.flatnonzero(~kept).tolist()
    if not rows:
        return ()
    ids = table.column(found["id"]) if "id" in found else [""] * len(kept)
    names = [f"{table.row_word} {table.labels[row]}" + (f" ({ids[row]})" if ids[row] != "" else "") for row in rows]
    if not kept.any() and wishes.options.skip_missing:
        raise InputError(f"{table.source}: no {table.row_word} has a position")
    if not wishes.options.skip_missing:
        axes = [column for field, column in found.items() if field not in ("id", "role", "radius")]
        blank = [column for column in axes if is_blank(table.rows[rows[0]][column])]
        cause = "the coordinate is missing" if blank else "the position is missing, or is a stray (0, 0)"
        raise InputError(
            f"{table.where(rows[0], next(iter(blank + axes), None))}: {cause}. Without a position: "
            f"{_first(names, 10)}. Fill it in, or leave out what has none with --skip-missing"
        )
    for row in rows if "role" in found else ():
        if str(table.rows[row][found["role"]]).lower() == "depot":
            raise InputError(f"{table.where(row)}: the depot has no position, and cannot be left out")
    return (f"Warning: left out of {table.source} for want of a position: {_first(names, 100)}.",)


def _first(names: list[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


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


def _radii(table: Table, found: dict[str, int], geographic: bool) -> Floats | None:
    column = found["radius"]
    axes = [found[field] for field in ("x", "y", "lon", "lat") if field in found]
    decimal = table.decimal_mark([*axes, column], degrees=geographic)
    shared_unit = heading_unit(table.header[column])
    # Projected coordinates are metres unless their heading says otherwise.
    plane_unit = None if geographic else (heading_unit(table.header[found["x"]]) if "x" in found else None) or "m"
    radii = np.full(len(table.rows), np.nan)
    for row, cell in enumerate(table.column(column)):
        if is_blank(cell):
            continue
        numeral, unit = split_unit(cell) if isinstance(cell, str) else (None, None)
        value, unit = table.number(row, column, decimal, numeral), unit or shared_unit
        with located(table.where(row, column)):
            radii[row] = scaled(value, None if unit == plane_unit else unit, "m" if geographic else "")
    return None if np.isnan(radii).all() else radii


def _other_columns(table: Table, used: set[int]) -> dict[str, tuple[object, ...]]:
    columns: dict[str, tuple[object, ...]] = {}
    for column, heading in enumerate(table.header):
        cells = () if column in used else tuple(table.column(column))
        if cells and (heading or any(map(str, cells))):
            name = table.heading(column)
            columns[f"{name} ({column + 1})" if name in columns else name] = cells
    return columns
