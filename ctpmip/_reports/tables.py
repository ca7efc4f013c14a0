"""Tables as CSV and .xlsx, in which users' text stays text."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ctpmip._inputs.formats.formulas import csv_line, guarded
from ctpmip._reports.display import printable
from ctpmip._reports.itinerary import Table
from ctpmip._reports.needs import need_openpyxl

if TYPE_CHECKING:
    import pandas as pd

Cell = str | int | float | None

TABLE_EXTENSIONS = (".csv", ".xlsx")
LONGEST_CELL = 32_767  # characters, in a workbook

_LARGEST_EXACT_IN_SPREADSHEETS = 10**15
_WIDEST_COLUMN = 80


def frame_table(frame: pd.DataFrame) -> Table:
    """The frame's columns, without its index."""
    cells = frame.astype(object).where(frame.notna(), None)
    return {str(name): column.tolist() for name, column in cells.items()}


def plain(value: object) -> Cell:
    """Any value as text, a finite number or None, which every format can hold."""
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value))
    return value if value is None or isinstance(value, int | float) else str(value)


def csv_bytes(table: Table) -> bytes:
    text = "".join(csv_line(map(_csv_cell, row)) + "\r\n" for row in _grid(table))
    # Excel reads UTF-8 only after a byte-order mark, which other programs prefer to do without.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def xlsx_bytes(sheets: Mapping[str, Table]) -> bytes:
    need_openpyxl()
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row in _grid(table):
            sheet.append([_xlsx_cell(cell) for cell in row])
        for index, column in enumerate(sheet.columns, start=1):
            for cell in column:
                if isinstance(cell.value, str):  # openpyxl takes "=1+1" for a formula and "#N/A" for an error
                    cell.data_type, cell.number_format = "s", "@"
            column[0].font = Font(bold=True)
            width = max(len(str(cell.value or "")) for cell in column)
            sheet.column_dimensions[get_column_letter(index)].width = min(width, _WIDEST_COLUMN) + 2
        sheet.freeze_panes = "A2"
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _grid(table: Table) -> list[list[Cell]]:
    """The header and the rows. Of the control characters, a cell holds only tabs and line breaks."""
    rows = [tuple(table), *zip(*table.values(), strict=True)]
    return [
        [printable(cell, keep="\t\r\n") if isinstance(cell, str) else cell for cell in map(plain, row)] for row in rows
    ]


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return guarded(cell)
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def _xlsx_cell(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", cell)  # or it would be read as an escape
    return str(cell) if isinstance(cell, int) and abs(cell) >= _LARGEST_EXACT_IN_SPREADSHEETS else cell
