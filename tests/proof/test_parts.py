"""Under --cover most, weight that no route can reach loosens no claim, and further parts may leave it out."""

from itertools import chain

import numpy as np
import pytest

import ctpmip
from ctpmip._proof.limits import MAX_PARTS
from tests.proof.lines import header, read_lines, write_lines
from tests.ruled import best_objective

LEAF = ["leaf"]


def line_of_stops(weights, sets=None, **rules):
    """From the depot 0, a route reaches the stop 1 or the stop 2. The others are too far."""
    places = np.array([0, 1, -1, 100, 200])
    sets = [[stop] for stop in range(1, len(weights) + 1)] if sets is None else sets
    instance = ctpmip.Instance.from_matrix(abs(places[:, None] - places), cover_sets=sets, depot=0)
    return instance.with_rules(**{"cover": "most", "max_length": 2, "max_stops": 1, "weights": weights} | rules)


def part(limit, unreachable=None, tour=None, **keys):
    """The checker's own first steps close each of these."""
    keys = {"format_version": 2, "status": "optimal" if tour else "unknown", "through": [0]} | keys
    return [
        header(limit=limit, tour=tour, **keys) | ({} if unreachable is None else {"unreachable": unreachable}),
        LEAF,
    ]


@pytest.fixture
def verify(tmp_path):
    return lambda instance, *parts: ctpmip.verify(instance, write_lines(tmp_path / "a.proof", chain(*parts)))


def test_a_target_out_of_reach_does_not_widen_the_tolerance(verify):
    instance = line_of_stops([3, 5, 1e15])
    assert verify(instance, part(1e15 + 2, tour=[0, 1], step=1)).problems[0] == (
        "Line 1 fails: it would show feasible, not optimal."
    )
    assert verify(instance, part(1e15 + 2, tour=[0, 2], step=1)).status == "optimal"


@pytest.mark.parametrize(("merged", "status"), [(False, "optimal"), (True, "feasible")])
def test_light_targets_widen_it_unless_they_are_heavy_together(verify, merged, status):
    far = [[3] if merged else [3 + bit for bit in range(12) if number >> bit & 1] for number in range(1, 4001)]
    places = np.array([0, 1, -1, *range(100, 112)])
    instance = ctpmip.Instance.from_matrix(abs(places[:, None] - places), cover_sets=[[1], [2], *far], depot=0)
    instance = instance.with_rules(cover="most", max_length=2, max_stops=1, weights=[1] * 4002)
    assert verify(instance, part(4001 - 2e-9, tour=[0, 1], status="feasible")).status == status


def test_nothing_is_covered_if_every_target_is_heavier_than_the_bound(verify):
    verdict = verify(line_of_stops([0.3, 0.7], max_length=1), part(1 - 1e-12, tour=[0]))
    assert (verdict.status, verdict.bound, verdict.objective) == ("optimal", 0, 0)


def test_each_part_leaves_out_what_the_earlier_ones_show_to_be_out_of_reach(verify):
    instance = line_of_stops([0.3, 0.5, 1e6, 1e15])
    verdict = verify(instance, part(1e15 - 2e6), part(1e6, [3]), part(0.3 - 1e-10, [3, 2], [0, 2]))
    assert (verdict.valid, verdict.status, verdict.objective) == (True, "optimal", 0.5)
    assert 0.5 < verdict.bound < 0.5 + 2e-10


def test_the_bound_is_the_best_of_all_parts(verify):
    instance = line_of_stops([3, 5, 1000])
    verdict = verify(instance, part(1002, step=1), part(-1, [2], [0, 2]))
    assert (verdict.status, verdict.bound) == ("optimal", 5)


def test_equal_targets_are_heavy_together_and_go_together(verify):
    instance = line_of_stops([3, 5, 4, 4], [[1], [2], [3], [3]])
    verdict = verify(instance, part(9), part(2, [2], [0, 2], step=1))
    assert (verdict.status, verdict.bound) == ("optimal", 5)


