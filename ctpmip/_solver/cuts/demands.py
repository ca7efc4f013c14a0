"""The cover sets as separation sees them, and the cuts that each gives by itself.

A set that may be left out has a column u, which is 1 where it is. One that every tour covers reads as u = 0.
"""

from __future__ import annotations

import math

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices, Sets
from ctpmip._data.problem import Problem
from ctpmip._solver.cuts.subtours import Cover
from ctpmip._solver.lp.cut import Cut, make_cut
from ctpmip._solver.lp.point import Point


class Demands:
    """A better tour visits no eliminated stop, so it covers each set among the others. The firm sets come first."""

    def __init__(self, problem: Problem, alive: Flags) -> None:
        self._terms, self.alive, self.firm = problem.terms, alive, len(problem.sets)
        sets, self.times = problem.sets, np.ones(self.firm, np.int64)
        self._weights, self.column = np.full(self.firm, math.inf), np.full(self.firm, -1)
        if (terms := problem.terms) is not None:
            sets, self.times = sets.joined(terms.optional), np.append(terms.times, terms.optional_times)
            self._weights = np.append(self._weights, terms.weights)
            columns = np.where(terms.direct, -1, problem.size + np.cumsum(~terms.direct) - 1)
            self.column = np.append(self.column, columns)
        kept = sets.restricted(alive)
        self.sets = Sets(kept.start, np.flatnonzero(alive).astype(np.int32)[kept.members])
        self._owners, self._sets_of = self.sets.owners, self.sets.transposed(len(alive))
        self._direct = (self.column < 0) & (np.arange(len(sets)) >= self.firm)
        self._around: dict[int, Cut] = {}

    def visits(self, point: Point) -> Floats:
        return np.bincount(self._owners, point.y[self.sets.members], len(self.sets)).astype(np.float64)

    def covered(self, point: Point) -> Floats:
        """How far the point claims to cover each set: 1 - u, or the y of a direct set's one stop."""
        if self._terms is None:
            return np.ones(self.firm)
        claimed = np.where(self._direct, self.visits(point), 1.0)
        claimed[self.column >= 0] -= point.columns[: (self.column >= 0).sum()]
        return claimed

    def cover(self, covered: Floats, cutoff: float) -> Cover:
        spare = 0.0
        if (terms := self._terms) is not None:
            # No part of a tour's value is negative, so a better tour's lost weight has a price below the cutoff.
            spare = min(terms.most_lost, cutoff / terms.weight_price if terms.weight_price else math.inf, terms.total)
            spare += 1e-9 * terms.total - terms.lost
        holders = self._sets_of.start, self._sets_of.members
        return Cover(self.sets.sizes, *holders, self.alive, self.times, self._weights, spare, self.column, covered)

    def worth_a_cut(self) -> Indices:
        """The sets that neither a bound on y nor the objective sees to."""
        return np.flatnonzero(((self.sets.sizes > 1) | (self.column >= 0)) & ~self._direct)

    def around(self, index: int) -> Cut:
        """x(δ(C)) >= 2 (1 - u) if a firm set avoids C, for then the tour must leave it. Else only y(C) >= 1 - u."""
        if index not in self._around:
            members = self.sets[index].tolist()
            meeting = np.concatenate([np.empty(0, np.int32), *(self._sets_of[stop] for stop in members)])
            avoided = members and not np.bincount(meeting, minlength=self.firm)[: self.firm].all()
            self._around[index] = self._cut(index, [members] if avoided else [[stop] for stop in members], 1)
        return self._around[index]

    def borders(self) -> list[Cut]:
        """The cut round each set that has a stop left. With several routes, the depot's own set avoids them all."""
        return [self.around(index) for index in self.worth_a_cut().tolist() if self.sets.sizes[index]]

    def cuts(self, point: Point, covered: Floats, least: float, most: int) -> list[Cut]:
        """For the sets that the point visits less than it claims to cover them."""
        lacking = covered - self.visits(point)
        worst = np.argsort(-lacking, kind="stable")[:most]
        cuts = [self.around(index) for index in worst[lacking[worst] > least].tolist()]
        for index in np.flatnonzero((self.times > 1) & (covered > least)).tolist():
            # A tour that visits K stops of C visits K - j of them outside any j. These rows make u whole where y is.
            # The most violated leaves out the stops that are visited more than the set is covered.
            members = self.sets[index]
            rest = members[point.y[members] <= covered[index] + least]
            times = int(self.times[index]) - len(members) + len(rest)
            if point.y[rest].sum() < times * covered[index] - least:
                cuts.append(self._cut(index, [[stop] for stop in rest.tolist()], times))
        return cuts

    def sinks(self, chosen: Indices, point: Point) -> Sets:
        """These sets, each without its K - 1 most visited stops: a tour that covers it still visits one of the rest."""
        sets = self.sets.take(chosen)
        if (self.times[chosen] == 1).all():
            return sets
        order = np.lexsort((-point.y[sets.members], sets.owners))
        keep = np.zeros(len(order), bool)
        keep[order] = np.arange(len(order)) - sets.start[sets.owners] >= self.times[chosen][sets.owners] - 1
        return Sets(np.append(0, np.cumsum(keep))[sets.start], sets.members[keep])

    def _cut(self, index: int, sides: list[list[int]], times: int) -> Cut:
        column = [(times, [int(self.column[index])])] * int(self.column[index] >= 0)
        return make_cut(2 * times, [*((1, side) for side in sides), *column])
