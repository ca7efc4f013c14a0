"""Bound propagation and coefficient tightening, which take the needlessly large numbers out of a model.

Both keep every solution. They are the basic techniques of Savelsbergh (1994), "Preprocessing and probing techniques
for mixed integer programming problems". A solver's own presolve does the same, but within tolerances that the large
numbers have already spoilt.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import sparse

from ctpmip._base.arrays import Flags, Floats
from ctpmip._model import Matrix

_ROUNDS = 12
_HUGE, _ROUNDING = 1e11, 2.0**-44
_SLACK = 1e-9  # of a row's terms. It is far above their rounding, and no less than a checked solution may break it by


def implied_bounds(matrix: Matrix, most_cost: float) -> tuple[Floats, Floats]:
    """Bounds on the variables that hold wherever the rows do and the costs add up to at most this."""
    rows = sparse.vstack([matrix.rows, -matrix.rows, matrix.costs[None]], format="csr")
    limits = np.concatenate([matrix.row_upper, -matrix.row_lower, [most_cost]])
    return propagated(rows, limits, matrix.lower, matrix.upper, matrix.integer)


def propagated(rows: Any, limits: Floats, lower: Floats, upper: Floats, integer: Flags) -> tuple[Floats, Floats]:
    """Tighter bounds for the variables, given `rows @ v <= limits` with a SciPy CSR matrix.

    In a row `sum <= limit`, no term can exceed the limit less the least of the others. Where the bounds that this
    gives cross, there is no solution.
    """
    rows = rows[np.isfinite(limits)].tocoo()
    limits, rising = limits[np.isfinite(limits)], rows.data > 0
    lower, upper = lower.copy(), upper.copy()

    def summed(terms: Floats | Flags) -> Floats:
        return np.asarray(np.bincount(rows.row, terms, len(limits))[rows.row], np.float64)

    for _ in range(_ROUNDS):
        least = rows.data * np.where(rising, lower[rows.col], upper[rows.col])
        endless = least < -_HUGE * (1 + np.abs(limits[rows.row]))  # it would leave the others no digits
        least[endless] = 0.0
        sizes = summed(np.abs(least)) + np.abs(limits[rows.row])
        slack = _SLACK * (sizes - np.abs(least)) + _ROUNDING * sizes
        most = np.where(summed(endless) > endless, np.inf, limits[rows.row] - (summed(least) - least) + slack)
        before = upper - lower
        np.minimum.at(upper, rows.col[rising], most[rising] / rows.data[rising])
        np.maximum.at(lower, rows.col[~rising], most[~rising] / rows.data[~rising])
        lower, upper = np.where(integer, np.ceil(lower), lower), np.where(integer, np.floor(upper), upper)
        if (lower > upper).any() or not (upper - lower < 0.9 * before).any():
            break
    return lower + 0.0, upper + 0.0


def tightened(terms: Floats, limit: float, lower: Floats, upper: Floats, integer: Flags) -> tuple[Floats, float]:
    """The row `terms @ v <= limit`, with the same solutions and no needlessly large coefficient of a whole variable.

    One step from its low end, where its term is least, may break the row whatever the others are: any coefficient
    above the row's room says the same. One step from its high end may satisfy it whatever they are, as in a big-M
    row: any coefficient from the row's greatest excess on says the same.
    """
    least_term = np.abs(terms).min(initial=math.inf)
    for direction in (-1.0, 1.0):
        ends = np.where(terms == 0, 0.0, np.where(direction * terms > 0, upper, lower))
        if not np.isfinite(ends).all():
            continue
        widened = limit + rounding_of(terms * ends, limit)
        reach = max(direction * math.fsum([*(terms * ends).tolist(), -widened]), 0.0)
        enough = max(reach, least_term) if direction > 0 else 2 * reach + least_term
        if (np.abs(terms[integer]) > enough).any():
            smaller = np.where(integer, terms.clip(-enough, enough), terms)
            terms, limit = smaller, math.fsum([widened, *(-terms * ends).tolist(), *(smaller * ends).tolist()])
    return terms, limit


def rounding_of(terms: Floats, limit: float) -> float:
    """By how much a sum of these may pass the limit only because they are decimals, as 0.1 + 0.2 passes 0.3.

    A row's tolerance allows for that while the terms are in it. Whatever takes large ones out must add this.
    """
    numbers = np.abs(np.append(terms, limit))
    return float(2.0**-51 * numbers.sum()) if (numbers % 1).any() else 0.0
