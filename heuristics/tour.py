"""The tour under search: a doubly linked ring with cover counts and an undo journal.

Stops carry ranks that increase round the ring, modulo `RANKS`, so that `between` takes constant time.
Ranks are far apart, which leaves room for insertions.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Longs, Record, Records, Stack, long, new_stack, push, random_state, records
from .graph import Graph
from .jit import step

NONE = -1
RANKS = 1 << 61
DEPTH = 20  # cuts in a chain of 2-opt moves


class Tour(NamedTuple):
    state: Record
    stops: Records
    sets: Records
    journal: Records  # each changed stop as it was at the last commit
    chain: Records  # the cuts of the chain of 2-opt moves in hand
    awake: Stack  # stops at which the descent has yet to look
    needed: Stack  # sets that the move in hand must cover
    slots: Stack  # stops after which a repair may insert
    labelled: Stack  # stops that the shortest-path search in hand has reached


def new_tour(graph: Graph, seed: int) -> Tour:
    size, sets = len(graph.near), len(graph.set_start) - 1
    links = {"next": np.int64, "prev": np.int64, "rank": np.int64}
    state = records(
        1,
        random=np.uint64,
        size=np.int64,
        anchor=np.int64,  # some visited stop
        length=np.float64,
        changes=np.int64,  # entries in the journal
        best_size=np.int64,
        best_length=np.float64,
    )[0]
    state["random"] = random_state(seed)
    stops = records(size, **links, label=np.float64, parent=np.int64, awake=np.bool_, slot=np.bool_, logged=np.bool_)
    stops["next"], stops["label"] = NONE, np.inf
    cover = records(sets, visits=np.int32, visitors=np.int32)  # xor of the visitors: names the last one left
    journal = records(size, stop=np.int64, **links)
    chain = records(DEPTH, kept=np.int64, freed=np.int64, position=np.int64)
    return Tour(state, stops, cover, journal, chain, new_stack(size), new_stack(sets), new_stack(size), new_stack(size))


@step
def visited(tour: Tour, stop: int) -> bool:
    return bool(tour.stops[stop].next != NONE)


@step
def beside(tour: Tour, stop: int, forward: bool) -> int:
    neighbour: int = tour.stops[stop].next if forward else tour.stops[stop].prev
    return neighbour


@step
def ahead(tour: Tour, origin: int, stop: int, forward: bool) -> int:
    """How far a stop lies from the origin in one direction, in ranks."""
    difference: int = tour.stops[stop].rank - tour.stops[origin].rank
    return (difference if forward else -difference) & (RANKS - 1)


@step
def between(tour: Tour, first: int, stop: int, last: int) -> bool:
    """Whether the stop is on the way forward from first to last, both included."""
    origin = tour.stops[first].rank
    return bool((tour.stops[stop].rank - origin) & (RANKS - 1) <= (tour.stops[last].rank - origin) & (RANKS - 1))


@step
def wake(tour: Tour, stop: int) -> None:
    if not tour.stops[stop].awake:
        tour.stops[stop].awake = True
        push(tour.awake, stop)


@step
def count_visit(graph: Graph, tour: Tour, stop: int, change: int) -> None:
    for entry in range(graph.stop_start[stop], graph.stop_start[stop + 1]):
        cover = tour.sets[graph.stop_sets[entry]]
        cover.visits += change
        cover.visitors ^= stop


@step
def _edit(tour: Tour, stop: int) -> Record:
    """The stop's record, once the journal has a copy."""
    now = tour.stops[stop]
    if not now.logged:
        now.logged = True
        old = tour.journal[tour.state.changes]
        old.stop, old.next, old.prev, old.rank = stop, now.next, now.prev, now.rank
        tour.state.changes += 1
    return now


@step
def _link(tour: Tour, tail: int, head: int) -> None:
    _edit(tour, tail).next = head
    _edit(tour, head).prev = tail


