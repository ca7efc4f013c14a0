"""Loads the Numba kernels that a run needs, or compiles them, before any clock starts."""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from numba.core import event

from ctpmip._base.arrays import Sets
from ctpmip._base.child import Child, ChildLost, connect, cores
from ctpmip._base.clock import Clock
from ctpmip._base.options import Search
from ctpmip._data import Instance, Places
from ctpmip._data.distances import Costs, Distances
from ctpmip._data.geometry import Geometry
from ctpmip._data.problem import Problem
from ctpmip._data.result import Progress
from ctpmip._solver import reduction
from ctpmip._solver.lp.engine import Solution, Trial
from ctpmip._solver.lp.first_order import FirstOrder
from ctpmip._solver.lp.relaxation import Relaxation
from ctpmip._solver.run import Run
from ctpmip._solver.search.heuristic import is_ruled
from ctpmip._solver.search.improver import Improver
from ctpmip._solver.search.root import APPROXIMATE_FROM, first_lp, solve_root
from ctpmip._solver.search.route_root import root_on_routes
from ctpmip.heuristics import compile_kernels
from ctpmip.heuristics.cache import TROUBLES, KernelCache, delete_kernels

_ONE_AT_A_TIME = threading.Lock()
_SEARCHES = ("fast", "paper", "ruled", "fleet", "fast, measured", "ruled, measured")
_FOUR_POINTS = Distances(Geometry(), np.eye(4, 3))
_FORMER_FOLDERS = ("", "_exact")  # of the package, where earlier versions had kernels


@cache
def _load_reduction() -> Problem:
    """Reduce two triangles joined by three cheap edges, and an idle stop. Their LP has a violated blossom."""
    costs = np.full((7, 7), 9.0)
    costs[:3, :3] = costs[3:6, 3:6] = 2.0
    costs[[0, 1, 2, 3, 4, 5], [3, 4, 5, 0, 1, 2]] = 0.0
    np.fill_diagonal(costs, 0.0)
    stops = Places(tuple(range(7)))
    instance = Instance(stops=stops, costs=costs, required=np.arange(7) < 6, targets=Places(()), cover=Sets.of([]))
    return reduction.reduce(instance).problem


def _load_root() -> None:
    run = Run(_load_reduction())
    solve_root(first_lp(run, Improver(run, None)))


def _load_first_order() -> None:
    run = Run(_load_reduction())
    Relaxation(run, FirstOrder(run)).engine.probe([Trial(0, 0.0, 0.0)], 0.0)


def _load_measured_pricing() -> None:
    run = Run(replace(_load_reduction(), travel=Distances(Geometry(), np.eye(6, 3))))
    lp = Relaxation(run, FirstOrder(run))
    lp.price(Solution(None, np.zeros(lp.fixed_rows)))


def _load_routes() -> None:
    """Three stops in routes of two, where the LP has half of each."""
    instance = Instance(
        stops=Places((0, 1, 2, 3)),
        costs=1 - np.eye(4),
        required=np.ones(4, bool),
        targets=Places(()),
        cover=Sets.of([]),
        depot=0,
    )
    run = Run(reduction.reduce(instance.with_rules(routes="any", max_stops=2)).problem)
    root_on_routes(first_lp(run, Improver(run, None)), 0)


STAGES: dict[str, Callable[[], object]] = {
    "fast": cache(partial(compile_kernels, "fast")),
    "paper": cache(partial(compile_kernels, "paper")),
    "ruled": cache(partial(compile_kernels, "ruled")),
    "fleet": cache(partial(compile_kernels, "fleet")),
    "fast, measured": cache(partial(compile_kernels, "fast", _FOUR_POINTS)),
    "ruled, measured": cache(partial(compile_kernels, "ruled", _FOUR_POINTS)),
    "reduction": _load_reduction,
    "root": cache(_load_root),
    "first order": cache(_load_first_order),
    "routes": cache(_load_routes),
    "pricing, measured": cache(_load_measured_pricing),
}
"""The kernels in groups, each with the function that calls them all once."""

