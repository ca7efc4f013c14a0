"""What a MIP solver's solution is really worth. Within its tolerances, it may break a rule or understate its cost."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from ctpmip._base.arrays import Floats, Indices
from ctpmip._base.clock import Clock
from ctpmip._base.cycles import trace_tour
from ctpmip._data.problem import OPTIMALITY_TOLERANCE, Problem, common_divisor
from ctpmip._data.result import Progress
from ctpmip._model import Matrix
from ctpmip._solver.lp.highs import solve_small
from ctpmip._solver.mip.propagation import implied_bounds
from ctpmip._solver.run import Run, RunState, SolverFault

Row = tuple[Floats, float]
"""A coefficient for each column, and the most that their sum may be."""


class Judge(Protocol):
    @property
    def run(self) -> RunState: ...

    @property
    def ceiling(self) -> float:
        """A value that a better solution stays below."""

    @property
    def offset(self) -> float:
        """A solution's value less the model's objective."""

    @property
    def has_tree(self) -> bool:
        """Whether our own branch-and-cut can finish what the solver leaves."""

    def take(self, values: Floats) -> tuple[float, Floats | None]:
        """Offer a solution to the run. Returns its value and its mended columns, or infinity and None."""

    def cut(self, values: Floats) -> Row | None:
        """A row that this solution, which has been offered, breaks, and that every better one keeps."""


@dataclass(frozen=True)
class TourJudge:
    """For a model that our tree could solve too. Only the tour counts, and the run works out its value."""

    run: Run
    matrix: Matrix
    offset: float = 0.0
    has_tree = True

    @property
    def ceiling(self) -> float:
        return self.run.ceiling

    def take(self, values: Floats) -> tuple[float, Floats | None]:
        tour = _tour(self.matrix, values, self.run.problem)
        self.run.offer(tour)
        value = math.inf if tour is None else self.run.problem.value(tour)
        return value, None if value == math.inf else self.matrix.rounded(values)

    def cut(self, values: Floats) -> Row:
        return _tour_cut(self.matrix, values, self.run.problem)


class ModelRun(RunState):
    """The run, and the judge, of a user's model that our tree cannot solve. Its incumbent is a value for each column.

    `problem` is the instance's, without the user's rows. `loosened` says that some of our rows were changed.
    """

    offset, has_tree = 0.0, False

    def __init__(
        self,
        matrix: Matrix,
        problem: Problem,
        clock: Clock,
        gap: float,
        progress: Callable[[Progress], None] | None,
        *,
        maximise: bool,
        loosened: bool,
    ) -> None:
        super().__init__(clock, gap, progress, floor=-math.inf)
        self.incumbent: Floats | None = None
        self.invalid: Floats | None = None  # the model's best solution, where loosened rows let it break a rule
        self._matrix, self._problem, self._sign, self._loosened = matrix, problem, -1.0 if maximise else 1.0, loosened
        costs = np.abs(matrix.costs)
        self._least_cost = float(costs[costs > 0].min()) if costs.any() else 0.0
        self._step = 0.0 if costs[~matrix.integer].any() else common_divisor([np.append(costs, abs(matrix.constant))])

    @property
    def run(self) -> RunState:
        return self

    @property
    def step(self) -> float:
        return self._step

    @property
    def ceiling(self) -> float:
        return self.value

    @property
    def cutoff(self) -> float:
        if self.incumbent is None:
            return math.inf
        return self.value - max(self.step * (1 - 1e-6), self.tolerance(self.value), math.ulp(self.value))

    def objective(self, value: float) -> float:
        return self._sign * value + 0.0

    def tolerance(self, value: float) -> float:
        return OPTIMALITY_TOLERANCE * max(abs(value), self._least_cost)

    def take(self, values: Floats) -> tuple[float, Floats | None]:
        matrix, tour = self._matrix, self._valid_tour(values)
        if tour is None or (completed := _completed(matrix, values)) is None:
            return math.inf, None
        value = math.fsum([matrix.constant, *(matrix.costs * completed).tolist()])
        with self.lock:
            if value < self.value and not self._closed:
                self.value, self.length, self.incumbent = value, self._problem.length(tour), completed
                self._improved()
        return value, completed

    def cut(self, values: Floats) -> Row | None:
        matrix = self._matrix
        if self._valid_tour(values) is None:
            self.invalid = _completed(matrix, values) if self._loosened else None
            return _tour_cut(matrix, values, self._problem) if self.invalid is None else None
        # The tour may do with other values of the whole variables, so the row takes in those too.
        row, most = _tour_cut(matrix, values, self._problem)
        others, whole = matrix.integer & (row == 0), matrix.rounded(values)
        binary = others & (matrix.upper - matrix.lower <= 1)
        if (others & ~binary & matrix.own).any():
            return None
        row[binary] = np.where(whole == matrix.upper, 1.0, -1.0)[binary]
        return row, most + float(row[binary] @ whole[binary])

    def _valid_tour(self, values: Floats) -> Indices | None:
        tour = _tour(self._matrix, values, self._problem)
        return None if tour is None or self._problem.value(tour) == math.inf else tour


def _tour(matrix: Matrix, values: Floats, problem: Problem) -> Indices | None:
    """The tour that x describes, among the problem's stops, if it describes one."""
    links = np.repeat(matrix.links, matrix.link_values(values), axis=0)
    depot = int(problem.stop_origin[problem.passed[0]]) if problem.fleet else None
    if (stops := trace_tour(map(tuple, links.tolist()), matrix.directed, depot)) is None:
        return None
    return np.searchsorted(problem.stop_origin, stops)


