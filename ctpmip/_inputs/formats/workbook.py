"""The cells of an .xlsx workbook."""

from __future__ import annotations

import datetime
import io
import zipfile
from collections.abc import Callable
from typing import Any

from ctpmip._base.errors import InputError
from ctpmip._base.extras import need_extra, warnings_ignored
from ctpmip._data.limits import check_bytes, check_cells
from ctpmip._inputs.formats.source import Source
from ctpmip._inputs.tables.headers import listed

Row = tuple[int, list[object]]
"""A row's number in its file, and its cells."""


def read_sheets(source: Source, wanted: str | None, check: Callable[[list[Row]], None]) -> dict[str, list[Row]]:
    """The filled rows of the wanted sheet, or else of every visible sheet that has any. `check` sees them grow."""
    need_extra("openpyxl", f"reading {source.path}")
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(source.archive)) as archive:
            check_bytes(sum(member.file_size for member in archive.infolist()), f"{source.path}, unpacked,")
        with warnings_ignored("openpyxl"):  # about styles and extensions, which do not matter here
            sheets = load_workbook(io.BytesIO(source.archive), read_only=True, data_only=True).worksheets
            if wanted is None:
                chosen = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
            elif not (chosen := [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]):
                raise InputError(f"{source.path} has no sheet {wanted!r}, only {listed([s.title for s in sheets])}")
            return {sheet.title: rows for sheet in chosen if (rows := _rows(sheet, source, check))}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise InputError(
            f"{source.path} is damaged, or not an .xlsx workbook ({error}); save it as .xlsx or CSV"
        ) from None


def _rows(sheet: Any, source: Source, check: Callable[[list[Row]], None]) -> list[Row]:
    sheet.reset_dimensions()  # some programs record a wrong size
    rows, seen = [], 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        seen += len(cells) + 1
        check_cells(seen, source.path)
        values = [_value(cell) for cell in cells]
        if any(value != "" for value in values):
            rows.append((number, values))
            if len(rows) % 1000 == 0:
                check(rows)
    width = max((len(values) for _, values in rows), default=0)
    check_cells(width * len(rows), source.path)
    return [(number, values + [""] * (width - len(values))) for number, values in rows]


def _value(cell: Any) -> object:
    value = cell.value
    if isinstance(value, int) and set(cell.number_format) == {"0"} and len(cell.number_format) > 1:
        return str(value).zfill(len(cell.number_format))  # an id that the sheet shows as 007
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return value if isinstance(value, int | float) else "" if value is None else str(value).strip()
