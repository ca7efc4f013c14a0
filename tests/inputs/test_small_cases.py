"""Awkward small files, from reading to the proven tour."""

import pytest

from ctpmip._inputs import read
from ctpmip._tasks.solve import solve


def table(*points):
    return "x,y\n" + "".join(f"{x},{y}\n" for x, y in points)


@pytest.mark.parametrize(
    ("text", "radius", "length", "stops"),
    [
        pytest.param(table((0, 0), (0.1, 0), (0.1, 0.1), (0, 0.1)), None, 0.4, 4, id="floats stay floats"),
        pytest.param(table((1, 1)), None, 0, 1, id="one point"),
        pytest.param(table((0, 0), (3, 4)), None, 10, 2, id="two points"),
        pytest.param(table((0, 0), (3, 0), (3, 4)), None, 12, 3, id="three points"),
        pytest.param(table(*((x, 0) for x in range(21))), 10, 0, 1, id="one stop covers all"),
        pytest.param(table(*((x, 0) for x in range(21))), 6, 16, 2, id="two stops cover all"),
        pytest.param(table((0, 0), (0, 0), (3, 0), (3, 4)), None, 12, 4, id="zero is a distance"),
        pytest.param(table(*((x + y, x - y) for x in range(4) for y in range(4))), None, 16 * 2**0.5, 16, id="ties"),
        pytest.param("id,x,y,role\nS,0.1,0,depot\nT,0.4,0,target\n", 0.3, 0, 1, id="on the radius"),
    ],
)
def test_points(file, text, radius, length, stops):
    result = solve(read(file(text), radius=radius))
    assert (result.status, result.length, len(result.tour)) == ("optimal", pytest.approx(length), stops)


def test_one_way_round_is_cheap(file):
    roads = file(",A,B,C,D\nA,0,10,10,1\nB,1,0,10,10\nC,10,1,0,10\nD,10,10,1,0\n")
    result = solve(read(roads, matrix=roads, depot="A"))
    assert (result.length, result.tour) == (4, tuple("ADCB"))


def test_an_optional_stop_is_a_shortcut(file):
    roads = file(",A,B,C\nA,0,10,1\nB,10,0,1\nC,1,1,0\n", "roads.csv")
    result = solve(read(file("id,role\nA,required\nB,required\nC,optional\n"), matrix=roads))
    assert (result.length, set(result.tour)) == (12, set("ABC"))


def test_a_required_stop_with_no_way_in_is_named(file):
    roads = file("from,to,cost\nA,B,1\nB,A,1\nIsland,A,1\n")
    result = solve(read(roads, matrix=roads))
    assert result.status == "infeasible"
    assert "Island" in " ".join(result.messages)


def test_a_target_out_of_reach_is_named_or_skipped(file):
    stops, targets = file("id,x,y\nS,0,0\n"), file("id,x,y\nFarm,3,4\n", "targets.csv")
    strict, lenient = (
        solve(read(stops, targets=targets, radius=4, depot="S", skip_unreachable=s)) for s in (False, True)
    )
    assert (strict.status, lenient.status, lenient.tour) == ("infeasible", "optimal", ("S",))
    for result in (strict, lenient):
        assert [(each.target, each.radius_needed) for each in result.unreachable] == [("Farm", 5)]


def test_ids_that_look_like_code_stay_text(file):
    assert set(solve(read(file("id,x,y\n=1+1,0,0\n<b>,1,1\n"))).tour) == {"=1+1", "<b>"}
