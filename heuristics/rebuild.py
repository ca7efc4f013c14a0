"""Annealing on several routes: take out strings of stops that lie near each other, and cover again what is lost."""

import math

import numpy as np

from .arrays import Longs, Stack, below, long, push, take, uniform
from .jit import kernel, step
from .plan import Ground, Plan, insert, price, remove, score, tidy, toggle, weight_price

COOLING = 100.0  # the first temperature over the last
MEMBERS = 12  # that are tried, of a set that must be covered
FINE_PERIOD = 100  # iterations between two changes of the fines


@kernel
def rebuild(
    ground: Ground, plan: Plan, kept: Longs, best: Longs, pool: Stack, begin: int, end: int, total: float, heat: float
) -> None:
    """Iterations `begin` to `end` of `total`. Iteration 0 completes the plan that it finds, and is always accepted."""
    state = plan.state
    state.lost = 0.0
    for held in range(len(ground.weights)):
        state.lost += ground.weights[held] if plan.lacking[held] > 0 and ground.weights[held] < np.inf else 0.0
    tidy(ground, plan)
    for iteration in range(begin, end):
        size = state.size
        for place in range(size + 1):
            kept[place] = plan.order[place]
        allowed = score(plan) - heat * COOLING ** (-iteration / total) * math.log(1.0 - uniform(state))
        plan.changed[0] = pool[0] = 0
        centre = below(state, len(ground.costs))
        if iteration:
            centre = _ruin(ground, plan, pool, centre)
        else:
            for held in range(len(ground.weights)):
                if plan.lacking[held] > 0 and ground.weights[held] == np.inf:
                    push(pool, held)
        _cover_firm_sets(ground, plan, pool)
        if state.chooses or state.length >= state.missing or uniform(state) < 0.05:
            _add_what_pays(ground, plan, pool, centre)
        _drop_what_does_not(ground, plan)
        _note_if_best(plan, best)
        if iteration and score(plan) > allowed:
            while plan.changed[0]:
                toggle(ground, plan, take(plan.changed, plan.changed[0]))
            state.size = size
            for place in range(size + 1):
                plan.order[place] = kept[place]
            tidy(ground, plan)
        _adapt_fines(plan, iteration)


@step
def _note_if_best(plan: Plan, best: Longs) -> None:
    state = plan.state
    if state.over_length > 0 or state.over_size > 0 or state.lost > state.most_lost or state.length >= state.missing:
        return
    value = state.length_price * state.length + state.weight_price * state.lost
    if value < state.best_value * (1 - 1e-11) or (
        value <= state.best_value + 1e-9 and state.length < state.best_length
    ):
        state.best_value, state.best_length, state.best_size = value, state.length, max(state.used, 1)
        for place in range(state.best_size):
            best[place] = plan.order[place]


@step
def _adapt_fines(plan: Plan, iteration: int) -> None:
    """Each limit is to be kept about half of the time."""
    state = plan.state
    state.too_long += state.over_length > 0
    state.too_many += state.over_size > 0
    state.too_little += state.lost > state.most_lost
    if iteration % FINE_PERIOD == FINE_PERIOD - 1:
        state.length_fine = _adapted(state.length_fine, state.too_long, 1.0)
        state.size_fine = _adapted(state.size_fine, state.too_many, state.leg)
        state.share_fine = _adapted(state.share_fine, state.too_little, 1.0)
        state.too_long = state.too_many = state.too_little = 0


@step
def _adapted(fine: float, breaches: int, unit: float) -> float:
    return min(max(fine * (1.3 if 2 * breaches > FINE_PERIOD else 0.9), 0.05 * unit), 1e6 * unit)


@step
def _nearest_place(ground: Ground, plan: Plan, centre: int, shunned: int) -> int:
    """Of another visited stop, roughly, and on another route than this if one is about as near. 0 if there is none."""
    state, found, least = plan.state, 0, np.inf
    for place in range(1, state.used):
        stop = plan.order[place]
        if stop != state.depot and stop != centre and plan.visited[stop]:
            away = ground.costs[centre, stop] * (1 + uniform(state)) * (1 + 4 * (plan.route_at[place] == shunned))
            if away < least:
                found, least = place, away
    return found


