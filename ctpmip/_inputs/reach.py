"""What the radius is measured on: a straight line, the travel costs, the roads, or a table of its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ctpmip._base.arrays import Floats, Sets
from ctpmip._base.errors import InputError
from ctpmip._base.options import PROFILES, ProblemOptions
from ctpmip._data import Instance, Places
from ctpmip._data.geometry import Geometry
from ctpmip._data.numerals import base_of, in_base_unit, unit_of
from ctpmip._data.places import own_stops, positions
from ctpmip._data.roads import RoadReach
from ctpmip._inputs.alignment import in_order
from ctpmip._inputs.travel import Travel, find_ids

_DETOURS = (0.7, 20)  # the least and the most that a typical way in metres is longer than the straight line


def with_reach(
    instance: Instance,
    travel: Travel,
    tables: Sequence[Travel],
    options: ProblemOptions,
    *,
    inferred: bool,
    own_unit: str,
) -> tuple[Instance, str]:
    """The instance with the distances that coverage is measured in, and what those are.

    `inferred` coordinates do not displace a matrix that serves. `own_unit` is that of the targets' own radii.
    """
    stops, targets = instance.stops, instance.targets
    unit = unit_of(options.radius) or base_of(own_unit)
    placed = stops.xy is not None and targets.xy is not None
    word = options.reach if isinstance(options.reach, str) else None
    roads = instance._roads
    if word in PROFILES or (word == "costs" and roads and roads.by):
        return _along_roads(instance, word, unit, options)
    if roads and not tables and unit == "s" and word in (None, "line"):
        raise InputError("the radius is a time, so say how people come: --reach foot, bicycle or car")
    if tables:
        source, matrix = _from_table(tables, instance)
        measure = f"{source.note}, from stop to target"
        instance = instance._with(warnings=(*instance.warnings, *source.warnings))
    elif word == "line" and not placed:
        raise InputError("--reach line needs coordinates for both the stops and the targets")
    elif (
        word == "line"
        or travel.distances
        or (word is None and roads)
        or (
            word is None
            and placed
            and not travel.measures_coverage
            and not (inferred and not travel.metric and not unit and travel.has(stops.ids, targets.ids))
        )
    ):
        line = str(Geometry(instance.geographic, instance.rounded))
        return instance, "the same" if travel.note == line else f"{line} between coordinates"
    else:
        _refuse_namesakes(targets, stops, travel)
        source, matrix, measure = travel, travel.between(stops.ids, targets.ids).T, "the same, from stop to target"

    reach_unit = source.unit
    # Beside a column of radii in km, a table with no unit may as well be in km as in metres.
    assumed = (tables or word) and (unit_of(options.radius) or own_unit == unit)
    if unit and not reach_unit and (assumed or source.stated_unit):
        factor, reach_unit = in_base_unit(1, source.stated_unit or unit)
        matrix, measure = (matrix * factor).round(6), f"{measure}, taken as {source.stated_unit or unit}"
        if reach_unit == "m" and instance.geographic and placed:
            _check_metres(instance, matrix, source)
    elif source is travel and not unit:
        reach_unit = instance.unit
    return instance._with(reach_matrix=matrix, reach_unit=None if reach_unit == instance.unit else reach_unit), measure


def _along_roads(instance: Instance, word: str, unit: str, options: ProblemOptions) -> tuple[Instance, str]:
    """Nothing is known yet. The radius, once it is set, says what to ask."""
    roads, targets, outward = instance._roads, instance.targets, word == "costs"
    if roads is None:
        raise InputError(f"--reach {word} needs --roads, with a map or a server")
    if targets.xy is None:
        raise InputError(f"--reach {word} needs the targets' latitude and longitude")
    if options.nearest is not None:
        raise InputError(f"--reach {word} along roads needs a --radius, such as 800m or 10min")
    if not outward and unit == "s" and isinstance(options.radius, str) and not unit_of(options.radius):
        raise InputError(f"the radius column holds times, so --radius {options.radius} needs a unit, as in 10min")
    nothing = Sets(np.zeros(len(targets) + 1, np.int64), np.empty(0, np.int32))
    reach = RoadReach(
        by=str(roads.by) if outward else word,
        unit=instance.unit if outward else unit or "m",
        outward=outward,
        own_stop=own_stops(targets, instance.stops),
        horizon=np.full(len(targets), -1.0),
        near=nothing,
        distances=np.empty(0),
    )
    measure = "the same, from stop to target" if outward else f"{word} along the roads, from target to stop"
    return instance._with(_roads=replace(roads, reach=reach)), measure


def _refuse_namesakes(targets: Places, stops: Places, travel: Travel) -> None:
    known = positions(stops.ids)
    for name, own in zip(targets.ids, own_stops(targets, stops), strict=True):
        if own < 0 and str(name) in known:
            raise InputError(f"{travel.note} cannot tell the stop {name} from the target {name}; rename one")


def _from_table(readings: Sequence[Travel], instance: Instance) -> tuple[Travel, Floats]:
    """A row for each target. The table may run from the targets to the stops, if that is all it has."""
    stops, targets = instance.stops, instance.targets
    for source in readings:
        if source.origins is None and source.costs.shape == (len(stops), len(targets)):
            source = in_order(source, stops, targets, instance.geographic)
        elif source.origins is None and source.costs.shape == (len(targets), len(stops)):
            source = in_order(source, targets, stops, instance.geographic)
        for matrix in (_looked_up(source, stops, targets).T, _looked_up(source, targets, stops)):
            if np.isfinite(matrix).any():
                own = own_stops(targets, stops)
                matrix[own >= 0, own[own >= 0]] = 0
                return source, matrix
    raise InputError(
        f"{readings[0].note} have nothing between the {len(stops):,} stops, such as {stops.ids[0]}, and the "
        f"{len(targets):,} targets, such as {targets.ids[0]}; --reach needs their ids, or a row for each stop and a "
        "column for each target"
    )


def _looked_up(source: Travel, origins: Places, destinations: Places) -> Floats:
    """Rows of arcs need list only the pairs in reach. A full table must have every id."""
    if not (source.sparse or source.has(origins.ids, destinations.ids)):
        return np.full((len(origins), len(destinations)), np.inf)
    padded = np.pad(source.costs, (0, 1), constant_values=np.inf)
    return padded[np.ix_(find_ids(origins.ids, source.origins), find_ids(destinations.ids, source.destinations))]


def _check_metres(instance: Instance, matrix: Floats, source: Travel) -> None:
    sample = np.arange(0, len(matrix), 1 + len(matrix) // 200)
    line = instance.reach(sample, np.arange(len(instance.stops)))
    assert line is not None
    known = np.isfinite(matrix[sample]) & (line > 0)
    if known.any() and not _DETOURS[0] < (ratio := np.median(matrix[sample][known] / line[known])) < _DETOURS[1]:
        raise InputError(
            f"{source.note} have no unit, and cannot be metres, being {ratio:.2g} times the straight line; "
            "give the radius as a plain number in their unit"
        )
