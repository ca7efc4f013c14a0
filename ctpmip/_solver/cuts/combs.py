"""Blossoms and combs, found exactly on a graph in which sets of stops are shrunk to nodes.

Take a handle H and an odd number of teeth. A tooth joins two disjoint sets, P inside H and Q outside, and no two teeth
join the same pair. Let d be the number of tour edges between P and Q, and T their union.

  - If P and Q each hold a cover set and a third lies outside T, the tour crosses the borders of all three. From
    x(δ(T)) = x(δ(P)) + x(δ(Q)) - 2 d follows d + x(δ(T)) >= 3.
  - If P and Q are single stops u and v, then d <= 1 in a tour of three stops or more, which is the same as
    d + x(δ(T)) - x(δ(u)) - x(δ(v)) >= -1.

The d of all teeth sum to at most x(δ(H)). Adding up gives an odd lower bound on a sum of border crossings. Each of
those is even, so the bound rises by one. The cover sets may overlap: only the shrunk sets must be disjoint.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices, Ints, Offsets
from ctpmip._solver.cuts.shrinking import between_nodes
from ctpmip._solver.lp.cut import Cut, Packed, unpack
from ctpmip._solver.lp.graph import Graph, make_graph
from ctpmip._solver.lp.point import EPSILON, Point
from ctpmip.heuristics.jit import kernel, step

_LEAST_VIOLATION = 0.02
_MOST = 30  # combs from one graph


class _Shrunk(NamedTuple):
    """The nodes' stops, and the edges between nodes."""

    start: Offsets
    stops: Offsets
    graph: Graph
    weight: Floats  # what an edge of the handle takes off the violation, being a tooth or not as suits it
    flip: Floats  # what it takes besides if it is made the other
    tooth: Flags
    of_sets: Flags  # as a tooth, it is of the first kind


class _Search(NamedTuple):
    room: Floats  # for each slot
    seen: Offsets  # for each node, the last search that reached it. The last entry counts the searches
    via: Offsets
    queue: Offsets


def comb_cuts(
    point: Point, node_of: Indices, sure: Flags, alive: Flags, faint: float = EPSILON, depot: int | None = None
) -> list[Cut]:
    """Violated combs on the graph that shrinks each stop into its node. A node is `sure` if it holds a cover set.

    Edges that weigh less than `faint` are overlooked, so the caller must measure each violation again. A `depot` of
    several routes is in no tooth of the second kind, since a route of one stop runs its edge twice.
    """
    size = len(node_of)
    tails, heads, d, border = between_nodes(point, node_of)
    members = np.bincount(node_of, minlength=size)
    # A comb is violated by 1, less d for each edge of the handle that is no tooth, less each tooth's slack.
    as_sets = np.where(sure[tails] & sure[heads] & (sure.sum() >= 3), border[tails] + border[heads] - d - 3, np.inf)
    single = (members == 1) & (np.arange(size) != (-1 if depot is None else node_of[depot]))
    as_edge = np.where(single[tails] & single[heads], 1 - d, np.inf)
    slack = np.maximum(np.minimum(as_sets, as_edge), 0.0)
    weight = np.minimum(slack, d)
    shrunk = _Shrunk(
        np.append(0, np.cumsum(members)),
        np.argsort(node_of, kind="stable"),
        make_graph(size, tails, heads),
        np.where(weight > faint, weight, 0.0),
        np.abs(slack - d),
        slack < d,
        as_sets <= as_edge + EPSILON,
    )
    search = _Search(shrunk.weight[shrunk.graph.edge], *np.zeros((3, size + 1), np.int64))
    handles, costs = np.zeros((min(2 * size, 400), size), bool), np.zeros(2 * size)
    count = _light_odd_cuts(shrunk, search, np.full(size, -1), np.zeros(size, np.int64), handles, costs)
    handles = handles[np.argsort(costs[:count], kind="stable")[:_MOST]]
    found = Packed(np.zeros(len(handles) + 1, np.int64), np.empty(len(handles) * 24 * size, np.int32))
    count = _write_combs(shrunk, handles, handles.take(node_of, axis=1) & alive, alive, found) if len(handles) else 0
    return unpack(Packed(found.start[: count + 1], found.words))


@kernel
def _write_combs(shrunk: _Shrunk, handles: Flags, insides: Flags, alive: Flags, found: Packed) -> int:
    graph, words, count = shrunk.graph, found.words, 0
    for comb in range(len(handles)):
        handle, teeth, flipped = handles[comb], 0, -1
        for node in range(len(handle)):
            for slot in range(graph.start[node], graph.start[node + 1] if handle[node] else 0):
                edge = graph.edge[slot]
                if not handle[graph.neighbour[slot]]:
                    teeth += shrunk.tooth[edge]
                    if flipped < 0 or shrunk.flip[edge] < shrunk.flip[flipped]:
                        flipped = edge
        if teeth % 2:
            flipped = -1
        elif flipped < 0 or shrunk.flip[flipped] == np.inf:
            continue
        first, balance, teeth = found.start[count], 0, 0
        for stop in range(len(alive)):
            balance += alive[stop] * (2 * insides[comb, stop] - 1)
        at = first + 3
        for stop in range(len(alive)):  # the smaller side, of the stops that a better tour may visit
            words[at] = stop
            at += alive[stop] and insides[comb, stop] == (balance <= 0)
        words[first], words[first + 1], words[first + 2] = 1, 1, at - first - 3
        for node in range(len(handle)):
            for slot in range(graph.start[node], graph.start[node + 1] if handle[node] else 0):
                edge, other = graph.edge[slot], graph.neighbour[slot]
                if not handle[other] and shrunk.tooth[edge] != (edge == flipped):
                    if at + 2 * len(alive) + 16 > len(words):
                        return count
                    at, teeth = _write_tooth(shrunk, node, other, shrunk.of_sets[edge], words, at), teeth + 1
                    words[first] += 3 if shrunk.of_sets[edge] else -1
        if teeth >= 3:
            count += 1
            found.start[count] = at
    return count


