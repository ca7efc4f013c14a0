"""An approximate LP solver, for LPs on which the simplex method is slow.

It is the primal-dual hybrid gradient method with diagonal step sizes, reflection, and a Halpern anchor that restarts
each round. An iteration is two passes over the matrix and needs no basis, so thousands of cuts can come and go in a
round. Its points are spread over many near-optimal vertices, which makes for deeper cuts than the simplex method's.
Its duals give a valid bound as they are, because pricing trusts no solver.

Eight runs on one matrix share each pass, in the lanes of a vector. They try eight branches, or eight step sizes.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctpmip._base.arrays import Flags, Floats, Indices, Ints
from ctpmip._solver.lp.engine import Probes, Solution, Sparse, Trial
from ctpmip._solver.lp.lanes import LANES, greater, lesser, load, spread, store
from ctpmip._solver.run import Run
from ctpmip.heuristics.jit import kernel, step

_Singles = NDArray[np.float32]
_Places = NDArray[np.uint32]

# Iterations: in a round of the root, and of the tree; for a trial branch; and between looks at the clock.
_ROUND, _TREE_ROUND, _PROBE, _SLICE = 300, 200, 50, 50
_HASTE, _PROBE_HASTE = 5.0, 10.0  # the row of a branch or a limit takes longer steps, as its dual has far to go
# A dual moves by at most its own size and this much in a round, or it would run away while the LP lacks edges.
_REACH = 256.0
# A typical dual in scaled costs, where a typical x is 1. A small one sharpens the bound, and a large one the point.
_DUAL_PER_PRIMAL = 30.0
_BALANCES = _DUAL_PER_PRIMAL * 2.0 ** np.linspace(-3, 1.2, LANES)
_POINT_LANE = 5


class _Lines(NamedTuple):
    """The rows or the columns. Entries come in pairs, and lines by length, so that the processor foresees each end."""

    order: _Places
    start: _Places  # by place in that order
    indices: _Places
    values: _Singles
    step: _Singles


class _Iterates(NamedTuple):
    """A column for each lane."""

    values: _Singles
    reflected: _Singles
    duals: _Singles
    first_values: _Singles  # the anchors
    first_duals: _Singles
    last_values: _Singles
    last_duals: _Singles
    row_limits: _Singles  # for each row in turn: its lower bound, its upper bound and its step
    column_steps: _Singles  # one row, of multiples


class FirstOrder:
    """Takes the same changes as the simplex engine, and goes on from its last iterate."""

    exact = False

    def __init__(self, run: Run) -> None:
        self._run = run
        self._entries = np.empty((3, 0), np.int32)  # row, column, and the bits of a single-precision value
        self._columns = np.empty((3, 0))  # cost, lower bound, upper bound
        self._rows = np.empty((3, 0))  # haste, lower bound, upper bound
        self._values = self._duals = np.empty((0, LANES), np.float32)

    def add_columns(self, entries: Sparse, costs: Floats, lower: Floats, upper: Floats) -> None:
        self._add(entries.indices, entries.lines + self._columns.shape[1], entries.values)
        self._columns = np.hstack([self._columns, [costs, lower, upper]])
        self._values = np.vstack([self._values, _in_each_lane(lower)])

    def add_rows(self, entries: Sparse, lower: Floats, upper: Floats) -> None:
        self._add(entries.lines + self._rows.shape[1], entries.indices, entries.values)
        haste, side = np.ones(len(lower)), self._run.problem.side
        if side is not None and not self._rows.size:  # the first rows end with the further ones, which are dense
            haste[len(haste) + 1 - len(side.lower) :] = _HASTE
        self._rows = np.hstack([self._rows, [haste, lower, upper]])
        self._duals = np.vstack([self._duals, np.zeros((len(lower), LANES), np.float32)])

    def delete_columns(self, columns: Indices) -> None:
        keep = self._drop(columns, len(self._values), axis=1)
        self._columns, self._values = self._columns.compress(keep, axis=1), self._values.compress(keep, axis=0)

    def delete_rows(self, rows: Indices) -> None:
        keep = self._drop(rows, len(self._duals), axis=0)
        self._rows, self._duals = self._rows.compress(keep, axis=1), self._duals.compress(keep, axis=0)

    def bound_columns(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self._columns[1:3, columns] = lower, upper

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        self._rows[:, row] = _HASTE, lower, upper

    def set_costs(self, costs: Floats) -> None:
        self._columns[0] = costs

    def solve(self, cutoff: float) -> Solution:
        """The lanes differ in their steps. One gives the point, and the best gives the duals."""
        columns, rows = self._lines()
        iterates = self._iterates(rows, _BALANCES, [])
        estimates, bounds = self._advance(columns, rows, iterates, _ROUND)
        values, duals = iterates.last_values[:, _POINT_LANE], iterates.last_duals
        self.set_state(values, duals[:, _POINT_LANE])
        return Solution(values.astype(np.float64), duals[:, bounds.argmax()].astype(np.float64), estimates[_POINT_LANE])

    def solve_each(self, cases: Sequence[Sequence[Trial]], *, for_bounds: bool) -> list[Solution]:
        """Up to eight LPs, which differ in the bounds of a few rows. Each goes on from its own last iterate."""
        columns, rows = self._lines()
        iterates = self._iterates(rows, np.full(LANES, _DUAL_PER_PRIMAL / (4 if for_bounds else 1)), cases)
        estimates, _ = self._advance(columns, rows, iterates, _ROUND if for_bounds else _TREE_ROUND)
        self._values, self._duals = iterates.last_values, iterates.last_duals
        for table in (self._values, self._duals):
            table[:, len(cases) :] = table[:, :1]
        values, duals = (np.ascontiguousarray(table.T, np.float64) for table in (self._values, self._duals))
        return list(map(Solution, values, duals, estimates[: len(cases)]))

    def probe(self, trials: Sequence[Trial], cutoff: float) -> Probes:
        columns, rows = self._lines()
        estimates, activities = [], []
        cases = [[], *([trial] for trial in trials)]
        places = np.argsort(rows.order)[[trial.row for trial in trials]]
        for first in range(0, len(cases), LANES):
            batch = cases[first : first + LANES]
            hasty_columns, hasty_rows = _hastened(
                columns, rows, np.unique(places[max(first - 1, 0) : first + LANES - 1])
            )
            iterates = self._iterates(hasty_rows, np.full(LANES, _DUAL_PER_PRIMAL), batch)
            estimates.append(self._advance(hasty_columns, hasty_rows, iterates, _PROBE)[0])
            activities.append(_activities(rows, places, iterates.last_values).T)
        base, *found = np.concatenate(estimates)[: len(cases)]
        return Probes(np.minimum(found, cutoff) - base, np.concatenate(activities, dtype=np.float64)[1 : len(cases)])

    def state(self) -> tuple[Floats, Floats]:
        """Of each column and row, the greatest value in any lane."""
        values, duals = (np.ascontiguousarray(table.T, np.float64) for table in (self._values, self._duals))
        return values.max(axis=0), np.where(duals.max(axis=0) > 0, duals.max(axis=0), duals.min(axis=0))

    def set_state(self, columns: NDArray[Any], rows: NDArray[Any]) -> None:
        self._values, self._duals = _in_each_lane(columns), _in_each_lane(rows)

    def _add(self, rows: Indices, columns: Indices, values: Floats) -> None:
        new = np.array([rows, columns, values.astype(np.float32).view(np.int32)], np.int32)
        self._entries = np.hstack([self._entries, new])

    def _drop(self, gone: Indices, count: int, axis: int) -> Flags:
        keep = np.ones(count, bool)
        keep[gone] = False
        self._entries[axis] = np.where(keep, np.cumsum(keep, dtype=np.int32) - 1, np.int32(-1)).take(
            self._entries[axis]
        )
        self._entries = self._entries.compress(self._entries[axis] >= 0, axis=1)
        return keep

    def _lines(self) -> tuple[_Lines, _Lines]:
        """Steps of one over each line's absolute sum are short enough to converge, whatever the matrix."""
        rows, columns, bits = self._entries
        free = (self._columns[2] > 0).astype(np.float32)  # a column that is fixed at 0 takes no part
        values, haste = bits.view(np.float32) * free.take(columns), self._rows[0].astype(np.float32)
        by_row = _gathered(rows, columns, values, free, len(haste))
        return _gathered(columns, rows, values, haste, len(free)), by_row._replace(step=by_row.step * haste)

    def _iterates(self, rows: _Lines, balances: Floats, cases: Sequence[Sequence[Trial]]) -> _Iterates:
        limits = np.empty((len(self._duals), 3, LANES), np.float32)
        limits[:, :2], limits[:, 2] = self._rows[1:].T[..., None], rows.step[:, None] * balances
        for lane, case in enumerate(cases):
            for row, lower, upper in case:
                limits[row, :2, lane] = lower, upper
        values, duals, steps = self._values, self._duals, (1 / balances[None]).astype(np.float32)
        now = values.copy(), values.copy(), duals.copy()
        return _Iterates(*now, values, duals, values.copy(), duals.copy(), limits.reshape(-1, LANES), steps)

    def _advance(self, columns: _Lines, rows: _Lines, iterates: _Iterates, iterations: int) -> Floats:
        """By lane: the Lagrangian's value, whose error is the product of both sides' errors, and the duals' bound."""
        table = np.ascontiguousarray(self._columns.T, np.float32)
        for first in range(0, iterations, _SLICE):
            _iterate(columns, rows, table, iterates, first, first + _SLICE)
            self._run.counts["first_order_iterations"] += _SLICE
            self._run.work += _SLICE * (0.0012 * len(rows.values) + 0.007 * (len(table) + len(rows.step)))
            if self._run.over():
                break
        return _valued(columns, table, iterates)


