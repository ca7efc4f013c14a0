"""Travel costs from a table: a square with ids on two sides, on one or on none, or else rows of arcs."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ctpmip._base.arrays import Flags, Floats
from ctpmip._base.errors import InputError
from ctpmip._data.limits import MAX_MAGNITUDE
from ctpmip._data.numerals import is_number
from ctpmip._data.places import first_repeat
from ctpmip._inputs.tables.angles import parse_pair
from ctpmip._inputs.tables.arcs import end_columns, headed_as_arcs, names_a_cost, read_arcs, starts_like_arcs
from ctpmip._inputs.tables.costs import clock_doubt, is_cost, is_no_cost, read_costs
from ctpmip._inputs.tables.headers import SUMS, heading_unit, is_header, listed, usual_field
from ctpmip._inputs.tables.squares import TO_ITSELF, is_indexed, is_square_of_costs, is_symmetric, square_below
from ctpmip._inputs.tables.table import Table, Uncalculated
from ctpmip._inputs.tables.triangles import is_diagonal, slope
from ctpmip._inputs.travel import Travel, check_costs, minus_one_as_no_road, plain_id

TITLES = 5  # rows that may stand above a matrix
_SHAPE = "expected a square table, with or without ids above and to the left, or columns from, to and cost"


def matrix_readings(table: Table, named: Mapping[str, str], note: str, *, alone: bool) -> list[Travel]:
    """The ways to understand the table, among which the points decide. `alone`, there are none to ask."""
    if not table.rows:
        raise InputError(f"{table.source} has no costs")
    note = f"{note} ({table.note})" if table.note else note
    table = table if named else headed_as_arcs(table)
    if lists_arcs(table, named) or named.keys() & {"from", "to"}:
        return read_arcs(table, named, note)
    if named:
        raise InputError(f"--columns cost does not apply: {table.source} has no columns for from and to")

    filled = [column for column, name in enumerate(table.header) if name or any(map(str, table.column(column)))]
    size = len(table.rows) + 1
    if filled[-1] < size < len(table.header):  # each line ends in a separator
        table = replace(table, header=table.header[:size], rows=[cells[:size] for cells in table.rows])
    whole = table.under([""] * len(table.header))
    height, width = len(whole.rows), len(filled)
    if width == height - 1 and all(map(is_cost, table.column(filled[0])[1:])) and _has_diagonal(table, filled):
        return [_square(table, filled, note, above=True, left=False)]
    if width == height and is_indexed(table.header, table.rows) and _has_diagonal(table, filled[1:]):
        return [_square(table, filled[1:], note, above=True, left=False)]
    if width == height + 1 and _has_diagonal(whole, filled[1:]):
        return [_square(whole, filled, note, above=False, left=True)]
    if height == len(table.header) and all(map(is_cost, [*table.header, *table.column(0)])):
        return _numbers_only(table, whole, note, alone)
    if table.header[0] and all(map(is_cost, [*table.header, *table.column(0)])):
        return _oblong(table, whole, filled, note, alone)
    return [_square(table, _ids_first(table, filled), note, above=True, left=True)]


def plain_square(table: Table, note: str, *, ids: bool) -> Travel:
    """A table whose layout is known: only costs, or with `ids` in the header and the first column."""
    return _square(table, list(range(len(table.header))), note, above=ids, left=ids)


def lists_arcs(table: Table, named: Mapping[str, str]) -> bool:
    """The ids of a square table may well include I and J, or Start and End. Then they head rows too, or a diagonal."""
    pairs = end_columns(named, table.header)
    if not pairs or table.header[pairs[0][0]] in table.column(0):
        return False
    if len(table.rows) > 1 and _ids_across_and_down(table.header, table.rows) and not is_number(table.rows[0][0]):
        return False
    square = square_below(table.header, table.rows)
    if square is None or len(square) > 3:
        return square is None
    # Three arcs between numbered stops may have a diagonal by chance.
    numbered = all(str(cells[end]) in ("0", "1", "2", "3") for cells in table.rows for end in pairs[0])
    return "cost" in named or any(map(names_a_cost, table.header)) or (numbered and not is_symmetric(square))


def starts_like_a_matrix(rows: Sequence[Sequence[object]], named: Mapping[str, str]) -> bool:
    """Whether a file's first rows have the same ids across and down, or else no points but arcs or a diagonal."""
    headed = any(is_header(cells, {}) for cells in rows[:TITLES])
    has_points = headed or any(
        parse_pair(str(cell)) or "POINT" in str(cell) for cells in rows[-1:] for cell in cells if len(str(cell)) > 12
    )
    if slope(rows) or slope(rows[1:]):
        return True
    for first, header in enumerate(rows[: min(TITLES, len(rows) - 2)]):
        below = rows[first + 1 :]
        if _ids_across_and_down(header, below):
            return True
        if is_indexed(header, below) and not is_header(header, {}) and square_below(header, below):
            return True
        one_place = sum(usual_field(name) in ("lat", "x") for name in header) < 2 and "from" not in named
        if not (headed and one_place) and starts_like_arcs(named, header, below, placed=has_points):
            return True
        if is_header(header, {}):
            return is_square_of_costs(header, below)
        if has_points and not square_below(header, below):
            continue
        for skip in (0, 1):
            diagonal = [cells[skip + k] if skip + k < len(cells) else None for k, cells in enumerate(rows[first:])]
            if None not in diagonal and is_diagonal(diagonal) and all(map(is_cost, rows[-1][skip:])):
                return True
    return False


