"""Solves a model from `build_model` that the user has extended, and leaves the solution in its variables."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.errors import InfeasibleConstraintException

from ctpmip._base.clock import Clock
from ctpmip._base.errors import InputError
from ctpmip._base.options import ProofOptions, SolveOptions
from ctpmip._data import Instance
from ctpmip._data.checker import check_tour
from ctpmip._data.places import positions
from ctpmip._data.problem import OPTIMALITY_TOLERANCE
from ctpmip._data.result import Closer, Interrupted, Progress, Result, StopReason, as_routes, gap_between, route_fields
from ctpmip._model import Matrix, set_tour, to_matrix
from ctpmip._model.extension import Extension, broken_row, extension_of, span
from ctpmip._solver.lp.highs import MipOutcome, solve_mip
from ctpmip._solver.own_rows import Extended, NeedsWholeModel, extended
from ctpmip._solver.posing import pose
from ctpmip._solver.reduction import reduce
from ctpmip._solver.run import SolverFault
from ctpmip._tasks.build import model_tour
from ctpmip._tasks.running import Start, blank_result, checked_start, outside_solver, run_instance


def solve_model(
    model: Any,
    options: SolveOptions,
    start: Start | None,
    progress: Callable[[Progress], None] | None,
    proof: ProofOptions,
) -> Result:
    instance, extension = model.instance, extension_of(model)
    if options.reduction == "paper":
        raise InputError("the paper's reduction removes stops that a model's rows may need")
    stated = {"own_rows": len(extension.rows)} | (
        {"own_objective": extension.objective.name} if extension.objective else {}
    )
    if options.solver is not None or options.method in ("flow", "paper"):
        return _solve_whole(model, extension, options, start, stated, ())
    reduced, own = None, None
    if extension.rows or extension.objective or extension.changed:
        if proof.certificate is not None:
            name = extension.changed or (extension.objective or extension.rows[0]).name
            raise InputError(f"a certificate is checked against the instance alone, which lacks the model's {name}")
        reduced = reduce(instance, options.reduction, keep_stops=True)
        try:
            if instance.rules.several:
                raise NeedsWholeModel("it has several routes")
            own = extended(reduced.problem, model, extension)
        except NeedsWholeModel as cause:
            proof.refuse(f"this model must go to HiGHS whole, because {cause}")
            note = f"The whole model went to HiGHS, which is far slower than our own search, because {cause}."
            return _solve_whole(model, extension, options, start, stated, (note,))
        reduced = replace(reduced, problem=own.problem)
    try:
        result = run_instance(instance, options, start, progress, reduced, stated if own else {}, proof)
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
    options: SolveOptions,
    start: Start | None,
    stated: dict[str, Any],
    notes: tuple[str, ...],
) -> Result:
    instance: Instance = model.instance
    outside, clock = outside_solver(options), Clock(options.time_limit)
    result = blank_result(instance, options, stated, "max" if extension.maximise else "min")
    if start is not None:
        _set_routes(model, checked_start(instance, start, options.seed, None).routes)
    clock.enter("mip")
    with _cuts_that_hold(model, extension):
        try:
            matrix = to_matrix(model)
        except InfeasibleConstraintException as error:  # a row of numbers alone
            return _infeasible(result, model, f"The {error}.")
        scale = 2.0 ** (14 - round(math.log2(np.abs(matrix.costs).max() or 1.0)))
        first = matrix.start if matrix.start is not None and matrix.allows(matrix.start) else None
        scaled = replace(matrix, costs=matrix.costs * scale, start=first)
        outcome = MipOutcome(first, -math.inf, 0)

        def note(values: Any = None, bound: float = -math.inf) -> None:
            nonlocal outcome
            outcome = MipOutcome(outcome.values if values is None else values, max(bound, outcome.bound), 0)

        def close_enough() -> bool:
            gap = gap_between(*_figures(matrix, outcome, scale, extension.maximise))
            return bool(options.gap and gap is not None and gap <= options.gap)

        def work() -> None:
            if outside is not None:
                ended = outside.solve(model, scaled, clock)
            else:
                stop = lambda: clock.expired() or close_enough()  # noqa: E731
                ended = solve_mip(scaled, clock.remaining, note, lambda bound: note(None, bound), stop, tight=False)
            note(ended.values, ended.bound)

        reason: StopReason = "solver fault"
        try:
            clock.complete(work)
        except KeyboardInterrupt:
            reason = "interrupt"
        except SolverFault as fault:
            notes += (f"Warning: {fault}.",)
    if reason != "interrupt":
        reason = "gap reached" if close_enough() else "time limit" if clock.expired() else reason
    result = replace(result, stop_reason=reason, seconds=clock.seconds(), messages=(*notes, *instance.warnings))
    result = _concluded(result, model, extension, matrix, outcome, scale)
    if reason == "interrupt":
        raise Interrupted(result)
    return result


def _figures(matrix: Matrix, outcome: MipOutcome, scale: float, maximise: bool) -> tuple[float | None, float | None]:
    """The objective and the bound, as the model states them."""
    sign = -1.0 if maximise else 1.0
    value = (
        None
        if outcome.values is None
        else sign * float(matrix.costs @ matrix.rounded(outcome.values) + matrix.constant)
    )
    return value, sign * (outcome.bound / scale + matrix.constant) if math.isfinite(outcome.bound) else None


def _concluded(
    result: Result, model: Any, extension: Extension, matrix: Matrix, outcome: MipOutcome, scale: float
) -> Result:
    objective, bound = _figures(matrix, outcome, scale, extension.maximise)
    if outcome.values is None or objective is None:
        if outcome.bound == math.inf:
            return _infeasible(result, model, "The solver found that no tour keeps all the model's rows.")
        return replace(result, bound=bound)
    for variable, value in zip(matrix.variables, matrix.rounded(outcome.values).tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    _fill_the_rest(model)
    routes = as_routes(model_tour(model), model.instance)  # it refuses a tour that changed rows let through
    if row := broken_row(extension.rows):
        raise InputError(f"the solver's solution breaks {row}: its coefficients may differ too much in size")
    verdict = check_tour(model.instance, *routes)
    result = replace(
        result,
        status="feasible",
        **route_fields(routes),
        length=verdict.length,
        covered_weight=verdict.covered_weight,
        objective=objective,
    )
    over = math.inf if bound is None else (bound - objective) * (1 if extension.maximise else -1)
    tolerance = OPTIMALITY_TOLERANCE * abs(objective) + 1e-5 / scale
    if abs(over) <= tolerance:
        return replace(result, status="optimal", bound=objective, stop_reason="proof", closed_by=_closer(model))
    return replace(result, bound=bound if over > 0 else None)


def _infeasible(result: Result, model: Any, cause: str) -> Result:
    messages = (cause, *result.messages)
    return replace(result, status="infeasible", stop_reason="proof", closed_by=_closer(model), messages=messages)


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
