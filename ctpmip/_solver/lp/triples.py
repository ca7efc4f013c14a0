"""The rank-1 cut on three sets that every tour visits and that lack the depot. It needs a column for each route.

The routes enter those sets at least three times in all. Halve each route's count and round it up: these whole numbers
sum to at least 3/2, and so to 2. On single stops it is a subset-row cut.

It is stored as the sum of the three borders, at least 6, with an empty side as its mark. That much holds on edges too.
Its row has 3 times the rounded count.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from ctpmip._base.arrays import Flags, Floats
from ctpmip._solver.lp.cut import Cut, make_cut, sides_of

_MARK = make_cut(6, [(0, ())])
_MOST_SETS = 60  # that are tried, the least entered first
_LEAST_VIOLATION = 0.1
_FOR_EACH_SET = 3  # cuts in one round


def is_triple(cut: Cut) -> bool:
    return cut.startswith(_MARK)


def triple_sets(cuts: list[Cut], size: int) -> Flags:
    """For each of the three places, a row for each stop and a column for each cut."""
    inside = np.zeros((3, size, len(cuts)), bool)
    for number, cut in enumerate(cuts):
        for place, (_, stops) in enumerate(sides_of(cut)[1:]):
            inside[place, stops, number] = True
    return inside


def violated_triples(sets: Flags, entries: Floats, values: Floats, most: int) -> list[Cut]:
    """`sets` has a column for each set, and `entries` a row, with how often each route enters it."""
    totals = entries @ values
    chosen = np.flatnonzero((totals < 1.4) & ((entries > 0).sum(axis=1) > 1))
    chosen = chosen[np.argsort(totals[chosen], kind="stable")[:_MOST_SETS]]
    totals, signs = totals[chosen], 1 - 2 * (entries[chosen] % 2)
    odd = (values.sum() - np.einsum("ar,bcr->abc", signs * values, signs[:, None] * signs)) / 2
    rounded = (totals[:, None, None] + totals[:, None] + totals + odd) / 2
    found = np.argwhere(rounded < 2 - _LEAST_VIOLATION)
    found = found[(found[:, 0] < found[:, 1]) & (found[:, 1] < found[:, 2])]
    # Among equals, small sets first: they are entered twice less readily.
    ranks = rounded[tuple(found.T)] + 1e-3 * sets.sum(axis=0)[chosen][found].sum(axis=1)
    cuts, uses = list[Cut](), Counter[int]()
    for triple in chosen[found[np.argsort(ranks, kind="stable")[: 100 * most]]].tolist():
        if len(cuts) < most and all(uses[each] < _FOR_EACH_SET for each in triple):
            uses.update(triple)
            cuts.append(make_cut(6, [(0, ()), *((1, np.flatnonzero(sets[:, each]).tolist()) for each in triple)]))
    return cuts
