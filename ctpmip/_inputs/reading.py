"""Reading an instance: each file goes to the reader of its format, with the options that apply to it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ctpmip._base.errors import InputError
from ctpmip._base.files import FilePath
from ctpmip._base.options import InstanceOptions, ProblemOptions, Rounding
from ctpmip._data import Id, Instance, Places
from ctpmip._data.limits import check_points
from ctpmip._data.places import Points, first_repeat, joined, selected
from ctpmip._inputs.assembly import assemble, with_depot
from ctpmip._inputs.formats.cells import Layout, read_table
from ctpmip._inputs.formats.csp2 import read_csp2
from ctpmip._inputs.formats.instance_json import FORMAT, parse_instance
from ctpmip._inputs.formats.matrices import MATRIX_FIELDS, read_matrix
from ctpmip._inputs.formats.osrm import read_osrm
from ctpmip._inputs.formats.source import Source, located, open_source
from ctpmip._inputs.formats.tsplib import read_tsplib
from ctpmip._inputs.tables.features import feature_points
from ctpmip._inputs.tables.headers import is_header
from ctpmip._inputs.tables.rows import table_points
from ctpmip._inputs.travel import Travel


@dataclass(frozen=True)
class _Input:
    """A file, with what the user has said about reading it."""

    source: Source
    columns: Mapping[str, str]
    decimal: str | None
    sheet: str | None


def read(
    path: FilePath,
    *,
    radius: float | str | None = None,
    nearest: int | None = None,
    targets: FilePath | None = None,
    matrix: FilePath | None = None,
    depot: Id | None = None,
    classic: bool = False,
    rounding: Rounding | None = None,
    skip_unreachable: bool = False,
    columns: Mapping[str, str] | None = None,
    target_columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Instance:
    """Read a table of points, GeoJSON, TSPLIB, GTSPLIB, .csp2 or a saved instance, gzipped or not.

    The options are those of the command line. For latitude and longitude, `radius` is text with a unit, such as
    "3km", or a number of metres. `columns` maps any of id, x, y, lat, lon, role and radius to a column's name, and
    from, to and cost to those of the `matrix`. The instance's `description` says how the files were understood.
    Raises InputError for a faulty file, and for an option that does not apply to it.
    """
    options = InstanceOptions.of(locals())
    sources = {part: open_source(each, encoding) for part, each in {"points": path, **options.paths}.items()}
    named = {
        "points": {field: name for field, name in (columns or {}).items() if field not in MATRIX_FIELDS},
        "targets": dict(target_columns or {}),
        "matrix": {field: name for field, name in (columns or {}).items() if field in MATRIX_FIELDS},
    }
    _check_reading_options(sources, named, encoding, decimal)
    sheets = _sheets(sources, sheet)
    inputs = {part: _Input(s, named[part], options.decimal, sheets.get(part)) for part, s in sources.items()}

    source = sources["points"]
    if source.kind in ("TSPLIB", ".csp2") or _is_saved(source):
        extras = {"--targets": targets, "--matrix": matrix, "--columns": columns}
        for option in filter(extras.get, extras):
            raise InputError(f"{option} does not apply: {source.path} is a whole instance, not a list of points")
        instance = {"TSPLIB": read_tsplib, ".csp2": read_csp2, "JSON": _saved_instance}[source.kind](source, options)
    else:
        instance = _from_points(inputs, options)
    return replace(instance, name=instance.name or source.name)


def _check_reading_options(
    sources: dict[str, Source], named: Mapping[str, Mapping[str, str]], encoding: str | None, decimal: str | None
) -> None:
    kinds = {source.kind for source in sources.values()}
    if decimal and not kinds & {"table", "workbook"}:
        raise InputError("--decimal does not apply: no file is a table")
    if encoding and kinds == {"workbook"}:
        raise InputError("--encoding does not apply: a workbook records its own")
    if named["targets"] and "targets" not in sources:
        raise InputError("--target-columns does not apply without --targets")
    if named["matrix"] and "matrix" not in sources:
        raise InputError(f"--columns {next(iter(named['matrix']))} does not apply without --matrix")


def _sheets(sources: dict[str, Source], sheet: str | None) -> dict[str, str]:
    """The sheet of each workbook: with several, `sheet` lists them in order, between commas."""
    books = [part for part, source in sources.items() if source.kind == "workbook"]
    if sheet is None:
        return {}
    if not books:
        raise InputError("--sheet does not apply: no file is a workbook")
    return dict(zip(books, map(str.strip, sheet.split(",", len(books) - 1)), strict=False))


def _is_saved(source: Source) -> bool:
    """Whether this is one of our own JSON files, which is told without parsing it."""
    return source.kind == "JSON" and re.search(r'"format"\s*:\s*"ctpmip-', source.text) is not None


def _saved_instance(source: Source, options: ProblemOptions) -> Instance:
    options.refuse_all_but("radius", "depot", "skip_unreachable", why=f"{source.path} is a saved instance")
    document = source.json()
    with located(source.path):
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(f'not a saved instance, which has "format": "{FORMAT}"; is it a result?')
        instance = parse_instance(document)
        if not instance.targets:
            options.refuse_all_but("depot", why="the instance has no targets")
        if options.radius is not None:
            instance = instance.with_radius(options.radius)
        instance = replace(instance, skip_unreachable=instance.skip_unreachable or options.skip_unreachable)
        return with_depot(instance, options.depot)


def _from_points(inputs: dict[str, _Input], options: ProblemOptions) -> Instance:
    first, matrix = inputs["points"], inputs.get("matrix")
    further = _points(inputs["targets"], "target", all_stops=False) if "targets" in inputs else None
    travel: Travel | None
    if matrix and matrix.source.kind == "table" and matrix.source.path == first.source.path:
        travel = read_matrix(matrix.source, matrix.columns, matrix.decimal, None)
        points = Points(Places(travel.origins))  # a matrix by itself, whose ids are the points
    else:
        points = _points(first, "optional" if further else None, all_stops=not options.classic)
        travel = _travel(matrix, points, further, options) if matrix else None
    with located(first.source.path):
        return assemble(points, options, further, travel)


def _points(file: _Input, default_role: str | None, *, all_stops: bool) -> Points:
    source = file.source
    check_count = partial(check_points, source=source.path, all_stops=all_stops)
    if source.kind == "JSON":
        check_count(len(re.findall(r'"type"\s*:\s*"Feature"', source.text)))
        return feature_points(source.json(), source.path, file.columns, default_role)
    if source.kind not in ("table", "workbook"):
        raise InputError(f"{source.path} is a {source.kind} file, but targets come as a table or GeoJSON")
    layout = Layout(
        partial(is_header, named=file.columns), decimal=file.decimal, sheet=file.sheet, check_rows=check_count
    )
    table = read_table(source, layout)
    if not any(table.header) and not file.columns:
        option = "--target-columns" if default_role == "target" else "--columns"
        raise InputError(
            f"{table.where(0)}: expected a header such as id,x,y or id,lat,lon; "
            f"add one, or give the columns by number, as in {option} id=1,x=2,y=3"
        )
    return table_points(table, file.columns, default_role)


def _travel(file: _Input, points: Points, further: Points | None, options: ProblemOptions) -> Travel:
    source = file.source
    if source.kind in ("table", "workbook"):
        return read_matrix(source, file.columns, file.decimal, file.sheet)
    if source.kind != "JSON":
        raise InputError(f"{source.path} is a {source.kind} file, but --matrix takes a table or an OSRM reply")
    candidates = [points.places]
    if options.classic and points.roles:
        candidates.append(selected(points.places, np.array(points.roles) != "target"))
    if further and not first_repeat((everything := joined(points.places, further.places)).ids):
        candidates.append(everything)
    return read_osrm(source, file.columns, candidates, points.geographic)
