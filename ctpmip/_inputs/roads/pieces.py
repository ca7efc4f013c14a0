"""Which stops a route can use, where the roads do not lead from every stop to every other."""

from __future__ import annotations

import numpy as np

from ctpmip._base.arrays import Flags


def usable_stops(arcs: Flags, counts: Flags, depot: int | None, end: int | None, *, ends_anywhere: bool) -> Flags:
    """The stops that lie on some way from the route's start to its end.

    Where there is no such way, or neither is given, the piece of road with the most stops that `counts` is kept. A
    depot or an end that is cut off from it is then not usable itself.
    """
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    if arcs.all():
        return np.ones(len(arcs), bool)
    stops = np.arange(len(arcs))

    def reached(start: int | None, graph: Flags) -> Flags:
        return np.isin(stops, stops if start is None else breadth_first_order(graph, start, return_predecessors=False))

    last = end if end is not None or ends_anywhere else depot
    if depot is not None or last is not None:
        usable = reached(depot, arcs) & reached(last, arcs.T)
        if usable.sum() > 1:
            return usable

    _, piece = connected_components(arcs, connection="strong")
    votes = np.bincount(piece, counts + (1 + 0.5 * (stops == depot)) / (2 * len(arcs)))
    main = int(votes[piece].argmax())
    after, before = reached(main, arcs), reached(main, arcs.T)
    is_path = ends_anywhere or last != depot
    may_start = is_path & ((stops == depot) | (depot is None)) & (stops != last)
    may_end = is_path & ((stops == last) | (last is None)) & (stops != depot)
    return np.asarray((after & before) | (may_start & before) | (may_end & after))
