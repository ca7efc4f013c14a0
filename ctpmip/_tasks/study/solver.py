"""This package's methods, in the form that a worker calls."""

from collections.abc import Callable
from importlib import import_module
from typing import cast, get_args

from ctpmip._base.options import Method, Search
from ctpmip._data import Instance
from ctpmip._data.result import Progress, Result
from ctpmip._solver import compile as _compile
from ctpmip._tasks import solve as _solve
from ctpmip._tasks.study.runs import Settings

PACKAGES = ("highspy", "numba", "numpy", "pyomo", "scipy")
"""Those whose versions are recorded."""


def warm_up(progress: Callable[[Progress], None]) -> None:
    """Load all that would otherwise be charged to a worker's first run."""
    for module in ("pandas", "pyomo.environ", "scipy.sparse", "scipy.spatial"):
        import_module(module)
    for search in get_args(Search):
        _compile.warm_up(progress, search)


def solve(instance: Instance, settings: Settings) -> Result:
    if settings.method == "heuristic":
        return _solve.heuristic(
            instance,
            search=settings.search,
            reduction=settings.reduction,
            time_limit=settings.time_limit,
            iterations=settings.iterations,
            seed=settings.seed,
        )
    return _solve.solve(
        instance,
        method=cast(Method, settings.method),
        search=settings.search,
        reduction=settings.reduction,
        time_limit=settings.time_limit,
        gap=settings.gap_limit,
        seed=settings.seed,
        threads=settings.threads,
    )
