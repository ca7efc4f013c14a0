"""Removes the edges and stops that are in no better tour."""

from __future__ import annotations

import math

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices
from ctpmip._solver.lp.engine import Solution, Sparse
from ctpmip._solver.lp.relaxation import Relaxation

_WIDE = 10  # typical legs, of a gap that rules out few edges


def survivors(lp: Relaxation, solution: Solution, bound: float) -> tuple[Flags, Indices, Indices] | None:
    """The stops, and the tails and heads of the edges, that a better tour may use, given duals and their bound.

    A tour's value is at least the bound plus the positive reduced costs of all the stops and edges that it uses.
    An edge brings both its ends with it, and a stop brings two edges with their far ends. None if the gap is so
    wide that the edges are too many to list.
    """
    room = lp.run.cutoff - bound
    if lp.candidates is None and room > _WIDE * lp.typical_leg:
        return None
    if not (prices := lp.price(solution, max(room, 0.0) * (1 + 1e-9))).complete:
        return None
    lp.notes.eliminated(prices.step)
    stop_cost = np.where(lp.problem.required, 0.0, np.maximum(prices.stops, 0.0))
    edge_cost = np.maximum(prices.edges, 0.0)
    cheapest, second = _two_cheapest(
        lp.size,
        np.concatenate([prices.tails, prices.heads]),
        np.concatenate([edge_cost + stop_cost[prices.heads], edge_cost + stop_cost[prices.tails]]),
    )
    stops = (stop_cost + cheapest + second <= room) & ~lp.banned_stops
    if lp.problem.fleet:  # a route of one stop has both edges of the depot lead to that stop
        stops[lp.problem.passed] = True
    edges = edge_cost + stop_cost[prices.tails] + stop_cost[prices.heads] <= room
    edges &= stops[prices.tails] & stops[prices.heads]
    return stops, prices.tails[edges], prices.heads[edges]


def _two_cheapest(size: int, stops: Indices, costs: Floats) -> tuple[Floats, Floats]:
    cheapest, second = np.full(size, np.inf), np.full(size, np.inf)
    np.minimum.at(cheapest, stops, costs)
    least = costs == cheapest[stops]
    np.minimum.at(second, stops[~least], costs[~least])
    return cheapest, np.where(np.bincount(stops[least], minlength=size) > 1, cheapest, second)


class Eliminator:
    """Drops stops and edges for good. The duals that it is given must hold for the whole problem."""

    def __init__(self, lp: Relaxation, *, enabled: bool) -> None:
        self._lp, self._enabled = lp, enabled
        self._last_room = math.inf

    def now_and_then(self, solution: Solution, bound: float) -> None:
        """Eliminate if the gap has shrunk enough to be worth a pass over all edges."""
        if self._lp.run.cutoff - bound < min(0.7 * self._last_room, _WIDE * self._lp.typical_leg):
            self.now(solution, bound)

    def now(self, solution: Solution, bound: float) -> None:
        if self._enabled:
            self._last_room = self._lp.run.cutoff - bound
            if (left := survivors(self._lp, solution, bound)) is not None:
                self.all_but(*left)

    def all_but(self, stops: Flags, tails: Indices, heads: Indices) -> None:
        """Keep only these stops and edges."""
        lp = self._lp
        if not lp.problem.sets.count(stops).all():
            lp.run.prove(math.inf)
            return
        lp.keep_candidates(tails, heads)
        if lp.run.tour is not None:
            stops[lp.run.tour] = True  # cuts rest on which stops are left, and should hold for the warm start too
        lp.alive = lp.alive & stops
        lp.ban(lp.keys[~np.concatenate([lp.alive, np.ones(lp.nodes - lp.size, bool), lp.among(tails, heads)])])

    def everything(self) -> None:
        """The best tour is proven, so no edge is in a better one."""
        if self._enabled:
            self._lp.candidates = Sparse.of(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0), self._lp.size)
