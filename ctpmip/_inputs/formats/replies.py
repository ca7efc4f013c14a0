"""Travel costs from the table that OSRM, openrouteservice, Valhalla, GraphHopper or Google answers with."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError, located
from ctpmip._data.geometry import Geometry, check_coordinates
from ctpmip._data.limits import check_cells
from ctpmip._data.numerals import METRES, SECONDS, any_unit_named, as_floats, in_base_unit, unit_named
from ctpmip._data.places import counted
from ctpmip._inputs.formats.reply_errors import check_pairs, check_reply, check_rows
from ctpmip._inputs.tables.headers import heading_unit, names_a_time
from ctpmip._inputs.travel import Travel, Waypoints, check_costs

_UNIT_NAMES = {"m": " in metres", "s": " in seconds", "": ""}
_SYNONYMS = ({"durations", "times"}, {"distances", "lengths"})
_WAYPOINTS = {"sources", "destinations", "targets"}
_ENGINES_OWN = {"origin_addresses", "destination_addresses", "rows", "hints", "warnings"}
_ENGINES_MARKS = {"code", "metadata", "info", "sources", "sources_to_targets", "rows"}  # which a typed file lacks
_ONE_PLACE = 5  # metres
_SPHERE = Geometry(geographic=True)


@dataclass(frozen=True)
class _Reply:
    engine: str
    tables: dict[str, tuple[Any, str]]  # by name: the rows, with None for no route, and their unit
    sides: dict[str, Any] = field(default_factory=dict)  # the waypoints of the rows and of the columns, by name
    remark: str = ""
    doubts: tuple[str, ...] = ()  # warnings, each to follow the name of the file


def is_reply(document: object) -> bool:
    """Whether this JSON is laid out as some engine's table."""
    match document:
        case [{"originIndex": _} | {"destinationIndex": _} | {"condition": "ROUTE_EXISTS"}, *_]:
            return True
        case {"rows": [{"elements": _}, *_] | []} | {"sources_to_targets": _}:
            return True
        case {"distances": [[*_], *_]} | {"durations": [[*_], *_]} | {"times": [[*_], *_]}:
            return True
        case {"weights": [[*_], *_], "info": _}:
            return True
    return False


def added_to_reply(document: Any) -> dict[str, Any]:
    """The members that a user may have added. The engine's own lists of waypoints name streets, not places."""
    members = document.items() if isinstance(document, dict) else ()
    return {
        key: value
        for key, value in members
        if key not in _ENGINES_OWN
        and (key not in _WAYPOINTS or (isinstance(value, list) and all(isinstance(cell, str) for cell in value)))
    }


def stated_unit(document: Mapping[str, Any], key: str = "") -> str:
    """The unit of length or time that a table's key names, as in `distance_km`, or else that a member `unit` does."""
    members = (any_unit_named(str(document.get(name)).strip()) for name in ("unit", "units"))
    unfit = METRES if names_a_time(key) else SECONDS if "distance" in key.lower() else {}  # that of another table
    return heading_unit(key) or next((unit for unit in members if unit and unit not in unfit), "")


def reply_travel(document: Any, path: str, named: Mapping[str, str]) -> Travel:
    """A reply has no ids, so its rows and columns are in the order of the points."""
    name = Path(path).name
    with located(path):
        check_reply(document)
        try:
            reply = _understood(document)
            key = _chosen_table(reply, named)
            rows, unit = reply.tables[key]
            costs = as_floats(rows, key)
            if costs.ndim != 2 or not costs.size:
                raise InputError(f"{key} must be rows of numbers, not of the shape {costs.shape}")
            sides = [_waypoints(*side, count) for side, count in zip(reply.sides.items(), costs.shape, strict=False)]
        except InputError:
            raise
        except (TypeError, LookupError, AttributeError, ValueError, OverflowError) as error:
            raise InputError(f"the reply is not as its engine writes them ({error!r:.100})") from None
        costs[np.isnan(costs)] = np.inf  # null: no route
        if costs.shape[0] == costs.shape[1]:
            np.fill_diagonal(costs, costs.diagonal().clip(0, 1e15))
        remarks, warnings = _mend_negatives(costs, sides, name)
        check_costs(costs, lambda row, column: f"{key}[{row}][{column}]")
    if unit in METRES | SECONDS and unit not in _UNIT_NAMES:
        factor, unit = in_base_unit(1, unit)
        costs = (costs * factor).round(6)
    return Travel(
        None,
        None,
        costs,
        f"{reply.engine}'s {key}{_UNIT_NAMES[unit]} from {name}{reply.remark}",
        unit,
        remarks=remarks,
        warnings=(*warnings, *_off_the_roads(reply, name), *(f"Warning: {name} {doubt}" for doubt in reply.doubts)),
        may_be_half=isinstance(document, dict) and _ENGINES_MARKS.isdisjoint(document),
        waypoints=(sides[0], sides[1]),
    )


