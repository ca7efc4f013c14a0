"""Tours from files: a list of ids, a table of stops, a saved result, or as another solver writes them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, chain, groupby, pairwise

from ctpmip._base.errors import InputError
from ctpmip._base.files import FilePath
from ctpmip._data import Id, Instance
from ctpmip._data.numerals import is_number
from ctpmip._data.places import first_repeat
from ctpmip._inputs.formats.cells import Layout, read_table, split_rows
from ctpmip._inputs.formats.formulas import unguarded
from ctpmip._inputs.formats.source import Source, open_source
from ctpmip._inputs.formats.tsplib_text import parse_tsplib
from ctpmip._inputs.tables.headers import listed, words
from ctpmip._inputs.tables.table import Table
from ctpmip._inputs.travel import find_ids

_ID_HEADINGS = ("id", "stopid", "nodeid", "osmid", "stop", "stops", "node", "tour", "name")  # the likeliest first
_ORDER_HEADINGS = ("order", "sequence", "seq", "position", "step")
_ROUTE_HEADINGS = ("route", "vehicle", "day")
_ARRAY = re.compile(r"(?:array\()?\[([+.,\de\s]*)\](?:, dtype=\w+)?\)?")  # as NumPy prints one


@dataclass(frozen=True)
class WrittenTour:
    """A tour, or several routes, as a file has it. Other solvers write positions where we write ids."""

    routes: list[list[Id]]
    writer: str = ""  # the program that prints tours in this form, if it is none of ours
    as_one: list[Id] | None = None  # where the column that parts the routes may just be one of the source's own

    @property
    def stops(self) -> list[Id]:
        return list(chain(*self.routes))

    @property
    def after_depot(self) -> bool:
        """Whether they are positions, with the depot as 0 and left out."""
        return self.writer == "PyVRP"

    def among(self, instance: Instance) -> tuple[list[list[Id]], tuple[str, ...]]:
        """Each route's ids, and a sentence on how they were read if they are not written as ids."""
        routes = self.routes if self.as_one is None or instance.rules.several else [self.as_one]
        routes = [[0, *route] for route in routes] if self.after_depot else routes
        stops, how = replace(self, routes=routes)._ids(instance)
        if len(routes) == 1:  # Concorde's count is no stop
            return [stops], how
        ends = list(accumulate(map(len, routes)))
        return [stops[start:end] for start, end in pairwise([0, *ends])], how

    def _ids(self, instance: Instance) -> tuple[list[Id], tuple[str, ...]]:
        ids, texts = instance.stops.ids, list(map(str, self.stops))
        as_written = find_ids(tuple(texts), ids)
        if min(as_written) >= 0 and not self.after_depot:
            said = (f"The tour was read as {self.writer} prints it, by the stops' ids.",) * bool(self.writer)
            return [ids[position] for position in as_written], said
        for heading, cells in () if self.after_depot else instance.stops.columns.items():
            names = tuple(map(str, cells))
            if (
                not first_repeat(names)
                and not all(map(is_number, names))
                and min(found := find_ids(tuple(texts), names)) >= 0
            ):
                return [ids[position] for position in found], (f"The tour was read by the column {heading}.",)
        numbers = [int(text) for text in texts if re.fullmatch(r"\d{1,9}", text)]
        how = "as positions among the stops, counting from "
        if len(numbers) < len(texts):
            return self.stops, ()
        if self.after_depot:
            depot = instance.depot or 0
            ids = (ids[depot], *ids[:depot], *ids[depot + 1 :])
            how += "0 for the depot, which PyVRP leaves out"
        elif numbers[0] == len(numbers) - 1 == len(ids) and 0 in numbers and len(self.routes) == 1:
            numbers, how = numbers[1:], "as Concorde writes it: the number of stops, then positions from 0"
        elif 0 in numbers:
            how += "0"
        elif len(ids) in numbers and max(as_written) < 0:
            numbers, how = [number - 1 for number in numbers], how + "1"
        else:
            return self.stops, ()
        if max(numbers) >= len(ids):
            return self.stops, ()
        return [ids[number] for number in numbers], (f"The tour was read {how}.",)


def read_tour(path: FilePath, *, encoding: str | None = None) -> list[Id]:
    """The ids of a tour, in order. A first stop that is repeated at the end is given once."""
    tour = written_tour(path, encoding)
    if len(tour.routes) > 1 and tour.as_one is None:
        raise InputError(f"{path} holds {len(tour.routes)} routes; keep only one")
    return tour.as_one or tour.routes[0]


def written_tour(path: FilePath, encoding: str | None = None) -> WrittenTour:
    source = open_source(path, encoding)
    writer, printed = _printed_routes(source.text)
    routes: Sequence[Sequence[Id]]
    as_one = None
    if printed:
        routes = printed
    elif edges := _from_edges(source):
        routes, writer = [edges], "Concorde's linkern"
    elif (array := _ARRAY.fullmatch(source.text.strip())) and ("array" in array[0] or "," not in array[0]):
        routes, writer = [[*map(_whole, array[1].replace(",", " ").split())]], "NumPy"
    elif source.kind == "JSON":
        routes = _from_json(source)
    elif source.kind == "TSPLIB":
        routes = _from_tsplib(source)
    elif source.kind == "GIS":
        raise InputError(f"{path} is a GIS file; give the tour as a list of ids, a table or a result in JSON")
    elif source.kind == "workbook" or any(_is_heading_line(text) for _, text in source.lines()[:10]):
        routes, as_one = _from_table(source)
    else:
        routes = [[_whole(str(stop)) if "e+" in str(stop) else stop for stop in _from_list(source)]]
    if not any(routes):
        raise InputError(f"{path} holds no tour")
    return WrittenTour([_opened(list(route)) for route in routes if route], writer, as_one)


