"""The cells of an .xlsx workbook."""

from __future__ import annotations

import datetime
import io
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from ctpmip._base.errors import InputError
from ctpmip._base.extras import need_extra, warnings_ignored
from ctpmip._data.limits import check_cells
from ctpmip._inputs.formats.archives import member, opened
from ctpmip._inputs.formats.source import Source
from ctpmip._inputs.tables.headers import listed
from ctpmip._inputs.tables.table import Uncalculated

Row = tuple[int, list[object]]
"""A row's number in its file, and its cells."""

_Rows = dict[int, list[object]]
_Formulas = dict[int, dict[int, str]]  # by row, then by column


def read_sheets(
    source: Source, wanted: str | None, check: Callable[[list[Row]], None], most: int | None = None
) -> dict[str, list[Row]]:
    """The filled rows of the wanted sheet, or else of every visible sheet that has any. `check` sees them grow."""
    need_extra("openpyxl", f"reading {source.path}")
    from openpyxl import load_workbook

    # openpyxl warns about styles and extensions, which do not matter here.
    with opened(source.archive, source.path) as archive, warnings_ignored("openpyxl"):
        parts = {name: member(archive, name) for name in archive.namelist() if name.endswith((".xml", ".rels"))}
        if any(b"<!DOCTYPE" in data[:4000].replace(b"\0", b"") for data in parts.values()):
            raise InputError(f"{source.path} has a DOCTYPE, which no spreadsheet program writes; save it anew")

        def load(*, values: bool) -> Any:
            return load_workbook(io.BytesIO(source.archive), read_only=True, data_only=values)

        sheets = load(values=True).worksheets
        if wanted is None:
            chosen = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        elif not (chosen := [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]):
            raise InputError(f"{source.path} has no sheet {wanted!r}, only {listed([s.title for s in sheets])}")
        found = {}
        for sheet in chosen:
            xml = parts.get(sheet._worksheet_path.lstrip("/"), b"")
            _keep_escapes(sheet, parts.get("xl/sharedStrings.xml", b""))
            formulas = (
                _formulas(islice(_numbered(load(values=False)[sheet.title], source), most))
                if re.search(rb"<(\w+:)?f[ >/]", xml)
                else {}
            )
            rows = _rows(islice(_numbered(sheet, source), most), formulas, source, check)
            if b'fullCalcOnLoad="1"' in parts.get("xl/workbook.xml", b""):
                _doubt_zeros(rows, formulas)
            _fill_merged(rows, xml)
            found[sheet.title] = list(rows.items())
        return {title: rows for title, rows in found.items() if rows}


def _rows(
    sheet: Iterator[tuple[int, Any]], formulas: _Formulas, source: Source, check: Callable[[list[Row]], None]
) -> _Rows:
    rows: list[Row] = []
    for number, cells in sheet:
        values = [_value(cell) for cell in cells]
        for column, formula in formulas.get(number, {}).items():
            if cells[column].value is None and cells[column].data_type == "n":  # text that is empty has a type
                values[column] = Uncalculated(formula)
        if any(value != "" for value in values):
            rows.append((number, values))
            if len(rows) % 1000 == 0:
                check(rows)
    width = max((len(values) for _, values in rows), default=0)
    check_cells(width * len(rows), source.path)
    return {number: values + [""] * (width - len(values)) for number, values in rows}


def _numbered(sheet: Any, source: Source) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # some programs record a wrong size
    seen = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        seen += len(cells) + 1
        check_cells(seen, source.path)
        yield number, cells


def _formulas(sheet: Iterator[tuple[int, Any]]) -> _Formulas:
    return {
        number: {
            column: str(getattr(cell.value, "text", cell.value))
            for column, cell in enumerate(cells)
            if cell.data_type == "f"
        }
        for number, cells in sheet
    }


def _doubt_zeros(rows: _Rows, formulas: _Formulas) -> None:
    """Some programs write 0 for every formula, and ask the spreadsheet to calculate when it opens the file."""
    cells = [(rows[number], *each) for number in rows for each in formulas.get(number, {}).items()]
    if all(row[column] == 0 for row, column, _ in cells):
        for row, column, formula in cells:
            row[column] = Uncalculated(formula)


def _fill_merged(rows: _Rows, xml: bytes) -> None:
    """A merged cell holds for all its rows, and a number for all its columns too. A title stays one cell."""
    from openpyxl.utils.cell import range_boundaries

    numbers, filled = list(rows), 0
    for reference in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml):
        left, top, right, bottom = (int(edge or 0) for edge in range_boundaries(reference.decode()))
        if top in rows and left <= len(rows[top]):
            value = rows[top][left - 1]
            right = min(right, len(rows[top])) if isinstance(value, int | float) else left
            for number in numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]:
                rows[number][left - 1 : right] = [value] * (right - left + 1)
                check_cells(filled := filled + right - left + 1, "the merged cells")


def _keep_escapes(sheet: Any, xml: bytes) -> None:
    """openpyxl half decodes the escape of an underscore, after which the text looks like another escape."""
    from openpyxl.cell.text import Text
    from openpyxl.xml.functions import fromstring

    if b"x005F_" in xml:
        sheet._shared_strings = [Text.from_tree(entry).content for entry in fromstring(xml)]  # type: ignore[union-attr, arg-type]


def _value(cell: Any) -> object:
    value = cell.value
    if isinstance(value, int) and set(cell.number_format) == {"0"} and len(cell.number_format) > 1:
        return str(value).zfill(len(cell.number_format))  # an id that the sheet shows as 007
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    if value is None or isinstance(value, int | float):
        return "" if value is None else value
    return re.sub("_x([0-9A-Fa-f]{4})_", lambda escape: chr(int(escape[1], 16)), str(value)).strip()
