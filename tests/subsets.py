"""The optimum of up to 16 stops, by dynamic programming over their subsets. It shares no logic with the product.

Held and Karp's recursion gives each set of stops its shortest route, and set partitioning its shortest plan of several
routes. A set is a bit mask, or a row of flags.

A new rule on the stops of one route, such as a load, goes in `_route_lengths`. One on the stops of all routes together
goes in `_values`. One on their order, such as a time window, goes in `_held_karp` and in `value_of`.
"""

import math
from itertools import pairwise

import numpy as np

SLACK = 1e-12  # the fraction by which a limit or a share may be missed


class Oracle:
    """Values are minimised: the objective, or under `cover="most"` its negative. Infinite means no plan."""

    def __init__(self, instance):
        self._instance, size = instance, len(instance.stops)
        flags = (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(bool)
        self._paths, self._home = _held_karp(instance, flags)
        self._routes = _route_lengths(instance, flags, (self._paths + self._home).min(axis=1))
        self._shared = sum(1 << stop for stop in _shared_stops(instance))
        self._plans = _partitioned(self._routes, _shared_stops(instance), _most_routes(instance))
        self.values = _values(instance, flags, self._plans[-1])  # of the best plan on each set
        self.value = float(self.values.min())

    def plan(self, mask=None):
        """The best routes that visit just this set of stops, or the best of all."""
        mask, plan, masks = self.values.argmin() if mask is None else mask, [], np.arange(len(self.values))
        for fewer in self._plans[-2::-1]:
            if self._routes[mask] <= self._plans[len(self._plans) - 1 - len(plan)][mask]:
                break
            parts = masks[(masks & mask == masks) & (masks != self._shared)]
            part = parts[(self._routes[parts] + fewer[mask ^ parts | self._shared]).argmin()]
            plan.append(self._route(part))
            mask = mask ^ part | self._shared
        return [*plan, self._route(mask)]

    def _route(self, mask):
        route = [int((self._paths[mask] + self._home[mask]).argmin())]
        while mask := mask ^ 1 << route[0]:
            route.insert(0, int((self._paths[mask] + self._instance.costs[:, route[0]]).argmin()))
        return route


def value_of(instance, plan):
    """The value of these routes, which is infinite if they break a rule."""
    stops, depot, end = np.arange(len(instance.stops)), instance.depot, instance.rules.end
    own = [stop for route in plan for stop in route if stop not in _shared_stops(instance)]
    if (
        len(own) > len(set(own))
        or len(plan) > _most_routes(instance)
        or any(len(route) > len(set(route)) or depot not in (None, route[0]) for route in plan)
        or not (_closed(instance) or all(end in (None, route[-1]) for route in plan))
    ):
        return math.inf
    flags = np.array([np.isin(stops, route) for route in plan])
    lengths = _route_lengths(instance, flags, np.array([_travel(instance, route) for route in plan]))
    return float(_values(instance, flags.any(axis=0)[None], lengths.sum()[None])[0])


def length_of(instance, route):
    return _travel(instance, route) + float(_stop_costs(instance)[route].sum())


def _route_lengths(instance, flags, travel):
    """The length of a route on each set, given that of its legs. It is infinite where the route breaks a rule."""
    rules, lengths = instance.rules, travel + flags @ _stop_costs(instance)
    if rules.max_length is not None:
        lengths[lengths > rules.max_length * (1 + SLACK)] = math.inf
    if rules.max_stops is not None:
        lengths[flags.sum(axis=1) - (instance.depot is not None) > rules.max_stops] = math.inf
    return lengths


def _values(instance, flags, lengths):
    """The value of a plan on each set, given its length. It is infinite where the set breaks a rule."""
    rules, stops, targets = instance.rules, np.arange(len(instance.stops)), len(instance.targets)
    reach = np.array([np.isin(stops, members) for members in instance.cover], float).reshape(targets, len(stops))
    times = np.ones(targets) if rules.cover_times is None else rules.cover_times
    counted = (reach.sum(axis=1) >= times) | (not instance.skip_unreachable)
    weights = counted * (1.0 if rules.weights is None else rules.weights)
    visits = flags @ reach.T
    missed = (visits < times) & counted
    valid = np.isfinite(lengths) & flags[:, instance.required].all(axis=1)
    if instance.exactly_one:
        valid &= (visits <= 1).all(axis=1)
    if rules.share is not None:
        valid &= missed @ weights <= (1 - rules.share + SLACK) * weights.sum()
    elif not rules.most and rules.penalty is None:
        valid &= ~missed.any(axis=1)
    values = -(~missed @ weights) if rules.most else lengths + (rules.penalty or 0) * (missed @ weights)
    return np.where(valid, values, math.inf)


def _held_karp(instance, flags):
    """By set and last stop: the shortest path through the set, and what it takes to end the route from there."""
    size, costs, depot, end = len(instance.stops), instance.costs, instance.depot, instance.rules.end
    masks, counts, stops = np.arange(len(flags)), flags.sum(axis=1), np.arange(size)
    first = flags.argmax(axis=1) if depot is None else np.full(len(flags), depot)  # a closed route's
    paths = np.full(flags.shape[::-1], math.inf)
    for stop in stops if depot is None else [depot]:
        paths[stop, 1 << stop] = 0.0
    for count in range(1, size):
        layer = masks[(counts == count) & flags[masks, first]]
        so_far = paths.take(layer, axis=1)
        for last in stops:
            new = ~flags[layer, last]
            if depot is None and _closed(instance):
                new &= first[layer] < last
            paths[last, layer[new] | 1 << last] = (so_far + costs[:, [last]]).min(axis=0)[new]
    if _closed(instance):
        return paths.T, costs.T[first]
    return paths.T, np.broadcast_to(np.where((stops == end) | (end is None), 0.0, math.inf), flags.shape)


def _partitioned(routes, shared, most):
    """Row k has each set's shortest plan of at most k + 1 routes, given its shortest route."""
    size = len(routes).bit_length() - 1
    plans = np.tile(routes, (most, 1))
    cube = plans.reshape(most, *[2] * size).T  # an axis for each stop, and the last for the rows
    for mask in np.flatnonzero(np.isfinite(routes)).tolist() if most > 1 else ():
        inside = [1 if mask >> stop & 1 else slice(None) for stop in range(size)]
        outside = [0 if mask >> stop & 1 and stop not in shared else inside[stop] for stop in range(size)]
        with_it, without = cube[*inside, 1:], cube[*outside, :-1]
        np.minimum(with_it, without + routes[mask], out=with_it)
    return plans


def _travel(instance, route):
    return math.fsum(instance.costs[leg] for leg in pairwise([*route, *route[: _closed(instance)]]))


def _stop_costs(instance):
    costs = np.zeros(len(instance.stops)) if instance.rules.stop_costs is None else instance.rules.stop_costs
    return np.where(np.arange(len(costs)) == instance.depot, 0.0, costs)


def _closed(instance):
    return not instance.rules.open and instance.rules.end in (None, instance.depot)


def _most_routes(instance):
    return int(min(instance.rules.routes or 1, len(instance.stops)))


def _shared_stops(instance):
    """Those that each of several routes visits."""
    return {instance.depot, instance.rules.end} - {None} if _most_routes(instance) > 1 else set()
