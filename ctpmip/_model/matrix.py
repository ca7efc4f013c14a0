"""A Pyomo model as the one matrix that a solver is handed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from ctpmip._base.arrays import Flags, Floats, Indices
from ctpmip._data.problem import Problem
from ctpmip._model.formulation import VARIABLES, Model, formulate
from ctpmip._model.network import Network
from ctpmip._model.tours import set_tour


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
    own: Flags  # the variables that a user has added
    directed: bool
    links: Indices  # for each x its two stops, as positions in the instance
    link_columns: Indices  # for each x its column, or -1 if it is fixed
    fixed_links: Floats  # for each x its value, if it is fixed

    def rounded(self, values: Floats) -> Floats:
        return np.where(self.integer, np.rint(values), values) + 0.0

    def link_values(self, values: Floats) -> Indices:
        """How often each link is used."""
        return np.rint(np.where(self.link_columns < 0, self.fixed_links, values[self.link_columns])).astype(np.int64)

    def allows(self, values: Floats, tolerance: float = 1e-6) -> bool:
        activity, slack = self.rows @ values, tolerance * (1 + abs(self.rows) @ np.abs(values))
        within = (self.row_lower - slack <= activity).all() and (activity <= self.row_upper + slack).all()
        return bool(within and (np.abs(values - self.rounded(values).clip(self.lower, self.upper)) < tolerance).all())

    def fixing(self, columns: Flags, values: Floats) -> Matrix:
        return replace(self, lower=np.where(columns, values, self.lower), upper=np.where(columns, values, self.upper))

    def with_row(self, coefficients: Floats, most: float) -> Matrix:
        rows = sparse.vstack([self.rows, coefficients[None]], format="csc")
        lower, upper = np.append(self.row_lower, -np.inf), np.append(self.row_upper, most)
        return replace(self, rows=rows, row_lower=lower, row_upper=upper)


def to_matrix(model: Model) -> Matrix:
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    sense = np.array([row.bound_type for row in form.rows])
    bounds = np.array([variable.bounds for variable in form.columns], dtype=float)
    values = np.array([variable.value for variable in form.columns], dtype=float)
    column_of = {id(variable): column for column, variable in enumerate(form.columns)}
    ours = {id(model.component(name)) for name in VARIABLES}
    rows = sparse.csc_array(form.A, dtype=float)
    rows.eliminate_zeros()
    return Matrix(
        costs=form.c.toarray()[0].astype(float),
        constant=float(form.c_offset[0]),
        rows=rows,
        row_lower=np.where(sense <= 0, form.rhs, -np.inf),
        row_upper=np.where(sense >= 0, form.rhs, np.inf),
        lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
        upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        # Whole x makes the flows whole, and HiGHS is many times slower if it may branch on them.
        integer=np.array([v.is_integer() and v.parent_component() is not model.z for v in form.columns]),
        start=None if np.isnan(values).any() else values,
        variables=list(form.columns),
        own=np.array([id(variable.parent_component()) not in ours for variable in form.columns]),
        directed=model.directed,
        links=np.array(list(model.x), np.int64).reshape(-1, 2),
        link_columns=np.array([column_of.get(id(x), -1) for x in model.x.values()], dtype=np.int64),
        fixed_links=np.array([x.value if x.fixed else 0.0 for x in model.x.values()], float),
    )


def network_matrix(
    problem: Problem, network: Network, tour: Indices | None, should_stop: Callable[[], bool]
) -> Matrix | None:
    """The flow model on this network, with the tour as its start if it has that tour. None if told to stop."""
    if (model := formulate(problem, network, should_stop)) is None:
        return None
    if tour is not None and network.has_legs(tour := problem.oriented(tour), problem.size):
        set_tour(model, problem.stop_origin[tour].tolist())
    return replace(to_matrix(model), variables=[])
