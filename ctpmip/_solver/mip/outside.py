"""Gives a model to any solver that Pyomo knows, in place of HiGHS."""

from __future__ import annotations

import math
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from typing import Any, NamedTuple

import numpy as np

from ctpmip._base.clock import Clock
from ctpmip._base.errors import InputError
from ctpmip._model import Matrix
from ctpmip._solver.lp.highs import MipOutcome
from ctpmip._solver.run import SolverFault


class _Known(NamedTuple):
    """A solver whose `optimal` we can weigh, with its options as its own manual names them."""

    interfaces: tuple[str, ...]  # Pyomo's names, tried in turn for the plain one: a program, or a Python package
    seconds: str  # the option for a time limit
    exact: Mapping[str, object]  # those that make it search to a gap of 0. Most stop at 1e-4 by default
    precision: float = 0.0  # the share of the objective that it overlooks even so
    fractions: bool = True  # whether it takes parts of a second
    hears_ctrl_c: bool = True  # and then stops with its best solution


_KNOWN = {
    # `increment` is what a solution must gain on the incumbent. Its default of 1e-5 is absolute, and allowed for.
    "cbc": _Known(("cbc",), "seconds", {"ratioGap": 0, "allowableGap": 0, "timeMode": "elapsed"}),
    "cplex": _Known(
        ("cplex", "cplex_direct"), "timelimit", {"mip_tolerances_mipgap": 0, "mip_tolerances_absmipgap": 0}
    ),
    # It drops a node within 1e-7 of the incumbent, and glpsol has no option for that, `tol_obj`.
    "glpk": _Known(("glpk",), "tmlim", {"mipgap": 0}, 2e-7, fractions=False),
    "gurobi": _Known(("gurobi_direct", "gurobi"), "TimeLimit", {"MIPGap": 0, "MIPGapAbs": 0}),
    # With no log it cannot fill the pipe that Pyomo reads from a thread, which never runs while SCIP does.
    "scip": _Known(
        ("scip_direct", "scip"), "limits/time", {"limits/gap": 0, "limits/absgap": 0, "display/verblevel": 0}
    ),
    # Beside its gaps, it has cutoffs: by default it looks only for solutions that are better by 1e-4.
    "xpress": _Known(
        ("xpress",),
        "timelimit",
        {"miprelstop": 0.0, "mipabsstop": 0.0, "miprelcutoff": 0.0, "mipaddcutoff": 0.0},
        hears_ctrl_c=False,
    ),
}
_PRINTED = 1e-5  # of a bound that may have been read from a log, with six digits
_UNKNOWN_PRECISION = 1e-3  # of another solver: ten times the usual gap


def precision_of(name: str) -> float:
    known = _known(name)
    return known.precision if known else 0.0 if "highs" in name.lower() else _UNKNOWN_PRECISION


def hears_ctrl_c(name: str) -> bool:
    return (known := _known(name)) is None or known.hears_ctrl_c


def plugin_module(name: str) -> str | None:
    """The module that has registered this solver with Pyomo in this process, unless that is Pyomo itself."""
    factory = getattr(sys.modules.get("pyomo.opt"), "SolverFactory", ())
    module: str = factory.get_class(name).__module__ if name in factory else "pyomo."  # type: ignore[union-attr]
    return None if module.startswith("pyomo.") else module


