"""A model that is restated for a solver keeps every solution, and has figures that suit it."""

import math
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import sparse

from ctpmip._model import Matrix
from ctpmip._solver.lp.highs import solve_small
from ctpmip._solver.mip.propagation import implied_bounds, tightened
from ctpmip._solver.mip.scaling import SPREAD, scaled

LOWER, UPPER = np.array([0, 0, 0, 0, 0, -1.0]), np.array([1, 1, 1, 1, 1, 2.0])
POINTS = np.array(list(product(*map(np.arange, LOWER, UPPER + 1))))


def _terms(rng):
    """Ordinary, with some huge, or all but equal. They are whole, so that sums of them are exact."""
    terms = rng.integers(-5, 12, 6).astype(float)
    return [terms, terms * np.where(rng.random(6) < 0.3, 1e11, 1), terms + 1e9][rng.integers(3)]


def _model(seed):
    rng = np.random.default_rng(seed)
    rows = np.array([_terms(rng) for _ in range(3)])
    limits = rows @ POINTS[rng.integers(len(POINTS))] + rng.integers(0, 4, 3)
    return Matrix(
        costs=_terms(rng),
        constant=3.0,
        rows=sparse.csc_array(rows),
        row_lower=np.where(rng.random(3) < 0.3, limits - 5, -np.inf),
        row_upper=limits,
        lower=LOWER,
        upper=UPPER,
        integer=np.arange(6) != seed % 12,
        start=None,
        variables=[],
        own=np.zeros(6, bool),
        directed=True,
        links=np.empty((0, 2), int),
        link_columns=np.empty(0, int),
        fixed_links=np.empty(0),
    )


def _solutions(matrix):
    sums = POINTS @ matrix.rows.toarray().T
    return POINTS[((matrix.row_lower <= sums) & (sums <= matrix.row_upper)).all(axis=1)]


def test_tightening_keeps_just_the_solutions_of_a_row():
    smaller = 0
    for seed in range(400):
        rng = np.random.default_rng(seed)
        limit = (terms := _terms(rng)) @ POINTS[rng.integers(len(POINTS))] + rng.integers(-3, 4)
        new_terms, new_limit = tightened(terms, limit, LOWER, UPPER, np.ones(6, bool))
        assert ((POINTS @ new_terms <= new_limit) == (POINTS @ terms <= limit)).all(), seed
        smaller += np.abs(new_terms).max() < 1e-6 * np.abs(terms).max()
    assert smaller >= 30


def test_no_solution_as_good_as_the_ceiling_is_lost():
    reached = Counter()
    for seed in range(400):
        solutions = _solutions(matrix := _model(seed))
        values = solutions @ matrix.costs + 3 + 7
        kept = solutions[values <= (ceiling := np.sort(values)[len(values) // 3] if seed % 5 else math.inf)]
        lower, upper = implied_bounds(matrix, ceiling - 10)
        assert ((lower <= kept) & (kept <= upper)).all(), seed
        model = scaled(matrix, ceiling, 7.0, 0.0)
        assert all(model.matrix.allows(each / model.units, 1e-12) for each in kept), seed
        restated = model.value(kept / model.units @ model.matrix.costs)
        assert restated == pytest.approx(values[values <= ceiling], rel=1e-12), seed
        assert model.floor <= values.min()
        sizes = np.abs(model.matrix.rows.toarray())
        assert (sizes.max(axis=1) <= 4 * SPREAD * sizes.min(axis=1, where=sizes > 0, initial=np.inf)).all(), seed
        reached["fixed"] += (lower == upper).any()
        reached["relaxed"] += sum(model.matrix.allows(each / model.units, 1e-12) for each in POINTS) > len(solutions)
    assert min(reached.values()) >= 40, reached


def test_a_cost_that_no_better_solution_pays_sets_no_scale():
    free = {"row_lower": np.full(3, -np.inf), "row_upper": np.full(3, np.inf)}
    model = scaled(replace(_model(11), costs=np.array([1e13, 3, 5, 8, 11, 0]), **free), 30.0, 0.0, 0.0)
    assert (model.matrix.upper[0], model.matrix.costs[0], model.error < 1e-9) == (0, 0, True)


@pytest.mark.parametrize("integer", [True, False])
def test_a_dear_variable_does_not_hide_the_cheap_ones(integer):
    rows, costs = sparse.csr_array(np.ones((1, 4))), np.array([1e15, 0.003, 0.001, 0.002])
    values = solve_small(costs, rows, np.ones(1), np.full(1, np.inf), np.zeros(4), np.ones(4), np.full(4, integer))
    assert values.tolist() == [0, 0, 1, 0]
