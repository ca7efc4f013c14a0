"""Edge assembly crossover, after Nagata and Kobayashi, for tours that visit different stops.

At each stop, the ends of the mother's edges are paired with the father's, or with each other where only one parent
visits it. That parts all edges into cycles. A child takes the father's edges for the mother's in one cycle, and in
those further ones that the cover sets then need. It may fall into rings, which are joined as cheaply as may be.
"""

import math
from typing import NamedTuple

import numpy as np

from .arrays import Longs, Records, Stack, below, long, new_stack, push, records, uniform
from .graph import Graph, shorter
from .jit import kernel, step
from .tour import NONE, Tour, restart, wake

CHILDREN = 30  # tried, besides one for every second cycle
JOINS = 6  # visited neighbours through which a ring may be joined to another


class Nursery(NamedTuple):
    """Edge v is the mother's from stop v, and edge size + v the father's."""

    links: Longs  # for the mother, the father and the child: each stop's two neighbours, or NONE
    stops: Records
    edges: Records  # a cycle is named by one of its edges, which holds its figures
    visits: Longs  # of each set
    met: Stack  # the stops of either parent
    cycles: Stack
    taken: Stack
    child: Longs


def new_nursery(graph: Graph) -> Nursery:
    size = len(graph.near)
    stops = records(size, crossed=np.bool_, ring=np.int64, ring_size=np.int64, following=np.int64)
    # `first` and each stop's `following` list the stops of a cycle that only one parent visits.
    edges = records(2 * size, cycle=np.int64, change=np.float64, size=np.int64, first=np.int64, taken=np.bool_)
    visits = np.zeros(len(graph.set_start) - 1, np.int64)
    stacks = new_stack(size), new_stack(2 * size), new_stack(2 * size)
    return Nursery(np.full((3, size, 2), NONE), stops, edges, visits, *stacks, np.zeros(size, np.int64))


