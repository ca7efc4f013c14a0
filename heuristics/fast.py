"""The default search: GRASP restarts, annealed over shakes and a variable neighbourhood descent, then recombined."""

import math
import time
from collections import deque
from collections.abc import Callable
from itertools import count

import numpy as np

from .anneal import UNLIMITED, anneal, complete, improve, load
from .arrays import Floats, Indices, Longs, Stops
from .graph import build_graph
from .measured import Costs
from .recombine import cross, new_nursery
from .search import Run, Search
from .support import follow_support
from .tour import new_tour

HEAT = 1.1  # first temperature of a round, in mean edges of the tour
LEAST_HEAT = 0.04  # a tour that follows an LP solution starts between the two
ROUND_PER_STOP, ROUND_PER_REQUIRED = 12, 2  # iterations of a round, for each visited stop of either kind
LONG_TOUR = 70  # stops. In a tour many times as long, slow cooling gains more than a population does
POPULATION = 150  # of the last rounds' tours
PATIENCE = 3  # generations with no better child
EFFORT_PER_STOP, MOST_EFFORT = 24, 30_000  # default iterations


class FastSearch(Search):
    """An iteration is one shake and the descent that follows it."""

    def __init__(self, costs: Costs, set_start: Indices, set_members: Indices, *, exactly_one: bool, seed: int):
        super().__init__(costs)
        self._graph = build_graph(self._costs, self._missing, set_start, set_members, exactly_one)
        self._tour = new_tour(self._graph, seed)
        self._best = np.zeros(len(costs), np.int64)  # of the round in hand
        self._nursery = new_nursery(self._graph)
        self._founders: deque[Longs] = deque(maxlen=POPULATION)
        self._new_founders = 0
        self._required = np.zeros(len(costs), bool)
        self._required[set_members[set_start[:-1][np.diff(set_start) == 1]]] = True
        self._random = np.random.default_rng(seed % 2**64)

    @property
    def default_iterations(self) -> int:
        size = len(self._costs)
        entries, sets = len(self._graph.set_members), len(self._tour.sets)
        weight = 1 + entries / size / 50 + entries / sets / 15  # many or large sets make an iteration dearer
        return min(3 * size * size, EFFORT_PER_STOP * size, math.ceil(MOST_EFFORT / weight))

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

        It is crossed with those of earlier rounds and with `best`, so the result is never longer than that.
        """
        run = Run(self._measure, should_stop=should_stop)
        if best is not None:
            run.offer(best)
        self._begin(run, follow_support(self._costs, tails, heads, values, self._random))
        self._anneal(run, iterations, HEAT * (LEAST_HEAT / HEAT) ** self._random.random())
        self._breed(run)
        return run.best

    def _search(self, run: Run, iterations: float, start: Indices | None) -> None:
        """Two rounds in three start from a new construction, and the third from the best tour."""
        fresh, done = np.empty(0, np.int64), 0
        self._begin(run, fresh if start is None else start)
        for number in count(1):
            required = int(self._required[self._round_best].sum())
            chosen = len(self._round_best) - required
            wanted = ROUND_PER_REQUIRED * required + max(ROUND_PER_STOP, (chosen / LONG_TOUR) ** 2) * chosen
            length = int(min(max(wanted, 100, done // POPULATION), iterations - done))
            self._anneal(run, length, HEAT)
            done += length
            self._breed(run, last=done >= iterations)
            if done >= iterations or run.over():
                return
            self._begin(run, fresh if run.best is None or number % 3 else run.best)

    def _breed(self, run: Run, *, last: bool = False) -> None:
        """Cross the round's tour with the best. Whenever such tours have grown by half, evolve them all afresh."""
        self._founders.append(self._round_best.copy())
        self._improve_best(run, self._founders[-1])
        self._new_founders += 1
        if last or 3 * self._new_founders >= max(len(self._founders), 9):
            self._new_founders = 0
            self._evolve(run, list(self._founders))

    def _evolve(self, run: Run, population: list[Longs]) -> None:
        """Each tour gives way to its child by another, until none has a better one."""
        idle = 0
        while idle < PATIENCE and len(population) > 1:
            idle += 1
            order = self._random.permutation(len(population)).tolist()
            for mother, father in zip(order, order[1:] + order[:1], strict=True):
                if run.over():
                    return
                if self._cross(run, population[mother], population[father]):
                    population[mother], idle = self._round_best.copy(), 0
        for tour in population[:: 1 + len(population) // 4]:
            self._improve_best(run, tour)

    def _improve_best(self, run: Run, father: Longs) -> None:
        while run.best is not None and not run.over() and self._cross(run, (best := run.best).astype(np.int64), father):
            if run.best is best:
                return

    def _cross(self, run: Run, mother: Longs, father: Longs) -> bool:
        """Whether they have a child that is shorter than the mother, which is then the round's best."""
        if min(len(mother), len(father)) < 4 or not cross(self._graph, self._tour, self._nursery, mother, father):
            return False
        improve(self._graph, self._tour, self._best, UNLIMITED, 0, 0, 0.0, 0.0)
        if self._tour.state["best_length"] < run.value:
            run.offer(self._round_best)
        return True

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
