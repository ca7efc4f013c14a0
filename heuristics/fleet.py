"""The search for several routes from a depot: restarts, each annealed. A tour has the depot before each route."""

import math
import time
from collections.abc import Callable
from itertools import count

import numpy as np

from .arrays import Floats, Indices, Stops, new_stack, random_state, records
from .goal import Aims
from .plan import Ground, Plan
from .rebuild import rebuild
from .search import Run, Search

HEAT, POLISH_HEAT = 0.5, 0.1  # the first temperature of a round, in mean legs
ROUND_PER_STOP = 100  # iterations of the first rounds, for each visited stop
ROUND_GROWTH = 4  # later rounds last as long as the run so far, divided by this
EFFORT_PER_STOP, MOST_EFFORT = 600, 100_000  # default iterations
GUIDED_EFFORT = 10  # an iteration here takes about a tenth as long as in the other searches
NEAR = 32

_FIGURES = (
    *("length_price", "weight_price", "most_lost", "max_length", "max_stops", "most_routes", "alone", "missing"),
    *("leg", "rate", "share_rate", "length_fine", "size_fine", "share_fine"),  # the scales of the score
    *("length", "lost", "over_length", "over_size", "best_value", "best_length"),
)
_COUNTS = ("depot", "once", "chooses", "size", "used", "best_size", "too_long", "too_many", "too_little")


