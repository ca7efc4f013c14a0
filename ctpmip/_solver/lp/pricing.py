"""Reduced costs of all edges, in the LP or not, and the bound that any duals give.

Every variable runs from 0 to some upper bound. So for any duals of the right signs, their value plus all negative
reduced costs, each times that bound, is a lower bound, whether or not the LP was solved well, or at all. That is why no
LP tolerance can make a bound invalid.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctpmip._base.arrays import Floats, Ints, Offsets
from ctpmip._data.distances import Distances
from ctpmip._data.problem import Problem
from ctpmip._solver.lp.cut import SMALL_SIDE, Packed
from ctpmip._solver.lp.engine import Sparse
from ctpmip._solver.lp.marks import Marks
from ctpmip._solver.lp.notes import Step
from ctpmip._solver.lp.side_rows import Charges, charged_edges
from ctpmip.heuristics.jit import kernel

ROUNDING = 2.0**-44
"""A bound gives up this share of its terms' magnitudes, some 500 units in the last place, for rounding in its sums."""

_BLOCK = 1_000_000  # pairs of stops that are priced at once, where they are not listed
_MOST_LISTED = 300  # edges for each stop, likewise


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
    complete: bool = True  # otherwise those edges were too many, and only some of the cheapest are listed
    step: Step | None = None  # for a certificate


def candidate_edges(problem: Problem) -> Sparse | None:
    """Each stop's edges with their costs, cheapest first. A symmetric edge is listed under its lower end.

    None stands for all edges, where the costs are too many for a matrix.
    """
    if isinstance(problem.costs, Distances):
        return None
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
    edges: Sparse | None, problem: Problem, bans: Marks, duals: Duals, charges: Charges, margin: float
) -> Prices:
    """The edges' part: the sum of their negative reduced costs as the bound, and what the cuts charge each node."""
    sides = _sides_by_stop(duals.cuts, duals.cut, len(charges.nodes))
    ordered, weight = edges is not None and charges.arcs is None, charges.length
    if edges is None:
        blocks = _plausible_edges(problem, duals, sides, weight, margin)
    elif charges.arcs is None:
        blocks = iter([(edges, len(edges.values))])
    else:
        blocks, weight = iter([(charged_edges(edges, charges), len(edges.values))]), 1.0
    parts, negative, complete = [], 0.0, True
    for block, most in blocks:
        tails, heads, reduced = np.empty_like(block.indices), np.empty_like(block.indices), np.empty_like(block.values)
        count = _scan(block, ordered, bans.bits, duals, sides, weight, margin, tails, heads, reduced)
        negative += float(reduced[:count].clip(max=0).sum())
        listed = np.arange(count) if count <= most else np.argpartition(reduced[:count], most)[:most]
        parts.append((tails[listed], heads[listed], reduced[listed]))
        complete &= count <= most
    tails, heads, reduced = map(np.concatenate, zip(*parts, strict=True))
    return Prices(negative, sides.on_y, tails, heads, reduced, complete)


def _plausible_edges(
    problem: Problem, duals: Duals, sides: _Sides, weight: float, margin: float
) -> Iterator[tuple[Sparse, int]]:
    """A block of tails at a time: all edges that could be below the margin, and how many of those may be listed.

    No cost is less than the chord between its ends, less a half for rounding. `_scan` says what the ends are charged.
    """
    costs, size = problem.costs, problem.size
    assert isinstance(costs, Distances)
    owners = np.repeat(np.arange(size), np.diff(sides.start[: size + 1]))
    least_back = np.bincount(owners, 2 * sides.dual[sides.side[: len(owners)]].clip(max=0), size)
    on_edges, points = sides.on_edges[:size], np.pad(costs.points, ((0, 0), (0, 3 - costs.points.shape[1])))
    of_tail, of_head = duals.tail + on_edges - least_back + margin + 0.5 * weight * costs.rounded, duals.head + on_edges
    of_tail += 1e-9 * (np.abs(of_tail).max() + np.abs(of_head).max())
    axes, rows = np.ascontiguousarray(points.T), max(_BLOCK // size, 1)
    for first in range(0, size, rows):
        tails, heads = np.empty((2, rows * size), np.int32)
        count = _within(axes, weight, of_tail, of_head, first, min(first + rows, len(points)), tails, heads)
        usable = problem.are_legs(tails[:count], heads[:count])
        tails, heads = tails[:count][usable], heads[:count][usable]
        yield Sparse(np.searchsorted(tails, np.arange(size + 1)), heads, costs[tails, heads]), _MOST_LISTED * rows


@kernel
def _within(
    axes: Floats, weight: float, of_tail: Floats, of_head: Floats, first: int, last: int, tails: Ints, heads: Ints
) -> int:
    """The pairs whose weighted chord is below what their ends are charged. A stop with no place is near all."""
    count, placed = 0, axes.shape[1]
    for tail in range(first, last):
        for head in range(tail + 1, len(of_head)):
            square, room = 0.0, of_tail[tail] + of_head[head]
            if head < placed:
                x, y, z = axes[0, tail] - axes[0, head], axes[1, tail] - axes[1, head], axes[2, tail] - axes[2, head]
                square = x * x + y * y + z * z
            if weight * weight * square <= room * abs(room):
                tails[count], heads[count] = tail, head
                count += 1
    return count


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
    bans: NDArray[np.uint8],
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
        if edges.start[tail] == edges.start[tail + 1]:
            continue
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
            key = tail * size + head
            if cost + least_back >= margin or bans[key >> 3] >> (key & 7) & 1:
                continue
            for k in range(sides.start[head], sides.start[head + 1]):
                cost += shared[sides.side[k]]
            if cost < margin:
                tails[count], heads[count], reduced[count] = tail, head, cost
                count += 1
        for k in range(sides.start[tail], sides.start[tail + 1]):
            shared[sides.side[k]] = 0.0
    return count
