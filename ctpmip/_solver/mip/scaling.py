"""Restates a model in figures that suit a MIP solver's tolerances, and says how far its answer can then be believed.

Those tolerances are absolute, at about 1e-6. So variables, rows and costs are each scaled by a power of two, after the
variables that no better solution uses are fixed: a barred arc or a penalty that need not be paid then sets no scale.

Some rows suit no scale, since their terms are far apart in size or all but equal. These are rounded outwards, and
limits are widened a little. The result is a relaxation, so its bound holds. The solutions that it lets through are
caught by a judge, and cut off.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ctpmip._base.arrays import Flags, Floats
from ctpmip._model import Matrix
from ctpmip._solver.mip.propagation import implied_bounds, rounding_of, tightened

SPREAD = 2.0**14  # the largest ratio between two coefficients of a row that needs no taming
_TRUSTED_SPREAD = 2.0**21  # the same, of a row in a model whose bound is believed. Only a big M is left so large

_EXTENT = 2.0**20  # of the scaled objective, from the least conceivable to the incumbent's
_ABSOLUTE_ERROR = 1e-5  # of a bound, in scaled costs: ten times the usual feasibility tolerance
_NEAR_TIE_ERROR = 1e-5  # the same as a share of the extent, where costs nearly tie
_NEAR_TIE = 1e-4  # of the gap between numbers that are spread evenly
_WIDER = 2.0**-16  # by this share a limit is widened, so that a solution right at it is well inside
_ROUNDING = 2.0**-50


@dataclass(frozen=True)
class Scaled:
    """A model as the solver gets it. Its objective over `scale`, plus `constant`, is the value of a solution."""

    matrix: Matrix
    units: Floats  # what 1 of each column stands for
    scale: float
    constant: float
    floor: float  # a bound that needs no solver
    error: float  # the most by which the solver's bound may be too high. Infinite if nothing can be said

    def value(self, objective: float) -> float:
        return objective / self.scale + self.constant

    def is_finer_than(self, other: Scaled) -> bool:
        return self.scale > other.scale or self.error < other.error / 2


def scaled(matrix: Matrix, ceiling: float, offset: float, precision: float) -> Scaled | None:
    """For the solutions whose value, which is the objective plus `offset`, is at most the ceiling. None if none is.

    `precision` is the share of the objective that the solver is known to overlook.
    """
    constants = [matrix.constant, offset]
    room = ceiling - math.fsum(constants) + _ROUNDING * math.fsum(map(abs, constants))
    lower, upper = implied_bounds(matrix, room)
    if (lower > upper).any():
        return None
    free = lower < upper
    constants += (matrix.costs[~free] * lower[~free]).tolist()
    constant, rounding = math.fsum(constants), _ROUNDING * math.fsum(map(abs, constants))

    units = _units(matrix, lower, upper)
    lower, upper, costs = lower / units, upper / units, matrix.costs * units * free
    least = np.where(costs > 0, lower, np.where(costs < 0, upper, 0.0)) * costs
    largest = float(np.abs(costs).max())
    extent = np.abs(least[np.isfinite(least)]).sum() + (abs(ceiling - constant) if ceiling < math.inf else largest)
    extent = max(float(extent), largest)
    scale = _EXTENT / _power_of_two(extent)
    error = max(_ABSOLUTE_ERROR / scale, extent * max(precision, _NEAR_TIE_ERROR * _nearly_tie(costs)))

    restated = _tamed(matrix, units, lower, upper)
    restated = replace(restated, costs=costs * scale, constant=0.0, start=None, variables=[])
    if matrix.start is not None and restated.allows(start := matrix.start / units):
        restated = replace(restated, start=start)
    smallest, greatest = _extremes(restated.rows)
    error = error * bool(largest) + rounding if (greatest <= _TRUSTED_SPREAD * smallest).all() else math.inf
    floor = constant + float(least.sum()) - rounding - 1e3 * _ROUNDING * float(np.abs(least).sum())
    return Scaled(restated, units, scale, constant, floor, error)


def _tamed(matrix: Matrix, units: Floats, lower: Floats, upper: Floats) -> Matrix:
    """The rows and bounds for variables in these units, which have these implied bounds."""
    in_units = replace(matrix, rows=matrix.rows @ sparse.diags_array(units), lower=lower, upper=upper)
    rows, row_lower, row_upper, bounded = _tame_rows(in_units)
    # A flow keeps its own bounds where it can: implied ones only give the solver more near misses.
    given = matrix.lower / units, matrix.upper / units
    wider = 2 * _WIDER * ~(matrix.integer | matrix.own)
    bounded |= matrix.integer | matrix.own | (units != 1) | (lower == upper)
    with np.errstate(invalid="ignore"):  # an infinite bound stays so
        lower = np.where(bounded, np.fmax(lower - wider * np.abs(lower), given[0]), given[0])
        upper = np.where(bounded, np.fmin(upper + wider * np.abs(upper), given[1]), given[1])
    return replace(matrix, rows=rows.tocsc(), row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper)


def _units(matrix: Matrix, lower: Floats, upper: Floats) -> Floats:
    """A continuous variable's size shows in its bounds, or in the whole variables that it shares a row with."""
    entries, by_rows = matrix.rows.tocoo(), np.zeros(len(lower))
    counts, largest = (matrix.integer & (lower < upper))[entries.col], np.zeros(entries.shape[0])
    np.maximum.at(largest, entries.row[counts], np.abs(entries.data[counts]))
    np.maximum.at(by_rows, entries.col, largest[entries.row] / np.abs(entries.data))
    size = np.minimum(np.maximum(np.abs(lower), np.abs(upper)), np.where(by_rows > 0, by_rows, np.inf))
    odd = ~matrix.integer & (size > 0) & (size < np.inf) & ((size < 0.5) | (size > 2.0**12))
    return np.where(odd, _power_of_two(np.where(odd, size, 1.0)) / 32, 1.0)


