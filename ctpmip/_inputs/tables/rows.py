"""From the rows of a table to points: ids, coordinates, roles and radii."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ctpmip._base.arrays import Flags, Floats
from ctpmip._base.errors import InputError, located
from ctpmip._data.numerals import SECONDS, base_of, scaled
from ctpmip._data.places import Places, Points, counted, parse_role, selected
from ctpmip._inputs.tables.headers import (
    heading_unit,
    looks_like,
    named_columns,
    names_a_time,
    role_columns,
    the_one,
    unused,
    usual_columns,
    usual_field,
)
from ctpmip._inputs.tables.ids import checked_ids, id_column, ids_as_they_are
from ctpmip._inputs.tables.positions import Positions, find_positions, on_the_ground
from ctpmip._inputs.tables.table import Table, is_blank
from ctpmip._inputs.tables.wishes import Wishes


def table_points(table: Table, wishes: Wishes, positions: Positions | None = None) -> Points:
    """The table's points. A GIS file brings their `positions`, and other tables have them in columns."""
    if not table.rows:
        raise InputError(f"{table.source} has no points")
    found = named_columns(table, wishes.named, wishes.flag)
    name = found.pop("name", None)
    positions, geographic = positions or find_positions(table, found, wishes), False
    if positions:
        positions, geographic = on_the_ground(table, positions, wishes)
        found = {field: column for field, column in found.items() if column not in positions.columns.values()}
        found |= positions.columns
        axes = [found[field] for field in ("lat", "lon", "x", "y") if field in found]
        table = replace(table, shown_decimal=table.mark_in(axes, degrees="lat" in found)[0])
    for field in ("role", "radius"):
        columns = usual_columns(table, field, found.values())
        if field == "role":
            columns = columns or role_columns(table, found.values())
        else:
            plain = [column for column in columns if not names_a_time(table.header[column])]
            columns = plain or columns * _takes_times(wishes, has_roles="role" in found, placed=positions is not None)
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
    header, marks = _distinct_headings(table, set(found.values()), name), table.marks_shown()
    places = Places(
        counting if column is None else checked_ids(placed, column, wishes.flag),
        None if positions is None else positions.xy[kept],
        _other_columns(placed, header, set(found.values()), name),
        table.decimal or (None if table.point_is_usual and len(marks) < 2 else ""),
        next(iter(marks)) if len(marks) == 1 else None,
        header,
    )
    radii, radius_unit = _radii(placed, found, geographic, positions is not None) if "radius" in found else (None, "")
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
        radii,
        geographic,
        ", ".join(filter(None, notes)),
        (*warnings, *_radius_doubts(placed, found, wishes)),
        None if kept.all() else kept,
        inferred=bool(positions and positions.inferred),
        radius_unit=radius_unit,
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


def _takes_times(wishes: Wishes, *, has_roles: bool, placed: bool) -> bool:
    """Whether a column such as radius_min gives the radii unasked. It may be a minimum, so they must be needed."""
    options = wishes.options
    if options.radius is not None or options.nearest is not None:
        return False
    return has_roles or wishes.default_role == "target" or options.reach is not None or not placed


def _radii(table: Table, found: dict[str, int], geographic: bool, placed: bool) -> tuple[Floats | None, str]:
    """Each row's own radius, and the `radius_unit` of the points."""
    column = found["radius"]
    decimal, shared_unit = table.decimal_mark([column]), heading_unit(table.header[column])
    # Projected coordinates are metres unless their heading says otherwise.
    plane_unit = None if geographic else (heading_unit(table.header[found["x"]]) if "x" in found else None) or "m"
    filled = [row for row, cell in enumerate(table.column(column)) if not is_blank(cell)]
    amounts = [table.amount(row, column, decimal, timed=names_a_time(table.header[column])) for row in filled]
    units = {unit or shared_unit or "" for _, unit in amounts}
    timed = not units.isdisjoint(SECONDS)
    stated = "s" if timed else "" if placed else max(units, key=lambda unit: (unit not in ("", "m"), unit), default="")
    measured_in = base_of(stated) or "m" * geographic
    radii = np.full(len(table.rows), np.nan)
    for row, (value, own_unit) in zip(filled, amounts, strict=True):
        unit = own_unit or shared_unit
        with located(table.where(row, column)):
            if stated not in ("", "m") and value and not unit:
                kind = "times" if timed else "lengths"
                raise InputError(f"the radius {value:g} needs a unit, as the other {kind} in its column have")
            if stated:
                radii[row] = scaled(value, unit or measured_in, measured_in)
            else:
                radii[row] = scaled(value, None if unit == plane_unit else unit, measured_in)
        table.refuse_unclear_clock(row, column, shared_unit)
    return radii if filled else None, stated


def _radius_doubts(table: Table, found: dict[str, int], wishes: Wishes) -> list[str]:
    """Warnings about the column of radii or, where there is none, about the columns that look like one."""
    if "radius" in found:
        return list(table.thousands_doubt([found["radius"]]))
    if wishes.default_role == "optional" or wishes.options.nearest is not None:
        return []
    given = wishes.options.radius is not None
    warnings = []
    for column, heading in enumerate(table.header):
        meant = (given or usual_field(heading) == "radius") and column not in found.values()
        if meant and looks_like("radius", heading, table.column(column)):
            further = " in place of --radius" * (given and not any(map(is_blank, table.column(column))))
            if names_a_time(heading) and wishes.options.reach is None:
                further += ", and say with --reach what the time is measured on"
            instead = "--radius holds for every target" if given else "no target has a radius"
            warnings.append(unused("radius", heading, wishes.flag, instead, further))
    return warnings


def _distinct_headings(table: Table, used: set[int], name: int | None) -> tuple[str, ...]:
    """Among the columns that pass through, a heading that is taken gets its column's number."""
    headings, taken = [], set() if name is None else {"name"}
    for column in range(len(table.header)):
        heading = table.heading(column)
        headings.append(f"{heading} ({column + 1})" if heading in taken and column != name else heading)
        taken |= set() if column in used else {heading}
    return tuple(headings)


def _other_columns(
    table: Table, header: tuple[str, ...], used: set[int], name: int | None
) -> dict[str, tuple[object, ...]]:
    """The columns that pass through. The one that the user has chosen for the names comes first, as "name"."""
    columns = {} if name is None else {"name": tuple(table.column(name))}
    for column, heading in enumerate(table.header):
        cells = () if column in used or column == name else tuple(table.column(column))
        if cells and (heading or any(map(str, cells))):
            columns[header[column]] = cells
    return columns
