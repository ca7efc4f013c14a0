"""The graph that a model is built on."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices
from ctpmip._data.problem import Problem

_BLOCK = 16  # rows of the cost matrix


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
    links = []
    for stops, usable in _links_in_blocks(problem, directed, within_limit):
        usable[np.arange(len(stops)), stops] = short_tours[stops, stops]
        rows, heads = np.nonzero(usable)
        links.append((stops[rows], heads))
    tails, heads = np.hstack(links)
    doubled = None if directed else short_tours[tails, heads] & (tails != heads)
    return Network(tails=tails, heads=heads, directed=directed, tight=tight, doubled=doubled)


def count_links(problem: Problem, *, tight: bool, within_limit: bool = True) -> int:
    """How many links `complete_network` would give, loops aside. This takes little memory, however many they are."""
    directed = not (tight and problem.symmetric)
    return sum(int(np.count_nonzero(usable)) for _, usable in _links_in_blocks(problem, directed, within_limit))


def _links_in_blocks(problem: Problem, directed: bool, within_limit: bool) -> Iterator[tuple[Indices, Flags]]:
    """A few stops at a time, with a row for each that marks the stops to which it has a link."""
    heads, terms = np.arange(problem.size), problem.terms
    limited = within_limit and terms is not None and terms.max_length < math.inf
    for stops in np.array_split(heads, math.ceil(problem.size / _BLOCK)):
        tails = stops[:, None]
        usable = problem.are_legs(tails, heads)
        if limited:
            usable &= problem.fit_the_limit(tails, heads, problem.costs[tails, heads])
        if not directed:
            usable &= tails < heads
        elif problem.terminal is not None:  # symmetric costs would let a path run either way
            for one, other, fixed in ((tails, heads, problem.depot), (heads, tails, problem.end)):
                usable &= fixed is None or (one != problem.terminal) | (other == fixed)
        yield stops, usable


def legs_of(tour: Indices, *, directed: bool) -> Indices:
    """A row of tails and a row of heads, with the lower end first where links are undirected."""
    legs = np.array([tour, np.roll(tour, -1)], np.int64)
    return legs if directed else np.sort(legs, axis=0)
