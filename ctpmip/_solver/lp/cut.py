"""The one form that every cut takes, and its coefficients on any set of edges.

A cut says that the sum of weight * x(δ(S)) over a few sets of stops S, its sides, is at least a whole number. x(δ(S))
counts the tour's crossings of the border of S, either way. As x(δ({v})) = 2 y_v, this form covers terms in y too. It
is defined on all edges, also those not yet in the LP, so a cut stays valid when edges are priced in.

A further column c of the general form stands as a side of its own, with the one "stop" size + c, and counts twice.

A cut is stored as bytes, which are hashable and cheap to join for a kernel. They hold 32-bit words: the lower bound,
then for each side its weight, its size and its stops in ascending order.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ctpmip._base.arrays import Floats, Ints, Offsets
from ctpmip._solver.lp.engine import Sparse
from ctpmip._solver.lp.graph import Graph
from ctpmip.heuristics.jit import kernel

Cut = bytes

SMALL_SIDE = 8
"""Up to this size a side enters the LP as 2 y(S) - 2 x(E(S)), which the degree rows make equal, and is sparser."""

_ZERO, _TWO = (np.int32(bound).tobytes() for bound in (0, 2))


class Packed(NamedTuple):
    """Cuts end to end: cut k is words[start[k]:start[k + 1]]."""

    start: Offsets
    words: Ints

    @property
    def lower(self) -> Floats:
        return self.words[self.start[:-1]].astype(np.float64)


def make_cut(lower: int, sides: Iterable[tuple[int, Iterable[int]]]) -> Cut:
    words = [lower]
    for weight, stops in sides:
        members = sorted(stops)
        words += [weight, len(members), *members]
    return np.array(words, np.int32).tobytes()


def cover_cut(members: Iterable[int]) -> Cut:
    """The paper's 3.4: y(C) >= 1."""
    return make_cut(2, [(1, (stop,)) for stop in members])


def border_of(stops: Iterable[int]) -> Cut:
    """x(δ(S)) >= 0: a row that says nothing until a branch bounds it."""
    return make_cut(0, [(1, stops)])


def own_bound(cut: Cut) -> float:
    return float(memoryview(cut).cast("i")[0])


def cycle_cut(tour: Sequence[int]) -> Cut:
    """No tour but this one has all its edges. An edge's x is y_u + y_v - x(δ({u, v})) / 2."""
    edges = [(1, edge) for edge in zip(tour, [*tour[1:], tour[0]], strict=True)]
    return make_cut(2 - 2 * len(tour), [*edges, *((-2, (stop,)) for stop in tour)])


def single_side(cut: Cut) -> list[int]:
    """The set S of a cut x(δ(S)) >= 2, or nothing for any other cut."""
    words = memoryview(cut).cast("i")
    return words[3:].tolist() if words[0] == 2 and len(words) == 3 + words[2] else []


def is_comb(cut: Cut) -> bool:
    """Roughly: a blossom whose teeth are all edges has a lower bound below 0."""
    return len(cut) > 60 and cut[:4] not in (_ZERO, _TWO) and cut[4:8] != _ZERO


def sides_of(cut: Cut) -> list[tuple[int, list[int]]]:
    """Each with its weight."""
    words, sides, at = memoryview(cut).cast("i").tolist(), [], 1
    while at < len(words):
        sides.append((words[at], words[at + 2 : (at := at + 2 + words[at + 1])]))
    return sides


def first_side(cut: Cut) -> list[int]:
    words = memoryview(cut).cast("i")
    return words[3 : 3 + words[2]].tolist()


def pack(cuts: Sequence[Cut]) -> Packed:
    start = np.zeros(len(cuts) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, cuts), np.int64, len(cuts)) // 4, out=start[1:])
    return Packed(start, np.frombuffer(bytearray().join(cuts), np.int32))


def unpack(packed: Packed) -> list[Cut]:
    data = packed.words[: packed.start[-1]].tobytes()
    return [data[a:b] for a, b in pairwise((4 * packed.start).tolist())]


def coefficients(cuts: Packed, graph: Graph) -> Sparse:
    """The cuts as rows, with a column for each of the graph's nodes and then one for each of its edges."""
    count = len(cuts.start) - 1
    room = 4 * len(cuts.words) + len(graph.start) + len(graph.edge)
    while True:
        rows = Sparse(np.zeros(count + 1, np.int64), np.empty(room, np.int32), np.empty(room))
        if _fill_rows(cuts, graph, rows):
            return Sparse(rows.start, rows.indices[: rows.start[-1]], rows.values[: rows.start[-1]])
        room *= 4


@kernel
def _fill_rows(cuts: Packed, graph: Graph, rows: Sparse) -> bool:
    """Write the rows, or return False if they do not fit."""
    words, size = cuts.words, len(graph.start) - 1
    total = np.zeros(size + len(graph.edge) // 2, np.int64)
    listed_in = np.zeros(len(total), np.int64)
    listed = np.zeros(len(total), np.int64)
    side_of = np.zeros(size, np.int64)
    filled = 0
    for cut in range(len(cuts.start) - 1):
        count = 0
        at = cuts.start[cut] + 1
        while at < cuts.start[cut + 1]:
            weight, small, end = words[at], words[at + 1] <= SMALL_SIDE, at + 2 + words[at + 1]
            for k in range(at + 2, end):
                side_of[words[k]] = at
            for k in range(at + 2, end):
                stop = words[k]
                # The slot before the stop's first edge stands for its own column.
                for slot in range(graph.start[stop] - small, graph.start[stop + 1]):
                    if slot < graph.start[stop]:
                        column, change = np.int64(stop), 2 * weight
                    elif (side_of[graph.neighbour[slot]] == at) == small:
                        column, change = size + graph.edge[slot], -weight if small else 1 * weight
                    else:
                        continue
                    if listed_in[column] != cut + 1:
                        listed_in[column], listed[count], total[column] = cut + 1, column, 0
                        count += 1
                    total[column] += change
            at = end
        if filled + count > len(rows.indices):
            return False
        for k in range(count):
            if total[listed[k]]:
                rows.indices[filled], rows.values[filled] = listed[k], total[listed[k]]
                filled += 1
        rows.start[cut + 1] = filled
    return True


@kernel
def slacks(cuts: Packed, graph: Graph, x: Floats, columns: Floats) -> Floats:
    """By how much each cut exceeds its lower bound, with x on the graph's edges. Below 0, it is violated."""
    words = cuts.words
    slack = np.zeros(len(cuts.start) - 1)
    side_of = np.zeros(len(graph.start) - 1, np.int64)
    size = len(side_of) - len(columns)
    for cut in range(len(slack)):
        total = 0.0
        at = cuts.start[cut] + 1
        while at < cuts.start[cut + 1]:
            end = at + 2 + words[at + 1]
            for k in range(at + 2, end):
                side_of[words[k]] = at
            if end > at + 2 and words[at + 2] >= size:
                total += 2 * words[at] * columns[words[at + 2] - size]
            for k in range(at + 2, end):
                for slot in range(graph.start[words[k]], graph.start[words[k] + 1]):
                    total += words[at] * x[graph.edge[slot]] * (side_of[graph.neighbour[slot]] != at)
            at = end
        slack[cut] = total - words[cuts.start[cut]]
    return slack
