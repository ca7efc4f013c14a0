"""Saving a result in the format that a file's extension names."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import chain
from os import PathLike
from pathlib import Path

from ctpmip._base.errors import InputError, located
from ctpmip._base.files import check_writable, write_atomically
from ctpmip._data import Instance
from ctpmip._data.result import Result
from ctpmip._reports.display import number, printable
from ctpmip._reports.facts import background, headline, name_of, remarks
from ctpmip._reports.gis import geojson, gpx
from ctpmip._reports.itinerary import Table, itinerary_of, stop_table, target_table
from ctpmip._reports.needs import (
    need_coordinates,
    need_degrees,
    need_extension,
    need_instance,
    need_matplotlib,
    need_openpyxl,
)
from ctpmip._reports.page import report_html
from ctpmip._reports.plots import PICTURE_FORMATS, Kind, picture
from ctpmip._reports.result_json import result_json
from ctpmip._reports.tables import csv_bytes, xlsx_bytes


def save(result: Result, path: str | PathLike[str]) -> None:
    """Write the result to one file, atomically. The extension chooses the format."""
    path = Path(path)
    write_atomically(path, _WRITERS[_extension(path, result.instance)](result))


def check_output(path: str | PathLike[str], instance: Instance | None) -> None:
    """Raise InputError now if a result for this instance could not be saved there."""
    _extension(Path(path), instance)
    check_writable(path)


def shows_legs(path: Path) -> bool:
    """Whether this output draws the way between the stops."""
    return path.suffix.lower() not in (".json", ".csv", ".xlsx", ".tour", ".proof")


def _extension(path: Path, instance: Instance | None) -> str:
    if path.suffix.lower() == ".proof":
        raise InputError(f"{path}: a certificate is written while solving, by ctpmip solve or solve(certificate=...)")
    extension = need_extension(path, _WRITERS)
    with located(str(path)):
        _check_needs(extension, instance)
    return extension


def _check_needs(extension: str, instance: Instance | None) -> None:
    match extension.split(".")[1:]:
        case ["tour"] if instance is not None:
            _need_node_names(instance)
        case [*_, "csv"]:
            need_instance(instance)
        case ["xlsx"]:
            need_instance(instance)
            need_openpyxl()
        case ["geojson" | "gpx"]:
            need_degrees(instance)
        case [*kind, file_format] if file_format in PICTURE_FORMATS:
            if kind != ["progress"]:
                need_coordinates(instance)
            need_matplotlib()


def _need_node_names(instance: Instance) -> None:
    for name in map(str, instance.stops.ids):
        if name.split() != [printable(name)] or name in ("-1", "EOF"):
            raise InputError(f"a TSPLIB tour cannot hold the id {name!r}; .csv and .json can")


def _tsplib_tour(result: Result) -> bytes:
    outcome = "no tour" if result.length is None else f"length {number(result.length)}"
    lines = [
        f"NAME : {printable(name_of(result))}",
        f"COMMENT : {result.status}, {outcome}",
        "TYPE : TOUR",
        f"DIMENSION : {len(set(chain(*result.routes)))}",
        "TOUR_SECTION",
        *(printable(stop) for route in result.routes or [()] for stop in (*route, -1)),
        "EOF\n",
    ]
    return "\n".join(lines).encode()


def _workbook(result: Result) -> bytes:
    itinerary = itinerary_of(result)
    facts = [*headline(result), *background(result), *remarks(result)]
    summary: Table = {"item": [label for label, _ in facts], "value": [text for _, text in facts]}
    return xlsx_bytes({"stops": stop_table(itinerary), "targets": target_table(itinerary), "summary": summary})


_PICTURE_KINDS: dict[str, Kind] = {"": "tour", ".compare": "compare", ".progress": "progress"}

_WRITERS: dict[str, Callable[[Result], bytes]] = {
    ".json": result_json,
    ".csv": lambda result: csv_bytes(stop_table(itinerary_of(result))),
    ".targets.csv": lambda result: csv_bytes(target_table(itinerary_of(result))),
    ".xlsx": _workbook,
    ".tour": _tsplib_tour,
    ".geojson": geojson,
    ".gpx": gpx,
    ".html": report_html,
    **{
        f"{infix}.{file_format}": partial(picture, kind=kind, file_format=file_format)
        for infix, kind in _PICTURE_KINDS.items()
        for file_format in PICTURE_FORMATS
    },
}
