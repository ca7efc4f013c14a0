"""This package's methods, in the form that a worker calls."""

from collections.abc import Callable
from importlib import import_module

from ctpmip._data import Instance
from ctpmip._data.result import Progress, Result
from ctpmip._solver import compile as kernels
from ctpmip._tasks import solve as tasks
from ctpmip._tasks.study.runs import Settings

PACKAGES = ("highspy", "numba", "numpy", "pyomo", "scipy")
"""Those whose versions are recorded."""


def warm_up(progress: Callable[[Progress], None]) -> None:
    """Load all that would otherwise be charged to a worker's first run."""
    for module in ("pandas", "pyomo.environ", "scipy.sparse", "scipy.spatial"):
        import_module(module)
    kernels.warm_up(progress)


def solve(instance: Instance, settings: Settings) -> Result:
    task = tasks.heuristic if settings.method == "heuristic" else tasks.solve
    return task(instance, **settings.own.keywords())
