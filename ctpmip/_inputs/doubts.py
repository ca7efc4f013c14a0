"""Doubts about data that could be read. Each is a warning with its remedy, and none changes the instance."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ctpmip._base.arrays import Floats, Indices
from ctpmip._data import Instance
from ctpmip._data.geometry import Geometry
from ctpmip._data.instance import ABOUT_THE_RADIUS
from ctpmip._data.places import counted, joined, own_stops, selected
from ctpmip._data.roads import length_text
from ctpmip._inputs.geography import DEGREES, looks_like_degrees
from ctpmip._inputs.halves import is_one_way

_SAMPLE = 300  # stops, among which costs are held against coordinates
_FAR = 10  # times as far from the middle as all the rest
_DETOUR, _LEAST_DETOUR = 4, 2500  # times the straight line, and metres more than it
_NEIGHBOURS = 4  # stops, whose ways to each other show what is usual around a stop
_DETOURS_NAMED = 5
_ROUND_NUMBER = re.compile(r"9{3,}|10{3,}|32767|65535|2147483647|2147483648|4294967295")


def with_doubts(instance: Instance, *, given_costs: bool, own_points: bool = True) -> Instance:
    """`given_costs` come from a user's matrix. A whole instance has no `own_points`: its oddities are meant."""
    doubts = [*_radius(instance)]
    if own_points:
        doubts += [*_far_points(instance), *_plane_of_degrees(instance, given_costs), *_detours(instance)]
    if given_costs:
        doubts += [
            *_stand_ins(instance),
            *_one_way(instance),
            *(list(_free_roads(instance)) or _other_places(instance)),
        ]
    return instance._with(warnings=(*instance.warnings, *doubts))


def _radius(instance: Instance) -> Iterator[str]:
    if instance.radius is None or len(instance.targets) < 3 or len(instance.stops) < 3:
        return
    covered = np.bincount(instance.cover.members, minlength=len(instance.stops))
    if covered.max() == len(instance.targets):
        yield (
            f"{ABOUT_THE_RADIUS} is so large that the stop {instance.stops.ids[covered.argmax()]} alone covers every "
            "target. Check the radius and its unit."
        )
    elif instance.radius.any() and covered.sum() == (own_stops(instance.targets, instance.stops) >= 0).sum():
        yield f"{ABOUT_THE_RADIUS} is so small that no stop covers any other point. Check the radius and its unit."


