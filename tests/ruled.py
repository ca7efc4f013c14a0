"""Seeded random rules and rows of a user's, and the best route under them by brute force."""

import math
from dataclasses import dataclass, replace
from itertools import combinations, permutations

import numpy as np
import pyomo.environ as pyo

from tests.brute import random_instance


def ruled_instance(seed, sizes=(1, 7)):
    """Each rule is given by chance, so that over many seeds they meet in every combination."""
    instance, rng = random_instance(seed, sizes), np.random.default_rng([seed, 2])
    size, targets, rules = len(instance.stops), len(instance.targets), {}
    leg = float(np.median(instance.costs[np.isfinite(instance.costs)])) + 0.5

    def amounts(most, count=None):
        values = rng.random(count) * most
        return np.floor(values) if seed % 4 else values

    if (ending := rng.random()) < 0.4:
        rules |= {"open": True} if ending < 0.2 else {"end": int(rng.integers(size))}
    if rng.random() < 0.3:
        rules["stop_cost"] = amounts(2 * leg, size)
    if rng.random() < 0.4:
        rules["max_length"] = float(amounts(size * leg))
    if rng.random() < 0.3:
        rules["max_stops"] = int(rng.integers(size + 1))
    if targets:
        if rng.random() < 0.3 and not instance.exactly_one:
            rules["cover_times"] = rng.integers(1, 4, targets)
            instance = replace(instance, skip_unreachable=rng.random() < 0.5)
        rules["weights"] = amounts(9, targets) if rng.random() < 0.7 else None
        if (cover := rng.random()) < 0.25:
            rules["cover"] = f"{rng.integers(101)}%"
        elif cover < 0.5:
            rules["penalty"] = float(amounts(2 * leg))
        elif cover < 0.8:
            rules["cover"] = "most"
            if "max_stops" not in rules:
                rules.setdefault("max_length", float(amounts(size * leg)))
    return instance.with_rules(**rules)


@dataclass
class Routes:
    """All orders of one set of stops that keep the rules."""

    orders: np.ndarray
    objectives: np.ndarray
    lengths: np.ndarray
    missed: np.ndarray
    closed: bool

    def legs(self):
        heads = np.roll(self.orders, -1, axis=1)
        return (self.orders, heads) if self.closed else (self.orders[:, :-1], heads[:, :-1])


def all_routes(instance):
    rules, depot, size = instance.rules, instance.depot, len(instance.stops)
    closed = not rules.open and rules.end in (None, depot)
    times = np.ones(len(instance.targets)) if rules.cover_times is None else rules.cover_times
    weights = np.ones(len(times)) if rules.weights is None else rules.weights
    counted = (instance.cover.sizes >= times) | (not instance.skip_unreachable)
    for stops in (each for count in range(1, size + 1) for each in combinations(range(size), count)):
        visits = np.array([len(set(members.tolist()) & set(stops)) for members in instance.cover])
        missed = (visits < times) & counted
        covered, lost = weights[counted & ~missed].sum(), weights[missed].sum()
        calls = [stop for stop in stops if stop != depot]
        if (
            instance.required.sum() > instance.required[list(stops)].sum()
            or (instance.exactly_one and visits.max() > 1)
            or (missed.any() and not rules.leaves_out)
            or (rules.share is not None and covered < (rules.share - 1e-13) * (covered + lost))
            or (rules.max_stops is not None and len(calls) > rules.max_stops)
        ):
            continue
        orders = np.array([(stops[0], *rest) for rest in permutations(stops[1:])] if closed else [*permutations(stops)])
        for place, stop in () if closed else ((0, depot), (-1, rules.end)):
            orders = orders if stop is None else orders[orders[:, place] == stop]
        lengths = instance.costs[Routes(orders, None, None, None, closed).legs()].sum(axis=1)
        lengths += 0 if rules.stop_costs is None else rules.stop_costs[calls].sum()
        valid = np.isfinite(lengths) & (lengths <= (math.inf if rules.max_length is None else rules.max_length))
        if valid.any():
            lengths = lengths[valid]
            objectives = np.full(len(lengths), covered) if rules.most else lengths + (rules.penalty or 0) * lost
            yield Routes(orders[valid], objectives, lengths, missed, closed)


def best_objective(instance):
    values = [value for routes in all_routes(instance) for value in routes.objectives.tolist()]
    return (max if instance.rules.most else min)(values, default=None)


def extend(model, seed):
    """Add random rows, variables and maybe an objective, and return the optimum by brute force, or None."""
    instance, rng = model.instance, np.random.default_rng([seed, 3])
    size = len(instance.stops)
    model.level = pyo.Var(domain=pyo.Integers, bounds=(-1, 2))
    missable = list(getattr(model, "missed", ()))

    def term(share):
        """A random linear expression, and a function for its value on each of some routes."""
        on_y = rng.integers(-2, 6, size) * (rng.random(size) < share) * np.isin(np.arange(size), list(model.y))
        on_x, links = np.zeros((size, size)), [link for link in model.x if max(link) < size and link[0] != link[1]]
        for i, j in links if rng.random() < 0.5 else ():
            on_x[i, j] = rng.integers(-3, 4) * (rng.random() < share)
        on_level = int(rng.integers(-3, 4)) * (rng.random() < 0.4)
        expression = on_level * model.level + sum(int(on_y[k]) * model.y[k] for k in model.y if k < size)
        expression += sum(float(on_x[link]) * model.x[link] for link in links)
        on_x = on_x if model.directed else on_x + on_x.T
        return expression, lambda r, level: on_y[r.orders].sum(axis=1) + on_x[r.legs()].sum(axis=1) + on_level * level

    model.own, checks = pyo.ConstraintList(), []
    for _ in range(rng.integers(1, 3)):
        (expression, value), lower = term(0.6), int(rng.integers(-2, 6))
        lower, upper = [(lower, None), (None, lower + 3), (lower, lower + 2)][rng.integers(3)]
        model.own.add((lower, expression, upper))
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        checks.append(lambda r, level, v=value, a=lower, b=upper: (a <= v(r, level)) & (v(r, level) <= b))
    if rng.random() < 0.2 and (stop := int(rng.choice(list(model.y)))) < size:
        model.y[stop].fix(wanted := int(rng.integers(2)))
        checks.append(lambda r, level: (r.orders == stop).any(axis=1) == wanted)
    if rng.random() < 0.4 and missable:
        model.own.add(model.missed[target := int(rng.choice(missable))] == 0)
        checks.append(lambda r, level: np.full(len(r.orders), not r.missed[target]))

    ours, maximise = next(model.component_data_objects(pyo.Objective)), instance.rules.most
    (expression, value), kept, added = term(0.8), 1, 0
    if (change := rng.random()) < 0.5:
        kept, added, maximise = (1, 1, maximise) if change < 0.25 else (0, 1, change < 0.4)
        ours.deactivate()
        model.goal = pyo.Objective(expr=kept * ours.expr + expression + 0.5, sense=-1 if maximise else 1)
    values = []
    for routes in all_routes(instance):
        for level in range(-1, 3):
            valid = np.all([check(routes, level) for check in checks], axis=0)
            values += (kept * routes.objectives + added * (value(routes, level) + 0.5))[valid].tolist()
    return (max if maximise else min)(values, default=None)