class FleetSearch(Search):
    """The limits of the aims hold for each route. The depot's cost to itself is the length of a route with no stop."""

    def __init__(
        self,
        costs: Floats,
        set_start: Indices,
        set_members: Indices,
        aims: Aims,
        depot: int = 0,
        most_routes: int = 2,
        *,
        exactly_one: bool,
        seed: int,
    ):
        super().__init__(costs)
        size, finite = len(costs), np.asarray(self._costs)
        members = set_members.astype(np.int64)
        by_stop = np.argsort(members, kind="stable")
        self._ground = Ground(
            finite,
            np.array([np.argsort(row, kind="stable")[:NEAR] for row in finite], np.int64),
            set_start.astype(np.int64),
            members,
            np.searchsorted(members[by_stop], np.arange(size + 1)),
            np.repeat(np.arange(len(set_start) - 1), np.diff(set_start))[by_stop],
            aims.weights.astype(np.float64),
        )
        fields: dict[str, type] = dict.fromkeys(_FIGURES, np.float64) | dict.fromkeys(_COUNTS, np.int64)
        state = records(1, **fields, random=np.uint64)[0]
        for name in ("length_price", "weight_price", "most_lost", "max_length"):
            state[name] = getattr(aims, name)
        state["max_stops"], state["most_routes"], state["depot"] = aims.max_size - 1, most_routes, depot
        state["alone"], state["missing"] = min(costs[depot, depot], self._missing), self._missing
        state["once"], state["chooses"] = exactly_one, np.isfinite(aims.weights).any()
        state["random"] = random_state(seed)
        self._order, self._kept, self._best, route_at = np.zeros((4, 2 * size + 3), np.int64)
        routes = records(size + 2, length=np.float64, stops=np.int64)
        visited, lacking = np.zeros(size, np.int64), np.zeros(len(aims.times), np.int64)
        self._plan = Plan(state, self._order, route_at, routes, visited, lacking, new_stack(4 * size))
        self._pool = new_stack(len(lacking) + 4 * size + NEAR + 3)
        self._aims, self._depot, self._most_routes = aims, depot, most_routes
        self._random = np.random.default_rng(seed % 2**64)

    @property
    def default_iterations(self) -> int:
        size = len(self._costs)
        return min(20 * size * size, EFFORT_PER_STOP * size, math.ceil(MOST_EFFORT / (1 + size / 500)))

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
        """Routes that follow the edges of a fractional solution from the depot, or by turns start from `best`."""
        run, depot = Run(self._measure, should_stop=should_stop), self._depot
        onward = np.zeros((len(self._costs),) * 2, np.float32)
        onward[tails, heads] = onward[heads, tails] = values * self._random.uniform(0.5, 1.0, len(values))
        order, routes = [depot], min(round(values[(tails == depot) | (heads == depot)].sum() / 2), self._most_routes)
        while routes > 0:
            stop = int(onward[order[-1]].argmax()) if onward[order[-1]].any() else depot
            onward[order[-1], stop] = onward[stop, order[-1]] = 0
            onward[:, stop] *= stop == depot
            order.append(stop)
            routes -= stop == depot
        start = np.array(order) if best is None or self._random.random() < 0.7 else best
        self._round(run, start, GUIDED_EFFORT * iterations, POLISH_HEAT)
        return run.best

    def _lacking(self, tour: Indices) -> Indices:
        visited = np.isin(self._ground.set_members, tour)
        return np.asarray(self._aims.times - np.diff(np.append(0, np.cumsum(visited))[self._ground.set_start]))

    def _measure(self, tour: Indices) -> tuple[float, float]:
        length = super()._measure(tour)[0] if len(tour) > 1 else float(self._plan.state["alone"])
        lost = math.fsum(self._aims.weights[self._lacking(tour) > 0].tolist())
        if math.inf in (length, lost):
            return math.inf, math.inf
        return self._aims.length_price * length + self._aims.weight_price * lost, length

    def _search(self, run: Run, iterations: float, start: Indices | None) -> None:
        """Rounds start in turn from nothing and from the best tour. Some try to do with one route fewer."""
        done, state = 0, self._plan.state
        for number in count():
            length = max(ROUND_PER_STOP * int(self._plan.state["used"]), 500, done // ROUND_GROWTH)
            length = int(iterations - done) if iterations - done < 1.5 * length else length
            again = run.best is not None and number % 2 == (start is None)
            if not again and run.best is not None and self._random.random() < 0.4:
                state["most_routes"] = max((run.best == self._depot).sum() - 1, 1)
            self._round(run, run.best if again else None, length, HEAT * self._random.uniform(0.3, 1))
            state["most_routes"] = self._most_routes
            done += length
            if done >= iterations or run.over():
                return

    def _round(self, run: Run, start: Indices | None, iterations: int, heat: float) -> None:
        """Complete these routes, and anneal. A run that is over still gets the first."""
        plan, state, depot = self._plan, self._plan.state, self._depot
        order = np.array([depot, *([] if start is None else start[1:]), depot])
        if state["once"]:  # a fractional solution may lead through a set twice
            twice = self._ground.set_members[np.repeat(self._lacking(order) < 0, np.diff(self._ground.set_start))]
            order = order[~np.isin(order, twice) | (order == depot)]
        self._order[: len(order)], state["size"] = order, len(order) - 1
        plan.visited[:], plan.lacking[:] = np.isin(np.arange(len(plan.visited)), order), self._lacking(order)
        state["best_value"] = state["best_length"] = math.inf

        def anneal(begin: int, end: int, total: float) -> None:
            before = state["best_value"], state["best_length"]
            rebuild(self._ground, plan, self._kept, self._best, self._pool, begin, end, total, heat)
            if (state["best_value"], state["best_length"]) != before:
                run.offer(self._best[: state["best_size"]])

        self._calibrate(np.arange(len(plan.visited)), self._ground.near[:, min(3, len(plan.visited) - 1)])
        state["length_fine"], state["size_fine"], state["share_fine"] = 1e6, 1e6 * state["leg"], 1e6
        anneal(0, 1, 1.0)
        heat *= self._calibrate(self._order[: state["used"]], self._order[1 : state["used"] + 1])
        if start is None and state["chooses"] and state["length_price"] * state["weight_price"]:
            # A route pays only once it has many stops, so for a while the penalty is taken for more than it is.
            rate, state["rate"] = state["rate"], state["rate"] * self._random.uniform(1, 3)
            for begin, end in run.slices(iterations // 4, 8):
                anneal(begin + 1, end + 1, math.inf)
            state["rate"] = rate
        began, allowed = time.perf_counter(), run.seconds_left
        for begin, end in run.slices(iterations, 8):
            in_time = begin * allowed / (time.perf_counter() - began) if begin else math.inf
            anneal(begin + 1, end + 1, float(max(end, min(iterations, in_time))))

    def _calibrate(self, tails: Indices, heads: Indices) -> float:
        """Set the scales from these legs, and return what a stop is worth."""
        aims, state = self._aims, self._plan.state
        legs = self._ground.costs[tails, heads]
        legs = legs[legs < self._missing]
        leg = state["leg"] = (float(legs.mean()) if len(legs) else 0.0) or state["leg"] or 1.0
        optional = np.isfinite(aims.weights)
        covered = aims.weights[optional & (self._plan.lacking <= 0)].sum()
        average = state["share_rate"] = leg * max(len(tails), 1) / (covered or aims.weights[optional].sum() or 1.0)
        # Where only weight counts, rounds differ in how much they credit room that is left under the limits.
        worth = 1.0 if aims.length_price else math.exp(self._random.uniform(0.7, 5))
        state["rate"] = aims.weight_price * (1 / aims.length_price if aims.length_price else worth * average)
        state["length_fine"], state["size_fine"], state["share_fine"] = 2 * worth, 2 * worth * leg, 2.0
        return float(leg * worth)
