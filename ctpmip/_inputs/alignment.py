"""Fits a matrix to the points: by their ids, or else by its size and their order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ctpmip._base.arrays import Flags, Floats
from ctpmip._base.errors import InputError
from ctpmip._data.geometry import Geometry
from ctpmip._data.places import Id, Places, Points, first_repeat, joined, selected
from ctpmip._inputs.geography import looks_like_degrees
from ctpmip._inputs.travel import Travel, Waypoints, find_ids, only_counts

_SPHERE = Geometry(geographic=True)
_SLACK = 100  # metres by which a waypoint may lie further from its point than the reply says
_OFF_THE_ROAD, _OFF_THE_MAP = 1000, 10_000  # metres from a point to the road that it was moved to


def fitted(readings: Sequence[Travel], points: Points, further: Points | None, classic: bool) -> Travel:
    """The first reading that has the stops' ids, or else the first that is as large as some list of the points."""
    lists = [points.places]
    if classic and points.roles:
        lists.append(selected(points.places, np.array(points.roles) != "target"))
    stops = lists[-1].ids
    for travel in readings:
        if travel.has(stops, stops):
            return _by_id(travel, points)
    if further and not first_repeat((everything := joined(points.places, further.places)).ids):
        lists.append(everything)
    for travel in readings:
        if not _has_other_ids(travel, stops):
            continue
        if points.kept is not None and travel.costs.shape == (len(points.kept),) * 2:
            travel = _without_rows(travel, points.kept, stops)
        for places in lists:
            if travel.costs.shape == (len(places), len(places)):
                return in_order(travel, places, places, points.geographic)
    if (last := readings[-1]).origins is None:
        raise InputError(
            f"{last.note} have the shape {last.costs.shape}, but there are {len(points.places)} points; "
            "a matrix without ids needs a row and a column for each, in the order of their file"
        )
    return readings[0]  # which names the id that it lacks


def in_order(travel: Travel, origins: Places, destinations: Places, geographic: bool) -> Travel:
    """The matrix with the ids of these places, held against whatever it says of where they are."""
    remarks, warnings = list(travel.remarks), _held_against(travel, origins, destinations, geographic)
    if travel.waypoints is None:
        remarks.append("the matrix is in the order of the points")
    if travel.origins and not _mere_positions(travel.origins, origins.ids):
        pairs = list(zip(travel.origins, origins.ids, strict=True))
        label, name = next((pair for pair in pairs if str(pair[0]) != str(pair[1])), pairs[0])
        warnings.append(
            f"Warning: {travel.note} have other ids than the points, and are taken in their order: "
            f"{label} is {name}. If that is wrong, make the ids match."
        )
    return replace(
        travel, origins=origins.ids, destinations=destinations.ids, remarks=tuple(remarks), warnings=tuple(warnings)
    )


def _by_id(travel: Travel, points: Points) -> Travel:
    """The matrix as it is. If it has waypoints as well as ids, they are held against the points with those ids."""
    if travel.waypoints is None:
        return travel
    sides = []
    for ids, side in zip((travel.origins, travel.destinations), travel.waypoints, strict=True):
        assert ids is not None
        found, xy = np.array(find_ids(ids, points.places.ids)), points.places.xy
        sides.append(Places(ids, None if xy is None else np.where(found[:, None] < 0, side.xy, xy[found])))
    return replace(travel, warnings=tuple(_held_against(travel, sides[0], sides[1], points.geographic)))


def _held_against(travel: Travel, origins: Places, destinations: Places, geographic: bool) -> list[str]:
    """Refuse waypoints that are not those of these places. Returns the warnings, with those on points moved far."""
    warnings = list(travel.warnings)
    for side, places in zip(travel.waypoints or (), (origins, destinations), strict=False):
        moved = side.moved
        if places.xy is not None and (geographic or looks_like_degrees(places.xy)):
            _check_order(travel, side, places)
            # Valhalla says where it put each point, but not how far that is.
            moved = np.where(np.isnan(moved), _SPHERE.distance(_SPHERE.embed(side.xy), _SPHERE.embed(places.xy)), moved)
        warnings += [warning for warning in _moved_far(travel, moved, places) if warning not in warnings]
    return warnings


def _has_other_ids(travel: Travel, stops: tuple[Id, ...]) -> bool:
    """Whether its order is all that can tell. Where some ids match and some do not, one is mistyped."""
    if travel.origins is None or travel.destinations is None:
        return True
    if only_counts(travel.origins) and only_counts(travel.destinations):
        return True
    square = find_ids(travel.origins, travel.destinations) == list(range(len(travel.destinations)))
    return square and not travel.sparse and max(find_ids(stops, travel.origins)) < 0


def _mere_positions(labels: tuple[Id, ...], ids: tuple[Id, ...]) -> bool:
    """Labels that count may be meant as ids, where the points have some of them and do not simply count too."""
    return only_counts(labels) and (only_counts(ids) or max(find_ids(ids, labels)) < 0)


def _without_rows(travel: Travel, kept: Flags, ids: tuple[Id, ...]) -> Travel:
    sides = [replace(side, xy=side.xy[kept], moved=side.moved[kept]) for side in travel.waypoints or ()]
    origins, destinations = (own and tuple(compress(own, kept)) for own in (travel.origins, travel.destinations))
    if travel.origins and _mere_positions(travel.origins, ids):
        origins = destinations = None
    costs, waypoints = travel.costs[np.ix_(kept, kept)], (sides[0], sides[1]) if sides else None
    return replace(travel, origins=origins, destinations=destinations, costs=costs, waypoints=waypoints)


def _check_order(travel: Travel, side: Waypoints, places: Places) -> None:
    """A waypoint lies as far from its point as the reply says or, where it does not say, not much nearer another."""
    assert places.xy is not None
    points, spots = _SPHERE.embed(places.xy), _SPHERE.embed(side.xy)
    apart = _SPHERE.distance(spots, points)
    for position in np.flatnonzero(apart > _SLACK).tolist():
        nearest = np.nanmin(_SPHERE.distance(spots[position], points))
        allowed = min(3 * nearest, _OFF_THE_MAP) if np.isnan(side.moved[position]) else 1.01 * side.moved[position]
        if apart[position] > allowed + _SLACK:
            raise InputError(
                f"in {travel.note}, {side.name}[{position}] lies {apart[position]:.0f} m from {places.ids[position]}; "
                "request the table with the points in the order of their file, each as longitude,latitude"
            )


def _moved_far(travel: Travel, moved: Floats, places: Places) -> list[str]:
    """An engine moves a point to the nearest road that it knows, however far that is, and charges nothing for it."""
    moved = np.nan_to_num(moved)
    farthest = int(moved.argmax())
    kilometres = f"{moved[farthest] / 1000:.3g} km"
    fact = f"in {travel.note}, {places.ids[farthest]} lies {kilometres} from the road that it was snapped to"
    if moved[farthest] > _OFF_THE_MAP:
        raise InputError(f"{fact}; is it outside the engine's map, or are longitude and latitude swapped?")
    return [f"Warning: {fact}, and that way is not in the costs. Check its position."] * bool(
        moved[farthest] > _OFF_THE_ROAD
    )
