"""What the peers share: the problem as they get it, and the check of what they give back."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from ctpmip.heuristics import compile_kernels
from numpy.typing import NDArray

from benchmarks.prize import has_prizes, with_prize_row
from ctpmip._base.errors import InputError
from ctpmip._data import Instance
from ctpmip._data.checker import check_tour
from ctpmip._data.problem import Problem
from ctpmip._data.result import Result, route_fields
from ctpmip._solver.posing import pose
from ctpmip._solver.reduction import reduce
from ctpmip._solver.search.heuristic import make_search
from ctpmip._tasks.study.runs import Settings

PRECISION = 1e-7
"""The most, relative to its length, that rounding costs to whole numbers may take off a tour."""


@dataclass(frozen=True)
class Answer:
    """What an exact peer found. The tour is in positions of the problem."""

    tour: Sequence[int]
    bound: float
    proven: bool


def warm_up(progress: object) -> None:
    """Load the kernels of the reduction and the heuristic."""
    compile_kernels("fast")
    compile_kernels("ruled")
    compile_kernels("fleet")
    reduce(Instance.from_matrix(1 - np.eye(3), cover_sets=[[0], [1]]))


def prove(instance: Instance, settings: Settings, peer: Callable[[Problem, list[int], float], Answer]) -> Result:
    """Give a peer our reduced problem, our starting tour and a deadline, and charge it the time that those took.

    These are the first steps of `ctpmip.solve`, which cannot be used here: it loads highspy, and some releases of that
    clash with the HiGHS inside OR-Tools.
    """
    began, limit = time.perf_counter(), _limit(settings)
    reduced = reduce(instance, keep_stops=has_prizes(instance))
    problem = with_prize_row(reduced.problem, instance) if has_prizes(instance) else reduced.problem
    heuristic = make_search(problem, "fast", settings.seed)
    start = heuristic.run(heuristic.default_iterations, time_limit=limit / 3)
    if start is None or problem.value(start) == np.inf:
        raise InputError("an exact peer needs a starting tour, and the heuristic found none")
    seconds = {"heuristic": time.perf_counter() - began}
    answer = peer(problem, start.tolist(), began + limit)
    seconds["total"] = time.perf_counter() - began
    return replace(
        _checked(instance, problem, answer.tour, seconds),
        status="optimal" if answer.proven else "feasible",
        stop_reason="proof" if answer.proven else "time limit",
        bound=problem.objective(max(answer.bound, 0.0)),
        heuristic_length=problem.length(start),
        heuristic_objective=problem.objective(problem.value(start)),
        before=reduced.before,
        after=reduced.after,
    )


def search(instance: Instance, settings: Settings, peer: Callable[[Problem, int, float], list[int] | None]) -> Result:
    """Run a routing heuristic on a generalised TSP.

    It needs a depot and the problem has none, so each stop of the smallest set takes that role for a share of the time.
    """
    if not instance.exactly_one:
        raise InputError("the routing peers take only a generalised TSP")
    began = time.perf_counter()
    problem = pose(instance)
    depots = min(problem.sets, key=len).tolist()
    tours = [peer(problem, depot, _limit(settings) / len(depots)) for depot in depots]
    seconds = {"total": time.perf_counter() - began}
    if not any(tours):
        return Result(status="unknown", stop_reason="time limit", seconds=seconds)
    best = min(filter(None, tours), key=lambda tour: problem.length(np.array(tour)))
    return _checked(instance, problem, best, seconds)


def usable_arcs(problem: Problem) -> list[tuple[int, int]]:
    """All arcs but those inside a set that is visited exactly once."""
    return [(tail, head) for tail, head in np.argwhere(problem.legs()).tolist()]


def whole_costs(problem: Problem, length: float) -> tuple[NDArray[np.int64], float]:
    """Whole costs for a tour of about this length, and their scale. They are rounded down, so bounds stay valid."""
    costs = np.nan_to_num(problem.costs, posinf=0)
    scale = 1.0 if np.array_equal(costs, costs.round()) else problem.size / (PRECISION * length)
    return np.floor(costs * scale).astype(np.int64), scale


def general_rows(problem: Problem, nodes: list[Any], length: Any, total: Callable[..., Any]) -> tuple[Any, list[Any]]:
    """The objective and the further rows of the general form, in a peer's own variables and in whole numbers."""
    terms, side = problem.terms, problem.side
    if terms is None or side is None:
        return length, []
    sums, rows = [], []
    for line, lower, upper in zip(
        np.column_stack([side.nodes.toarray(), side.length]), side.lower, side.upper, strict=True
    ):
        scale = max(number.as_integer_ratio()[1] for number in line.tolist())
        if scale > (2**30 if sums else 1) or not problem.length_step:
            raise InputError("under rules, the peers take only whole numbers")
        sums.append(total(int(a * scale) * each for a, each in zip(line, [*nodes, length], strict=True) if a))
        rows += [sums[-1] >= math.ceil(lower * scale)] if lower > -np.inf else []
        rows += [sums[-1] <= math.floor(upper * scale)] if upper < np.inf else []
    for stops, wanted in zip(problem.sets, terms.times.tolist(), strict=True):
        rows += [total(nodes[stop] for stop in stops) >= wanted] if wanted > 1 else []
    for index, missed in zip(np.flatnonzero(~terms.direct), nodes[problem.size :], strict=True):
        times = int(terms.optional_times[index])
        rows.append(total(nodes[stop] for stop in terms.optional[index]) + times * missed >= times)
    return sums[0] + int(side.constant), rows


def seconds_until(deadline: float) -> float:
    return max(deadline - time.perf_counter(), 0.0)


def _limit(settings: Settings) -> float:
    if settings.time_limit is None:
        raise InputError("a peer needs a time limit")
    return settings.time_limit


def _checked(instance: Instance, problem: Problem, tour: Sequence[int], seconds: dict[str, float]) -> Result:
    routes = tuple(tuple(instance.stops.ids[stop] for stop in route) for route in problem.routes(np.array(tour)))
    verdict = check_tour(instance, *routes)
    if verdict.problems:
        raise RuntimeError(f"the peer's tour is invalid: {'; '.join(verdict.problems)}")
    if problem.value(np.array(tour)) == np.inf:
        raise RuntimeError("the peer's tour breaks a row")
    rules = instance.rules
    result = Result(status="feasible", stop_reason="time limit", seconds=seconds, rules=rules.stated(instance.stops))
    return replace(
        result, **route_fields(routes), length=verdict.length, objective=verdict.objective, sense=rules.sense
    )
