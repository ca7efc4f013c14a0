"""Puts a user's rows and objective into the general form, so that our LP and tree can solve their model."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ctpmip._base.arrays import Flags, Floats
from ctpmip._data.problem import Problem
from ctpmip._data.side import Side
from ctpmip._model.extension import Extension, Linear, linear, span
from ctpmip._solver.lp.highs import solve_small
from ctpmip._solver.mip.propagation import propagated, tightened
from ctpmip._solver.mip.scaling import SPREAD


class NeedsWholeModel(Exception):
    """The model has something that the general form lacks. The message says what."""


@dataclass(frozen=True)
class Extended:
    """The problem with the user's rows, and their variables, each of which is its column plus an offset."""

    problem: Problem
    variables: list[Any]
    offsets: Floats


def extended(problem: Problem, model: Any, extension: Extension) -> Extended:
    """The problem must have terms, and the model's stops."""
    assert problem.terms is not None
    if extension.changed:
        raise NeedsWholeModel(f"{extension.changed} was changed")
    sign = -1.0 if extension.maximise else 1.0
    goal = extension.objective or Linear("", (), ())
    goal = goal._replace(coefficients=tuple(sign * a for a in goal.coefficients), constant=sign * goal.constant)
    rows = [row for row in extension.rows if not _bars_a_link(model, row)]
    rows += _rows_behind_missed(model, [goal, *rows])
    rows = [goal, *(side for row in rows for side in _tightened(row))]
    if problem.fleet:
        rows = [_with_the_depot_visited(model, row) for row in rows]
    variables, nodes, edges = _matrices(problem, model, rows)
    size = problem.size

    least, most, integer = _domains(variables)
    for index in np.flatnonzero(~np.isfinite(most - least) | (most < least))[:1]:
        raise NeedsWholeModel(f"{variables[index].name} has no finite bounds that a value fits between")
    least, most = _narrowed(rows[1:], variables, least, most)
    constants = np.array([row.constant for row in rows]) + nodes[:, size:] @ least
    lower, upper = (np.array([row[k] for row in rows]) - constants for k in (4, 5))

    terms, travel = problem.terms, _travel_in_the_model(problem, model)
    priced = travel.copy()
    if problem.fleet and (model.roots.first(),) * 2 not in model.x:
        priced[problem.depot, problem.depot] = np.inf  # the route with no stop of its own breaks a rule
    price = _multiple_of_the_length(priced.ravel(), edges[[0]])
    if price:  # then only what is left of the objective is the user's
        edges = sparse.vstack([sparse.csr_array((1, size * size)), edges[1:]], format="csr")
        fees = np.zeros((len(rows), nodes.shape[1]))
        fees[0, :size] = 0.0 if problem.stop_costs is None else price * problem.stop_costs
        nodes = sparse.csr_array(nodes - sparse.csr_array(fees))
    if problem.fleet and edges.nnz:  # the tree turns each of several routes whichever way is shorter
        raise NeedsWholeModel(f"{rows[edges.tocoo().row.min()].name} uses x, and there are several routes")

    # HiGHS is asked for no scaling of its own, so each row is brought to coefficients of about 1.
    entries = abs(sparse.hstack([nodes, edges], format="csr"))
    scale = 2.0 ** -np.round(
        np.log2(np.where(np.diff(entries.indptr), entries.sum(axis=1), 1) / np.diff(entries.indptr).clip(1))
    )
    scale[0] = 1.0
    own = Side(
        length=np.zeros(len(rows)),
        nodes=sparse.csr_array(sparse.diags_array(scale) @ nodes),
        edges=sparse.csc_array(sparse.diags_array(scale) @ edges),
        lower=lower * scale,
        upper=upper * scale,
        offset=float(constants[0]),
        column_upper=most - least,
        integer=integer,
        best_columns=_best_columns if variables else None,
    )
    own = replace(own, constant=-own.least_objective)  # a value is measured from there
    if extension.objective is not None:
        terms = replace(terms, length_price=price, weight_price=0.0, sign=sign, shift=own.constant - own.offset)
    return Extended(replace(problem, travel=travel, terms=replace(terms, own=own)), variables, least)