def _hastened(columns: _Lines, rows: _Lines, places: Indices) -> tuple[_Lines, _Lines]:
    """Longer steps for these rows need shorter ones for their columns, or the method diverges."""
    column_sums, row_steps = 1 / columns.step, rows.step.copy()
    for place in places.tolist():
        entries = slice(rows.start[place], rows.start[place + 1])
        sizes = np.abs(rows.values[entries])
        row_steps[rows.order[place]] = _PROBE_HASTE / max(sizes.sum(), 1)
        column_sums[rows.indices[entries]] += np.float32(_PROBE_HASTE - 1) * sizes
    return columns._replace(step=np.reciprocal(column_sums)), rows._replace(step=row_steps)


def _in_each_lane(values: NDArray[Any]) -> _Singles:
    return np.repeat(values.astype(np.float32), LANES).reshape(-1, LANES)


@kernel
def _gathered(lines: Ints, others: Ints, values: _Singles, weights: _Singles, count: int) -> _Lines:
    pairs, steps = np.zeros(count, np.int64), np.zeros(count, np.float32)
    for k in range(len(lines)):
        pairs[lines[k]] += values[k] != 0
        steps[lines[k]] += abs(values[k]) * weights[others[k]]
    place = np.zeros(len(weights) + 3, np.int64)
    for line in range(count):
        pairs[line], steps[line] = (pairs[line] + 1) // 2, 1 / max(steps[line], 1)
        place[pairs[line] + 1] += 1
    for length in range(1, len(place)):
        place[length] += place[length - 1]
    order, start = np.zeros(count, np.uint32), np.zeros(count + 1, np.uint32)
    for line in range(count):
        order[place[pairs[line]]] = line
        place[pairs[line]] += 1
    for k in range(count):
        start[k + 1] = start[k] + 2 * pairs[order[k]]
        pairs[order[k]] = start[k]  # from here on, where its next entry goes
    found = _Lines(order, start, np.zeros(start[count], np.uint32), np.zeros(start[count], np.float32), steps)
    for k in range(len(lines)):
        if values[k] != 0:
            found.indices[pairs[lines[k]]], found.values[pairs[lines[k]]] = others[k], values[k]
            pairs[lines[k]] += 1
    return found