@step
def _write_tooth(shrunk: _Shrunk, node: int, other: int, of_sets: bool, words: Ints, at: int) -> int:
    i, j, stops, end = shrunk.start[node], shrunk.start[other], shrunk.stops, at + 2
    while i < shrunk.start[node + 1] or j < shrunk.start[other + 1]:
        first = j == shrunk.start[other + 1] or (i < shrunk.start[node + 1] and stops[i] < stops[j])
        words[end] = stops[i if first else j]
        i, j, end = i + first, j + (not first), end + 1
    words[at], words[at + 1] = 1, end - at - 2
    for single in range(0 if of_sets else 2):
        words[end], words[end + 1], words[end + 2] = -1, 1, words[at + 2 + single]
        end += 3
    return end


@kernel
def _light_odd_cuts(
    shrunk: _Shrunk, search: _Search, parent: Offsets, component: Offsets, handles: Flags, costs: Floats
) -> int:
    """Handles of cost below 1, among the components and the minimum cuts of Gusfield's Gomory-Hu algorithm.

    A handle costs its cut's weight, plus the cheapest change of one edge if it has an even number of teeth.
    """
    graph, queue, size, count = shrunk.graph, search.queue, len(parent), 0
    for first in range(size):
        if parent[first] >= 0 or graph.start[first] == graph.start[first + 1]:
            continue
        members = _reach(graph, search, first, size)
        for k in range(members):
            component[k], parent[queue[k]] = queue[k], first
        for k in range(members if members > 1 else 0):
            node, reached = component[k], members
            if k:
                for other in range(members):
                    for slot in range(graph.start[component[other]], graph.start[component[other] + 1]):
                        search.room[slot] = shrunk.weight[graph.edge[slot]]
                reached = _minimum_cut(graph, search, node, parent[node])
                for side in range(reached):
                    if queue[side] != node and parent[queue[side]] == parent[node]:
                        parent[queue[side]] = node
            cost = _handle_cost(shrunk, search, reached) if reached > 1 else 1.0
            if cost < 1 - _LEAST_VIOLATION and count < len(handles):
                for side in range(reached):
                    handles[count, queue[side]] = True
                costs[count] = cost
                count += 1
    return count


@step
def _handle_cost(shrunk: _Shrunk, search: _Search, reached: int) -> float:
    graph, cost, cheapest, is_odd = shrunk.graph, 0.0, 1.0, False
    for k in range(reached):
        for slot in range(graph.start[search.queue[k]], graph.start[search.queue[k] + 1]):
            if search.seen[graph.neighbour[slot]] != search.seen[-1]:
                edge = graph.edge[slot]
                cost, cheapest, is_odd = (
                    cost + shrunk.weight[edge],
                    min(cheapest, shrunk.flip[edge]),
                    is_odd ^ shrunk.tooth[edge],
                )
    return cost if is_odd else cost + cheapest


@step
def _minimum_cut(graph: Graph, search: _Search, source: int, sink: int) -> int:
    """Leave the source's side of a minimum cut in the queue, and return its size; 0 if the cut weighs 1 or more."""
    room, via, flow = search.room, search.via, 0.0
    while flow < 1 - _LEAST_VIOLATION:
        reached = _reach(graph, search, source, sink)
        if search.seen[sink] != search.seen[-1]:
            return reached
        amount, node = np.inf, sink
        while node != source:
            amount, node = min(amount, room[via[node]]), graph.neighbour[graph.twin[via[node]]]
        node, flow = sink, flow + amount
        while node != source:
            room[via[node]] -= amount
            room[graph.twin[via[node]]] += amount
            node = graph.neighbour[graph.twin[via[node]]]
    return 0


@step
def _reach(graph: Graph, search: _Search, source: int, sink: int) -> int:
    """Search breadth first along slots with room, until the sink is met. No node is numbered the graph's size."""
    seen, queue = search.seen, search.queue
    seen[-1] += 1
    queue[0], seen[source] = source, seen[-1]
    done, reached = 0, 1
    while done < reached:
        for slot in range(graph.start[queue[done]], graph.start[queue[done] + 1]):
            other = graph.neighbour[slot]
            if search.room[slot] > 1e-9 and seen[other] != seen[-1]:
                queue[reached], seen[other], search.via[other] = other, seen[-1], slot
                reached += 1
                if other == sink:
                    return reached
        done += 1
    return reached
