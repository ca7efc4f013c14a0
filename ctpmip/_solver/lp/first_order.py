"""An approximate LP solver, for LPs on which the simplex method is slow.

It is the primal-dual hybrid gradient method with diagonal step sizes, reflection, and a Halpern anchor that restarts
each round. An iteration is two passes over the matrix and needs no basis, so thousands of cuts can come and go in a
round. Its points are spread over many near-optimal vertices, which makes for deeper cuts than the simplex method's.
Its duals give a valid bound as they are, because pricing trusts no solver.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ctpmip._base.arrays import Floats, Indices
from ctpmip._solver.lp.engine import Solution, Sparse, Trial
from ctpmip._solver.run import Run
from ctpmip.heuristics.jit import summing_kernel

_Singles = NDArray[np.float32]

_ROUND, _PROBE, _SLICE = 300, 150, 50  # iterations: in a round, for a trial branch, and between looks at the clock
_HASTE, _PROBE_HASTE = 5.0, 10.0  # the row of a branch or a limit takes longer steps, as its dual has far to go
# A dual moves by at most its own size and this much in a round, or it would run away while the LP lacks edges.
_REACH = np.float32(256)
_DUAL_PER_PRIMAL = 30.0  # the size of a typical dual in scaled costs, where a typical x is 1


class _Lines(NamedTuple):
    """The rows or the columns: their entries, bounds, step sizes and iterates."""

    start: NDArray[np.uint32]
    indices: NDArray[np.uint32]
    values: _Singles
    lower: _Singles
    upper: _Singles
    step: _Singles
    anchor: _Singles
    current: _Singles
    reflected: _Singles
    answer: _Singles


class FirstOrder:
    """Takes the same changes as the simplex engine, and goes on from its last iterate."""

    exact = False

    def __init__(self, run: Run) -> None:
        self._run = run
        self._matrix = sparse.csr_array((0, 0), dtype=np.float32)
        self._columns = np.empty((4, 0))  # cost, lower bound, upper bound, value
        self._rows = np.empty((4, 0))  # haste, lower bound, upper bound, dual

    def add_columns(self, entries: Sparse, costs: Floats, lower: Floats, upper: Floats) -> None:
        self._matrix = sparse.hstack([self._matrix, _csr(entries, self._rows.shape[1]).T.tocsr()], format="csr")
        self._columns = np.hstack([self._columns, [costs, lower, upper, lower]])

    def add_rows(self, entries: Sparse, lower: Floats, upper: Floats) -> None:
        self._matrix = sparse.vstack([self._matrix, _csr(entries, self._columns.shape[1])], format="csr")
        haste, side = np.ones(len(lower)), self._run.problem.side
        if side is not None and not self._rows.size:  # the first rows end with the further ones, which are dense
            haste[len(haste) + 1 - len(side.lower) :] = _HASTE
        self._rows = np.hstack([self._rows, [haste, lower, upper, np.zeros(len(lower))]])

    def delete_columns(self, columns: Indices) -> None:
        keep = np.delete(np.arange(self._columns.shape[1]), columns)
        self._matrix, self._columns = self._matrix[:, keep], self._columns[:, keep]

    def delete_rows(self, rows: Indices) -> None:
        keep = np.delete(np.arange(self._rows.shape[1]), rows)
        self._matrix, self._rows = self._matrix[keep], self._rows[:, keep]

    def bound_columns(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self._columns[1:3, columns] = lower, upper

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        self._rows[:3, row] = _HASTE, lower, upper

    def set_costs(self, costs: Floats) -> None:
        self._columns[0] = costs

    def solve(self, cutoff: float) -> Solution:
        columns, rows = self._lines()
        estimate = self._advance(columns, rows, _ROUND)
        self.set_state(columns.answer.astype(np.float64), rows.answer.astype(np.float64))
        return Solution(*self.state(), estimate)

    def probe(self, trials: Sequence[Trial], cutoff: float) -> list[float]:
        columns, rows = self._lines()
        base = self._advance(columns, rows, _PROBE)
        gains = []
        for row, lower, upper in trials:
            changed = rows._replace(lower=rows.lower.copy(), upper=rows.upper.copy(), step=rows.step.copy())
            changed.lower[row], changed.upper[row] = lower, upper
            changed.step[row] *= _PROBE_HASTE
            gains.append(min(self._advance(columns, changed, _PROBE), cutoff) - base)
        return gains

    def state(self) -> tuple[Floats, Floats]:
        return self._columns[3].copy(), self._rows[3].copy()

    def set_state(self, columns: Floats, rows: Floats) -> None:
        self._columns[3], self._rows[3] = columns, rows

    def _lines(self) -> tuple[_Lines, _Lines]:
        """Steps of one over each line's absolute sum are short enough to converge, whatever the matrix."""
        columns, rows = (table.astype(np.float32, order="C") for table in (self._columns, self._rows))
        magnitudes, haste = abs(self._matrix), rows[0]
        column_steps = 1 / (_DUAL_PER_PRIMAL * np.maximum(haste @ magnitudes, 1))
        row_steps = _DUAL_PER_PRIMAL * haste / np.maximum(magnitudes @ np.ones_like(columns[0]), 1)
        return _as_lines(self._matrix.T.tocsr(), columns, column_steps), _as_lines(self._matrix, rows, row_steps)

    def _advance(self, columns: _Lines, rows: _Lines, iterations: int) -> float:
        """Iterate from the anchors. Return the Lagrangian's value, whose error is the product of both sides' errors."""
        costs = self._columns[0].astype(np.float32)
        columns.current[:], rows.current[:] = columns.anchor, rows.anchor
        for first in range(0, iterations, _SLICE):
            _iterate(columns, rows, costs, first, first + _SLICE)
            self._run.counts["first_order_iterations"] += _SLICE
            self._run.work += 0.003 * _SLICE * self._matrix.nnz
            if self._run.over():
                break
        values, duals = columns.answer.astype(np.float64), rows.answer.astype(np.float64)
        sides = np.where(duals > 0, rows.lower, np.where(duals < 0, rows.upper, 0.0))
        return float((self._columns[0] * values).sum() + (duals * (sides - self._matrix @ values)).sum())


