"""The two public ways to run: to a proof, or the heuristic alone."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ctpmip._base.files import FilePath
from ctpmip._base.options import HeuristicOptions, Method, ProofOptions, Reduction, Search, SolveOptions
from ctpmip._data import Instance
from ctpmip._data.result import Progress, Result
from ctpmip._tasks.running import Start, run_instance


def solve(
    instance: Instance | Any,
    *,
    method: Method = "auto",
    search: Search = "fast",
    reduction: Reduction = "safe",
    time_limit: float | None = None,
    gap: float = 0.0,
    seed: int = 0,
    threads: int = 1,
    solver: str | None = None,
    start: Start | None = None,
    progress: Callable[[Progress], None] | None = None,
    checkpoint: FilePath | None = None,
    scheduler: str | None = None,
    certificate: FilePath | None = None,
) -> Result:
    """Find the best covering tour and prove it so, or return the best tour and bound at a limit.

    `time_limit` is in seconds, and `gap` a fraction of the objective. `start` is a tour of your own, or a function from
    instance and seed to one: it takes the heuristic's place in the result, which is never worse. `progress` is called,
    from another thread, whenever the phase, length or bound changes. Ctrl-C raises `Interrupted`, which holds the
    result so far. `solver` names one of Pyomo's, to take the model in place of HiGHS. A long proof is saved in,
    and resumed from, the file `checkpoint`, and shared with the Dask cluster whose `scheduler` has this address.
    `certificate` names a file for a proof of the result, which `verify` checks.

    In place of an instance, give a model from `build_model` with linear constraints, variables or an objective of your
    own. Its variables are left at the solution.
    """
    options, proof = SolveOptions.of(locals()), ProofOptions.of(locals())
    if options.solver is not None or options.method in ("flow", "paper"):
        proof.refuse(
            f"{'--solver' if options.solver else f'--method {options.method}'} gives the search to a MIP solver"
        )
    if hasattr(instance, "as_built"):
        from ctpmip._tasks.solve_model import solve_model

        return solve_model(instance, options, start, progress, proof)
    return run_instance(instance, options, start, progress, proof=proof)


def heuristic(
    instance: Instance,
    *,
    search: Search = "fast",
    reduction: Reduction = "safe",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    start: Start | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Run the heuristic alone, until the first limit. With no limit, its effort scales with the instance."""
    return run_instance(instance, HeuristicOptions.of(locals()), start, progress)
