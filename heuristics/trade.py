"""Moves that trade covered weight against length: stops go in by their gain per detour, and out by their loss."""

import numpy as np

from .arrays import below, long, push, take, uniform
from .goal import Goal, gain, loss, true_length
from .graph import Graph
from .jit import step
from .tour import NONE, Tour, insert, remove, visited, wake

PLACES = 4  # a stop is tried beside so many visited neighbours
MOST_CANDIDATES = 30  # members of a larger set are sampled


@step
def locate(graph: Graph, tour: Tour, stop: int) -> tuple[float, int]:
    """A cheap detour to an unvisited stop, and the stop after which it starts."""
    costs, after, found = graph.costs, tour.state.anchor, 0
    best = costs[after, stop] + costs[stop, tour.stops[after].next] - costs[after, tour.stops[after].next]
    for place in range(graph.near.shape[1]):
        other = graph.near[stop, place]
        if not visited(tour, other):
            continue
        for tail in (other, tour.stops[other].prev):
            head = tour.stops[tail].next
            extra = costs[tail, stop] + costs[stop, head] - costs[tail, head]
            if extra < best:
                best, after = extra, tail
        found += 1
        if min(PLACES, tour.state.size) == found:
            break
    return best, after


@step
def put_in(graph: Graph, tour: Tour, goal: Goal, stop: int, tail: int) -> None:
    goal.state.lost -= loss(graph, tour, goal, stop, long(0))
    insert(graph, tour, stop, tail)
    for touched in (tail, stop, tour.stops[stop].next):
        wake(tour, touched)


@step
def take_out(graph: Graph, tour: Tour, goal: Goal, stop: int) -> None:
    goal.state.lost += loss(graph, tour, goal, stop, long(1))
    wake(tour, tour.stops[stop].prev)
    wake(tour, tour.stops[stop].next)
    remove(graph, tour, stop)


@step
def cover_set(graph: Graph, tour: Tour, goal: Goal, chosen: int, noise: float) -> None:
    """Give a set one more visit: by the member with the least noisy cost for each set that it helps."""
    first, size = graph.set_start[chosen], graph.set_start[chosen + 1] - graph.set_start[chosen]
    best, best_stop, best_tail, tried, skipped = np.inf, long(NONE), long(NONE), 0, below(tour.state, size)
    for draw in range(size):
        stop = graph.set_members[first + (skipped + draw) % size]
        if visited(tour, stop):
            continue
        helped = 0
        for entry in range(graph.stop_start[stop], graph.stop_start[stop + 1]):
            helped += tour.sets[graph.stop_sets[entry]].visits < 1
        extra, tail = locate(graph, tour, stop)
        cost = (extra + goal.state.toll) * (1.0 + noise * uniform(tour.state)) / helped
        if cost < best:
            best, best_stop, best_tail = cost, stop, tail
        tried += 1
        if tried == MOST_CANDIDATES:
            break
    put_in(graph, tour, goal, best_stop, best_tail)


@step
def fill(graph: Graph, tour: Tour, goal: Goal, noise: float) -> bool:
    """Add stops while one fits and pays, looking further out as the near ones run out. Says whether any went in."""
    state, before = goal.state, tour.state.size
    reach = 2 * state.leg + state.toll
    while _wants_more(tour, goal):
        stop = tour.state.anchor
        for _ in range(tour.state.size):
            _offer_around(graph, tour, goal, stop, reach, noise)
            stop = tour.stops[stop].next
        while _wants_more(tour, goal):
            stop = _best_offer(graph, tour, goal)
            if stop == NONE:
                break
            put_in(graph, tour, goal, stop, goal.offers[stop].tail)
            _offer_around(graph, tour, goal, stop, reach, noise)
        while goal.offered[0]:
            goal.offers[take(goal.offered, goal.offered[0])].listed = False
        if reach >= min(state.max_length - true_length(tour, goal), state.widest):
            break
        reach *= 4
    return bool(tour.state.size > before)


@step
def _wants_more(tour: Tour, goal: Goal) -> bool:
    state = goal.state
    return bool(tour.state.size < state.max_size and state.lost > (0.0 if state.weight_price else state.most_lost))