def _opened(route: list[Id]) -> list[Id]:
    return route[:-1] if len(route) > 1 and str(route[0]) == str(route[-1]) else route


def _printed_routes(text: str) -> tuple[str, list[list[str]]]:
    """Who printed them, and the routes of the vehicles that leave the depot."""
    if routes := [route.split() for route in re.findall(r"^Route #\d+:(.*)$", text, re.MULTILINE)]:
        return "PyVRP", [route for route in routes if route] or routes[:1]
    # The examples of OR-Tools may note more at each stop, and a long route may be wrapped.
    for printed in re.findall(
        r"^Route[^\n>]*:[^\n>]*\n((?:(?!Route).*->.*\n?)+(?:[ \t]*\d+[ \t]*$)?)", text, re.MULTILINE
    ):
        routes.append([step.split()[0].removeprefix("Node:") for step in printed.split("->") if step.strip()])
    return "OR-Tools" if routes else "", [route for route in routes if len(set(route)) > 1] or routes[:1]


def _from_edges(source: Source) -> list[Id]:
    """The numbers of stops and of legs, then a line for each leg in turn: from, to and length."""
    first, *legs = [text.split() for _, text in source.lines()] or [[]]
    if first != [str(len(legs))] * 2 or any(len(leg) != 3 for leg in legs):
        return []
    tails = [leg[0] for leg in legs]
    return [*tails] if [leg[1] for leg in legs] == tails[1:] + tails[:1] else []


def _whole(text: str) -> str:
    """NumPy writes 3 as 3. or as 3.000e+00 where the array holds floats."""
    return f"{float(text):.0f}" if re.fullmatch(r"\d+\.|\d\.\d+e\+0\d", text) else text


def _from_json(source: Source) -> list[list[Id]]:
    document = source.json()
    tour = document.get("tour") or document.get("routes") or [] if isinstance(document, dict) else document
    routes = tour if isinstance(tour, list) and all(isinstance(route, list) for route in tour) else [tour]
    if not all(isinstance(route, list) and all(type(stop) in (str, int) for stop in route) for route in routes):
        raise InputError(f"{source.path}: a tour is a list of ids, each a text or a whole number")
    return routes


def _from_tsplib(source: Source) -> list[list[Id]]:
    """Each route ends with -1."""
    file = parse_tsplib(source, ["TOUR_SECTION"])
    section = file.section("TOUR_SECTION")
    words = [word for _, text in section.lines for word in text.split()]
    if words[-1:] != ["-1"] and "DIMENSION" in file.keys:  # with no -1, only the count shows that it is whole
        section.check_count(len(set(words) - {"-1"}), file.count("DIMENSION"), "stops")
    routes = (route for ended, route in groupby(words, "-1".__eq__) if not ended)
    return [[int(stop) if re.fullmatch("0|[1-9][0-9]{0,17}", stop) else stop for stop in route] for route in routes]


def _from_list(source: Source) -> list[Id]:
    """Ids one to a line, or along lines. Spaces separate only within a single line, or between numbers."""
    source = replace(source, text=re.sub("->|→", "\t", source.text))
    spaced = len(source.lines()) == 1 or re.fullmatch(r"[\d\s]+", source.text)
    separator = next((each for each in "\t;," if each in source.text), " " if spaced else ",")
    rows = [[str(cell) for cell in cells if cell] for _, cells in split_rows(source, separator)]
    routes = len({tuple(row[:1]) for row in rows}) == 1  # each line starts at the depot
    if len(rows) > 2 and len({len(row) for row in rows}) == 1 and 1 < len(rows[0]) < 5 and not routes:
        raise InputError(f"{source.path} looks like a table without a header; head its column of stops with 'id'")
    return [stop for row in rows for stop in row]


def _from_table(source: Source) -> tuple[list[list[Id]], list[Id] | None]:
    """The routes; and all rows as one tour, unless those have a stop in common, as they would the depot."""
    table = read_table(source, Layout(_is_header))
    column, order = _column(table.header, _ID_HEADINGS), _column(table.header, _ORDER_HEADINGS)
    if column is None or not _is_header(table.header):
        raise InputError(f"{table.source}: expected a column id, but the header is {listed(table.header)}")
    stops = [str(cell) for cell in table.column(column)]
    if "" in stops:
        raise InputError(f"{table.where(stops.index(''), column)}: the id is missing")
    rows = range(len(stops)) if order is None else _in_order(table, order)
    stops = stops if source.kind == "workbook" else list(map(unguarded, stops))
    routes: dict[str, list[Id]] = {}
    owner = _column(table.header, _ROUTE_HEADINGS)
    owners = [""] * len(stops) if owner is None else [str(cell) for cell in table.column(owner)]
    for row in rows:
        routes.setdefault(owners[row], []).append(stops[row])
    apart = len(routes) > 1 and not set.intersection(*map(set, routes.values()))
    return list(routes.values()), _opened([stops[row] for row in rows]) if apart else None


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
