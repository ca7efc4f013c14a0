"""Reading an instance: each file goes to the reader of its format, with the options that apply to it."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from ctpmip._base.errors import InputError, located
from ctpmip._base.files import FilePath
from ctpmip._base.option import flag
from ctpmip._base.options import InstanceOptions, Measure, Profile, Rounding
from ctpmip._data import Id, Instance, Places
from ctpmip._data.limits import check_points
from ctpmip._data.places import Points
from ctpmip._inputs.alignment import fitted, in_order
from ctpmip._inputs.assembly import assemble, with_depot
from ctpmip._inputs.doubts import with_doubts
from ctpmip._inputs.formats.cells import Layout, first_rows, read_table
from ctpmip._inputs.formats.csp2 import read_csp2
from ctpmip._inputs.formats.ctp import read_ctp
from ctpmip._inputs.formats.glns import read_glns
from ctpmip._inputs.formats.instance_json import FORMAT, parse_instance
from ctpmip._inputs.formats.json_matrices import has_points_too, holds_costs, json_readings
from ctpmip._inputs.formats.records import json_points
from ctpmip._inputs.formats.saved_roads import with_roads_named
from ctpmip._inputs.formats.source import Source, open_source
from ctpmip._inputs.formats.tsplib import read_tsplib
from ctpmip._inputs.rule_columns import ruled, without_rules
from ctpmip._inputs.tables.arcs import end_columns
from ctpmip._inputs.tables.fields import MATRIX_FIELDS
from ctpmip._inputs.tables.headers import SUMS, is_header
from ctpmip._inputs.tables.matrices import matrix_readings, starts_like_a_matrix
from ctpmip._inputs.tables.rows import table_points
from ctpmip._inputs.tables.wishes import Wishes
from ctpmip._inputs.travel import Travel

_TABLES = ("table", "workbook")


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
    reach: Literal["line", "costs"] | Profile | FilePath | None = None,
    symmetric: bool = False,
    skip_missing: bool = False,
    crs: object = None,
    end: Id | None = None,
    open: bool | None = None,
    stop_cost: float | str | None = None,
    cover_times: int | None = None,
    cover: str | None = None,
    penalty: float | str | None = None,
    max_length: float | str | None = None,
    max_stops: int | str | None = None,
    routes: int | str | None = None,
    roads: FilePath | None = None,
    by: Profile | None = None,
    minimise: Measure | None = None,
    max_snap: float | str | None = None,
) -> Instance:
    """Read a table of points, a GIS file, a matrix, a benchmark file or a saved instance, packed or not.

    The options are those of the command line. For latitude and longitude, `radius` is text with a unit, such as
    "3km", or a number of metres. `columns` maps a field, such as id, lat or weight, to a column's name or number, and
    from, to and cost to those of the `matrix`. `roads` is an OpenStreetMap extract, or the address of an OSRM
    server, to travel and to measure reach along. The instance's `description` says how the files were understood.
    Raises InputError for a faulty file, and for an option that does not apply to it.
    """
    return read_instance(path, InstanceOptions.of(locals()))


def read_instance(path: FilePath, options: InstanceOptions, tour: Collection[Id] = ()) -> Instance:
    """As `read`. Where several columns could be the ids, a `tour` may tell which."""
    inputs = _opened(path, options)
    source = inputs["points"].source
    whole = {"TSPLIB": read_tsplib, ".csp2": read_csp2, ".ctp": read_ctp, "GLNS": read_glns}.get(source.kind)
    if whole or _is_saved(source):
        unfit = ["targets", "matrix", "by", "minimise", "max_snap", *["roads"] * bool(whole)]
        for name in filter(partial(getattr, options), unfit + ["columns"] * bool(without_rules(options.columns))):
            raise InputError(f"{flag(name)} does not apply: {source.path} is a whole instance, not a list of points")
        instance = (whole or _saved_instance)(source, options)
        instance = instance if options.radius is None else with_doubts(instance, given_costs=False, own_points=False)
    else:
        instance = _from_points(inputs, options, tour)
    with located(source.path):
        instance = ruled(instance, options, options.target_columns, options.columns, saved=_is_saved(source))
    return instance._with(name=instance.name or source.name)


def _opened(path: FilePath, options: InstanceOptions) -> dict[str, _Input]:
    """Each file by its part. With several that have sheets or layers, --sheet lists those in order, between commas."""
    paths = {"points": path, **options.paths}
    paths.pop("roads", None)
    parts = sorted(paths, key=["points", "targets", "matrix", "reach"].index)
    sheets = [] if options.sheet is None else [sheet.strip() for sheet in options.sheet.split(",")]
    columns = without_rules(options.columns)
    named = {
        "points": {field: name for field, name in columns.items() if field not in MATRIX_FIELDS},
        "targets": without_rules(options.target_columns),
        "matrix" if "matrix" in paths or "reach" not in paths else "reach": {
            field: name for field, name in columns.items() if field in MATRIX_FIELDS
        },
    }
    inputs = {}
    for part in parts:
        source = open_source(paths[part], options.encoding, next(iter(sheets), None))
        has_sheets = (
            source.kind == "workbook" or source.chose_layer or (source.kind == "GIS" and ".shp" not in source.parts)
        )
        inputs[part] = _Input(
            source, named.get(part, {}), options.decimal, sheets.pop(0) if has_sheets and sheets else None
        )
    if sheets:  # the last name has commas of its own
        last = next((part for part in reversed(parts) if inputs[part].sheet is not None), None)
        if last is None:
            raise InputError("--sheet does not apply: no file is a workbook or has layers")
        tail = str(options.sheet).split(",")[-len(sheets) - 1 :]
        inputs[last] = replace(inputs[last], sheet=",".join(tail).strip())

    kinds = {each.source.kind for each in inputs.values()}
    if options.decimal and not kinds & set(_TABLES):
        raise InputError("--decimal does not apply: no file is a table")
    if options.encoding and not any(each.source.text for each in inputs.values()):
        raise InputError("--encoding does not apply: a workbook or a GIS file records its own")
    if named["targets"] and "targets" not in inputs:
        raise InputError("--target-columns does not apply without --targets")
    return inputs


def _is_saved(source: Source) -> bool:
    """Whether this is one of our own JSON files, which is told without parsing it."""
    return source.kind == "JSON" and re.search(r'"format"\s*:\s*"ctpmip-', source.text) is not None


def _saved_instance(source: Source, options: InstanceOptions) -> Instance:
    options.refuse_all_but("radius", "depot", "skip_unreachable", why=f"{source.path} is a saved instance")
    document = source.json()
    with located(source.path):
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(f'not a saved instance, which has "format": "{FORMAT}"; is it a result?')
        instance = parse_instance(document)
        if not instance.targets:
            options.refuse_all_but("depot", why="the instance has no targets")
        if options.roads is not None:
            instance = with_roads_named(instance, options)
        if options.radius is not None:
            instance = instance.with_radius(options.radius)
        instance = instance._with(skip_unreachable=instance.skip_unreachable or options.skip_unreachable)
        return with_depot(instance, options.depot)


def _from_points(inputs: dict[str, _Input], options: InstanceOptions, tour: Collection[Id]) -> Instance:
    first, matrix = inputs["points"], inputs.get("matrix")
    of_matrix = {field: name for field, name in (options.columns or {}).items() if field in MATRIX_FIELDS}
    both = _has_points_and_costs(first.source)
    if matrix is None and (both or not first.columns) and _is_matrix(first, of_matrix):
        matrix = replace(first, columns=of_matrix)
    if matrix is None and of_matrix and "reach" not in inputs:
        raise InputError(f"--columns {next(iter(of_matrix))} does not apply without --matrix")
    alone = matrix is not None and not both and matrix.source.path == first.source.path
    alone = alone and (first.source.kind != "workbook" or "matrix" not in inputs)
    readings = _readings(matrix, alone=alone) if matrix else []
    reach = _readings(inputs["reach"], alone=False) if "reach" in inputs else []
    references = [
        list(map(str, {*each.origins, *(each.destinations or ())})) for each in readings + reach if each.origins
    ]

    further = None
    if "targets" in inputs:
        wishes = Wishes(
            options, inputs["targets"].columns, "target", references[len(references) - len(reach) :] or references
        )
        further = _points(inputs["targets"], wishes, all_stops=False)
    travel = None
    if alone:
        points, travel = _points_of(readings[0])
    else:
        references += [list(map(str, ids)) for ids in (tour, [] if options.depot is None else [options.depot]) if ids]
        wishes = Wishes(options, first.columns, "optional" if further else None, references)
        points = _points(first, wishes, all_stops=not options.classic)
    with located(first.source.path):
        if readings and not alone:
            travel = fitted(readings, points, further, options.classic)
        if options.roads is None:
            return with_doubts(assemble(points, options, further, travel, reach), given_costs=travel is not None)
        from ctpmip._inputs.roads.costs import on_roads

        points, costs, roads = on_roads(points, travel, options)
        return with_doubts(assemble(points, options, further, costs, reach, roads), given_costs=travel is not None)


def _is_matrix(file: _Input, named: Mapping[str, str]) -> bool:
    """Whether a file that was given as the points is a matrix by itself."""
    if file.source.kind == "JSON":
        return '"Feature' not in file.source.text and holds_costs(file.source.json(), file.source.path, named)
    if file.source.kind not in _TABLES:
        return False
    samples = list(first_rows(file.source, file.sheet))
    with located(file.source.path):
        found = [starts_like_a_matrix(rows, named) for rows in samples]
    # One sheet of a workbook may well hold the matrix of the points on another.
    return all(found) and bool(found) if file.source.kind == "workbook" else any(found)


def _has_points_and_costs(source: Source) -> bool:
    """The search spares parsing a large file that cannot have both a list of objects and rows of numbers."""
    text = source.text if source.kind == "JSON" and '"Feature' not in source.text else ""
    return all(re.search(sign, text) for sign in (r":\s*\[\s*\{", r":\s*(\[\s*\[|\{)")) and has_points_too(
        source.json()
    )


def _points_of(travel: Travel) -> tuple[Points, Travel]:
    """The stops of a matrix by itself: its ids, or its rows counted from 1, where its engine says that they lie."""
    xy = travel.waypoints[0].xy if travel.waypoints and np.isfinite(travel.waypoints[0].xy).all() else None
    if travel.origins is not None:
        if str(travel.origins[-1]).lower() in SUMS:
            raise InputError(f"in {travel.note}, {travel.origins[-1]} looks like a row of sums; remove or rename it")
        points = Points(
            Places(travel.origins, xy, {"name": travel.names} if travel.names else {}), geographic=xy is not None
        )
        return points, fitted([travel], points, None, classic=False)
    if travel.costs.shape[0] != travel.costs.shape[1]:
        raise InputError(f"{travel.note} have the shape {travel.costs.shape}, but a matrix by itself must be square")
    if travel.may_be_half and len(travel.costs) <= 3 and len(set(travel.costs.diagonal().tolist())) > 1:
        raise InputError(f"{travel.note} have no diagonal of zeros; if they are points, give them a header such as x,y")
    places = Places(tuple(map(str, range(1, len(travel.costs) + 1))), xy)
    travel = in_order(travel, places, places, geographic=True)
    remarks = tuple(remark for remark in travel.remarks if "order of the points" not in remark)
    return Points(places, geographic=xy is not None, note="ids count the rows from 1"), replace(travel, remarks=remarks)


def _points(file: _Input, wishes: Wishes, *, all_stops: bool) -> Points:
    source = file.source
    check_count = partial(check_points, source=source.path, all_stops=all_stops)
    if source.kind == "GIS":
        from ctpmip._inputs.formats.gis import gis_points  # SQLite and XML take a moment to load

        return gis_points(source, file.sheet, wishes, check_count)
    if source.kind == "JSON":
        check_count(len(re.findall(r'"type"\s*:\s*"Feature"', source.text)))
        return json_points(source.json(), source.path, wishes)
    if source.kind not in _TABLES:
        raise InputError(f"{source.path} is a {source.kind} file, but targets come as a table or a GIS file")
    layout = Layout(
        partial(is_header, named=file.columns), decimal=file.decimal, sheet=file.sheet, check_rows=check_count
    )
    table = read_table(source, layout)
    if not any(table.header) and not file.columns:
        raise InputError(
            f"{table.where(0)}: expected a header such as id,x,y or id,lat,lon; "
            f"add one, or give the columns by number, as in {wishes.flag} id=1,x=2,y=3"
        )
    return table_points(table, wishes)


def _readings(file: _Input, *, alone: bool) -> list[Travel]:
    source = file.source
    if source.kind == "JSON":
        return json_readings(source.json(), source.path, file.columns, alone=alone)
    if source.kind not in _TABLES:
        raise InputError(f"{source.path} is a {source.kind} file, but a matrix comes as a table or as JSON")
    layout = Layout(
        lambda cells: bool(end_columns(file.columns, cells)), matrix=True, decimal=file.decimal, sheet=file.sheet
    )
    return matrix_readings(
        read_table(source, layout), file.columns, f"the costs in {Path(source.path).name}", alone=alone
    )
