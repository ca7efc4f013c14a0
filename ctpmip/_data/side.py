"""The general form: beside the tour's x and y, further bounded columns, further rows, and any linear objective."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices


@dataclass(frozen=True, eq=False, kw_only=True)
class Side:
    """Linear terms, a row for each. Row 0 is the objective, which is minimised, and the others are constraints."""

    length: Floats  # each row's multiple of the tour's length
    nodes: Any  # a SciPy CSR matrix, with a column for each stop's y and then for each further column
    edges: Any  # CSC, with the column tail * size + head for each arc. An edge's term stands under both its arcs
    lower: Floats
    upper: Floats
    constant: float = 0.0  # of the objective
    offset: float = field(default=0.0, compare=False)  # a user's own constant, which that leaves out
    column_upper: Floats  # each further column runs from 0 to this
    integer: Flags
    rules: tuple[tuple[str, float], ...] | None = None  # what the first rows limit, and what each was divided by
    # The least objective that the columns can add, and their values, given the rest of each row. None if they cannot.
    best_columns: Callable[[Side, Floats], tuple[float, Floats] | None] | None = None

    @property
    def size(self) -> int:
        return int(self.nodes.shape[1]) - len(self.column_upper)

    def on_arcs(self, tails: Indices, heads: Indices) -> Any:
        """The terms of `edges`, as a SciPy matrix with a column for each of these arcs."""
        return self.edges[:, tails.astype(np.int64) * self.size + heads]

    @property
    def least_objective(self) -> float:
        """The least that the objective's terms on nodes and edges can add up to, as each stop is left once."""
        size, edges = self.size, self.edges[[0]]
        least = self.nodes[[0]].toarray()[0].clip(max=0) @ np.append(np.ones(size), self.column_upper)
        return float(least + (edges.toarray().reshape(size, size).min(axis=1).clip(max=0).sum() if edges.nnz else 0.0))

    def slack(self, activity: Floats) -> Floats:
        """By how much each row may be broken at this activity."""
        return ROW_TOLERANCE * np.maximum(np.abs(activity), self._least_activity)

    @cached_property
    def _least_activity(self) -> Floats:
        """1, unless that would let the slack hide one of the row's smallest terms."""
        least = np.ones(len(self.lower))
        for part in (self.nodes.tocoo(), self.edges.tocoo()):
            np.minimum.at(least, part.row, np.where(part.data == 0, 1.0, 1e3 * np.abs(part.data)))
        return least

    def completed(self, tour: Indices) -> tuple[float, Floats] | None:
        """The objective of a tour and its best columns, or None if it breaks a row. No row may hold `length`."""
        activity = np.asarray(self.nodes[:, tour].sum(axis=1) + self.on_arcs(tour, np.roll(tour, -1)).sum(axis=1))
        if self.best_columns is not None:
            found = self.best_columns(self, activity)
            return found and (self.constant + activity[0] + found[0], found[1])
        slack = self.slack(activity)
        if (activity < self.lower - slack).any() or (activity > self.upper + slack).any():
            return None
        return self.constant + float(activity[0]), np.empty(0)


ROW_TOLERANCE = 1e-9
"""By how much a tour may break a row that is scaled to coefficients of about 1."""
