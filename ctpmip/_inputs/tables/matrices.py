"""Travel costs from a table: a square with ids on two sides, on one or on none, or else rows of arcs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ctpmip._base.errors import InputError
from ctpmip._data.limits import MAX_MAGNITUDE
from ctpmip._data.numerals import is_number
from ctpmip._data.places import first_repeat
from ctpmip._inputs.tables.angles import parse_pair
from ctpmip._inputs.tables.arcs import end_columns, read_arcs
from ctpmip._inputs.tables.costs import is_cost, is_no_cost, read_costs
from ctpmip._inputs.tables.headers import is_header, listed
from ctpmip._inputs.tables.table import Table, Uncalculated
from ctpmip._inputs.travel import Travel, check_costs, plain_id

MATRIX_FIELDS = ("from", "to", "cost")

_TITLES = 5  # rows that may stand above a matrix
_SHAPE = "expected a square table, with or without ids above and to the left, or columns from, to and cost"


def matrix_readings(table: Table, named: Mapping[str, str], note: str, *, alone: bool) -> list[Travel]:
    """The ways to understand the table, among which the points decide. `alone`, there are none to ask."""
    if not table.rows:
        raise InputError(f"{table.source} has no costs")
    note = f"{note} ({table.note})" if table.note else note
    if lists_arcs(table, named) or named.keys() & {"from", "to"}:
        return read_arcs(table, named, note)
    if named:
        raise InputError(f"--columns cost does not apply: {table.source} has no columns for from and to")

    filled = [column for column, name in enumerate(table.header) if name or any(map(str, table.column(column)))]
    whole = replace(
        table,
        header=[""] * len(table.header),
        rows=[table.header, *table.rows],
        labels=[table.header_label, *table.labels],
    )
    height, width = len(whole.rows), len(filled)
    if width == height - 1 and all(map(is_cost, table.column(filled[0]))) and _has_diagonal(table, filled):
        return [_square(table, filled, note, above=True, left=False)]
    if width == height + 1 and _has_diagonal(whole, filled[1:]):
        return [_square(whole, filled, note, above=False, left=True)]
    if height == len(table.header) and all(map(is_cost, [*table.header, *table.column(0)])):
        return _numbers_only(table, whole, note, alone)
    return [_square(table, filled, note, above=True, left=True)]


def lists_arcs(table: Table, named: Mapping[str, str]) -> bool:
    """The ids of a square table may well include I and J, or Start and End. Then they head rows too."""
    pairs = end_columns(named, table.header)
    return bool(pairs) and table.header[pairs[0][0]] not in table.column(0)


def starts_like_a_matrix(rows: Sequence[Sequence[object]], named: Mapping[str, str]) -> bool:
    """Whether a file's first rows have the same ids across and down, or else no points but arcs or a diagonal."""
    has_points = any(is_header(cells, {}) for cells in rows[:_TITLES]) or any(
        parse_pair(str(cell)) or "POINT" in str(cell) for cells in rows[-1:] for cell in cells if len(str(cell)) > 12
    )
    for first, header in enumerate(rows[: min(_TITLES, len(rows) - 2)]):
        below = rows[first + 1 :]
        down = [plain_id(cells[0]) for cells in below]
        if len(set(down)) == len(down) and set(down) <= set(map(plain_id, header)) and len(below[-1]) >= len(down):
            return True
        if is_header(header, {}):
            return False
        if has_points:
            continue
        if len(header) > 2 and end_columns(named, header):
            return True
        for skip in (0, 1):
            diagonal = [cells[skip + k] if skip + k < len(cells) else None for k, cells in enumerate(rows[first:])]
            if None not in diagonal and _is_diagonal(diagonal) and all(map(is_cost, rows[-1][skip:])):
                return True
    return False


