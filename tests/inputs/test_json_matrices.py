"""Matrices in JSON that people and their scripts write."""

import json
from math import inf

import pandas as pd
import pytest

import ctpmip
from ctpmip import InputError, read
from ctpmip._data import limits
from tests.cases import CASES

IDS = ["Yard", "Mill", "Dam"]
COSTS = [[0, 1.234, 3], [4, 0, 9], [7, 25, 0]]
FRAME = pd.DataFrame(COSTS, IDS, IDS)
BACKWARDS = [row[::-1] for row in COSTS[::-1]]

NAMED = {
    **{key: {key: IDS, "matrix": COSTS} for key in ("names", "labels", "ids", "locations", "Cities", "stopNames")},
    "an unusual key": {"Dörfer": IDS, "costs": COSTS},
    "objects": {"nodes": [{"name": name} for name in IDS], "minutes": COSTS},
    "an engine's key": {"names": IDS, "distances": COSTS},
    "wrapped": {"version": 2, "result": {"labels": IDS, "travel": COSTS}},
    "beside coordinates and windows": {"ids": IDS, "coords": [[0, 0]] * 3, "windows": [[0, 9]] * 3, "d": COSTS},
    "beside a choice of targets": {"names": IDS, "targets": IDS[::-1], "matrix": COSTS},
    "split": FRAME.to_dict("split"),
    "split, with columns in another order": FRAME[IDS[::-1]].to_dict("split"),
    "split, with no index": FRAME.reset_index(drop=True).to_dict("split"),
    "origins and destinations": {"origins": IDS, "destinations": IDS[::-1], "km": [row[::-1] for row in COSTS]},
    "records": FRAME.reset_index().to_dict("records"),
    "ids in the rows": [["", *IDS], *([name, *row] for name, row in zip(IDS, COSTS, strict=True))],
    "objects of objects": {a: {b: FRAME[b][a] * 1.0 for b in IDS if a != b} for a in IDS},
    "the same, under a key": {"distances": {a: {b: FRAME[b][a] * 1.0 for b in IDS if a != b} for a in IDS}},
    "networkx": {a: {b: {"weight": FRAME[b][a] * 1.0} for b in IDS if a != b} for a in IDS},
    "arcs in split": FRAME.stack().rename_axis(["from", "to"]).reset_index(name="cost").to_dict("split"),
}


@pytest.fixture
def saved(file):
    return lambda document: file(json.dumps(document), "roads.json")


@pytest.fixture
def points(file):
    """In the opposite order to the matrix."""
    return file("id\nDam\nMill\nYard\n")


@pytest.mark.parametrize("layout", NAMED)
def test_names_are_used_alone_and_beside_points(saved, points, layout):
    alone, beside = read(saved(NAMED[layout])), read(points, matrix=saved(NAMED[layout]))
    assert (list(alone.stops.ids), alone.costs.tolist(), beside.costs.tolist()) == (IDS, COSTS, BACKWARDS)
    assert alone.warnings == beside.warnings == ()


def test_a_matrix_under_the_name_of_its_unit():
    assert ctpmip.solve(read(CASES / "named-matrix.json")).length == 80


def test_ids_and_names_both_serve(saved, points, file):
    path = saved({"names": IDS, "ids": [30, 20, 10], "matrix": COSTS})
    assert (read(path).stops.ids, read(path).stops.names) == (("30", "20", "10"), IDS)
    for stops in (
        points,
        file("id\n10\n20\n30\n", "numbers.csv"),
        file("id,name\n1,Dam\n2,Mill\n3,Yard\n", "both.csv"),
    ):
        assert read(stops, matrix=path).costs.tolist() == BACKWARDS


def test_points_and_their_matrix_in_one_file(saved):
    stops = [{"id": name, "x": k, "y": 0, "role": "required" if k else "depot"} for k, name in enumerate(IDS)]
    instance = read(saved({"stops": stops, "minutes": COSTS}))
    assert (instance.depot, instance.stops.xy[:, 0].tolist(), instance.costs.tolist()) == (0, [0, 1, 2], COSTS)


@pytest.mark.parametrize("key", ["bbox", "weights"])
def test_other_rows_beside_points_are_no_matrix(saved, key):
    stops = [{"id": "A", "x": 0, "y": 0}, {"id": "B", "x": 3, "y": 4}]
    assert read(saved({"stops": stops, key: [[0, 0], [1, 0]]})).costs.tolist() == [[0, 5], [5, 0]]


@pytest.mark.parametrize(
    ("lists", "why"),
    [
        ({"names": IDS[:2]}, "names has 2 items for 3 rows"),
        ({"labels": ["a", "b", "a"]}, "labels has a twice"),
        ({"ids": ["a", None, "c"]}, "ids has an item that is neither"),
        ({"names": {"0": "a"}}, "names is no list"),
        ({"this": IDS, "that": ["a", "b", "c"]}, "this is one of several lists"),
    ],
)
def test_a_list_that_cannot_serve_gets_a_warning(saved, points, lists, why):
    path = saved(lists | {"matrix": COSTS})
    for instance in (read(path), read(points, matrix=path)):
        assert (instance.costs.tolist(), why in instance.warnings[0]) == (COSTS, True)


def test_other_names_than_the_points_have_are_taken_in_order_with_a_warning(saved, file):
    path = saved(NAMED["names"])
    assert "Yard is a" in read(file("id\na\nb\nc\n"), matrix=path).warnings[0]
    instance = read(file("id,x,y\na,0,0\nb,,\nc,5,0\n"), matrix=path, skip_missing=True)
    assert (instance.costs.tolist(), any("Yard is a" in text for text in instance.warnings)) == ([[0, 3], [7, 0]], True)