def _domains(variables: Sequence[Any]) -> tuple[Floats, Floats, Flags]:
    """The least and the most that each can be, and whether it is whole."""
    integer = np.array([variable.is_integer() for variable in variables], bool)
    spans: Floats = np.array([span(variable) for variable in variables], float).reshape(-1, 2)
    spans[integer] = np.column_stack([np.ceil(spans[integer, 0]), np.floor(spans[integer, 1])])
    return spans[:, 0], spans[:, 1], integer


def _narrowed(rows: list[Linear], own: list[Any], least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """The bounds of the user's variables, with those that stand for no bound replaced by what the rows imply."""
    variables = list({id(each): each for each in (*own, *(each for row in rows for each in row.variables))}.values())
    column_of = {id(variable): column for column, variable in enumerate(variables)}
    columns = np.array([column_of[id(variable)] for row in rows for variable in row.variables], np.int64)
    terms, start = [a for row in rows for a in row.coefficients], np.cumsum([0, *(len(row.variables) for row in rows)])
    matrix = sparse.csr_array((np.array(terms, float), columns, start), (len(rows), len(variables)))
    matrix.eliminate_zeros()
    limits = np.array([*(row.upper - row.constant for row in rows), *(row.constant - row.lower for row in rows)])
    bounds = propagated(sparse.vstack([matrix, -matrix], format="csr"), limits, *_domains(variables))
    lower, upper = (bound[: len(own)] for bound in bounds)
    margin = np.minimum(np.abs(lower), np.abs(upper)) + 1  # an implied bound is no better for being met exactly
    lower, upper, possible = np.floor(lower - 1e-3 * margin), np.ceil(upper + 1e-3 * margin), lower <= upper
    far_below, far_above = lower - least > 1000 * margin, most - upper > 1000 * margin
    return np.where(possible & far_below, lower, least), np.where(possible & far_above, upper, most)


def _tightened(row: Linear) -> Iterator[Linear]:
    """A row whose coefficients differ greatly in size, as a row for each of its bounds, with no needless big M."""
    terms, sizes = np.array(row.coefficients), np.abs(row.coefficients)
    if sizes.max(initial=0.0) <= SPREAD * sizes.min(initial=math.inf):
        yield row
        return
    lower, upper, integer = _domains(row.variables)
    for sign, bound in ((1.0, row.upper), (-1.0, row.lower)):
        if math.isfinite(bound):
            smaller, limit = tightened(sign * terms, sign * (bound - row.constant), lower, upper, integer)
            yield Linear(row.name, row.variables, tuple(smaller.tolist()), upper=limit)


def _with_the_depot_visited(model: Any, row: Linear) -> Linear:
    """The depot's y is 1 in the model, but counts the routes in the general form."""
    depot = model.y[model.roots.first()]
    terms = list(zip(row.variables, row.coefficients, strict=True))
    coefficients = tuple(0.0 if variable is depot else a for variable, a in terms)
    return row._replace(coefficients=coefficients, constant=row.constant + sum(a for each, a in terms if each is depot))


def _bars_a_link(model: Any, row: Linear) -> bool:
    """Such a row only says that an x is fixed at 0, and the link is then missing from the problem."""
    if len(row.variables) != 1 or (x := row.variables[0]).parent_component() is not model.x:
        return False
    return span(x) == (0, 0) and len(set(x.index())) == 2 and row.lower <= row.constant <= row.upper


def _rows_behind_missed(model: Any, rows: list[Linear]) -> list[Linear]:
    """A `missed` that the user's rows use becomes their own variable, with its row 3.4.

    That loses nothing as long as they never want it higher, for then both it and ours may as well be true.
    """
    if not getattr(model, "may_be_missed", None):
        return []
    used: dict[int, None] = {}
    for number, row in enumerate(rows):
        for variable, a in zip(row.variables, row.coefficients, strict=True):
            if variable.parent_component() is model.missed:
                least = row.constant + sum(min(b, 0) for b in row.coefficients)
                binary = all(each.is_binary() for each in row.variables)
                if (a < 0 and (number == 0 or row.upper < math.inf)) or (
                    a > 0 and row.lower > (least if binary else -math.inf)
                ):
                    raise NeedsWholeModel(f"{row.name} may gain from a higher {variable.name}")
                used[variable.index()] = None
    return [linear(model.cover_3_4[target]) for target in used]


def _matrices(problem: Problem, model: Any, rows: list[Linear]) -> tuple[list[Any], Any, Any]:
    """The user's variables, and the rows' terms on the nodes and on the arcs."""
    size, place = problem.size, {label: stop for stop, label in enumerate(problem.stop_origin.tolist())}
    flows = [model.z, *([model.root, model.sink] if len(model.roots) > 1 else [])]
    flows += [model.routes, model.component("so_far")] if problem.fleet else []
    own: dict[int, tuple[int, Any]] = {}
    on_nodes: list[tuple[float, int, int]] = []
    on_arcs: list[tuple[float, int, int]] = []
    for number, row in enumerate(rows):
        for variable, a in zip(row.variables, row.coefficients, strict=True):
            family = variable.parent_component()
            if family is model.x:
                i, j = (place[label] for label in variable.index())
                on_arcs += [
                    (a, number, key) for key in {i * size + j, i * size + j if model.directed else j * size + i}
                ]
            elif family is model.y:
                on_nodes.append((a, number, place[variable.index()]))
            elif any(family is each for each in flows):
                raise NeedsWholeModel(f"{row.name} uses {variable.name}, which belongs to the flow")
            else:
                on_nodes.append((a, number, own.setdefault(id(variable), (size + len(own), variable))[0]))

    def matrix(entries: list[tuple[float, int, int]], width: int) -> Any:
        values, *places = np.array(entries, float).reshape(-1, 3).T
        built = sparse.csr_array((values, tuple(each.astype(np.int64) for each in places)), (len(rows), width))
        built.eliminate_zeros()
        return built

    return [variable for _, variable in own.values()], matrix(on_nodes, size + len(own)), matrix(on_arcs, size * size)


def _travel_in_the_model(problem: Problem, model: Any) -> Floats:
    """Without the links that are fixed at 0, and with a path's direction where the model's x has one."""
    links = np.searchsorted(problem.stop_origin, [link for link, x in model.x.items() if span(x)[1] > 0]).reshape(-1, 2)
    usable = np.eye(problem.size, dtype=bool)
    usable[links[:, 0], links[:, 1]] = True
    return np.where(usable if model.directed else usable | usable.T, np.asarray(problem.travel), np.inf)


def _multiple_of_the_length(travel: Floats, arcs: Any) -> float:
    """The objective's price on travel, if that is all it says of x. Otherwise 0."""
    usable = np.isfinite(travel)
    if not arcs.nnz or not travel[usable].any():
        return 0.0
    travel, given = travel[usable], arcs.toarray()[0][usable]
    price = float(given[travel.argmax()] / travel.max())
    return price if price > 0 and np.allclose(given, price * travel, rtol=1e-14, atol=0) else 0.0


def _best_columns(side: Side, activity: Floats) -> tuple[float, Floats] | None:
    columns = side.nodes[:, side.size :]
    costs, slack = columns[[0]].toarray()[0], side.slack(activity)
    lower, upper, free = side.lower - activity, side.upper - activity, np.diff(columns.indptr) > 0
    if ((lower > slack) | (upper < -slack))[~free].any():
        return None
    free[0] = False
    bounds = np.zeros(len(costs)), side.column_upper
    values = solve_small(costs, columns[np.flatnonzero(free)], lower[free], upper[free], *bounds, side.integer)
    return None if values is None else (float(costs @ values), values)
