"""The kernels of the search under rules: shake the choice of stops, settle within the limits, and anneal."""

import math

from .anneal import COOLING, UNLIMITED, descend, wake_changed
from .arrays import Longs, below, long, uniform
from .goal import Goal, breach, gain, score, true_length, weigh
from .graph import Graph, shorter
from .jit import kernel, step
from .shake import double_bridge
from .tour import Tour, commit, keep_as_best, restart, roll_back, visited, wake
from .trade import cover_set, cut_run, fill, locate, put_in, take_out, trim

BRIDGE_SHARE, RUIN_SHARE = 0.1, 0.45  # of the shakes; the others add stops by force
LARGE_SHARE = 0.05  # of those two kinds take up to half the tour
MOST_CHANGED = 10  # stops, in the others
NOISE = 1.0


@kernel
def start_from(graph: Graph, tour: Tour, goal: Goal, order: Longs) -> None:
    """Start again from these distinct stops, at least one, which need keep no rule."""
    restart(graph, tour, order)
    for stop in order:
        if visited(tour, stop):
            wake(tour, stop)
    commit(tour)
    goal.state.score = goal.state.best_value = math.inf
    tour.state.best_size = 0


@kernel
def venture(graph: Graph, tour: Tour, goal: Goal, best: Longs, begin: int, end: int, total: float, heat: float) -> None:
    """Run iterations `begin` to `end` of `total`. The first after a start only settles."""
    state = goal.state
    for iteration in range(begin, end):
        before = tour.state.length
        state.stamp += 1
        state.toll = state.least_toll
        if state.max_size < len(tour.stops) and uniform(tour.state) < 0.7:
            state.toll += state.leg * 10 ** (2 * uniform(tour.state) - 1)
        if state.score < math.inf:
            _shake(graph, tour, goal)
        _settle(graph, tour, goal)
        value = state.length_price * true_length(tour, goal) + state.weight_price * state.lost
        tied = value <= state.best_value and shorter(tour.state.length, tour.state.best_length)
        if (tied or shorter(value, state.best_value)) and breach(tour, goal) == 0:
            keep_as_best(graph, tour, best)
            state.best_value = value
        now, temperature = score(tour, goal), heat * COOLING ** (iteration / total)
        if now > state.score - temperature * math.log(1.0 - uniform(tour.state)):
            roll_back(graph, tour, before)
        else:
            state.score = now
            commit(tour)


@step
def _shake(graph: Graph, tour: Tour, goal: Goal) -> None:
    state, centre = tour.state, tour.state.anchor
    for _ in range(below(state, state.size)):
        centre = tour.stops[centre].next
    kind = uniform(state)
    if kind < BRIDGE_SHARE and double_bridge(graph, tour, centre):
        wake_changed(graph, tour)
        return
    count = 1 + below(state, state.size // 2 + 1 if uniform(state) < LARGE_SHARE else 1 + below(state, MOST_CHANGED))
    if kind < BRIDGE_SHARE + RUIN_SHARE or not _force_in(graph, tour, goal, count):
        _ruin(graph, tour, goal, centre, count)


@step
def _ruin(graph: Graph, tour: Tour, goal: Goal, centre: int, count: int) -> None:
    """Skip runs of stops around a visited one. Half the time they stay out until the others have had their turn."""
    state = tour.state
    longest, barred = 1 + below(state, 2 * count), uniform(state) < 0.5
    for place in range(-1, graph.near.shape[1]):
        stop = centre if place < 0 else graph.near[centre, place]
        for _ in range(min(count, 1 + below(state, longest)) if visited(tour, stop) else 0):
            if state.size == 1:
                return
            goal.offers[stop].held = goal.state.stamp * barred
            take_out(graph, tour, goal, stop)
            stop, count = state.anchor, count - 1
        if count == 0:
            return


@step
def _force_in(graph: Graph, tour: Tour, goal: Goal, count: int) -> bool:
    """Visit a stop that covers something new, and some like it nearby, whatever they cost. False if none is found."""
    centre = long(0)
    for attempt in range(9):
        if attempt == 8:
            return False
        centre = below(tour.state, len(tour.stops))
        if not visited(tour, centre) and gain(graph, tour, goal, centre) > 0:
            break
    for place in range(-1, min(6 * count, graph.near.shape[1])):
        stop = centre if place < 0 else graph.near[centre, place]
        if count and not visited(tour, stop) and gain(graph, tour, goal, stop) > 0:
            put_in(graph, tour, goal, stop, locate(graph, tour, stop)[1])
            goal.offers[stop].held = goal.state.stamp
            count -= 1
    return True


@step
def _settle(graph: Graph, tour: Tour, goal: Goal) -> None:
    """Cover what must be, then shorten, trim and fill until nothing changes. Stops are held for one pass."""
    state, sets = goal.state, len(goal.weights)
    noise, first = NOISE * uniform(tour.state) ** 2, below(tour.state, sets)
    for place in range(first, first + sets):
        chosen = place - sets * (place >= sets)
        while goal.weights[chosen] == math.inf and tour.sets[chosen].visits < 1:
            cover_set(graph, tour, goal, chosen, noise)
    changed = True
    for turn in range(6):
        descend(graph, tour, long(UNLIMITED))
        weigh(tour, goal)
        if turn == 5 or not changed:
            return
        if turn == 0 and true_length(tour, goal) > state.max_length + state.leg and uniform(tour.state) < 0.3:
            cut_run(graph, tour, goal)
        changed = trim(graph, tour, goal, noise)
        changed = fill(graph, tour, goal, noise) or changed or turn == 0
        for _ in range(sets if turn else 0):  # where no stop near the tour will do
            if state.lost <= state.most_lost or tour.state.size >= state.max_size:
                break
            chosen = below(tour.state, sets)
            if tour.sets[chosen].visits < 1:
                cover_set(graph, tour, goal, chosen, noise)
                changed = True
        state.stamp += 1
