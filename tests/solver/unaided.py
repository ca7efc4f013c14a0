"""Runs an exact method with no heuristic to help it."""

import math
from unittest.mock import patch

import numpy as np

import ctpmip
from ctpmip._solver.methods import prove
from ctpmip._solver.reduction import reduce
from ctpmip._solver.run import Run


def prove_unaided(instance, method, start=None, reduction="none"):
    """The finished run, and every bound that it reported."""
    problem, bounds = reduce(instance, reduction).problem, []
    run = Run(problem, progress=lambda moment: bounds.append(moment.bound or 0.0))
    if start is not None:
        run.offer(np.searchsorted(problem.stop_origin, start[np.isin(start, problem.stop_origin)]))
    run.clock.supervise(lambda: prove(run, method))
    return run, bounds


class _NoSearch:
    """Takes the heuristic's place, and finds nothing."""

    default_iterations = 1

    def run(self, *_, **__):
        return None

    guided = run


def solve_unaided(instance, most_rounds=math.inf, **options):
    """The result of `solve`, with no search for tours, nor for what would make impossible rules possible.

    After so many rounds of the LP it ends as at a time limit, but at the same point on any machine.
    """

    def over(run, over=Run.over):
        if run.counts["rounds"] > most_rounds:
            run.clock.expire()
        return over(run)

    with (
        patch.multiple("ctpmip._tasks.running", make_search=lambda *_: _NoSearch(), remedies=lambda *_: ()),
        patch.object(Run, "over", over),
    ):
        return ctpmip.solve(instance, **options)


def branchy(seed=7, size=24):
    """A small instance that the root leaves open, since neither its costs nor its sets follow any geometry."""
    rng = np.random.default_rng(seed)
    costs = np.triu(rng.integers(1, 100, (size, size)), 1)
    sets = [rng.choice(size, 3, replace=False).tolist() for _ in range(size + 6)]
    return ctpmip.Instance.from_matrix(costs + costs.T, cover_sets=sets)
