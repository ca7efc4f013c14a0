"""Cuts from the limits that hold for each of several routes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices
from ctpmip._data.problem import Problem
from ctpmip._solver.lp.cut import Cut, make_cut
from ctpmip._solver.lp.graph import Graph
from ctpmip._solver.lp.point import EPSILON, Point
from ctpmip.heuristics.jit import kernel

_SEEDS = 200  # stops that a set is grown from
_MOSTLY = 0.75  # the y from which a stop is counted on


def limit_cuts(problem: Problem, point: Point) -> list[Cut]:
    """Cuts that the point may violate. A whole point with a route that breaks a limit always violates one."""
    assert problem.terms is not None
    cuts, most = [], problem.terms.max_size - 1
    if point.integral and (tour := point.tour(problem)) is not None:
        cuts = [other_routes_cut([route]) for route in problem.parts(tour) if not problem.within_limits(route)]
    others = np.flatnonzero((point.y > EPSILON) & (np.arange(problem.size) != problem.depot))
    if not 0 < most < len(others):
        return cuts
    seeds = others[:: 1 + len(others) // _SEEDS]
    sets, rounded = np.zeros((len(seeds), problem.size), bool), np.zeros(len(seeds), bool)
    _grow_sets(point.graph, point.x, point.y, problem.passed[0], int(most), seeds, sets, rounded)
    return cuts + [
        capacity_cut(np.flatnonzero(inside), np.flatnonzero(inside & (point.y >= _MOSTLY)) if up else None, int(most))
        for inside, up in zip(sets, rounded, strict=True)
        if inside.any()
    ]


def capacity_cut(stops: Indices, counted: Indices | None, most: int) -> Cut:
    """A route has at most p stops, so the k routes that enter a set S without the depot visit at most p k of it.

    With x(δ(S)) >= 2 k, that is p x(δ(S)) >= 2 y(S). Now take any part T of S, with q p + r stops, r from 1 to p. It
    needs q + 1 routes. Each route fewer than that leaves at least r more of T unvisited, so
    r (q + 1 - k) <= |T| - y(T). Where all of T is required, this is the rounded capacity cut.
    """
    if counted is None:
        return make_cut(0, [(most, stops.tolist()), *((-1, (stop,)) for stop in stops.tolist())])
    full, rest = divmod(len(counted) - 1, most)
    lower = 2 * ((rest + 1) * (full + 1) - len(counted))
    return make_cut(lower, [(rest + 1, stops.tolist()), *((-1, (stop,)) for stop in counted.tolist())])


def other_routes_cut(routes: Sequence[Indices], unvisited: Iterable[int] = ()) -> Cut:
    """A tour lacks one of these routes, in either direction, or else visits one of those stops.

    An edge between stops is run at most once, and one at the depot at most twice, by a route of one stop. Count the
    former three times. No tour then has more on a route's edges than that route has, and any other has less: it lacks
    an edge between stops, and gains at most 2 at the depot, or has them all and lacks one at the depot. An edge's x is
    y_u + y_v - x(δ({u, v})) / 2.
    """
    lower, sides = 2, [(1, [stop]) for stop in unvisited]
    for route in routes:
        stops = route.tolist()
        weights = [1] if len(stops) == 2 else [1, *[3] * (len(stops) - 2), 1]
        lower -= 2 * max(sum(weights), 2)
        for weight, (u, v) in zip(weights, pairwise([*stops, stops[0]]), strict=False):
            sides += [(weight, [u, v]), (-weight, [u]), (-weight, [v])]
    return make_cut(lower, sides)


@kernel
def _grow_sets(
    graph: Graph, x: Floats, y: Floats, depot: int, most: int, seeds: Indices, sets: Flags, rounded: Flags
) -> None:
    """From each seed, add the stop that widens the border least, and keep the set that most needs another route."""
    for row in range(len(seeds)):
        joined, order = np.zeros(len(y)), np.zeros(len(y), np.int64)  # joined: by how much to the set
        stop, size, border, visits, counted, counted_visits = seeds[row], 0, 0.0, 0.0, 0, 0.0
        joined[depot], worst, best_size = -np.inf, 0.02, 0
        while stop >= 0:
            border += 2 * (y[stop] - joined[stop])
            order[size], joined[stop], size, visits = stop, -np.inf, size + 1, visits + y[stop]
            if y[stop] >= _MOSTLY:
                counted, counted_visits = counted + 1, counted_visits + y[stop]
            needed = (counted - 1) // most + 1 - (counted - counted_visits) / ((counted - 1) % most + 1)
            if max(needed, visits / most) - border / 2 > worst:
                worst, best_size, rounded[row] = max(needed, visits / most) - border / 2, size, needed >= visits / most
            for slot in range(graph.start[stop], graph.start[stop + 1]):
                joined[graph.neighbour[slot]] += x[graph.edge[slot]]
            stop = -1
            for other in range(len(y)):
                if joined[other] > 0 and (stop < 0 or joined[other] - y[other] > joined[stop] - y[stop]):
                    stop = other
        for place in range(best_size):
            sets[row, order[place]] = True