def _tour_cut(matrix: Matrix, values: Floats, problem: Problem) -> Row:
    """A no-good row. Any other x has less on these links, or has one more link.

    Where one of several routes breaks a limit, no plan has that route, whatever else it has.
    """
    times, tour = matrix.link_values(values), _tour(matrix, values, problem)
    signs = np.where(times > 0, 1.0, -1.0)
    for route in problem.parts(tour) if tour is not None and problem.fleet else ():
        if not problem.within_limits(route):
            arcs, width = problem.stop_origin[[route, np.roll(route, -1)]].T, [int(matrix.links.max()) + 1, 1]
            signs = np.isin(matrix.links @ width, arcs @ width).astype(np.float64)
    row, held = np.zeros(len(matrix.costs)), matrix.link_columns >= 0
    row[matrix.link_columns[held]] = signs[held]
    return row, float(signs[held] @ times[held]) - 1


def _completed(matrix: Matrix, values: Floats) -> Floats | None:
    """The whole variables rounded, and the best continuous ones for just those. None if they then break a row."""
    values = matrix.rounded(values)
    fixed = matrix.fixing(matrix.integer, values)
    lower, upper = implied_bounds(fixed, math.inf)
    if (lower > upper).any():
        return None
    free, whole = np.flatnonzero(~matrix.integer), values * matrix.integer
    rows, taken = sparse.csr_array(matrix.rows[:, free]), matrix.rows @ whole
    # A bound of the user's may be far from any value, so only a large value calls for a large unit.
    size = np.fmax(np.abs(lower), np.abs(upper))
    size = np.where(matrix.own, size.clip(max=np.fmax(1e-6 * np.abs(values), 1.0)), size)[free]
    size = np.where((size > 0) & (size < np.inf), size, 1.0)
    largest = abs(rows @ sparse.diags_array(size)).max(axis=1).toarray().ravel()
    used, rounding = np.flatnonzero(largest), 2.0**-50 * (abs(matrix.rows) @ np.abs(whole))
    for slack in (0.0, rounding):  # 0.1 + 0.2 passes 0.3, but no objective should gain from the slack for that
        found = solve_small(
            matrix.costs[free] * size,
            sparse.csr_array(sparse.diags_array(1 / largest[used]) @ rows[used] @ sparse.diags_array(size)),
            (matrix.row_lower - taken - slack)[used] / largest[used],
            (matrix.row_upper - taken + slack)[used] / largest[used],
            matrix.lower[free] / size,
            matrix.upper[free] / size,
            np.zeros(len(free), bool),
        )
        if found is not None:
            values[free] = found * size
            if not matrix.allows(values):
                raise SolverFault("HiGHS gave values for the model's own variables that break a row")
            return values
    return None
