"""How many routes a region needs, under a limit on each one's length: k-path cuts.

Take some sets that must be covered, and U, all their stops. The routes that touch U cover those sets, and still do if
they skip all other stops by the shortest ways. So if the root bound of that smaller problem is above k times the limit,
then more than k routes touch U. Each crosses twice any border that parts U from the depot.
"""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices
from ctpmip._data.problem import Problem
from ctpmip._solver.lp.point import Point
from ctpmip._solver.run import Run
from ctpmip._solver.search.cutting import Cutter
from ctpmip._solver.search.heuristic import make_guided
from ctpmip._solver.search.improver import Improver
from ctpmip._solver.search.root import first_lp, solve_root

_MOST_STOPS = 1000  # the shortest ways between all take the cube of this
_MOST_TRIALS = 20
_CLEARLY = 0.25  # of a route, that a region should lack
_MARGINS = (0.005, 0.03)  # of the limit, by which a region should seem too long: the bound is less than the truth
_EFFORT = 60  # iterations of the heuristic, for each stop
_FAINT = 0.02  # the x of an edge that is overlooked


class _Region(NamedTuple):
    stops: Flags
    routes: float  # that the point sends there
    length: float  # of those, if they went there and back by the shortest ways
    distance: float  # of its nearest stop


class _Below(Run):
    """A run that only asks whether there is a tour of at most some length."""

    def __init__(self, problem: Problem, main: Run, most: float) -> None:
        super().__init__(problem, main.clock)
        self._main, self._most = main, most

    @property
    def ceiling(self) -> float:
        return self._most

    @property
    def cutoff(self) -> float:
        return self._most

    def over(self) -> bool:
        return super().over() or self._main.over()