@step
def _product(lines: _Lines, place: int, table: _Singles) -> Any:
    even = odd = spread(0)
    at, end, one = np.uint64(lines.start[place]), np.uint64(lines.start[place + 1]), np.uint64(1)
    while at < end:
        even = even + spread(lines.values[at]) * load(table, lines.indices[at])
        odd = odd + spread(lines.values[at + one]) * load(table, lines.indices[at + one])
        at += one + one
    return even + odd


@kernel
def _iterate(columns: _Lines, rows: _Lines, table: _Singles, iterates: _Iterates, first: int, last: int) -> None:
    zero, multiples = spread(0), load(iterates.column_steps, 0)
    for iteration in range(first, last):
        pull = spread(1 / (iteration + 2))
        for place in range(len(table)):
            j = columns.order[place]
            now, slope = load(iterates.values, j), spread(table[j, 0]) - _product(columns, place, iterates.duals)
            free = now - spread(columns.step[j]) * multiples * slope
            value = lesser(greater(free, spread(table[j, 1])), spread(table[j, 2]))
            reflected = value + value - now
            store(iterates.reflected, j, reflected)
            store(iterates.values, j, reflected + pull * (load(iterates.first_values, j) - reflected))
            if iteration == last - 1:
                store(iterates.last_values, j, value)
        for place in range(len(rows.order)):
            i, limits = rows.order[place], iterates.row_limits
            now, activity, length = (
                load(iterates.duals, i),
                _product(rows, place, iterates.reflected),
                load(limits, 3 * i + 2),
            )
            dual = greater(now + length * (load(limits, 3 * i) - activity), zero)
            dual = dual + lesser(now + length * (load(limits, 3 * i + 1) - activity), zero)
            anchor = load(iterates.first_duals, i)
            reach = spread(_REACH) + greater(anchor, zero - anchor)
            dual = lesser(greater(dual, anchor - reach), anchor + reach)
            reflected = dual + dual - now
            store(iterates.duals, i, reflected + pull * (anchor - reflected))
            if iteration == last - 1:
                store(iterates.last_duals, i, dual)


@kernel
def _activities(rows: _Lines, places: Indices, values: _Singles) -> _Singles:
    found = np.zeros((len(places), LANES), np.float32)
    for k in range(len(places)):
        store(found, k, _product(rows, places[k], values))
    return found


@kernel
def _valued(columns: _Lines, table: _Singles, iterates: _Iterates) -> Floats:
    totals, charge = np.zeros((2, LANES)), np.zeros((1, LANES), np.float32)
    for i in range(len(iterates.last_duals)):
        for lane in range(LANES):
            dual = np.float64(iterates.last_duals[i, lane])
            term = dual * iterates.row_limits[3 * i + (dual < 0), lane] if dual else 0.0
            totals[0, lane] += term
            totals[1, lane] += term
    for place in range(len(table)):
        j = columns.order[place]
        store(charge, 0, _product(columns, place, iterates.last_duals))
        for lane in range(LANES):
            slope = np.float64(table[j, 0]) - charge[0, lane]
            totals[0, lane] += slope * iterates.last_values[j, lane]
            totals[1, lane] += slope * table[j, 1 + (slope < 0)]
    return totals
