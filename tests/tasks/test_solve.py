import csv
import shlex
from dataclasses import replace

import numpy as np
import pytest

import ctpmip
from ctpmip._data.checker import check_tour

METHODS = ("flow", "cut", "paper")
TABLE1 = {"50a": 4013.381, "50b": 5073.174, "50c": 4069.887, "100a": 4862.133, "200b": 7232.530, "300c": 9238.154}


def table1(name):
    return ctpmip.read(f"data/table1/{name}.csv", radius=130)


@pytest.fixture(scope="module")
def salesman():
    """Large enough for the first-order root."""
    return ctpmip.Instance.from_points(np.random.default_rng(9).random((110, 2)) * 1000, nearest=5)


@pytest.mark.parametrize("method", ["flow", "cut"])
@pytest.mark.parametrize("name", TABLE1)
def test_the_papers_shapes_are_proven(name, method):
    result = ctpmip.solve(table1(name), method=method)
    assert (result.status, result.stop_reason, result.gap) == ("optimal", "proof", 0)
    assert result.length == pytest.approx(TABLE1[name], abs=1e-3)
    assert result.tour[0] == "1"
    assert result.heuristic_gap_max == result.heuristic_gap >= 0


def test_the_papers_whole_method_reaches_the_optimum():
    instance = ctpmip.Instance.from_table(ctpmip.generate(required=5, targets=8, optional=4), radius=130)
    result = ctpmip.solve(instance, method="paper", search="paper", reduction="paper")
    assert (result.status, result.tour) == ("optimal", ctpmip.solve(instance).tour)


@pytest.mark.parametrize("method", ["flow", "cut"])
@pytest.mark.parametrize(
    "file",
    [
        "csp/kroA100-7.csp2",
        "csp/kroB200-7.csp2",
        "ctp/kroB200-20-100.csv",  # its optimum visits a stop that covers nothing
        "gtsp/12brazil58.gtsp",  # shorter if a set could be visited twice
        "gtsp/10ry48p.gtsp",
        "tsplib/gr96.tsp",
        "tsplib/ftv70.atsp",
        "tsplib/br17.atsp",
    ],
)
def test_published_optima_are_proven(instances, file, method):
    with (instances / "values.csv").open() as values:
        row = next(row for row in csv.DictReader(values) if row["file"] == file)
    words = shlex.split(row["options"])
    options = {"radius": words[1], "rounding": "nearest", "classic": True} if words else {}
    result = ctpmip.solve(ctpmip.read(instances / file, **options), method=method)
    assert (result.status, result.length) == ("optimal", float(row["value"]))


@pytest.mark.parametrize("method", ["flow", "cut"])
def test_a_seed_repeats_a_run(salesman, method):
    first, second = (ctpmip.solve(salesman, method=method, seed=3) for _ in range(2))
    assert (first.tour, first.heuristic_tour, first.counts) == (second.tour, second.heuristic_tour, second.counts)
    assert first.counts["first_order_iterations"] > 0


@pytest.mark.parametrize("method", METHODS)
def test_a_gap_limit_gives_a_valid_bound(method):
    result = ctpmip.solve(table1("100a"), method=method, gap=0.4)
    assert (result.status, result.stop_reason) == ("feasible", "gap reached")
    assert 0.6 * result.length <= result.bound <= TABLE1["100a"]


@pytest.mark.parametrize("method", METHODS)
def test_no_time_still_gives_a_checked_tour(method):
    instance = table1("100a")
    result = ctpmip.solve(instance, method=method, time_limit=0)
    assert (result.status, result.stop_reason, result.bound) == ("feasible", "time limit", 0)
    assert check_tour(instance, result.tour).problems == ()
    assert result.messages == ()


