"""The search under rules, which also chooses whom to cover: restarts, each annealed."""

import math
import time
from collections.abc import Callable
from itertools import count

import numpy as np

from .arrays import Floats, Indices, Longs, Stops
from .goal import Aims, new_goal
from .graph import build_graph
from .measured import Costs
from .search import Run, Search
from .support import follow_support
from .tour import new_tour
from .venture import start_from, venture

HEAT, POLISH_HEAT = 1.0, 0.4  # the first temperature of a round, in mean legs
ROUND_PER_STOP = 8  # iterations of the first rounds, for each visited stop
ROUND_GROWTH = 8  # later rounds last as long as the run so far, divided by this
EFFORT_PER_STOP, MOST_EFFORT = 20, 10_000  # default iterations


class RuledSearch(Search):
    """An iteration is one shake and the settling that follows it. With `exactly_one`, no set is visited twice."""

    def __init__(
        self, costs: Costs, set_start: Indices, set_members: Indices, aims: Aims, *, exactly_one: bool, seed: int
    ):
        super().__init__(costs)
        graph = build_graph(self._costs, self._missing, set_start, set_members, exactly_one)
        if aims.max_size < len(costs) and (not isinstance(costs, np.ndarray) or np.isfinite(costs).all()):
            graph = graph._replace(reach=0)  # a shortcut is one more stop
        self._graph, self._aims = graph, aims
        self._tour, self._goal = new_tour(graph, seed), new_goal(aims, costs.diagonal())
        self._tour.sets["visits"] = 1 - aims.times
        self._total = float(aims.weights[np.isfinite(aims.weights)].sum())
        self._best = np.zeros(len(costs), np.int64)
        self._random = np.random.default_rng(seed % 2**64)

    @property
    def default_iterations(self) -> int:
        size = len(self._costs)
        weight = 1 + len(self._graph.set_members) / size / 20 + size / 1000
        return min(10 * size * size, EFFORT_PER_STOP * size + 500, math.ceil(MOST_EFFORT / weight))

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
        """A tour that follows the edges of a fractional solution. It takes nothing from `best`, and may be worse."""
        run = Run(self._measure, should_stop=should_stop)
        order = follow_support(self._costs, tails, heads, values, self._random)
        self._round(run, order, iterations, POLISH_HEAT)
        return run.best

    def _measure(self, tour: Indices) -> tuple[float, float]:
        aims, length = self._aims, super()._measure(tour)[0]
        length = self._goal.alone[tour[0]] if len(tour) == 1 else length - aims.surcharge * (len(tour) > 2)
        visited = np.zeros(len(self._costs), bool)
        visited[tour] = True
        visits = np.diff(np.append(0, np.cumsum(visited[self._graph.set_members]))[self._graph.set_start])
        lost = math.fsum(aims.weights[visits < aims.times].tolist())
        if math.inf in (length, lost):
            return math.inf, math.inf
        return aims.length_price * length + aims.weight_price * lost, length

    def _search(self, run: Run, iterations: float, start: Indices | None) -> None:
        """Rounds start in turn from a new construction and from the best tour."""
        done = 0
        for number in count():
            length = max(ROUND_PER_STOP * int(self._tour.state["size"]), 100, done // ROUND_GROWTH)
            length = int(iterations - done) if iterations - done < 1.5 * length else length
            order = run.best if run.best is not None and number % 2 == (start is None) else np.empty(0, np.int64)
            self._round(run, order, length, HEAT)
            done += length
            if done >= iterations or run.over():
                return

    def _round(self, run: Run, order: Indices, iterations: int, heat: float) -> None:
        """Settle these stops, or a random one, and anneal. A run that is over still gets a tour."""
        graph, tour, goal = self._graph, self._tour, self._goal
        order = order if len(order) else self._random.integers(len(self._costs), size=1)
        self._calibrate(order)
        start_from(graph, tour, goal, order.astype(np.int64))
        venture(graph, tour, goal, self._best, 0, 1, 1.0, 0.0)
        heat *= self._calibrate(np.flatnonzero(tour.stops["next"] >= 0), settled=True)
        goal.state["score"] = math.inf
        self._offer(run)
        began, allowed = time.perf_counter(), run.seconds_left
        for begin, end in run.slices(iterations, 8):
            in_time = begin * allowed / (time.perf_counter() - began) if begin else math.inf
            before = goal.state["best_value"], tour.state["best_length"]
            venture(graph, tour, goal, self._best, begin, end, float(max(end, min(iterations, in_time))), heat)
            if (goal.state["best_value"], tour.state["best_length"]) != before:
                self._offer(run)

    def _calibrate(self, stops: Indices, *, settled: bool = False) -> float:
        """Set the scales from a tour, or before there is one from near neighbours. Returns what a stop is worth."""
        aims, state, costs = self._aims, self._goal.state, self._costs
        near = self._graph.near[:, :3]
        legs = (
            costs[stops, self._tour.stops["next"][stops]]
            if settled and len(stops) > 2
            else costs[np.arange(len(near))[:, None], near]
        )
        legs = legs[(legs < self._missing) & (legs != aims.surcharge)]
        leg = state["leg"] = float(legs.mean()) if len(legs) else 1.0
        # Where only the stops are limited, length merely breaks ties.
        toll = state["least_toll"] = 30 * leg * (aims.length_price == 0 and aims.max_length == math.inf)
        covered = self._total - state["lost"] if settled else self._total
        average = (leg + toll) * len(stops) / (max(covered, self._total / len(costs)) or 1.0)
        # The last unit of weight costs more than the average one. Rounds differ in how much they credit spare room.
        state["rate"] = average * (
            self._random.uniform(2, 5) if aims.length_price == 0 else self._random.uniform(0.2, 1)
        )
        state["widest"] = 16 * leg + toll
        if aims.length_price and aims.weight_price:
            state["rate"] = aims.weight_price / aims.length_price
        return float(leg + toll)

    def _offer(self, run: Run) -> None:
        if len(best := self._round_best):
            run.offer(best)

    @property
    def _round_best(self) -> Longs:
        return self._best[: self._tour.state["best_size"]]