def _understood(document: Any) -> _Reply:
    match document:
        case [*_]:
            return _google_routes(document)
        case {"sources_to_targets": _}:
            return _valhalla(document)
        case {"rows": [{"elements": _}, *_] | []}:
            return _google(document)
        case {"times": [[*_], *_]} | {"weights": [[*_], *_]} | {"info": {"copyrights": _} | {"took": _}}:
            tables = {"distances": "m", "times": "s", "weights": ""}
            return _Reply("GraphHopper", _present(document, tables), {"from_points": None, "to_points": None})
    return _osrm(document)


def _present(document: Any, units: Mapping[str, str]) -> dict[str, tuple[Any, str]]:
    """The tables, each in its usual unit, unless a file that was typed in an engine's layout states another."""
    stated = stated_unit(document)
    return {
        key: (document[key], stated if any({unit, stated} <= kind.keys() for kind in (METRES, SECONDS)) else unit)
        for key, unit in units.items()
        if isinstance(document.get(key), list) and not all(map(np.isscalar, document[key]))
    }


def _osrm(document: Any) -> _Reply:
    """openrouteservice has the same tables, in the unit that was asked for."""
    sides = {side: document.get(side) for side in ("sources", "destinations")}
    if "metadata" in document or "snapped_distance" in str(sides["sources"]):
        unit = _length_unit(document.get("metadata", {}).get("query", {}).get("units", "m"))
        return _Reply("openrouteservice", _present(document, {"distances": unit, "durations": "s"}), sides)
    estimated = document.get("fallback_speed_cells")
    remark = f" ({len(estimated):,} with no route, and estimated as the crow flies)" if estimated else ""
    return _Reply("OSRM", _present(document, {"distances": "m", "durations": "s"}), sides, remark)


def _valhalla(document: Any) -> _Reply:
    """An object for each pair or, where `verbose` was false, a table for each measure."""
    pairs = document["sources_to_targets"]
    # Geoapify has the same layout, with other names for the indices, and in metres.
    usual = "m" if isinstance(pairs, list) and "source_index" in pairs[0][0] else "km"
    unit = _length_unit(document.get("distance_units") or document.get("units", usual))
    if isinstance(pairs, list):
        check_rows("Valhalla", pairs)
        if not all("distance" in pair or "time" in pair for row in pairs for pair in row):
            raise InputError("expected a distance or a time for each pair, which is null where there is no route")
        pairs = {
            key: [[pair.get(own) for pair in row] for row in pairs]
            for key, own in (("distances", "distance"), ("durations", "time"))
        }
    sides = {side: document.get(side) for side in ("sources", "targets")}
    # Earlier versions put each list within another.
    sides = {side: spots[0] if spots and isinstance(spots[0], list) else spots for side, spots in sides.items()}
    return _Reply("Valhalla", _present(pairs, {"distances": unit, "durations": "s"}), sides)


def _google(document: Any) -> _Reply:
    """The Distance Matrix API, whose values are metres and seconds whatever units its texts have."""
    rows = [row["elements"] for row in document["rows"]]
    check_rows("Google", rows)
    tables = {
        key: (
            [[pair[own]["value"] if pair.get("status", "OK") == "OK" else None for pair in row] for row in rows],
            unit,
        )
        for key, own, unit in (
            ("distances", "distance", "m"),
            ("durations", "duration", "s"),
            ("durations_in_traffic", "duration_in_traffic", "s"),
        )
        if all(own in pair for row in rows for pair in row if pair.get("status", "OK") == "OK")
    }
    return _Reply("Google", tables, {"origins": None, "destinations": None})


