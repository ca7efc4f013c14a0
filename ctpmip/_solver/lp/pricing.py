"""Reduced costs of all edges, in the LP or not, and the bound that any duals give.

Every variable runs from 0 to some upper bound. So for any duals of the right signs, their value plus all negative
reduced costs, each times that bound, is a lower bound, whether or not the LP was solved well, or at all. That is why no
LP tolerance can make a bound invalid.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Ints, Offsets
from ctpmip._data.problem import Problem
from ctpmip._solver.lp.cut import SMALL_SIDE, Packed
from ctpmip._solver.lp.engine import Sparse
from ctpmip._solver.lp.side_rows import Charges, charged_edges
from ctpmip.heuristics.jit import kernel

ROUNDING = 2.0**-44
"""A bound gives up this share of its terms' magnitudes, some 500 units in the last place, for rounding in its sums."""


class Duals(NamedTuple):
    """Duals of the degree rows, as charged to an edge's tail and head, and of the cuts that have one."""

    tail: Floats
    head: Floats
    cuts: Packed
    cut: Floats


@dataclass(frozen=True)
class Prices:
    """A bound, with the reduced costs of all stops and of the edges whose reduced cost is below some margin."""

    bound: float
    stops: Floats
    tails: Ints
    heads: Ints
    edges: Floats


def candidate_edges(problem: Problem) -> Sparse:
    """Each stop's edges with their costs, cheapest first. A symmetric edge is listed under its lower end."""
    legs = problem.legs()
    if problem.symmetric:
        legs = np.triu(legs)
    start = np.concatenate([[0], np.cumsum(legs.sum(axis=1))]).astype(np.int64)
    edges = Sparse(start, np.empty(start[-1], np.int32), np.empty(start[-1]))
    for tail, (row, usable) in enumerate(zip(problem.costs, legs, strict=True)):
        heads = np.flatnonzero(usable)
        heads = heads[np.argsort(row[heads])]
        edges.indices[start[tail] : start[tail + 1]] = heads
        edges.values[start[tail] : start[tail + 1]] = row[heads]
    return edges


def price_edges(
    edges: Sparse, banned: Flags, duals: Duals, charges: Charges, margin: float
) -> tuple[Floats, Ints, Ints, Floats]:
    """What the cuts charge each node, and the edges whose reduced cost is below the margin, with that cost."""
    sides = _sides_by_stop(duals.cuts, duals.cut, len(charges.nodes))
    ordered = charges.arcs is None
    edges, weight = (edges, charges.length) if ordered else (charged_edges(edges, charges), 1.0)
    tails, heads, reduced = np.empty_like(edges.indices), np.empty_like(edges.indices), np.empty_like(edges.values)
    count = _scan(edges, ordered, banned, duals, sides, weight, margin, tails, heads, reduced)
    return sides.on_y, tails[:count].copy(), heads[:count].copy(), reduced[:count].copy()


class _Sides(NamedTuple):
    """For each stop, the sides that hold it: side[start[v]:start[v + 1]]."""

    start: Offsets
    side: Ints
    dual: Floats  # of each side: its weight times its cut's dual
    on_y: Floats  # for each stop, what small sides charge its y
    on_edges: Floats  # for each stop, what large sides charge each of its edges


@kernel
def _sides_by_stop(cuts: Packed, cut_duals: Floats, size: int) -> _Sides:
    words = cuts.words
    start, on_y, on_edges = np.zeros(size + 2, np.int64), np.zeros(size), np.zeros(size)
    side, dual = np.zeros(len(words), np.int32), np.zeros(len(words) // 3)
    for filling in range(2):  # count, then fill
        sides = 0
        for cut in range(len(cut_duals)):
            at = cuts.start[cut] + 1
            while at < cuts.start[cut + 1]:
                dual[sides] = words[at] * cut_duals[cut]
                for k in range(at + 2, at + 2 + words[at + 1]):
                    stop = words[k]
                    if filling:
                        side[start[stop + 1]] = sides
                        start[stop + 1] += 1
                        continue
                    start[stop + 2] += 1
                    if words[at + 1] <= SMALL_SIDE:
                        on_y[stop] += 2 * dual[sides]
                    else:
                        on_edges[stop] += dual[sides]
                sides += 1
                at += 2 + words[at + 1]
        for stop in range(0 if filling else size):
            start[stop + 2] += start[stop + 1]
    return _Sides(start, side, dual, on_y, on_edges)


@kernel
def _scan(
    edges: Sparse,
    ordered: bool,
    banned: Flags,
    duals: Duals,
    sides: _Sides,
    cost_weight: float,
    margin: float,
    tails: Ints,
    heads: Ints,
    reduced: Floats,
) -> int:
    """An edge is charged by each end, and gets back twice the dual of each side that holds both ends."""
    size, count = len(duals.tail), 0
    shared = np.zeros(len(sides.dual))
    charge = np.zeros(size)
    highest = -np.inf
    for stop in range(size):
        charge[stop] = duals.head[stop] + sides.on_edges[stop]
        highest = max(highest, charge[stop])
    for tail in range(size):
        least_back = 0.0
        for k in range(sides.start[tail], sides.start[tail + 1]):
            shared[sides.side[k]] = 2 * sides.dual[sides.side[k]]
            least_back += min(0.0, shared[sides.side[k]])
        for slot in range(edges.start[tail], edges.start[tail + 1]):
            head = edges.indices[slot]
            cost = cost_weight * edges.values[slot] - duals.tail[tail] - sides.on_edges[tail]
            if ordered and cost + least_back - highest >= margin:
                break  # the tail's other edges cost more still
            cost -= charge[head]
            if cost + least_back >= margin or banned[tail, head]:
                continue
            for k in range(sides.start[head], sides.start[head + 1]):
                cost += shared[sides.side[k]]
            if cost < margin:
                tails[count], heads[count], reduced[count] = tail, head, cost
                count += 1
        for k in range(sides.start[tail], sides.start[tail + 1]):
            shared[sides.side[k]] = 0.0
    return count
