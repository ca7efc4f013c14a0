"""The costs between stops along roads, and the stops that the roads do not serve."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress

import numpy as np

from ctpmip._base.arrays import Flags, Floats
from ctpmip._base.errors import InputError
from ctpmip._base.options import PROFILES, InstanceOptions
from ctpmip._data.limits import check_size
from ctpmip._data.places import Points, selected
from ctpmip._data.roads import Roads, length_text
from ctpmip._inputs.roads.engine import SAME_ROAD
from ctpmip._inputs.roads.pieces import usable_stops
from ctpmip._inputs.roads.source import RoadSource, prepare_map
from ctpmip._inputs.travel import Travel, find_ids

_LISTED = 10  # stops, in a refusal
_WORTH_TELLING = 4 * SAME_ROAD  # metres from a stop to its road
_CUT_OFF = "is on a piece of road that is cut off from the rest"
_ANTIMERIDIAN = "lies across the antimeridian from the rest, and a map's roads are cut there"


def on_roads(points: Points, given: Travel | None, options: InstanceOptions) -> tuple[Points, Travel, Roads]:
    """The points that can be served, and the travel between them: along the roads, unless that is `given`."""
    if not points.geographic or points.places.xy is None:
        raise InputError("--roads needs latitude and longitude; name the system of x and y with --crs")
    source = RoadSource.of(options)
    if given is not None:
        if str(options.reach) not in PROFILES or options.by or options.minimise:
            raise InputError(
                "--matrix gives the costs of travel, so --roads can serve only --reach foot, bicycle or car"
            )
        prepare_map(options)
        return points, given, Roads(source)
    if options.symmetric:
        raise InputError("--symmetric does not apply to --roads, which give the cost in each direction")

    roles = np.array(points.roles or [""] * len(points.places))
    rows = np.flatnonzero((roles != "target") | (not options.classic))
    check_size(stops=len(rows))
    prepare_map(options)
    by, unit = options.by or "car", "m" if options.minimise == "distance" else "s"
    engine = source.engine(by, points.places.xy[0])
    spots = engine.spots(points.places.xy[rows], source.max_snap)
    on_road = spots.away <= source.max_snap
    if len(rows) and not on_road.any():
        raise InputError(
            f"no stop lies within {length_text(source.max_snap)} of a road in {source.name}: the closest, "
            f"{points.places.ids[rows[spots.away.argmin()]]}, is {length_text(spots.away.min())} from one. "
            "Is it the map of this area, and are latitude and longitude the right way round?"
        )
    answer = engine.table(spots[on_road], spots[on_road], ("s", "m"))
    tables, placed = answer.tables, rows[on_road]
    depot, end = (next(iter(np.flatnonzero(placed == row).tolist()), None) for row in _ends(points, options))
    arcs = np.isfinite(tables["s"])
    connected = usable_stops(arcs, roles[placed] != "target", depot, end, ends_anywhere=bool(options.open))
    faults = {
        row: f"is {length_text(away)} from any road"
        for row, away in zip(rows.tolist(), spots.away, strict=True)
        if away > source.max_snap
    }
    longitudes = points.places.xy[placed, 0]
    faults |= {
        int(placed[stop]): _why_cut_off(stop, connected, arcs, longitudes)
        for stop in np.flatnonzero(~connected).tolist()
    }
    served = np.isin(np.arange(len(roles)), placed[connected])

    costs, other = (tables[each][np.ix_(connected, connected)] for each in (unit, "m" if unit == "s" else "s"))
    for table in (costs, other):
        np.fill_diagonal(table, 0)
    ids, away = selected(points.places, served).ids, answer.moved_origins[connected].round(1)
    remarks: tuple[str, ...] = ()
    if away.max(initial=0) > _WORTH_TELLING:
        remarks = (
            f"stops lie up to {length_text(away.max())} from their road ({ids[away.argmax()]}), which no leg counts",
        )
    note = f"{by} on the roads of {source.name}, in {'seconds' if unit == 's' else 'metres'}"
    travel = Travel(ids, ids, costs, note, unit, remarks=remarks)
    names = tuple(compress(answer.roads, connected))
    roads = Roads(source, by, other, names=names, away=away, ferries=source.may_have_ferries)
    return _without(points, dict(sorted(faults.items())), options, by), travel, roads


def _ends(points: Points, options: InstanceOptions) -> tuple[int, int]:
    """The rows of the depot and of the end, or -1."""
    depot, end = (
        -1 if name is None else find_ids((name,), points.places.ids)[0] for name in (options.depot, options.end)
    )
    if options.depot is None and "depot" in (points.roles or ()):
        depot = (points.roles or ()).index("depot")
    return depot, end


def _why_cut_off(stop: int, rest: Flags, arcs: Flags, longitudes: Floats) -> str:
    way_in, way_out = arcs[rest, stop].any(), arcs[stop, rest].any()
    if way_in != way_out:
        return f"{_CUT_OFF}, with a way {'in but none out' if way_in else 'out but none in'}"
    return _ANTIMERIDIAN if (np.abs(longitudes[rest] - longitudes[stop]) > 180).all() else _CUT_OFF


def _without(points: Points, faults: dict[int, str], options: InstanceOptions, by: str) -> Points:
    """Refuse these rows, or leave them out. One with the role of a target merely cannot be visited."""
    places, roles = points.places, points.roles or ("",) * len(points.places)

    def listed(rows: list[int], most: int) -> str:
        names = places.names
        called = {
            row: f"{places.ids[row]}{f' ({names[row]})' * (names[row] != str(places.ids[row]))}" for row in rows[:most]
        }
        return "; ".join(f"{name} {faults[row]}" for row, name in called.items()) + f"; and {len(rows) - most} more" * (
            len(rows) > most
        )

    lost, barred = ([row for row in faults if (roles[row] == "target") == side] for side in (False, True))

    def remedy(rows: list[int]) -> str:
        across = all(faults[row] == _ANTIMERIDIAN for row in rows)
        return "Give the costs with --matrix" if across else "Mend the position"

    ends = _ends(points, options)
    for row in (row for row in lost if roles[row] == "depot" or row in ends):
        raise InputError(f"by {by}, {listed([row], 1)}, and the route cannot do without it. {remedy([row])}")
    if lost and not options.skip_missing:
        farther = ", allow more with --max-snap" * any("from any road" in faults[row] for row in lost)
        raise InputError(
            f"by {by}, the stop {listed(lost, _LISTED)}. {remedy(lost)}{farther}, "
            "or leave out such stops with --skip-missing"
        )
    warnings = [f"Warning: stops left out, since by {by} {listed(lost, 10 * _LISTED)}."] * bool(lost)
    warnings += [f"Some targets cannot be visited, since by {by} {listed(barred, _LISTED)}."] * bool(barred)
    kept = ~np.isin(np.arange(len(places)), lost)
    return replace(
        points,
        places=selected(places, kept),
        roles=points.roles and tuple(role for role, keep in zip(roles, kept, strict=True) if keep),
        radius=None if points.radius is None else points.radius[kept],
        warnings=(*points.warnings, *warnings),
        barred=np.isin(np.arange(len(places)), barred)[kept],
    )
