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
    cuts: Any = None  # a SciPy CSR matrix, with a column for each stop and then for each link
    cut_bounds: Floats | None = None  # each cut's lower bound


def complete_network(problem: Problem, short_tours: Flags, *, tight: bool) -> Network:
    """Every link that a tour may use, given the matrix that marks the valid tours of one and two stops."""
    directed = not (tight and problem.symmetric)
    usable = problem.legs()
    np.fill_diagonal(usable, short_tours.diagonal())
    tails, heads = np.nonzero(usable if directed else np.triu(usable))
    doubled = None if directed else short_tours[tails, heads] & (tails != heads)
    return Network(tails=tails, heads=heads, directed=directed, tight=tight, doubled=doubled)