class RouteCounter:
    """Tries the regions that the LP's point serves with too few routes, from the farthest inwards."""

    def __init__(self, cutter: Cutter) -> None:
        self._cutter, self._run, self._problem = cutter, cutter.lp.run, cutter.lp.problem
        self._limit = self._problem.fleet.max_length if self._problem.fleet else math.inf
        self._tried: list[tuple[Flags, int]] = []  # regions, and the routes that were not shown too few for any part

    def raise_the_root(self) -> None:
        lp, run = self._cutter.lp, self._run
        if not 0 < self._limit < math.inf or self._problem.size > _MOST_STOPS:
            return
        while not run.over() and (solution := lp.solve()) is not None and solution.values is not None:
            regions = self._regions(lp.point(solution.values))
            likely = sorted((each for each in regions if self._promise(each) > 0), key=self._promise, reverse=True)
            if not any(self._needs_more(region) for region in likely):
                return
            solve_root(self._cutter, for_tree=True)

    def _promise(self, region: _Region) -> float:
        """The length of the further ways there and back that it seems to need, if they are a good part of a route."""
        lacking = math.floor(region.length / self._limit) + 1 - region.routes
        return 2 * lacking * region.distance if region.length > self._limit and lacking > _CLEARLY else 0.0

    def _regions(self, point: Point) -> Iterator[_Region]:
        """The connected parts of the point beyond each distance from the depot."""
        problem, ways = self._problem, np.mean(self._problem.ways, axis=0)
        costs, used = np.asarray(problem.costs), point.x > _FAINT
        tails, heads, x = point.tails[used], point.heads[used], point.x[used]
        visited, part = np.unique([*tails, *heads, *problem.passed]), np.full(problem.size, -1)
        nearest = visited[costs[visited].argmin(axis=0)]
        nearest[visited] = visited
        lengths = np.minimum(costs[tails, heads], costs[heads, tails])
        for stop in visited[np.argsort(-ways[visited], kind="stable")].tolist():
            if stop != problem.depot:
                joined = part[np.append(tails[heads == stop], heads[tails == stop])]
                part[np.isin(part, joined[joined >= 0])] = part[stop] = stop
                one, other = part[tails] == stop, part[heads] == stop
                length = float(x @ np.where(one != other, ways[np.where(one, tails, heads)], lengths * one))
                yield _Region(part[nearest] == stop, x @ (one != other) / 2, length, ways[stop])

    def _needs_more(self, region: _Region) -> bool:
        """Whether its routes are too few for some of its sets. The fewest and farthest give the strongest cuts."""
        problem, routes = self._problem, math.floor(region.length / self._limit)
        inside = np.flatnonzero(problem.sets.count(region.stops) == problem.sets.sizes)
        known = any(count > routes and region.stops[stops].all() for stops, count in self._cutter.separator.passages)
        tried = any(routes == count and (before >= region.stops).all() for before, count in self._tried)
        if known or tried or not len(inside) or len(self._tried) >= _MOST_TRIALS:
            return False
        self._tried.append((region.stops, routes))
        distances = np.minimum.reduceat(np.sum(problem.ways, axis=0)[problem.sets.members], problem.sets.start[:-1])
        order, count = inside[np.argsort(-distances[inside], kind="stable")], 0
        for margin in _MARGINS:
            seems = partial(self._seems_too_much, order, routes, self._limit * (1 + margin))
            count = bisect(range(len(order) + 1), False, count + 1, key=seems)
            if count <= len(order) and self._is_too_much(order[:count], routes):
                return True
        return False

    def _seems_too_much(self, sets: Indices, routes: int, limit: float, count: int) -> bool:
        """Whether the heuristic fails to serve the first so many of these sets."""
        if self._run.over():
            return False
        problem = self._within(sets[:count], limit)[0]
        tour = make_guided(problem, 0).run(_EFFORT * problem.size, should_stop=self._run.over)
        return tour is None or len(problem.parts(tour)) > routes

    def _is_too_much(self, sets: Indices, routes: int) -> bool:
        problem, stops = self._within(sets, self._limit)
        run, passages = _Below(problem, self._run, routes * self._limit * (1 + 1e-9)), self._cutter.separator.passages
        run.offer(make_guided(problem, 0).run(_EFFORT * problem.size, should_stop=run.over))
        cutter = first_lp(run, Improver(run, None))
        cutter.separator.passages += [
            (np.cumsum(stops)[each] - 1, count) for each, count in passages if stops[each].all()
        ]
        solve_root(cutter, for_tree=True)
        self._run.work += run.work
        if run.bound <= run.cutoff or run.failed:
            return False
        passages.append((np.flatnonzero(stops & (np.arange(len(stops)) != self._problem.depot)), routes + 1))
        self._run.counts["route_counts"] += 1
        return True

    def _within(self, chosen: Indices, limit: float) -> tuple[Problem, Flags]:
        """The shortest routes for only these of the firm sets, and the stops of those and the depot."""
        problem, terms = self._problem, self._problem.terms
        assert terms is not None
        sets = problem.sets.count(problem.visited(problem.passed)) > 0
        sets[chosen] = True
        stops = problem.visited(problem.sets.take(np.flatnonzero(sets)).members)
        plain = replace(terms.among(np.empty(0, np.int64)), lost=0.0, length_price=1.0, weight_price=0.0, sign=1.0)
        plain = replace(plain, shift=0.0, most_lost=math.inf, max_length=limit, routes=math.inf, at_most_once=False)
        plain = replace(plain, own=None, unrounded=replace(terms.unrounded, last_leg_errors=None))
        relaxed = replace(problem, travel=self._shortest_ways, stop_costs=None, exactly_one=False, terms=plain)
        return relaxed.subproblem(stops, sets), stops

    @cached_property
    def _shortest_ways(self) -> Floats:
        """With the stop costs, and not by way of the depot."""
        ways = np.array(self._problem.costs)
        for stop in np.flatnonzero(~self._problem.visited(self._problem.passed)):
            np.minimum(ways, ways[:, [stop]] + ways[stop], out=ways)
        np.fill_diagonal(ways, 0.0)
        return ways
