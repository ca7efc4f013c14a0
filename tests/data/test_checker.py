import numpy as np
import pytest

import ctpmip
from ctpmip._data.checker import check_tour


@pytest.fixture
def line():
    xy = [[0, 0], [3, 0], [6, 0], [7, 0], [10, 0]]
    roles = ["depot", "required", "optional", "target", "optional"]
    return ctpmip.Instance.from_points(xy, ids=list("abcde"), roles=roles, radius=1, classic=True)


@pytest.mark.parametrize("tour", ["abc", "cba", "abca"])
def test_a_valid_tour_gets_its_length(line, tour):
    verdict = check_tour(line, list(tour))
    assert (verdict.problems, verdict.length) == ((), 12)


def test_an_invalid_tour_gets_every_reason(line):
    assert check_tour(line, list("aezed")).problems == (
        "unknown stop z",
        "d is a target that may not be visited",
        "stop e is visited 2 times",
        "required stop b is not visited",
        "target d is not covered: the tour's nearest stop is e, 3 away",
    )
    assert check_tour(line, []).problems == ("the tour has no stops",)


def test_a_missing_arc_is_a_fault_in_that_direction_only():
    instance = ctpmip.Instance.from_matrix([[0, 1, 1], [np.inf, 0, 1], [1, 1, 0]])
    assert check_tour(instance, [0, 1, 2]).length == 3
    verdict = check_tour(instance, [0, 2, 1])
    assert (verdict.problems, verdict.length) == (("there is no arc from 1 to 0",), None)


def test_a_set_visited_twice_is_a_fault_only_with_exactly_one():
    for exactly_one in (False, True):
        instance = ctpmip.Instance.from_matrix(1 - np.eye(3), cover_sets=[[0], [1, 2]], exactly_one=exactly_one)
        assert len(check_tour(instance, [0, 1, 2]).problems) == exactly_one
