"""Solves a model from `build_model` that the user has extended, and leaves the solution in its variables."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.errors import InfeasibleConstraintException

from ctpmip._base.arrays import Floats
from ctpmip._base.clock import Clock
from ctpmip._base.errors import InputError
from ctpmip._base.options import ProofOptions, SolveOptions
from ctpmip._data.checker import check_tour
from ctpmip._data.places import positions
from ctpmip._data.result import Closer, Interrupted, Progress, Result, as_routes, route_fields
from ctpmip._inputs.roads.ferries import with_ferries
from ctpmip._model import Matrix, set_tour, to_matrix
from ctpmip._model.extension import Extension, broken_row, extension_of, span
from ctpmip._solver.conclusion import TOO_COARSE, stop_reason
from ctpmip._solver.methods import GivenModel, mip_solver
from ctpmip._solver.mip.driver import Ending, drive
from ctpmip._solver.mip.judges import ModelRun
from ctpmip._solver.own_rows import Extended, NeedsWholeModel, extended
from ctpmip._solver.posing import pose
from ctpmip._solver.reduction import reduce
from ctpmip._tasks.build import model_tour
from ctpmip._tasks.running import Start, UsersModel, blank_result, checked_start, named_solver, run_instance


def solve_model(
    model: Any,
    options: SolveOptions,
    start: Start | None,
    progress: Callable[[Progress], None] | None,
    proof: ProofOptions,
) -> Result:
    """Our tree solves a model that fits the general form, or finishes it after a MIP solver. Others get no tree."""
    instance, extension = model.instance, extension_of(model)
    if options.reduction == "paper":
        raise InputError("the paper's reduction removes stops that a model's rows may need")
    stated: dict[str, Any] = {"own_rows": len(extension.rows)}
    stated |= {"own_objective": extension.objective.name} if extension.objective else {}
    is_extended = bool(extension.rows or extension.objective or extension.changed)
    if is_extended and proof.certificate is not None:
        name = extension.changed or (extension.objective or extension.rows[0]).name
        raise InputError(f"a certificate is checked against the instance alone, which lacks the model's {name}")
    blank = blank_result(instance, options, stated, "max" if extension.maximise else "min")
    to_a_solver = options.solver is not None or options.method in ("flow", "paper")
    users, own, whole = None, None, None
    if is_extended or to_a_solver:
        reduced = reduce(instance, options.reduction, keep_stops=True)
        try:
            own = extended(reduced.problem, model, extension) if is_extended else None
            users = UsersModel(replace(reduced, problem=own.problem) if own else reduced, stated, None)
        except NeedsWholeModel as cause:
            proof.refuse(f"this model must go to HiGHS whole, because {cause}")
            note = f"The whole model went to HiGHS, which is far slower than our own search, because {cause}."
            blank, to_a_solver = replace(blank, messages=(note,) * (not to_a_solver)), True
    if to_a_solver:
        if start is not None:
            routes = checked_start(instance, start, options.seed, None).routes
            _set_routes(model, routes)
            problem = users.reduced.problem if users else None
            valid = problem is not None and problem.value(problem.tour(*routes)) < math.inf
            start = [[instance.stops.ids[stop] for stop in route] for route in routes] if valid else None
        try:
            with _cuts_that_hold(model, extension):
                whole = GivenModel(to_matrix(model), _closer(model))
        except InfeasibleConstraintException as error:  # a row of numbers alone
            messages = (f"The {error}.", *blank.messages)
            return replace(blank, status="infeasible", stop_reason="proof", closed_by="root", messages=messages)
        if users is None:
            return _solve_whole(model, extension, whole.matrix, options, progress, blank)
    try:
        result = run_instance(instance, options, start, progress, users and users._replace(whole=whole), proof)
    except Interrupted as interrupt:
        _load(model, interrupt.result, own, extension)
        raise
    _load(model, result, own, extension)
    return result


def _load(model: Any, result: Result, own: Extended | None, extension: Extension) -> None:
    """Give the variables their values, and check the user's rows and objective on the model itself."""
    if not result.routes:
        return
    instance = model.instance
    place_of = positions(instance.stops.ids)
    routes = [[place_of[str(stop)] for stop in route] for route in result.routes]
    if own is not None and own.variables and own.problem.own is not None:
        completed = own.problem.own.completed(own.problem.tour(*routes))
        assert completed is not None
        for variable, value in zip(own.variables, (completed[1] + own.offsets).tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
    _set_routes(model, routes)
    _fill_the_rest(model)
    objective = pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))
    scale = max(map(abs, (objective, *(extension.objective.coefficients if extension.objective else ()))))
    if (row := broken_row(extension.rows)) or abs(objective - (result.objective or 0.0)) > 1e-6 * scale:
        raise RuntimeError(f"a bug in ctpmip gave a solution that does not fit {row or 'the objective'}")


