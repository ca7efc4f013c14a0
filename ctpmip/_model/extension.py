"""What a user has added to a model from `build_model`, or changed in it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.repn.standard_repn import generate_standard_repn

from ctpmip._base.errors import InputError
from ctpmip._model.formulation import Model

_HARMLESS = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Var, pyo.Param, pyo.Expression, pyo.Suffix)
_HARMLESS_NAMES = ("Set", "RangeSet", "SetOf", "BuildAction", "BuildCheck")


@dataclass(frozen=True)
class Built:
    """A model's parts as they were made. A copy of the model gets a copy of this that refers to its own parts."""

    rows: list[tuple[Any, Any]]  # each with its expression
    variables: list[tuple[Any, tuple[float | None, float | None], bool]]  # each with its bounds, and whether whole
    objective: tuple[Any, Any, int]
    partial: str  # why it lacks some valid tours, if it may

    @classmethod
    def of(cls, model: Model, partial: str) -> Built:
        objective = next(model.component_data_objects(pyo.Objective))
        return cls(
            [(row, row.expr) for row in model.component_data_objects(pyo.Constraint)],
            [(each, each.bounds, each.is_integer()) for each in model.component_data_objects(pyo.Var)],
            (objective, objective.expr, objective.sense),
            partial,
        )


class Linear(NamedTuple):
    """lower <= constant + the sum of coefficients times variables <= upper."""

    name: str
    variables: tuple[Any, ...]
    coefficients: tuple[float, ...]
    constant: float = 0.0
    lower: float = -math.inf
    upper: float = math.inf


@dataclass
class Extension:
    """The user's rows, with their bounds on our variables as rows too, and their objective if it is not ours."""

    rows: list[Linear] = field(default_factory=list)
    objective: Linear | None = None
    maximise: bool = False
    changed: str = ""  # the first part of ours that is loosened, if any is


def extension_of(model: Model) -> Extension:
    built: Built = model.as_built
    if built.partial:
        raise InputError(
            f"this model was built with {built.partial}, so it lacks tours that your rows may need; build it without"
        )
    for part in model.component_objects(active=True):
        if part.ctype not in _HARMLESS and part.ctype.__name__ not in _HARMLESS_NAMES:
            raise InputError(f"{part.name} is a {part.ctype.__name__}, and only linear constraints can be solved")
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        names = ", ".join(each.name for each in objectives) or "none"
        raise InputError(f"a model needs one active objective, and this has: {names}")
    (objective,), found = objectives, Extension()
    found.maximise = objective.sense == pyo.maximize
    if (id(objective), id(objective.expr), objective.sense) != (*map(id, built.objective[:2]), built.objective[2]):
        found.objective = linear(objective)

    unseen = {id(row): (row, expression) for row, expression in built.rows}
    for row in model.component_data_objects(pyo.Constraint, active=True):
        if id(row) in unseen and unseen[id(row)][1] is row.expr:
            del unseen[id(row)]
        else:
            found.rows.append(linear(row))
    for row, _ in unseen.values():
        if row.parent_component() is None or row.parent_component().local_name != "root_cuts":  # those are implied
            found.changed = found.changed or f"the row {row.name}"
    for variable, bounds, whole in built.variables:
        if not variable.fixed and (variable.bounds, variable.is_integer()) == (bounds, whole):
            continue
        (lower, upper), (least, most) = span(variable), _finite(bounds)
        if lower < least or upper > most or (whole and not variable.is_integer()):
            found.changed = found.changed or f"the domain of {variable.name}"
        found.rows.append(Linear(f"the bounds of {variable.name}", (variable,), (1.0,), 0.0, lower, upper))
    return found


def linear(part: Any) -> Linear:
    """A constraint or an objective. Fixed variables count as numbers."""
    is_row = part.ctype is pyo.Constraint
    try:
        form = generate_standard_repn(part.body if is_row else part.expr, quadratic=False)
        bounds = _finite((part.lb, part.ub)) if is_row else ()
        numbers = [float(number) for number in (form.constant, *form.linear_coefs)]
    except (ValueError, TypeError) as error:
        raise InputError(f"{part.name} cannot be evaluated: {' '.join(str(error).split())}") from None
    if not form.is_linear():
        raise InputError(f"{part.name} is not linear, and only linear constraints and objectives can be solved")
    if not all(map(math.isfinite, numbers)):
        raise InputError(f"{part.name} has a coefficient that is not a finite number")
    for variable in form.linear_vars:
        if not (variable.is_integer() or variable.is_continuous()):
            raise InputError(f"the domain of {variable.name} is neither an interval nor the whole numbers in one")
    return Linear(part.name, tuple(form.linear_vars), tuple(numbers[1:]), numbers[0], *bounds)


def span(variable: Any) -> tuple[float, float]:
    if variable.fixed and variable.value is None:
        raise InputError(f"{variable.name} is fixed, and has no value")
    return (variable.value, variable.value) if variable.fixed else _finite(variable.bounds)


def broken_row(rows: list[Linear]) -> str | None:
    """The first of these rows that the variables' values break."""
    for row in rows:
        terms = [row.constant, *(a * each.value for a, each in zip(row.coefficients, row.variables, strict=True))]
        slack = 1e-6 * max(map(abs, (*terms, *row.coefficients)))
        if not row.lower - slack <= math.fsum(terms) <= row.upper + slack:
            return row.name
    return None


def _finite(bounds: tuple[float | None, float | None]) -> tuple[float, float]:
    return -math.inf if bounds[0] is None else bounds[0], math.inf if bounds[1] is None else bounds[1]
