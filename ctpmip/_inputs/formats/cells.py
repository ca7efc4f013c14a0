"""Tables from delimited text and workbooks: finding the separator, the sheet and the header."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter

from ctpmip._base.errors import InputError
from ctpmip._data.limits import check_cells
from ctpmip._data.numerals import is_amount, is_number
from ctpmip._inputs.formats.source import Source
from ctpmip._inputs.formats.workbook import Row, read_sheets
from ctpmip._inputs.tables.costs import is_cost
from ctpmip._inputs.tables.headers import axis_named, listed, usual_field
from ctpmip._inputs.tables.matrices import TITLES
from ctpmip._inputs.tables.squares import SAMPLE, square_below
from ctpmip._inputs.tables.table import Table
from ctpmip._inputs.tables.triangles import pad_lower, squared
from ctpmip._inputs.travel import plain_id

HeaderTest = Callable[[Sequence[object]], bool]

_SEPARATORS = "\t;|, "  # in order of trust: commas and spaces also occur within cells


@dataclass(frozen=True)
class Layout:
    """What kind of table is expected, and what the user has said about it."""

    is_header: HeaderTest
    matrix: bool = False  # headings may be numbers, the corner cell may be absent, and no row may be short
    decimal: str | None = None
    sheet: str | None = None
    check_rows: Callable[[int], None] = lambda rows: None  # refuses a table of at least so many rows


def read_table(source: Source, layout: Layout) -> Table:
    """The table under its header. Without a header, every heading is empty."""
    if source.kind == "workbook":
        sheet, rows = _chosen_sheet(source, layout)
        name, separator, note = f"{source.path}, sheet {sheet}", None, f"sheet {sheet}"
    else:
        separator = max(_SEPARATORS, key=lambda each: _merit(source, each, layout))
        rows, name, note = _limited(split_rows(source, separator), layout), source.path, source.note
    if not rows:
        raise InputError(f"{name} is empty")

    row_word = "line" if separator else "row"
    if layout.matrix:
        rows = _completed(rows)
    header, body = _header_and_body(rows, layout)
    header_label = rows[max(len(rows) - len(body) - 1, 0)][0]
    if len(rows) > len(body) + 1:
        note = ", ".join(filter(None, [note, f"header on {row_word} {header_label}"]))
    if not layout.matrix:
        body = [row for place, row in enumerate(body) if row[1] != header and (place or not _is_tags(row[1]))]
    check_cells(len(header) * len(body), name)
    for number, cells in body:
        if _width(cells) > len(header) or (layout.matrix and len(cells) < _width(header)):
            hint = f"; quote any cell that holds {separator!r}" if len(cells) > len(header) else ""
            raise source.error(number, f"expected {len(header)} cells as in the header, found {len(cells)}{hint}")
        cells[len(header) :] = [""] * (len(header) - len(cells))
    return Table(
        name,
        header,
        [cells for _, cells in body],
        [number for number, _ in body],
        row_word,
        decimal=layout.decimal,
        point_is_usual=separator != ";",
        note=note,
        header_label=header_label,
    )


def first_rows(source: Source, sheet: str | None) -> Iterator[list[list[object]]]:
    """The first rows as each separator would split them, or those of each sheet."""
    if source.kind == "workbook":
        samples: Iterable[list[Row]] = read_sheets(source, sheet, lambda rows: None, SAMPLE).values()
    else:
        samples = (_sample(source, separator) for separator in _SEPARATORS)
    return ([cells for _, cells in rows] for rows in samples)


def split_rows(source: Source, separator: str) -> Iterator[Row]:
    """The rows that are not blank, each with the number of its first line."""
    lines: Iterator[str] = (line[0] for line in re.finditer(".*\n|.+", source.text))
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # An unclosed quote would swallow the rest of the file in silence, were it not for this last line.
    reader = csv.reader(chain(lines, "\0"), delimiter=separator, skipinitialspace=True)
    first = 1
    try:
        for cells in reader:
            if cells == ["\0"]:
                return
            if cells and cells[-1].endswith("\0"):
                raise source.error(first, "a quote is opened and never closed")
            if any(trimmed := [cell.strip() for cell in cells]) and not (separator == "|" and _is_rule(trimmed)):
                yield first, list(trimmed)
            first = reader.line_num + 1
    except csv.Error as error:
        raise source.error(first, f"{error}; is a quote left open?") from None


def _limited(rows: Iterator[Row], layout: Layout) -> list[Row]:
    kept: list[Row] = []
    while batch := list(islice(rows, 1000)):
        kept += batch
        layout.check_rows(len(kept) - SAMPLE)
    return kept


def _sample(source: Source, separator: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(InputError):  # the fault is reported if this separator is the one chosen
        rows.extend(islice(split_rows(source, separator), SAMPLE))
    return rows


def _merit(source: Source, separator: str, layout: Layout) -> tuple[bool, int]:
    """Spaces also split comments, and headings such as "(lat, lon)", into what looks like a header."""
    rows = _sample(source, separator)
    if separator != " ":
        return _best_header(rows, layout)[0]
    rows = [row for row in rows if not str(row[1][0]).startswith("#") or layout.is_header(row[1])]
    (recognised, fitting), position = _best_header(rows, layout)
    recognised = recognised and bool(fitting or not layout.matrix)
    return recognised and not any('"' in str(cell) for cell in rows[position][1]), fitting


def _header_and_body(rows: list[Row], layout: Layout) -> tuple[list[str], list[Row]]:
    (recognised, _), start = _best_header(rows[:SAMPLE], layout)
    if layout.matrix:
        return _matrix_header_and_body(rows, layout, start, recognised=recognised)
    for _, cells in rows[start + 1 : start + 2] if recognised else ():
        # A header in two languages. A point may be called North and lie in the East, but not under the coordinates.
        repeats = len(_axis_columns(cells) & _axis_columns(rows[start][1])) > 1
        if repeats and layout.is_header(cells) and not (_is_tags(cells) or any(map(is_number, cells))):
            start += 1
    header = [str(cell) for cell in rows[start][1]]
    if recognised or sum(map(is_number, header)) < 2:
        return header, rows[start + 1 :]
    return [""] * len(header), [row for row in rows[:start] if any(map(is_number, row[1]))] + rows[start:]


def _axis_columns(cells: Sequence[object]) -> set[int]:
    return {
        column
        for column, cell in enumerate(cells)
        if usual_field(cell) in ("x", "y") or axis_named(cell, translated=True)
    }


def _matrix_header_and_body(
    rows: list[Row], layout: Layout, start: int, *, recognised: bool
) -> tuple[list[str], list[Row]]:
    """`start` is the likeliest header by its words and its width."""
    if titles := _below_titles(rows[:SAMPLE], layout):
        recognised, start = False, titles
    # The first rows of a triangle have too few cells to pass for a header.
    while start and not recognised:
        above = rows[start - 1][1]
        if len(above) != len(rows[start][1]) or not all(map(is_cost, above)):
            break
        start -= 1
    header, body = [str(cell) for cell in rows[start][1]], rows[start + 1 :]
    lacks_corner = header[0] and all(len(cells) == len(header) + 1 for _, cells in body)
    # Arcs whose lines end in a separator have one cell more too, but it is empty.
    if lacks_corner and (not recognised or any(cells[-1] != "" for _, cells in body)):
        return ["", *header], body
    return header, body


def _completed(rows: list[Row]) -> list[Row]:
    """A triangle's rows at full length. One line may stand above it, with the number of stops or a title."""
    for start in (0, 1) if _width(rows[0][1]) == 1 else (0,):
        if square := squared([cells for _, cells in rows[start:]]):
            numbers = [number for number, _ in rows[start:]]
            added = len(square) - len(numbers)
            numbers = numbers + numbers[-1:] * added if _width(square[0]) > 1 else numbers[:added] + numbers
            return list(zip(numbers, square, strict=True))
    pad_lower([cells for _, cells in rows])
    return rows


