"""OR-Tools CP-SAT: one circuit, or several through the depot, in which a stop that is left out loops on itself."""

import math
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from benchmarks.peers.common import Answer, general_rows, prove, seconds_until, usable_arcs, whole_costs
from benchmarks.peers.common import warm_up as warm_up
from ctpmip._base.cycles import trace_tour
from ctpmip._base.errors import InputError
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
    depot = problem.depot if problem.fleet else None
    loops = [(stop, stop, ~variable) for stop, variable in enumerate(visited) if stop != depot]
    arcs = [*loops, *((tail, head, variable) for (tail, head), variable in used.items())]
    if problem.fleet:
        _limit_each_route(model, problem, used, start)
    (model.add_multiple_circuit if problem.fleet else model.add_circuit)(arcs)
    cover = model.add_exactly_one if problem.exactly_one else model.add_bool_or
    for members in problem.sets:
        cover([visited[stop] for stop in members])
    missed = [model.new_bool_var("") for _ in range(problem.nodes - problem.size)]
    length = cp_model.LinearExpr.weighted_sum(list(used.values()), [int(costs[arc]) for arc in used])
    objective, rows = (length, []) if problem.fleet else general_rows(problem, visited + missed, length, sum)
    for row in rows:
        model.add(row)
    model.minimize(objective)
    if problem.terms is not None:
        for variable, value in zip(missed, problem.terms.missed(problem.visited(np.array(start))), strict=True):
            model.add_hint(variable, bool(value))

    legs = set(zip(start, start[1:] + start[:1], strict=True))
    for stop, variable in enumerate(visited):
        model.add_hint(variable, stop in start)
    for arc, variable in used.items():
        model.add_hint(variable, arc in legs)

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

    tour = trace_tour((arc for arc, variable in used.items() if solver.boolean_value(variable)), True, depot)
    best = min(tour, start, key=lambda stops: problem.value(np.array(stops)))
    return Answer(best, solver.best_objective_bound / scale, proven=status == cp_model.OPTIMAL)


def _limit_each_route(
    model: cp_model.CpModel, problem: Problem, used: dict[tuple[int, int], Any], start: list[int]
) -> None:
    """A running total at each stop, from which CP-SAT derives its own cuts for routing."""
    terms = problem.terms
    if terms is None or problem.depot != 0 or len(terms.optional) or terms.times.max() > 1 or not problem.length_step:
        raise InputError("for several routes, CP-SAT takes whole costs, the first stop as the depot, and plain cover")
    model.add(sum(variable for (tail, _), variable in used.items() if tail == 0) <= problem.most_routes)
    for steps, limit in ((np.ones_like(problem.costs), terms.max_size), (problem.costs, terms.max_length)):
        if limit == math.inf:
            continue
        totals = [0, *(model.new_int_var(0, int(limit), "") for _ in range(1, problem.size))]
        for (tail, head), variable in used.items():
            reached = totals[tail] + int(steps[tail, head])
            model.add(reached <= (totals[head] if head else int(limit))).only_enforce_if(variable)
        hints = np.zeros(problem.size, int)
        for tail, head in pairwise(start):
            hints[head] = head and hints[tail] + int(steps[tail, head])
        for total, hint in zip(totals[1:], hints[1:].tolist(), strict=True):
            model.add_hint(total, hint)