@step
def _offer_around(graph: Graph, tour: Tour, goal: Goal, centre: int, reach: float, noise: float) -> None:
    """List the stops that fit into a visited one's legs. A detour d puts a stop within (leg + d) / 2 of an end."""
    costs, before, after = graph.costs, tour.stops[centre].prev, tour.stops[centre].next
    slack = goal.state.max_length - true_length(tour, goal) + goal.state.surcharge * (tour.state.size == 2)
    radius = (max(costs[before, centre], costs[centre, after]) + min(slack, reach)) / 2
    for place in range(graph.near.shape[1]):
        stop = graph.near[centre, place]
        if costs[centre, stop] > radius:
            break
        offer = goal.offers[stop]
        if visited(tour, stop) or offer.held == goal.state.stamp:
            continue
        for tail, head in ((before, centre), (centre, after)):
            extra = costs[tail, stop] + costs[stop, head] - costs[tail, head]
            if extra > slack or (offer.listed and extra >= offer.extra):
                continue
            if not offer.listed:
                offer.gain, offer.luck = gain(graph, tour, goal, stop), 1.0 + noise * uniform(tour.state)
                if offer.gain == 0:
                    break
                offer.listed = True
                push(goal.offered, stop)
            offer.tail, offer.head, offer.extra = tail, head, extra


@step
def _best_offer(graph: Graph, tour: Tour, goal: Goal) -> int:
    """The listed stop with the most gain for its detour. Those that no longer fit or pay leave the list."""
    state, offered = goal.state, goal.offered
    slack = state.max_length - true_length(tour, goal) + state.surcharge * (tour.state.size == 2)
    useful = np.inf if state.weight_price else state.lost - state.most_lost
    while True:
        best, most = long(NONE), 0.0
        for place in range(offered[0], 0, -1):
            stop = offered[place]
            offer = goal.offers[stop]
            if not visited(tour, stop) and tour.stops[offer.tail].next != offer.head:
                offer.extra, offer.tail = locate(graph, tour, stop)
                offer.head = tour.stops[offer.tail].next
            pays = state.lost > state.most_lost or state.length_price * offer.extra < state.weight_price * offer.gain
            if visited(tour, stop) or offer.extra > slack or offer.gain == 0 or not pays:
                goal.offers[take(offered, place)].listed = False
                continue
            ratio = min(offer.gain, useful) * offer.luck / (max(offer.extra, 0.0) + state.toll + 0.02 * state.leg)
            if ratio > most:
                best, most = stop, ratio
        if best == NONE:
            return best
        now = gain(graph, tour, goal, best)
        if now >= goal.offers[best].gain:
            return best
        goal.offers[best].gain = now


@step
def trim(graph: Graph, tour: Tour, goal: Goal, noise: float) -> bool:
    """Skip stops, the least useful first, while a limit is broken or that pays. Says whether any went."""
    state, costs, before = goal.state, graph.costs, tour.state.size
    while tour.state.size > 1:
        over = true_length(tour, goal) > state.max_length or tour.state.size > state.max_size
        if not (over or state.length_price):
            break
        best, least, stop = long(NONE), np.inf, tour.state.anchor
        for _ in range(tour.state.size):
            tail, head = tour.stops[stop].prev, tour.stops[stop].next
            saved, lost = (
                costs[tail, stop] + costs[stop, head] - costs[tail, head],
                loss(graph, tour, goal, stop, long(1)),
            )
            pays = state.lost + lost <= state.most_lost and state.length_price * saved > state.weight_price * lost
            if (over or pays) and goal.offers[stop].held != state.stamp:
                ratio = lost / (max(saved, 0.0) + state.toll + 0.01 * state.leg)
                ratio *= 1.0 + noise * uniform(tour.state) if ratio < least else 1.0
                if ratio < least:
                    best, least = stop, ratio
            stop = head
        if best == NONE:
            break
        take_out(graph, tour, goal, best)
    return bool(tour.state.size < before)


@step
def cut_run(graph: Graph, tour: Tour, goal: Goal) -> None:
    """Skip the run of stops that meets the limit on length with least loss. No one stop shows what a far end costs."""
    costs, over = graph.costs, true_length(tour, goal) - goal.state.max_length
    tail, best, best_count, least = tour.state.anchor, long(NONE), 0, np.inf
    for _ in range(tour.state.size):
        goal.offers[tail].gain = (
            np.inf if goal.offers[tail].held == goal.state.stamp else loss(graph, tour, goal, tail, long(1))
        )
        tail = tour.stops[tail].next
    for _ in range(tour.state.size):
        stop = tour.stops[tail].next
        lost, way = 0.0, costs[tail, stop]
        for count in range(1, tour.state.size):
            lost, way = lost + goal.offers[stop].gain, way + costs[stop, tour.stops[stop].next]
            stop = tour.stops[stop].next
            if lost >= least:
                break
            if way - costs[tail, stop] >= over:
                best, best_count, least = tail, count, lost
        tail = tour.stops[tail].next
    for _ in range(best_count):
        take_out(graph, tour, goal, tour.stops[best].next)
