"""Subtour cuts, found by maximum flow.

A tour that visits a stop inside S and one outside crosses the border of S at least twice. A side that holds a whole
cover set is sure to be visited, and any other is visited if its stop i is. That gives, strongest first:

    x(δ(S)) >= 2                  where each side holds a cover set
    x(δ(S)) >= 2 y_i              where one side does, and i is on the other
    x(δ(S)) >= 2 (y_i + y_j - 1)  where neither does, with i inside and j outside

Under rules a side is also sure to be visited if the other has fewer than K stops of a set that needs K, or if the sets
that the other cannot cover alone weigh more than a better tour may lose. And if one such set may be left out, its
1 - u can take the place of y_i.

Nothing here needs the cover sets to be disjoint, or the costs to obey the triangle inequality.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices, Ints, Offsets, Sets
from ctpmip._solver.lp.cut import Cut, Packed, unpack
from ctpmip._solver.lp.graph import Graph
from ctpmip.heuristics.jit import kernel, step

_TINY = 1e-7  # capacity or excess below this is none
_WORDS = 1 << 22  # room for the cuts of one source


class Cover(NamedTuple):
    """The cover sets, among the stops not yet eliminated."""

    sizes: Offsets
    holder_start: Offsets
    holders: Ints  # the sets that hold each stop
    alive: Flags
    times: Offsets
    weights: Floats  # infinite for a set that every tour covers
    spare: float  # the weight that a better tour may lose
    column: Offsets  # the node of each set's u, or -1
    covered: Floats  # its 1 - u


class _Sinks(NamedTuple):
    """Sets of stops, and the flow from the source that each must be able to take."""

    start: Offsets
    members: Ints
    need: Floats


class _Network(NamedTuple):
    graph: Graph
    room: Floats  # for each slot, the capacity left from the neighbour to the slot's own stop
    excess: Floats  # for each stop, the flow that has arrived and not left; infinite at the source
    queue: Ints  # the stops that the last search reached, the sink first
    rank: Ints  # for each stop, its place in the queue, or the number of stops if it is not there


def subtour_cuts(
    graph: Graph, capacity: Floats, y: Floats, cover: Cover, source: Indices, sinks: Sets, need: Floats, depth: int
) -> list[Cut]:
    """Cuts too narrow for the flow that a sink needs from the source, at most `depth` a sink.

    The flow sent to one sink stays there for the next to draw on, so it is quickest if sinks follow their neighbours.
    """
    size = len(y)
    excess = np.zeros(size)
    excess[source] = np.inf
    network = _Network(graph, capacity[graph.edge], excess, np.zeros(size, np.int32), np.full(size, size, np.int32))
    found = Packed(np.zeros(depth * len(sinks) + 1, np.int64), np.empty(_WORDS, np.int32))
    tally = np.zeros(len(cover.sizes), np.int64)
    count = _separate(network, _Sinks(sinks.start, sinks.members, need), y, cover, depth, tally, found)
    return unpack(Packed(found.start[: count + 1], found.words))


@kernel
def _separate(
    network: _Network, sinks: _Sinks, y: Floats, cover: Cover, depth: int, tally: Offsets, found: Packed
) -> int:
    count, most = 0, 0.0
    for sink in range(len(sinks.need)):
        most = max(most, sinks.need[sink])
    for sink in range(len(sinks.need)):
        for _ in range(depth):
            if found.start[count] + len(y) + 9 > len(found.words):
                return count
            reached = _fill(network, sinks, sink)
            if reached == 0:
                if sinks.start[sink + 1] == sinks.start[sink] + 1 and sinks.need[sink] >= most:
                    # No violated cut parts this stop from the source, so later sinks may draw on it.
                    network.excess[sinks.members[sinks.start[sink]]] = np.inf
                break
            found.start[count + 1] = _write_cut(network, reached, y, cover, tally, found.words, found.start[count])
            count += 1
            widened = _widen(network, reached, sinks.need[sink])
            _forget(network, reached)
            if not widened:
                break
    return count


@step
def _fill(network: _Network, sinks: _Sinks, sink: int) -> int:
    """Draw flow into the sink. Return 0 if it gets its need, else the size of the cut-off side, left in the queue."""
    graph, queue, rank, excess = network.graph, network.queue, network.rank, network.excess
    members, least = sinks.start[sink + 1] - sinks.start[sink], np.int64(0)
    while True:
        missing = sinks.need[sink]
        for k in range(members):
            queue[k] = sinks.members[sinks.start[sink] + k]
            missing -= excess[queue[k]]
        if missing <= 0:
            return 0
        for k in range(members):
            rank[queue[k]] = k
        # Search outwards, no less far than last time, until enough excess is in sight.
        done, reached, in_sight = 0, members, 0.0
        while done < reached and (in_sight < missing or reached < least):
            for slot in range(graph.start[queue[done]], graph.start[queue[done] + 1]):
                other = graph.neighbour[slot]
                if rank[other] == len(rank) and network.room[slot] > _TINY:
                    queue[reached], rank[other] = other, reached
                    reached += 1
                    if excess[other] > _TINY:
                        in_sight += excess[other]
            done += 1
        if in_sight == 0:
            return int(reached)
        _wave(network, members, reached)
        _forget(network, reached)
        least = reached


@step
def _wave(network: _Network, members: int, reached: int) -> None:
    """From the farthest stop to the nearest, pass all excess on to stops that the search reached earlier."""
    graph, room, excess = network.graph, network.room, network.excess
    for rank in range(reached - 1, members - 1, -1):
        stop = network.queue[rank]
        for slot in range(graph.start[stop], graph.start[stop + 1]):
            if excess[stop] <= _TINY:
                break
            if network.rank[graph.neighbour[slot]] < rank:
                amount = min(excess[stop], room[graph.twin[slot]])
                room[graph.twin[slot]] -= amount
                room[slot] += amount
                excess[stop] -= amount
                excess[graph.neighbour[slot]] += amount


@step
def _forget(network: _Network, reached: int) -> None:
    for k in range(reached):
        network.rank[network.queue[k]] = len(network.rank)


@step
def _widen(network: _Network, reached: int, need: float) -> bool:
    """Give the cut's edges the capacity that it lacks, so that the next cut is another. False if it has no edges."""
    graph = network.graph
    edges, capacity = 0, 0.0
    for widening in range(2):  # measure, then widen
        for k in range(reached):
            for slot in range(graph.start[network.queue[k]], graph.start[network.queue[k] + 1]):
                if network.rank[graph.neighbour[slot]] < reached:
                    continue
                if widening:
                    extra = (max(need - capacity, 0.0) + 1e-3) / edges
                    network.room[slot] += extra
                    network.room[graph.twin[slot]] += extra
                else:
                    edges += 1
                    capacity += network.room[graph.twin[slot]] / 2  # saturated inwards, so twice as free outwards
    return edges > 0


