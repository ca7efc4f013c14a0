"""The graph that a model is built on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices
from ctpmip._data.problem import Problem


@dataclass(frozen=True, kw_only=True)
class Network:
    """The links that a model may use: arcs, or undirected edges with tail <= head. A loop is a one-stop tour."""

    tails: Indices
    heads: Indices
    directed: bool
    tight: bool  # the strengthened model, not the paper's
    doubled: Flags | None = None  # the undirected edges that a two-stop tour runs twice
    cuts: Any = None  # a SciPy CSR matrix, with a column for each stop, each set that has a column, and each link
    cut_bounds: Floats | None = None  # each cut's lower bound

    def has_legs(self, tour: Indices, size: int) -> bool:
        """Whether it has every link of this tour, which is among so many stops."""
        legs = legs_of(tour, directed=self.directed)
        return bool(np.isin(legs[0] * size + legs[1], self.tails.astype(np.int64) * size + self.heads).all())


def complete_network(problem: Problem, short_tours: Flags, *, tight: bool, within_limit: bool = True) -> Network:
    """Every link that a tour may use, given the matrix that marks the valid tours of one and two stops."""
    directed = not (tight and problem.symmetric)
    usable = problem.legs(within_limit=within_limit)
    if directed and problem.terminal is not None:  # symmetric costs would let a path run either way
        for arcs, fixed in ((usable[-1], problem.depot), (usable[:, -1], problem.end)):
            arcs &= fixed is None or np.arange(problem.size) == fixed
    np.fill_diagonal(usable, short_tours.diagonal())
    tails, heads = np.nonzero(usable if directed else np.triu(usable))
    doubled = None if directed else short_tours[tails, heads] & (tails != heads)
    return Network(tails=tails, heads=heads, directed=directed, tight=tight, doubled=doubled)


def legs_of(tour: Indices, *, directed: bool) -> Indices:
    """A row of tails and a row of heads, with the lower end first where links are undirected."""
    legs = np.array([tour, np.roll(tour, -1)], np.int64)
    return legs if directed else np.sort(legs, axis=0)
