"""Takes out of the objective the gains that a bound shows no tour to reach.

A value is measured from the best that is conceivable, such as all the weight covered. So a target of weight 10^15
that no route reaches is in every value, and leaves no digits for the others. But once a bound on the objective is
below that weight, no tour covers the target. Without it every tour has the objective that it had, and a value that
can be told from the next. The same holds for a large prize in a user's objective.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ctpmip._data.problem import Problem
from ctpmip._data.side import Side
from ctpmip._data.terms import Terms
from ctpmip._solver.run import Run

_NEGLIGIBLE = 1e-6  # of the objective's smallest coefficient


def without_unreachable_gains(run: Run) -> Problem | None:
    """The problem to solve next, if the run has ended at a tolerance that such gains made too coarse."""
    problem, terms = run.problem, run.problem.terms
    if terms is None or run.tour is None or not run.proven or not problem.is_coarse(run.value):
        return None
    least = run.value - 2 * run.tolerance(run.value)  # no tour's value is lower, even after rounding
    lighter = None
    if terms.weight_price:
        lighter = _without_heavy_targets(terms, problem.objective(least))
    elif terms.own is not None:
        lighter = _without_large_terms(terms, terms.own, problem.worst_conceivable - least)
    return None if lighter is None else replace(problem, terms=lighter)


def is_sharp(run: Run) -> bool:
    """Whether a run that has closed its gap has a tolerance fine enough to call its tour optimal."""
    problem, terms = run.problem, run.problem.terms
    if terms is None or run.tour is None or not problem.is_coarse(run.value):
        return True
    if without_unreachable_gains(run) is not None:
        return False
    if terms.weight_price or terms.own is None:
        return True  # no target that is left out weighs more than the objective
    # A user's terms may cancel, and then no tolerance is small beside the objective. It must be beside each term.
    lengths = terms.length_price * np.asarray(problem.costs).ravel()
    sizes = np.abs(np.concatenate([lengths, terms.own.nodes[[0]].data, terms.own.edges[[0]].data]))
    return bool(run.tolerance(run.value) <= _NEGLIGIBLE * sizes.min(where=sizes > 0, initial=math.inf))


def _without_heavy_targets(terms: Terms, most_covered: float) -> Terms | None:
    """Under `--cover most`. A tour that covered one of these targets would cover more than any does."""
    heavy, unrounded = terms.weights > most_covered, terms.unrounded
    if not heavy.any() and not terms.lost:
        return None
    weights = np.where(np.isin(unrounded.stand_ins, [-1, *terms.optional_origin[heavy]]), 0.0, unrounded.weights)
    total, unrounded = math.fsum(weights.tolist()), replace(unrounded, weights=weights)
    return replace(terms, weights=terms.weights * ~heavy, lost=0.0, total=total, shift=total, unrounded=unrounded)


def _without_large_terms(terms: Terms, own: Side, most_saved: float) -> Terms | None:
    """No tour is more than `most_saved` better than the worst conceivable.

    A binary variable with a larger coefficient would save more than that at its cheaper end, so it is never there.
    """
    nodes, edges = own.nodes.tolil(), own.edges.copy()
    costs = own.nodes[[0]].toarray()[0]
    binary = np.append(np.ones(own.size, bool), own.integer & (own.column_upper == 1))
    fixed, unused = binary & (np.abs(costs) > most_saved), (edges.indices == 0) & (-edges.data > most_saved)
    if not fixed.any() and not unused.any():
        return None
    nodes[0, np.flatnonzero(fixed)], edges.data[unused] = 0.0, 0.0
    offset = math.fsum([own.offset, *costs[fixed].clip(0).tolist()])
    own = replace(own, nodes=nodes.tocsr(), edges=edges, offset=offset)
    own = replace(own, constant=-own.least_objective)
    return replace(terms, own=own, shift=own.constant - offset)
