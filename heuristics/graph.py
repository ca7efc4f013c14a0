"""The problem as the fast search's kernels read it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Indices, Longs
from .jit import step
from .measured import Costs, for_kernels

NEIGHBOURS = 400  # long lists still hold a few visited stops when the tour has one stop in a hundred
ROUGH_REACH = 40
TOLERANCE = 1e-12


class Graph(NamedTuple):
    costs: Any  # all finite: a matrix, or a Metric
    near: Longs  # for each stop the cheapest others to go to, in order
    set_start: Longs
    set_members: Longs
    stop_start: Longs  # the same two arrays transposed: the sets that hold each stop
    stop_sets: Longs
    membership: NDArray[np.uint8]  # a row of bits for each set
    symmetric: bool
    exactly_one: bool
    reach: int  # how many stops the search for a shortcut may expand


def build_graph(costs: Costs, missing: float, set_start: Indices, set_members: Indices, exactly_one: bool) -> Graph:
    size, sizes = len(costs), np.diff(set_start)
    members = set_members.astype(np.int64)
    owners = np.repeat(np.arange(len(sizes), dtype=np.int64), sizes)
    membership = np.zeros((len(sizes), size // 8 + 1), np.uint8)
    np.bitwise_or.at(membership, (owners, members >> 3), (1 << (members & 7)).astype(np.uint8))
    near = (
        _nearest(costs)
        if isinstance(costs, np.ndarray)
        else np.asarray(costs.nearest(min(NEIGHBOURS, size - 1)), np.int64)
    )
    if exactly_one or len(np.unique(members[set_start[:-1][sizes == 1]])) == size:
        reach = 0  # no stop can be added to a tour
    elif not isinstance(costs, np.ndarray):
        reach = 1
    else:
        reach = ROUGH_REACH if costs.max() >= missing or _is_rough(costs, near) else 1
    return Graph(
        costs if isinstance(costs, np.ndarray) else for_kernels(costs, missing),
        near,
        set_start.astype(np.int64),
        members,
        np.concatenate([[0], np.cumsum(np.bincount(members, minlength=size))]).astype(np.int64),
        owners[np.argsort(members.astype(np.min_scalar_type(size)), kind="stable")],
        membership,
        not isinstance(costs, np.ndarray) or bool(np.array_equal(costs, costs.T)),
        bool(exactly_one),
        reach,
    )


def _nearest(costs: Floats) -> Longs:
    size = len(costs)
    width = min(NEIGHBOURS, size - 1)
    near = np.empty((size, width), np.int64)
    for first in range(0, size, 256):  # in blocks, to spare memory
        block = costs[first : first + 256].copy()
        np.fill_diagonal(block[:, first:], np.inf)
        chosen = np.argpartition(block, width, axis=1)[:, :width]
        order = np.argsort(np.take_along_axis(block, chosen, axis=1), axis=1)
        near[first : first + 256] = np.take_along_axis(chosen, order, axis=1)
    return near


def _is_rough(costs: Floats, near: Longs) -> bool:
    """Whether short paths break the triangle inequality by more than rounding would."""
    first, second = np.arange(len(costs))[:, None, None], near[:, :8, None]
    third = near[near[:, :8], :8]
    detours = costs[first, second] + costs[second, third]
    return bool(detours.size and (costs[first, third] - detours).max() > 0.25 * detours.mean())


@step
def holds(graph: Graph, cover_set: int, stop: int) -> bool:
    return bool(graph.membership[cover_set, stop >> 3] >> (stop & 7) & 1)


@step
def shorter(new: float, old: float) -> bool:
    """Less by more than rounding error, at any scale: a search that accepted ties could cycle."""
    return new < old * (1.0 - TOLERANCE)
