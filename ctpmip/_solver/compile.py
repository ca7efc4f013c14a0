"""Loads the Numba kernels, or compiles them on the first run, before any clock starts."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import cache

import numpy as np
from numba.core import event

from ctpmip._base.arrays import Sets
from ctpmip._base.clock import Clock
from ctpmip._base.options import Search
from ctpmip._data import Instance, Places
from ctpmip._data.problem import Problem
from ctpmip._data.result import Progress
from ctpmip._solver.lp.first_order import FirstOrder
from ctpmip._solver.reduction import reduce
from ctpmip._solver.run import Run
from ctpmip._solver.search.improver import Improver
from ctpmip._solver.search.root import solve_root
from ctpmip.heuristics import compile_kernels

_ONE_AT_A_TIME = threading.Lock()


def warm_up(progress: Callable[[Progress], None] | None = None, search: Search = "fast", exact: bool = True) -> None:
    """Make the kernels ready. `progress` hears of the phase "compile" if they are not in the cache on disk."""

    def load() -> None:
        with _ONE_AT_A_TIME, event.install_listener("numba:compile", _Announcer(progress)):
            _load_search(search)
            _load_reduction()
            if exact:
                _load_search("fast")
                _load_root()

    Clock().complete(load)


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, progress: Callable[[Progress], None] | None) -> None:
        self._progress = progress

    def on_start(self, _: object) -> None:
        progress, self._progress = self._progress, None
        if progress is not None:
            progress(Progress(0.0, "compile", None, None))

    def on_end(self, _: object) -> None:
        pass


_load_search = cache(compile_kernels)


@cache
def _load_reduction() -> Problem:
    """Reduce two triangles joined by three cheap edges, and an idle stop. Their LP has a violated blossom."""
    costs = np.full((7, 7), 9.0)
    costs[:3, :3] = costs[3:6, 3:6] = 2.0
    costs[[0, 1, 2, 3, 4, 5], [3, 4, 5, 0, 1, 2]] = 0.0
    np.fill_diagonal(costs, 0.0)
    stops = Places(tuple(range(7)))
    instance = Instance(stops=stops, costs=costs, required=np.arange(7) < 6, targets=Places(()), cover=Sets.of([]))
    return reduce(instance).problem


@cache
def _load_root() -> None:
    run = Run(_load_reduction())
    solve_root(run, Improver(run, None))
    FirstOrder(run).solve(0.0)
