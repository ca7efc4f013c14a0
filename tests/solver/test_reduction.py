import numpy as np
import pytest

import ctpmip
from ctpmip._data.problem import Problem
from ctpmip._solver.reduction import reduce
from tests.brute import extremes, random_instance

# A and B are required, and C, which covers nothing, is a shortcut between them.
SHORTCUT = np.array([[0, 10, 1], [10, 0, 1], [1, 1, 0]])


def as_instance(problem: Problem):
    return ctpmip.Instance.from_matrix(
        problem.costs, cover_sets=[members.tolist() for members in problem.sets], exactly_one=problem.exactly_one
    )


def test_an_exact_reduction_keeps_the_optimum():
    removed = np.zeros(3, int)
    for seed in range(384):
        instance = random_instance(seed, sizes=(3, 7))
        if instance.exactly_one:
            continue
        optimum, _ = extremes(instance)
        for rules in ("safe", "paper"):
            reduced = reduce(instance, rules)
            assert reduced.exact or rules == "paper"
            if reduced.exact:
                assert extremes(as_instance(reduced.problem))[0] == (optimum and pytest.approx(optimum)), (seed, rules)
            removed += [len(reduced.covered_targets), len(reduced.idle_stops), len(reduced.implied_targets)]
    assert removed.min() > 50


def test_each_rule_names_what_it_removes():
    xy = np.array([[0, 0], [1, 0], [5, 0], [6, 0], [9, 9]])
    costs = np.abs(xy[:, None] - xy).sum(axis=2)
    instance = ctpmip.Instance.from_matrix(costs, cover_sets=[[0, 1], [2, 3], [2, 3, 4], [2, 3]], required=[0])
    safe, paper, none = (reduce(instance, rules) for rules in ("safe", "paper", "none"))
    assert safe.covered_targets.tolist() == paper.covered_targets.tolist() == [0]
    assert (safe.implied_targets.tolist(), safe.idle_stops.tolist()) == ([2, 3], [1, 4])
    assert (paper.implied_targets.tolist(), paper.idle_stops.tolist()) == ([], [1])
    assert none.after == none.before


def test_the_safe_reduction_keeps_a_shortcut():
    result = ctpmip.solve(ctpmip.Instance.from_matrix(SHORTCUT, required=[0, 1]))
    assert (result.status, result.length) == ("optimal", 12)


@pytest.mark.parametrize("method", ["flow", "cut", "paper"])
def test_the_papers_reduction_claims_nothing_once_it_drops_a_shortcut(method):
    instance = ctpmip.Instance.from_matrix(SHORTCUT, required=[0, 1])
    result = ctpmip.solve(instance, method=method, reduction="paper")
    assert (result.status, result.stop_reason) == ("feasible", "reduced graph solved")
    assert (result.length, result.bound) == (20, None)
    assert all(moment.bound is None for moment in result.history)
    assert ctpmip.solve(instance, method=method, reduction="paper", start=[0, 2, 1]).length == 12


def test_the_papers_reduction_does_not_call_a_cut_bridge_infeasible():
    instance = ctpmip.Instance.from_matrix([[0, 1, np.inf], [np.inf, 0, 1], [1, np.inf, 0]], required=[0, 1])
    assert ctpmip.solve(instance, reduction="paper").status == "unknown"
    assert ctpmip.solve(instance).length == 3
