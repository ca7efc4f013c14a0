"""A table of cells that knows where each came from, and reads its numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any

from ctpmip._base.errors import InputError
from ctpmip._data.numerals import parse_number, split_unit

_NOTHING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}


class Uncalculated(str):
    """A workbook's formula that has no saved value."""


def is_blank(cell: object) -> bool:
    """Whether a cell where a number may be left out is empty, or has a usual word for that. Ids are never so."""
    return str(cell).lower() in _NOTHING


def is_date(cell: object) -> bool:
    return bool(re.match(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(\b|T\d)", str(cell)))


def _may_have_mark(cells: Sequence[Any]) -> bool:
    try:
        text = "".join(cells)
    except TypeError:
        return True
    return "." in text or "," in text


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of equal length under a header. A cell is trimmed text, empty where there is nothing, or any other value."""

    source: str  # the file's name, for messages
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    labels: Sequence[object]  # each row's number in the source
    row_word: str = "row"
    decimal: str | None = None  # as the user gave it
    point_is_usual: bool = True  # false where the source hints at a locale that writes a thousand as 1.000
    integer_ids: bool = False  # ids that are integers stay so, rather than becoming text
    note: str = ""  # what was assumed in reading it
    header_label: object = 1

    def column(self, index: int) -> list[object]:
        return [row[index] for row in self.rows]

    def heading(self, column: int) -> str:
        return self.header[column] or f"column {column + 1}"

    def only(self, rows: Sequence[int]) -> Table:
        return replace(self, rows=[self.rows[row] for row in rows], labels=[self.labels[row] for row in rows])

    def where(self, row: int, column: int | None = None) -> str:
        place = f"{self.source}, {self.row_word} {self.labels[row]}".removeprefix(", ")
        return place if column is None else f"{place}, column {self.header[column] or column + 1}"

    def decimal_mark(self, columns: Iterable[int], *, degrees: bool = False) -> str:
        """The decimal mark of these columns. The first number that reads only one way settles it."""
        if self.decimal:
            return self.decimal
        doubt, columns = None, list(columns)
        # A large matrix of whole numbers is passed over row by row.
        rows = [row for row, cells in enumerate(self.rows) if len(columns) < 10 or _may_have_mark(cells)]
        for column in columns:
            for row in rows:
                cell = self.rows[row][column]
                if not isinstance(cell, str) or not ("." in cell or "," in cell):
                    continue
                marks = [mark for mark in ".," if parse_number(split_unit(cell)[0].strip("NSEW "), mark) is not None]
                if len(marks) == 1:
                    return marks[0]
                if marks and degrees:  # which never reach a thousand
                    return "." if "." in cell else ","
                if marks and not doubt and ("," in cell or not self.point_is_usual):
                    doubt = f"{self.where(row, column)}: {cell} may hold a decimal mark or a thousands separator"
        if doubt:
            raise InputError(f"{doubt}; give the decimal mark with --decimal . or --decimal ,")
        return "."

    def require_value(self, row: int, column: int) -> None:
        if isinstance(cell := self.rows[row][column], Uncalculated):
            raise InputError(
                f"{self.where(row, column)}: the formula {cell[:40]} has no saved value; "
                "open the workbook in a spreadsheet program, let it calculate, and save it"
            )

    def number(self, row: int, column: int, decimal: str, numeral: str | None = None) -> float:
        """The cell's value, or that of a `numeral` within it. An empty cell is NaN."""
        cell = self.rows[row][column] if numeral is None else numeral
        self.require_value(row, column)
        if isinstance(cell, str):
            value = parse_number(cell, decimal) if cell else math.nan
            if value is not None:
                return value
            if parse_number(cell, "," if decimal == "." else ".") is not None:
                raise InputError(f"{self.where(row, column)}: {cell} does not fit the decimal mark {decimal!r} in use")
        elif isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
            return float(Decimal(cell) if isinstance(cell, int) else cell)  # a huge integer must not overflow
        raise InputError(f"{self.where(row, column)}: {str(cell)[:60]!r} is not a number")
