"""From a finished run to its result. Every tour passes the checker here, and the status follows from it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ctpmip._base.options import SearchOptions, SolveOptions
from ctpmip._data import Instance
from ctpmip._data.checker import Verdict, check_tour
from ctpmip._data.result import Result, Routes, Status, StopReason, route_fields
from ctpmip._solver.infeasibility import NO_ROUTE, NO_ROUTES, NO_TOUR
from ctpmip._solver.reduction import Reduced
from ctpmip._solver.run import Run, RunState
from ctpmip._solver.unreachable import is_sharp

TOO_COARSE = (
    "The model's figures differ too much in size, or too little, for the solver's tolerances to tell the best route "
    "from this one. The bound allows for them."
)


def checked_tour(instance: Instance, run: Run, earlier: Verdict | None = None) -> Verdict | None:
    """The run's best tour, as the independent checker sees it. An `earlier` verdict on the same tour still holds."""
    if run.tour is None:
        return None
    routes = run.problem.routes(run.tour)
    if earlier is not None and earlier.routes == routes:
        return earlier
    verdict = check_tour(instance, *([instance.stops.ids[stop] for stop in route] for route in routes))
    if verdict.problems:
        raise RuntimeError(f"a bug in ctpmip gave an invalid tour: {verdict.problems[0]}")
    if run.problem.own is not None:  # the user's objective, and their rows, may tell one direction from the other
        firsts = [
            stops.index(instance.depot) if instance._closed and instance.depot is not None else 0 for stops in routes
        ]
        routes = tuple(stops[first:] + stops[:first] for stops, first in zip(routes, firsts, strict=True))
        return replace(verdict, routes=routes, objective=run.objective(run.value), one_way=True)
    return verdict


def with_tours(result: Result, instance: Instance, best: Verdict | None, warm_start: Verdict | None) -> Result:
    # The user's start may be the better, by way of stops that the paper's reduction removed.
    sign = -1 if result.sense == "max" else 1
    best = min(filter(None, (best, warm_start)), key=lambda verdict: sign * (verdict.objective or 0.0), default=None)
    if best is not None:
        figures: dict[str, Any] = {
            "length": best.length,
            "objective": best.objective,
            "covered_weight": best.covered_weight,
        }
        result = replace(result, status="feasible", **route_fields(_canonical(instance, best)), **figures)
    if warm_start is not None:
        figures = {"heuristic_length": warm_start.length, "heuristic_objective": warm_start.objective}
        result = replace(result, **route_fields(_canonical(instance, warm_start), "heuristic_"), **figures)
    return result


def conclude(result: Result, run: Run, reduced: Reduced, options: SearchOptions) -> Result:
    """Add the bound, and derive the status from it and the checked tour."""
    exact = isinstance(options, SolveOptions)
    messages = list(run.messages)
    status: Status = result.status
    reason = stop_reason(run) if exact or run.clock.interrupted else _heuristics_reason(run)
    bound = None
    if exact and not reduced.exact:
        reason = "reduced graph solved" if reason == "proof" else reason
        messages.append(
            "The paper's reduction removed stops that may shorten a tour, so no bound holds for the whole instance. "
            "The safe reduction keeps them."
        )
    elif exact and run.proven and not is_sharp(run):
        reason = reason if reason != "proof" else "time limit" if run.clock.expired() else "tolerance"
        bound = run.objective_bound
        messages += [TOO_COARSE] * (reason == "tolerance")
    elif exact and run.proven:
        status, bound = ("infeasible", None) if not result.routes else ("optimal", result.objective)
        messages += [NO_ROUTES if run.problem.fleet else NO_ROUTE if result.rules else NO_TOUR] * (not result.routes)
    elif exact:
        bound = run.objective_bound
    return replace(
        result,
        status=status,
        stop_reason=reason,
        closed_by=run.stage if status in ("optimal", "infeasible") else None,
        bound=bound,
        seconds=run.clock.seconds(),
        before=reduced.before,
        after=reduced.after,
        messages=(*messages, *result.messages),
        counts=dict(run.counts),
        history=tuple(run.history),
    )


def _canonical(instance: Instance, verdict: Verdict) -> Routes:
    """Ids, with the routes in the order of their first stops."""
    turns = instance._closed and not verdict.one_way
    routes = sorted(_turned(instance, list(route)) if turns else list(route) for route in verdict.routes)
    return tuple(tuple(instance.stops.ids[stop] for stop in route) for route in routes)


def _turned(instance: Instance, stops: list[int]) -> list[int]:
    """From the depot or else the earliest stop; towards its earlier neighbour if either way costs the same."""
    first = stops.index(min(stops) if instance.depot is None else instance.depot)
    stops = stops[first:] + stops[:first]
    following, costs = stops[1:] + stops[:1], instance._costs
    if stops[-1] < following[0] and np.array_equal(costs[stops, following], costs[following, stops]):
        stops[1:] = stops[:0:-1]
    return stops


def stop_reason(run: RunState) -> StopReason:
    """Why an exact method ended."""
    if run.clock.interrupted:
        return "interrupt"
    if run.proven:
        return "proof"
    if run.gap_reached:
        return "gap reached"
    return "time limit" if run.clock.expired() and not run.failed else "solver fault"


def _heuristics_reason(run: Run) -> StopReason:
    return "time limit" if run.clock.expired() else "iteration limit"
