"""Travel costs from the JSON reply of OSRM's table service."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._data import Places
from ctpmip._data.geometry import Geometry
from ctpmip._data.numerals import as_floats
from ctpmip._inputs.arrays import as_coordinates
from ctpmip._inputs.formats.source import Source, located
from ctpmip._inputs.travel import Travel, check_costs

_TABLES = {"distances": ("m", "metres"), "durations": ("s", "seconds")}
_SLACK = 100  # metres by which a waypoint may lie further from its point than the reply says


def read_osrm(source: Source, named: Mapping[str, str], candidates: list[Places], geographic: bool) -> Travel:
    """The reply has no ids, so its rows are those of the first list of `candidates` that is as long."""
    reply = source.json()
    with located(source.path):
        key = _chosen_table(reply, named)
        costs = as_floats(reply[key], key)
        places = next((places for places in candidates if costs.shape == (len(places), len(places))), None)
        if places is None:
            raise InputError(
                f"{key} has the shape {costs.shape}, but there are {len(candidates[0])} points; "
                "request the table for all of them, in the order of their file, without sources or destinations"
            )
        costs[np.isnan(costs)] = np.inf  # null: no route
        np.fill_diagonal(costs, 0)
        for row, column in np.argwhere(costs < 0)[:1].tolist():  # its true value is not 0, nor anything we could guess
            raise InputError(
                f"{key}[{row}][{column}], from {places.ids[row]} to {places.ids[column]}, is negative, as happens in "
                "OSRM for points close together; put in what its route service gives for them, or null"
            )
        check_costs(costs, lambda row, column: f"{key}[{row}][{column}]")
        if geographic and places.xy is not None:
            for side in ("sources", "destinations"):
                _check_order(reply.get(side), side, places, places.xy)
    unit, unit_name = _TABLES[key]
    note = f"OSRM's {key} in {unit_name} from {Path(source.path).name}"
    if isinstance(estimated := reply.get("fallback_speed_cells"), list) and estimated:
        note += f" ({len(estimated):,} with no route, and estimated as the crow flies)"
    return Travel(places.ids, places.ids, costs, note, unit)


def _chosen_table(reply: object, named: Mapping[str, str]) -> str:
    if isinstance(reply, dict) and reply.get("code", "Ok") != "Ok":
        raise InputError(f"OSRM answered with an error: {reply['code']}, {reply.get('message', 'with no message')}")
    present = [key for key in _TABLES if isinstance(reply, dict) and reply.get(key) is not None]
    if not present:
        raise InputError("expected the reply of OSRM's table service, with distances or durations")
    if named.keys() - {"cost"}:
        raise InputError("--columns from and to do not apply to an OSRM reply")
    key = named.get("cost", present[0]).removesuffix("s") + "s"
    if key not in present:
        raise InputError(f"the reply has no {named['cost']}, only {' and '.join(present)}")
    return key


def _check_order(waypoints: object, side: str, places: Places, xy: Floats) -> None:
    """Each waypoint says where on a road its point was moved to, and how far. That exposes a wrong order."""
    if not isinstance(waypoints, list) or len(waypoints) != len(places):
        return
    if not all(isinstance(waypoint, dict) and {"location", "distance"} <= waypoint.keys() for waypoint in waypoints):
        return
    sphere = Geometry(geographic=True)
    locations = as_coordinates([waypoint["location"] for waypoint in waypoints], True, f"the locations of {side}")
    apart = sphere.distance(sphere.embed(locations), sphere.embed(xy))
    for position, waypoint in enumerate(waypoints):
        if isinstance(waypoint["distance"], int | float) and apart[position] > 1.01 * waypoint["distance"] + _SLACK:
            raise InputError(
                f"{side}[{position}] lies {apart[position]:.0f} m from {places.ids[position]}; "
                "request the table with the points in the order of their file, each as longitude,latitude"
            )
