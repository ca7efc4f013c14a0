"""Figures that span up to fifteen orders of magnitude within one instance, or differ in the last digit."""

import math
from dataclasses import replace

import numpy as np
import pytest

import ctpmip
from ctpmip._data.checker import check_tour
from ctpmip._solver.lp.highs import Simplex
from tests.brute import extremes, wide_instance
from tests.cases import CASES
from tests.solver.optima import assert_agrees, assert_exported, assert_optimum
from tests.solver.unaided import prove_unaided, solve_unaided
from tests.subsets import Oracle


@pytest.mark.parametrize("seed", [*range(0, 576, 5), 194])
def test_every_method_equals_brute_force(seed):
    instance = wide_instance(seed, sizes=(3, 8))
    optimum, worst = extremes(instance)
    for method in ("auto", "cut", "flow", "paper"):
        run, bounds = prove_unaided(instance, method, worst if seed % 3 else None)
        assert run.proven, (method, run.messages)
        assert run.length == pytest.approx(math.inf if optimum is None else optimum, rel=1e-9, abs=0), method
        assert max(bounds, default=0.0) <= run.length * (1 + 1e-9)


@pytest.mark.parametrize("seed", [*range(0, 192, 5), 79, 92])
def test_the_tree_and_the_flow_model_agree_on_larger_ones(seed):
    instance = wide_instance(seed, sizes=(15, 40))
    tree, flow = (ctpmip.solve(instance, method=method) for method in ("cut", "flow"))
    assert (tree.stop_reason, flow.stop_reason) == ("proof", "proof")
    assert (tree.length or 0) == pytest.approx(flow.length or 0, rel=1e-9, abs=0)


@pytest.mark.parametrize("method", ["auto", "cut"])
def test_roads_that_are_missing_but_written_as_1e12(method):
    instance = ctpmip.read(CASES / "huge-costs.csv.gz", matrix=CASES / "huge-costs.csv.gz")
    result = ctpmip.solve(instance, method=method)
    assert (result.status, result.length) == ("optimal", 6536)


@pytest.mark.parametrize("method", ["auto", "cut"])
def test_legs_below_1_beside_legs_of_1e8(method):
    result = ctpmip.solve(ctpmip.read(CASES / "far-apart.csv", radius=0.2), method=method)
    assert (result.status, result.length) == ("optimal", pytest.approx(282842715.146, rel=1e-9))


@pytest.mark.parametrize(("name", "optimum"), [("small-unit", 1425312474), ("nearly-equal-weights", 28680)])
def test_an_lp_on_routes_that_is_infeasible_gets_its_proof(name, optimum):
    assert_optimum(ctpmip.solve(ctpmip.read(CASES / f"{name}.json")), optimum)


def test_a_ray_is_found_where_highs_rejects_its_own(monkeypatch):
    rays, find = [], Simplex._ray_of_least_violation
    monkeypatch.setattr(Simplex, "_ray_of_least_violation", lambda self: rays.append(find(self)) or rays[-1])
    for seed in range(30):
        rng, instance = np.random.default_rng(seed), ctpmip.read(CASES / "nearly-equal-weights.json")
        instance = instance.with_rules(weights=1 + 1e-7 * rng.random(13), cover=f"{rng.integers(55, 90)}%")
        assert_agrees(solve_unaided(instance), instance, Oracle(instance))
    assert sum(ray is not None for ray in rays) >= 5


def test_a_share_that_leaves_no_room_for_a_light_target_beside_heavy_ones():
    rng = np.random.default_rng(0)
    instance = ctpmip.Instance.from_points(rng.random((10, 2)), radius=0, depot=0)
    instance = instance.with_rules(cover="100%", weights=[1e8, *range(1, len(instance.targets))])
    assert_agrees(solve_unaided(instance, method="cut"), instance, Oracle(instance))


def test_a_skipped_target_needs_no_stop_with_a_way_in():
    costs = [[0, 1, math.inf], [1, 0, math.inf], [1, 1, 0]]
    instance = ctpmip.Instance.from_matrix(
        costs, cover_sets=[[0, 1], [2]], depot=0, cover_times=2, skip_unreachable=True
    )
    assert_optimum(ctpmip.solve(instance), 2)


def _around_the_last_valid(make, routes, valid, invalid):
    """The two instances, one unit in the last place apart, between which the checker turns against these routes."""
    while (middle := (valid + invalid) / 2) not in (valid, invalid):
        valid, invalid = (valid, middle) if check_tour(make(middle), *routes).problems else (middle, invalid)
    return make(valid), make(invalid)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("rule", ["length", "length to an end", "share"])
def test_the_solver_and_the_checker_agree_on_a_limit_to_the_last_digit(seed, rule, tmp_path):
    rng, costs = np.random.default_rng(seed), np.full((4, 4), math.inf)
    costs[range(4), range(4)], costs[range(4), [1, 2, 3, 0]] = 0, rng.random(4)
    ring = ctpmip.Instance.from_matrix(
        costs, cover_sets=[[1], [], [], [2], [2]], depot=0, skip_unreachable=rule != "share"
    )
    ring = ring.with_rules(stop_cost=rng.random(4), **({"end": 3, "routes": 2} if "end" in rule else {}))
    weights = rng.random(4)

    def make(figure):
        shared = {"cover": "50%", "weights": [figure, *weights * [3, 3, 0.1, 0.1]]}
        return ring.with_rules(**(shared if rule == "share" else {"max_length": figure}))

    for instance, status in zip(
        _around_the_last_valid(make, [range(4)], 20, 0), ["optimal", "infeasible"], strict=True
    ):
        result = ctpmip.solve(instance, certificate=None if "end" in rule else tmp_path / "a.proof")
        assert (result.status, [text for text in result.messages if "Warning" in text]) == (status, [])


@pytest.mark.parametrize("unit", [1e-9, 1e12])
@pytest.mark.parametrize("rules", [{}, {"routes": 2}])
def test_an_exported_limit_holds_in_any_unit(unit, rules, tmp_path):
    instance = ctpmip.read(CASES / "heavy-target.json").with_rules(weights=range(8), **rules)
    optimum = -Oracle(instance := instance.with_rules(max_length=38)).value
    instance = replace(instance, costs=instance.costs * unit).with_rules(max_length=38 * unit)
    assert_exported(ctpmip.export(instance, tmp_path / "model.lp").model, optimum)
