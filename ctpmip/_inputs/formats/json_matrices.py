"""Travel costs from JSON. An engine's reply has its own reader; all else becomes a table, and is read as tables are."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ctpmip._base.errors import InputError, located
from ctpmip._data.limits import check_cells
from ctpmip._inputs.formats.foreign_json import explained, foreign_format
from ctpmip._inputs.formats.json_names import Naming, names_beside
from ctpmip._inputs.formats.records import wrapped_lists
from ctpmip._inputs.formats.replies import added_to_reply, is_reply, reply_travel, stated_unit
from ctpmip._inputs.formats.reply_errors import check_records, check_reply
from ctpmip._inputs.tables.arcs import end_columns, read_arcs
from ctpmip._inputs.tables.costs import is_cost
from ctpmip._inputs.tables.features import record_table
from ctpmip._inputs.tables.headers import columns_called, is_header
from ctpmip._inputs.tables.matrices import matrix_readings, plain_square, starts_like_a_matrix
from ctpmip._inputs.tables.squares import SAMPLE
from ctpmip._inputs.tables.table import Table
from ctpmip._inputs.tables.triangles import is_diagonal, squared
from ctpmip._inputs.travel import Travel

_NO_COSTS = re.compile("coord|location|point|position|window|^xy$|^lat|^lon", re.IGNORECASE)  # keys of lists of pairs
_COSTS = re.compile("cost|dist|time|duration|travel|length|^data$", re.IGNORECASE)
_EXPECTED = (
    "expected rows of costs, an object of objects, or the reply of a routing engine's table service, "
    "with distances or durations"
)


def holds_costs(document: Any, path: str, named: Mapping[str, str]) -> bool:
    """Whether JSON that was given as the points is a matrix."""
    document = _unwrapped(document)
    if is_reply(document) or _is_rows(document):
        return True
    if _is_records(document):
        if not (end_columns(named, list(document[0])) or len(document[0]) - len(document) in (0, 1)):
            return False
        table = _as_text(record_table(document[:SAMPLE], path, "object"))
        return starts_like_a_matrix([table.header, *table.rows], named)
    if not isinstance(document, dict):
        return False
    if "vehicles" in document and {"jobs", "shipments", "services"} & document.keys():
        return False  # its matrix is only a part of the problem
    if _is_keyed(document):
        return _has_the_same_ids(document)
    tables = _tables(document)
    if any("matrix" in key.lower() for key in tables):
        return True
    if isinstance(headings := document.get("columns"), list) and headings != document.get("index"):
        if is_header(headings, {}):
            return False
        if tables and end_columns(named, headings):
            return True
    # Two rows with a diagonal may as well be the corners of a box.
    likely = (value for key, value in tables.items() if len(value) > 2 or _COSTS.search(key) or stated_unit({}, key))
    return any(_is_square(value) or _is_shuffled(value, document, path) for value in likely)


def has_points_too(document: Any) -> bool:
    """Whether a matrix comes with one list of objects that say more of its points than their names."""
    if not isinstance(document, dict) or not _tables(document):
        return False
    lists = wrapped_lists(added_to_reply(document) if is_reply(document) else document)
    return len(lists) == 1 and is_header(list(lists[0][0]), {})


def json_readings(document: Any, path: str, named: Mapping[str, str], *, alone: bool) -> list[Travel]:
    """The ways to understand the document, among which the points decide. `alone`, there are none to ask."""
    with located(path):
        check_reply(document)
    with explained(document, path):
        return _readings(_unwrapped(document), path, named, alone)


def _readings(document: Any, path: str, named: Mapping[str, str], alone: bool) -> list[Travel]:
    note = f"the costs in {Path(path).name}"
    if is_reply(document) and not _asks_for_another(document, named):
        travel = reply_travel(document, path, named)
        return names_beside(added_to_reply(document), (len(travel.costs), travel.costs.shape[1]), path).on(travel)
    if _is_records(document):
        table = record_table(document, path, "object")
        check_records(document, path)
        if end_columns(named, table.header) and len(table.header) - len(document) not in (0, 1):
            return read_arcs(table, named, note)
        return matrix_readings(_as_text(table), named, note, alone=alone)
    key, costs = "", document
    if isinstance(document, dict) and not _is_keyed(document):
        key = _chosen_key(document, path, named)
        costs, named = document[key], {} if columns_called(named.get("cost"), [key]) else named
    elif not _is_rows(document) and not _is_keyed(document):
        raise InputError(f"{path}: {_EXPECTED}")
    beside = document if key else {}
    source = f"{path}, {key:.40}" if key else path
    if _is_rows(costs):
        readings = _from_rows(costs, beside, source, path, named, alone)
    else:
        readings = _from_keyed(costs, source, note, named)
    unit = stated_unit(beside, key)
    return [replace(each, stated_unit=each.stated_unit or unit * (not each.unit)) for each in readings]


def _asks_for_another(document: Any, named: Mapping[str, str]) -> bool:
    """Whether the user names a table that stands beside those with an engine's keys, as `minutes` by `distances`."""
    tables = _tables(document) if isinstance(document, dict) else {}
    others = [key for key, rows in tables.items() if _is_square(rows) and not is_reply({key: rows})]
    return "cost" in named and bool(columns_called(named["cost"], others))