@step
def _write_cut(network: _Network, reached: int, y: Floats, cover: Cover, tally: Offsets, words: Ints, at: int) -> int:
    """Write the strongest cut for the set just reached, on its smaller side, and return where the cut ends."""
    for held in range(len(tally)):
        tally[held] = 0
    for k in range(reached):
        for h in range(cover.holder_start[network.queue[k]], cover.holder_start[network.queue[k] + 1]):
            tally[cover.holders[h]] += 1

    alive, end = 0, at + 3
    for stop in range(len(y)):
        alive += cover.alive[stop]
    for stop in range(len(y)):
        if cover.alive[stop] and (network.rank[stop] < reached) == (2 * reached <= alive):
            words[end] = stop
            end += 1
    words[at], words[at + 1], words[at + 2] = -2, 1, end - at - 3
    for side in range(2):
        witness = _witness(network, reached, side == 0, y, cover, tally)
        words[at] += 0 if 0 <= witness < len(y) else 2
        if witness >= 0:
            words[end], words[end + 1], words[end + 2] = -1 if witness < len(y) else 1, 1, witness
            end += 3
    return end


@step
def _witness(network: _Network, reached: int, inside: bool, y: Floats, cover: Cover, tally: Offsets) -> int:
    """The stop or column that best shows one side to be visited, or -1 if it is sure to be."""
    weight, best, most = 0.0, 0, -np.inf
    for held in range(len(tally)):
        if (cover.sizes[held] - tally[held] if inside else tally[held]) < cover.times[held]:
            weight += cover.weights[held]
            if weight > cover.spare:
                return -1
            if cover.column[held] >= 0 and cover.covered[held] + _TINY > most:
                best, most = cover.column[held], cover.covered[held] + _TINY
    for stop in range(len(y)):
        if (network.rank[stop] < reached) == inside and y[stop] > most:
            best, most = stop, y[stop]
    return int(best)
