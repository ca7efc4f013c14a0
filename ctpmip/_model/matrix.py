"""A Pyomo model as the one matrix that HiGHS is handed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from ctpmip._base.arrays import Flags, Floats, Indices
from ctpmip._model.formulation import Model


@dataclass(frozen=True, kw_only=True)
class Matrix:
    """Minimise costs @ v + constant with row_lower <= rows @ v <= row_upper and lower <= v <= upper."""

    costs: Floats
    constant: float
    rows: Any  # a SciPy CSC matrix
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    start: Floats | None  # the variables' values, if they all have one
    variables: list[Any]
    link_columns: Indices  # the column of each x, in the network's order

    def rounded(self, values: Floats) -> Floats:
        return np.where(self.integer, np.rint(values), values) + 0.0

    def allows(self, values: Floats) -> bool:
        activity, slack = self.rows @ values, 1e-6 * (1 + abs(self.rows) @ np.abs(values))
        within = (self.row_lower - slack <= activity).all() and (activity <= self.row_upper + slack).all()
        return bool(within and (np.abs(values - self.rounded(values).clip(self.lower, self.upper)) < 1e-6).all())


def to_matrix(model: Model) -> Matrix:
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    sense = np.array([row.bound_type for row in form.rows])
    bounds = np.array([variable.bounds for variable in form.columns], dtype=float)
    values = np.array([variable.value for variable in form.columns], dtype=float)
    column_of = {id(variable): column for column, variable in enumerate(form.columns)}
    # A limit's row is in the user's units, which may be far from what HiGHS's absolute tolerances suit.
    largest = abs(form.A).max(axis=1).toarray().ravel()
    scale = np.where((largest > 0) & ((largest < 1) | (largest > 1e5)), 2.0 ** (8 - np.frexp(largest)[1]), 1.0)
    return Matrix(
        costs=form.c.toarray()[0].astype(float),
        constant=float(form.c_offset[0]),
        rows=form.A.multiply(scale[:, None]).tocsc(),
        row_lower=np.where(sense <= 0, form.rhs * scale, -np.inf),
        row_upper=np.where(sense >= 0, form.rhs * scale, np.inf),
        lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
        upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        # Whole x makes the flows whole, and HiGHS is many times slower if it may branch on them.
        integer=np.array([v.is_integer() and v.parent_component() is not model.z for v in form.columns]),
        start=None if np.isnan(values).any() else values,
        variables=list(form.columns),
        link_columns=np.array([column_of.get(id(x), -1) for x in model.x.values()], dtype=np.int64),
    )