def _numbers_only(table: Table, whole: Table, note: str, alone: bool) -> list[Travel]:
    """A symmetric matrix without ids starts with the same numbers across and down, just as one with ids does."""
    columns = list(range(len(table.header)))
    corner, *across = table.header
    down = list(map(str, table.column(0)))
    diagonal = [cells[row] for row, cells in enumerate(whole.rows)]
    could_be_ids = not any(map(is_no_cost, down)) and not first_repeat(tuple(down))
    could_be_ids &= set(map(plain_id, down)) == set(map(plain_id, across)) or (
        is_no_cost(corner) and not _is_diagonal(diagonal)
    )
    readings = [_square(table, columns, note, above=True, left=True)] if could_be_ids else []
    if not could_be_ids or _is_diagonal(diagonal):
        readings.append(_square(whole, columns, note, above=False, left=False))
    if len(readings) == 1 or not alone:
        return readings
    costs = readings[1].costs
    steps = {later - earlier for earlier, later in pairwise(costs[0, 1:].tolist())}
    # Costs from one stop cannot differ by more than the cost between their ends, as ids can.
    apart = np.abs(costs[0, 1:, None] - costs[0, 1:])
    no_costs = (apart > costs[1:, 1:]).any() or (costs[1:, 1:] > costs[0, 1:, None] + costs[0, 1:])[apart > 0].any()
    if steps == {1} and (no_costs or is_no_cost(corner)):
        return readings[:1]
    if is_no_cost(corner) or steps == {1} or (no_costs and len(steps) > 1 and min(steps) > 0):
        raise InputError(
            f"{table.source}: are the first row and column ids, or costs? If ids, write id in the corner cell. "
            "If costs, put a row of ids above them"
        )
    return readings[1:]


def _has_diagonal(table: Table, columns: list[int]) -> bool:
    return _is_diagonal([cells[column] for cells, column in zip(table.rows, columns, strict=True)])


def _is_diagonal(cells: Sequence[object]) -> bool:
    """The way from a stop to itself is written the same in each row: as nothing, as 0 or as a huge number."""
    texts = {"" if is_no_cost(cell) else plain_id(cell) for cell in cells}
    text = texts.pop()
    return not texts and is_cost(text) and (not set(text) & set("123456789") or (is_number(text) and len(text) > 2))


def _square(table: Table, columns: list[int], note: str, *, above: bool, left: bool) -> Travel:
    corner, columns = (columns[0], columns[1:]) if left else (0, columns)
    origins = tuple(map(str, table.column(corner))) if left else None
    if above and origins:
        known = set(map(plain_id, origins))
        # Remarks, or a second column of names.
        columns = [c for c in columns if plain_id(table.header[c]) in known or _holds_costs(table.column(c))]
        if not columns:
            raise InputError(f"{table.source}: {_SHAPE}, but no row starts with any of {listed(table.header[1:])}")
    destinations = tuple(table.header[column] for column in columns) if above else origins
    for row in range(len(origins or ())):
        table.require_value(row, corner)
    if origins and "" in origins:
        raise InputError(f"{table.where(origins.index(''), corner)}: the id is missing")
    if origins and (repeat := first_repeat(origins)):
        raise InputError(f"{table.where(repeat[1])}: the id {origins[repeat[1]]} has a row already; {_SHAPE}")
    if destinations and (repeat := first_repeat(destinations)):
        raise InputError(f"{table.source}: the header has the id {destinations[repeat[1]]} twice; {_SHAPE}")
    origins = origins or destinations
    costs, unit = read_costs(table, columns)
    to_itself = np.eye(len(costs), len(columns)) > 0
    if origins and destinations:
        to_itself = np.equal.outer(*(np.array(list(map(plain_id, ids))) for ids in (origins, destinations)))
    costs[to_itself & ((costs < 0) | (costs > MAX_MAGNITUDE))] = 0  # it means nothing, so anything may stand there
    check_costs(costs, lambda row, column: table.where(row, columns[column]))
    return Travel(origins, destinations, costs, note, unit, may_be_half=True)


def _holds_costs(cells: Sequence[object]) -> bool:
    filled = [cell for cell in cells[:50] if not is_no_cost(cell)]
    return not filled or any(is_cost(cell) or isinstance(cell, Uncalculated) for cell in filled)
