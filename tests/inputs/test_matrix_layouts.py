"""One matrix as people and programs write it."""

import datetime
import json

import numpy as np
import pytest

import ctpmip
from ctpmip import InputError, Instance, read
from tests.inputs.samples import workbook

IDS = "ABCD"
COSTS = [[0, 60, 120, 180], [240, 0, 300, 360], [420, 480, 0, 540], [600, 660, 720, 0]]
LOWER = np.tril(COSTS)
BOTH_WAYS = (LOWER + LOWER.T).tolist()
PAIRS = [(i, j) for i in range(4) for j in range(4)]


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def arcs(header, row):
    return header + "\n" + lines(row(IDS[i], IDS[j], COSTS[i][j]) for i, j in PAIRS)


def each(value):
    return [[value(cost) for cost in row] for row in COSTS]


def labelled(rows):
    return lines([["", *IDS], *([name, *row] for name, row in zip(IDS, rows, strict=True))])


LAYOUTS = {
    "ids above": lines([IDS, *COSTS]),
    "ids to the left": lines([name, *row] for name, row in zip(IDS, COSTS, strict=True)),
    "spaces, under a count": "4\n" + lines(COSTS, " "),
    "R's labels": lines([["", "V1", "V2", "V3", "V4"], *([k + 1, *row] for k, row in enumerate(COSTS))]),
    "a blank diagonal": lines(each(lambda cost: cost or "")),
    "a huge diagonal": lines(each(lambda cost: cost or 9999)),
    "kilometres": lines(
        [["", *IDS], *([name, *row] for name, row in zip(IDS, each(lambda c: f"{c / 1000} km"), strict=True))]
    ),
    "minutes": lines(each(lambda cost: f"{cost // 60} mins")),
    "time cells": workbook(A=each(lambda cost: datetime.time(0, cost // 60))),
    "duration cells": workbook(A=each(lambda cost: datetime.timedelta(seconds=cost))),
    "QGIS": arcs("InputID,TargetID,Distance", lambda *row: row),
    "QNEAT3": arcs(
        "origin_id,destination_id,entry_cost,network_cost,exit_cost,total_cost", lambda a, b, c: (a, b, 1, 1, 1, c)
    ),
    "ArcGIS near table": arcs("OBJECTID,IN_FID,NEAR_FID,NEAR_DIST,NEAR_RANK", lambda a, b, c: (1, a, b, c, 1)),
    "pgRouting": arcs("start_vid,end_vid,agg_cost", lambda *row: row),
    "Valhalla, concise": json.dumps(
        {"sources_to_targets": {"distances": each(lambda c: c / 1000)}, "units": "kilometers"}
    ),
    "openrouteservice": json.dumps({"distances": each(lambda c: c / 1609.344), "metadata": {"query": {"units": "mi"}}}),
    "GraphHopper's job": json.dumps({"status": "finished", "solution": {"times": COSTS}}),
    "Google Routes": json.dumps(
        [
            {
                key: value
                for key, value in {"originIndex": i, "destinationIndex": j, "distanceMeters": COSTS[i][j]}.items()
                if value
            }
            | {"status": {}, "condition": "ROUTE_EXISTS"}
            for i, j in PAIRS[::-1]
        ]
    ),
    "a separator after each row": lines([*row, ""] for row in COSTS),
    "one blank on the diagonal": lines([["", *COSTS[0][1:]], *COSTS[1:]]),
    "-1 on the diagonal": lines(each(lambda cost: cost or -1)),
    "x on the diagonal": labelled(each(lambda cost: cost or "x")),
    "a title of two cells": "Roads,in metres,,,\n" + labelled(COSTS),
    "From and To above": "From,To,,,\n" + labelled(COSTS),
    "an index before the ids": lines([["", "name", *IDS], *([k, IDS[k], *row] for k, row in enumerate(COSTS))]),
    "ids to the right": lines([[*IDS, "id"], *([*row, IDS[k]] for k, row in enumerate(COSTS))]),
    "R's dots": lines([["", *(f"{n}.Mill" for n in IDS)], *([f"{IDS[k]} Mill", *row] for k, row in enumerate(COSTS))]),
    "psql": arcs("start_vid,end_vid,agg_cost\n---+---+---", lambda *row: row).replace(",", " | ") + "(16 rows)\n",
    "ArcGIS's lines": arcs(
        "Name,OriginID,DestinationID,Total_Minutes,Shape_Length",
        lambda a, b, c: (f"{a} - {b}", ord(a), ord(b) + 4, c, 1),
    ),
    "ArcGIS's shapefile": arcs("OriginID,Destinatio,Destinat_1,Total_Leng,Shape_Leng", lambda a, b, c: (a, b, 1, c, 1)),
    "rows with a shape": arcs("WKT,InputID,TargetID,Distance", lambda *row: ("POINT (1.5 50.5)", *row)),
    "rows with both ends' positions": arcs(
        "from,from_lat,from_lon,to,to_lat,to_lon,cost", lambda a, b, c: (a, 50, 1, b, 51, 1, c)
    ),
    "numbered headings": arcs("town1,town2,distance", lambda *row: row),
    "rows without a header": arcs("", lambda *row: row),
    "rows in JSON": json.dumps([{"from": IDS[i], "to": IDS[j], "cost": COSTS[i][j]} for i, j in PAIRS]),
    "Geoapify": json.dumps({"sources_to_targets": each(lambda cost: {"distance": cost, "source_index": 0})}),
    "a key that says matrix": json.dumps({"distance_matrix": COSTS, "depot": 0}),
}


@pytest.fixture
def points(file):
    return file(lines(["id", *IDS], ""))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_beside_points_and_alone(file, points, layout):
    matrix = file(LAYOUTS[layout], "matrix")
    assert read(points, matrix=matrix).costs.tolist() == read(matrix).costs.tolist() == COSTS


@pytest.mark.parametrize(
    "text",
    [
        lines(row[: k + 1] for k, row in enumerate(COSTS)),
        lines([["", *IDS], *([IDS[k], *row[: k + 1]] for k, row in enumerate(COSTS))]),
        lines([cost if j <= i else "" for j, cost in enumerate(row)] for i, row in enumerate(COSTS)),
        lines(LOWER.T),
        json.dumps(LOWER.tolist()),
        "from,to,cost\n" + lines((IDS[i], IDS[j], COSTS[i][j]) for i, j in PAIRS if j < i),
    ],
    ids=["ragged", "ragged with ids", "blank", "zeros", "JSON", "rows"],
)
def test_half_a_matrix_is_mirrored_with_a_warning(file, points, text):
    instance = read(points, matrix=file(text, "matrix"))
    assert (instance.costs.tolist(), ["mirrored" in each for each in instance.warnings]) == (BOTH_WAYS, [True])


TRIANGLES = {
    "lower": lines(row[:k] for k, row in enumerate(BOTH_WAYS)),
    "lower, under a count": "4\n" + lines((row[:k] for k, row in enumerate(BOTH_WAYS)), " "),
    "lower, in a grid": lines(row[:k] + [""] * (4 - k) for k, row in enumerate(BOTH_WAYS)),
    "upper": lines(row[k + 1 :] for k, row in enumerate(BOTH_WAYS)),
    "upper, with its diagonal": lines(row[k:] for k, row in enumerate(BOTH_WAYS)),
    "upper, in a grid": lines([""] * (k + 1) + row[k + 1 :] for k, row in enumerate(BOTH_WAYS)),
    "no row for the first": ",A,B,C\nB,240,,\nC,420,480,\nD,600,660,720\n",
    "no row for the last": ",B,C,D\nA,240,420,600\nB,,480,660\nC,,,720\n",
}


@pytest.mark.parametrize("layout", TRIANGLES)
def test_a_triangle_keeps_all_its_stops(file, points, layout):
    matrix = file(TRIANGLES[layout], "matrix")
    assert read(points, matrix=matrix).costs.tolist() == read(matrix).costs.tolist() == BOTH_WAYS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lines(BOTH_WAYS[:3]) + lines(BOTH_WAYS[:1] * 3), "must be square"),
        (",A,B,Total\nA,0,1,1\nB,2,0,2\nTotal,2,1,3\n", "a row of sums"),
        ("[[1, 2], [3, 4]]", "if they are points"),
    ],
)
def test_what_only_resembles_a_matrix_is_refused(file, text, cause):
    path = file(text)
    with pytest.raises(InputError, match=cause):
        read(path, matrix=path)


