"""Travel costs from rows of from, to and cost."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._data.limits import check_cells
from ctpmip._data.numerals import is_amount, is_number
from ctpmip._inputs.tables.costs import PLAIN, clock_doubt, is_cost, read_costs
from ctpmip._inputs.tables.fields import MATRIX_FIELDS
from ctpmip._inputs.tables.headers import columns_called, heading_unit, listed, named_column, vocabulary, words
from ctpmip._inputs.tables.table import Table, is_date
from ctpmip._inputs.travel import Travel, check_costs, minus_one_as_no_road

_ENDS = {end: vocabulary(MATRIX_FIELDS[end].usual) for end in ("from", "to")}
# ArcGIS has both names and numbers, and may number its origins and destinations apart. So names come first.
_SUFFIXES = (
    "",
    "name",
    "id",
    "stop",
    "node",
    "stopid",
    "nodeid",
    "oid",
    "vid",
    "fid",
    "code",
    "place",
    "city",
    "index",
    "location",
    "point",
    "site",
)
_USUAL_COSTS = vocabulary(MATRIX_FIELDS["cost"].usual)
_COSTS = _USUAL_COSTS | vocabulary(MATRIX_FIELDS["cost"].translated)


def end_columns(named: Mapping[str, str], header: Sequence[object]) -> list[tuple[int, int]]:
    """The pairs of columns that could say from where to where, the likeliest first."""
    plain = {column: "".join(words(name)) for column, name in enumerate(header) if not PLAIN.fullmatch(str(name))}

    def found(end: str) -> list[tuple[int, int]]:
        if end in named:
            return [(0, column) for column in columns_called(named[end], header)]
        spellings = {word + suffix: rank for word in _ENDS[end] for rank, suffix in enumerate(_SUFFIXES)}
        return sorted((spellings[name], column) for column, name in plain.items() if name in spellings)

    origins, destinations = found("from"), found("to")
    if not (origins or destinations or named.keys() & _ENDS.keys()):
        return _numbered_pair(plain) if len(header) == 3 and names_a_cost(header[2]) else []
    alike = [(origin, destination) for rank, origin in origins for own, destination in destinations if own == rank]
    return alike or [(origin, destination) for _, origin in origins for _, destination in destinations]


def _numbered_pair(headings: Mapping[int, str]) -> list[tuple[int, int]]:
    """As in city1, city2, distance."""
    stem = re.fullmatch("([a-z]+)[1a]", headings.get(0, ""))
    return [(0, 1)] if stem and headings.get(1) in (stem[1] + "2", stem[1] + "b") else []


def names_a_cost(heading: object) -> bool:
    return not _COSTS.isdisjoint(words(heading))


def starts_like_arcs(
    named: Mapping[str, str], header: Sequence[object], below: Sequence[Sequence[object]], *, placed: bool
) -> bool:
    """A survey has a start and an end too, but they are dates. Rows that are `placed` need a heading of a cost."""
    if placed and "cost" not in named and not any(map(names_a_cost, header)):
        return False
    rows = [cells for cells in below if len(cells) == len(header)]
    for ends in end_columns(named, header)[:1] if len(header) > 2 else ():
        others = [cell for cells in rows for column, cell in enumerate(cells) if column not in ends]
        dated = all(is_date(cells[end]) for cells in rows for end in ends)
        return not dated and any(cell != "" and is_cost(cell) for cell in others)
    return _without_header([header, *below])


def headed_as_arcs(table: Table) -> Table:
    """Three columns of two names and a cost get the header that they lack."""
    return table.under([*_ENDS, "cost"]) if _without_header([table.header, *table.rows]) else table


def _without_header(rows: Sequence[Sequence[object]]) -> bool:
    """Names recur on both sides, which they do not in a table of points. Numbers could be anything."""
    if any(len(cells) != 3 or is_number(cells[0]) or is_number(cells[1]) or not is_amount(cells[2]) for cells in rows):
        return False
    origins, destinations = ({cells[end] for cells in rows} for end in (0, 1))
    return bool(origins & destinations) and len(origins) < len(rows)


def read_arcs(table: Table, named: Mapping[str, str], note: str) -> list[Travel]:
    """A reading for each pair of columns that could hold the ids."""
    given = {end: named_column(table, named[end]) for end in _ENDS if end in named}
    pairs = [(given["from"], given["to"])] if len(given) == 2 else end_columns(named, table.header)
    if not pairs or len({origin for origin, _ in pairs}) != len({destination for _, destination in pairs}):
        end = next(end for end in _ENDS if end not in named)
        raise InputError(
            f"{table.source}: which of {listed(table.header)} is {end!r}? Choose with --columns {end}=NAME"
        )
    cost = _cost_column(table, named, {column for pair in pairs for column in pair})
    if is_amount(table.header[cost]) and str(named.get("cost", cost + 1)) == str(cost + 1) and _by_number(named):
        table = table.under([""] * len(table.header))  # the first row is an arc like the others
    values, unit = read_costs(table, [cost], table.header[cost])
    origins, destinations = (table.column(column) for column in pairs[0])
    values[np.array([one == other for one, other in zip(origins, destinations, strict=True)]) & (values[:, 0] < 0)] = 0
    warnings = (*minus_one_as_no_road(values, note), *table.thousands_doubt([cost]))
    warnings += clock_doubt(table, [cost], table.header[cost])
    note = f"{note} (column {table.heading(cost)}, each row one way)"
    stated = heading_unit(table.header[cost]) or ""
    table, pairs = (table, pairs) if given else _with_split_names(table, pairs)
    readings, faults = [], []
    for ends in pairs:
        try:
            ids, costs = _matrix(table, ends, cost, values[:, 0])
            travel = Travel(ids, ids, costs, note, unit, warnings=warnings, stated_unit=stated)
            readings.append(replace(travel, may_be_half=True, sparse=True))
        except InputError as fault:  # names may be blank or repeat, where the numbers beside them do not
            faults.append(fault)
    if not readings:
        raise faults[0]
    return readings


def _by_number(named: Mapping[str, str]) -> bool:
    return all(str(named.get(end)).isdecimal() for end in _ENDS)


def _with_split_names(table: Table, pairs: list[tuple[int, int]]) -> tuple[Table, list[tuple[int, int]]]:
    """ArcGIS names each line "Yard - Mill". Its numbers for origins and destinations are its own, and may differ."""
    if "Name" not in table.header or any("name" in words(table.header[origin]) for origin, _ in pairs):
        return table, pairs
    names = [str(cell).split(" - ") for cell in table.column(table.header.index("Name"))]
    if any(len(ends) != 2 for ends in names):
        return table, pairs
    width = len(table.header)
    rows = [[*cells, *ends] for cells, ends in zip(table.rows, names, strict=True)]
    return replace(table, header=[*table.header, "Name", "Name"], rows=rows), [(width, width + 1), *pairs]


def _cost_column(table: Table, named: Mapping[str, str], ends: set[int]) -> int:
    if "cost" in named:
        return named_column(table, named["cost"])
    others = [column for column, heading in enumerate(table.header) if column not in ends and heading]
    costs = [column for column in others if names_a_cost(table.header[column])]
    costs = [column for column in costs if _USUAL_COSTS.intersection(words(table.header[column]))] or costs
    totals = [column for column in others if words(table.header[column])[:1] == ["total"]]
    if totals and all(words(table.header[column])[0] == "shape" for column in costs if column not in totals):
        costs = totals  # ArcGIS's, beside the length of the line that it draws
    costs = costs or others
    if {table.header[column] for column in costs} == {"entry_cost", "network_cost", "exit_cost", "total_cost"}:
        return table.header.index("total_cost")  # QGIS's QNEAT3, in which it is the sum of the others
    if len(costs) != 1:
        offered = listed([table.header[column] for column in costs] or table.header)
        raise InputError(f"{table.source}: which of {offered} is 'cost'? Choose with --columns cost=NAME")
    return costs[0]


def _matrix(table: Table, ends: tuple[int, int], cost: int, values: Floats) -> tuple[tuple[str, ...], Floats]:
    arcs = list(zip(*(map(str, table.column(column)) for column in ends), strict=True))
    values = np.where(np.array([origin == destination for origin, destination in arcs]) & (values < 0), 0, values)
    check_costs(values[:, None], lambda row, _: table.where(row, cost))
    position_of = {name: position for position, name in enumerate(dict.fromkeys(name for arc in arcs for name in arc))}
    check_cells(len(position_of) ** 2, f"the matrix of {table.source}")
    costs = np.full((len(position_of), len(position_of)), np.nan)
    for row, (origin, destination) in enumerate(arcs):
        for column in ends:
            table.require_value(row, column)
        if not (origin and destination):
            raise InputError(f"{table.where(row, ends[bool(origin)])}: the id is missing")
        cell = position_of[origin], position_of[destination]
        if origin != destination and not np.isnan(costs[cell]) and costs[cell] != values[row]:
            raise InputError(f"{table.where(row)}: an earlier row has another cost from {origin} to {destination}")
        costs[cell] = values[row]
    costs[np.isnan(costs)] = np.inf
    return tuple(position_of), costs