def test_a_target_with_other_times_keeps_its_weight(verify):
    instance = line_of_stops([3, 5, 1000], [[1], [2, 3], [2, 3]], cover_times=[1, 1, 2])
    verdict = verify(instance, part(1000), part(2, [2], [0, 2], step=1))
    assert (verdict.status, verdict.bound, verdict.objective) == ("optimal", 5, 5)


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ([part(1000), part(-1, [2, 1], [0, 1])], "Line 3 fails: the target 1 is no heavier than the bound so far"),
        ([part(1002, step=1), part(-1, [1, 2], [0, 1])], "Line 3 fails: the target 1 is no heavier"),
        ([part(8), part(-1, [2])], "Line 3 fails: the target 2 is no heavier"),
        ([part(1004), part(-1, [1, 2], [0, 1])], "Line 1 fails: the tour of the stops [0, 2] beats the bound"),
        ([part(1000), part(4, [2])], "Line 3 fails: the tour of the stops [0, 2] beats the bound"),
        ([part(1000), part(1000, [2])], "Line 3 fails: the tour of the stops [0] beats the bound"),
        ([part(1000), part(2, [2], [0, 1], step=1)], "Line 3 fails: it would show feasible, not optimal"),
        ([part(1000), part(2, [3])], "Line 3 fails: a target is unknown"),
        ([part(1000, tour=[0, 1], status="feasible"), part(2, [2])], "Line 3 fails: the part before it has a tour"),
        ([part(1000)[:1], part(2, [2])], "Line 2 fails: a further part begins, and a leaf is missing"),
        ([part(1000), part(2, [2])[:1]], "Line 3 fails: the file ends, and a leaf is missing"),
        ([part(1000), part(2, [2]), [LEAF]], "Line 5 fails: it comes after the last leaf"),
        ([part(1000), *[part(2, [2])] * MAX_PARTS], "Line 201 fails: there are more than 100 parts"),
    ],
)
def test_a_forged_part_fails(verify, parts, cause):
    assert verify(line_of_stops([3, 5, 1000]), *parts).problems[0].startswith(cause)


@pytest.mark.parametrize("rules", [{"cover": "0%"}, {"cover": None, "penalty": 1}])
def test_a_further_part_is_only_for_covering_the_most(verify, rules):
    verdict = verify(line_of_stops([3, 5, 1000], **rules), part(-1), part(-1, [2]))
    assert verdict.problems[0] == "Line 3 fails: a further part is only for --cover most."


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ([part(1000, format_version=1), part(2, [2], format_version=1)], "line 3: a further part needs format version"),
        ([part(1000, format_version=1), part(2, [2])], "line 3: a further part needs format version 2"),
        ([part(1000), part(2, [2], format_version=1)], "line 3: a further part needs format version 2"),
        ([part(2, [2])], "line 1: the header has the unknown key 'unreachable'"),
        ([part(1000), part(2)], "line 3: the certificate is damaged"),
        ([part(1000), part(2, [-1])], "line 3: the certificate is damaged"),
        ([part(1000, format_version=3)], "has format version 3; upgrade"),
    ],
)
def test_a_part_of_the_wrong_form_is_refused(verify, parts, cause):
    with pytest.raises(ctpmip.InputError, match=cause):
        verify(line_of_stops([3, 5, 1000]), *parts)


def scattered(seed, last_weight):
    """Eight stops with a target each. The last is out of reach."""
    rng = np.random.default_rng(seed)
    points, weights = np.vstack([rng.integers(21, size=(7, 2)), [500, 500]]), 1 + 98 * rng.random(7)
    costs = abs(points[:, None] - points).sum(axis=2)
    instance = ctpmip.Instance.from_matrix(costs, cover_sets=[[stop] for stop in range(8)], depot=0)
    return instance.with_rules(cover="most", max_length=45, max_stops=5, weights=[*weights, last_weight])


@pytest.mark.parametrize("seed", range(8))
def test_a_solved_part_with_its_own_cuts_follows_a_rough_bound(verify, tmp_path, seed):
    ctpmip.solve(scattered(seed, 0), certificate=(path := tmp_path / "light.proof"))
    (first, *tree), instance = read_lines(path), scattered(seed, 1e15)
    rough = part(1e15 - 1e6, directed=False)
    rough.insert(1, ["once", [0, 1]])  # false, so the second part fails if its numbers go on from here
    verdict = verify(instance, rough, [first | {"format_version": 2, "unreachable": [7]}, *tree])
    assert (first["format_version"], verdict.problems, verdict.status) == (1, (), "optimal")
    assert verdict.bound == pytest.approx(best_objective(scattered(seed, 0)), rel=1e-9)
