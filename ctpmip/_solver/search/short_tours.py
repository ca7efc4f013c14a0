"""Tours of one or two stops. The LP's rows exclude them, so they are enumerated."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Ints
from ctpmip._data.problem import Problem


def short_tours(problem: Problem) -> Flags:
    """A symmetric matrix that marks each tour of two stops that touches every set, and on its diagonal each of one."""
    valid = np.zeros((problem.size, problem.size), bool)
    for stop, partners in _partners(problem):
        valid[stop, partners] = valid[partners, stop] = True
    return valid


def has_short_tours(problem: Problem) -> bool:
    return any(len(partners) for _, partners in _partners(problem))


def best_short_tour(problem: Problem, ceiling: float = math.inf) -> Ints | None:
    """The best with a value below the ceiling."""
    best = None
    for stop, partners in _partners(problem):
        least = _least_values(problem, stop, partners)
        for place in np.argsort(least, kind="stable").tolist():
            if least[place] >= ceiling:
                break
            tour = np.array(list(dict.fromkeys([stop, partners[place]])), np.int32)
            if (value := problem.value(tour)) < ceiling:
                best, ceiling = tour, value
    return best


def _least_values(problem: Problem, stop: int, partners: Ints) -> Floats:
    """For the tour with each partner, its value but for a user's rows, or infinity if it breaks a rule."""
    alone = partners == stop
    lengths: Floats = problem.costs[stop, partners] + np.where(alone, 0.0, problem.costs[partners, stop])
    if (terms := problem.terms) is None:
        return lengths
    sets, weights = terms.optional, terms.weights
    lacking = terms.optional_times - sets.count(problem.visited(np.array([stop])))
    gains = np.bincount(sets.members, np.repeat(weights * (lacking == 1), sets.sizes), problem.size)
    # A little less than the sum, so that its rounding can hide no tour.
    lost = (terms.lost + weights[lacking > 0].sum()) * (1 - 1e-13) - gains[partners] * ~alone
    valid = (lengths <= terms.max_length * (1 + 1e-13)) & (lost <= terms.most_lost) & (2 - alone <= terms.max_size)
    valid &= terms.times.max() <= 2 - alone
    return np.where(valid, terms.length_price * lengths + terms.weight_price * lost, np.inf)


def _partners(problem: Problem) -> Iterator[tuple[int, Ints]]:
    """Each stop of the smallest set, as every tour has one, with the stops that touch the sets that it misses."""
    sets, sets_of = problem.sets, problem.sets_of
    if problem.fleet:  # the LP has all but the depot alone
        if problem.value(problem.passed) < math.inf:
            yield int(problem.passed[0]), problem.passed
        return
    if 2 * sets_of.sizes.max() < len(sets):
        return
    touches = np.zeros((problem.size, len(sets)), bool)
    touches[sets.members, sets.owners] = True
    misses = np.packbits(~touches, axis=1)
    for stop in problem.passed:
        if not touches[stop].all():
            partners = sets[int(touches[stop].argmin())]
            partners = partners[~(misses[partners] & misses[stop]).any(axis=1)]
        elif problem.exactly_one:
            partners = np.array([stop], np.int32)
        else:
            partners = np.arange(problem.size, dtype=np.int32)
        yield int(stop), partners[np.isfinite(problem.costs[stop, partners] + problem.costs[partners, stop])]
