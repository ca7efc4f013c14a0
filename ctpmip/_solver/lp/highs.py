"""The one module that drives HiGHS: an LP that is changed and solved again, and a MIP that is solved once."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import highspy
import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices
from ctpmip._base.clock import THREAD_NAME, Clock
from ctpmip._solver.lp.engine import Probes, Solution, Sparse, Trial
from ctpmip._solver.run import Run, SolverFault

if TYPE_CHECKING:
    from ctpmip._model import Matrix

_Status = highspy.HighsModelStatus
_EXPECTED = (
    _Status.kOptimal,
    _Status.kInfeasible,
    _Status.kObjectiveBound,
    _Status.kIterationLimit,
    _Status.kTimeLimit,
)
_Basis = highspy.HighsBasisStatus
# Indexed by a column's or a row's state, in which 0 is "not in use".
_COLUMN_STATUS = np.array([_Basis.kLower, _Basis.kBasic, _Basis.kUpper], dtype=object)
_ROW_STATUS = np.array([_Basis.kBasic, _Basis.kLower, _Basis.kUpper], dtype=object)
_SLICE = 4000  # simplex iterations between looks at the clock and at Ctrl-C
_ENDLESS = 2**31 - 1
_FRESH_STARTS = 8  # of one LP, before its trouble ends the run
_PROBE = 80  # simplex iterations for each trial branch


def _highs(**options: object) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)  # an option that this version lacks only costs speed
    return highs


def _require(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverFault(f"HiGHS failed to {action}")


class Simplex:
    """An LP in HiGHS's dual simplex, which keeps its basis from one solve to the next."""

    exact = True

    def __init__(self, run: Run) -> None:
        self._values, self._duals = np.empty(0), np.empty(0)
        self._run = run
        # Entries are small whole numbers, which need no scaling. Devex pricing is cheap to restart after each change.
        self._highs = _highs(
            presolve="off", solver="simplex", simplex_scale_strategy=0, simplex_dual_edge_weight_strategy=1
        )

    def add_columns(self, entries: Sparse, costs: Floats, lower: Floats, upper: Floats) -> None:
        status = self._highs.addCols(len(costs), costs, lower, upper, len(entries.values), *_packed(entries))
        _require(status, "add columns")

    def add_rows(self, entries: Sparse, lower: Floats, upper: Floats) -> None:
        _require(self._highs.addRows(len(lower), lower, upper, len(entries.values), *_packed(entries)), "add rows")

    def delete_columns(self, columns: Indices) -> None:
        _require(self._highs.deleteCols(len(columns), columns), "delete columns")

    def delete_rows(self, rows: Indices) -> None:
        _require(self._highs.deleteRows(len(rows), rows), "delete rows")

    def bound_columns(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        _require(self._highs.changeColsBounds(len(columns), columns, lower, upper), "change bounds")

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        _require(self._highs.changeRowBounds(row, lower, upper), "change bounds")

    def set_costs(self, costs: Floats) -> None:
        _require(self._highs.changeColsCost(len(costs), np.arange(len(costs)), costs), "change costs")

    def solve(self, cutoff: float) -> Solution | None:
        status = self._iterate(_SLICE, cutoff)
        while status == _Status.kIterationLimit and not self._run.over():
            status = self._iterate(_SLICE, cutoff)
        for seed in range(1, _FRESH_STARTS + 1):
            if status in _EXPECTED and (status != _Status.kInfeasible or self._highs.getDualRayExist()[1]):
                break
            if (ray := self._ray_of_least_violation()) is not None:
                return Solution(None, ray, infeasible=True)
            # Other numerical trouble rarely survives a fresh basis, other pivots and HiGHS's own scaling.
            self._highs.clearSolver()
            self._highs.setOptionValue("random_seed", seed)
            self._highs.setOptionValue("simplex_scale_strategy", 2 * (seed % 2 == 0))
            status = self._iterate(_ENDLESS, cutoff)
        if status not in _EXPECTED:
            raise SolverFault(f"HiGHS ended an LP with the status '{self._highs.modelStatusToString(status)}'")
        if status == _Status.kInfeasible:
            _, found, ray = self._highs.getDualRay()
            if not found:
                raise SolverFault("HiGHS called an LP infeasible, and gave no proof")
            return Solution(None, np.array(ray), infeasible=True)
        solution = self._highs.getSolution()
        if not solution.dual_valid:
            if not self._run.over():
                raise SolverFault("HiGHS ended an LP without duals")
            return None
        self._values, self._duals = np.array(solution.col_value), np.array(solution.row_dual)
        values = self._values if status == _Status.kOptimal else None
        return Solution(values, self._duals, self._highs.getObjectiveValue())

    def probe(self, trials: Sequence[Trial], cutoff: float) -> Probes:
        highs = self._highs
        base, basis, gains = self._value(math.inf), highs.getBasis(), []
        for trial in trials:
            _, lower, upper, _ = highs.getRow(trial.row)
            self.bound_row(*trial)
            gains.append(0.0 if self._run.over() else self._value(cutoff) - base)
            self.bound_row(trial.row, lower, upper)
            _require(highs.setBasis(basis), "take a basis")
        return Probes(np.array(gains))

    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    def state(self) -> tuple[Floats, Floats]:
        status, basic = self._highs.getBasicVariables()
        _require(status, "give its basis")
        columns, rows = np.where(self._values > 0.5, 2.0, 0.0), np.where(self._duals < -1e-7, 2.0, 1.0)
        columns[basic[basic >= 0]], rows[-1 - basic[basic < 0]] = 1.0, 0.0
        return columns, rows

    def set_state(self, columns: Floats, rows: Floats) -> None:
        basis = highspy.HighsBasis()
        basis.col_status = _COLUMN_STATUS[columns.astype(int)].tolist()
        basis.row_status = _ROW_STATUS[rows.astype(int)].tolist()
        basis.valid, basis.alien = True, False
        _require(self._highs.setBasis(basis), "take a basis")

    def _ray_of_least_violation(self) -> Floats | None:
        """A Farkas ray, if the LP is infeasible, as the duals of an LP that minimises how far the rows are broken.

        HiGHS rejects its own ray for a rounding error where columns have no upper bound, as routes have none, and then
        ends with the status Unknown. This other LP always has an optimum.
        """
        elastic, lp = _highs(presolve="off", time_limit=max(self._run.clock.remaining, 0.0)), self._highs.getLp()
        lp.col_cost_, count = np.zeros(lp.num_col_), 2 * lp.num_row_
        elastic.passModel(lp)
        slacks = np.arange(count, dtype=np.int32)
        bounds = np.zeros(count), np.full(count, math.inf)
        elastic.addCols(count, np.ones(count), *bounds, count, slacks, slacks // 2, 1.0 - 2 * (slacks % 2))
        elastic.run()
        broken = elastic.getModelStatus() == _Status.kOptimal and elastic.getObjectiveValue() > 1e-7
        return np.array(elastic.getSolution().row_dual) if broken else None

    def _value(self, cutoff: float) -> float:
        """The objective after a few iterations."""
        if self._iterate(_PROBE, cutoff) in (_Status.kInfeasible, _Status.kObjectiveBound):
            return cutoff
        return min(float(self._highs.getObjectiveValue()), cutoff)

    def _iterate(self, iterations: int, cutoff: float) -> Any:
        highs = self._highs
        highs.setOptionValue("simplex_iteration_limit", iterations)
        highs.setOptionValue("objective_bound", cutoff)
        # HiGHS holds the limit against the time of all solves together.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(self._run.clock.remaining, 0.0) + 1e-3)
        highs.run()
        done = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        self._run.counts["simplex_iterations"] += done
        self._run.work += 0.15 * (done + 20) * highs.getNumRow()
        return highs.getModelStatus()


def _packed(entries: Sparse) -> tuple[Indices, Indices, Floats]:
    return entries.start[:-1], entries.indices, entries.values


@dataclass(frozen=True)
class MipOutcome:
    """How a MIP ended. The bound is infinite if HiGHS found it infeasible."""

    values: Floats | None
    bound: float
    nodes: int
    gave_up: bool = False  # for want of nodes, or as an outside solver that has no proof
    timed_out: bool = False  # at a limit that it was given, which is a little short of ours


def solve_mip(
    matrix: Matrix,
    seconds: float,
    on_solution: Callable[[Floats], None],
    on_bound: Callable[[float], None],
    should_stop: Callable[[], bool],
    *,
    tight: bool,
    most_nodes: int | None = None,
) -> MipOutcome:
    """Solve from the matrix's start. The default relative gap of 1e-4 would pass for optimal, so it is set to 0."""
    highs = _highs(mip_rel_gap=0.0, mip_abs_gap=0.0, time_limit=max(seconds, 0.0), mip_max_nodes=most_nodes or _ENDLESS)
    highs.setOptionValue("mip_pscost_minreliable", 0)  # strong branching on these weak rows costs more than it saves
    if tight:  # the root has done what presolve and cuts could
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("mip_pool_soft_limit", 1)
        highs.setOptionValue("mip_allow_cut_separation_at_nodes", False)
    rows = matrix.rows
    status = highs.passModel(
        *(rows.shape[1], rows.shape[0], rows.nnz, int(highspy.MatrixFormat.kColwise), 1, 0.0),
        *(matrix.costs, matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper),
        *(rows.indptr, rows.indices, rows.data, matrix.integer.astype(np.int32)),
    )
    _require(status, "take the model")
    if matrix.start is not None:
        highs.setOptionValue("mip_heuristic_effort", 0.0)
        for heuristic in ("feasibility_jump", "rens", "rins", "root_reduced_cost"):
            highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
        start = highspy.HighsSolution()
        start.col_value = matrix.start.tolist()
        _require(highs.setSolution(start), "take the start")  # last, since any change to the model discards it
    _run_watched(highs, on_solution, on_bound, should_stop)

    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    out_of_nodes = most_nodes is not None and status == _Status.kSolutionLimit
    if not out_of_nodes and status not in (
        _Status.kOptimal,
        _Status.kInfeasible,
        _Status.kTimeLimit,
        _Status.kInterrupt,
    ):
        raise SolverFault(f"HiGHS ended the MIP with the status '{highs.modelStatusToString(status)}'")
    values = np.array(solution.col_value) if solution.value_valid else None
    bound = math.inf if status == _Status.kInfeasible else info.mip_dual_bound
    return MipOutcome(values, bound, max(info.mip_node_count, 0), out_of_nodes)


def _run_watched(
    highs: Any,
    on_solution: Callable[[Floats], None],
    on_bound: Callable[[float], None],
    should_stop: Callable[[], bool],
) -> None:
    raised: list[BaseException] = []

    def keeping_errors(callback: Callable[[], None]) -> None:
        """HiGHS would turn an exception in a callback into a status of its own."""
        try:
            callback()
        except BaseException as error:
            raised.append(error)

    def poll(event: Any) -> None:
        # The bound is the whole model's: the sub-MIPs of HiGHS's heuristics make no callbacks.
        keeping_errors(lambda: on_bound(event.data_out.mip_dual_bound))
        if raised or should_stop():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(poll)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: keeping_errors(lambda: on_solution(np.array(event.data_out.mip_solution)))
    )
    status = highs.run()
    if raised:
        raise raised[0]
    _require(status, "solve the model")


def solve_small(
    costs: Floats, rows: Any, row_lower: Floats, row_upper: Floats, lower: Floats, upper: Floats, integer: Flags
) -> Floats | None:
    """The best values of a few variables under the rows of a SciPy CSR matrix, or None if there are none.

    A large cost hides the small ones from HiGHS. But no better solution spends more on one variable than the last did
    on all. That fixes or narrows a dear variable that need not be used, and the rest are then solved for again.
    """
    best, largest = None, math.inf
    while True:
        units = np.where(integer | (lower == upper), 1.0, np.maximum(np.abs(lower), np.abs(upper)).clip(max=1))
        prices = costs * units * (lower < upper)
        if best is not None and not 0 < 1000 * np.abs(prices).max() < largest:
            return best
        largest = np.abs(prices).max(initial=0.0)
        in_units = rows if (units == 1).all() else rows.multiply(units).tocsr()
        values = _solve_once(prices, in_units, row_lower, row_upper, lower / units, upper / units, integer)
        if values is None:
            return best
        best = np.where(integer, np.rint(values), values * units).clip(lower, upper)
        cheapest = np.where(costs > 0, lower, np.where(costs < 0, upper, best))
        if not 0 < (spent := costs @ (best - cheapest)) < math.inf:
            return best
        reach = np.divide(2 * spent, np.abs(costs), out=np.full(len(costs), np.inf), where=costs != 0)
        reach = np.where(integer, np.floor(reach), reach)
        lower, upper = np.maximum(lower, cheapest - reach), np.minimum(upper, cheapest + reach)


def _solve_once(
    costs: Floats, rows: Any, row_lower: Floats, row_upper: Floats, lower: Floats, upper: Floats, integer: Flags
) -> Floats | None:
    highs = _highs(mip_rel_gap=0.0, mip_abs_gap=0.0, primal_feasibility_tolerance=1e-9, mip_feasibility_tolerance=1e-9)
    status = highs.passModel(
        *(len(costs), len(row_lower), rows.nnz, int(highspy.MatrixFormat.kRowwise), 1, 0.0),
        *(costs * 2.0 ** (20 - np.frexp(np.abs(costs).max(initial=0.0))[1]), lower, upper, row_lower, row_upper),
        *(rows.indptr, rows.indices, rows.data, integer.astype(np.int32)),
    )
    _require(status, "take the rows")
    # HiGHS fixes its thread count for each calling thread, so it never runs in one of the user's.
    highs.run() if threading.current_thread().name == THREAD_NAME else Clock().complete(highs.run)
    if highs.getModelStatus() == _Status.kInfeasible:
        return None
    if highs.getModelStatus() not in (_Status.kOptimal, _Status.kModelEmpty):
        raise SolverFault("HiGHS found no best values for the model's own variables; they may lack a bound")
    return np.array(highs.getSolution().col_value)
