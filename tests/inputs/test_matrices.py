import json
import re
from math import inf

import pytest

import ctpmip
from ctpmip._base.errors import InputError
from ctpmip._inputs import read
from tests.inputs.samples import ABC, ARCS, OSRM, SQUARE, plain, workbook

COSTS = [[0, 1.5, 3], [4, 0, inf], [7, 2500, 0]]

SAME_COSTS = {
    "square": SQUARE,
    "null": SQUARE.replace("0,\n", "0,null\n"),
    "infinite": SQUARE.replace("0,\n", "0,Inf\n"),
    "empty corner": SQUARE.replace("id", ""),
    "no corner": "A B C\nA 0 1.5 3\nB 4 0 -\nC 7 2500 0\n",
    "another order, and a spare point": ",C,Z,A,B\nB,,1,4,-1\nZ,1,0,1,1\nA,3,1,,1.5\nC,9,1,7,2500\n",
    "title and decimal commas": "Roads, 2026\n" + SQUARE.replace(",", ";").replace(".", ","),
    "workbook": workbook(Roads=[[None, *"ABC"], ["A", 0, 1.5, 3], ["B", 4, 0], ["C", 7, 2500, 0]]),
    "rows": ARCS,
    "rows with other headings": ARCS.replace("from,to,cost", "Origin ID,Destination ID,Distance (km)") + "B,C,\n",
    "OSRM": OSRM,
}


@pytest.mark.parametrize("way", SAME_COSTS)
def test_every_form_gives_the_same_costs(file, way):
    instance = read(file(ABC), matrix=file(SAME_COSTS[way], "roads"))
    assert (instance.costs.tolist(), instance.metric) == (COSTS, False)


def test_a_matrix_can_stand_alone(file):
    instance = read(file(SQUARE), matrix=file(SQUARE))
    assert (instance.stops.ids, instance.costs.tolist()) == (("A", "B", "C"), COSTS)


