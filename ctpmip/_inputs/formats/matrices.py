"""The user's own travel costs, from a square table or from rows of from, to and cost."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._data.limits import check_cells
from ctpmip._data.places import first_repeat
from ctpmip._inputs.formats.cells import Layout, read_table
from ctpmip._inputs.formats.source import Source
from ctpmip._inputs.tables.headers import columns_called, listed, named_column, words
from ctpmip._inputs.tables.table import Table, is_blank
from ctpmip._inputs.travel import Travel, check_costs

MATRIX_FIELDS = ("from", "to", "cost")

_USUAL = {
    "from": {"from", "origin", "source", "src", "start", "i", "input"},
    "to": {"to", "destination", "dest", "dst", "target", "end", "j"},
}
_COSTS = {"cost", "distance", "dist", "duration", "time", "length", "weight", "km", "minutes", "seconds"}
_INFINITE = {"inf", "+inf", "infinity", "∞"}
_PLAIN = re.compile("[0-9.eE+-]*")


def read_matrix(source: Source, named: Mapping[str, str], decimal: str | None, sheet: str | None) -> Travel:
    table = read_table(source, Layout(partial(_names_ends, named), matrix=True, decimal=decimal, sheet=sheet))
    if not table.rows:
        raise InputError(f"{table.source} has no costs")
    note = f"the costs in {Path(source.path).name}"
    if _lists_arcs(table, named) or named.keys() & _USUAL.keys():
        travel = _from_rows(table, named, note)
    elif named:
        raise InputError(f"--columns cost does not apply: {table.source} has no columns for from and to")
    else:
        travel = _from_square(table, note)
    return replace(travel, note=f"{travel.note} ({table.note})") if table.note else travel


def _end_columns(named: Mapping[str, str], header: Sequence[object], end: str) -> list[int]:
    if end in named:
        return columns_called(named[end], header)
    spellings = {word + suffix for word in _USUAL[end] for suffix in ("", "id", "stop", "node", "stopid", "nodeid")}
    worded = ((column, heading) for column, heading in enumerate(header) if not _PLAIN.fullmatch(str(heading)))
    return [column for column, heading in worded if "".join(words(heading)) in spellings]


def _names_ends(named: Mapping[str, str], cells: Sequence[object]) -> bool:
    return all(_end_columns(named, cells, end) for end in _USUAL)


def _lists_arcs(table: Table, named: Mapping[str, str]) -> bool:
    """The ids of a square table may well include I and J, or Start and End. Then they head rows too."""
    if not _names_ends(named, table.header):
        return False
    return table.header[_end_columns(named, table.header, "from")[0]] not in table.column(0)


def _from_square(table: Table, note: str) -> Travel:
    corner, *columns = (
        column for column, name in enumerate(table.header) if name or any(map(str, table.column(column)))
    )
    origins, destinations = tuple(map(str, table.column(corner))), tuple(table.header[column] for column in columns)
    shape = "expected a square table with ids above and to the left, or columns from, to and cost"
    if not set(origins) & set(destinations):
        raise InputError(f"{table.source}: {shape}, but no row starts with any of {listed(destinations)}")
    if "" in origins:
        raise InputError(f"{table.where(origins.index(''), corner)}: the id is missing")
    if repeat := first_repeat(origins):
        raise InputError(f"{table.where(repeat[1])}: the id {origins[repeat[1]]} has a row already; {shape}")
    if repeat := first_repeat(destinations):
        raise InputError(f"{table.source}: the header has the id {destinations[repeat[1]]} twice; {shape}")
    costs = _costs(table, columns)
    costs[np.equal.outer(np.array(origins), np.array(destinations))] = 0
    check_costs(costs, lambda row, column: table.where(row, columns[column]))
    return Travel(origins, destinations, costs, note)


def _from_rows(table: Table, named: Mapping[str, str], note: str) -> Travel:
    ends = [_only(table, named, end, _end_columns(named, table.header, end)) for end in _USUAL]
    others = [column for column, heading in enumerate(table.header) if column not in ends and heading]
    cost = _only(table, named, "cost", [c for c in others if _COSTS.intersection(words(table.header[c]))] or others)
    arcs = list(zip(*(map(str, table.column(column)) for column in ends), strict=True))
    values = _costs(table, [cost])
    values[[origin == destination for origin, destination in arcs]] = 0
    check_costs(values, lambda row, _: table.where(row, cost))

    position_of = {name: position for position, name in enumerate(dict.fromkeys(name for arc in arcs for name in arc))}
    check_cells(len(position_of) ** 2, f"the matrix of {table.source}")
    costs = np.full((len(position_of), len(position_of)), np.nan)
    for row, (origin, destination) in enumerate(arcs):
        if not (origin and destination):
            raise InputError(f"{table.where(row, ends[bool(origin)])}: the id is missing")
        cell = position_of[origin], position_of[destination]
        if not np.isnan(costs[cell]) and costs[cell] != values[row, 0]:
            raise InputError(f"{table.where(row)}: an earlier row has another cost from {origin} to {destination}")
        costs[cell] = values[row, 0]
    costs[np.isnan(costs)] = np.inf
    np.fill_diagonal(costs, 0)
    ids = tuple(position_of)
    return Travel(ids, ids, costs, f"{note} (column {table.header[cost] or cost + 1}, each row one way)")


def _only(table: Table, named: Mapping[str, str], field: str, columns: list[int]) -> int:
    if field in named:
        return named_column(table, named[field])
    if len(columns) != 1:
        raise InputError(
            f"{table.source}: which of {listed(table.header)} is {field!r}? Choose with --columns {field}=NAME"
        )
    return columns[0]


def _costs(table: Table, columns: list[int]) -> Floats:
    decimal = table.decimal_mark(columns)
    costs = np.full((len(table.rows), len(columns)), np.inf)
    for row, cells in enumerate(table.rows):
        if (plain := _plain_numbers([cells[column] for column in columns], decimal)) is not None:
            costs[row] = plain
            continue
        for position, column in enumerate(columns):
            if not is_blank(cells[column]) and str(cells[column]).lower() not in _INFINITE:
                costs[row, position] = table.number(row, column, decimal)
    return costs


def _plain_numbers(cells: list[Any], decimal: str) -> list[float] | None:
    """The usual row, many times quicker than cell by cell: each a numeral with a decimal point, or empty."""
    try:
        return [float(cell or "inf") for cell in cells] if decimal == "." and _PLAIN.fullmatch("".join(cells)) else None
    except (TypeError, ValueError):
        return None
