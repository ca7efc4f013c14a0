"""Instances from the .ctp files of the multi-vehicle covering tour benchmarks."""

from __future__ import annotations

import numpy as np

from ctpmip._base.arrays import Floats, Sets
from ctpmip._base.errors import located
from ctpmip._base.options import ProblemOptions
from ctpmip._data import Instance, Places
from ctpmip._data.instance import described
from ctpmip._data.limits import MAX_MAGNITUDE, check_size
from ctpmip._inputs.formats.source import Source
from ctpmip._inputs.formats.tsplib_text import Section, whole_number

_COUNTS = ("optional stops", "targets", "required stops", "stops on a route")
_COORDINATES = "NODE_COORD_SECTION"


def read_ctp(source: Source, options: ProblemOptions) -> Instance:
    """The required stops come first, from the depot, and cover nothing. Ids count from 0, as the file's rows do."""
    options.refuse_all_but("skip_unreachable", why=f"{source.path} has its own costs, coverage and depot")
    lines = [(line, text) for line, text in source.lines() if text != "EOF"] or source.lines()
    line, head = lines[:2][-1]
    if len(lines) < 2 or len(words := head.split()) != 5:
        raise source.error(line, f"expected a name, then the numbers of {', '.join(_COUNTS)}, and the greatest length")
    optional, targets, required, most_stops = (
        whole_number(source, line, f"the number of {what}", word) for what, word in zip(_COUNTS, words, strict=False)
    )
    if not required:
        raise source.error(line, "the required stops include the depot, so there is at least one")
    size = optional + required
    with located(f"{source.path}, line {line}"):
        check_size(stops=size, targets=targets)

    end = next((place for place, (_, text) in enumerate(lines) if text.startswith(_COORDINATES)), len(lines))
    pairs = min(2 + size * (size - 1) // 2, end)
    costs = _costs(Section(source, "the costs", line, lines[2:pairs]), size)
    rows = Section(source, "the coverage", lines[pairs - 1][0], lines[pairs : min(pairs + optional, end)])
    cover = _cover(rows, required, size, targets)
    for extra, _ in lines[pairs + optional + 1 : end]:  # one row of demands may stand here
        raise source.error(extra, f"expected {_COORDINATES} after the coverage and one row of demands")
    xy = None
    if end < len(lines):
        xy = _coordinates(Section(source, _COORDINATES, lines[end][0], lines[end + 1 :]), size + targets)
    instance = Instance(
        stops=Places(tuple(range(size)), None if xy is None else xy[:size]),
        costs=costs,
        required=np.arange(size) < required,
        targets=Places(tuple(range(size, size + targets)), None if xy is None else xy[size:]),
        cover=cover,
        depot=0,
        skip_unreachable=options.skip_unreachable,
    )
    with located(f"{source.path}, line {line}"):
        instance = described(instance, "travel and coverage by the file's rows")
        return instance.with_rules(routes="any", max_stops=most_stops, max_length=words[4])


def _costs(section: Section, size: int) -> Floats:
    section.check_count(len(section.lines), size * (size - 1) // 2, "pairs of stops")
    costs = np.where(np.eye(size, dtype=bool), 0.0, np.inf)
    for line, text in section.lines:
        if len(words := text.split()) != 3:
            raise section.source.error(line, f"expected two stops and a cost, found {text[:60]!r}")
        i, j = (whole_number(section.source, line, "a stop", word) for word in words[:2])
        if max(i, j) >= size or costs[i, j] < np.inf:
            raise section.source.error(line, f"expected a new pair of stops from 0 to {size - 1}, found {i} and {j}")
        if not 0 <= (cost := section.numbers(line, words[2])[0]) <= MAX_MAGNITUDE:
            raise section.source.error(line, f"a cost must be from 0 to {MAX_MAGNITUDE:g}, not {words[2][:40]}")
        costs[i, j] = costs[j, i] = cost
    return costs


def _cover(section: Section, first: int, size: int, targets: int) -> Sets:
    section.check_count(len(section.lines), size - first, "rows")
    covered = [np.empty(0, np.int64)] * first
    for stop, (line, text) in enumerate(section.lines, first):
        number, *marks = section.numbers(line, text).tolist()
        if number != stop or len(marks) != targets or not set(marks) <= {0, 1}:
            raise section.source.error(line, f"expected stop {stop}, and a 0 or 1 for each of the {targets} targets")
        covered.append(np.flatnonzero(marks))
    return Sets.of(covered).transposed(targets)


def _coordinates(section: Section, count: int) -> Floats:
    section.check_count(len(section.lines), count, "points")
    rows = [section.numbers(line, text) for line, text in section.lines]
    for number, ((line, _), row) in enumerate(zip(section.lines, rows, strict=True), 1):
        if len(row) != 3 or row[0] != number or not (np.abs(row) <= MAX_MAGNITUDE).all():
            raise section.source.error(line, f"expected point {number}, with its x and y")
    return np.array(rows)[:, 1:].copy()
