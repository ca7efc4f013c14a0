"""Parts the stops into nodes, for combs. Any partition gives valid ones; one into tight sets gives violated ones."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices, Offsets, Sets
from ctpmip._solver.lp.cut import Cut, pack, slacks
from ctpmip._solver.lp.graph import Graph
from ctpmip._solver.lp.point import Point
from ctpmip.heuristics.jit import kernel

_LARGEST = 60  # stops of a tight set
_TIGHT = 0.1  # its slack


def shrinkings(
    point: Point, cuts: list[Cut], required: Flags, edges: Graph, random: np.random.Generator, count: int, levels: int
) -> Iterator[tuple[Indices, Flags]]:
    """Each stop's node, and which nodes are sure to be visited. `edges` are those of the LP."""
    tight = _tight_sets(point, cuts, required)
    for attempt in range(count if len(tight) else 0):
        # The first attempt shrinks all that it can, smallest first. The others vary that at random.
        order = np.argsort(tight.sizes / random.random(len(tight)) ** (2 * bool(attempt)), kind="stable")
        chosen = tight.take(order[random.random(len(order)) < (0.7 if attempt else 1.0)])
        node_of: Indices = np.arange(len(required))
        sure = required.copy()
        _shrink(chosen.start, chosen.members, node_of, sure, np.zeros(len(required), bool))
        # A stop that is left between two nodes would break their tooth, or let the next LP step around it.
        tally = np.zeros(len(required))
        for share in (0.9, 0.45):
            _absorb(point.graph, point.x, share * point.y, node_of, sure, tally)
        _absorb(edges, np.ones(len(edges.edge)), np.where(point.y > 0.01, np.inf, 0.0), node_of, sure, tally)
        yield node_of, sure
        for _ in range(levels):
            for _ in range(2):
                node_of, sure = _coarser(point, node_of, sure, random)
            yield node_of, sure


def between_nodes(point: Point, node_of: Indices) -> tuple[Indices, Indices, Floats, Floats]:
    """The ends and the x of the edges between nodes, and the x of each node's border."""
    size = len(node_of)
    ends = node_of[point.tails].astype(np.int64), node_of[point.heads].astype(np.int64)
    between = ends[0] != ends[1]
    keys, merged = np.unique((np.minimum(*ends) * size + np.maximum(*ends))[between], return_inverse=True)
    tails, heads = np.divmod(keys, size)
    x = np.bincount(merged, point.x[between]).astype(np.float64)
    return tails, heads, x, np.bincount(tails, x, size) + np.bincount(heads, x, size)


def _coarser(point: Point, node_of: Indices, sure: Flags, random: np.random.Generator) -> tuple[Indices, Flags]:
    """Join some pairs of nodes whose union is tight too."""
    tails, heads, x, border = between_nodes(point, node_of)
    tight = np.flatnonzero((sure[tails] | sure[heads]) & (border[tails] + border[heads] - 2 * x < 2 + _TIGHT))
    chosen = random.permutation(tight)[: int(0.6 * len(tight)) + 1]
    pairs = np.column_stack([tails[chosen], heads[chosen]]).ravel().astype(np.int32)
    joined, sure = np.arange(len(sure)), sure.copy()
    _shrink(2 * np.arange(len(chosen) + 1), pairs, joined, sure, np.zeros(len(sure), bool))
    return joined[node_of], sure


def _tight_sets(point: Point, cuts: list[Cut], required: Flags) -> Sets:
    """Small sets that every better tour visits, and that the point enters about once.

    They are those of cuts x(δ(S)) >= 2, and the ends of a whole edge at a required stop.
    """
    packed = pack([cut for cut in cuts if 12 < len(cut) < 4 * _LARGEST])
    first, words = packed.start[:-1], packed.words
    single = (words[first] == 2) & (words[first + 1] == 1) & (words[first + 2] + 3 == np.diff(packed.start))
    single &= (words[first + 3] < len(required)) & (slacks(packed, point.graph, point.x, point.columns) < _TIGHT)
    sides = Sets(np.append(np.column_stack([first, first + 3]), len(words)), words).take(2 * np.flatnonzero(single) + 1)
    tails, heads = point.tails, point.heads
    whole = (required[tails] | required[heads]) & (2 * (point.y[tails] + point.y[heads] - point.x) < 2 + _TIGHT)
    return sides.joined(Sets(2 * np.arange(whole.sum() + 1), np.column_stack([tails, heads])[whole].ravel()))


@kernel
def _shrink(start: Offsets, members: Indices, node_of: Indices, sure: Flags, taken: Flags) -> None:
    """Make a node of each set in turn that meets no earlier one."""
    for k in range(len(start) - 1):
        free = True
        for place in range(start[k], start[k + 1]):
            free = free and not taken[members[place]]
        for place in range(start[k], start[k + 1] if free else 0):
            stop = members[place]
            taken[stop], node_of[stop], sure[stop] = True, members[start[k]], place == start[k]


@kernel
def _absorb(graph: Graph, x: Floats, least: Floats, node_of: Indices, sure: Flags, tally: Floats) -> None:
    """Each other stop joins the sure node that it has most to do with, if that is enough."""
    for _ in range(3):
        for stop in range(len(least)):
            if sure[node_of[stop]]:
                continue
            best = -1
            for slot in range(graph.start[stop], graph.start[stop + 1]):
                node = node_of[graph.neighbour[slot]]
                tally[node] += x[graph.edge[slot]]
                if sure[node] and (best < 0 or tally[node] > tally[best]):
                    best = node
            if best >= 0 and tally[best] >= least[stop]:
                node_of[stop] = best
            for slot in range(graph.start[stop], graph.start[stop + 1]):
                tally[node_of[graph.neighbour[slot]]] = 0