_FOR_FLEETS = ("fleet", "routes")
_USUAL = tuple(stage for stage in STAGES if "measured" not in stage and stage not in _FOR_FLEETS)


def stages_for(instance: Instance, search: Search, *, exact: bool, own_rows: bool = False) -> set[str]:
    if instance.rules.several:
        return {"fleet", "reduction", *(("root", "first order", "routes") if exact else ())}
    ruled = own_rows or instance.rules.selective
    stages = {"ruled" if ruled else search, "reduction", *(("ruled" if ruled else "fast", "root") if exact else ())}
    stages |= {"first order"} if exact and len(instance.stops) + 1 >= APPROXIMATE_FROM else set()
    return stages if own_rows else _for_costs(stages, instance._costs)


def stages_of(problem: Problem) -> set[str]:
    """For a helper in the tree."""
    if problem.fleet:
        return {*_FOR_FLEETS, "root", "first order"}
    return _for_costs({"ruled" if is_ruled(problem) else "fast", "root", "first order"}, problem.travel)


def _for_costs(stages: set[str], costs: Costs) -> set[str]:
    if not isinstance(costs, Distances):
        return stages
    return {f"{stage}, measured" if stage in ("fast", "ruled") else stage for stage in stages} | {"pricing, measured"}


def warm_up(progress: Callable[[Progress], None] | None = None, stages: Collection[str] = _USUAL) -> tuple[str, ...]:
    """Make these kernels ready, and return a sentence for each trouble with their cache on disk.

    `progress` hears of the phase "compile" if they are not in the cache.
    """

    def load() -> tuple[str, ...]:
        with _ONE_AT_A_TIME:
            loader = _Loader(progress, [stage for stage in STAGES if stage in stages])
            with event.install_listener("numba:compile", loader):
                loader.load()
            return tuple(TROUBLES.popitem()[0] for _ in range(len(TROUBLES)))

    return Clock().complete(load)


class _Loader(event.Listener):  # type: ignore[misc]
    """While a search is compiled here, a second process compiles the other stages into the cache."""

    def __init__(self, progress: Callable[[Progress], None] | None, stages: list[str]) -> None:
        self._progress, self._stages = progress, stages
        self._compiling = False
        self._helper: Child | None = None

    def load(self) -> None:
        try:
            while self._stages:
                if self._helper is not None and self._stages[0] not in _SEARCHES:
                    with suppress(ChildLost):  # what it did not save is compiled here
                        self._helper.receive()
                STAGES[self._stages[0]]()
                del self._stages[0]
        finally:
            if self._helper is not None:
                self._helper.close()

    def on_start(self, _: object) -> None:
        if self._compiling:
            return
        self._compiling = True
        if self._progress is not None:
            self._progress(Progress(0.0, "compile", None, None))
        if (kept := _a_cache()) is None:
            return
        _delete_former_kernels(kept)
        if self._stages[0] in _SEARCHES and "root" in self._stages and cores() > 1:
            with suppress(OSError):
                self._helper = Child(__name__)
                self._helper.send([stage for stage in self._stages if stage not in _SEARCHES])

    def on_end(self, _: object) -> None:
        pass


def _a_cache() -> Any:
    """The cache of one of the solver's kernels, or None if no folder can hold any."""
    found = vars(reduction)["_supersets"]._cache
    return found if isinstance(found, KernelCache) else None


def _delete_former_kernels(kept: Any) -> None:
    """Saving a kernel clears its own folder of older ones. These folders now have none to save."""
    for name in _FORMER_FOLDERS:
        folder = Path(__file__).parents[1] / name
        elsewhere = Path(kept.cache_path).with_name(kept._impl.locator.get_suitable_cache_subpath(folder / "any.py"))
        for place in (folder / "__pycache__", elsewhere):
            delete_kernels(place)
            with suppress(OSError):
                place.rmdir()
                folder.rmdir()


def _main() -> None:
    receive, send = connect()
    for stage in receive():
        STAGES[stage]()
        send(stage)


if __name__ == "__main__":
    _main()
