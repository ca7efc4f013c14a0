"""A model with too many arcs is refused in little memory, and one that fits is not refused."""

import tracemalloc

import numpy as np
import pandas as pd
import pyomo.environ  # noqa: F401  (here, so that importing it is not measured)
import pytest

import ctpmip
from ctpmip._data import distances, limits
from ctpmip._model import complete_network, count_links
from ctpmip._solver.compile import STAGES, warm_up
from ctpmip._solver.posing import pose
from ctpmip._solver.reduction import reduce

RULES = [
    {},
    {"open": True},
    {"end": "1", "stop_cost": 2},
    {"cover": "most", "max_length": 1500},
    {"routes": "any", "max_stops": 5},
    {"routes": "any", "max_length": 1800, "stop_cost": 2},
    {"routes": "any", "max_length": 900, "open": True},
    {"routes": "any", "max_length": 1700, "end": "1", "stop_cost": 2},
]


@pytest.fixture(autouse=True)
def no_matrix(monkeypatch):
    monkeypatch.setattr(distances, "DENSE_UP_TO", 0)


def scattered(stops, targets, radius=60, **options):
    """The depot is in the middle, and there is a target at each of the first stops."""
    xy = np.random.default_rng(0).uniform(0, 1000, (stops, 2))
    xy[:2] = [500, 500], [520, 510]
    table = pd.DataFrame(np.vstack([xy, xy[2 : targets + 2]]), columns=["x", "y"])
    table["id"] = list(map(str, range(len(table))))
    table["role"] = ["depot", *["optional"] * (stops - 1), *["target"] * targets]
    return ctpmip.Instance.from_table(table, radius=radius, **options)


def refused_within(megabytes, call):
    tracemalloc.start()
    try:
        with pytest.raises(ctpmip.InputError, match="arcs, and the limit is"):
            call()
        return tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("rules", RULES, ids=str)
def test_a_model_is_refused_in_less_than_a_byte_for_each_pair_of_stops(rules, tmp_path):
    warm_up(stages=STAGES)
    instance = scattered(3000, 400, **rules)
    assert refused_within(9, lambda: ctpmip.build_model(instance))
    assert refused_within(9, lambda: ctpmip.export(instance, tmp_path / "model.lp", method="paper"))
    assert refused_within(9, lambda: ctpmip.solve(instance, method="paper", reduction="none"))


def test_several_routes_are_refused_early_in_a_sweep_and_where_only_shortcuts_are_too_many():
    warm_up(stages=STAGES)
    instance = scattered(3000, 400, routes="any")
    assert refused_within(9, lambda: ctpmip.sweep(instance, max_stops=[5], method="paper"))
    rounded = scattered(3000, 3, routes="any", max_stops=5, rounding="nearest")
    assert refused_within(9, lambda: ctpmip.build_model(rounded, reduction="safe"))


def test_a_model_that_pruning_leaves_too_large_is_refused_before_its_edges_are_listed(monkeypatch):
    warm_up(stages=STAGES)
    instance = scattered(3000, 20)
    monkeypatch.setattr("ctpmip._tasks.build.solve_root", lambda *_, **__: None)  # a root that rules out nothing
    assert refused_within(36, lambda: ctpmip.build_model(instance, prune=True))  # half the matrix of costs


@pytest.mark.parametrize("rules", RULES, ids=str)
@pytest.mark.parametrize("options", [{"method": "paper", "reduction": "safe"}, {"reduction": "safe"}, {"prune": True}])
def test_the_limit_is_exactly_the_size_of_the_model(rules, options, monkeypatch):
    instance = scattered(30, 6, **rules)
    links = sum(tail != head for tail, head in ctpmip.build_model(instance, **options).x)
    monkeypatch.setattr(limits, "MAX_LINKS", links)
    assert len(ctpmip.build_model(instance, **options).x) >= links
    monkeypatch.setattr(limits, "MAX_LINKS", links - 1)
    with pytest.raises(ctpmip.InputError, match="arcs, and the limit is"):
        ctpmip.build_model(instance, **options)


@pytest.mark.parametrize("rules", RULES, ids=str)
@pytest.mark.parametrize("rounding", ["none", "nearest"])
def test_an_outline_has_the_costs_of_the_problem_and_no_other_stops(rules, rounding):
    instance = scattered(40, 6, rounding=rounding, **rules)
    outline, problem = pose(instance, outline=True), pose(instance)
    assert isinstance(outline.costs, distances.Distances)
    np.testing.assert_allclose(np.asarray(outline.costs), np.asarray(problem.costs), rtol=1e-14)
    np.testing.assert_allclose(outline.ways, problem.ways, rtol=1e-14)
    if "routes" in rules:
        kept = [reduce(instance, outline=each).problem.stop_origin.tolist() for each in (True, False)]
        assert kept[0] == kept[1]  # so few stops are all in the sample


@pytest.mark.parametrize("rules", RULES, ids=str)
@pytest.mark.parametrize("within_limit", [False, True])
def test_the_links_of_a_model_are_the_legs_of_its_problem(rules, within_limit):
    problem = pose(scattered(40, 6, **rules))
    network = complete_network(problem, np.zeros((problem.size,) * 2, bool), tight=True, within_limit=within_limit)
    legs = problem.legs(within_limit=within_limit)
    expected = np.nonzero(legs if network.directed else np.triu(legs))
    np.testing.assert_array_equal([network.tails, network.heads], expected)
    assert count_links(problem, tight=True, within_limit=within_limit) == len(network.tails)