def _unwrapped(document: Any) -> Any:
    """The one object within that has the matrix, if the document has none itself, with the lists that stand outside."""
    if not isinstance(document, dict) or is_reply(document) or _is_keyed(document) or _tables(document):
        return document
    inner = [value for value in document.values() if isinstance(value, dict) and (is_reply(value) or _tables(value))]
    if len(inner) != 1 or foreign_format(document):
        return document
    return {key: value for key, value in document.items() if isinstance(value, list)} | inner[0]


def _tables(document: dict[str, Any]) -> dict[str, Any]:
    """The members that could be a matrix."""
    return {
        key: value
        for key, value in document.items()
        if (_is_rows(value) or _is_keyed(value)) and ("matrix" in key.lower() or not _NO_COSTS.search(key))
    }


def _chosen_key(document: dict[str, Any], path: str, named: Mapping[str, str]) -> str:
    """The one that the user names, or else that is called a matrix, or else that is square, or else the only one."""
    keys = list(_tables(document))
    if not keys:
        raise InputError(f"{path}: {_EXPECTED}")
    if "cost" in named:
        for spelling in (named["cost"], f"{named['cost']}s"):
            if found := columns_called(spelling, keys):
                return keys[found[0]]
    keys = (
        [key for key in keys if "matrix" in key.lower()] or [key for key in keys if _is_square(document[key])] or keys
    )
    if len(keys) > 1:
        raise InputError(f"{path}: the costs could be {' or '.join(keys[:6]):.200}; choose with --columns cost=NAME")
    return keys[0]


def _is_records(value: object) -> bool:
    return isinstance(value, list) and any(value) and all(isinstance(record, dict) for record in value)


def _is_rows(value: object) -> bool:
    if not (isinstance(value, list) and value and isinstance(value[0], list)):
        return False
    return not any(isinstance(cell, list | dict) for cell in value[0])


def _is_keyed(value: object) -> bool:
    """Whether each key is an id, with an object of its costs by id, or with its row of a square."""
    if not isinstance(value, dict) or not value:
        return False
    rows = list(value.values())
    if all(isinstance(row, list) for row in rows):
        return len(rows) > 2 and _is_square(rows)
    if not all(isinstance(row, dict) for row in rows):
        return False
    cells = [cell for row in rows for cell in row.values()]
    if not cells or any(isinstance(cell, list) for cell in cells):
        return False
    # Objects within may describe the arcs. If the keys above them are not the same ids, those only wrap a matrix.
    return not any(isinstance(cell, dict) for cell in cells) or _has_the_same_ids(value)


def _is_square(value: Any) -> bool:
    """Whether the rows and the columns seem to be the same places."""
    if isinstance(value, dict):
        return _has_the_same_ids(value)
    if not _is_rows(value) or any(not isinstance(row, list) or len(row) != len(value) for row in value):
        return False
    skip = not all(map(is_cost, value[0][1:]))  # a row of ids
    return len(value) > 1 and is_diagonal([row[place] for place, row in enumerate(value)][skip:])


def _is_shuffled(rows: Any, document: dict[str, Any], path: str) -> bool:
    """Whether the lists beside these rows give their columns the same ids in another order, which hides a diagonal."""
    namings = names_beside(document, (len(rows), len(rows[0])), path).namings if _is_rows(rows) else []
    return any(each.rows != each.columns and set(each.rows) == set(each.columns) for each in namings)


def _has_the_same_ids(keyed: dict[str, Any]) -> bool:
    """Points by their ids, or a data frame by its columns, have the same layout but other keys within than without."""
    rows = list(keyed.values())
    if isinstance(rows[0], list):
        return True
    inner = {key for row in rows for key in row}
    if inner != keyed.keys() and all(row.keys() == inner for row in rows) and is_header(list(inner), {}):
        return False
    return 2 * len(inner & keyed.keys()) >= min(len(keyed), len(inner)) > 0


