"""A first order of stops, read from a fractional solution of the LP."""

import numpy as np

from .arrays import Floats, Indices, Longs
from .measured import Costs


def follow_support(costs: Costs, tails: Indices, heads: Indices, values: Floats, random: np.random.Generator) -> Longs:
    """Paths along the heaviest edges through the stops that are mostly visited, each joined to the nearest."""
    size = len(costs)
    visits = (np.bincount(tails, values, size) + np.bincount(heads, values, size)) / 2
    paths = {stop: [stop] for stop in np.flatnonzero(visits > random.uniform(0.2, 0.6, size)).tolist()}  # by each end
    used = np.flatnonzero(values > 0.01)
    used = used[np.argsort(-values[used] * random.uniform(0.6, 1.0, len(used)))]
    for tail, head in zip(tails[used].tolist(), heads[used].tolist(), strict=True):
        if tail in paths and head in paths and paths[tail] is not paths[head]:
            path = _from(paths.pop(tail), tail)[::-1] + _from(paths.pop(head), head)
            paths[path[0]] = paths[path[-1]] = path
    order: list[int] = []
    while paths:
        ends = np.array(list(paths))
        end = int(ends[costs[order[-1], ends].argmin()] if order else random.choice(ends))
        order += _from(paths.pop(end), end)
        paths.pop(order[-1], None)
    forwards = np.array(order, np.int64)
    return min(forwards, forwards[::-1].copy(), key=lambda tour: costs[tour, np.roll(tour, -1)].sum())


def _from(path: list[int], end: int) -> list[int]:
    return path if path[0] == end else path[::-1]