@step
def _ruin(ground: Ground, plan: Plan, pool: Stack, centre: int) -> int:
    """Leave the firm sets that are then uncovered in the pool, and return the stop around which this took place."""
    state, order = plan.state, plan.order
    if not state.used:
        return centre
    place = 1 + below(state, state.used - 1)
    place -= order[place] == state.depot
    if state.chooses and uniform(state) < 0.3:
        place = max(_nearest_place(ground, plan, centre, long(-1)), 1)
    else:
        centre = order[place]
    strings, longest = 1 + below(state, long(3)), 10 if uniform(state) < 0.15 else 3
    if uniform(state) < 0.15:
        _relink(ground, plan, place)
        place, strings, longest = _nearest_place(ground, plan, centre, long(-1)), below(state, long(2)), 2
    for _ in range(strings if place else 0):
        route = plan.route_at[place]
        count = 1 + below(state, min(longest, plan.routes[route].stops))
        first = place - below(state, count)
        for each in range(max(first, 1), min(first + count, state.used)):
            if order[each] != state.depot and plan.visited[order[each]] and plan.route_at[each] == route:
                remove(ground, plan, order[each])
                for entry in range(ground.stop_start[order[each]], ground.stop_start[order[each] + 1]):
                    held = ground.stop_sets[entry]
                    if plan.lacking[held] == 1 and ground.weights[held] == np.inf:
                        push(pool, held)
        place = _nearest_place(ground, plan, centre, route)
        if not place:
            break
    tidy(ground, plan)
    return centre


@step
def _relink(ground: Ground, plan: Plan, place: int) -> None:
    """Join this stop to a near one: by reversing what lies between, or by exchanging the tails of their two routes."""
    state, order = plan.state, plan.order
    other = _nearest_place(ground, plan, order[place], plan.route_at[place])
    if not other or uniform(state) < 0.1:  # or to the depot
        other = below(state, state.size)
        while order[other] != state.depot:
            other -= 1
    first, last = min(place, other), max(place, other)
    if plan.route_at[first] == plan.route_at[last] or uniform(state) < 0.5:
        back = first > 0 and uniform(state) < 0.5
        _reverse(order, first + 1 - back, last + 1 - back)
    else:
        first_end, last_end = first + 1, last + 1
        while order[first_end] != state.depot:
            first_end += 1
        while order[last_end] != state.depot:
            last_end += 1
        last += order[last] == state.depot
        _reverse(order, first + 1, first_end)
        _reverse(order, first_end, last)
        _reverse(order, last, last_end)
        _reverse(order, first + 1, last_end)
    tidy(ground, plan)


