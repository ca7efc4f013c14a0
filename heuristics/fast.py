"""The default search: GRASP restarts, annealed over shakes and a variable neighbourhood descent, then recombined."""

import math
import time
from collections import deque
from collections.abc import Callable
from itertools import count

import numpy as np

from .anneal import anneal, complete, load
from .arrays import Floats, Indices, Longs, Stops
from .graph import build_graph
from .recombine import recombine
from .search import Run, Search
from .support import follow_support
from .tour import new_tour

HEAT = 0.7  # first temperature of a round, in mean edges of the tour
POLISH_HEAT = 0.4  # the same, for a tour that follows an LP solution
ROUND_PER_STOP = 30  # iterations of the first rounds, for each visited stop
ROUND_GROWTH = 8  # later rounds last as long as the run so far, divided by this
ELITE = 6  # earlier rounds that a new tour is recombined with
EFFORT_PER_STOP, EFFORT_PER_REQUIRED, MOST_EFFORT = 40, 20, 30_000  # default iterations


class FastSearch(Search):
    """An iteration is one shake and the descent that follows it."""

    def __init__(self, costs: Floats, set_start: Indices, set_members: Indices, *, exactly_one: bool, seed: int):
        super().__init__(costs)
        self._graph = build_graph(self._costs, self._missing, set_start, set_members, exactly_one)
        self._tour = new_tour(self._graph, seed)
        self._best = np.zeros(len(costs), np.int64)  # of the round in hand
        self._guided_elite: deque[Longs] = deque(maxlen=ELITE)
        self._random = np.random.default_rng(seed % 2**64)

    @property
    def default_iterations(self) -> int:
        size, required = len(self._costs), int((np.diff(self._graph.set_start) == 1).sum())
        entries, sets = len(self._graph.set_members), len(self._tour.sets)
        weight = 1 + entries / size / 50 + entries / sets / 15  # many or large sets make an iteration dearer
        wanted = EFFORT_PER_STOP * size + EFFORT_PER_REQUIRED * min(required, size)
        return min(3 * size * size, wanted, math.ceil(MOST_EFFORT / weight))

    def guided(
        self,
        tails: Indices,
        heads: Indices,
        values: Floats,
        iterations: int,
        *,
        best: Indices | None = None,
        should_stop: Callable[[], bool] | None = None,
    ) -> Stops | None:
        """A tour that follows the edges of a fractional solution, with values from 0 to 1, and is then polished.

        It is recombined with those of earlier calls and with `best`, so the result is never longer than that.
        """
        run = Run(self._measure, should_stop=should_stop)
        if best is not None:
            run.offer(best)
        self._begin(run, follow_support(self._costs, tails, heads, values, self._graph.symmetric, self._random))
        self._anneal(run, iterations, POLISH_HEAT)
        self._cross(run, self._guided_elite)
        return run.best

    def _search(self, run: Run, iterations: float, start: Indices | None) -> None:
        """Anneal in rounds, which start in turn from a new construction and from the best tour."""
        fresh = np.empty(0, np.int64)
        elite: deque[Longs] = deque(maxlen=ELITE)
        self._begin(run, fresh if start is None else start)
        done = 0
        for number in count(1):
            length = max(ROUND_PER_STOP * len(self._round_best), done // ROUND_GROWTH)
            if iterations - done < 1.5 * length:
                length = int(iterations - done)
            self._anneal(run, length, HEAT)
            done += length
            self._cross(run, elite)
            if done >= iterations or run.over():
                return
            self._begin(run, fresh if run.best is None or number % 2 else run.best)

    def _cross(self, run: Run, elite: deque[Longs]) -> None:
        """Recombine the round's best tour with the best of all, and with those of earlier rounds."""
        child = self._round_best
        if run.best is not None:
            run.offer(recombine(self._graph, run.best, child, run.over))
        for other in elite:
            child = recombine(self._graph, child, other, run.over)
        if elite and run.best is not None:
            run.offer(child)
            run.offer(recombine(self._graph, run.best, child, run.over))
        elite.append(child.copy())

    def _begin(self, run: Run, order: Indices) -> None:
        """Make a local optimum from these stops. A run that is over still gets a valid tour."""
        load(self._graph, self._tour, order.astype(np.int64))
        while stages := complete(self._graph, self._tour, self._best, 50):
            if run.over() and stages == 1:
                break
        run.offer(self._round_best)

    def _anneal(self, run: Run, iterations: int, heat: float) -> None:
        edges = self._costs[self._round_best, np.roll(self._round_best, -1)]
        heat *= float(edges[edges < self._missing].sum()) / len(edges)
        began = time.perf_counter()
        allowed = 0.95 * run.seconds_left  # the rest is for recombination
        for begin, end in run.slices(iterations, 8):
            spent = time.perf_counter() - began
            if spent >= allowed:
                break
            in_time = begin * allowed / spent if begin else math.inf  # cool faster if the time would run out first
            total = float(max(end, min(iterations, in_time)))
            before = self._tour.state["best_length"]
            anneal(self._graph, self._tour, self._best, begin, end, total, heat)
            if self._tour.state["best_length"] < before:
                run.offer(self._round_best)

    @property
    def _round_best(self) -> Longs:
        return self._best[: self._tour.state["best_size"]]
