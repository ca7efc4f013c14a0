"""JSON that people may well have at hand, but that is neither points nor a matrix: what it is, and what to give."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ctpmip._base.errors import InputError, located
from ctpmip._inputs.formats.reply_errors import check_reply

_POINTS = "give the places as a table with id, lat and lon, or as GeoJSON"
_PROBLEM = (
    f"{_POINTS}; any costs as --matrix, in a file of rows; and the vehicles as --depot, --routes and --max-length"
)
_PLAN = f"{_POINTS}. To compare its tour, give ctpmip check that table and a list of the ids in order"
_ROUTE = f"{_POINTS}, and for their costs give --matrix the reply of"
_ASK = f"{_POINTS}, and give --matrix the reply to this request"
_ROWS = "give its costs as rows of numbers, or as a table of from, to and cost"


def foreign_format(document: object) -> tuple[str, str] | None:
    """What the document is, and what to give instead. None if it is nothing that is known."""
    match document:
        case {"vehicles": _, "services": _} | {"vehicles": [{"vehicle_id": _}, *_], "shipments": _}:
            return "a request to GraphHopper's route optimisation", _PROBLEM
        case {"agents": _, "jobs": _} | {"agents": _, "shipments": _}:
            return "a request to Geoapify's route planner", _PROBLEM
        case {"vehicles": _, "jobs": _} | {"vehicles": _, "shipments": _} | {"jobs": [{"location": [_, _]}, *_]}:
            return "a request to VROOM, or to openrouteservice's optimisation", _PROBLEM
        case {"model": {"shipments": _} | {"vehicles": _}}:
            return "a request to Google's Route Optimization API", _PROBLEM
        case {"fleet": _, "plan": _}:
            return "a request to HERE's Tour Planning", _PROBLEM
        case {"vehicles": [dict(), *_], **others} if others:
            return "a vehicle routing problem for another tool", _PROBLEM
        case {"summary": _, "routes": _, "unassigned": _} | {"routes": [{"vehicle": _, "steps": _}, *_]}:
            return "a solution from VROOM", _PLAN
        case {"solution": {"routes": _}}:
            return "a solution from GraphHopper's route optimisation", _PLAN
        case {"routes": [{"visits": _} | {"vehicleLabel": _}, *_]}:
            return "a solution from Google's Route Optimization API", _PLAN
        case {"tours": _, "statistic": _}:
            return "a solution from HERE's Tour Planning", _PLAN
        case {"code": "Ok", "routes": _} | {"code": "Ok", "trips": _} | {"code": "Ok", "matchings": _}:
            return "a route from OSRM or Mapbox", f"{_ROUTE} the service table"
        case {"trip": {"legs": _}}:
            return "a route from Valhalla", f"{_ROUTE} sources_to_targets"
        case {"paths": [{"distance": _}, *_]}:
            return "a route from GraphHopper", f"{_ROUTE} its Matrix API"
        case {"geocoded_waypoints": _} | {"routes": [{"distanceMeters": _} | {"polyline": _}, *_]}:
            return "a route from Google", f"{_ROUTE} computeRouteMatrix"
        case {"routes": [{"segments": _} | {"way_points": _}, *_]}:
            return "a route from openrouteservice", f"{_ROUTE} the service matrix"
        case {"routes": [dict(), *_]}:
            return "a route from another tool", _PLAN
        case {"sources": _, "targets": _, "costing": _}:
            return "a request to Valhalla", _ASK
        case {"origins": [{"waypoint": _}, *_]}:
            return "a request to Google's Routes API", _ASK
        case {"locations": [[_, _], *_], "metrics": _}:
            return "a request to openrouteservice", _ASK
        case {"out_arrays": _}:
            return "a request to GraphHopper's Matrix API", _ASK
        case {"data": [{"originIndex": _}, *_]}:
            return "a matrix from TomTom", _ROWS
        case {"matrix": {"numOrigins": _}}:
            return "a matrix from HERE", _ROWS
        case {"resourceSets": _}:
            return "a reply from Bing Maps", _ROWS
    return None


def refuse_foreign(document: object, path: str) -> None:
    """Refuse an engine's error, or another tool's format, as that."""
    with located(path):
        check_reply(document)
    if found := foreign_format(document):
        raise InputError(f"{path} is {found[0]}, which is not read; {found[1]}") from None


@contextmanager
def explained(document: object, path: str) -> Iterator[None]:
    """If the document cannot be read, say what it is instead, where that is known."""
    try:
        yield
    except InputError:
        refuse_foreign(document, path)
        raise
