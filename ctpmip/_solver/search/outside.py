"""Gives a model to any solver that Pyomo knows, in place of HiGHS."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ctpmip._base.clock import Clock
from ctpmip._base.errors import InputError
from ctpmip._model import Matrix
from ctpmip._solver.lp.highs import MipOutcome
from ctpmip._solver.run import SolverFault

# Most solvers call a tour optimal at a gap of 1e-4. Of one that is not listed, only the bound is believed.
_NO_GAP: dict[str, dict[str, float]] = {
    "cbc": {"ratioGap": 0, "allowableGap": 0},
    "cplex": {"mip_tolerances_mipgap": 0},
    "glpk": {},
    "gurobi": {"MIPGap": 0},
    "highs": {"mip_rel_gap": 0, "threads": 1},
    "scip": {},
    "xpress": {"miprelstop": 0},
}
_USUAL = ("scip", "cbc", "glpk", "highs", "gurobi", "cplex", "xpress")


class Outside:
    """A solver by its name in Pyomo. One that is not installed is refused at once."""

    def __init__(self, name: str) -> None:
        self.name = name
        if (solver := _installed(name)) is None:
            found = ", ".join(filter(_installed, _USUAL))
            raise InputError(f"Pyomo finds no solver {name!r} on this machine. It finds: {found or 'none'}")
        self._solver = solver
        self._no_gap = next((options for key, options in _NO_GAP.items() if key in name.lower().split("_")), None)

    def solve(self, model: Any, matrix: Matrix, clock: Clock) -> MipOutcome:
        """Solve the model with the matrix's costs, from its start. The variables' values are changed."""
        keywords: dict[str, Any] = {"load_solutions": False, "options": dict(self._no_gap or {})}
        began = clock.elapsed
        if (
            clock.remaining < math.inf
        ):  # some is kept to write the model and read the answer; some solvers count whole seconds
            keywords["timelimit"] = max(int(0.95 * clock.remaining - 0.3), 1)
        config: Any = getattr(self._solver, "config", {})
        if "warmstart_discrete_vars" in config:
            config.warmstart_discrete_vars = matrix.start is not None
        elif matrix.start is not None and getattr(self._solver, "warm_start_capable", bool)():
            keywords["warmstart"] = True
        try:
            with _quiet(), _with_costs(model, matrix):
                answer = self._solver.solve(model, **keywords)
                for variable in matrix.variables:
                    variable.set_value(None)
                if len(answer.solution):
                    model.solutions.load_from(answer)
        except Exception as error:
            raise SolverFault(f"the solver {self.name} failed: {' '.join(str(error).split())}") from None
        outcome = self._outcome(answer, matrix)
        if outcome.gave_up and clock.elapsed - began > 0.8 * keywords.get("timelimit", math.inf):
            clock.expire()  # the rest of a second is not for our own search, whose proof would pass for this solver's
        return outcome

    def _outcome(self, answer: Any, matrix: Matrix) -> MipOutcome:
        ended = answer.solver.termination_condition
        if ended == pyo.TerminationCondition.infeasible:
            return MipOutcome(None, math.inf, 0)
        given = [variable.value for variable in matrix.variables]
        values = np.nan_to_num(np.array(given, float))  # some solvers list only what is not 0
        values = matrix.rounded(values)
        if all(value is None for value in given) or not matrix.allows(values):
            return MipOutcome(None, -math.inf, 0, gave_up=True)
        if ended == pyo.TerminationCondition.optimal and self._no_gap is not None:
            return MipOutcome(values, float(matrix.costs @ values), 0)
        bound = answer.problem.lower_bound
        # Some give the tour's value for a bound, and some print six digits.
        usable = isinstance(bound, float) and bound < matrix.costs @ values - 1e-5 * abs(bound)
        return MipOutcome(values, bound - 1e-5 * abs(bound) if usable else -math.inf, 0, gave_up=True)


def _installed(name: str) -> Any:
    """SCIP is more often there as a Python package than as a program."""
    for each in ("scip_direct", "scip") if name.lower() == "scip" else (name,):
        with _quiet():
            try:
                # Pyomo would take any other name for a program on the path, and run it.
                if each in pyo.SolverFactory and (solver := pyo.SolverFactory(each)).available(exception_flag=False):
                    return solver
            except Exception:  # each interface has its own way to say that it is not there
                continue
    return None


@contextmanager
def _with_costs(model: Any, matrix: Matrix) -> Iterator[None]:
    """The matrix's costs are scaled, so that the solver's absolute tolerances are far below ours."""
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    objective.deactivate()
    terms = zip(matrix.costs.tolist(), matrix.variables, strict=True)
    model.ctpmip_scaled = pyo.Objective(expr=sum(cost * variable for cost, variable in terms if cost))
    try:
        yield
    finally:
        model.del_component("ctpmip_scaled")
        objective.activate()


@contextmanager
def _quiet() -> Iterator[None]:
    """Pyomo logs to standard output what the result says anyway."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
