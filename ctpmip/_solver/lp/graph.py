"""Adjacency lists, for the kernels that walk a set of edges."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ctpmip._base.arrays import Indices, Ints, Offsets, group_by


class Graph(NamedTuple):
    """An edge has a slot at each end. The slots of stop v are start[v] to start[v + 1]."""

    start: Offsets
    neighbour: Ints
    edge: Ints
    twin: Ints  # the same edge's slot at its other end


def make_graph(size: int, tails: Indices, heads: Indices) -> Graph:
    start, order = group_by(np.concatenate([tails, heads]), size)
    slot = np.empty(len(order), np.int32)
    slot[order] = np.arange(len(order))
    return Graph(
        start,
        np.concatenate([heads, tails])[order].astype(np.int32),
        (order % max(len(tails), 1)).astype(np.int32),
        slot[order - len(tails)],
    )
