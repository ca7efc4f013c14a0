"""Finds the cuts that a point violates, cheapest family first, and keeps the pool of cuts that left the LP."""

from __future__ import annotations

from functools import cached_property
from itertools import compress

import numpy as np

from ctpmip._base.arrays import Floats, Indices, Sets
from ctpmip._solver.cuts.combs import comb_cuts
from ctpmip._solver.cuts.subtours import Cover, subtour_cuts
from ctpmip._solver.lp.cut import Cut, cover_cut, make_cut, single_side
from ctpmip._solver.lp.graph import Graph
from ctpmip._solver.lp.point import Point
from ctpmip._solver.lp.relaxation import Relaxation

_LEAST_VIOLATION = 1e-4
_POOL = 5000  # cuts
_FEW = 10  # a family that finds fewer cuts than this hands over to the next
_CREEP = 0.003
_DEPTH = 2  # nested cuts for each sink
_SHRINKINGS = 3
_LARGEST_TOOTH_PART = 60  # stops


class Separator:
    """Every cut that it gives holds for all tours of three stops or more that use no eliminated stop."""

    def __init__(self, lp: Relaxation, random: np.random.Generator) -> None:
        self._lp, self._problem, self._random = lp, lp.problem, random
        self._pool: dict[Cut, None] = {}
        self._restrict_sets()

    def first_cuts(self) -> list[Cut]:
        """A cut around each cover set, or a sample of them: separation would take rounds to find these."""
        chosen = self._random.permutation(np.flatnonzero(self._sets.sizes > 1))[: 3 * self._lp.size // 2]
        return [] if self._problem.exactly_one else [self._set_cut(index) for index in chosen]

    def retire(self, cuts: list[Cut]) -> None:
        self._pool.update(dict.fromkeys(cuts))
        if len(self._pool) > 1.25 * _POOL:
            self._pool = dict.fromkeys(list(self._pool)[-_POOL:])

    def separate(self, point: Point, values: Floats) -> list[Cut]:
        """Violated cuts. An integral point that is no valid tour always gets one."""
        if self._cover.alive is not self._lp.alive:
            self._restrict_sets()
        lp = self._lp
        most = max(100, int(lp.alive.sum()))
        cuts = self._violated(point, list(self._pool), most // 2)
        for cut in cuts:
            del self._pool[cut]
        cuts += self._violated(point, _edge_cuts(point) + self._cover_cuts(point, most), most)

        # A little capacity on unused edges leads to cuts with few edges, which the next LP cannot just step around.
        creeping = values[lp.size :].clip(0.0) + _CREEP * (lp.alive[lp.tails] & lp.alive[lp.heads])
        found = self._violated(point, self._set_to_set_cuts(lp.graph, creeping, point, sources=2), most)
        if len(found) < _FEW:
            found += self._violated(point, self._set_to_set_cuts(point.graph, point.x, point, sources=8), most)
        # With exactly one visit a set, moving a stop's whole set to its side shows these to be implied.
        if len(found) < _FEW and lp.engine.exact and not self._problem.exactly_one:
            found += self._violated(point, self._stop_cuts(point), most)
        if lp.engine.exact and not point.integral:
            found += self._violated(point, self._combs(point), most)
        return cuts + found

    def recently_retired(self, count: int) -> list[Cut]:
        return list(self._pool)[-count:]

    @property
    def _least(self) -> float:
        """The least violation worth a cut. An approximate point violates its own cuts by nearly this."""
        return _LEAST_VIOLATION if self._lp.engine.exact else 0.02

    def _violated(self, point: Point, cuts: list[Cut], most: int) -> list[Cut]:
        cuts = list(dict.fromkeys(cuts))
        slack = point.slacks(cuts)
        order = np.argsort(slack, kind="stable")[:most]
        return [cuts[index] for index in order[slack[order] < -self._least].tolist()]

    def _restrict_sets(self) -> None:
        """A better tour visits no eliminated stop, so it touches each set among the others."""
        alive = self._lp.alive
        kept = self._problem.sets.restricted(alive)
        self._sets = Sets(kept.start, np.flatnonzero(alive).astype(np.int32)[kept.members])
        self._sets_of = self._sets.transposed(len(alive))
        self._cover = Cover(self._sets.sizes, self._sets_of.start, self._sets_of.members, alive)
        self._set_cuts: dict[int, Cut] = {}

    def _cover_cuts(self, point: Point, most: int) -> list[Cut]:
        visits = np.add.reduceat(point.y[self._sets.members], self._sets.start[:-1])
        least = np.argsort(visits, kind="stable")[:most]
        return [self._set_cut(index) for index in least[visits[least] < 1 - _LEAST_VIOLATION]]

    def _set_cut(self, index: int) -> Cut:
        """x(δ(C)) >= 2 if another set avoids C, for then the tour must leave it. Else only y(C) >= 1."""
        if index not in self._set_cuts:
            members = self._sets[index].tolist()
            meeting = np.concatenate([self._sets_of[stop] for stop in members])
            avoided = not np.bincount(meeting, minlength=len(self._sets)).all()
            self._set_cuts[index] = make_cut(2, [(1, members)]) if avoided else cover_cut(members)
        return self._set_cuts[index]

    def _sources(self, count: int) -> Indices:
        """A required stop is on one side of any cut, so it can find them all. A larger source may be split by one."""
        required = np.flatnonzero(self._sets.sizes == 1)
        if len(required):
            return self._random.permutation(required)[:2]
        return self._random.permutation(len(self._sets))[:count]

    def _set_to_set_cuts(self, graph: Graph, capacity: Floats, point: Point, sources: int) -> list[Cut]:
        sets, cuts = self._sets, []
        order = np.argsort(self._place[sets.members[sets.start[:-1]]], kind="stable")
        for source in self._sources(sources):
            if self._lp.run.over():
                break
            in_source = np.zeros(self._lp.size, bool)
            in_source[sets[source]] = True
            sinks = np.roll(order, self._random.integers(len(order)))
            sinks = sinks[sets.count(in_source)[sinks] == 0]
            if len(sinks) > self._lp.size:  # where sets are that many, a sample finds cuts enough
                sinks = sinks[self._random.random(len(sinks)) < self._lp.size / len(sinks)]
            need = np.full(len(sinks), 2 - self._least)
            cuts += subtour_cuts(graph, capacity, point.y, self._cover, sets[source], sets.take(sinks), need, _DEPTH)
        return cuts

    def _stop_cuts(self, point: Point) -> list[Cut]:
        """Cuts that keep flow from single stops: from a cover set, and from the most visited stop."""
        stops = np.flatnonzero(point.y > _LEAST_VIOLATION).astype(np.int32)
        stops = stops[np.argsort(self._place[stops], kind="stable")]
        sinks = Sets(np.arange(len(stops) + 1), stops)
        sources: list[tuple[Indices, float]] = [(self._sets[self._sources(1)[0]], 1.0)]
        if not self._problem.required.any():
            sources.append((np.array([point.y.argmax()]), point.y.max()))
        cuts = []
        for source, visited in sources:
            need = 2 * (point.y[stops] + visited - 1) - _LEAST_VIOLATION
            cuts += subtour_cuts(point.graph, point.x, point.y, self._cover, source, sinks, need, 1)
        return cuts

    @cached_property
    def _place(self) -> Indices:
        """For each stop, the position of the nearest stop of a good tour: an order in which neighbours are near."""
        tour = self._lp.run.tour
        return np.arange(self._lp.size) if tour is None else np.asarray(self._problem.costs[tour].argmin(axis=0))

    def _combs(self, point: Point) -> list[Cut]:
        """Blossoms, and the combs that are blossoms once some tight sets are shrunk."""
        size, required, alive = self._lp.size, self._problem.required, self._lp.alive
        cuts = comb_cuts(point, np.arange(size), required, alive)
        tight = self._tight_sets(point)
        sizes = np.array([len(members) for members in tight])
        for attempt in range(_SHRINKINGS if tight else 0):
            # The first attempt shrinks all that it can, smallest first. The others vary that at random.
            order = np.argsort(sizes / self._random.random(len(tight)) ** (2 * bool(attempt)), kind="stable")
            order = order[self._random.random(len(order)) < (0.7 if attempt else 1.0)]
            node_of, sure, shrunk = np.arange(size), required.copy(), set[int]()
            for members in (tight[index] for index in order):
                if shrunk.isdisjoint(members):
                    shrunk.update(members)
                    node_of[members], sure[members] = members[0], False
                    sure[members[0]] = True
            cuts += comb_cuts(point, node_of, sure, alive)
        return cuts

    def _tight_sets(self, point: Point) -> list[list[int]]:
        """Small sets that hold a cover set, and that the point enters about once."""
        required = self._problem.required
        cuts = [cut for cut in self._lp.cuts if len(cut) < 4 * _LARGEST_TOOTH_PART]
        if self._problem.exactly_one:
            cuts += [self._set_cut(index) for index in np.flatnonzero(self._sets.sizes > 1).tolist()]
        whole = (point.x > 0.9) & (required[point.tails] | required[point.heads])
        cuts += [make_cut(2, [(1, pair)]) for pair in np.column_stack([point.tails, point.heads])[whole].tolist()]
        return [side for cut in compress(cuts, point.slacks(cuts) < 0.1) if (side := single_side(cut))]


def _edge_cuts(point: Point) -> list[Cut]:
    """x_uv <= y_u, written x(δ({u, v})) >= x(δ(v)): a tour of three stops or more runs an edge at most once."""
    low = np.where(point.y[point.tails] < point.y[point.heads], point.tails, point.heads)
    over = np.flatnonzero(point.x > point.y[low] + _LEAST_VIOLATION)
    pairs = zip(low[over].tolist(), (point.tails + point.heads - low)[over].tolist(), strict=True)
    return [make_cut(0, [(1, (u, v)), (-1, (v,))]) for u, v in pairs]
