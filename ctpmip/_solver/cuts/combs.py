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

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices, Offsets
from ctpmip._solver.lp.cut import Cut, make_cut
from ctpmip._solver.lp.graph import Graph, make_graph
from ctpmip._solver.lp.point import EPSILON, Point
from ctpmip.heuristics.jit import kernel, step

_LEAST_VIOLATION = 0.02
_MOST = 30  # combs from one graph


def comb_cuts(point: Point, node_of: Indices, sure: Flags, alive: Flags) -> list[Cut]:
    """Violated combs on the graph that shrinks each stop into its node. A node is `sure` if it holds a cover set."""
    size = len(node_of)
    ends = node_of[point.tails].astype(np.int64), node_of[point.heads].astype(np.int64)
    between = ends[0] != ends[1]
    keys, merged = np.unique((np.minimum(*ends) * size + np.maximum(*ends))[between], return_inverse=True)
    tails, heads = np.divmod(keys, size)
    d = np.bincount(merged, point.x[between]).astype(np.float64)
    border = np.bincount(tails, d, size) + np.bincount(heads, d, size)
    single = np.bincount(node_of, minlength=size) == 1

    # A comb is violated by 1, less d for each edge of the handle that is no tooth, less each tooth's slack.
    of_sets = sure[tails] & sure[heads] & (sure.sum() >= 3)
    as_sets = np.where(of_sets, border[tails] + border[heads] - d - 3, np.inf)
    as_edge = np.where(single[tails] & single[heads], 1 - d, np.inf)
    slack = np.maximum(np.minimum(as_sets, as_edge), 0.0)
    tooth = slack < d
    weight = np.minimum(slack, d)
    odd = (np.bincount(tails[tooth], minlength=size) + np.bincount(heads[tooth], minlength=size)) % 2 == 1
    live = weight > EPSILON
    graph = make_graph(size, tails[live], heads[live])
    handles, costs = _light_odd_cuts(graph, weight[live][graph.edge], np.abs(slack - d)[live][graph.edge], odd)

    cuts = []
    for handle in handles[np.argsort(costs, kind="stable")[:_MOST]]:
        crossing = np.flatnonzero(handle[tails] != handle[heads])
        is_tooth = tooth[crossing]
        if len(crossing) and is_tooth.sum() % 2 == 0:
            is_tooth[np.abs(slack - d)[crossing].argmin()] ^= True
        teeth = crossing[is_tooth]
        if len(teeth) < 3 or np.isinf(slack[teeth]).any():
            continue
        inside = handle[node_of] & alive
        lower, sides = 1, [(1, np.flatnonzero(inside if 2 * inside.sum() <= alive.sum() else alive & ~inside).tolist())]
        for edge in teeth:
            stops = np.flatnonzero((node_of == tails[edge]) | (node_of == heads[edge])).tolist()
            sides.append((1, stops))
            if as_sets[edge] <= as_edge[edge] + EPSILON:
                lower += 3
            else:
                lower -= 1
                sides += [(-1, [stop]) for stop in stops]
        cuts.append(make_cut(lower, sides))
    return cuts


@kernel
def _light_odd_cuts(graph: Graph, weight: Floats, flip: Floats, odd: Flags) -> tuple[Flags, Floats]:
    """Handles of cost below 1, among the components and the minimum cuts of Gusfield's Gomory-Hu algorithm.

    A handle costs its cut's weight, plus the cheapest change of one edge if it has an even number of teeth.
    """
    size = len(odd)
    handles, costs, count = np.zeros((min(2 * size, 400), size), np.bool_), np.zeros(2 * size), 0
    parent, component = np.full(size, -1), np.zeros(size, np.int64)
    room, via, queue = weight.copy(), np.zeros(size, np.int64), np.zeros(size, np.int64)
    seen = np.zeros(size + 1, np.int64)  # its last entry counts the searches
    for first in range(size):
        if parent[first] >= 0 or graph.start[first] == graph.start[first + 1]:
            continue
        members = _reach(graph, weight, first, size, seen, via, queue)
        for k in range(members):
            component[k], parent[queue[k]] = queue[k], first
        for k in range(members):
            node, reached = component[k], members
            if k:
                for other in range(members):
                    for slot in range(graph.start[component[other]], graph.start[component[other] + 1]):
                        room[slot] = weight[slot]
                reached = _minimum_cut(graph, room, node, parent[node], seen, via, queue)
                for side in range(reached):
                    if queue[side] != node and parent[queue[side]] == parent[node]:
                        parent[queue[side]] = node
            cost = _handle_cost(graph, weight, flip, odd, seen, queue, reached)
            if cost < 1 - _LEAST_VIOLATION and count < len(handles):
                for side in range(reached):
                    handles[count, queue[side]] = True
                costs[count] = cost
                count += 1
    return handles[:count], costs[:count]


@step
def _handle_cost(
    graph: Graph, weight: Floats, flip: Floats, odd: Flags, seen: Offsets, queue: Offsets, reached: int
) -> float:
    cost, cheapest, is_odd = 0.0, 1.0, False
    for k in range(reached):
        is_odd ^= odd[queue[k]]
        for slot in range(graph.start[queue[k]], graph.start[queue[k] + 1]):
            if seen[graph.neighbour[slot]] != seen[-1]:
                cost += weight[slot]
                cheapest = min(cheapest, flip[slot])
    return cost if is_odd else cost + cheapest


@step
def _minimum_cut(
    graph: Graph, room: Floats, source: int, sink: int, seen: Offsets, via: Offsets, queue: Offsets
) -> int:
    """Leave the source's side of a minimum cut in the queue, and return its size."""
    while True:
        reached = _reach(graph, room, source, sink, seen, via, queue)
        if seen[sink] != seen[-1]:
            return reached
        amount, node = np.inf, sink
        while node != source:
            amount, node = min(amount, room[via[node]]), graph.neighbour[graph.twin[via[node]]]
        node = sink
        while node != source:
            room[via[node]] -= amount
            room[graph.twin[via[node]]] += amount
            node = graph.neighbour[graph.twin[via[node]]]


@step
def _reach(graph: Graph, room: Floats, source: int, sink: int, seen: Offsets, via: Offsets, queue: Offsets) -> int:
    """Search breadth first along slots with room, until the sink is met. No node is numbered the graph's size."""
    seen[-1] += 1
    queue[0], seen[source] = source, seen[-1]
    done, reached = 0, 1
    while done < reached:
        for slot in range(graph.start[queue[done]], graph.start[queue[done] + 1]):
            other = graph.neighbour[slot]
            if room[slot] > 1e-9 and seen[other] != seen[-1]:
                queue[reached], seen[other], via[other] = other, seen[-1], slot
                reached += 1
                if other == sink:
                    return reached
        done += 1
    return reached
