"""Restates the rows of limits in a unit that suits any solver, for a model that leaves as a file."""

from __future__ import annotations

import math

import pyomo.core as pyo

from ctpmip._model.extension import linear
from ctpmip._model.formulation import Model

_ORDINARY = 1.0, 2.0**20  # limits that need no other unit
_LIMIT = 2.0**10  # what any other is brought to


def rescale_limits(model: Model, longest: float, most_lost: float) -> None:
    """A solver's tolerances are absolute. A limit of 1e-9 is lost in them, and one of 1e12 drowns the other terms."""
    for limit, names in ((longest, ("length_limit", "length_grows", "length_starts")), (most_lost, ("cover_share",))):
        if limit == math.inf:
            continue
        ordinary = _ORDINARY[0] <= limit <= _ORDINARY[1] or not limit
        unit = 1.0 if ordinary else math.ldexp(1 / _LIMIT, math.frexp(limit)[1])
        for rows in filter(lambda rows: rows is not None, map(model.component, names)):
            for row in rows.values():
                _rescale(model, row, unit, largest=max(_LIMIT * limit / unit, 1.0))
        for flow in getattr(model, "so_far", {}).values() if "length_grows" in names else ():
            flow.set_value(flow.value and flow.value / unit)


def _rescale(model: Model, row: pyo.Constraint, unit: float, largest: float) -> None:
    """`so_far` is itself counted in the unit. A term far beyond the limit breaks it just the same if it is smaller."""
    form, flows = linear(row), model.component("so_far")
    terms = [
        a if variable.parent_component() is flows else min(max(a / unit, -largest), largest)
        for variable, a in zip(form.variables, form.coefficients, strict=True)
    ]
    if tuple(terms) != form.coefficients:
        total = sum(a * variable for a, variable in zip(terms, form.variables, strict=True))
        most = (form.upper - form.constant) / unit
        row.set_value(total == most if row.equality else total <= most)