def _google_routes(pairs: list[Any]) -> _Reply:
    """The Routes API lists pairs in any order, and leaves out any member that is 0."""
    ends = [(int(pair.get("originIndex", 0)), int(pair.get("destinationIndex", 0))) for pair in pairs]
    check_pairs("Google", zip(ends, pairs, strict=True))
    cells = dict(zip(ends, pairs, strict=True))
    shape = [1 + max(axis) for axis in zip(*cells, strict=True)]
    check_cells(math.prod(shape), "its matrix")
    if len(cells) != len(pairs) or len(cells) != math.prod(shape) or min(map(min, cells)) < 0:
        raise InputError("expected each originIndex once with each destinationIndex; ask for both in the field mask")

    def table(value: Callable[[Any], float]) -> list[list[float | None]]:
        def found(pair: Any) -> bool:
            told = "condition" in pair or "distanceMeters" in pair or "duration" in pair
            return told and pair.get("condition", "ROUTE_EXISTS") == "ROUTE_EXISTS"

        return [[value(cells[i, j]) if found(cells[i, j]) else None for j in range(shape[1])] for i in range(shape[0])]

    tables = {}
    if any("distanceMeters" in pair for pair in pairs):
        tables["distances"] = table(lambda pair: pair.get("distanceMeters", 0)), "m"
    if any("duration" in pair for pair in pairs):
        tables["durations"] = table(lambda pair: float(pair.get("duration", "0s").removesuffix("s"))), "s"
    untold = sum(i != j and pair.keys() <= {"originIndex", "destinationIndex"} for (i, j), pair in cells.items())
    doubt = (
        f"says nothing of {counted(untold, 'pair')}, taken as no road. To tell that from an error or a cost of 0, "
        "ask for status and condition in the field mask."
    )
    return _Reply("Google", tables, {"origins": None, "destinations": None}, doubts=(doubt,) * bool(untold))


def _length_unit(name: str) -> str:
    if (unit := unit_named(name.strip())) is None:
        raise InputError(f"the unit {name[:20]!r} is not known")
    return unit


def _chosen_table(reply: _Reply, named: Mapping[str, str]) -> str:
    if not reply.tables:
        raise InputError(
            "expected rows of costs, or the reply of a routing engine's table service, with distances or durations"
        )
    if named.keys() - {"cost"}:
        raise InputError("--columns from and to do not apply to a routing engine's reply")
    if "cost" not in named:
        return next(iter(reply.tables))
    wanted = {named["cost"], named["cost"].removesuffix("s") + "s"}
    wanted = wanted.union(*(names for names in _SYNONYMS if names & wanted))
    for key in (key for key in reply.tables if key in wanted):
        return key
    raise InputError(f"the reply has no {named['cost']}, only {' and '.join(reply.tables)}")


def _waypoints(name: str, spots: Any, count: int) -> Waypoints:
    found = np.full((count, 3), np.nan)
    for position, spot in enumerate(spots if isinstance(spots, list) and len(spots) == count else ()):
        match spot:
            case {"location": [lon, lat]} | {"lon": lon, "lat": lat}:
                found[position] = lon, lat, spot.get("distance", spot.get("snapped_distance"))
    check_coordinates(np.nan_to_num(found[:, :2]), True, lambda row, _: f"{name}[{row}]")
    return Waypoints(name, found[:, :2], found[:, 2])


def _off_the_roads(reply: _Reply, name: str) -> tuple[str, ...]:
    """openrouteservice and Valhalla put null for the waypoint, and for all the costs, of a point they cannot place."""
    for spots in reply.sides.values():
        if isinstance(spots, list) and None in spots:
            return (
                f"Warning: in {name}, {reply.engine} found no road near {counted(spots.count(None), 'point')}, the "
                f"first being point {spots.index(None) + 1}, counting from 1. No tour goes there. Check its position.",
            )
    return ()


def _mend_negatives(costs: Floats, sides: list[Waypoints], name: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Make a negative cost 0 where its two snapped locations all but coincide, and a missing arc elsewhere.

    Returns the remarks and the warnings that say so.
    """
    rows, columns = np.nonzero(costs < 0)
    together = _SPHERE.distance(_SPHERE.embed(sides[0].xy[rows]), _SPHERE.embed(sides[1].xy[columns])) <= _ONE_PLACE
    costs[rows, columns] = np.where(together, 0.0, np.inf)
    zeroed, dropped = (counted(int(which.sum()), "negative value") for which in (together, ~together))
    remarks = (f"{zeroed} between points in one place taken as 0",) * bool(together.any())
    if together.all():
        return remarks, ()
    tail, head = rows[~together][0] + 1, columns[~together][0] + 1
    warning = (
        f"Warning: {name} has {dropped}, the first from point {tail} to point {head}, counting from 1. The true cost "
        "is unknown, so no tour goes that way. Ask the engine's route service for it."
    )
    return (*remarks, f"{dropped} taken as no road"), (warning,)
