"""Instances from the .csp2 files of the covering salesman benchmarks."""

from __future__ import annotations

import numpy as np

from ctpmip._base.arrays import Sets
from ctpmip._base.options import ProblemOptions
from ctpmip._data import Instance, Places
from ctpmip._data.instance import described
from ctpmip._inputs.assembly import with_depot
from ctpmip._inputs.formats.source import Source
from ctpmip._inputs.formats.tsplib import explicit_weights
from ctpmip._inputs.formats.tsplib_text import Section, stop_count, whole_number


def read_csp2(source: Source, options: ProblemOptions) -> Instance:
    options.refuse_all_but("depot", why=f"{source.path} has its own costs and coverage")
    lines = [(line, text) for line, text in source.lines() if text != "EOF"]
    matrix, coverage = (_position(source, lines, heading) for heading in ("Distance Matrix:", "Coverage:"))
    if not 2 <= matrix < coverage:
        raise source.error(lines[matrix][0], "expected a name, n and K, then 'Distance Matrix:', then 'Coverage:'")
    (size_line, size_text), (count_line, count_text) = lines[matrix - 2 : matrix]
    size = stop_count(source, size_line, "the number of stops", size_text)
    count = whole_number(source, count_line, "the number that a stop covers", count_text)

    costs = explicit_weights(Section(source, "the matrix", lines[matrix][0], lines[matrix + 1 : coverage]), size)
    covered = _covered(Section(source, "the coverage", lines[coverage][0], lines[coverage + 1 :]), size, count)
    places = Places(tuple(range(size)))
    instance = Instance(
        stops=places,
        costs=costs,
        required=np.zeros(size, bool),
        targets=places,
        cover=covered.transposed(size),
        reach_matrix=costs.T,
    )
    notes = f"a stop covers itself and the {count} listed with it", "travel by the file's matrix"
    return described(with_depot(instance, options.depot), *notes)


def _position(source: Source, lines: list[tuple[int, str]], heading: str) -> int:
    for position, (_, text) in enumerate(lines):
        if text.casefold() == heading.casefold():
            return position
    raise source.error(source.lines()[-1][0], f"the file ends without {heading!r}")


def _covered(section: Section, size: int, count: int) -> Sets:
    """For each stop, those that it covers."""
    source, rows = section.source, {}
    for line, text in section.lines:
        stops = [whole_number(source, line, "a stop", word) for word in text.split()]
        if len(stops) != count + 1:
            raise source.error(line, f"expected a stop and the {count} that it covers, found {len(stops)} numbers")
        if max(stops) >= size:
            raise source.error(line, f"there is no stop {max(stops)}; they run from 0 to {size - 1}")
        if stops[0] in rows:
            raise source.error(line, f"stop {stops[0]} has a row already")
        rows[stops[0]] = stops
    section.check_count(len(rows), size, "rows")
    return Sets.of(rows[stop] for stop in range(size))
