"""Several routes as the kernels hold them: one list of stops, with the depot before each route and after the last."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Longs, Record, Records, Stack, push
from .jit import step


class Ground(NamedTuple):
    """What does not change."""

    costs: Floats
    near: Longs  # a row for each stop
    set_start: Longs
    set_members: Longs
    stop_start: Longs
    stop_sets: Longs
    weights: Floats  # infinite for a set that must be covered


class Plan(NamedTuple):
    """While there may be another route, the last is an empty one. Limits may be broken, at a price."""

    state: Record
    order: Longs
    route_at: Longs  # for each leg, by the place of its tail
    routes: Records
    visited: Longs
    lacking: Longs  # for each set, the visits that it needs less those that it has
    changed: Stack  # the stops that came or went since the last plan that was accepted


@step
def toggle(ground: Ground, plan: Plan, stop: int) -> None:
    """Count a stop as visited, or no longer. The order is the caller's to change."""
    change = 2 * plan.visited[stop] - 1
    plan.visited[stop] -= change
    for entry in range(ground.stop_start[stop], ground.stop_start[stop + 1]):
        held = ground.stop_sets[entry]
        plan.lacking[held] += change
        if plan.lacking[held] == (change > 0) and ground.weights[held] < np.inf:
            plan.state.lost += change * ground.weights[held]


@step
def tidy(ground: Ground, plan: Plan) -> None:
    """Close up the places of stops that are no longer visited and of empty routes, and measure each route."""
    state, order, size, routes = plan.state, plan.order, 0, 0
    state.length = state.over_length = state.over_size = 0.0
    length, stops = 0.0, 0
    for place in range(1, state.size + 1):
        stop = order[place]
        if (stop == state.depot and not stops) or not plan.visited[stop]:
            continue
        length += ground.costs[order[size], stop]
        plan.route_at[size] = routes
        size += 1
        order[size] = stop
        if stop != state.depot:
            stops += 1
            continue
        plan.routes[routes].length, plan.routes[routes].stops = length, stops
        state.length += length
        state.over_length += max(length - state.max_length, 0.0)
        state.over_size += max(stops - state.max_stops, 0.0)
        routes, length, stops = routes + 1, 0.0, 0
    state.used = size
    if not routes:
        state.length, state.over_length = state.alone, max(state.alone - state.max_length, 0.0)
    if routes < state.most_routes:
        plan.routes[routes].length, plan.routes[routes].stops, plan.route_at[size] = 0.0, 0, routes
        size += 1
        order[size] = state.depot
    state.size = size


@step
def price(plan: Plan, place: int, extra: float, stops: int) -> float:
    """What it adds to the score if the route at this place gets so much longer, and has one stop more or less."""
    state, route = plan.state, plan.routes[plan.route_at[place]]
    over = max(route.length + extra - state.max_length, 0.0) - max(route.length - state.max_length, 0.0)
    crowded = route.stops + (stops > 0) > state.max_stops
    return float(extra + state.length_fine * over + state.size_fine * stops * crowded)


@step
def weight_price(plan: Plan, lost: float) -> float:
    state = plan.state
    short = (lost > state.most_lost) * (state.leg + state.share_rate * max(lost - state.most_lost, 0.0))
    return float(state.rate * lost + state.share_fine * short)


@step
def score(plan: Plan) -> float:
    """What the annealing minimises, as a length."""
    state = plan.state
    fines = state.length_fine * state.over_length + state.size_fine * state.over_size
    return float(state.length + fines + weight_price(plan, state.lost))


@step
def insert(ground: Ground, plan: Plan, stop: int, place: int) -> None:
    """After the stop at this place."""
    for later in range(plan.state.size, place, -1):
        plan.order[later + 1] = plan.order[later]
    plan.order[place + 1] = stop
    plan.state.size += 1
    toggle(ground, plan, stop)
    push(plan.changed, stop)
    tidy(ground, plan)


@step
def remove(ground: Ground, plan: Plan, stop: int) -> None:
    """Its place stays until `tidy`."""
    toggle(ground, plan, stop)
    push(plan.changed, stop)