def _tame_rows(matrix: Matrix) -> tuple[Any, Floats, Floats, Flags]:
    """Rows that suit a solver, their lower and upper bounds, and the columns whose implied bounds they rest on."""
    rows, row_lower, row_upper = sparse.csr_array(matrix.rows), matrix.row_lower.copy(), matrix.row_upper.copy()
    line = np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))

    def with_any(entries: Flags) -> Flags:
        return np.bincount(line[entries], minlength=rows.shape[0]) > 0

    # Most rows have small whole coefficients, and stay as they are. Over whole variables their sums are whole.
    plain = ~with_any((rows.data != np.rint(rows.data)) | (np.abs(rows.data) > SPREAD))
    whole = plain & ~with_any(~matrix.integer[rows.indices])
    row_lower[whole] = np.ceil(row_lower[whole] - 1e-9 * (1 + np.abs(row_lower[whole])))
    row_upper[whole] = np.floor(row_upper[whole] + 1e-9 * (1 + np.abs(row_upper[whole])))

    smallest, greatest = _extremes(rows)
    wild = greatest > SPREAD * smallest
    for row in np.flatnonzero(~plain & ~wild & (np.diff(rows.indptr) > 2)):
        wild[row] = _nearly_tie(rows.data[rows.indptr[row] : rows.indptr[row + 1]])
    kept = plain | (~wild & (row_lower == row_upper))
    bounded = np.bincount(rows.indices[wild[line]], minlength=rows.shape[1]) > 0

    # The others are written as `sum <= limit`, once for each side that has a bound.
    below, above = (np.flatnonzero(~kept & np.isfinite(side)) for side in (row_upper, row_lower))
    limited = sparse.vstack([rows[below], -rows[above]], format="csr")
    limits = np.append(row_upper[below], -row_lower[above])
    for row in np.flatnonzero(wild[np.append(below, above)]):
        span = slice(limited.indptr[row], limited.indptr[row + 1])
        limited.data[span], limits[row] = _relaxed(matrix, limited.indices[span], limited.data[span], limits[row])
    _widen(matrix, limited, limits)

    rows = sparse.vstack([rows[np.flatnonzero(kept)], limited], format="csr")
    rows.eliminate_zeros()
    row_lower, row_upper = np.append(row_lower[kept], np.full(len(limits), -np.inf)), np.append(row_upper[kept], limits)
    smallest, greatest = _extremes(rows)
    middle = _power_of_two(np.sqrt(np.minimum(smallest, greatest) * greatest))
    factor = np.where(np.append(plain[kept], np.zeros(len(limits), bool)), 1.0, 32 / middle)
    used = np.flatnonzero(np.diff(rows.indptr))
    rows = sparse.csr_array(sparse.diags_array(factor) @ rows)
    return rows[used], (factor * row_lower)[used], (factor * row_upper)[used], bounded