@pytest.mark.parametrize("method", ["flow", "cut"])
@pytest.mark.parametrize("factor", [1e-6, 1e9])
@pytest.mark.parametrize("rounded", [False, True])
def test_the_scale_of_costs_changes_nothing(salesman, method, factor, rounded):
    instance = replace(salesman, costs=np.rint(salesman.costs), metric=False) if rounded else salesman
    plain = ctpmip.solve(instance, method=method)
    scaled = ctpmip.solve(replace(instance, costs=instance.costs * factor), method=method)
    assert (scaled.status, scaled.length) == ("optimal", pytest.approx(plain.length * factor, rel=1e-9))
    assert rounded or scaled.tour == plain.tour


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("factor", "offset"), [(1e-6, 0), (1e9, 0), (1, 1e7)])
@pytest.mark.parametrize("seed", range(3))
def test_the_scale_and_origin_of_coordinates_change_nothing(method, factor, offset, seed):
    sizes = {"required": 4, "targets": 8, "optional": 4} if method == "paper" else {"shape": "100a"}
    points = ctpmip.generate(**sizes, seed=seed)
    moved = points.assign(x=points["x"] * factor + offset, y=points["y"] * factor - offset)
    plain = ctpmip.solve(ctpmip.Instance.from_table(points, radius=130), method=method)
    result = ctpmip.solve(ctpmip.Instance.from_table(moved, radius=130 * factor), method=method)
    assert (result.status, result.tour) == (plain.status, plain.tour) == ("optimal", plain.tour)
    assert result.length == pytest.approx(plain.length * factor, rel=1e-9)


def test_a_target_on_the_radius_stays_covered_far_from_the_origin():
    instance = ctpmip.Instance.from_points([[1e7 + 0.1, 1e7]], targets=[[1e7 + 0.4, 1e7 + 0.4]], radius=0.5)
    assert ctpmip.solve(instance).status == "optimal"


@pytest.mark.parametrize("method", METHODS)
def test_a_huge_cost_for_a_missing_road_does_not_blur_the_proof(method):
    rng = np.random.default_rng(0)
    costs = np.where(rng.random((8, 8)) < 0.4, 1e12, rng.random((8, 8)))
    with_gaps = ctpmip.solve(ctpmip.Instance.from_matrix(np.where(costs > 1, np.inf, costs)))
    result = ctpmip.solve(ctpmip.Instance.from_matrix(costs), method=method)
    assert (result.status, result.tour) == ("optimal", with_gaps.tour)


def test_a_start_takes_the_heuristics_place():
    square = ctpmip.Instance.from_points([[0, 0], [1, 0], [1, 1], [0, 1]])
    for start in ([2, 0, 3, 1], lambda instance, seed: ["2", "0", "3", "1", "2"], np.array([2, 0, 3, 1])):
        result = ctpmip.solve(square, start=start)
        assert (result.tour, result.heuristic_tour) == ((0, 1, 2, 3), (0, 2, 1, 3))
        assert result.heuristic_gap == pytest.approx((2 * 2**0.5 - 2) / 4)
    with pytest.raises(ctpmip.InputError, match="required stop 3 is not visited"):
        ctpmip.solve(square, start=[0, 1, 2])


def test_an_uncoverable_target_is_named_with_the_radius_that_it_needs():
    instance = ctpmip.Instance.from_points([[0, 0]], targets=[[1, 1]], radius=1)
    result = ctpmip.solve(instance)
    assert (result.status, result.tour, result.length, result.bound) == ("infeasible", None, None, None)
    assert f"target {instance.targets.ids[0]}: it needs a radius of 1.41422," in result.messages[0]


@pytest.mark.parametrize(
    "options",
    [{"method": "exact"}, {"method": None}, {"gap": 5}, {"time_limit": -1}, {"time_limit": np.nan}, {"threads": 0}],
)
def test_a_bad_option_is_refused_by_name(options):
    with pytest.raises(ctpmip.InputError, match=next(iter(options)).replace("_", " ")):
        ctpmip.solve(table1("50a"), **options)