def test_ids_that_look_like_headings_leave_a_table_square(file):
    path = file(",Start,End,Time\nStart,0,1,2\nEnd,3,0,4\nTime,5,6,0\n")
    assert read(path, matrix=path).costs.tolist() == [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


def test_coverage_is_measured_on_coordinates_where_there_are_any(file):
    instance = read(file(ABC), matrix=file(SQUARE, "roads.csv"), radius="8km")
    assert plain(instance.cover) == [[0, 1], [0, 1], [2]]
    assert "roads.csv, with 1 arc missing; coverage by great-circle metres between coordinates" in instance.description


def test_without_coordinates_coverage_is_measured_from_stop_to_target(file):
    points = file("id,role\nA,optional\nB,target\nC,optional\n")
    instance = read(points, matrix=file(SQUARE, "roads.csv"), radius=2, classic=True)
    assert (instance.costs.tolist(), plain(instance.cover)) == ([[0, 3], [7, 0]], [[0]])
    assert instance.reach([0], [0, 1]).tolist() == [[1.5, 2500]]
    assert "coverage by the same, from stop to target" in instance.description


def test_osrm_gives_distances_unless_durations_are_chosen(file):
    points, reply = file(ABC), file(OSRM, "reply.json")
    by_distance, by_time = read(points, matrix=reply), read(points, matrix=reply, columns={"cost": "durations"})
    assert (by_distance.unit, by_time.unit, by_time.costs[0].tolist()) == ("m", "s", [0, 1, 2])
    assert "distances in metres" in by_distance.description
    assert "durations in seconds" in by_time.description


def test_osrms_estimates_are_pointed_out(file):
    reply = file(OSRM.replace('"code"', '"fallback_speed_cells": [[0, 1], [1, 0]], "code"'), "reply.json")
    assert "2 with no route, and estimated" in read(file(ABC), matrix=reply).description


def test_an_osrm_reply_may_hold_targets_that_are_not_visited(file):
    reply = file(OSRM, "reply.json")
    one_file = file("id,lon,lat,role\nA,10,50,depot\nB,10.1,50,optional\nC,10,50.1,target\n", "all.csv")
    stops, targets = file(ABC.removesuffix("C,10,50.1\n")), file("id,lon,lat\nC,10,50.1\n", "targets.csv")
    for path, options in ((one_file, {"classic": True}), (stops, {"targets": targets})):
        assert read(path, matrix=reply, radius="20km", **options).costs.tolist() == [[0, 1.5], [4, 0]]


def test_rows_with_two_costs_ask_which(file):
    points, roads = file("id\nA\nB\n"), file("from,to,distance,duration\nA,B,1,2\nB,A,3,4\n", "roads.csv")
    with pytest.raises(InputError, match="--columns cost=NAME"):
        read(points, matrix=roads)
    assert read(points, matrix=roads, columns={"cost": "duration"}).costs.tolist() == [[0, 2], [4, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SQUARE.replace("4", "-4"), "roads, line 3, column A: the cost -4 is negative"),
        (SQUARE.replace("4", "far"), "roads, line 3, column A: 'far' is not a number"),
        (SQUARE.removesuffix(",0\n"), "line 4: expected 4 cells"),
        (SQUARE.replace("C", "K"), "have nothing from the id 'C'"),
        (SQUARE.replace("\nC", "\nB"), "line 4: the id B has a row already"),
        ("0,4\n5,0\n", "without ids needs a row and a column for each"),
        (ARCS + "A,B,2\n", "line 7: an earlier row has another cost from A to B"),
        (ARCS + "A,,2\n", "line 7, column to: the id is missing"),
        ('{"code": "TooBig", "message": "Too many"}', "error: TooBig, Too many"),
        ('{"durations": [[0, 1], [1, 0]]}', r"shape \(2, 2\), but there are 3 points"),
        (OSRM.replace("[10.1, 50]", "[50, 10.1]"), r"sources\[1\] lies \d+ m from B"),
    ],
    ids=lambda value: value[-25:],
)
def test_faults_are_named(file, text, message):
    with pytest.raises(InputError, match=message):
        read(file(ABC), matrix=file(text, "roads"))


def test_rounding_does_not_apply_to_a_matrix(file):
    with pytest.raises(InputError, match="--rounding does not apply"):
        read(file(ABC), matrix=file(SQUARE, "roads.csv"), rounding="nearest")


@pytest.mark.parametrize(("apart", "cost"), [(0.00002, 0), (0.001, float("inf")), (None, float("inf"))])
def test_an_engines_negative_value_is_0_in_one_place_and_no_road_elsewhere(file, apart, cost):
    spots = [[10, 50], [10, 50 + (apart or 0)], [10.1, 50]]
    waypoints = [{"location": spot, "distance": 0} for spot in spots]
    reply = {"distances": [[0, -0.2, 7], [1, 0, 7], [7, 7, 0]]}
    reply |= {"sources": waypoints, "destinations": waypoints} if apart else {}
    points = "id,lon,lat\n" + "".join(f"{name},{lon},{lat}\n" for name, (lon, lat) in zip("ABC", spots, strict=True))
    instance = read(file(points), matrix=file(json.dumps(reply), "reply.json"))
    result = ctpmip.solve(instance)
    assert (instance.costs[0, 1], result.length) == (cost, 15 if cost else 14)
    assert re.search(f"1 negative value .*taken as {'no road' if cost else '0'}", instance.description)
    assert ["from point 1 to point 2" in message for message in result.messages] == [True] * bool(cost)


def test_osrms_real_reply_is_read_as_it_was_written(instances):
    folder = instances / "liechtenstein"
    metres = read(folder / "stops.csv", matrix=folder / "osrm-reply.json.gz")
    assert "4 negative values between points in one place taken as 0" in metres.description
    assert (metres.costs.min(), metres.costs.max() < 1e5, metres.warnings) == (0, True, ())
