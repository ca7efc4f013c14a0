"""Runs an exact method with no heuristic to help it."""

import numpy as np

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
