"""Random combinations of planning rules, and of a user's rows, against brute force."""

from collections import Counter

import pyomo.environ as pyo
import pytest

import ctpmip
from tests.ruled import all_routes, best_objective, extend, ruled_instance
from tests.solver.optima import assert_exported, assert_optimum, assert_unaided
from tests.solver.unaided import prove_unaided

METHODS = ("auto", "flow", "cut", "paper")
SEEDS = range(288)


def _sizes(seed):
    return (6, 8) if seed % 7 == 0 else (1, 7)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_method_equals_brute_force(seed):
    instance = ruled_instance(seed, _sizes(seed))
    optimum = best_objective(instance)
    for method in METHODS:
        result = ctpmip.solve(instance, method=method, reduction=("safe", "none")[seed // 48 % 2], seed=seed)
        assert_optimum(result, optimum, method)
        if result.before is None:
            continue  # the cause is plain, and no solver saw the instance
        assert_unaided(instance, method, optimum, ("none", "safe")[seed // 48 % 2])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_exported_model_equals_brute_force(seed, tmp_path):
    instance, suffix = ruled_instance(seed, _sizes(seed)), (".lp", ".mps")[seed // 5 % 2]
    optimum, options = best_objective(instance), [{}, {"method": "paper"}, {"prune": True}][seed // 2 % 3]
    try:
        files = ctpmip.export(instance, tmp_path / f"model{suffix}", **options)
    except ctpmip.InputError as error:
        assert optimum is None, error  # noqa: PT017
        return
    assert_exported(files.model, optimum, sign=-1 if instance.rules.most and suffix == ".mps" else 1)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_users_rows_equal_brute_force(seed):
    instance = ruled_instance(seed, (3, 7))
    if best_objective(instance) is None:
        instance = ctpmip.Instance.from_matrix(instance.costs, cover_sets=[range(2), range(1, 3)])
    model = ctpmip.build_model(instance, method=("flow", "paper")[seed % 5 == 0])
    optimum = extend(model, seed)
    for method in ("cut", "flow"):
        assert_optimum(result := ctpmip.solve(model, method=method, seed=seed), optimum, method)
        if optimum is not None:
            objective = next(model.component_data_objects(pyo.Objective, active=True))
            assert pyo.value(objective) == pytest.approx(optimum, abs=1e-6)
            assert set(ctpmip.model_tour(model)) == set(result.tour)
            rows = model.component_data_objects(pyo.Constraint, active=True)
            assert not [row.name for row in rows if min(row.lslack(), row.uslack()) < -1e-5]


def test_the_seeds_include_optima_of_one_and_two_stops_and_instances_with_no_route():
    sizes = Counter()
    for seed in SEEDS[1::2]:
        instance = ruled_instance(seed, _sizes(seed))
        optimum = best_objective(instance)
        sizes[min((r.orders.shape[1] for r in all_routes(instance) if optimum in r.objectives), default=0)] += 1
    assert min(sizes[count] for count in range(5)) >= 5


@pytest.mark.parametrize("seed", range(1000, 1096))
def test_the_tree_and_the_flow_model_agree_on_larger_instances(seed, request):
    instance = ruled_instance(seed, (12, 18))
    if seed % 2:
        request.getfixturevalue("as_if_large")
    result = ctpmip.solve(instance, method="cut")
    assert_optimum(ctpmip.solve(instance, method="flow", seed=1), result.objective)
    if result.before is not None:
        run, _ = prove_unaided(instance, "cut")
        assert run.proven
        found = None if run.tour is None else pytest.approx(run.problem.objective(run.value), rel=1e-9, abs=1e-9)
        assert result.objective == found


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e9])
def test_a_tour_that_is_over_the_limit_by_less_than_a_solvers_tolerance_is_not_taken(method, unit):
    square = [[0, 0], [unit, 0], [unit, unit], [0, unit]]
    for limit, covered in ((4 * unit, 4), (4 * unit * (1 - 1e-10), 3)):
        instance = ctpmip.Instance.from_points(square, depot=0, radius=0, cover="most", max_length=limit)
        assert_optimum(ctpmip.solve(instance, method=method), covered)