def _csr(entries: Sparse, width: int) -> Any:
    parts = entries.values.astype(np.float32), entries.indices, entries.start.astype(np.int32)
    return sparse.csr_array(parts, (len(entries.start) - 1, width))


def _as_lines(matrix: Any, table: _Singles, steps: _Singles) -> _Lines:
    _, lower, upper, start = table
    entries = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data
    return _Lines(*entries, lower, upper, steps, start, start.copy(), start.copy(), start.copy())


@summing_kernel
def _iterate(columns: _Lines, rows: _Lines, costs: _Singles, first: int, last: int) -> None:
    for iteration in range(first, last):
        pull = np.float32(1 / (iteration + 2))
        for j in range(len(costs)):
            charge = np.float32(0)
            for k in range(columns.start[j], columns.start[j + 1]):
                charge += columns.values[k] * rows.current[columns.indices[k]]
            free = columns.current[j] - columns.step[j] * (costs[j] - charge)
            value = min(max(free, columns.lower[j]), columns.upper[j])
            columns.answer[j], columns.reflected[j] = value, value + value - columns.current[j]
            columns.current[j] = columns.reflected[j] + pull * (columns.anchor[j] - columns.reflected[j])
        for i in range(len(rows.step)):
            activity = np.float32(0)
            for k in range(rows.start[i], rows.start[i + 1]):
                activity += rows.values[k] * columns.reflected[rows.indices[k]]
            free = activity - rows.current[i] / rows.step[i]
            dual = rows.step[i] * (min(max(free, rows.lower[i]), rows.upper[i]) - free)
            reach = _REACH + abs(rows.anchor[i])
            dual = min(max(dual, rows.anchor[i] - reach), rows.anchor[i] + reach)
            rows.answer[i], rows.reflected[i] = dual, dual + dual - rows.current[i]
            rows.current[i] = rows.reflected[i] + pull * (rows.anchor[i] - rows.reflected[i])
