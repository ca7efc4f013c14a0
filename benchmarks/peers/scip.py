"""SCIP: degree and cover rows, with a subtour cut added whenever a solution, integer or not, falls apart."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from pyscipopt import Conshdlr, Model, quicksum
from pyscipopt.scip import PY_SCIP_PARAMSETTING as SCIP_PARAMSETTING
from pyscipopt.scip import PY_SCIP_RESULT as SCIP_RESULT

from benchmarks.peers.common import Answer, general_rows, prove, seconds_until, usable_arcs
from benchmarks.peers.common import warm_up as warm_up
from ctpmip._base.arrays import Flags, Floats
from ctpmip._data import Instance
from ctpmip._data.problem import Problem
from ctpmip._data.result import Result
from ctpmip._tasks.study.runs import Settings

PACKAGES = ("pyscipopt",)


@dataclass(frozen=True)
class _Variables:
    visited: list[Any]
    used: dict[tuple[int, int], Any]  # by arc, or by edge with the lower end first
    directed: bool
    missed: list[Any]

    def pieces(self, model: Any, solution: Any, least: float = 0.5) -> list[list[int]]:
        """The connected pieces of the arcs above `least`. In an integer solution each is a cycle, in its order."""
        onward: defaultdict[int, list[int]] = defaultdict(list)
        for (tail, head), variable in self.used.items():
            if model.getSolVal(solution, variable) > least:
                onward[tail].append(head)
                if not self.directed:
                    onward[head].append(tail)
        pieces = []
        while onward:
            piece, stack = [], [min(onward)]
            while stack:
                if (stop := stack.pop()) in onward:
                    piece.append(stop)
                    stack += onward.pop(stop)
            pieces.append(piece)
        return pieces


class _Subtours(Conshdlr):
    def __init__(self, problem: Problem, variables: _Variables) -> None:
        self.problem = problem
        self.variables = variables

    def conscheck(self, constraints: Any, solution: Any, *flags: Any) -> dict[str, Any]:
        whole = len(self.variables.pieces(self.model, solution)) <= 1
        return {"result": SCIP_RESULT.FEASIBLE if whole else SCIP_RESULT.INFEASIBLE}

    def consenfolp(self, *arguments: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.CONSADDED if self._add_cuts(0.5) else SCIP_RESULT.FEASIBLE}

    def conssepalp(self, *arguments: Any) -> dict[str, Any]:
        added = self._add_cuts(1e-6)
        if self.problem.terms is not None:  # under a limit the LP is seldom in pieces, yet thinly joined
            added = self._add_edge_cuts() or added or self._add_cuts(0.2) or self._add_cuts(0.45)
        return {"result": SCIP_RESULT.CONSADDED if added else SCIP_RESULT.DIDNOTFIND}

    def consenfops(self, *arguments: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.SOLVELP}

    def conslock(self, constraint: Any, kind: Any, up: int, down: int) -> None:
        for variable in (*self.variables.visited, *self.variables.used.values()):
            self.model.addVarLocksType(self.model.getTransformedVar(variable), kind, up + down, up + down)

    def _add_cuts(self, least: float) -> bool:
        """A tour with stops on both sides of a piece's border must cross it. Returns whether the LP broke that."""
        pieces = self.variables.pieces(self.model, None, least)
        if len(pieces) <= 1:
            return False
        visited, used = self.variables.visited, self.variables.used
        values = np.array([self.model.getSolVal(None, variable) for variable in visited])
        added = False
        for piece in pieces:
            inside = np.isin(np.arange(self.problem.size), piece)
            (here, here_value), (there, there_value) = (self._presence(side, values) for side in (inside, ~inside))
            within = quicksum(used[tail, head] for tail in piece for head in piece if (tail, head) in used)
            if self.model.getSolVal(None, within) > values[piece].sum() - (here_value + there_value - 1) + 0.01:
                self.model.addCons(within <= quicksum(visited[stop] for stop in piece) - (here + there - 1))
                added = True
        return added

    def _add_edge_cuts(self) -> bool:
        """No edge is used more than either of its ends."""
        variables, value = self.variables, partial(self.model.getSolVal, None)
        edges = [(ends, edge) for ends, edge in variables.used.items() if value(edge) > 0.01 and not variables.directed]
        over = [(edge, variables.visited[end]) for ends, edge in edges for end in ends]
        return bool([self.model.addCons(edge <= end) for edge, end in over if value(edge) > value(end) + 0.01])

    def _presence(self, side: Flags, values: Floats) -> tuple[Any, float]:
        """A term that is 1 only if the tour has a stop on this side, and its value in the LP."""
        if (self.problem.sets.count(side) == self.problem.sets.sizes).any():
            return 1, 1.0
        stop = int(np.where(side, values, -1).argmax())
        return self.variables.visited[stop], values[stop]


