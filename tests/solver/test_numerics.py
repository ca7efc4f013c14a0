"""Costs that span up to fifteen orders of magnitude within one instance."""

import math

import pytest

import ctpmip
from tests.brute import extremes, wide_instance
from tests.cases import CASES
from tests.solver.unaided import prove_unaided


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