def test_labels_that_count_but_match_only_some_ids_get_a_warning(file):
    matrix = file(lines([["", 1, 2, 3, 4], *([k + 1, *row] for k, row in enumerate(COSTS))]), "matrix")
    assert "4 is 5" in read(file("id\n1\n2\n3\n5\n"), matrix=matrix).warnings[0]


def test_a_copied_row_gets_a_warning(file):
    (warning,) = read(file(labelled([*COSTS[:3], COSTS[2]]))).warnings
    assert "line 5 has the cost 540 from D to itself" in warning


def test_points_with_a_column_for_each_id_stay_points(file):
    instance = read(file("id,x,y,A,B,C\nA,0,0,0,1,1\nB,3,4,1,0,1\nC,6,8,1,1,0\n"))
    assert instance.costs[0].tolist() == [0, 5, 10]


def test_reach_from_bare_rows_that_are_no_square(file):
    stops, targets = file("id,x,y\nA,0,0\nB,5,0\n"), file("id,x,y\nS,0,1\nT,5,1\nU,9,9\n", "targets.csv")
    instance = read(stops, targets=targets, reach=file("1,8,9\n7,2,3\n", "reach"), radius=4)
    assert [members.tolist() for members in instance.cover] == [[0], [1], [1]]


def test_a_one_way_ring_stays_one_way_unless_asked(file, points):
    ring = file("from,to,cost\nA,B,1\nB,C,1\nC,D,1\nD,A,1\n", "ring.csv")
    assert (read(points, matrix=ring).costs[1, 0], read(points, matrix=ring, symmetric=True).costs[1, 0]) == (np.inf, 1)
    assert "--symmetric" in read(points, matrix=ring).warnings[0]