def _set_routes(model: Any, routes: Sequence[Sequence[int]]) -> None:
    fixed = [(each, each.value) for each in model.component_data_objects(pyo.Var) if each.fixed]
    problem = pose(model.instance)
    set_tour(model, problem.stop_origin[problem.tour(*routes)].tolist())
    for variable, value in fixed:  # or a tour that does not fit would change the model, and pass its check
        variable.set_value(value, skip_validation=True)


def _fill_the_rest(model: Any) -> None:
    """A variable that nothing depends on may still stand in an expression, which then needs a value for it."""
    for variable in model.component_data_objects(pyo.Var):
        if variable.value is None:
            variable.set_value(float(np.clip(0, *span(variable))), skip_validation=True)


def _solve_whole(
    model: Any,
    extension: Extension,
    matrix: Matrix,
    options: SolveOptions,
    progress: Callable[[Progress], None] | None,
    blank: Result,
) -> Result:
    """With a MIP solver alone."""
    problem, ending = pose(model.instance), None
    with named_solver(options) as named, mip_solver(named, len(matrix.links)) as solver:
        clock = Clock(options.time_limit)
        clock.grace = solver.grace
        traits = {"maximise": extension.maximise, "loosened": bool(extension.changed)}
        run = ModelRun(matrix, problem, clock, options.gap, progress, **traits)

        def work() -> Ending | None:
            run.enter("mip")
            with run.surviving_faults():
                return drive(matrix, run, solver, tight=False)
            run.raise_callers_error()
            return None

        with suppress(KeyboardInterrupt):
            ending = clock.supervise(work)
        run.close()
    if run.invalid is not None:
        _set_values(model, matrix, run.invalid)
        model_tour(model)  # it says which rule the changed rows have let the tour break
    if ending in ("gave up", "refuted"):
        cause = "ended without a proof" if ending == "gave up" else "gave a bound above a tour that its model allows"
        run.fail(f"{solver.name} {cause}")
    result = _concluded(blank, model, extension, matrix, run, too_coarse=ending == "too coarse")
    if clock.interrupted:
        raise Interrupted(result)
    return with_ferries(result)


def _concluded(
    result: Result, model: Any, extension: Extension, matrix: Matrix, run: ModelRun, *, too_coarse: bool
) -> Result:
    infeasible = ["The solver found that no tour keeps all the model's rows."] * (run.bound == math.inf)
    result = replace(
        result,
        status="infeasible" if infeasible else "unknown",
        stop_reason="tolerance" if too_coarse else stop_reason(run),
        closed_by=_closer(model) if run.proven else None,
        bound=run.objective_bound if math.isfinite(run.bound) else None,
        seconds=run.clock.seconds(),
        messages=(*infeasible, *[TOO_COARSE] * too_coarse, *run.messages, *result.messages, *model.instance.warnings),
        counts=dict(run.counts),
        history=tuple(run.history),
    )
    if run.incumbent is None:
        return result
    _set_values(model, matrix, run.incumbent)
    routes = as_routes(model_tour(model), model.instance)
    if row := broken_row(extension.rows):
        raise InputError(f"the solver's solution breaks {row}: its coefficients may differ too much in size")
    verdict = check_tour(model.instance, *routes)
    objective = verdict.objective if extension.objective is None and not extension.changed else run.objective(run.value)
    return replace(
        result,
        bound=objective if run.proven else result.bound,
        status="optimal" if run.proven else "feasible",
        **route_fields(routes),
        length=verdict.length,
        covered_weight=verdict.covered_weight,
        objective=objective,
    )


def _set_values(model: Any, matrix: Matrix, values: Floats) -> None:
    for variable, value in zip(matrix.variables, values.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    _fill_the_rest(model)


def _closer(model: Any) -> Closer:
    return "paper" if any(flow.is_integer() for flow in model.z.values()) else "flow"


@contextmanager
def _cuts_that_hold(model: Any, extension: Extension) -> Iterator[None]:
    """The root's cuts follow from our rows, so they go while any of those is loosened."""
    cuts = getattr(model, "root_cuts", {}).values() if extension.changed else ()
    active = [cut for cut in cuts if cut.active]
    for cut in active:
        cut.deactivate()
    try:
        yield
    finally:
        for cut in active:
            cut.activate()
