"""Seeded random instances with several routes, and their plans by brute force."""

import math
from dataclasses import replace
from itertools import chain, combinations, permutations, product

import numpy as np

from tests.ruled import ruled_instance


def fleet_instance(seed, sizes=(1, 7)):
    """The other rules come by chance. The limits are drawn anew, tight enough to need several routes."""
    instance, rng = ruled_instance(seed, sizes), np.random.default_rng([seed, 4])
    size, rules = len(instance.stops), {"routes": ["any", "any", 2, 3][rng.integers(4)]}
    if instance.depot is None:
        depot = int(rng.integers(size))
        instance = replace(instance, depot=depot, required=instance.required | (np.arange(size) == depot))
    if rng.random() < 0.6:
        rules["max_stops"] = int(rng.integers(1, 4 + size // 6))
    if rng.random() < 0.6:
        trips = instance.costs[instance.depot] + instance.costs[:, instance.depot]
        trips += 0 if instance.rules.stop_costs is None else instance.rules.stop_costs
        longest = trips[np.isfinite(trips)].max() * rng.uniform(0.8, 1.6)
        rules["max_length"] = float(np.ceil(longest) if seed % 4 else longest)
    return instance.with_rules(**rules)


def all_plans(instance):
    """Each plan's objective and routes. A route with no stop of its own only ever stands alone."""
    rules, depot = instance.rules, instance.depot
    end = [] if rules.end in (None, depot) else [rules.end]
    back = [] if rules.open or end else [depot]
    free = [stop for stop in range(len(instance.stops)) if stop not in (depot, *end)]

    def orders(stops):
        for order in permutations(stops):
            route = [depot, *order, *end]
            length = instance.costs[route, [*route[1:], depot]][: len(route) - 1 + len(back)].sum()
            length += 0 if rules.stop_costs is None else rules.stop_costs[route[1:]].sum()
            few = rules.max_stops is None or len(route) - 1 <= rules.max_stops
            if few and length < math.inf and (rules.max_length is None or length <= rules.max_length * (1 + 1e-13)):
                yield length, route

    subsets = [stops for count in range(len(free) + 1) for stops in combinations(free, count)]
    routes = {stops: list(orders(stops)) for stops in subsets}
    for stops in subsets:
        if (weights := _covered_and_lost(instance, {depot, *end, *stops})) is None:
            continue
        for parts in _partitions(stops) if stops else [[()]]:
            for plan in product(*(routes[part] for part in parts)) if len(parts) <= rules.routes else ():
                length = sum(length for length, _ in plan)
                objective = weights[0] if rules.most else length + (rules.penalty or 0) * weights[1]
                yield objective, [route for _, route in plan]


def best_plan_objective(instance):
    return (max if instance.rules.most else min)((objective for objective, _ in all_plans(instance)), default=None)


def _covered_and_lost(instance, stops):
    rules = instance.rules
    times = np.ones(len(instance.targets)) if rules.cover_times is None else rules.cover_times
    weights = np.ones(len(times)) if rules.weights is None else rules.weights
    counted = (instance.cover.sizes >= times) | (not instance.skip_unreachable)
    visits = np.array([len(stops.intersection(members.tolist())) for members in instance.cover])
    missed = (visits < times) & counted
    covered, lost = weights[counted & ~missed].sum(), weights[missed].sum()
    if (
        not stops.issuperset(np.flatnonzero(instance.required).tolist())
        or (instance.exactly_one and visits.max() > 1)
        or (missed.any() and not rules.leaves_out)
        or (rules.share is not None and covered < (rules.share - 1e-13) * (covered + lost))
    ):
        return None
    return covered, lost


def _partitions(stops):
    if not stops:
        yield []
        return
    for others in chain.from_iterable(combinations(stops[1:], count) for count in range(len(stops))):
        for parts in _partitions(tuple(stop for stop in stops[1:] if stop not in others)):
            yield [(stops[0], *others), *parts]
