"""Tours of one or two stops. The LP's rows exclude them, so they are enumerated."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ctpmip._base.arrays import Flags, Ints
from ctpmip._data.problem import Problem


def short_tours(problem: Problem) -> Flags:
    """A symmetric matrix that marks each valid tour of two stops, and on its diagonal each of one."""
    valid = np.zeros((problem.size, problem.size), bool)
    for stop, partners in _partners(problem):
        valid[stop, partners] = valid[partners, stop] = True
    return valid


def best_short_tour(problem: Problem) -> Ints | None:
    best, shortest = None, np.inf
    for stop, partners in _partners(problem):
        if stop in partners:
            return np.array([stop], np.int32)
        lengths = problem.costs[stop, partners] + problem.costs[partners, stop]
        if lengths.min(initial=np.inf) < shortest:
            best, shortest = np.array([stop, partners[lengths.argmin()]], np.int32), lengths.min()
    return best


def _partners(problem: Problem) -> Iterator[tuple[int, Ints]]:
    """Each stop of the smallest set, as every tour has one, with the stops that complete a valid tour with it."""
    sets, sets_of = problem.sets, problem.sets_of
    if 2 * sets_of.sizes.max() < len(sets):
        return
    touches = np.zeros((problem.size, len(sets)), bool)
    touches[sets.members, sets.owners] = True
    misses = np.packbits(~touches, axis=1)
    for stop in sets[int(sets.sizes.argmin())]:
        if not touches[stop].all():
            partners = sets[int(touches[stop].argmin())]
            partners = partners[~(misses[partners] & misses[stop]).any(axis=1)]
        elif problem.exactly_one:
            partners = np.array([stop], np.int32)
        else:
            partners = np.arange(problem.size, dtype=np.int32)
        yield int(stop), partners[np.isfinite(problem.costs[stop, partners] + problem.costs[partners, stop])]
