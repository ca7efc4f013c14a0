"""Chooses the set of stops to branch on.

A tour crosses the border of any set an even number of times. So where the LP has x(δ(S)) between 2k and 2k + 2, one
branch allows at most 2k and the other asks for at least 2k + 2. With one stop that is branching on y, and with two
it is branching on an edge. Larger sets do better where many stops could stand in for each other. A further column
that must be whole stands as a set of its own.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ctpmip._base.arrays import Floats, Indices
from ctpmip._solver.cuts.separation import Separator
from ctpmip._solver.lp.cut import Cut, border_of, first_side, is_comb, single_side
from ctpmip._solver.lp.engine import Probes, Trial
from ctpmip._solver.lp.point import EPSILON, Point
from ctpmip._solver.lp.relaxation import Limits, Relaxation
from ctpmip._solver.lp.routes import RouteRelaxation

_DRAWS = 40  # sets drawn from each family
_REMEMBERED = 2000  # probed sets that stay candidates
_PROBED_AT_ONCE = 19  # by the first-order method: their halves and the node itself fill five passes
_PROBED_ON_ROUTES = 20  # a node then costs far more than a probe
_RELIABLE = 2  # probes after which a set's gains are trusted
_CLEARLY_ODD = 0.3  # how far from even a border should be
_LARGEST_BALL = 40  # stops


@dataclass(frozen=True)
class Branch:
    border: Cut  # x(δ(S)) >= 0
    value: float

    @property
    def below(self) -> float:
        return 2.0 * math.floor(self.value / 2)

    @property
    def distances(self) -> tuple[float, float]:
        return self.value - self.below, self.below + 2 - self.value

    def halves(self, limits: Limits) -> tuple[Limits, Limits]:
        """These limits with the border held below its value, and with it held above."""
        lower, upper = limits.get(self.border, (0.0, math.inf))
        return {**limits, self.border: (lower, self.below)}, {**limits, self.border: (self.below + 2, upper)}


class Brancher:
    """Reliability branching: a set is probed with a few iterations of the LP until its gains so far can be trusted."""

    def __init__(self, lp: Relaxation, separator: Separator) -> None:
        self._lp, self._separator = lp, separator
        self._gains: dict[Cut, tuple[int, float, float]] = {}  # probes, and the gain per unit down and up
        self._on_routes = isinstance(lp, RouteRelaxation)
        self._random = np.random.default_rng(0)

    def choose(self, point: Point) -> Branch | None:
        """The most promising branch, or None if every border is crossed an even number of times."""
        problem = self._lp.problem
        if problem.fleet and (routes := self._fractional(point, [border_of(problem.passed.tolist())], _CLEARLY_ODD)):
            return routes[0]  # how many there are matters most
        known = self._fractional(point, list(self._gains)[-_REMEMBERED:], _CLEARLY_ODD)
        known.sort(key=self._score, reverse=True)
        drawn = self._draw(point)
        # Every candidate may have been probed before and be nearly even now. The node must still be split.
        fresh = [branch for branch in drawn if branch.border not in self._gains] or ([] if known else drawn)
        doubtful = [branch for branch in known[:5] if self._gains[branch.border][0] < _RELIABLE]
        probed = doubtful + fresh[: _PROBED_ON_ROUTES if self._on_routes else 10 if len(known) < 20 else 3]
        self._probe(probed)
        return max(known + probed, key=self._score, default=None)

    def choose_apart(self, point: Point, most: int) -> list[Branch]:
        """Promising branches whose gains add up: the halves of one leave the others' borders as odd as they were."""
        known = self._fractional(point, list(self._gains)[-_REMEMBERED:], _CLEARLY_ODD)
        known.sort(key=self._score, reverse=True)
        drawn = [branch for branch in self._draw(point) if branch.border not in self._gains]
        count = _PROBED_AT_ONCE * (3 if len(self._gains) < 100 else 1)
        known = known[: max(int(count * 0.6), count - len(drawn))]
        branches = known + drawn[: count - len(known)]
        if not branches:
            return []
        gains, activities = self._probe(branches)
        assert activities is not None
        scores = np.sqrt((gains + 0.02 * gains.mean() + 1e-12).prod(axis=1))
        values = np.array([branch.value for branch in branches])
        odd = (1 - np.abs(activities[:, ::2] % 2 - 1)) / (1 - np.abs(values % 2 - 1))
        still_odd = odd.clip(max=1).reshape(len(branches), 2, -1).min(axis=1)
        chosen: list[Branch] = []
        while len(chosen) < most and scores.max() > 0:
            best = int(scores.argmax())
            chosen.append(branches[best])
            scores *= still_odd[best]
            scores[best] = 0
        return chosen

    def _score(self, branch: Branch) -> float:
        _, down, up = self._gains[branch.border]
        down, up = down * branch.distances[0], up * branch.distances[1]
        return max(down, 1e-6 / self._lp.scale) * max(up, 1e-6 / self._lp.scale)

    def _probe(self, branches: list[Branch]) -> Probes:
        lp = self._lp
        lp.add_cuts(branch.border for branch in branches)
        trials = []
        for branch in branches:
            row = lp.fixed_rows + lp.cuts.index(branch.border)
            trials += [Trial(row, *half[branch.border]) for half in branch.halves(lp.limits)]
        probed = lp.engine.probe(trials, lp.cutoff)
        gains = probed.gains.clip(0).reshape(-1, 2) / lp.scale
        for branch, gain in zip(branches, gains, strict=True):
            probes, *means = self._gains.pop(branch.border, (0, 0.0, 0.0))
            down, up = means + (gain / branch.distances - means) / (probes + 1)
            self._gains[branch.border] = probes + 1, down, up
        return probed._replace(gains=gains)

    def _draw(self, point: Point) -> list[Branch]:
        """New candidates. The families take turns, each with its most nearly odd borders first."""
        ranked: list[tuple[int, Branch]] = []
        columns = [[self._lp.size + column] for column in point.fractional_columns.tolist()]
        # Where rules leave targets out, whether to go somewhere at all is the first question.
        singles = [] if self._lp.problem.terms is None else [[stop] for stop in self._stops(point)]
        families = [columns, self._clusters(point)] if self._lp.problem.fleet else [columns]
        # A probe has only the routes at hand, so it overrates a branch that a route by a near stop would get round.
        if not self._on_routes:
            families += [singles, self._edges(point), self._balls(point), self._former_cuts(point)]
            families.append(self._half_covered(point) or self._handles())
        for family in families:
            branches = self._fractional(point, [border_of(stops) for stops in family], _CLEARLY_ODD)
            ranked += enumerate(sorted(branches, key=lambda branch: -round(min(branch.distances), 1)))
        if not ranked and self._lp.engine.exact:
            # Any fractional point has a stop with fractional y, or else an edge with fractional x between whole ones.
            singles = columns + [[stop] for stop in self._stops(point)]
            ranked += enumerate(self._fractional(point, list(map(border_of, singles + self._edges(point))), EPSILON))
        return list({branch.border: branch for _, branch in sorted(ranked, key=lambda entry: entry[0])}.values())

    def _fractional(self, point: Point, borders: list[Cut], least: float) -> list[Branch]:
        """The branches on those borders whose value is at least this far from even, and within their limits."""
        values = point.slacks(borders)
        branches = [Branch(borders[k], float(values[k])) for k in np.flatnonzero(np.abs(values % 2 - 1) < 1 - least)]
        limits = self._lp.limits
        return [b for b in branches if b.border not in limits or limits[b.border][0] < b.value < limits[b.border][1]]

    def _sample(self, weights: Floats, count: int = _DRAWS) -> Indices:
        """Positions drawn without repeats, likelier the heavier."""
        positive = np.flatnonzero(weights > 0)
        return positive[np.argsort(self._random.exponential(size=len(positive)) / weights[positive])[:count]]

    def _stops(self, point: Point) -> list[int]:
        return list(self._sample(np.abs(point.y - np.rint(point.y)) - EPSILON / 2).tolist())

    def _edges(self, point: Point) -> list[list[int]]:
        """The ends of fractional edges. Long ones matter most."""
        costs = self._lp.problem.costs
        cost = np.minimum(costs[point.tails, point.heads], costs[point.heads, point.tails])
        cost += 0.1 * (self._lp.typical_leg if self._lp.problem.terms is None else cost.mean() or 1.0)
        edges = self._sample((np.abs(point.x - np.rint(point.x)) - EPSILON / 2) * cost)
        return list(np.column_stack([point.tails[edges], point.heads[edges]]).tolist())

    def _former_cuts(self, point: Point) -> list[list[int]]:
        """Sets from the pool that are crossed about thrice. A minimum cut once ran there, so crossing is dear."""
        cuts = self._separator.recently_retired(1500)
        sides = (single_side(cuts[index]) for index in self._sample(0.4 - np.abs(point.slacks(cuts) - 1), 2 * _DRAWS))
        return [side for side in sides if side]

    def _half_covered(self, point: Point) -> list[list[int]]:
        """The cover sets of targets that are partly left out. Where there are such, they do far better than handles."""
        if (terms := self._lp.problem.terms) is None:
            return []
        sets = np.flatnonzero(~terms.direct)
        left_out = point.columns[: len(sets)]
        return [terms.optional[each].tolist() for each in sets[self._sample(0.4 - np.abs(left_out - 0.5))]]

    def _handles(self) -> list[list[int]]:
        """The first sets of combs."""
        cuts = [cut for cut in self._lp.cuts + self._separator.recently_retired(300, combs=True) if is_comb(cut)]
        return [first_side(cuts[index]) for index in self._random.permutation(len(cuts))[: 2 * _DRAWS]]

    def _clusters(self, point: Point) -> list[list[int]]:
        """The groups that form as visited stops are joined, the nearest first, each with the other stops around it."""
        costs, visited = np.asarray(self._lp.problem.costs), np.flatnonzero(point.y > EPSILON)
        away = np.minimum(costs[visited], costs[:, visited].T)
        away[np.arange(len(visited)), visited] = -1
        nearest, clusters = away.argmin(axis=0), []
        tails, heads = np.searchsorted(visited, [point.tails, point.heads])
        for power in (0.0, 0.5, 1.0):
            group = np.arange(len(visited))
            lengths = away[tails, point.heads] * self._random.uniform(0.7, 1, len(tails)) / point.x**power
            for edge in np.argsort(lengths, kind="stable").tolist():
                if (one := group[tails[edge]]) != (other := group[heads[edge]]):
                    group[group == other] = one
                    clusters.append(np.flatnonzero((group[nearest] == one) & self._lp.alive).tolist())
        return [clusters[index] for index in self._random.permutation(len(clusters))]

    def _balls(self, point: Point) -> list[list[int]]:
        """The stops nearest to a partly visited one, out to where the border is last crossed about once or thrice."""
        lp, balls = self._lp, []
        odd = np.abs(point.x - np.rint(point.x)) - EPSILON / 2
        centres = self._stops(point) or point.tails[self._sample(odd)].tolist()
        for centre in centres[: _DRAWS // 2]:
            near = np.argsort(lp.problem.costs[centre], kind="stable")
            near = near[lp.alive[near]][:_LARGEST_BALL]
            rank = np.full(lp.size, len(near))
            rank[near] = np.arange(len(near))
            first, last = np.sort([rank[point.tails], rank[point.heads]], axis=0)
            border = np.cumsum(np.bincount(first, point.x, len(near) + 1) - np.bincount(last, point.x, len(near) + 1))
            for times in (1, 3):
                balls += [near[: end + 1].tolist() for end in np.flatnonzero(np.abs(border[:-1] - times) < 0.35)[-1:]]
        return balls
