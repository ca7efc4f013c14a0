"""Seeded random instances of every variant, and their tours by brute force."""

import math
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np

from ctpmip._base.arrays import Sets
from ctpmip._data import Instance, Places

VARIANTS = ("generalised", "classic", "salesman", "gtsp", "tsp", "sets")
COSTS = ("metric", "rounded", "grid", "arbitrary", "fractional", "asymmetric", "missing", "one-way")


def random_instance(seed, sizes=(1, 9), variant=None, kind=None):
    """Consecutive seeds go through every variant with every kind of cost."""
    rng = np.random.default_rng(seed)
    variant = variant or VARIANTS[seed % len(VARIANTS)]
    kind = kind or COSTS[seed // len(VARIANTS) % len(COSTS)]
    size = int(rng.integers(sizes[0], sizes[1] + 1, 2).max())
    xy = rng.integers(0, math.isqrt(size) + 1, (size, 2)) * 1.0 if kind == "grid" else rng.random((size, 2)) * size
    distances = np.linalg.norm(xy[:, None] - xy, axis=2)
    required, depot = np.zeros(size, bool), None

    def near(stop, among=size):
        return np.argsort(distances[stop, :among], kind="stable")[: rng.integers(1, 4 + size // 12)]

    if variant == "gtsp":
        centres = rng.permutation(size)[: rng.integers(1 + size // 6, size // 2 + 3)]
        owner = distances[:, centres].argmin(axis=1) if rng.random() < 0.7 else rng.integers(len(centres), size=size)
        cover = [np.flatnonzero(owner == group) for group in np.unique(owner)]
    elif variant == "tsp":
        required[:], cover = True, []
    elif variant == "salesman":
        cover = [near(stop) for stop in range(size)]
    elif variant == "sets":
        cover = [rng.integers(size, size=rng.integers(1, 4)) for _ in range(rng.integers(size // 6, size + 1))]
    else:
        required = rng.random(size) < rng.random() / 2
        targets = np.flatnonzero(~required & (rng.random(size) < 0.7))
        cover = [near(stop) if variant == "generalised" else near(stop, max(1, 2 * size // 3)) for stop in targets]
    if rng.random() < (0.7 if variant in ("generalised", "classic") else 0.2):
        depot = int(rng.integers(size))
        required[depot] = True
    return Instance(
        stops=Places(tuple(range(size))),
        costs=_costs(rng, kind, distances),
        required=required,
        targets=Places(tuple(f"t{k}" for k in range(len(cover)))),
        cover=Sets.of(cover),
        depot=depot,
        exactly_one=variant == "gtsp",
        metric=kind in ("metric", "grid"),
    )


def _costs(rng, kind, distances):
    shape = distances.shape
    if kind in ("metric", "grid"):
        return distances
    if kind == "rounded":
        return np.floor(distances / 2 + 0.5)
    costs = rng.random(shape) ** 2 * 9 if kind == "fractional" else rng.integers(0, 30, shape) * 1.0
    if kind in ("missing", "one-way"):
        costs[rng.random(shape) < rng.uniform(0.2, 0.7)] = np.inf
    if kind not in ("asymmetric", "one-way"):
        costs = np.triu(costs) + np.triu(costs, 1).T
    np.fill_diagonal(costs, 0.0)
    return costs


def valid_stop_sets(instance):
    cover = [set(members.tolist()) for members in instance.cover]
    required = set(np.flatnonzero(instance.required).tolist())
    for count in range(1, len(instance.stops) + 1):
        for stops in combinations(range(len(instance.stops)), count):
            visits = [len(members.intersection(stops)) for members in cover]
            if required.issubset(stops) and all(v == 1 if instance.exactly_one else v >= 1 for v in visits):
                yield stops


def all_tours(instance):
    """For each valid set of stops, an array of its finite tours, one a row, and their lengths."""
    for first, *others in valid_stop_sets(instance):
        tours = np.array([(first, *order) for order in permutations(others)])
        lengths = instance.costs[tours, np.roll(tours, -1, axis=1)].sum(axis=1)
        if np.isfinite(lengths).any():
            yield tours[np.isfinite(lengths)], lengths[np.isfinite(lengths)]


def extremes(instance):
    """The optimum and the worst tour, or None twice if there is no tour."""
    optimum, longest, worst = None, -1.0, None
    for tours, lengths in all_tours(instance):
        optimum = float(lengths.min()) if optimum is None else min(optimum, float(lengths.min()))
        if lengths.max() > longest:
            longest, worst = lengths.max(), tours[lengths.argmax()]
    return optimum, worst


SPREADS = ("stand-ins", "far apart", "every size", "tiny among ordinary")


def wide_instance(seed, sizes):
    """A random instance whose costs span up to fifteen orders of magnitude, in each of four ways in turn."""
    instance, rng = random_instance(seed, sizes), np.random.default_rng([seed, 1])
    costs, span = instance.costs.copy(), 10.0 ** rng.integers(6, 14)
    draw = rng.random(costs.shape)
    if np.array_equal(costs, costs.T):
        draw = np.triu(draw) + np.triu(draw, 1).T
    match SPREADS[seed // 48 % 4]:
        case "stand-ins":
            costs[np.isinf(costs) | (draw < rng.uniform(0.2, 0.9))] = span
        case "far apart":
            island = rng.integers(rng.integers(2, 5), size=len(costs))
            costs += span * np.abs(island[:, None] - island) / 3
        case "every size":
            costs *= span**draw
        case _:
            costs[draw < 0.3] /= span
    np.fill_diagonal(costs, 0.0)
    return replace(instance, costs=costs, metric=False)
