"""Seeded random instances of 10 to 16 stops whose limits bind, and plans to start from.

The rules are those of `ruled.py` and `fleet.py`. A new limit is drawn anew in `_with_tight_limits`, and a new rule
that is a length is scaled in `_in_units`.
"""

import math
from dataclasses import replace

import numpy as np

from tests.brute import wide_instance
from tests.fleet import fleet_instance
from tests.ruled import ruled_instance
from tests.subsets import Oracle, length_of, value_of

FIGURES = ("ordinary", "wide", "near ties", "large unit", "small unit")


def tight_instance(seed, figures="ordinary", *, several=False, sizes=(10, 16)):
    """The instance, and how its length limit stands to the best plan under a looser one: "met", "missed" or None."""
    rng = np.random.default_rng([seed, 5])
    instance = (fleet_instance if several else ruled_instance)(seed, sizes)
    match figures:
        case "wide":
            instance = _with_wide_figures(rng, instance, wide_instance(seed, sizes).costs)
        case "near ties":
            instance = _with_near_ties(rng, instance)
        case "large unit" | "small unit":
            instance = _in_units(instance, 1e7 if figures == "large unit" else 1e-9)
    instance = _with_tight_limits(rng, instance)
    edge = [None, "met", "missed"][rng.integers(3)]
    if edge is None or instance.rules.max_length is None or (oracle := Oracle(instance)).value == math.inf:
        return instance, None
    longest = max(length_of(instance, route) for route in oracle.plan())
    shortfall = rng.choice([1e-4, 1e-7, 1e-10]) if edge == "missed" else 0
    return instance.with_rules(max_length=float(longest * (1 - shortfall))), edge


def worse_plans(instance, oracle, seed):
    """Valid plans that are not optimal, the best first: on other stops, or a reversal away from the optimum."""
    if oracle.value == math.inf:
        return []
    rng, best, above = np.random.default_rng([seed, 6]), oracle.plan(), oracle.value + 1e-8 * abs(oracle.value)
    masks = np.flatnonzero((above < oracle.values) & (oracle.values < math.inf))
    masks = [masks[oracle.values[masks].argmin()], rng.choice(masks)] if len(masks) else []
    plans = [oracle.plan(mask) for mask in masks]
    for number in rng.integers(len(best), size=20):
        route = best[number]
        first, last = sorted(rng.integers(1, len(route) + 1, 2))
        plans.append([*best[:number], route[:first] + route[first:last][::-1] + route[last:], *best[number + 1 :]])
    valued = sorted((value_of(instance, plan), plan) for plan in plans)
    return [plan for value, plan in valued if above < value < math.inf]


def _with_tight_limits(rng, instance):
    """They follow the best single route that has no limit, so that most bind and yet leave some plan."""
    rules = instance.rules
    free = replace(rules, routes=None, max_length=None, max_stops=None)
    oracle = Oracle(
        replace(instance, rules=replace(free, most=False, penalty=None, share=0.8) if rules.leaves_out else free)
    )
    if oracle.value == math.inf:
        return instance
    (route,) = oracle.plan()
    if rules.several:
        least, most = max(0.45, 1.1 / rules.routes), 0.9
    else:
        least, most = (0.4, 0.9) if rules.most or rules.penalty is not None else (0.85, 1.1)
    limits = {
        "max_length": min(length_of(instance, route) * rng.uniform(least, most + 0.1), 1e15),
        "max_stops": round(len(route) * rng.uniform(least - 0.1, most)),
    }
    kept = [["max_length"], ["max_length"], ["max_stops"], list(limits), []][
        rng.integers(5 - (rules.most or rules.several))
    ]
    return instance.with_rules(**{name: limit if name in kept else "none" for name, limit in limits.items()})


def _with_wide_figures(rng, instance, costs):
    """Costs, weights and the penalty each span many orders of magnitude."""
    rules = instance.rules
    weights = 10 ** rng.uniform(-3, 6, len(instance.targets)) if rng.random() < 0.5 else rules.weights
    penalty = rules.penalty and rules.penalty * 10.0 ** rng.integers(-3, 7)
    return replace(instance, costs=costs, metric=False, rules=replace(rules, weights=weights, penalty=penalty))


def _with_near_ties(rng, instance):
    """Costs take a few values, and weights one, but for a little noise."""
    costs, noise = instance.costs, rng.choice([1e-4, 1e-6, 1e-7]) * rng.random(instance.costs.shape)
    noise = noise + noise.T if np.array_equal(costs, costs.T) else noise
    costs = np.ceil(4 * costs / (costs[np.isfinite(costs)].max() or 1)) + noise
    np.fill_diagonal(costs, 0.0)
    weights = 1 + rng.choice([1e-4, 1e-7]) * rng.random(len(instance.targets))
    return replace(instance, costs=costs, metric=False, rules=replace(instance.rules, weights=weights))


def _in_units(instance, unit):
    lengths = {name: getattr(instance.rules, name) for name in ("stop_costs", "penalty", "max_length")}
    scaled = {name: unit * length for name, length in lengths.items() if length is not None}
    return replace(instance, costs=unit * instance.costs, rules=replace(instance.rules, **scaled))