def _ids_across_and_down(header: Sequence[object], below: Sequence[Sequence[object]]) -> bool:
    across = list(map(plain_id, header))
    named = (column for column, cell in enumerate(below[0]) if not is_cost(cell) and plain_id(cell) in across)
    for column in {0, next(named, 0) if len(below) > 2 else 0}:
        down = [plain_id(cells[column]) if column < len(cells) else "" for cells in below]
        if len(set(down)) < len(down) or len(below[-1]) < len(down):
            continue
        if len(down) > 2 and not is_number(down[0]) and (across[2:] == down[:-1] or across[1:-1] == down[1:]):
            return True  # a triangle without its diagonal
        if set(down) <= set(across):
            # Coordinates before the first id make it a table of points, whatever follows.
            before = header[: min(map(across.index, down))]
            return len(before) < 3 or not is_header(before, {})
    return False


def _ids_first(table: Table, filled: list[int]) -> list[int]:
    """The rows' ids are in the first column, unless the names of the header stand in another."""
    across = set(map(plain_id, table.header)) - {""}
    for column in filled:
        if column == filled[0] or not is_cost(table.rows[0][column]):
            known = sum(plain_id(cell) in across for cell in table.column(column))
            if known > len(table.rows) / 2:
                return [column, *(other for other in filled if other != column)]
    return filled


def _oblong(table: Table, whole: Table, filled: list[int], note: str, alone: bool) -> list[Travel]:
    """Numbers alone, but no square, as between stops and targets. The first row and column may be ids."""
    readings = []
    with suppress(InputError):  # costs repeat, as ids do not
        readings.append(_square(table, filled, note, above=True, left=True))
    return [*([] if alone else readings), _square(whole, list(range(filled[-1] + 1)), note, above=False, left=False)]