def _relaxed(matrix: Matrix, columns: Any, terms: Floats, limit: float) -> tuple[Floats, float]:
    """A row `terms @ v <= limit` that every solution of this one keeps, with coefficients that a solver can tell apart.

    A coefficient that is rounded down takes at least the difference times its variable's lower bound from the sum.
    One is rounded if its whole term is tiny. A small coefficient of a variable with a wide range is the row's meaning.
    """
    lower, upper, integer = matrix.lower[columns], matrix.upper[columns], matrix.integer[columns]
    free, result = lower < upper, np.zeros(len(terms))
    fixed = terms[~free] * lower[~free]
    limit = math.fsum([limit, *(-fixed).tolist(), rounding_of(fixed, limit)])
    lower, upper, integer = lower[free], upper[free], integer[free]
    terms, limit = tightened(terms[free], limit, lower, upper, integer)
    grid = _power_of_two(np.abs(terms).max(initial=0.0)) / SPREAD
    binary = integer & (upper - lower == 1)
    rounds = np.isfinite(lower) & ((np.abs(terms) < grid / (upper - lower)) | (binary & _nearly_tie(terms)))
    result[free] = np.where(rounds, np.floor(terms / grid) * grid, terms)
    return result, limit - float((terms - result[free])[rounds] @ lower[rounds])


def _widen(matrix: Matrix, rows: Any, limits: Floats) -> None:
    """In place. A row with a continuous variable of the user's stays, as the objective could gain from its slack."""
    line = np.repeat(np.arange(len(limits)), np.diff(rows.indptr))
    widened = np.bincount(line[(matrix.own & ~matrix.integer)[rows.indices]], minlength=len(limits)) == 0
    limits[widened] += _WIDER * np.abs(limits[widened])
    rows.data[widened[line] & (rows.data < 0) & (matrix.lower[rows.indices] >= 0)] *= 1 + _WIDER


def _nearly_tie(numbers: Floats) -> bool:
    """Whether a good part of these lie far closer to each other, or to 0, than if they were spread evenly."""
    sizes = np.unique(np.append(np.abs(numbers), 0.0))
    gaps = np.sort(np.diff(sizes)[np.diff(sizes) > 1e-13 * sizes[1:]])  # the others are one number, rounded two ways
    return bool(len(gaps) and gaps[len(gaps) // 4] * len(gaps) < _NEAR_TIE * sizes[-1])


def _extremes(rows: Any) -> tuple[Floats, Floats]:
    """The size of each row's smallest and largest coefficient."""
    entries = rows.tocoo()
    smallest, greatest = np.full(rows.shape[0], np.inf), np.zeros(rows.shape[0])
    np.minimum.at(smallest, entries.row, np.abs(entries.data))
    np.maximum.at(greatest, entries.row, np.abs(entries.data))
    return smallest, greatest


def _power_of_two(numbers: Any) -> Any:
    """The next above each, or 1 for 0. Scaling by these is exact."""
    return np.ldexp(1.0, np.frexp(numbers)[1])
