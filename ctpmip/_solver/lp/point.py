"""A solution of the LP, as a weighted graph on the stops."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ctpmip._base.arrays import Floats, Indices, Ints
from ctpmip._base.cycles import trace_tour
from ctpmip._data.problem import Problem
from ctpmip._solver.lp.cut import Cut, pack, slacks
from ctpmip._solver.lp.graph import Graph, make_graph

EPSILON = 1e-6
"""Values closer than this to a whole number count as whole."""


@dataclass(frozen=True)
class Point:
    """y for each stop, and x for each edge that has any. Two opposite arcs count as one edge, with tail < head."""

    y: Floats
    tails: Ints
    heads: Ints
    x: Floats
    graph: Graph  # with a node for each further column, which has no edges
    columns: Floats
    fractional_columns: Indices  # of those that must be whole

    @property
    def integral(self) -> bool:
        values = np.append(self.x, self.y)
        return bool((np.abs(values - np.rint(values)) < EPSILON).all()) and not len(self.fractional_columns)

    def slacks(self, cuts: list[Cut]) -> Floats:
        return slacks(pack(cuts), self.graph, self.x, self.columns)

    def tour(self, problem: Problem) -> Ints | None:
        """The stops in order, if the edges that are mostly used make a tour. Several routes each go the shorter way."""
        used = np.repeat(np.arange(len(self.x)), np.rint(self.x - EPSILON).astype(int).clip(0, 1 + bool(problem.fleet)))
        links = zip(self.tails[used].tolist(), self.heads[used].tolist(), strict=True)
        if (stops := trace_tour(links, False, problem.depot if problem.fleet else None)) is None:
            return None
        tour = np.array(stops, np.int32)
        if not problem.fleet:
            return tour
        ways = ((route, np.roll(route[::-1], 1)) for route in problem.parts(tour))
        return np.concatenate([min(both, key=problem.length) for both in ways], dtype=np.int32)


def make_point(problem: Problem, tails: Indices, heads: Indices, values: Floats) -> Point:
    """The point with these values: one for each stop and each further column, then one for each edge."""
    size, nodes = problem.size, problem.nodes
    used, columns = values[nodes:] > EPSILON, values[size:nodes].copy()
    tails, heads, x = tails[used], heads[used], values[nodes:][used]
    if not problem.symmetric:
        keys = np.minimum(tails, heads).astype(np.int64) * size + np.maximum(tails, heads)
        keys, merged = np.unique(keys, return_inverse=True)
        (tails, heads), x = np.divmod(keys, size), np.bincount(merged, x).astype(np.float64)
    y = (np.bincount(tails, x, size) + np.bincount(heads, x, size)) / 2
    fractional = np.flatnonzero(
        (np.abs(columns - np.rint(columns)) > EPSILON) & (problem.side.integer if problem.side else False)
    )
    graph = make_graph(nodes, tails, heads)
    return Point(y, tails.astype(np.int32), heads.astype(np.int32), x, graph, columns, fractional)