class Outside:
    """A solver by its name in Pyomo. One that is not installed is refused at once."""

    def __init__(self, name: str) -> None:
        self.name, self._known = name, _known(name)
        if (interface := _installed(name)) is None:
            found = ", ".join(each for each in ("scip", "highs", *sorted(_KNOWN.keys() - {"scip"})) if _installed(each))
            raise InputError(f"Pyomo finds no solver {name!r} on this machine. It finds: {found or 'none'}")
        self._interface = interface

    def solve(self, matrix: Matrix, clock: Clock, should_stop: Callable[[], bool]) -> MipOutcome:
        """Solve from the matrix's start, and leave time to read the answer."""
        import pyomo.environ as pyo
        from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

        model, solver, known = _as_pyomo(matrix), pyo.SolverFactory(self._interface), self._known
        keywords: dict[str, Any] = {"load_solutions": False, "options": dict(known.exact) if known else {}}
        if (seconds := clock.remaining) < math.inf:
            seconds = max(0.95 * min(seconds, 1e6) - 0.3, 0.1)  # some count milliseconds in 32 bits
            seconds = seconds if known and known.fractions else max(int(seconds), 1)
            (keywords["options"] if known else keywords)[known.seconds if known else "timelimit"] = seconds
        config: Any = getattr(solver, "config", {})
        if "warmstart_discrete_vars" in config:
            config.warmstart_discrete_vars = matrix.start is not None
        elif matrix.start is not None and getattr(solver, "warm_start_capable", bool)():
            keywords["warmstart"] = True
        began = clock.elapsed
        try:
            if isinstance(solver, PersistentSolver):
                solver.set_instance(model)
            with nullcontext() if hears_ctrl_c(self.name) else _xpress_stopped(solver, should_stop):
                answer = solver.solve(model, **keywords)
            for variable in model.v.values():
                variable.set_value(None)
            if len(answer.solution):
                answer.solver.status = pyo.SolverStatus.ok  # Pyomo refuses to load from a solver that was interrupted
                model.solutions.load_from(answer)
        except subprocess.TimeoutExpired:
            return MipOutcome(None, -math.inf, 0, gave_up=True, timed_out=True)
        except Exception as error:
            raise SolverFault(f"the solver {self.name} failed: {' '.join(str(error).split()).rstrip('.')}") from None

        ended = answer.solver.termination_condition
        timed_out = ended == pyo.TerminationCondition.maxTimeLimit or clock.elapsed - began > 0.8 * seconds
        if ended == pyo.TerminationCondition.infeasible:  # CBC also says so when it is stopped in its presolve
            stopped = timed_out or should_stop()
            return MipOutcome(None, -math.inf if stopped else math.inf, 0, gave_up=stopped, timed_out=timed_out)
        given = np.array([variable.value for variable in model.v.values()], float)
        values = np.nan_to_num(given).clip(matrix.lower, matrix.upper)  # some solvers list only what is not 0
        if np.isnan(given).all() or not matrix.allows(values, 1e-4):
            return MipOutcome(None, -math.inf, 0, gave_up=True, timed_out=timed_out)
        objective = float(min(matrix.costs @ values, matrix.costs @ matrix.rounded(values)))
        if ended == pyo.TerminationCondition.optimal and known:
            return MipOutcome(values, objective, 0)
        # Some give the solution's value for a bound.
        bound = answer.problem.lower_bound
        usable = isinstance(bound, float) and bound < objective - _PRINTED * abs(bound)
        bound = bound - _PRINTED * abs(bound) if usable else -math.inf
        return MipOutcome(values, bound, 0, gave_up=True, timed_out=timed_out)


@contextmanager
def _xpress_stopped(solver: Any, should_stop: Callable[[], bool]) -> Iterator[None]:
    """While Xpress searches, Ctrl-C kills its process. It has a call for another thread instead."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            if should_stop():
                with suppress(Exception):  # there may be no model yet
                    solver._solver_model.interrupt(sys.modules["xpress"].StopType.USER)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def _known(name: str) -> _Known | None:
    return next((known for family, known in _KNOWN.items() if family in name.lower().split("_")), None)


def _installed(name: str) -> str | None:
    """The name of an interface that works."""
    import pyomo.environ as pyo

    for each in _KNOWN[name.lower()].interfaces if name.lower() in _KNOWN else (name,):
        try:
            # Pyomo would take any other name for a program on the path, and run it.
            if each in pyo.SolverFactory and pyo.SolverFactory(each).available(exception_flag=False):
                return each
        except Exception:  # each interface has its own way to say that it is not there
            continue
    return None


def _as_pyomo(matrix: Matrix) -> Any:
    import pyomo.environ as pyo

    def finite(bound: float) -> float | None:
        return bound if math.isfinite(bound) else None

    model, rows = pyo.ConcreteModel("covering_tour"), matrix.rows.tocsr()
    model.v = pyo.Var(
        range(len(matrix.costs)),
        domain=lambda _, k: pyo.Integers if matrix.integer[k] else pyo.Reals,
        bounds=lambda _, k: (finite(matrix.lower.item(k)), finite(matrix.upper.item(k))),
    )
    variables = list(model.v.values())
    for variable, value in zip(variables, [] if matrix.start is None else matrix.start.tolist(), strict=False):
        variable.set_value(value, skip_validation=True)
    model.cost = pyo.Objective(expr=sum(a * v for a, v in zip(matrix.costs.tolist(), variables, strict=True) if a))
    model.rows = pyo.ConstraintList()
    for row, (lower, upper) in enumerate(zip(matrix.row_lower.tolist(), matrix.row_upper.tolist(), strict=True)):
        span = slice(rows.indptr[row], rows.indptr[row + 1])
        total = sum(a * variables[k] for a, k in zip(rows.data[span].tolist(), rows.indices[span], strict=True))
        model.rows.add(total == upper if lower == upper else (finite(lower), total, finite(upper)))
    return model
