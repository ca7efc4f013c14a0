"""The one driver of a Pyomo model, whoever built it and whichever solver takes it.

The solver gets the model in figures that suit it. Each of its solutions goes to a judge, and each of its bounds is
lowered by what its tolerances may hide. Where it ends on a solution that the judge refuses, that is cut off, and where
it has found a far better one, the model is scaled anew. Then it is asked again.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

from ctpmip._base.arrays import Floats
from ctpmip._model import Matrix
from ctpmip._solver.lp.highs import MipOutcome
from ctpmip._solver.mip.judges import Judge
from ctpmip._solver.mip.scaling import Scaled, scaled
from ctpmip._solver.mip.solvers import MipSolver

Ending = Literal["over", "too coarse", "infeasible", "gave up", "refuted"]
"""Why the driver stopped: the run is over; the solver's tolerances cannot close the gap; it says that the model has no
better solution; it ended with no proof; or it claimed what a solution in hand refutes."""

_MOST_CUTS = 10  # where the tree can take over. It cuts off a tour in far less time than a solver starts afresh


def drive(matrix: Matrix, judge: Judge, solver: MipSolver, *, tight: bool, most_nodes: int | None = None) -> Ending:
    """Improve the judge's run with this model, which must hold every solution that is better than the incumbent."""
    run, cuts, bound_before = judge.run, 0, judge.run.bound
    if matrix.start is not None:
        matrix = replace(matrix, start=judge.take(matrix.start)[1] if matrix.allows(matrix.start) else None)
    model = scaled(matrix, judge.ceiling, judge.offset, solver.precision)
    while not run.over():
        if model is None:
            return _no_better_solution(judge)
        run.prove(model.floor)
        attempt = _Attempt(model, judge, matrix.start)
        outcome = attempt.solve(solver, tight=tight, most_nodes=most_nodes)
        if attempt.refutes(outcome.bound):
            run.withdraw(above=bound_before)
            return "refuted"
        attempt.on_bound(min(outcome.bound, attempt.known))
        if outcome.timed_out and not run.over():
            run.clock.expire()  # the moment that is left is not for the tree, which the user did not ask for
        if run.over():
            break
        if outcome.values is None and attempt.claims_no_solution(outcome.bound):
            return _no_better_solution(judge) if model.error < math.inf else "too coarse"
        if outcome.gave_up or outcome.values is None:
            return "gave up"

        matrix = replace(matrix, start=attempt.start)
        rescaled = scaled(matrix, judge.ceiling, judge.offset, solver.precision)
        if rescaled is None or rescaled.is_finer_than(model):
            model = rescaled
            continue
        may_cut = most_nodes is None and (cuts < _MOST_CUTS or not judge.has_tree)
        cut = judge.cut(outcome.values * model.units) if may_cut and attempt.overrates(outcome.bound) else None
        if cut is None:
            return "too coarse"
        matrix, cuts = matrix.with_row(*cut), cuts + 1
        run.counts["mip_cuts"] += 1
        model = scaled(matrix, judge.ceiling, judge.offset, solver.precision)
    return "over"


def _no_better_solution(judge: Judge) -> Ending:
    """A solver gives no proof of that, so its word stands only where our tree cannot give one."""
    if not judge.has_tree:
        judge.run.prove(math.inf)
    return "infeasible"


@dataclass
class _Attempt:
    """One call of the solver."""

    model: Scaled
    judge: Judge
    start: Floats | None  # for the next call
    known: float = math.inf  # the least objective of a solution that the solver's model is known to allow
    value_of_last: float = math.inf  # by the judge
    _best: float = math.inf

    def solve(self, solver: MipSolver, *, tight: bool, most_nodes: int | None) -> MipOutcome:
        matrix, run = self.model.matrix, self.judge.run
        if matrix.start is not None:
            self.known = float(matrix.costs @ matrix.start)
        if run.over():
            return MipOutcome(None, -math.inf, 0)
        outcome = solver.solve(matrix, run, self.on_solution, self.on_bound, tight=tight, most_nodes=most_nodes)
        run.counts["mip_nodes"] += outcome.nodes
        if outcome.values is not None:
            self.on_solution(outcome.values)
        return outcome

    def on_solution(self, values: Floats) -> None:
        self.known = min(self.known, float(self.model.matrix.costs @ values))
        self.value_of_last, completed = self.judge.take(values * self.model.units)
        if self.value_of_last < self._best:
            self._best, self.start = self.value_of_last, completed

    def on_bound(self, bound: float) -> None:
        if bound <= self.known and self.model.error < math.inf and not self.claims_no_solution(bound):
            self.judge.run.prove(self.model.value(bound) - self.model.error)

    def claims_no_solution(self, bound: float) -> bool:
        return self.known == math.inf and self.model.value(bound) >= self.judge.run.cutoff

    def overrates(self, bound: float) -> bool:
        """Whether the solver's last solution, which has about this objective, is worse than that or is none."""
        return self.value_of_last == math.inf or self.value_of_last > self.model.value(bound) + self.model.error

    def refutes(self, bound: float) -> bool:
        """Whether a solution in hand is below this bound by more than the solver's tolerances explain."""
        allowed = self.model.error * self.model.scale + 1e-7 * abs(self.known)
        return self.known < math.inf and bound > self.known + allowed