def _numbers_only(table: Table, whole: Table, note: str, alone: bool) -> list[Travel]:
    """A symmetric matrix without ids starts with the same numbers across and down, just as one with ids does."""
    columns = list(range(len(table.header)))
    corner, *across = table.header
    down = list(map(str, table.column(0)))
    diagonal = [cells[row] for row, cells in enumerate(whole.rows)]
    could_be_ids = not any(map(is_no_cost, down)) and not first_repeat(tuple(down))
    shared = len(set(map(plain_id, down)) & set(map(plain_id, across)))
    other_ids = not is_diagonal(diagonal) and (shared > len(down) / 2 or not is_diagonal(diagonal[1:]) or len(down) < 2)
    could_be_ids &= shared == len(down) or (is_no_cost(corner) and other_ids)
    readings = [_square(table, columns, note, above=True, left=True)] if could_be_ids else []
    if not could_be_ids or is_diagonal(diagonal):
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
    diagonal = (cells[column] for cells, column in zip(table.rows, columns, strict=True))
    return is_diagonal(["" if cell in TO_ITSELF else cell for cell in diagonal])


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
    to_itself = np.eye(len(table.rows), len(columns)) > 0
    if origins and destinations:
        destinations = origins if _respelled(origins, destinations) else destinations
        to_itself = np.equal.outer(*(np.array(list(map(plain_id, ids))) for ids in (origins, destinations)))
    heading = table.header[corner] if above and left and len(table.header[corner]) > 1 else ""
    costs, unit = read_costs(_without_marks(table, columns, to_itself), columns, heading)
    costs[to_itself & ((costs < 0) | (costs > MAX_MAGNITUDE))] = 0  # it means nothing, so anything may stand there
    warnings = (
        *minus_one_as_no_road(costs, note),
        *table.thousands_doubt(columns),
        *clock_doubt(table, columns, heading),
    )
    check_costs(costs, lambda row, column: table.where(row, columns[column]))
    warnings += _odd_diagonal(table, costs, to_itself, origins) if above and origins else ()
    travel = Travel(origins, destinations, costs, note, unit, warnings=warnings, may_be_half=True)
    return _with_both_ends(replace(travel, stated_unit=heading_unit(heading) or ""))


def _respelled(origins: tuple[str, ...], destinations: tuple[str, ...]) -> bool:
    """Whether the header has the rows' ids in their order, as R makes names of them: Old.Mill, or X7."""
    if len(origins) != len(destinations) or set(origins) == set(destinations):
        return False
    dotted = (re.sub(r"\W", ".", name) for name in origins)
    return all(heading in (name, f"X{name}") for name, heading in zip(dotted, destinations, strict=True))


def _without_marks(table: Table, columns: list[int], to_itself: Flags) -> Table:
    rows = list(table.rows)
    for row, position in np.argwhere(to_itself).tolist():
        if rows[row][columns[position]] in TO_ITSELF:
            rows[row] = ["" if column == columns[position] else cell for column, cell in enumerate(rows[row])]
    return replace(table, rows=rows)


def _odd_diagonal(table: Table, costs: Floats, to_itself: Flags, origins: tuple[str, ...]) -> tuple[str, ...]:
    """A real cost from a stop to itself, where most have 0, is the trace of a row that was shifted or copied."""
    rows, own = np.nonzero(to_itself)[0], costs[to_itself]
    if (own == 0).sum() <= len(own) / 2:
        return ()
    for row, cost in zip(rows[own > 0].tolist(), own[own > 0].tolist(), strict=True):
        others = costs[row, ~to_itself[row]]
        if others.min() <= cost <= 2 * others.max() and np.isfinite(cost) and origins[row].lower() not in SUMS:
            return (
                f"Warning: {table.where(row)} has the cost {cost:g} from {origins[row]} to itself, where most rows "
                "have 0. Check that the row was not shifted or copied.",
            )
    return ()


def _with_both_ends(travel: Travel) -> Travel:
    """A triangle without its diagonal needs no row for its first stop and no column for its last, or the reverse."""
    rows, columns, size = travel.origins, travel.destinations, len(travel.costs)
    if not rows or not columns or len(rows) != len(columns) or size < 2 or len({*rows, *columns}) != size + 1:
        return travel
    if rows[:-1] == columns[1:] and np.isinf(travel.costs[np.triu_indices(size, 2)]).all():
        ids, padding = (columns[0], *rows), ((1, 0), (0, 1))
    elif rows[1:] == columns[:-1] and np.isinf(travel.costs[np.tril_indices(size, -2)]).all():
        ids, padding = (rows[0], *columns), ((0, 1), (1, 0))
    else:
        return travel
    return replace(travel, origins=ids, destinations=ids, costs=np.pad(travel.costs, padding, constant_values=np.inf))


def _holds_costs(cells: Sequence[object]) -> bool:
    filled = [cell for cell in cells[:50] if not is_no_cost(cell)]
    return not filled or any(is_cost(cell) or isinstance(cell, Uncalculated) for cell in filled)
