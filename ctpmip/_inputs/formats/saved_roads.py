"""What a saved instance keeps of its roads: all that was measured, and the name of the map or server."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ctpmip._base.arrays import Sets
from ctpmip._base.errors import InputError
from ctpmip._base.options import PROFILES, InstanceOptions
from ctpmip._data import Instance
from ctpmip._data.numerals import as_floats, as_radii, parse_amount
from ctpmip._data.places import own_stops
from ctpmip._data.roads import CAUSES, RoadReach, Roads
from ctpmip._inputs.formats.json_parts import choice, matrix_rows, member, parse_matrix, parse_positions
from ctpmip._inputs.travel import check_costs


def roads_document(roads: Roads) -> dict[str, object]:
    document = roads.router.stated() | {
        "by": roads.by,
        "other": None if roads.other is None else matrix_rows(roads.other),
    }
    if roads.names is not None and roads.away is not None:
        document |= {"names": list(roads.names), "away": roads.away.tolist(), "ferries": roads.ferries}
    if reach := roads.reach:
        document["reach"] = {
            "by": reach.by,
            "unit": reach.unit,
            "outward": reach.outward,
            "horizon": reach.horizon.tolist(),
            "stops": [stops.tolist() for stops in reach.near],
            "distances": [each.tolist() for each in np.split(reach.distances, reach.near.start[1:-1])],
            **({} if reach.causes is None else {"causes": list(reach.causes)}),
        }
    return document


def parse_roads(document: dict[str, Any], instance: Instance) -> Roads:
    from ctpmip._inputs.roads.source import RoadSource

    if not instance.geographic or instance.stops.xy is None:
        raise InputError("the stops need latitude and longitude")
    max_snap = parse_amount(document.get("max_snap"), "", "distance to a road")
    roads = Roads(RoadSource(member(document, "source", str), member(document, "sha256", str), max_snap, named=False))
    if document.get("by") is not None:
        other = parse_matrix(member(document, "other", list), "other", (len(instance.stops),) * 2)
        check_costs(other, lambda row, column: f"other[{row}][{column}]")
        if instance.unit not in ("m", "s") or (np.isinf(other) != np.isinf(instance.costs)).any():
            raise InputError('the instance needs the unit "m" or "s", and other needs the same arcs as its costs')
        roads = replace(roads, by=choice(document, "by", PROFILES), other=other)
    if document.get("names") is not None:
        names, away = member(document, "names", list), as_floats(member(document, "away", list), "away")
        if not all(isinstance(name, str) for name in names) or not (len(names),) == away.shape == (
            len(instance.stops),
        ):
            raise InputError("names must have a text for each stop, and away a number")
        if not (np.isfinite(away) & (away >= 0)).all():
            raise InputError("away must be finite numbers, zero or more")
        roads = replace(roads, names=tuple(names), away=away, ferries=member(document, "ferries", bool, False))
    if document.get("reach") is not None:
        roads = replace(roads, reach=_parse_reach(member(document, "reach", dict), instance))
    return roads


def with_roads_named(instance: Instance, options: InstanceOptions) -> Instance:
    """A saved instance with its map, wherever that is now, or with leave to call its server."""
    from ctpmip._inputs.roads.source import RoadSource

    if instance._roads is None or not isinstance(saved := instance._roads.router, RoadSource):
        raise InputError("--roads does not apply: the saved instance was not measured on roads")
    named = replace(RoadSource.of(options), max_snap=saved.max_snap)
    if named.digest != saved.digest:
        raise InputError(
            f"the instance was measured on {saved.name}, and --roads names other roads; read the points again"
        )
    if instance._roads.ferries and instance._roads.by:
        named.prepare(instance._roads.by)  # now, since a finished result does not wait for that
    return instance._with(_roads=replace(instance._roads, router=named))


def _parse_reach(document: dict[str, Any], instance: Instance) -> RoadReach:
    targets, stops, rows = instance.targets, member(document, "stops", list), member(document, "distances", list)
    if targets.xy is None or instance.reach_matrix is not None or not len(targets) == len(stops) == len(rows) > 0:
        raise InputError("reach needs targets with coordinates, stops and distances for each, and no other reach")
    for target, (near, row) in enumerate(zip(stops, rows, strict=True)):
        parse_positions(near, f"reach.stops[{target}]", instance.stops)
        if not isinstance(row, list) or len(row) != len(near) or near != sorted(set(near)):
            raise InputError(f"reach.stops[{target}] must ascend, and have as many entries as its distances")
    distances = as_floats([value for row in rows for value in row], "reach.distances")
    if distances.ndim != 1 or not (np.isfinite(distances) & (distances >= 0)).all():
        raise InputError("reach.distances must be finite numbers, zero or more")
    causes = None if document.get("causes") is None else tuple(member(document, "causes", list))
    if causes is not None and (len(causes) != len(targets) or any(str(cause) not in CAUSES for cause in causes)):
        raise InputError(f"reach.causes must have one of {', '.join(map(repr, CAUSES))} for each target")
    return RoadReach(
        by=choice(document, "by", PROFILES),
        unit=choice(document, "unit", ("m", "s")),
        outward=member(document, "outward", bool),
        own_stop=own_stops(targets, instance.stops),
        horizon=as_radii(member(document, "horizon", list), len(targets), ""),
        near=Sets.of(stops),
        distances=distances,
        causes=causes,
    )
