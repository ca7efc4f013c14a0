"""A table of cells that knows where each came from, and reads its numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

from ctpmip._base.errors import InputError
from ctpmip._data.numerals import is_amount, parse_measure, parse_number

_NOTHING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_BELOW_A_THOUSAND = re.compile(r"[1-9]\d?\d?")
_LABELS = re.compile(r"(?<![^\W_])(id|ref|code|no|nr|name|version|from|to|origin|destination)(?![^\W_])", re.IGNORECASE)
_MINUTES_FIRST = re.compile(r"(?<![:a-z])(mm?|min):(ss?|sec)", re.IGNORECASE)  # as in the heading "time (mm:ss)"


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


def _readings(cell: object) -> dict[str, float]:
    """The values of a cell that has a point or a comma, by the decimal marks under which it is an amount."""
    if not isinstance(cell, str) or not ("." in cell or "," in cell):
        return {}
    found = {}
    for mark in ".,":
        if (number := parse_number(cell.strip("NSEW "), mark)) is not None:
            found[mark] = number
        elif measure := parse_measure(cell, mark):
            found[mark] = measure[0]
    return found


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
    shown_decimal: str | None = None  # the mark that its coordinates show, once they are found

    def column(self, index: int) -> list[object]:
        return [row[index] for row in self.rows]

    def heading(self, column: int) -> str:
        return self.header[column] or f"column {column + 1}"

    def only(self, rows: Sequence[int]) -> Table:
        return replace(self, rows=[self.rows[row] for row in rows], labels=[self.labels[row] for row in rows])

    def under(self, header: Sequence[str]) -> Table:
        """The table under another header, with its own as the first row."""
        return replace(self, header=header, rows=[self.header, *self.rows], labels=[self.header_label, *self.labels])

    def where(self, row: int, column: int | None = None) -> str:
        place = f"{self.source}, {self.row_word} {self.labels[row]}".removeprefix(", ")
        return place if column is None else f"{place}, column {self.header[column] or column + 1}"

    def decimal_mark(self, columns: Iterable[int], *, degrees: bool = False) -> str:
        """The decimal mark of these columns: the user's, or the one that they show, or else that of the whole table.

        Raises InputError if a number such as 1,234 is left in doubt.
        """
        if self.decimal:
            return self.decimal
        columns = list(columns)
        mark, doubtful = self.mark_in(columns, degrees=degrees)
        if mark or not doubtful:
            return mark or "."
        marks = self.marks_shown(but=set(columns))
        # Between commas, a quoted "1,5" in another column may be a list, and is too little to make thousands of 1.125.
        weak = marks == {","} and self.point_is_usual and not self.shown_decimal
        if len(marks) == 1 and not (weak and any("." in str(self.rows[row][column]) for row, column in doubtful)):
            return marks.pop()
        for row, column in doubtful:
            if "," in (cell := str(self.rows[row][column])) or marks or not self.point_is_usual:
                raise InputError(
                    f"{self.where(row, column)}: {cell} may hold a decimal mark or a thousands separator; "
                    "give the decimal mark with --decimal . or --decimal ,"
                )
        return "."

    def mark_in(self, columns: Iterable[int], *, degrees: bool = False) -> tuple[str | None, list[tuple[int, int]]]:
        """The decimal mark of the first number that reads only one way. Without one, the cells that read two ways."""
        doubtful, columns = [], list(columns)
        # A large matrix of whole numbers is passed over row by row.
        rows = [row for row, cells in enumerate(self.rows) if len(columns) < 10 or _may_have_mark(cells)]
        for column in columns:
            for row in rows:
                readings = _readings(cell := self.rows[row][column])
                if len(readings) == 1:
                    return next(iter(readings)), []
                if len(set(readings.values())) > 1:
                    if degrees:  # which never reach a thousand
                        return "." if "." in str(cell) else ",", []
                    doubtful.append((row, column))
        return None, doubtful

    def marks_shown(self, but: Collection[int] = ()) -> set[str]:
        """The decimal mark of the coordinates, or else those of the other columns that hold nothing but amounts."""
        if self.shown_decimal:
            return {self.shown_decimal}
        marks: set[str] = set()
        for column in set(range(len(self.header))).difference(but):
            if _LABELS.search(self.header[column]):  # the id 1.2 is no fraction
                continue
            texts = [cell for cell in self.column(column) if isinstance(cell, str)]
            # Neither a list numbered 1., 2. nor a code such as 555.123.456 has a fraction.
            used = set(re.findall(r"[.,](?=\d)", " ".join(texts)))
            if used and all(is_blank(cell) or is_amount(cell) for cell in texts):
                marks |= used & {self.mark_in([column])[0]}
        return marks

    def thousands_doubt(self, columns: Sequence[int], *, counts: bool = False) -> tuple[str, ...]:
        """A warning where 12.400 was read as a fraction, though no number in these columns has other decimals.

        It takes a whole number such as 850 beside it, unless the columns are likely to hold `counts`.
        """
        doubtful = [] if self.decimal else self.mark_in(columns)[1]
        texts = (str(cells[column]) for cells in self.rows for column in columns)
        if not doubtful or not (counts or any(map(_BELOW_A_THOUSAND.fullmatch, texts))):
            return ()
        mark = self.decimal_mark(columns)
        for row, column in doubtful:
            if mark in (cell := str(self.rows[row][column])):
                return (
                    f"Warning: {self.where(row, column)}: {cell} is taken as {_readings(cell)[mark]:g}. If it is "
                    f"thousands, write it without the {mark!r}. If not, give --decimal {mark} to say so.",
                )
        return ()

    def require_value(self, row: int, column: int) -> None:
        if isinstance(cell := self.rows[row][column], Uncalculated):
            raise InputError(
                f"{self.where(row, column)}: the formula {cell[:40]} has no saved value; "
                "open the workbook in a spreadsheet program, let it calculate, and save it"
            )

    def amount(
        self, row: int, column: int, decimal: str, *, timed: bool = False, heading: str = ""
    ) -> tuple[float, str]:
        """The cell's value and its unit, which is empty for a plain number. `timed` makes "30m" minutes.

        `heading` is that of a square's corner, which holds for all its columns.
        """
        cell = self.rows[row][column]
        if isinstance(cell, timedelta):
            return cell.total_seconds(), "s"
        if isinstance(cell, str) and cell.count(":") == 1 and _MINUTES_FIRST.search(heading or self.header[column]):
            cell = cell.replace(":", "min") + "s"
        measure = parse_measure(cell, decimal, timed=timed) if isinstance(cell, str) else None
        return measure or (self.number(row, column, decimal), "")

    def refuse_unclear_clock(self, row: int, column: int, unit: str | None) -> None:
        """Refuse 1:30 where the `unit` in the heading suggests that it does not start with hours."""
        if unit in ("min", "s") and str(cell := self.rows[row][column]).count(":") == 1:
            raise InputError(
                f"{self.where(row, column)}: is {cell} hours and minutes, or minutes and seconds? "
                "Write it as 1h30 or 1min30"
            )

    def number(self, row: int, column: int, decimal: str) -> float:
        """The cell's value. An empty cell is NaN."""
        cell = self.rows[row][column]
        self.require_value(row, column)
        if isinstance(cell, str):
            value = parse_number(cell, decimal) if cell else math.nan
            if value is not None:
                return value
            if _readings(cell).keys() == set(".,") - {decimal}:
                raise InputError(f"{self.where(row, column)}: {cell} does not fit the decimal mark {decimal!r} in use")
        elif isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
            return float(Decimal(cell) if isinstance(cell, int) else cell)  # a huge integer must not overflow
        raise InputError(f"{self.where(row, column)}: {str(cell)[:60]!r} is not a number")
