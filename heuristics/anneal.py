"""The fast search's kernels: load a tour, complete it, and anneal it. Each can be run a slice at a time."""

import math

from .arrays import Longs, below, long, push, take, uniform
from .choose import add_shortcut, drop_spare, rechoose, wake_rivals
from .graph import Graph, shorter
from .jit import kernel, step
from .reorder import exchange_edges
from .shake import double_bridge, open_slot, random_visited, repair, ruin
from .tour import NONE, Tour, commit, keep_as_best, restart, roll_back, visited, wake

BRIDGE_SHARE = 0.3  # of the shakes; the others ruin and repair
RECHOOSE_SHARE = 0.5
WINDOW = 10  # consecutive stops that are chosen anew by shortest path
COOLING = 0.03  # last temperature over first
UNLIMITED = 1 << 60


@kernel
def load(graph: Graph, tour: Tour, order: Longs) -> None:
    """Start again from these distinct stops, which need not cover every set."""
    restart(graph, tour, order)
    for stop in order:
        if visited(tour, stop):
            open_slot(tour, stop)
    for cover_set in range(len(tour.sets)):
        if tour.sets[cover_set].visits == 0:
            push(tour.needed, cover_set)


def complete(graph: Graph, tour: Tour, best: Longs, steps: int) -> int:
    """Work on a loaded tour: cover every set, then descend. Returns how many of those two stages are left."""
    if not cover(graph, tour, steps):
        return 2
    improve(graph, tour, best, steps, 0, 0, 0.0, 0.0)
    return 1 if tour.awake[0] else 0


def anneal(graph: Graph, tour: Tour, best: Longs, begin: int, end: int, total: float, heat: float) -> None:
    """Run iterations `begin` to `end` of `total`: shake, descend, and keep the outcome by the Metropolis rule."""
    improve(graph, tour, best, 0, begin, end, total, heat)


@kernel
def cover(graph: Graph, tour: Tour, steps: int) -> bool:
    if tour.needed[0] or tour.slots[0]:
        if not repair(graph, tour, steps):
            return False
        for stop in range(len(tour.stops)):
            wake(tour, stop)
    return True


@kernel
def improve(graph: Graph, tour: Tour, best: Longs, steps: int, begin: int, end: int, total: float, heat: float) -> None:
    """So many steps of descent, then annealing: in one kernel, since each that descends is slow to compile."""
    state = tour.state
    if steps:
        descend(graph, tour, steps)
        commit(tour)
        keep_as_best(graph, tour, best)
    for iteration in range(begin, end):
        before = state.length
        centre = random_visited(graph, tour)
        if uniform(state) >= BRIDGE_SHARE or not double_bridge(graph, tour, centre):
            ruin(graph, tour, centre)
            repair(graph, tour, long(UNLIMITED))
        wake_changed(graph, tour)
        descend(graph, tour, long(UNLIMITED))
        if uniform(state) < RECHOOSE_SHARE and state.size > 2 and state.length != before:
            count, first = min(WINDOW, state.size - 1), state.anchor
            for _ in range(below(state, count)):
                first = tour.stops[first].prev
            rechoose(graph, tour, first, count)
            descend(graph, tour, long(UNLIMITED))
        temperature = heat * COOLING ** (iteration / total)
        if state.length > before - temperature * math.log(1.0 - uniform(state)):
            roll_back(graph, tour, before)
        else:
            commit(tour)
            if shorter(state.length, state.best_length):
                keep_as_best(graph, tour, best)


@step
def wake_changed(graph: Graph, tour: Tour) -> None:
    """Wake the stops that a shake left with new neighbours: often it puts most of them back."""
    for entry in range(tour.state.changes):
        old = tour.journal[entry]
        now = tour.stops[old.stop]
        if now.next != NONE and (now.next != old.next or now.prev != old.prev):
            wake(tour, old.stop)
            if old.next == NONE:
                wake_rivals(graph, tour, old.stop)


@step
def descend(graph: Graph, tour: Tour, steps: int) -> None:
    """Variable neighbourhood descent: try each kind of move at each awake stop. A move wakes those it touches."""
    while tour.awake[0] and steps:
        steps -= 1
        stop = take(tour.awake, 1 + below(tour.state, tour.awake[0]))
        tour.stops[stop].awake = False
        if not visited(tour, stop) or tour.state.size == 1:
            continue
        # Where shortcuts are large, an order can be judged only with them; where they are rounding, they come last.
        if drop_spare(graph, tour, stop) or (graph.reach > 1 and add_shortcut(graph, tour, stop)):
            continue
        if exchange_edges(graph, tour, stop) or rechoose(graph, tour, stop, long(1)):
            continue
        if graph.reach == 1:
            add_shortcut(graph, tour, stop)
