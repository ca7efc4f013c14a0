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
    """Minimise costs @ v with row_lower <= rows @ v <= row_upper and lower <= v <= upper."""

    costs: Floats
    rows: Any  # a SciPy CSC matrix
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    start: Floats | None  # the variables' values, if they all have one
    link_columns: Indices  # the column of each x, in the network's order


def to_matrix(model: Model) -> Matrix:
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    sense = np.array([row.bound_type for row in form.rows])
    bounds = np.array([variable.bounds for variable in form.columns], dtype=float)
    values = np.array([variable.value for variable in form.columns], dtype=float)
    column_of = {id(variable): column for column, variable in enumerate(form.columns)}
    return Matrix(
        costs=form.c.toarray()[0].astype(float),
        rows=form.A.tocsc(),
        row_lower=np.where(sense <= 0, form.rhs, -np.inf),
        row_upper=np.where(sense >= 0, form.rhs, np.inf),
        lower=bounds[:, 0].copy(),
        upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        # Whole x makes the flows whole, and HiGHS is many times slower if it may branch on them.
        integer=np.array([v.is_integer() and v.parent_component() is not model.z for v in form.columns]),
        start=None if np.isnan(values).any() else values,
        link_columns=np.array([column_of[id(x)] for x in model.x.values()], dtype=np.int64),
    )
