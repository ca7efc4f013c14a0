"""Rows as modellers write them: with decimals, a big M, and variables whose bounds stand for none."""

import math
from itertools import pairwise, permutations

import numpy as np
import pyomo.environ as pyo
import pytest

import ctpmip
from tests.solver.optima import assert_optimum

STOPS, SETS = range(1, 5), [[1, 3], [2, 3], [2, 4]]
SHARES = [None, 0.1, 0.2, 0.25, 0.7]


def _share(tour):
    return round(sum(SHARES[stop] for stop in tour[1:]), 9)


def _shares(model):
    return sum(SHARES[stop] * model.y[stop] for stop in STOPS)


def switched_limit(model, costs, big, bound):
    """Each of these adds rows, and returns a term for the objective and that term's value for a tour."""
    model.row = pyo.Constraint(expr=_shares(model) <= 0.3 + big * (1 - model.y[0]))
    return 0, lambda tour: 0 if _share(tour) <= 0.3 else math.inf


def budget_left(model, costs, big, bound):
    model.left = pyo.Var(bounds=(0, bound))
    model.row = pyo.Constraint(expr=_shares(model) + model.left == 0.3)
    return 100 * model.left, lambda tour: 100 * (0.3 - _share(tour)) if _share(tour) <= 0.3 else math.inf


def deviation(model, costs, big, bound):
    model.over, model.under = pyo.Var(bounds=(0, bound)), pyo.Var(bounds=(0, bound))
    model.row = pyo.Constraint(expr=_shares(model) - 0.5 == model.over - model.under)
    return 90 * (model.over + model.under), lambda tour: 90 * abs(_share(tour) - 0.5)


def fixed_charge(model, costs, big, bound):
    model.bought = pyo.Var(STOPS, bounds=(0, bound))
    model.rows = pyo.Constraint(STOPS, rule=lambda m, k: m.bought[k] <= big * m.y[k])
    model.enough = pyo.Constraint(expr=sum(model.bought.values()) >= 0.3)
    return sum(400 / k * model.bought[k] for k in STOPS), lambda tour: 120 / max(tour)


def longest_leg(model, costs, big, bound):
    model.longest = pyo.Var(bounds=(bound and -bound, bound))
    model.rows = pyo.Constraint(list(model.x), rule=lambda m, i, j: m.longest >= costs[i, j] * m.x[i, j])
    return 9 * model.longest, lambda tour: 9 * costs[tour, np.roll(tour, -1)].max()


def arrival_times(model, costs, big, bound):
    model.time, arcs = pyo.Var([0, *STOPS], bounds=(0, bound)), [(i, j) for i, j in model.x if j not in (0, i)]
    slack = min(big, 1e6)
    model.rows = pyo.Constraint(
        arcs, rule=lambda m, i, j: m.time[j] >= m.time[i] + costs[i, j] - slack * (1 - m.x[i, j])
    )
    return sum(model.time.values()), lambda tour: np.cumsum([costs[leg] for leg in pairwise(tour)]).sum()


@pytest.mark.parametrize("way", ["default", "solver first", "solver alone"])
@pytest.mark.parametrize(("big", "bound"), [(1e4, None), (1e5, 1e3), (1e6, 1e9), (1e9, 1e15)])
@pytest.mark.parametrize("add", [switched_limit, budget_left, deviation, fixed_charge, longest_leg, arrival_times])
def test_it_equals_brute_force(add, big, bound, way):
    points = np.random.default_rng(round(math.log10(big))).random((5, 2)) * 100
    costs = np.linalg.norm(points[:, None] - points, axis=2)
    model = ctpmip.build_model(ctpmip.Instance.from_matrix(costs, cover_sets=SETS, depot=0), method="paper")
    term, value = add(model, costs, big, bound)
    model.length_3_3.set_value(model.length_3_3.expr + term)
    if way == "solver alone":
        model.on_the_flow = pyo.Constraint(expr=sum(model.z.values()) >= 0)
    tours = [[0, *rest] for size in STOPS for rest in permutations(STOPS, size)]
    tours = [tour for tour in tours if all(set(stops) & set(tour) for stops in SETS)]
    optimum = min(costs[tour, np.roll(tour, -1)].sum() + value(tour) for tour in tours)
    assert_optimum(result := ctpmip.solve(model, method="auto" if way == "default" else "flow"), optimum)
    assert max(moment.bound or 0 for moment in result.history) <= optimum * (1 + 1e-9)


def test_distances_on_a_grid_that_differ_by_rounding_are_no_near_ties():
    points = np.array([(0.1 * i + 0.3, 0.1 * j + 0.7) for i in range(3) for j in range(4)])
    instance = ctpmip.Instance.from_matrix(np.linalg.norm(points[:, None] - points, axis=2), required=[0, 3, 5, 8, 11])
    assert ctpmip.solve(instance, method="paper", reduction="none").closed_by == "paper"