def solve(instance: Instance, settings: Settings) -> Result:
    return prove(instance, settings, partial(_branch_and_cut, settings.seed))


def _branch_and_cut(seed: int, problem: Problem, start: list[int], deadline: float) -> Answer:
    model: Any = Model()
    model.hideOutput()
    # From a good start SCIP is quicker without heuristics and restarts, and with two kinds of general cut at the root.
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParam("separating/zerohalf/freq", 0)
    model.setParam("separating/gomory/freq", 0)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setParam("presolving/maxrestarts", 0)
    # Edges halve the model, but cannot form a tour of two stops.
    variables = _formulate(model, problem, directed=not problem.symmetric or len(start) < 3)
    handler = _Subtours(problem, variables)
    last = -4_000_000  # after the linear rows, so that a solution is known to meet them
    model.includeConshdlr(handler, "subtours", "", enfopriority=last, chckpriority=last, sepafreq=1, needscons=False)
    model.setParam("misc/usesymmetry", 0)  # these two would reason from the rows so far as if they were all
    model.setParam("misc/allowstrongdualreds", False)
    model.setParam("randomization/randomseedshift", seed)

    solution = model.createSol()
    for tail, head in zip(start, start[1:] + start[:1], strict=True):
        model.setSolVal(solution, variables.visited[tail], 1)
        model.setSolVal(
            solution, variables.used[(tail, head) if variables.directed or tail < head else (head, tail)], 1
        )
    if problem.terms is not None:
        for variable, value in zip(
            variables.missed, problem.terms.missed(problem.visited(np.array(start))), strict=True
        ):
            model.setSolVal(solution, variable, value)
    model.addSol(solution)

    model.setParam("limits/time", seconds_until(deadline))
    model.optimize()
    if not model.getNSols():
        raise RuntimeError(f"SCIP lost the starting tour, and ended with status {model.getStatus()}")
    (tour,) = variables.pieces(model, model.getBestSol())
    return Answer(tour, model.getDualbound(), proven=model.getStatus() == "optimal")


def _formulate(model: Any, problem: Problem, *, directed: bool) -> _Variables:
    arcs = [(tail, head) for tail, head in usable_arcs(problem) if directed or tail < head]
    used = {arc: model.addVar(vtype="B") for arc in arcs}
    visited = [model.addVar(vtype="B") for _ in range(problem.size)]
    leaving: list[list[Any]] = [[] for _ in visited]
    entering: list[list[Any]] = [[] for _ in visited]
    for (tail, head), variable in used.items():
        leaving[tail].append(variable)
        entering[head].append(variable)
    for visit, out, into in zip(visited, leaving, entering, strict=True):
        if directed:
            model.addCons(quicksum(out) == visit)
            model.addCons(quicksum(into) == visit)
        else:
            model.addCons(quicksum(out + into) == 2 * visit)
    for members in problem.sets:
        visits = quicksum(visited[stop] for stop in members)
        model.addCons(visits == 1 if problem.exactly_one else visits >= 1)
    missed = [model.addVar(vtype="B") for _ in range(problem.nodes - problem.size)]
    length = quicksum(float(problem.costs[arc]) * variable for arc, variable in used.items())
    objective, rows = general_rows(problem, visited + missed, length, quicksum)
    model.setObjective(objective)
    for row in rows:
        model.addCons(row)
    return _Variables(visited, used, directed, missed)
