"""Instances that are large enough to branch, solved with no heuristic, against dynamic programming over subsets.

With no heuristic to find the optimum first, an invalid cut, elimination or bound shows as a worse plan.
"""

import math
from collections import Counter
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest

from ctpmip._solver.search import route_root
from tests.fleet import all_plans, best_plan_objective, fleet_instance
from tests.ruled import best_objective, ruled_instance
from tests.solver.optima import assert_agrees
from tests.solver.unaided import solve_unaided
from tests.subsets import Oracle, value_of
from tests.tight import FIGURES, tight_instance, worse_plans

MOST_ROUNDS = 150  # a few cases need thousands. Their plans and bounds up to here are checked


@pytest.mark.parametrize(
    ("make", "brute_force"), [(ruled_instance, best_objective), (fleet_instance, best_plan_objective)]
)
def test_the_oracle_equals_brute_force(make, brute_force):
    routes = Counter()
    for seed in range(240):
        oracle, optimum = Oracle(instance := make(seed)), brute_force(instance)
        value = math.inf if optimum is None else -optimum if instance.rules.most else optimum
        assert oracle.value == pytest.approx(value, rel=1e-12), seed
        plan = [] if optimum is None else oracle.plan()
        assert not plan or value_of(instance, plan) == pytest.approx(value, rel=1e-12), seed
        routes[len(plan)] += 1
    assert min(routes[count] for count in range(4 if make is fleet_instance else 2)) >= 5, routes


def test_the_oracle_accepts_just_the_plans_that_brute_force_lists():
    verdicts = Counter()
    for seed in range(60):
        instance, rng = fleet_instance(seed, (4, 5)), np.random.default_rng(seed)
        listed = [sorted(plan) for _, plan in all_plans(instance)]
        for plan in listed[:20]:
            changed = [[stop if rng.random() < 0.8 else int(rng.integers(4)) for stop in route] for route in plan]
            if min(map(len, changed)) > 1 + (instance.rules.end is not None):
                verdicts[valid := sorted(changed) in listed] += 1
                assert (value_of(instance, changed) < math.inf) == valid, (seed, changed)
    assert min(verdicts[True], verdicts[False]) >= 50, verdicts


def _trial(seed, figures, *, several):
    """Solve one case and hold it against the oracle. Returns the words for what it reached."""
    instance, edge = tight_instance(seed, figures, several=several, sizes=(10, 13) if several else (10, 16))
    oracle, rng = Oracle(instance), np.random.default_rng([seed, 7])
    worse = worse_plans(instance, oracle, seed)
    starts = {"no start": None} | ({"near start": worse[0], "poor start": worse[-1]} if worse else {})
    begin = str(rng.choice(list(starts)))
    methods = ["auto", "cut"] if several else ["auto", "cut", "flow", "paper" if len(instance.stops) <= 12 else "flow"]
    method, reduction = str(rng.choice(methods)), ("safe", "none")[rng.integers(2)]
    with patch.object(route_root, "LONGEST_ROUTE", rng.choice([0, 12, 12])):  # 0 keeps the LP on edges
        result = solve_unaided(instance, MOST_ROUNDS, start=starts[begin], method=method, reduction=reduction)
    assert_agrees(result, instance, oracle)
    facts = {
        f"limit just {edge}": edge,
        "tree": result.counts.get("tree_nodes"),
        "MIP": result.counts.get("model_links"),
        "LP on routes": result.counts.get("pricing_rounds"),
        "infeasible by the LP": result.status == "infeasible" and result.counts.get("rounds"),
        "several routes": len(result.routes) > 1,
        "unproven": result.stop_reason != "proof",
    }
    return [begin, result.status, *(word for word, holds in facts.items() if holds)]


@pytest.mark.parametrize("several", [False, True], ids=["one route", "several routes"])
def test_the_solver_equals_the_oracle(several):
    reached, faults = Counter(), {}
    for seed in range(150):
        try:
            reached.update(_trial(seed, figures := FIGURES[seed % len(FIGURES)], several=several))
        except AssertionError as error:
            faults[seed, figures] = str(error)
    least = Counter({"optimal": 80, "tree": 15, "infeasible by the LP": 8, "near start": 15, "poor start": 15})
    least.update({"limit just met": 15, "limit just missed": 15})
    least.update({"LP on routes": 25, "several routes": 40} if several else {"MIP": 10})
    assert not faults
    assert reached >= least
    assert reached["unproven"] <= 5


@pytest.mark.parametrize(
    ("seed", "figures"),
    [(seed, "wide") for seed in (1002, 1007, 1024, 1030, 1064, 1143, 1146)]
    + [(seed, "large unit") for seed in (3022, 3073, 3094)],
)
def test_large_costs_do_not_spoil_the_proof_that_an_lp_on_routes_is_infeasible(seed, figures):
    instance, _ = tight_instance(seed, figures, several=True, sizes=(10, 13))
    oracle = Oracle(instance)
    for start, reduction in product([None, *worse_plans(instance, oracle, seed)[-1:]], ["safe", "none"]):
        result = solve_unaided(instance, MOST_ROUNDS, start=start, method="cut", reduction=reduction)
        assert_agrees(result, instance, oracle)