def _below_titles(rows: list[Row], layout: Layout) -> int:
    """The position of a row that has the ids of the rows below it, if only rows of words stand above it."""
    for position, (_, cells) in enumerate(rows[: min(TITLES, len(rows) - 2)]):
        down = [plain_id(below[0]) for _, below in rows[position + 1 :]]
        if len(set(down)) == len(down) and set(down) <= set(map(plain_id, cells)) - {""}:
            return position
        below = [cells for _, cells in rows[position + 1 :]]
        # Below either, a row may have the first cells of the others by chance, or by symmetry.
        heads_costs = square_below(cells, below) or (
            layout.is_header(cells) and _width(cells) >= max(3, _width(below[0]))
        )
        if heads_costs or any(map(is_number, cells)) or any(map(is_amount, cells[2:])):
            break
    return 0


def _is_rule(cells: Sequence[object]) -> bool:
    """The line below the header of a table that is drawn with bars, or the count that psql puts at its end."""
    return bool(re.fullmatch(r"[-+:=]{3,}|\(\d+ rows?\)", "".join(map(str, cells))))


def _is_tags(cells: Sequence[object]) -> bool:
    """The row of hashtags that humanitarian data has below its header."""
    tags = [str(cell) for cell in cells if cell != ""]
    return sum(bool(re.match("#[a-z]", tag, re.IGNORECASE)) for tag in tags) > max(1, len(tags) / 2)


def _best_header(rows: list[Row], layout: Layout) -> tuple[tuple[bool, int], int]:
    """The merit and position of the likeliest header: one that is recognised, or else that most rows below it fit."""
    shapes = [(_width(cells), len(cells)) for _, cells in rows]

    def merit(position: int) -> tuple[bool, int]:
        cells = rows[position][1]
        recognised = layout.is_header(cells)
        if not recognised and sum(cell != "" for cell in cells) < 2:
            return False, -1
        return recognised, sum(low - layout.matrix <= len(cells) <= high for low, high in shapes[position + 1 :])

    return max(
        ((merit(position), position) for position in range(len(rows))), key=itemgetter(0), default=((False, -1), 0)
    )


def _chosen_sheet(source: Source, layout: Layout) -> tuple[str, list[Row]]:
    def fits(rows: list[Row]) -> bool:
        return any(layout.is_header(cells) for _, cells in rows[:SAMPLE])

    sheets = read_sheets(source, layout.sheet, lambda rows: layout.check_rows(len(rows) - SAMPLE if fits(rows) else 0))
    fitting = [name for name, rows in sheets.items() if fits(rows)]
    names = fitting or list(sheets)
    if not names:
        raise InputError(f"{source.path} is empty")
    if len(names) > 1:
        raise InputError(f"{source.path}: the table could be in any of {listed(names)}; choose with --sheet")
    return names[0], sheets[names[0]]


def _width(cells: Sequence[object]) -> int:
    """The number of cells up to the last that is filled."""
    return next((position for position in range(len(cells), 0, -1) if cells[position - 1] != ""), 0)
