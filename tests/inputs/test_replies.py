"""What routing engines answer when they fail, and JSON that is meant for other tools."""

import json
from math import inf

import pytest

from ctpmip import InputError, read
from tests.cases import CASES

FIVE = CASES / "five.csv"
TWO = "id,lat,lon\nA,50,10\nB,50,10.1\n"
ROWS = [[0, None], [5, 0]]


def routes(odd):
    """Google's Routes API, with this said of the pair from the first point to the second."""
    found = {"status": {}, "condition": "ROUTE_EXISTS"}
    pairs = [{"originIndex": 0} | found, {"originIndex": 1, "distanceMeters": 5} | found]
    return [*pairs, {"originIndex": 1, "destinationIndex": 1} | found, {"destinationIndex": 1} | odd]


def elements(status):
    found = {"status": "OK", "distance": {"value": 5}}
    return {"status": "OK", "rows": [{"elements": [found, {"status": status}]}, {"elements": [found, found]}]}


def valhalla(odd):
    return {"sources_to_targets": [[{"distance": 0}, odd], [{"distance": 0.005}, {"distance": 0}]]}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("google-error.json", "first from point 1 to point 2, .*The service is currently unavailable"),
        ("google-quota.json", "Google answered with an error: RESOURCE_EXHAUSTED, Quota exceeded"),
        ("jobs.json", "is a request to VROOM.*a table with id, lat and lon"),
    ],
)
def test_a_planners_file_is_refused_with_its_cause(name, message):
    for path, matrix in ((FIVE, CASES / name), (CASES / name, None)):
        with pytest.raises(InputError, match=message):
            read(path, matrix=matrix)


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (routes({"status": {"code": 5, "message": "No such place"}, "condition": "ROUTE_NOT_FOUND"}), "No such place"),
        (routes({"status": {"code": 4}}), "'code': 4"),
        (routes({"condition": "ROUTE_MATRIX_ELEMENT_CONDITION_UNSPECIFIED"}), "UNSPECIFIED"),
        ([*routes({})[:2], {"error": {"code": 503, "message": "Gone away"}}], "Gone away"),
        ({"error": {"code": 403, "message": "Bad key", "status": "PERMISSION_DENIED"}}, "PERMISSION_DENIED, Bad key"),
        *((elements(status), status) for status in ("NOT_FOUND", "MAX_ROUTE_LENGTH_EXCEEDED", "UNKNOWN_ERROR")),
        ({"rows": [], "status": "OVER_QUERY_LIMIT", "error_message": "Too many"}, "OVER_QUERY_LIMIT, Too many"),
        (valhalla({"error": "Timed out"}), "Timed out"),
        ({"error_code": 171, "error": "No suitable edges", "status_code": 400}, "No suitable edges"),
        ({"code": "NoSegment", "message": "No match"}, "NoSegment, No match"),
        ({"message": "Not Authorized"}, "Not Authorized"),
        ({"message": "Bad Request", "hints": []}, "Bad Request"),
        ({"times": ROWS, "hints": [{"message": "Cannot find 1", "invalid_to_points": [1]}]}, "Cannot find 1"),
        ([{"from": "A", "to": "B", "cost": None, "error": "Quota"}, {"from": "B", "to": "A", "cost": 5}], "Quota"),
    ],
)
def test_an_error_is_not_taken_for_no_road(file, reply, message):
    path = file(json.dumps(reply), "reply.json")
    for points, options in ((path, {}), (file(TWO), {"matrix": path}), (file(TWO), {"reach": path, "radius": "1km"})):
        with pytest.raises(InputError, match=f"reply.json.* error.*{message}"):
            read(points, **options)


@pytest.mark.parametrize(
    ("reply", "warned"),
    [
        (routes({"status": {}, "condition": "ROUTE_NOT_FOUND"}), None),
        (elements("ZERO_RESULTS"), None),
        (valhalla({"distance": None, "time": None}), None),
        ({"code": "Ok", "distances": ROWS}, None),
        ({"times": ROWS, "hints": [{"message": "Connection not found", "point_pairs": [[0, 1]]}]}, None),
        (routes({}), "ask for status and condition"),
        ({"distances": ROWS, "metadata": {}, "destinations": [{"location": [10, 50]}, None]}, "no road near 1 point"),
    ],
)
def test_no_route_is_a_missing_arc(file, reply, warned):
    instance = read(file(TWO), matrix=file(json.dumps(reply), "reply.json"))
    assert instance.costs.tolist() == [[0, inf], [5, 0]]
    assert [warned in text for text in instance.warnings] == [True] * bool(warned)


@pytest.mark.parametrize("added", [{}, {"names": ["s0", "s1", "s2", "s3", "s4"]}])
def test_a_point_that_valhalla_moved_far_gets_a_warning(file, added):
    reply = json.loads((CASES / "valhalla-far.json").read_bytes()) | added
    (warning,) = read(FIVE, matrix=file(json.dumps(reply), "reply.json")).warnings
    assert "s4 lies 1.33 km from the road" in warning


def test_names_that_contradict_the_waypoints_are_refused(file):
    reply = json.loads((CASES / "valhalla-far.json").read_bytes()) | {"names": ["s1", "s0", "s2", "s3", "s4"]}
    with pytest.raises(InputError, match=r"sources\[0\] lies \d+ m from s1"):
        read(FIVE, matrix=file(json.dumps(reply), "reply.json"))


@pytest.mark.parametrize(
    ("document", "called"),
    [
        ({"vehicles": [{"id": 1}], "shipments": [{"pickup": {}}]}, "request to VROOM"),
        ({"vehicles": [{"id": 1}], "jobs": [{"id": 1}], "matrices": {"car": {"durations": ROWS}}}, "request to VROOM"),
        ({"code": 0, "summary": {}, "unassigned": [], "routes": [{"vehicle": 1, "steps": []}]}, "solution from VROOM"),
        ({"vehicles": [{"vehicle_id": "a"}], "services": [{"id": "b"}]}, "request to GraphHopper"),
        ({"status": "finished", "solution": {"routes": []}}, "solution from GraphHopper"),
        ({"model": {"shipments": []}}, "request to Google's Route Optimization"),
        ({"fleet": {}, "plan": {}}, "request to HERE"),
        ({"code": "Ok", "trips": [{}], "waypoints": [{}]}, "route from OSRM"),
        ({"trip": {"legs": []}}, "route from Valhalla"),
        ({"sources": [{"lat": 1}], "targets": [{"lat": 1}], "costing": "auto"}, "request to Valhalla"),
        ({"locations": [[0, 1], [1, 0]], "metrics": ["distance"]}, "request to openrouteservice"),
        ({"data": [{"originIndex": 0, "destinationIndex": 0, "routeSummary": {}}]}, "matrix from TomTom"),
        ({"matrix": {"numOrigins": 1, "travelTimes": [0]}}, "matrix from HERE"),
    ],
)
def test_another_tools_format_is_named_with_what_to_give(file, document, called):
    path = file(json.dumps(document), "other.json")
    for points, matrix in ((path, None), (file(TWO), path)):
        with pytest.raises(InputError, match=f"other.json is a {called}.*; give "):
            read(points, matrix=matrix)


def test_the_matrix_in_a_request_is_no_problem_by_itself(file):
    path = file(json.dumps({"vehicles": [{"id": 1}], "jobs": [{"id": 7}], "matrix": ROWS}), "request.json")
    assert read(file(TWO), matrix=path).costs.tolist() == [[0, inf], [5, 0]]
    with pytest.raises(InputError, match="request to VROOM"):
        read(path)
