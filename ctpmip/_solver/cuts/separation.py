"""Finds the cuts that a point violates, cheapest family first, and keeps the pool of cuts that left the LP."""

from __future__ import annotations

from functools import cached_property
from itertools import islice

import numpy as np

from ctpmip._base.arrays import Floats, Indices, Sets
from ctpmip._solver.cuts.combs import comb_cuts
from ctpmip._solver.cuts.demands import Demands
from ctpmip._solver.cuts.limits import limit_cuts
from ctpmip._solver.cuts.shrinking import shrinkings
from ctpmip._solver.cuts.subtours import Cover, subtour_cuts
from ctpmip._solver.lp.cut import Cut, first_side, is_comb, make_cut
from ctpmip._solver.lp.graph import Graph
from ctpmip._solver.lp.point import EPSILON, Point
from ctpmip._solver.lp.relaxation import Relaxation

_LEAST_VIOLATION = 1e-4
_POOL = 5000  # cuts
_FEW = 10  # a family that finds fewer cuts than this hands over to the next
_CREEP = 0.003
_PASSAGE_DEPTH = 12
_DEPTH = 2  # nested cuts for each sink


class Separator:
    """Every cut that it gives holds for all better tours of three stops or more."""

    def __init__(self, lp: Relaxation, random: np.random.Generator) -> None:
        self._lp, self._problem, self._random = lp, lp.problem, random
        self._pool: dict[Cut, None] = {}
        self._demands = Demands(lp.problem, lp.alive)
        self._depot = lp.problem.depot if lp.problem.fleet else None
        self.passages: list[tuple[Indices, int]] = []  # stops, and how many routes are known to touch them

    def first_cuts(self) -> list[Cut]:
        """A cut around each cover set, or a sample of them: separation would take rounds to find these."""
        chosen = self._random.permutation(self._demands.worth_a_cut())[: 3 * self._lp.size // 2]
        return [] if self._problem.exactly_one else [self._demands.around(index) for index in chosen]

    def retire(self, cuts: list[Cut]) -> None:
        self._pool.update(dict.fromkeys(cuts))
        if len(self._pool) > 1.25 * _POOL:
            self._pool = dict.fromkeys(list(self._pool)[-_POOL:])

    def separate(self, point: Point, values: Floats, sources: int = 2) -> list[Cut]:
        """Violated cuts. An integral point that is no tour, or that misses a set, always gets one."""
        lp = self._lp
        if self._demands.alive is not lp.alive:
            self._demands = Demands(lp.problem, lp.alive)
        cover = self._demands.cover(self._demands.covered(point), lp.run.cutoff)
        most = max(100, int(lp.alive.sum()))
        cuts = self._violated(point, list(self._pool), most // 2)
        for cut in cuts:
            del self._pool[cut]
        cuts += self._violated(
            point,
            _edge_cuts(point, self._depot) + self._demands.cuts(point, cover.covered, _LEAST_VIOLATION, most),
            most,
        )

        if self._problem.fleet:
            cuts += self._violated(point, limit_cuts(self._problem, point), most // 2) + lp.own_cuts(values)

        found = []
        if len(lp.tails):
            # A little capacity on unused edges leads to cuts with few edges, which the next LP cannot just step around.
            creeping = values[lp.nodes :].clip(0.0) + _CREEP * (lp.alive[lp.tails] & lp.alive[lp.heads])
            found = self._violated(point, self._set_to_set_cuts(lp.graph, creeping, point, cover, sources), most)
            cuts += self._violated(point, self._passage_cuts(lp.graph, creeping, point, cover), most)
            cuts += self._violated(point, self._passage_cuts(point.graph, point.x, point, cover), most)
        if len(found) < _FEW and (lp.engine.exact or sources > 1):
            found += self._violated(point, self._set_to_set_cuts(point.graph, point.x, point, cover, 4 * sources), most)
        # With exactly one visit a set, moving a stop's whole set to its side shows these to be implied.
        if len(found) < _FEW and lp.engine.exact and not (self._problem.exactly_one or self._problem.required.all()):
            found += self._violated(point, self._stop_cuts(point, cover), most)
        if not point.integral:
            found += self._violated(point, self._combs(point), most)
        return cuts + found

    def recently_retired(self, count: int, *, combs: bool = False) -> list[Cut]:
        """The last of the combs, or of all other cuts."""
        return list(islice((cut for cut in reversed(self._pool) if is_comb(cut) == combs), count))

    @property
    def _least(self) -> float:
        """The least violation worth a cut. An approximate point violates its own cuts by nearly this."""
        return _LEAST_VIOLATION if self._lp.engine.exact else 0.02

    def _violated(self, point: Point, cuts: list[Cut], most: int) -> list[Cut]:
        cuts = list(dict.fromkeys(cuts))
        slack = point.slacks(cuts)
        order = np.argsort(slack, kind="stable")[:most]
        return [cuts[index] for index in order[slack[order] < -self._least].tolist()]

    def _sources(self, cover: Cover, count: int) -> Indices:
        """A required stop is on one side of any cut, so it can find them all. A larger source may be split by one."""
        required = np.flatnonzero(cover.sizes[: self._demands.firm] == 1)
        if len(required):
            return self._random.permutation(required)[: min(count, 2)]
        sets = self._random.permutation(len(cover.sizes))
        sets = sets[(cover.sizes[sets] > 0) & (cover.sizes[sets] < cover.alive.sum())]
        return np.asarray(sets[np.argsort(-cover.covered[sets].round(3), kind="stable")[:count]])

    def _set_to_set_cuts(self, graph: Graph, capacity: Floats, point: Point, cover: Cover, sources: int) -> list[Cut]:
        sets, cuts = self._demands.sets, []
        order = np.flatnonzero(cover.sizes >= cover.times)
        order = order[np.argsort(self._place[sets.members[sets.start[order]]], kind="stable")]
        for source in self._sources(cover, sources):
            if self._lp.run.over():
                break
            need = 2 * (cover.covered + cover.covered[source] - 1) - self._least
            sinks = np.roll(order, self._random.integers(len(order)))
            sinks = sinks[(sets.count(self._problem.visited(sets[source]))[sinks] == 0) & (need[sinks] > 0)]
            if len(sinks) > self._lp.size:  # where sets are that many, a sample finds cuts enough
                sinks = sinks[self._random.random(len(sinks)) < self._lp.size / len(sinks)]
            members = self._demands.sinks(sinks, point)
            cuts += subtour_cuts(graph, capacity, point.y, cover, sets[source], members, need[sinks], _DEPTH)
        return cuts

    def _passage_cuts(self, graph: Graph, capacity: Floats, point: Point, cover: Cover) -> list[Cut]:
        """x(δ(S)) >= 2 k, for a set S that parts the depot from stops that k routes touch."""
        cuts = []
        for stops, routes in self.passages:
            need, depot = np.array([2 * routes - self._least]), self._problem.passed
            found = subtour_cuts(graph, capacity, point.y, cover, depot, Sets.of([stops]), need, _PASSAGE_DEPTH)
            cuts += [make_cut(2 * routes, [(1, first_side(cut))]) for cut in found]
        return cuts

    def _stop_cuts(self, point: Point, cover: Cover) -> list[Cut]:
        """Cuts that keep flow from single stops: from a cover set, and from the most visited stop."""
        stops = np.flatnonzero(point.y > _LEAST_VIOLATION).astype(np.int32)
        stops = stops[np.argsort(self._place[stops], kind="stable")]
        sinks = Sets(np.arange(len(stops) + 1), stops)
        sources: list[tuple[Indices, float]] = [
            (self._demands.sets[k], cover.covered[k]) for k in self._sources(cover, 1)[:1]
        ]
        if not self._problem.required.any():
            sources.append((np.array([point.y.argmax()]), point.y.max()))
        cuts = []
        for source, visited in sources:
            need = 2 * (point.y[stops] + visited - 1) - _LEAST_VIOLATION
            cuts += subtour_cuts(point.graph, point.x, point.y, cover, source, sinks, need, 1)
        return cuts

    @cached_property
    def _place(self) -> Indices:
        """For each stop, the position of the nearest stop of a good tour: an order in which neighbours are near."""
        tour = self._lp.run.tour
        stops = np.arange(self._lp.size)
        if tour is None:
            return stops
        blocks = np.array_split(stops, 1 + len(stops) // 256)
        return np.concatenate([self._problem.costs[tour, block[:, None]].argmin(axis=1) for block in blocks])

    def _combs(self, point: Point) -> list[Cut]:
        """Blossoms, and the combs that are blossoms once some tight sets are shrunk."""
        lp, required = self._lp, self._problem.required
        known = lp.cuts + self.recently_retired(1000)
        if self._problem.exactly_one:
            known = known + [self._demands.around(index) for index in self._demands.worth_a_cut().tolist()]
        # Coarser graphs pay only where the point is sharp, or all stops are visited.
        sharp = lp.engine.exact or required.all()
        graphs = list(shrinkings(point, known, required, lp.graph, self._random, *((2, 3) if sharp else (4, 0))))
        if sharp:
            graphs.append((np.arange(lp.size), required))
        faint = EPSILON if lp.engine.exact else 0.01
        return [
            cut for node_of, sure in graphs for cut in comb_cuts(point, node_of, sure, lp.alive, faint, self._depot)
        ]


def _edge_cuts(point: Point, depot: int | None) -> list[Cut]:
    """x_uv <= y_u, written x(δ({u, v})) >= x(δ(v)): a tour of three stops or more runs an edge at most once.

    That does not hold at the depot of several routes.
    """
    low = np.where(point.y[point.tails] < point.y[point.heads], point.tails, point.heads)
    over = np.flatnonzero((point.x > point.y[low] + _LEAST_VIOLATION) & (point.tails != depot) & (point.heads != depot))
    pairs = zip(low[over].tolist(), (point.tails + point.heads - low)[over].tolist(), strict=True)
    return [make_cut(0, [(1, (u, v)), (-1, (v,))]) for u, v in pairs]
