"""OR-Tools CP-SAT: one circuit, in which a stop that is left out loops on itself."""

from functools import partial

import numpy as np
from ortools.sat.python import cp_model

from benchmarks.peers.common import Answer, general_rows, prove, seconds_until, usable_arcs, whole_costs
from benchmarks.peers.common import warm_up as warm_up
from ctpmip._data import Instance
from ctpmip._data.problem import Problem
from ctpmip._data.result import Result
from ctpmip._tasks.study.runs import Settings

PACKAGES = ("ortools",)


def solve(instance: Instance, settings: Settings) -> Result:
    return prove(instance, settings, partial(_circuit, settings))


def _circuit(settings: Settings, problem: Problem, start: list[int], deadline: float) -> Answer:
    costs, scale = whole_costs(problem, problem.length(np.array(start)))
    model = cp_model.CpModel()
    visited = [model.new_bool_var("") for _ in range(problem.size)]
    used = {arc: model.new_bool_var("") for arc in usable_arcs(problem)}
    loops = [(stop, stop, ~variable) for stop, variable in enumerate(visited)]
    model.add_circuit([*loops, *((tail, head, variable) for (tail, head), variable in used.items())])
    cover = model.add_exactly_one if problem.exactly_one else model.add_bool_or
    for members in problem.sets:
        cover([visited[stop] for stop in members])
    missed = [model.new_bool_var("") for _ in range(problem.nodes - problem.size)]
    length = cp_model.LinearExpr.weighted_sum(list(used.values()), [int(costs[arc]) for arc in used])
    objective, rows = general_rows(problem, visited + missed, length, sum)
    for row in rows:
        model.add(row)
    model.minimize(objective)
    if problem.terms is not None:
        for variable, value in zip(missed, problem.terms.missed(problem.visited(np.array(start))), strict=True):
            model.add_hint(variable, bool(value))

    successor = dict(zip(start, start[1:] + start[:1], strict=True))
    for stop, variable in enumerate(visited):
        model.add_hint(variable, stop in successor)
    for (tail, head), variable in used.items():
        model.add_hint(variable, successor.get(tail) == head)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = settings.threads
    if settings.threads < 8:  # so few workers would otherwise leave out the one whose LP has the circuit's cuts
        solver.parameters.subsolvers.append("max_lp")
    solver.parameters.random_seed = settings.seed
    solver.parameters.max_time_in_seconds = seconds_until(deadline)
    status = solver.solve(model)
    if status == cp_model.UNKNOWN:  # the time ran out in presolve
        return Answer(start, 0.0, proven=False)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise RuntimeError(f"CP-SAT ended with status {solver.status_name(status)}")

    successor = dict(arc for arc, variable in used.items() if solver.boolean_value(variable))
    tour = [min(successor)]
    while successor[tour[-1]] != tour[0]:
        tour.append(successor[tour[-1]])
    best = min(tour, start, key=lambda stops: problem.value(np.array(stops)))
    return Answer(best, solver.best_objective_bound / scale, proven=status == cp_model.OPTIMAL)