@pytest.mark.parametrize("orient", ["index", "dict", "list"])
def test_a_whole_data_frame_by_keys_gets_a_warning_if_its_direction_matters(saved, orient):
    (warning,) = read(saved(FRAME.to_dict(orient))).warnings
    assert "each outer key is taken as the start" in warning
    assert read(saved((FRAME + FRAME.T).to_dict(orient))).warnings == ()


@pytest.mark.parametrize(
    "half", [{"a": {"b": 3, "c": 4}, "b": {"c": 5}}, {"names": IDS, "matrix": [[0], [3, 0], [4, 5, 0]]}]
)
def test_each_pair_may_be_given_once(saved, half):
    instance = read(saved(half))
    assert (instance.costs.tolist(), "mirrored" in instance.warnings[0]) == ([[0, 3, 4], [3, 0, 5], [4, 5, 0]], True)


@pytest.mark.parametrize(
    "reach",
    [
        {"A": {"u": 9, "w": 1}, "B": {"u": 1, "v": 1}},
        {"stops": ["B", "A"], "targets": ["w", "v", "u"], "walk": [[None, 1, 1], [1, None, 9]]},
        {"index": [0, 1], "columns": [0, 1, 2], "data": [[9, None, 1], [1, 1, None]]},
        [[9, None, 1], [1, 1, None]],
    ],
)
def test_reach_from_stops_to_other_targets(saved, file, reach):
    stops, targets = file("id,x,y\nA,0,0\nB,5,0\n"), file("id,x,y\nu,0,1\nv,5,1\nw,9,9\n", "targets.csv")
    instance = read(stops, targets=targets, reach=saved(reach), radius=2)
    assert [members.tolist() for members in instance.cover] == [[1], [1], [0]]


def test_a_unit_that_the_file_states_displaces_an_engines(saved):
    instance = read(saved({"distances": COSTS, "unit": "km"}))
    assert (instance.unit, instance.costs[0].tolist()) == ("m", [0, 1234, 3000])


def test_numbers_in_json_are_costs_though_they_could_be_ids(saved):
    rows = [[0, 1, 2, 3], [1, 0, 1, 2], [2, 1, 0, inf], [3, 2, 1, 0]]
    assert read(saved(rows)).costs.tolist() == rows


def test_several_matrices_ask_which(saved):
    path = saved({"km": BACKWARDS, "minutes": COSTS})
    with pytest.raises(InputError, match="km or minutes; choose with --columns cost=NAME"):
        read(path)
    assert read(path, columns={"cost": "Minutes"}).costs.tolist() == COSTS
    assert read(saved({"distances": BACKWARDS, "minutes": COSTS}), columns={"cost": "minutes"}).costs.tolist() == COSTS


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"a": {"x": 0, "y": 1}, "x": {"x": 1, "y": 0}, "y": {"x": 2, "y": 2}}, "expected a FeatureCollection"),
        ({"x": {"0": 0, "1": 1}, "y": {"0": 1, "1": 0}}, "expected a FeatureCollection"),
        ({"columns": ["x", "y"], "index": [0, 1], "data": [[0, 1], [1, 0]]}, "expected a FeatureCollection"),
        ({"points": [[0, 1], [1, 0]]}, "expected a FeatureCollection"),
        ({"ids": IDS, "names": IDS[::-1], "matrix": COSTS}, "the same ids in two orders"),
        ({"matrix": [[0, 1], [1]]}, "matrix, row 2: .*rows of equal length"),
        ({"matrix": [[0, 1], [-2, 0]]}, "matrix, row 2, column 1: the cost -2 is negative"),
        ({"matrix": [[0, 1.5], ["1,250", 0]]}, "write all costs as numbers"),
        ({"a": {"b": 1}, "b": {"a": True}}, "'True' is not a number"),
    ],
)
def test_what_is_no_sound_matrix_is_refused(saved, document, message):
    with pytest.raises(InputError, match=message):
        read(saved(document))


def test_empty_objects_are_no_matrix(saved, points):
    with pytest.raises(InputError, match="expected rows of costs"):
        read(points, matrix=saved([{}]))


def test_few_pairs_among_many_ids_come_under_the_limit_on_cells(saved, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 5000)
    with pytest.raises(InputError, match="limit of 5,000 cells"):
        read(saved({str(k): {str(k + 1): 1} for k in range(100)}))


@pytest.mark.parametrize(
    "document",
    [
        [[0, -1], [5, 0]],
        {"names": ["a", "b"], "minutes": [[-1, -1], [5, -1]]},
        {"a": {"b": -1}, "b": {"a": 5}},
        [{"from": "a", "to": "b", "cost": -1}, {"from": "b", "to": "a", "cost": 5}],
    ],
)
def test_minus_one_is_no_road_with_a_warning(saved, document):
    instance = read(saved(document))
    assert (instance.costs.tolist(), "-1 in 1 cell" in instance.warnings[0]) == ([[0, inf], [5, 0]], True)


@pytest.mark.parametrize("key", ["vehicles", "vehicle_ids", "profiles"])
def test_a_list_of_other_things_does_not_name_the_rows(file, key):
    instance = read(file(f'{{"matrix": [[0, 1], [1, 0]], "{key}": ["car", "van"]}}', "costs.json"))
    assert (instance.stops.ids, instance.warnings) == (("1", "2"), ())