def test_symmetric_refuses_two_costs_for_a_pair(file, points):
    with pytest.raises(InputError, match="60 from A to B, and 240 back"):
        read(points, matrix=file(lines(COSTS), "matrix"), symmetric=True)
    assert Instance.from_matrix(LOWER, symmetric=True).costs.tolist() == BOTH_WAYS


def test_numbers_for_ids_with_0_in_the_corner(file):
    labelled = file(lines([[0, 1, 2, 3, 4], *([k + 1, *row] for k, row in enumerate(BOTH_WAYS))]), "matrix")
    assert read(labelled).costs.tolist() == read(file("id\n1\n2\n3\n4\n"), matrix=labelled).costs.tolist() == BOTH_WAYS
    with pytest.raises(InputError, match="ids, or costs"):
        read(file("0,1,2,3\n1,0,1,2\n2,1,0,1\n3,2,1,0\n"))


@pytest.mark.parametrize("cell", ["5 min", "7"])
def test_cells_of_different_kinds_are_refused(file, cell):
    with pytest.raises(InputError, match=f"line 2, column B has 4 km, but .* has {cell}"):
        read(file(f",A,B,C\nA,0,4 km,4 km\nB,{cell},0,0\nC,0,0,0\n"))


def test_a_pair_that_google_did_not_find_is_no_road(file):
    found, lost = {"status": "OK", "duration": {"value": 5}}, {"status": "ZERO_RESULTS"}
    reply = {"status": "OK", "rows": [{"elements": [found, lost]}, {"elements": [found, found]}]}
    instance = read(file(json.dumps(reply)))
    assert (instance.costs.tolist(), instance.unit) == ([[0, np.inf], [5, 0]], "s")


@pytest.mark.parametrize(
    ("text", "radius"),
    [
        ("from,to,distance_km\n1,1,5\n2,1,0.9\n2,2,0.2\n", "1km"),
        ("from,to,minutes\n1,1,50\n2,1,9\n2,2,2\n", "10min"),
        (",1,2\n1,50,\n2,9,2\n", 10),
        ("[[50, null], [9, 2]]", 10),
    ],
)
def test_reach_from_a_table_of_its_own_where_stops_and_targets_share_their_numbers(file, tmp_path, text, radius):
    stops, targets = file("id,x,y\n1,0,0\n2,5,0\n"), file("id,x,y\n1,0,1\n2,5,1\n", "targets.csv")
    instance = read(stops, targets=targets, reach=file(text, "reach"), radius=radius)
    ctpmip.save(instance, tmp_path / "saved.json")
    for same in (instance, read(tmp_path / "saved.json", radius=radius)):
        assert [members.tolist() for members in same.cover] == [[1], [1]]


def test_costs_that_cannot_be_metres_refuse_a_radius_in_metres(file):
    points, matrix = file("id,lat,lon\nA,50,10\nB,50.1,10\n"), file(",A,B\nA,0,14\nB,14,0\n", "km.csv")
    with pytest.raises(InputError, match="cannot be metres"):
        read(points, matrix=matrix, reach="costs", radius="3km")
    assert read(points, matrix=matrix, reach="costs", radius="14").cover.sizes.tolist() == [2, 2]


def test_reach_in_python():
    options = {"targets": [[0, 1]], "radius": 2}
    assert Instance.from_points([[0, 0], [9, 0]], reach=[[7], [1]], **options).cover.members.tolist() == [1]