def _from_rows(
    rows: list[Any], beside: dict[str, Any], source: str, path: str, named: Mapping[str, str], alone: bool
) -> list[Travel]:
    note = f"the costs in {Path(path).name}"
    if all(isinstance(row, list) for row in rows) and len(rows[0]) != len(rows[-1]):
        rows = squared([list(map(_text, row)) for row in rows]) or rows
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != len(rows[0]) or not row:
            raise InputError(f"{source}, row {number}: the costs must be numbers in rows of equal length")
    headings = beside.get("columns")
    if isinstance(headings, list) and len(headings) == len(rows[0]) and not _is_square(rows):
        rows = [headings, *rows] if end_columns(named, headings) else rows
    if any(isinstance(cell, str) and not is_cost(cell) for cell in rows[0]):  # the ids are in the rows themselves
        table = Table(source, list(map(_text, rows[0])), rows[1:], range(2, len(rows) + 1))
        return matrix_readings(_as_text(table), named, note, alone=alone)
    _refuse_columns(named, source)
    names = names_beside(beside, (len(rows), len(rows[0])), path)
    return names.on(_grid(rows, next(iter(names.namings), None), source, note))


def _from_keyed(keyed: dict[str, Any], source: str, note: str, named: Mapping[str, str]) -> list[Travel]:
    """The outer key is where an arc starts, and the inner key where it ends."""
    keyed = {key: dict(zip(keyed, row, strict=True)) if isinstance(row, list) else row for key, row in keyed.items()}
    if any(isinstance(cell, dict) for row in keyed.values() for cell in row.values()):
        records = [
            (cell if isinstance(cell, dict) else {}) | {"from": origin, "to": destination}
            for origin, row in keyed.items()
            for destination, cell in row.items()
        ]
        return read_arcs(record_table(records, source, "pair"), {**named, "from": "from", "to": "to"}, note)
    _refuse_columns(named, source)
    inner = tuple(dict.fromkeys(key for row in keyed.values() for key in row))
    every = tuple(dict.fromkeys([*keyed, *inner]))
    ends = (tuple(keyed), inner) if len(every) == len(keyed) + len(inner) else (every, every)
    check_cells(len(ends[0]) * len(ends[1]), f"the matrix of {source}")
    rows = [list(map(keyed.get(origin, {}).get, ends[1])) for origin in ends[0]]
    travel = _grid(rows, Naming("", *ends), source, f"{note} (from each outer key to its inner keys)")
    whole = all(len(row) == len(every) for row in keyed.values()) and len(keyed) == len(every)
    if whole and not np.array_equal(travel.costs, travel.costs.T):
        warning = (
            f"Warning: {note} differ by direction, and each outer key is taken as the start. pandas writes the "
            'destination there, unless it is given orient="index" or "split". Check which way yours run.'
        )
        travel = replace(travel, warnings=(*travel.warnings, warning))
    return [replace(travel, sparse=True)]


def _refuse_columns(named: Mapping[str, str], source: str) -> None:
    for field, name in named.items():
        raise InputError(
            f"--columns {field}={name} does not apply: {source} is the only matrix, and has no such column"
        )


def _grid(rows: list[list[Any]], naming: Naming | None, source: str, note: str) -> Travel:
    """Rows that hold nothing but costs."""
    height, width = len(rows), len(rows[0])
    table = _as_text(Table(source, [""] * width, rows, range(1, height + 1)))
    if naming is None and height == width:
        return plain_square(table, note, ids=False)
    # Without ids, these differ down and across, so that no cell passes for the way from a place to itself.
    naming = naming or Naming("", tuple(f"row {row}" for row in table.labels), tuple(map(str, range(1, width + 1))))
    cells = [[name, *row] for name, row in zip(naming.rows, table.rows, strict=True)]
    travel = plain_square(replace(table, header=["", *naming.columns], rows=cells), note, ids=True)
    if travel.costs.shape[1] < width:
        raise InputError(f"{source}: a column holds no costs; expected numbers, or null where there is no arc")
    return travel


def _as_text(table: Table) -> Table:
    """The cells as a CSV file would have them. The decimal mark is a point, unless text among them has commas."""
    fractions = any(float in map(type, row) for row in table.rows)
    commas = any(
        "," in cell and is_cost(cell) for row in table.rows if str in map(type, row) for cell in map(_text, row)
    )
    if fractions and commas:
        raise InputError(f"{table.source} has numbers beside numerals with commas; write all costs as numbers")
    return replace(table, rows=[list(map(_text, row)) for row in table.rows], decimal=None if commas else ".")


def _text(cell: object) -> str:
    return "" if cell is None else str(cell).strip()
