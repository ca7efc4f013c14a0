"""The costs between stops along roads, and the stops that the roads do not serve."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ctpmip._base.arrays import Flags, Floats
from ctpmip._base.errors import InputError
from ctpmip._base.options import PROFILES, InstanceOptions
from ctpmip._data.limits import check_size
from ctpmip._data.places import Points, selected
from ctpmip._data.roads import Roads
from ctpmip._inputs.roads.engine import SAME_ROAD
from ctpmip._inputs.roads.source import RoadSource, prepare_map
from ctpmip._inputs.travel import Travel, find_ids

_LISTED = 10  # stops, in a refusal
_WORTH_TELLING = 4 * SAME_ROAD  # metres from a stop to its road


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
    spots = engine.spots(points.places.xy[rows])
    on_road = spots.away <= source.max_snap
    if len(rows) and not on_road.any():
        raise InputError(
            f"no stop lies within {_length(source.max_snap)} of a road in {source.name}: the closest, "
            f"{points.places.ids[rows[spots.away.argmin()]]}, is {_length(spots.away.min())} from one. "
            "Is it the map of this area, and are latitude and longitude the right way round?"
        )
    tables = engine.table(spots[on_road], spots[on_road], ("s", "m")).tables
    connected = _main_piece(tables["s"], (roles[rows] != "target")[on_road])
    faults = {
        row: f"is {_length(away)} from any road"
        for row, away in zip(rows.tolist(), spots.away, strict=True)
        if away > source.max_snap
    }
    faults |= dict.fromkeys(rows[on_road][~connected].tolist(), "is on a piece of road that is cut off from the rest")
    served = np.isin(np.arange(len(roles)), rows[on_road][connected])

    costs, other = (tables[each][np.ix_(connected, connected)] for each in (unit, "m" if unit == "s" else "s"))
    for table in (costs, other):
        np.fill_diagonal(table, 0)
    ids, away = selected(points.places, served).ids, spots.away[on_road][connected]
    remarks: tuple[str, ...] = ()
    if away.max(initial=0) > _WORTH_TELLING:
        remarks = (
            f"stops lie up to {_length(away.max())} from their road ({ids[away.argmax()]}), which no leg counts",
        )
    note = f"{by} on the roads of {source.name}, in {'seconds' if unit == 's' else 'metres'}"
    travel = Travel(ids, ids, costs, note, unit, remarks=remarks)
    return _without(points, dict(sorted(faults.items())), options, by), travel, Roads(source, by, other)


def _main_piece(costs: Floats, counts: Flags) -> Flags:
    """The stops that can all go to and from each other, with the most of those that count."""
    from scipy.sparse.csgraph import connected_components

    if np.isfinite(costs).all():
        return np.ones(len(costs), bool)
    _, piece = connected_components(np.isfinite(costs), connection="strong")
    votes = np.bincount(piece, counts + 1 / (len(costs) + 1))
    return np.asarray(piece == piece[votes[piece].argmax()])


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
    ends = [*find_ids(tuple(end for end in (options.depot, options.end) if end is not None), places.ids)]
    for row in (row for row in lost if roles[row] == "depot" or row in ends):
        raise InputError(f"by {by}, {listed([row], 1)}, and the route cannot do without it. Mend its position")
    if lost and not options.skip_missing:
        farther = ", allow more with --max-snap" * any("from any road" in faults[row] for row in lost)
        raise InputError(
            f"by {by}, the stop {listed(lost, _LISTED)}. Mend the position{farther}, "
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


def _length(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 1000 else f"{round(metres / 1000, 2):,g} km"
