"""Several routes under random combinations of rules, against brute force."""

import math
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import ctpmip
from ctpmip._base.clock import Clock
from ctpmip._solver.lp import routes
from ctpmip._solver.reduction import reduce
from ctpmip._solver.search import route_root
from ctpmip._solver.tree.checkpoint import Checkpoint
from ctpmip._solver.tree.helper import Helper, Task
from ctpmip._solver.tree.splitting import Splitter
from tests.fleet import all_plans, best_plan_objective, fleet_instance
from tests.solver.optima import assert_exported, assert_optimum, assert_unaided
from tests.solver.unaided import branchy

SEEDS = range(240)


@pytest.fixture
def on_edges(monkeypatch):
    """As if the routes were long."""
    monkeypatch.setattr(route_root, "LONGEST_ROUTE", 0)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_method_equals_brute_force(seed, request):
    instance = fleet_instance(seed)
    optimum = best_plan_objective(instance)
    assert_optimum(result := ctpmip.solve(instance, reduction=("safe", "none")[seed // 48 % 2], seed=seed), optimum)
    if result.before is None:
        return  # the cause is plain, and no solver saw the instance
    for method in ("cut", ("flow", "paper")[seed // 7 % 2]):
        assert_unaided(instance, method, optimum, ("none", "safe")[seed // 48 % 2])
    request.getfixturevalue("on_edges")
    assert_unaided(instance, "cut", optimum)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_the_exported_model_equals_brute_force(seed, tmp_path):
    instance = fleet_instance(seed + seed // 2 % 2)
    optimum, options = best_plan_objective(instance), [{}, {"method": "paper"}, {"prune": True}][seed // 14 % 3]
    try:
        files = ctpmip.export(instance, tmp_path / "model.lp", **options)
    except ctpmip.InputError as error:
        assert optimum is None, error  # noqa: PT017
        return
    assert_exported(files.model, optimum)
    if optimum is not None:
        model = ctpmip.build_model(instance)
        assert_optimum(ctpmip.solve(model, method=("flow", "auto")[seed // 4 % 2]), optimum)
        assert ctpmip.check(instance, ctpmip.model_tour(model), time_limit=0).heuristic_objective == pytest.approx(
            optimum
        )


def test_the_seeds_include_optima_of_one_two_and_three_routes_and_instances_with_none():
    counts = Counter()
    for instance in map(fleet_instance, SEEDS):
        sign = -1 if instance.rules.most else 1
        counts[
            min(((sign * round(value, 9), len(plan)) for value, plan in all_plans(instance)), default=(0, 0))[1]
        ] += 1
    assert min(counts[count] for count in range(4)) >= 8


@pytest.mark.parametrize("seed", range(1000, 1048))
def test_routes_and_edges_agree_on_larger_instances(seed, request, monkeypatch):
    instance = fleet_instance(seed, (9, 11))
    result = ctpmip.solve(instance)
    assert_optimum(result, result.objective)
    if result.before is None:
        return
    if seed % 3 == 0:  # too few labels for a bound
        monkeypatch.setattr(routes, "_WIDTHS", (1,))
    assert_unaided(instance, "cut", result.objective)
    request.getfixturevalue("on_edges")
    if seed % 2:
        request.getfixturevalue("as_if_large")
    assert_optimum(ctpmip.solve(instance, seed=1), result.objective)


@pytest.mark.parametrize("name", ["A1-5-25-75-4-250", "B1-1-25-75-5-500"])
def test_published_optima(instances, name):
    listed = pd.read_csv(instances / "fleet" / "values.csv").query(f"file == '{name}.ctp.gz'")
    for options, value in listed[["options", "value"]].values:
        instance = ctpmip.read(instances / "fleet" / f"{name}.ctp.gz", max_length=None if pd.isna(options) else "none")
        assert_optimum(ctpmip.solve(instance), value)


def test_the_tree_on_routes_resumes_from_a_checkpoint_and_serves_a_helper(tmp_path, monkeypatch):
    instance = branchy(1, 16)
    instance = replace(instance, depot=0, required=np.arange(16) == 0).with_rules(routes="any", max_stops=3)
    monkeypatch.setattr(routes, "_NEW_TRIPLES", 0)
    whole = ctpmip.solve(instance)
    assert whole.counts["tree_nodes"] > 2

    def stop_in_the_tree(self, node, split=Splitter.split):
        nodes = split(self, node)
        self._run.clock.expire()
        return nodes

    with monkeypatch.context() as patch:
        patch.setattr(Splitter, "split", stop_in_the_tree)
        assert ctpmip.solve(instance, checkpoint=tmp_path / "saved").status == "feasible"
    problem = reduce(instance).problem
    saved = Checkpoint(tmp_path / "saved", problem).saved
    assert (saved.root.by_routes, len(saved.nodes)) == (True, 2)
    helper = Helper(problem, False, 1)
    outcomes = [
        Clock().complete(partial(helper.explore, Task(node, saved.tour, math.inf), saved.root)) for node in saved.nodes
    ]
    assert ([each.split.nodes for each in outcomes], problem.value(outcomes[-1].tour)) == ([[], []], whole.length)
    resumed = ctpmip.solve(instance, checkpoint=tmp_path / "saved")
    assert (resumed.counts["resumed_nodes"], resumed.status, resumed.length) == (2, "optimal", whole.length)
