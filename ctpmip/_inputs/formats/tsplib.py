"""Instances from TSPLIB files, and those of GTSPLIB and of orienteering, which extend them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ctpmip._base.arrays import Floats, Sets
from ctpmip._base.errors import InputError, located
from ctpmip._base.options import ProblemOptions
from ctpmip._data import Id, Instance, Places, distances
from ctpmip._data.geometry import Geometry, check_coordinates, euclidean, nearest_integer, pairwise
from ctpmip._data.instance import described
from ctpmip._data.places import Points, first_repeat
from ctpmip._inputs.assembly import assemble, check_partition, with_depot
from ctpmip._inputs.formats.orienteering import orienteering, set_orienteering
from ctpmip._inputs.formats.source import Source
from ctpmip._inputs.formats.tsplib_distances import DISTANCE_TYPES, degrees
from ctpmip._inputs.formats.tsplib_text import Section, Tsplib, parse_tsplib, whole_number
from ctpmip._inputs.travel import Travel, check_costs

_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "GTSP_SET_SECTION")
_ORIENTEERING = ("NODE_SCORE_SECTION", "DEPOT_SECTION")

# Each triangle's cells in reading order, and its distance from the diagonal. The matrix is symmetric, so
# one triangle read by columns is the other read by rows.
_TRIANGLES = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}


def read_tsplib(source: Source, options: ProblemOptions) -> Instance:
    if "TOUR_SECTION" in source.text and "EDGE_WEIGHT_TYPE" not in source.text:
        raise InputError(f"{source.path} is a tour, not an instance")
    options.refuse_all_but(
        "radius", "nearest", "depot", "classic", "rounding", "skip_unreachable", why=f"{source.path} has its own costs"
    )
    file = parse_tsplib(source, _SECTIONS + _ORIENTEERING)
    problem = file.choice("TYPE", ("TSP", "ATSP", "GTSP", "AGTSP", "OP"), default="TSP")
    size = file.count("DIMENSION")
    kind = file.choice("EDGE_WEIGHT_TYPE", ("EXPLICIT", *DISTANCE_TYPES))
    if kind == "EXPLICIT":
        options.refuse_all_but(
            "radius", "nearest", "depot", "skip_unreachable", why=f"{source.path} has explicit costs"
        )
        stops, travel = _explicit(file, size)
    else:
        stops, travel = _measured(file, size, kind, options)

    if problem == "OP" or "TMAX" in file.keys:
        options.refuse_all_but("rounding", why=f"{source.path} has its own depot and scores")
        return (orienteering if problem == "OP" else set_orienteering)(file, stops, travel)
    for section in filter(None, map(file.sections.get, _ORIENTEERING)):
        raise source.error(section.start, f"{section.name} is not supported unless the TYPE is OP")
    if "GTSP" not in problem and "GTSP_SET_SECTION" not in file.sections and "GTSP_SETS" not in file.keys:
        with located(source.path):
            return assemble(Points(stops), replace(options, rounding=None), travel=travel)
    options.refuse_all_but("depot", "rounding", why=f"{source.path} has its own sets")
    sets, cover = _sets(file, stops)
    instance = Instance(
        stops=stops,
        costs=travel.among(stops.ids),
        required=np.zeros(size, bool),
        targets=sets,
        cover=cover,
        exactly_one=True,
        metric=travel.metric,
    )
    return described(with_depot(instance, options.depot), f"travel by {travel.note}")


def explicit_weights(section: Section, size: int, layout: str = "FULL_MATRIX") -> Floats:
    """The matrix in a section, whose lines may be wrapped anyhow."""
    rows = [section.numbers(line, text) for line, text in section.lines]
    ends = np.cumsum([0, *map(len, rows)])[1:]
    cells, offset = _TRIANGLES.get(layout, (None, 0))
    due = size * (size + 1) // 2 - size * abs(offset) if cells else size * size
    section.check_count(sum(map(len, rows)), due, "weights")

    weights = np.concatenate([[], *rows])
    origins, destinations = cells(size, offset) if cells else np.divmod(np.arange(due), size)
    weights[origins == destinations] = 0
    check_costs(
        weights[None], lambda _, at: f"{section.source.path}, line {section.lines[ends.searchsorted(at, 'right')][0]}"
    )
    matrix = np.zeros((size, size))
    matrix[origins, destinations] = weights
    return matrix + matrix.T if cells else matrix


def _explicit(file: Tsplib, size: int) -> tuple[Places, Travel]:
    layout = file.choice("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
    costs = explicit_weights(file.section("EDGE_WEIGHT_SECTION"), size, layout)
    ids, xy = tuple(range(1, size + 1)), None
    if display := file.sections.get("DISPLAY_DATA_SECTION") or file.sections.get("NODE_COORD_SECTION"):
        solid = display.name == "NODE_COORD_SECTION" and file.word("NODE_COORD_TYPE", "") == "THREED_COORDS"
        numbers, coordinates = _nodes(display, size, 3 if solid else 2)
        if set(numbers) != set(ids):
            raise file.source.error(display.start, f"{display.name} must number the nodes from 1 to {size}")
        xy = coordinates[np.argsort(numbers), :2]
    return Places(ids, xy), Travel(ids, ids, costs, "TSPLIB's explicit weights", measures_coverage=True)


def _measured(file: Tsplib, size: int, kind: str, options: ProblemOptions) -> tuple[Places, Travel]:
    if weights := file.sections.get("EDGE_WEIGHT_SECTION"):
        raise file.source.error(weights.start, f"explicit weights contradict EDGE_WEIGHT_TYPE {kind}")
    axes, measure, whole = DISTANCE_TYPES[kind]
    ids, coordinates = _nodes(file.section("NODE_COORD_SECTION"), size, axes)
    change = {None: "", "none": ", unrounded", "nearest": ", rounded to the nearest"}[options.rounding]
    note = f"TSPLIB's {kind} distances{change}"
    if kind == "EUC_2D" and size > distances.DENSE_UP_TO:
        return Places(ids, coordinates), Travel.measured(
            ids, Geometry(rounded=options.rounding != "none"), coordinates, note
        )
    unrounded = pairwise(measure, coordinates)
    costs = unrounded if options.rounding == "none" else (nearest_integer if options.rounding else whole)(unrounded)
    np.fill_diagonal(costs, 0)
    travel = Travel(
        ids,
        ids,
        costs,
        note,
        metric=options.rounding == "none" and measure is euclidean and axes == 2,
        measures_coverage=True,
        unrounded=unrounded,
    )
    # GEO has the latitude first, and a picture wants north at the top.
    return Places(ids, degrees(coordinates[:, ::-1]) if kind == "GEO" else coordinates[:, :2]), travel


def _nodes(section: Section, size: int, axes: int) -> tuple[tuple[Id, ...], Floats]:
    source, ids, rows = section.source, [], []
    for line, text in section.lines:
        numbers = section.numbers(line, text)
        if len(numbers) != axes + 1:
            raise source.error(line, f"expected a node's number and {axes} coordinates, found {text[:60]!r}")
        ids.append(whole_number(source, line, "a node's number", text.split()[0]))
        rows.append(numbers[1:])
    section.check_count(len(ids), size, "nodes")
    if repeat := first_repeat(tuple(ids)):
        raise source.error(section.lines[repeat[1]][0], f"node {ids[repeat[1]]} is repeated")
    coordinates = np.array(rows)
    check_coordinates(coordinates, False, lambda row, _: f"{source.path}, line {section.lines[row][0]}")
    return tuple(ids), coordinates


def _sets(file: Tsplib, stops: Places) -> tuple[Places, Sets]:
    source, section = file.source, file.section("GTSP_SET_SECTION")
    position_of = {number: position for position, number in enumerate(stops.ids)}
    sets: dict[int, list[int]] = {}
    members = None
    for line, text in section.lines:
        for word in text.split():
            if members is None:
                number = whole_number(source, line, "a set's number", word)
                if number in sets:
                    raise source.error(line, f"set {number} is repeated")
                members = sets[number] = []
            elif word == "-1":
                members = None
            elif (node := whole_number(source, line, "a set's member", word)) in position_of:
                members.append(position_of[node])
            else:
                raise source.error(line, f"set {number} has the node {node}, which does not exist")
    if members is not None:
        raise source.error(section.lines[-1][0], "the last set does not end with -1; is the file cut short?")
    if "GTSP_SETS" in file.keys:
        section.check_count(len(sets), file.count("GTSP_SETS"), "sets")
    targets, cover = Places(tuple(sets)), Sets.of(sets.values())
    with located(f"{source.path}, {section.name} from line {section.start}"):
        check_partition(cover, stops, targets)
    return targets, cover