def _far_points(instance: Instance) -> Iterator[str]:
    places = instance.stops
    if instance.targets.xy is not None and not instance.exactly_one:
        places = joined(places, selected(instance.targets, own_stops(instance.targets, instance.stops) < 0))
    if places.xy is None or len(places) < 5:
        return
    geometry = Geometry(instance.geographic)
    points = geometry.embed(places.xy)
    away = geometry.distance(points, np.median(points, axis=0))
    order = np.argsort(-away, kind="stable")
    for count in range(max(1, len(places) // 20), 0, -1):
        if away[order[count - 1]] > _FAR * away[order[count]] > 0:
            names = ", ".join(str(places.ids[row]) for row in order[:count][:5]) + ", ..." * (count > 5)
            yield (
                f"Warning: {names} {'lie' if count > 1 else 'lies'} far from all other points. Check for swapped "
                "coordinates, a lost sign or a lost decimal mark, and mend or remove the row."
            )
            return


def _plane_of_degrees(instance: Instance, given_costs: bool) -> Iterator[str]:
    xy = instance.stops.xy
    measured = not given_costs or (instance.radius is not None and instance.reach_matrix is None)
    if measured and not instance.geographic and xy is not None and len(xy) > 1 and looks_like_degrees(xy):
        yield (
            "Warning: x and y look like longitude and latitude, but are taken as a plane, which distorts distances. "
            f"If they are degrees, give --crs {DEGREES}."
        )


def _detours(instance: Instance) -> Iterator[str]:
    """Stops that seem to be on the wrong road, such as a motorway that passes them or the far bank of a river."""
    roads, ids = instance._roads, instance.stops.ids
    if roads is None or roads.other is None or roads.names is None or roads.away is None or instance.stops.xy is None:
        return
    metres, names, away = instance.costs if instance.unit == "m" else roads.other, roads.names, roads.away
    found = _far_by_road(metres, instance.stops.xy)

    def placed(stop: int) -> str:
        road = f"the road {names[stop]}" if names[stop] else "a road with no name"
        return f"{ids[stop]} was put on {road}, {length_text(away[stop])} away"

    warnings, told = [], set()
    for stop, (other, line) in found.items():
        if stop in told:
            continue
        suspects = sorted([stop, *[other] * (other in found and other not in told)], key=lambda each: -away[each])
        told.update(suspects)
        tail, head = (other, stop) if metres[other, stop] >= metres[stop, other] else (stop, other)
        leg = f"is {length_text(metres[tail, head])} long" if metres[tail, head] < np.inf else "has no road"
        warnings.append(
            f"Warning: the leg from {ids[tail]} to {ids[head]} {leg}, though they lie {length_text(line)} apart. "
            f"{'; '.join(map(placed, suspects))}. If that is the wrong road, move the stop nearer to the right one."
        )
    if len(warnings) > _DETOURS_NAMED + 1:
        warnings[_DETOURS_NAMED:] = [f"Warning: there are {len(warnings) - _DETOURS_NAMED} more such legs."]
    yield from warnings


def _far_by_road(metres: Floats, xy: Floats) -> dict[int, tuple[int, float]]:
    """The stops that only the roads put far from all others, each with the nearest stop and the line to it.

    Even the shortest way to another stop is far longer than that line, and than a way between the stop's neighbours.
    A way is the mean of there and back, so that a one-way street does not look like a short cut.
    """
    ways = (metres + metres.T) / 2
    np.fill_diagonal(ways, np.inf)
    shortest, geometry = ways.min(axis=1), Geometry(geographic=True)
    points = geometry.embed(xy)
    found: dict[int, tuple[int, float]] = {}
    for stop in np.argsort(-shortest, kind="stable").tolist():
        if not _LEAST_DETOUR < shortest[stop] < np.inf:
            continue
        lines = geometry.distance(points, points[stop])
        near = np.array([other for other in np.argsort(lines)[: _NEIGHBOURS + 1] if other != stop])
        line, usual = float(lines[near[0]]), ways[np.ix_(near, near)].min() if len(near) > 1 else 0
        if shortest[stop] > max(_DETOUR * line, line + _LEAST_DETOUR, 1.5 * usual):
            found[stop] = int(near[0]), line
    return found


def _stand_ins(instance: Instance) -> Iterator[str]:
    costs, ids = instance.costs, instance.stops.ids
    top = costs.max(where=np.isfinite(costs), initial=0)
    rest = costs.max(where=costs < top, initial=0)
    if not rest or top < (3 if _ROUND_NUMBER.fullmatch(f"{top:.0f}") else 100) * rest:
        return
    legs = costs == top
    # A stop with no other way in or out forces such a leg on a tour that visits it.
    shut_in, shut_out = (((costs < top).sum(axis=axis) == 1) & legs.any(axis=axis) for axis in (0, 1))
    tail, head = np.argwhere(legs & shut_in if shut_in.any() else legs & shut_out[:, None] if shut_out.any() else legs)[
        0
    ]
    only = (
        f", and no other leads into {ids[head]}"
        if shut_in.any()
        else f", and no other leaves {ids[tail]}" * bool(shut_out.any())
    )
    yield (
        f"Warning: the cost {top:.15g} of the leg from {ids[tail]} to {ids[head]} looks like a stand-in for no road. "
        f"It is that of {counted(int(legs.sum()), 'leg')}{only}. Leave such cells empty, and no tour will use them."
    )


def _one_way(instance: Instance) -> Iterator[str]:
    if is_one_way(instance.costs):
        yield "Warning: no cost is given in both directions, so every road is one-way. If not, give --symmetric."


def _free_roads(instance: Instance) -> Iterator[str]:
    sample, line = _sampled(instance)
    free = instance.costs[np.ix_(sample, sample)] == 0
    np.fill_diagonal(free, False)
    if line is not None:
        free &= line > 0.2 * np.median(line)
    if free.sum() > max(2, (0.2 if line is None else 0.01) * len(sample) * (len(sample) - 1)):
        tail, head = (instance.stops.ids[sample[end]] for end in np.argwhere(free)[0])
        yield (
            f"Warning: many legs between {'different' if line is None else 'distant'} stops cost nothing, such as that "
            f"from {tail} to {head}. If 0 stands for no road, or for one not measured, leave such cells empty."
        )


def _other_places(instance: Instance) -> Iterator[str]:
    sample, line = _sampled(instance)
    costs = instance.costs[np.ix_(sample, sample)]
    if line is None or len(sample) < 5 or (known := np.isfinite(costs) & (line > 0)).sum() < len(sample) ** 2 / 2:
        return
    known &= (costs < costs[known].max()) | (costs[known].max() < 3 * np.median(costs[known]))  # but no stand-ins
    costs, line = costs[known], line[known]
    if not len(costs) or not np.ptp(costs) or not np.ptp(line):
        return
    ranks = [np.searchsorted(np.sort(values), values) for values in (costs, line)]
    if np.corrcoef(*ranks)[0, 1] < 0.5:
        yield (
            "Warning: the costs do not go with the coordinates, as near stops are no cheaper to reach than far ones. "
            "Check that the matrix belongs to these points, and is in their order."
        )
    elif instance.unit == "m" and instance.geographic and np.median(costs / line) < 0.7:
        yield "Warning: the costs are taken as metres, yet are shorter than the straight lines. Check their unit."


def _sampled(instance: Instance) -> tuple[Indices, Floats | None]:
    """Some of the stops, and the straight lines between them if they have coordinates."""
    sample = np.arange(0, len(instance.stops), 1 + len(instance.stops) // _SAMPLE)
    if instance.stops.xy is None:
        return sample, None
    geometry = Geometry(instance.geographic)
    points = geometry.embed(instance.stops.xy[sample])
    return sample, geometry.distance(points[:, None], points[None])
