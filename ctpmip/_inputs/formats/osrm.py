"""Travel costs from the JSON reply of OSRM's table service."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._data import Places
from ctpmip._data.geometry import Geometry
from ctpmip._data.numerals import as_floats
from ctpmip._data.places import counted
from ctpmip._inputs.arrays import as_coordinates
from ctpmip._inputs.formats.source import Source, located
from ctpmip._inputs.travel import Travel, check_costs

_TABLES = {"distances": ("m", "metres"), "durations": ("s", "seconds")}
_SLACK = 100  # metres by which a waypoint may lie further from its point than the reply says
_ONE_PLACE = 5  # metres
_SIDES = ("sources", "destinations")
_SPHERE = Geometry(geographic=True)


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
        snapped = [_locations(reply.get(side), side, len(places)) for side in _SIDES]
        zeroed, dropped = mend_negatives(costs, *snapped)
        check_costs(costs, lambda row, column: f"{key}[{row}][{column}]")
        if geographic and places.xy is not None:
            for side, locations in zip(_SIDES, snapped, strict=True):
                if locations is not None:
                    _check_order(reply[side], locations, side, places, places.xy)
    unit, unit_name = _TABLES[key]
    note = f"OSRM's {key} in {unit_name} from {Path(source.path).name}"
    if isinstance(estimated := reply.get("fallback_speed_cells"), list) and estimated:
        note += f" ({len(estimated):,} with no route, and estimated as the crow flies)"
    remarks = [f"{counted(zeroed, 'negative value')} between points in one place taken as 0"] * bool(zeroed)
    warnings = []
    if dropped:
        remarks.append(f"{counted(len(dropped), 'negative value')} taken as no road")
        tail, head = (places.ids[end] for end in dropped[0])
        warnings.append(
            f"Warning: {Path(source.path).name} has {counted(len(dropped), 'negative value')}, the first from "
            f"{tail} to {head}. The true cost is unknown, so no tour goes that way. Ask the route service for it."
        )
    return Travel(places.ids, places.ids, costs, note, unit, remarks=tuple(remarks), warnings=tuple(warnings))


def mend_negatives(
    costs: Floats, origins: Floats | None, destinations: Floats | None
) -> tuple[int, list[tuple[int, int]]]:
    """Make a negative cost 0 where its two snapped locations all but coincide, and a missing arc elsewhere.

    Returns how many became 0, and where the others are.
    """
    rows, columns = np.nonzero(costs < 0)
    together = np.zeros(len(rows), bool)
    if origins is not None and destinations is not None:
        together = _SPHERE.distance(_SPHERE.embed(origins[rows]), _SPHERE.embed(destinations[columns])) <= _ONE_PLACE
    costs[rows, columns] = np.where(together, 0.0, np.inf)
    return int(together.sum()), list(zip(rows[~together].tolist(), columns[~together].tolist(), strict=True))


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


def _locations(waypoints: object, side: str, count: int) -> Floats | None:
    """Where on a road each point was moved to, if the reply says."""
    if not isinstance(waypoints, list) or len(waypoints) != count:
        return None
    if not all(isinstance(waypoint, dict) and "location" in waypoint for waypoint in waypoints):
        return None
    return as_coordinates([waypoint["location"] for waypoint in waypoints], True, f"the locations of {side}")


def _check_order(waypoints: list[Any], locations: Floats, side: str, places: Places, xy: Floats) -> None:
    """Each waypoint says how far its point was moved. That exposes a wrong order."""
    apart = _SPHERE.distance(_SPHERE.embed(locations), _SPHERE.embed(xy))
    for position, moved in enumerate(waypoint.get("distance") for waypoint in waypoints):
        if isinstance(moved, int | float) and apart[position] > 1.01 * moved + _SLACK:
            raise InputError(
                f"{side}[{position}] lies {apart[position]:.0f} m from {places.ids[position]}; "
                "request the table with the points in the order of their file, each as longitude,latitude"
            )