@step
def _reverse(order: Longs, first: int, end: int) -> None:
    for k in range((end - first) // 2):
        order[first + k], order[end - 1 - k] = order[end - 1 - k], order[first + k]


@step
def _best_place(ground: Ground, plan: Plan, stop: int) -> tuple[int, float]:
    """Where a stop adds least to the score, and how much. Now and then a place is overlooked."""
    costs, order, found, least = ground.costs, plan.order, long(0), np.inf
    for place in range(plan.state.size):
        tail, head = order[place], order[place + 1]
        extra = costs[tail, stop] + costs[stop, head] - costs[tail, head]
        if extra < least or extra < 0:
            added = price(plan, place, extra, long(1))
            if added < least and (least == np.inf or uniform(plan.state) > 0.01):
                found, least = place, added
    return found, least


@step
def _gains(ground: Ground, plan: Plan, stop: int) -> tuple[int, float]:
    """The firm sets that it helps, and the weight, with a part of each set that it only brings nearer to its cover.

    The first is -1 if it would visit a set twice where none may be.
    """
    firm, weight = 0, 0.0
    for entry in range(ground.stop_start[stop], ground.stop_start[stop + 1]):
        held = ground.stop_sets[entry]
        if plan.lacking[held] <= 0:
            if plan.state.once:
                return -1, 0.0
        elif ground.weights[held] == np.inf:
            firm += 1
        else:
            weight += ground.weights[held] / plan.lacking[held]
    return firm, weight


@step
def _cover_firm_sets(ground: Ground, plan: Plan, pool: Stack) -> None:
    state = plan.state
    greed, noise = 1.3 * uniform(state), 2 * uniform(state) ** 2
    shunned = plan.changed[1 + below(state, plan.changed[0])] if plan.changed[0] and uniform(state) < 0.5 else -1
    while pool[0]:
        held = take(pool, 1 + below(state, pool[0]))
        first, count = ground.set_start[held], ground.set_start[held + 1] - ground.set_start[held]
        while plan.lacking[held] > 0:
            chosen, chosen_place, least, tried, turn = -1, long(0), np.inf, 0, below(state, count)
            for k in range(count):
                stop = ground.set_members[first + (turn + k) % count]
                if plan.visited[stop] or tried == MEMBERS:
                    continue
                tried += 1
                place, added = _best_place(ground, plan, stop)
                if count > 1:
                    added = max(added, 0.0) + state.leg * (0.02 + 100 * (stop == shunned))
                    added *= (1 + noise * uniform(state)) / _gains(ground, plan, stop)[0] ** greed
                if chosen < 0 or added < least:
                    chosen, chosen_place, least = stop, place, added
            insert(ground, plan, chosen, chosen_place)


@step
def _add_what_pays(ground: Ground, plan: Plan, pool: Stack, centre: int) -> None:
    """Among the stops that were just removed, some near the centre, and a few from anywhere.

    The first may be added at a loss, since only the next ones pay for a long way.
    """
    state = plan.state
    for k in range(1, plan.changed[0] + 1):
        if uniform(state) < 0.8:
            push(pool, plan.changed[k])
    for k in range(ground.near.shape[1]):
        if uniform(state) * (4 + k) < 6:
            push(pool, ground.near[centre, k])
    for _ in range(3):
        push(pool, below(state, len(ground.costs)))
    noise, venturing = uniform(state), uniform(state) < 0.2
    while True:
        chosen, chosen_place, most = -1, long(0), 0.0
        rate = state.rate + (state.lost > state.most_lost) * state.share_fine * state.share_rate
        for k in range(pool[0], 0, -1):
            stop = pool[k]
            firm, weight = _gains(ground, plan, stop)
            if plan.visited[stop] or firm < 0:
                take(pool, k)
                continue
            place, added = _best_place(ground, plan, stop)
            worth = (weight + 1e-9) / (max(added, 0.0) + 0.02 * state.leg) * (1 + noise * uniform(state))
            pays = added < max(rate * weight, weight_price(plan, state.lost) - weight_price(plan, state.lost - weight))
            if not (pays or venturing):
                take(pool, k)
            elif worth > most:
                chosen, chosen_place, most = stop, place, worth
        if chosen < 0:
            return
        insert(ground, plan, chosen, chosen_place)
        venturing = venturing and uniform(state) < 0.3


@step
def _drop_what_does_not(ground: Ground, plan: Plan) -> None:
    """One at a time, the stop whose going lowers the score most."""
    state, order, costs = plan.state, plan.order, ground.costs
    while True:
        chosen, least = -1, 0.0
        for place in range(1, state.used):
            tail, stop, head, loss = order[place - 1], order[place], order[place + 1], 0.0
            for entry in range(ground.stop_start[stop], ground.stop_start[stop + 1]):
                if plan.lacking[ground.stop_sets[entry]] == 0:
                    loss += ground.weights[ground.stop_sets[entry]]
                    if loss == np.inf:
                        break
            if stop == state.depot or loss == np.inf:
                continue
            extra = costs[tail, head] - costs[tail, stop] - costs[stop, head] + state.alone * (state.used == 2)
            added = price(plan, place, extra, long(-1))
            added += weight_price(plan, state.lost + loss) - weight_price(plan, state.lost)
            if added <= least:
                chosen, least = stop, added
        if chosen < 0:
            return
        remove(ground, plan, chosen)
        tidy(ground, plan)