@step
def _rerank(tour: Tour, origin: int, end: int, count: int) -> None:
    """Rank the `count` stops between two others, spreading out later stops too where there is too little room."""
    base = tour.stops[origin].rank
    room = (tour.stops[end].rank - base - 1) & (RANKS - 1)
    while room < (count + 1) ** 2:
        end, count = tour.stops[end].next, count + 1
        room = (tour.stops[end].rank - base - 1) & (RANKS - 1)
    for place in range(1, count + 1):
        origin = tour.stops[origin].next
        _edit(tour, origin).rank = (base + room // (count + 1) * place) & (RANKS - 1)


@step
def insert(graph: Graph, tour: Tour, stop: int, tail: int) -> None:
    """Visit a stop after `tail`, which is ignored if the tour is empty."""
    if tour.state.size == 0:
        _link(tour, stop, stop)
    else:
        head = tour.stops[tail].next
        tour.state.length += graph.costs[tail, stop] + graph.costs[stop, head] - graph.costs[tail, head]
        _link(tour, tail, stop)
        _link(tour, stop, head)
        _rerank(tour, tail, head, long(1))
    tour.state.size += 1
    tour.state.anchor = stop
    count_visit(graph, tour, stop, long(1))


@step
def remove(graph: Graph, tour: Tour, stop: int) -> None:
    tail, head = tour.stops[stop].prev, tour.stops[stop].next
    tour.state.length += graph.costs[tail, head] - graph.costs[tail, stop] - graph.costs[stop, head]
    _link(tour, tail, head)
    _edit(tour, stop).next = NONE
    tour.state.size -= 1
    tour.state.anchor = head
    count_visit(graph, tour, stop, long(-1))


@step
def restart(graph: Graph, tour: Tour, order: Longs) -> None:
    """Visit just these distinct stops, but for any that would visit a set twice where that is forbidden."""
    while tour.state.size:
        remove(graph, tour, tour.state.anchor)
    tour.state.length = 0.0
    for stop in order:
        if not (graph.exactly_one and tour.sets[graph.stop_sets[graph.stop_start[stop]]].visits):
            insert(graph, tour, stop, tour.state.anchor)


@step
def two_opt(graph: Graph, tour: Tour, a: int, b: int, c: int, d: int) -> None:
    """Replace edges a-b and c-d, which point the same way, by a-c and b-d. Costs must be symmetric."""
    tour.state.length += graph.costs[a, c] + graph.costs[b, d] - graph.costs[a, b] - graph.costs[c, d]
    if tour.stops[a].next != b:
        a, b, c, d = b, a, d, c
    inner, outer = b, d
    while inner != c and outer != a:  # either side may be reversed: find the shorter
        inner, outer = tour.stops[inner].next, tour.stops[outer].next
    if inner != c:
        a, b, c, d = c, d, a, b
    mirror, stop = tour.stops[b].rank + tour.stops[c].rank, b
    while stop != d:
        now = _edit(tour, stop)
        stop = now.next
        now.next, now.prev, now.rank = now.prev, stop, (mirror - now.rank) & (RANKS - 1)
    _link(tour, a, c)
    _link(tour, b, d)


@step
def swap_segments(graph: Graph, tour: Tour, a: int, b: int, c: int) -> None:
    """Cut the arcs that leave three distinct stops, and rejoin the pieces in the other order, none reversed."""
    if not between(tour, a, b, c):
        b, c = c, b
    x, y, z, count = tour.stops[a].next, tour.stops[b].next, tour.stops[c].next, long(1)
    while x != b and y != c and z != a:  # only the shortest piece needs new ranks
        x, y, z, count = tour.stops[x].next, tour.stops[y].next, tour.stops[z].next, count + 1
    if y == c:
        a, b, c = b, c, a
    elif z == a:
        a, b, c = c, a, b
    x, y, z = tour.stops[a].next, tour.stops[b].next, tour.stops[c].next
    costs = graph.costs
    tour.state.length += costs[a, y] + costs[c, x] + costs[b, z] - costs[a, x] - costs[b, y] - costs[c, z]
    _link(tour, a, y)
    _link(tour, c, x)
    _link(tour, b, z)
    _rerank(tour, c, z, count)


@step
def commit(tour: Tour) -> None:
    for entry in range(tour.state.changes):
        tour.stops[tour.journal[entry].stop].logged = False
    tour.state.changes = 0


@step
def roll_back(graph: Graph, tour: Tour, length: float) -> None:
    """Return to the tour of the last commit, which had this length."""
    for entry in range(tour.state.changes):
        old = tour.journal[entry]
        change = long(old.next != NONE) - long(visited(tour, old.stop))
        if change:
            count_visit(graph, tour, old.stop, change)
            tour.state.size += change
        if old.next != NONE:
            tour.state.anchor = old.stop
        now = tour.stops[old.stop]
        now.next, now.prev, now.rank = old.next, old.prev, old.rank
    tour.state.length = length
    commit(tour)


@step
def keep_as_best(graph: Graph, tour: Tour, best: Longs) -> None:
    """Copy the tour out, and measure it afresh so that rounding errors do not add up."""
    stop, length = tour.state.anchor, 0.0
    for place in range(tour.state.size):
        best[place] = stop
        length += graph.costs[stop, tour.stops[stop].next]
        stop = tour.stops[stop].next
    tour.state.best_size = tour.state.size
    tour.state.best_length = tour.state.length = length