@kernel
def cross(graph: Graph, tour: Tour, nursery: Nursery, mother: Longs, father: Longs) -> bool:
    """Load a child that is shorter than the mother, awake where it differs. False if none is found."""
    _meet(graph, nursery, mother, father)
    _find_cycles(graph, tour, nursery)
    edges, cycles, taken = nursery.edges, nursery.cycles, nursery.taken
    length, best, size = 0.0, 0.0, 0
    for stop in mother:
        length += graph.costs[stop, nursery.links[0, stop, 1]]
    for attempt in range(min(2 * cycles[0], CHILDREN + cycles[0] // 2)):
        if attempt >= cycles[0]:
            _take(graph, nursery, cycles[1 + below(tour.state, cycles[0])], long(1))
        _take(graph, nursery, cycles[1 + attempt % cycles[0]], long(1))
        _mend_cover(graph, nursery)
        change, changed = 0.0, 0.0
        for place in range(1, taken[0] + 1):
            change, changed = change + edges[taken[place]].change, changed + edges[taken[place]].size
        # A gain counts for less the more it takes from the father, which keeps a population varied.
        worth = 1 / math.sqrt(changed)
        if change * worth < best:
            change += _assemble(graph, nursery, best / worth - change)
            if change * worth < best and shorter(length + change, length):
                best, size = change * worth, _write_child(nursery)
        while taken[0]:
            _take(graph, nursery, taken[taken[0]], long(-1))
    if size:
        restart(graph, tour, nursery.child[:size])
        for stop in nursery.child[:size]:
            now, old = tour.stops[stop], nursery.links[0, stop]
            if min(now.prev, now.next) != min(old[0], old[1]) or max(now.prev, now.next) != max(old[0], old[1]):
                wake(tour, stop)
    return size > 0


@step
def _meet(graph: Graph, nursery: Nursery, mother: Longs, father: Longs) -> None:
    links, met = nursery.links, nursery.met
    for place in range(1, met[0] + 1):
        for role in range(3):
            links[role, met[place], 0] = links[role, met[place], 1] = NONE
    met[0] = 0
    for cover_set in range(len(nursery.visits)):
        nursery.visits[cover_set] = 0
    for parent, order in enumerate((mother, father)):
        for place, stop in enumerate(order):
            if parent == 0:
                _count(graph, nursery, stop, long(1))
            if links[0, stop, 0] == NONE:
                push(met, stop)
            links[parent, stop, 0], links[parent, stop, 1] = order[place - 1], order[(place + 1) % len(order)]
            edge = nursery.edges[parent * len(nursery.stops) + stop]
            edge.cycle, edge.change, edge.size, edge.first = parent * len(nursery.stops) + stop, 0.0, 0, NONE


@step
def _find_cycles(graph: Graph, tour: Tour, nursery: Nursery) -> None:
    links, met, edges, size = nursery.links, nursery.met, nursery.edges, len(nursery.stops)
    for place in range(1, met[0] + 1):
        stop = met[place]
        a, b, c, d = links[0, stop, 0], links[0, stop, 1], links[1, stop, 0], links[1, stop, 1]
        # An edge that both parents have is paired with itself.
        crossed = graph.symmetric and a != c and b != d and (a == d or b == c or uniform(tour.state) < 0.5)
        nursery.stops[stop].crossed = crossed
        if c == NONE:
            _unite(edges, a, stop)
        elif a == NONE:
            _unite(edges, size + c, size + stop)
        else:
            _unite(edges, a, size + (stop if crossed else c))
            _unite(edges, stop, size + (c if crossed else stop))
    nursery.cycles[0] = 0
    for place in range(1, met[0] + 1):
        stop = met[place]
        for parent in range(2):
            if links[parent, stop, 0] == NONE:
                continue
            name = edges[parent * size + stop].cycle = _root(edges, parent * size + stop)
            cycle = edges[name]
            cycle.change += (2 * parent - 1) * graph.costs[stop, links[parent, stop, 1]]
            cycle.size += 1
            if links[1 - parent, stop, 0] == NONE:
                nursery.stops[stop].following, cycle.first = cycle.first, stop
            if cycle.size == 3:
                push(nursery.cycles, name)
                other = 1 + below(tour.state, nursery.cycles[0])
                nursery.cycles[nursery.cycles[0]], nursery.cycles[other] = nursery.cycles[other], name


@step
def _root(edges: Records, edge: int) -> int:
    while edges[edge].cycle != edge:
        edges[edge].cycle = edges[edges[edge].cycle].cycle
        edge = edges[edge].cycle
    return edge


@step
def _unite(edges: Records, one: int, other: int) -> None:
    edges[_root(edges, one)].cycle = _root(edges, other)


@step
def _count(graph: Graph, nursery: Nursery, stop: int, change: int) -> None:
    for entry in range(graph.stop_start[stop], graph.stop_start[stop + 1]):
        nursery.visits[graph.stop_sets[entry]] += change


@step
def _take(graph: Graph, nursery: Nursery, name: int, sign: int) -> None:
    """Take a cycle, unless it is taken; or with a sign of -1 give back the last."""
    cycle = nursery.edges[name]
    if cycle.taken == (sign > 0):
        return
    cycle.taken, stop = sign > 0, cycle.first
    nursery.taken[nursery.taken[0] + 1] = name
    nursery.taken[0] += sign
    while stop != NONE:
        _count(graph, nursery, stop, sign if nursery.links[0, stop, 0] == NONE else -sign)
        stop = nursery.stops[stop].following


@step
def _mend_cover(graph: Graph, nursery: Nursery) -> None:
    """For a set that has lost its visit, take the father's. For one visited twice in vain, give up the mother's."""
    links, edges, done = nursery.links, nursery.edges, 0
    while done < nursery.taken[0]:
        done += 1
        stop = edges[nursery.taken[done]].first
        while stop != NONE:
            for entry in range(graph.stop_start[stop], graph.stop_start[stop + 1]):
                cover_set = graph.stop_sets[entry]
                parent, place = long(nursery.visits[cover_set] == 0), graph.set_start[cover_set]
                if parent or (graph.exactly_one and nursery.visits[cover_set] > 1):
                    while links[parent, graph.set_members[place], 0] == NONE:
                        place += 1
                    _take(graph, nursery, edges[parent * len(nursery.stops) + graph.set_members[place]].cycle, long(1))
            stop = nursery.stops[stop].following


@step
def _assemble(graph: Graph, nursery: Nursery, allowed: float) -> float:
    """Link the child up, and return what joining its rings costs; infinity once that is more than is allowed."""
    links, met, stops, edges = nursery.links, nursery.met, nursery.stops, nursery.edges
    for place in range(1, met[0] + 1):
        stop = met[place]
        stops[stop].ring = NONE
        for end in range(2):
            parent = long(links[0, stop, 0] == NONE)
            edge = parent * len(stops) + (stop if end else links[parent, stop, 0])
            parent = long(edges[edges[edge].cycle].taken)
            links[2, stop, end] = links[parent, stop, end ^ (parent & stops[stop].crossed)]
    rings, spent = 0, 0.0
    for place in range(1, met[0] + 1):
        if links[2, met[place], 0] != NONE and stops[met[place]].ring == NONE:
            stops[met[place]].ring_size, rings = _name_ring(nursery, met[place], met[place]), rings + 1
    for _ in range(rings - 1):
        smallest = long(NONE)
        for place in range(1, met[0] + 1):
            if stops[met[place]].ring == met[place] and (
                smallest == NONE or stops[met[place]].ring_size < stops[smallest].ring_size
            ):
                smallest = met[place]
        spent += _join(graph, nursery, smallest)
        if spent >= allowed:
            return np.inf
    return spent if rings else np.inf


@step
def _onward(nursery: Nursery, before: int, stop: int) -> int:
    return int(nursery.links[2, stop, long(nursery.links[2, stop, 0] == before)])


@step
def _name_ring(nursery: Nursery, first: int, name: int) -> int:
    before, stop, size = nursery.links[2, first, 0], first, 0
    while stop != first or size == 0:
        nursery.stops[stop].ring = name
        before, stop, size = stop, _onward(nursery, before, stop), size + 1
    return size


@step
def _join(graph: Graph, nursery: Nursery, ring: int) -> float:
    """Put u-v and w-x in place of u-x in the ring and w-v outside it, where that costs least. Return the cost."""
    links, costs, stops = nursery.links[2], graph.costs, nursery.stops
    best, u, v, x, w = np.inf, ring, ring, ring, ring
    before, stop = links[ring, 0], ring
    for _ in range(stops[ring].ring_size):
        tried = 0
        for place in range(graph.near.shape[1]):
            other = graph.near[stop, place]
            tried += links[other, 0] != NONE
            if tried > JOINS:
                break
            for ends in range(0 if links[other, 0] == NONE or stops[other].ring == ring else 1 + 3 * graph.symmetric):
                inner, outer = links[stop, 1 - ends % 2], links[other, ends // 2]
                cost = costs[stop, other] + costs[outer, inner] - costs[stop, inner] - costs[outer, other]
                if cost < best:
                    best, u, v, x, w = cost, stop, other, inner, outer
        before, stop = stop, _onward(nursery, before, stop)
    if best < np.inf:
        stops[stops[v].ring].ring_size += _name_ring(nursery, ring, stops[v].ring)
        links[u, long(links[u, 1] == x)], links[x, long(links[x, 0] != u)] = v, w
        links[w, long(links[w, 1] == v)], links[v, long(links[v, 0] != w)] = x, u
    return float(best)


@step
def _write_child(nursery: Nursery) -> int:
    place = 1
    while nursery.links[2, nursery.met[place], 0] == NONE:
        place += 1
    stop = nursery.met[place]
    before, size = nursery.links[2, stop, 0], nursery.stops[nursery.stops[stop].ring].ring_size
    for place in range(size):
        nursery.child[place] = stop
        before, stop = stop, _onward(nursery, before, stop)
    return int(size)
