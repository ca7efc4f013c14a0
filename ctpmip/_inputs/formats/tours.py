"""Tours from files: a list of ids, a table of stops, a TSPLIB tour or a saved result."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from ctpmip._base.errors import InputError
from ctpmip._base.files import FilePath
from ctpmip._data import Id
from ctpmip._inputs.formats.cells import Layout, read_table, split_rows
from ctpmip._inputs.formats.formulas import unguarded
from ctpmip._inputs.formats.source import Source, open_source
from ctpmip._inputs.formats.tsplib_text import parse_tsplib
from ctpmip._inputs.tables.headers import listed, words
from ctpmip._inputs.tables.table import Table

_ID_HEADINGS = ("id", "stopid", "nodeid", "osmid", "stop", "stops", "node", "tour", "name")  # the likeliest first
_ORDER_HEADINGS = ("order", "sequence", "seq", "position", "step")


def read_tour(path: FilePath, *, encoding: str | None = None) -> list[Id]:
    """The ids of a tour, in order. A first stop that is repeated at the end is given once."""
    source = open_source(path, encoding)
    if source.kind == "JSON":
        tour = _from_json(source)
    elif source.kind == "TSPLIB":
        tour = _from_tsplib(source)
    elif source.kind == "workbook" or any(_is_heading_line(text) for _, text in source.lines()[:10]):
        tour = _from_table(source)
    else:
        tour = _from_list(source)
    if not tour:
        raise InputError(f"{path} holds no tour")
    return tour[:-1] if len(tour) > 1 and str(tour[0]) == str(tour[-1]) else tour


def _from_json(source: Source) -> list[Id]:
    document = source.json()
    tour = document.get("tour") or [] if isinstance(document, dict) else document
    if not isinstance(tour, list) or not all(type(stop) in (str, int) for stop in tour):
        raise InputError(f"{source.path}: a tour is a list of ids, each a text or a whole number")
    return tour


def _from_tsplib(source: Source) -> list[Id]:
    file = parse_tsplib(source, ["TOUR_SECTION"])
    section = file.section("TOUR_SECTION")
    entries = [(line, word) for line, text in section.lines for word in text.split()]
    stops = list(takewhile(lambda word: word != "-1", (word for _, word in entries)))
    for line, word in entries[len(stops) :]:
        if word != "-1":
            raise source.error(line, "a second tour starts here; keep only one")
    if len(stops) == len(entries) and "DIMENSION" in file.keys:  # with no -1, only the count shows that it is whole
        section.check_count(len(set(stops)), file.count("DIMENSION"), "stops")
    return [int(stop) if re.fullmatch("0|[1-9][0-9]{0,17}", stop) else stop for stop in stops]


def _from_list(source: Source) -> list[Id]:
    """Ids one to a line, or along lines. Spaces separate only within a single line, or between numbers."""
    source = replace(source, text=re.sub("->|→", "\t", source.text))
    spaced = len(source.lines()) == 1 or re.fullmatch(r"[\d\s]+", source.text)
    separator = next((each for each in "\t;," if each in source.text), " " if spaced else ",")
    rows = [[str(cell) for cell in cells if cell] for _, cells in split_rows(source, separator)]
    if len(rows) > 2 and len({len(row) for row in rows}) == 1 and 1 < len(rows[0]) < 5:
        raise InputError(f"{source.path} looks like a table without a header; head its column of stops with 'id'")
    return [stop for row in rows for stop in row]


def _from_table(source: Source) -> list[Id]:
    table = read_table(source, Layout(_is_header))
    column, order = _column(table.header, _ID_HEADINGS), _column(table.header, _ORDER_HEADINGS)
    if column is None or not _is_header(table.header):
        raise InputError(f"{table.source}: expected a column id, but the header is {listed(table.header)}")
    stops = [str(cell) for cell in table.column(column)]
    if "" in stops:
        raise InputError(f"{table.where(stops.index(''), column)}: the id is missing")
    rows = range(len(stops)) if order is None else _in_order(table, order)
    return [stops[row] if source.kind == "workbook" else unguarded(stops[row]) for row in rows]


def _in_order(table: Table, column: int) -> list[int]:
    """The rows by their stated order, which survives sorting the table by another column."""
    decimal = table.decimal_mark([column])
    ranks = [table.number(row, column, decimal) for row in range(len(table.rows))]
    for row in (row for row, rank in enumerate(ranks) if math.isnan(rank)):
        raise InputError(f"{table.where(row, column)}: the place in the order is missing")
    return sorted(range(len(ranks)), key=ranks.__getitem__)


def _column(cells: Sequence[object], headings: Sequence[str]) -> int | None:
    plain = ["".join(words(cell)) for cell in cells]
    return next((plain.index(heading) for heading in headings if heading in plain), None)


def _is_header(cells: Sequence[object]) -> bool:
    """A table of targets names the stop that serves each, and is no tour."""
    return _column(cells, _ID_HEADINGS) is not None and cells[0] != "target"


def _is_heading_line(text: str) -> bool:
    """Spaces separate headings only beside "id", since an id such as "Stop 4" holds a heading's word too."""
    return _column(re.split("[,;|\t]", text), _ID_HEADINGS) is not None or "id" in text.lower().split()
