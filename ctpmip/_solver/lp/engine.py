"""What the relaxation exchanges with the method that solves its LP."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ctpmip._base.arrays import Floats, Indices, Ints, Offsets, group_by


class Sparse(NamedTuple):
    """A sparse matrix by rows, or by columns: line k has `values` at `indices`, from start[k] to start[k + 1]."""

    start: Offsets
    indices: Ints
    values: Floats

    @classmethod
    def of(cls, lines: Indices, indices: Indices, values: Floats, count: int) -> Sparse:
        """Gather entries, given in any order, into `count` lines."""
        start, order = group_by(lines, count)
        return cls(start, indices[order].astype(np.int32, copy=False), values[order])

    @property
    def lines(self) -> Ints:
        """For each entry, its line."""
        return np.repeat(np.arange(len(self.start) - 1, dtype=np.int32), np.diff(self.start))


class Trial(NamedTuple):
    """Other bounds for one row."""

    row: int
    lower: float
    upper: float


class Probes(NamedTuple):
    """What each trial alone would roughly do. It guides branching, and is never a bound."""

    gains: Floats  # in the LP's value
    activities: Floats | None = None  # for each trial, those of all the trials' rows


@dataclass(frozen=True)
class Solution:
    """An LP's answer. Nothing in it is trusted: bounds are recomputed from the duals."""

    values: Floats | None  # None where the solve stopped early
    duals: Floats  # a Farkas ray if the LP is infeasible
    estimate: float = math.nan  # of the LP's optimal value
    infeasible: bool = False


class Engine(Protocol):
    """An LP that is changed and solved again, each time from where it stood."""

    exact: bool

    def add_columns(self, entries: Sparse, costs: Floats, lower: Floats, upper: Floats) -> None: ...

    def add_rows(self, entries: Sparse, lower: Floats, upper: Floats) -> None: ...

    def delete_columns(self, columns: Indices) -> None: ...

    def delete_rows(self, rows: Indices) -> None: ...

    def bound_columns(self, columns: Indices, lower: Floats, upper: Floats) -> None: ...

    def bound_row(self, row: int, lower: float, upper: float) -> None: ...

    def set_costs(self, costs: Floats) -> None: ...

    def solve(self, cutoff: float) -> Solution | None:
        """Solve, or stop early once the value passes the cutoff or the run is over. None only in the latter case."""

    def probe(self, trials: Sequence[Trial], cutoff: float) -> Probes: ...

    def state(self) -> tuple[Floats, Floats]:
        """Where the last solve ended: a number for each column and each row, which is 0 for those not in use."""

    def set_state(self, columns: Floats, rows: Floats) -> None: ...
