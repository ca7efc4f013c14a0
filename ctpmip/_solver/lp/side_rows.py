"""The objective and the further rows of the general form, as the LP and its pricing need them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ctpmip._base.arrays import Floats, Indices
from ctpmip._data.problem import Problem
from ctpmip._data.side import Side
from ctpmip._solver.lp.engine import Sparse

Entries = tuple[Indices, Indices, Floats]
"""Columns, rows and values."""

_NO_ENTRIES: Entries = np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)


class Charges(NamedTuple):
    """The objective less these rows times their duals."""

    constants: Floats
    nodes: Floats
    length: float  # the multiple of each edge's cost
    arcs: Floats | None  # what each arc is charged besides, by tail * size + head
    magnitude: float  # of all that was summed


class SideRows:
    """The plain problem has none, and its objective is the length."""

    def __init__(self, problem: Problem) -> None:
        side = self._side = problem.side
        self._problem = problem
        self.lower, self.upper = (side.lower[1:], side.upper[1:]) if side else np.empty((2, 0))
        self.constant = side.constant if side else 0.0
        self.node_upper = np.append(np.ones(problem.size), side.column_upper if side else [])
        self.node_upper[problem.passed[:1]] = problem.most_routes  # the depot's y counts them
        self.node_costs: Floats = side.nodes[[0]].toarray()[0] if side else np.zeros(problem.size)
        if side is not None:
            self._by_node = side.nodes.T.tocsr()
            self._measure(side)

    def narrow(self, ceiling: float) -> None:
        """Lower a user's bound that is far above what a tour of at most this value can pay for.

        No part of a value is negative, so none exceeds the whole. A bound's allowance for rounding grows with these.
        """
        wide = (self.node_costs * self.node_upper > 1000 * ceiling) & (self.node_upper > 1000)
        if self._side is not None and wide.any():
            self.node_upper[wide] = np.ceil(2 * ceiling / self.node_costs[wide])
            self._measure(self._side)

    def _measure(self, side: Side) -> None:
        """The size of each row's terms."""
        self._magnitudes = abs(side.nodes) @ self.node_upper
        # A positive cost enters a bound only where duals outweigh it, and those are counted.
        self._magnitudes[0] = -self.node_costs.clip(max=0) @ self.node_upper
        if side.edges.nnz:
            self._magnitudes += self._problem.size * abs(side.edges).max(axis=1).toarray().ravel()

    def __len__(self) -> int:
        return len(self.lower)

    def on_nodes(self) -> Entries:
        if self._side is None:
            return _NO_ENTRIES
        entries = self._side.nodes[1:].tocoo()
        return entries.col, entries.row, entries.data

    def on_edges(self, tails: Indices, heads: Indices) -> Entries:
        if (side := self._side) is None:
            return _NO_ENTRIES
        rows = np.flatnonzero(side.length[1:])
        values = np.outer(side.length[1:][rows], self._problem.costs[tails, heads]).ravel()
        entries = np.tile(np.arange(len(tails)), len(rows)), np.repeat(rows, len(tails)), values
        if not side.edges.nnz:
            return entries
        own = side.on_arcs(tails, heads)[1:].tocoo()  # a row that holds the length has no such terms
        return np.append(entries[0], own.col), np.append(entries[1], own.row), np.append(entries[2], own.data)

    def capped_node_costs(self, cap: float) -> Floats:
        whole = np.append(np.ones(self._problem.size, bool), self._side.integer if self._side else []).astype(bool)
        return np.where(whole, self.node_costs.clip(max=cap), self.node_costs)

    def edge_costs(self, tails: Indices, heads: Indices, cap: float) -> Floats:
        """The cap spares HiGHS the huge numbers that stand for missing roads. Pricing uses the true costs."""
        side = self._side
        costs: Floats = np.minimum(self._problem.costs[tails, heads] * (side.length[0] if side else 1.0), cap)
        return costs + side.on_arcs(tails, heads)[[0]].toarray()[0] if side and side.edges.nnz else costs

    def charges(self, duals: Floats, objective: float) -> Charges:
        """With the objective taken once, or not at all. A dual whose row has no bound on that side counts as 0."""
        if (side := self._side) is None:
            return Charges(np.empty(0), self.node_costs, objective, None, 0.0)
        bounds = np.where(duals > 0, self.lower, self.upper)
        usable = np.isfinite(bounds)
        times = np.append(objective, np.where(usable, -duals, 0.0))
        return Charges(
            np.append(objective * side.constant, duals[usable] * bounds[usable]),
            self._by_node @ times,
            float(times @ side.length),  # never negative, since the length is only ever bounded from above
            side.edges.T @ times if side.edges.nnz else None,
            float(np.abs(times) @ self._magnitudes),
        )


def charged_edges(edges: Sparse, charges: Charges) -> Sparse:
    """These edges with their whole charge in place of their cost, and so in no order."""
    assert charges.arcs is not None
    keys = edges.lines.astype(np.int64) * (len(edges.start) - 1) + edges.indices
    return edges._replace(values=charges.length * edges.values + charges.arcs[keys])
