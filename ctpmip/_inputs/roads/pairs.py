"""Which stops are in reach of which targets along roads, without a table of all by all."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices, Sets, group_by
from ctpmip._data.geometry import Geometry
from ctpmip._data.limits import check_pairs
from ctpmip._data.roads import RoadReach
from ctpmip._inputs.roads.engine import Engine, Spots

WALK = 5 / 3.6  # metres a second, between a point and its road
# In metres a second, above anything that OSRM's profiles allow on a road.
_FASTEST = {"foot": 6 / 3.6, "bicycle": 30 / 3.6, "car": 200 / 3.6}
_SPHERE = Geometry(geographic=True)
_MOST_TOGETHER, _FEWEST_TOGETHER = 200, 8  # targets of one request
_FIRST_TRIED = 4  # stops, in asking whether a target's road leads to any


def pairs_in_reach(
    engine: Engine, reach: RoadReach, targets: Floats, stops: Floats, radius: Floats, max_snap: float, ferries: Floats
) -> RoadReach:
    from scipy.spatial import cKDTree

    origins, destinations = engine.spots(targets, max_snap), engine.spots(stops, max_snap)
    usable = np.flatnonzero(destinations.away <= max_snap)
    points, tree = _SPHERE.embed(targets), cKDTree(_SPHERE.embed(stops[usable]))
    # No way is shorter than the straight line, nor faster than its profile, until it boards a ferry.
    free = 2 * max_snap * reach.outward  # a leg of the route does not count the way to the road

    def line(speed: float) -> Floats:
        return 1.01 * radius * (speed if reach.unit == "s" else 1) + 1 + free

    search = line(_FASTEST[reach.by])
    if len(ferries):
        search = np.where(cKDTree(_SPHERE.embed(ferries)).query(points)[0] <= search, line(_FASTEST["car"]), search)
    counts = tree.query_ball_point(points, search, return_length=True) * (origins.away <= max_snap)
    check_pairs(int(counts.sum()))

    own = np.flatnonzero(reach.own_stop >= 0)
    found: list[tuple[Indices, Indices, Floats]] = [(own, reach.own_stop[own], np.zeros(len(own)))]
    for group in _neighbourhoods(points, np.flatnonzero(counts), search):
        near = usable[np.unique(np.concatenate(tree.query_ball_point(points[group], search[group])))]
        if reach.outward:
            away = engine.table(destinations[near], origins[group], [reach.unit]).tables[reach.unit].T
        else:
            answer = engine.table(origins[group], destinations[near], [reach.unit])
            walk = answer.moved_origins[:, None] + answer.moved_destinations
            away = (answer.tables[reach.unit] + walk / (WALK if reach.unit == "s" else 1)).round(1)
        rows, columns = np.nonzero((away <= radius[group, None]) & (near != reach.own_stop[group, None]))
        found.append((group[rows], near[columns], away[rows, columns]))
    target, stop, distance = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort((stop, target))
    near_stops = Sets(group_by(target, len(targets))[0], stop[order].astype(np.int32))
    no_road = origins.away > max_snap
    cut_off = (near_stops.sizes == 0) & ~no_road
    cut_off[cut_off] = _cut_off(engine, origins[cut_off], destinations[usable], reach.outward)
    causes = tuple(np.select([no_road, cut_off], ["no road", "cut off"], "too far").tolist())
    return replace(reach, horizon=radius, near=near_stops, distances=distance[order], causes=causes)


def _cut_off(engine: Engine, targets: Spots, stops: Spots, outward: bool) -> Flags:
    """The targets that no way of any length joins to a stop. For most, a few stops are enough to find one."""
    cut_off = np.ones(len(targets), bool)
    few = stops[:: 1 + len(stops) // _FIRST_TRIED]
    for some in (few, *(stops[first : first + engine.block] for first in range(0, len(stops), engine.block))):
        left = targets[cut_off]
        answer = engine.table(some, left, ["s"]) if outward else engine.table(left, some, ["s"])
        cut_off[cut_off] = np.isinf(answer.tables["s"]).all(axis=0 if outward else 1)
    return cut_off


def _neighbourhoods(points: Floats, group: Indices, search: Floats) -> Iterator[Indices]:
    """Targets that lie so close together that they have much the same stops to ask about."""
    if not len(group):
        return
    extent = np.ptp(points[group], axis=0)
    if len(group) <= _FEWEST_TOGETHER or (len(group) <= _MOST_TOGETHER and 2 * extent.max() <= search[group].min()):
        yield group
        return
    for half in np.array_split(group[np.argsort(points[group, extent.argmax()], kind="stable")], 2):
        yield from _neighbourhoods(points, half, search)
