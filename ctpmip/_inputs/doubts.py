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
from ctpmip._inputs.geography import DEGREES, looks_like_degrees
from ctpmip._inputs.halves import is_one_way

_SAMPLE = 300  # stops, among which costs are held against coordinates
_FAR = 10  # times as far from the middle as all the rest
_ROUND_NUMBER = re.compile(r"9{3,}|10{3,}|32767|65535|2147483647|2147483648|4294967295")


def with_doubts(instance: Instance, *, given_costs: bool, own_points: bool = True) -> Instance:
    """`given_costs` come from a user's matrix. A whole instance has no `own_points`: its oddities are meant."""
    doubts = [*_radius(instance)]
    if own_points:
        doubts += [*_far_points(instance), *_plane_of_degrees(instance, given_costs)]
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
