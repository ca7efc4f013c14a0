"""The cells of a matrix as costs: numbers, lengths with a unit, or times."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._data.numerals import SECONDS, in_base_unit, is_amount, parse_measure
from ctpmip._inputs.tables.headers import heading_unit, names_a_time
from ctpmip._inputs.tables.table import Table, is_blank

PLAIN = re.compile("[0-9.eE+-]*")

_INFINITE = {"inf", "+inf", "infinity", "∞", "\u2013", "\u2014", "--"}


def is_no_cost(cell: object) -> bool:
    return is_blank(cell) or str(cell).lower() in _INFINITE


def is_cost(cell: object) -> bool:
    return is_amount(cell) or is_no_cost(cell)


def read_costs(table: Table, columns: list[int], heading: str = "") -> tuple[Floats, str]:
    """The costs in these columns, infinite where there is none, and their unit if the cells carry one.

    "30m" is minutes where the `heading` over the costs, or another of the cells, tells of time.
    """
    decimal, timed = table.decimal_mark(columns), None
    costs = np.full((len(table.rows), len(columns)), np.inf)
    first_in: dict[str, tuple[int, int]] = {}  # by unit
    for row, cells in enumerate(table.rows):
        if (plain := _plain_numbers([cells[column] for column in columns], decimal)) is not None:
            costs[row] = plain
            if "" not in first_in and (filled := np.isfinite(costs[row]) & (costs[row] > 0)).any():
                first_in[""] = row, columns[int(filled.argmax())]
            continue
        for position, column in enumerate(columns):
            if not is_no_cost(cell := cells[column]):
                if timed is None and str(cell).endswith(("m", "M")):
                    timed = names_a_time(heading) or _has_a_time(table, columns, decimal)
                value, unit = table.amount(row, column, decimal, timed=bool(timed), heading=heading)
                costs[row, position], unit = in_base_unit(value, unit) if unit else (value, "")
                if (value, unit) == (-1, ""):
                    continue  # no road, in any unit
                if costs[row, position]:
                    first_in.setdefault(unit, (row, column))
    if len(first_in) > 1:
        one, other = (
            f"{table.where(row, column)} has {table.rows[row][column]}" for row, column in list(first_in.values())[:2]
        )
        raise InputError(f"{one}, but {other}; write all costs as lengths, all as times, or all as plain numbers")
    return costs, next(iter(first_in), "")


def clock_doubt(table: Table, columns: list[int], heading: str) -> tuple[str, ...]:
    """A warning where 5:30 was read as hours and minutes, though the heading names a smaller unit."""
    if heading_unit(heading) not in ("min", "s") or ":" in heading:
        return ()
    for row, cells in enumerate(table.rows):
        for column in columns:
            if isinstance(cell := cells[column], str) and cell.count(":") == 1 and cell.strip("0:"):
                return (
                    f"Warning: {table.where(row, column)}: {cell} is taken as hours and minutes. If it is minutes and "
                    "seconds, put mm:ss in the heading. If not, put h:mm there.",
                )
    return ()


def _has_a_time(table: Table, columns: list[int], decimal: str) -> bool:
    measures = (parse_measure(str(cells[column]), decimal) for cells in table.rows for column in columns)
    return any(measure and measure[0] and measure[1] in SECONDS for measure in measures)


def _plain_numbers(cells: list[Any], decimal: str) -> list[float] | None:
    """The usual row, many times quicker than cell by cell: each a numeral with a decimal point, or empty."""
    try:
        return [float(cell or "inf") for cell in cells] if decimal == "." and PLAIN.fullmatch("".join(cells)) else None
    except (TypeError, ValueError):
        return None
