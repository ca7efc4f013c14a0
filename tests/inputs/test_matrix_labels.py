"""Square matrices whose labels spell the headings of other tables, short lists of arcs, and -1 for no road."""

import json
from string import ascii_letters

import numpy as np
import pytest

from ctpmip import InputError, read

LABELS = [
    *(list(ascii_letters[:size]) for size in (10, 25, 26, 52)),
    list(ascii_letters[26:]),
    ["x", "y", "z", "w"],
    ["North", "East", "South", "West"],
    ["Start", "Mill", "End"],
    ["from", "to", "cost", "Mill"],
    ["Source", "Target", "Distance", "Long", "Lat"],
    ["Long Lane", "Lat Krabang", "Mill", "Dam"],
    ["Road from Mill", "Gate to Yard", "Dam"],
    ["Radio", "Id", "Rolle", "Weight"],
]
ARCS = list(zip("AABBCC", "BCACAB", [-1, 2, 1, 3, 2, 3], strict=True))


def costs_of(size, symmetric):
    costs = np.random.default_rng(size).integers(1, 9999, (size, size))
    costs = costs + costs.T * symmetric
    np.fill_diagonal(costs, 0)
    return costs


@pytest.mark.parametrize("labels", LABELS, ids=lambda labels: f"{labels[0]}-{len(labels)}")
@pytest.mark.parametrize(
    "layout", ["above", "left", "both", "no corner", "corner from", "title", "blank diagonal", "index"]
)
@pytest.mark.parametrize("symmetric", [False, True])
def test_a_square_is_a_matrix_whatever_its_labels_spell(file, labels, layout, symmetric):
    costs = costs_of(len(labels), symmetric)
    rows = [[str(cost or "" if layout == "blank diagonal" else cost) for cost in row] for row in costs]
    if layout == "index":
        rows = [[str(number), *row] for number, row in enumerate(rows)]
    elif layout not in ("above", "title", "blank diagonal"):
        rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
    header = {"left": [], "both": [["", *labels]], "corner from": [["From:", *labels]], "title": [["Roads"], labels]}
    header["index"] = header["both"]
    matrix = file("\n".join(map(",".join, [*header.get(layout, [labels]), *rows])))
    points = file("\n".join(["id,note", *(f"{label},-" for label in labels)]), "stops.csv")
    for instance in (read(matrix), read(points, matrix=matrix)):
        assert (list(instance.stops.ids), instance.costs.tolist()) == (labels, costs.tolist())


@pytest.mark.parametrize("labels", [ascii_letters[:25], ["North", "East", "South", "West", "Mill", "Dam"]])
@pytest.mark.parametrize("fault", ["diagonal", "missing row", "sums"])
def test_a_matrix_with_a_fault_is_not_taken_for_points(file, labels, fault):
    costs = costs_of(len(labels), True)
    costs[2, 2] = 7 * (fault == "diagonal")
    rows = {"missing row": costs[:-1], "sums": [*costs, costs.sum(axis=0)]}.get(fault, costs)
    with pytest.raises(InputError, match="no square of costs with a diagonal"):
        read(file("\n".join(",".join(map(str, row)) for row in [labels, *rows])))


def test_three_arcs_with_a_diagonal_by_chance_stay_arcs(file):
    assert read(file("i,j,d\n0,1,5\n1,0,5\n2,1,0\n")).stops.ids == ("0", "1", "2")


def test_a_square_that_may_be_points_is_refused_until_it_is_said_which(file):
    either = file("x,y,z\n0,1,2\n1,0,3\n2,3,0\n")
    with pytest.raises(InputError, match="stops of a matrix, or the columns of a table of points"):
        read(either)
    assert read(either, matrix=either).stops.ids == ("x", "y", "z")
    assert read(either, columns={"x": 1, "y": 2}).stops.xy[2].tolist() == [2, 3]


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n0,4\n3,0\n",
        "id,x,y\n0,5,7\n4,0,3\n9,4,0\n",
        "x,y,weight,stop_cost\n0,4,4,1\n1,0,3,2\n3,4,0,5\n7,1,1,0\n",
        "id,x,y\n0,1,1\n1,0,3\n2,4,0\n",
        "x,y,a,b\n0,0,0,0\n5,0,1,0\n5,5,0,0\n0,5,1,0\n",
    ],
)
def test_a_few_points_with_a_diagonal_by_chance_stay_points(file, text):
    assert read(file(text)).stops.xy is not None


@pytest.mark.parametrize("header", ["from,to,time\n", "Von,Nach,Dauer\n", "起点,终点,时间\n", ""])
@pytest.mark.parametrize(("unit", "factor"), [("", 1), (" min", 60), (" km", 1000)])
def test_no_row_of_a_short_list_of_arcs_becomes_its_header(file, header, unit, factor):
    instance = read(file(f"{header}A,B,1{unit}\nA,C,2{unit}\nB,C,3{unit}\n"), symmetric=True)
    assert (instance.costs / factor).tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize("header", ["p,q,r\n", ""])
def test_the_columns_of_arcs_are_named_by_number_with_or_without_a_header(file, header):
    arcs = file(f"{header}1,2,7\n1,3,8\n2,3,9\n")
    instance = read(arcs, columns={"from": 1, "to": 2, "cost": 3}, symmetric=True)
    assert instance.costs.tolist() == [[0, 7, 8], [7, 0, 9], [8, 9, 0]]


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C\nA,-1,-1,2\nB,1,-1,3\nC,2,3,-1\n",
        ",A,B,C\nA,0,-1,2 s\nB,1 s,0,3 s\nC,2 s,3 s,0\n",
        "0,-1.0,2\n1,0,3\n2,3,0\n",
        "from,to,cost\nA,B,-1\nA,C,2\nB,A,1\nB,C,3\nC,A,2\nC,B,3\n",
        json.dumps([{"from": tail, "to": head, "cost": cost} for tail, head, cost in ARCS]),
    ],
)
def test_minus_one_is_no_road_where_it_is_the_only_negative_value(file, text):
    instance = read(file(text, "roads"))
    assert instance.costs.tolist() == [[0, np.inf, 2], [1, 0, 3], [2, 3, 0]]
    (warning,) = instance.warnings
    assert "have -1 in 1 cell, which is taken as no road" in warning
    with pytest.raises(InputError, match="is negative"):
        read(file(text.replace("3", "-3"), "roads"))
