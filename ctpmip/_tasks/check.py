"""Judge someone else's tour against the optimum."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from typing import Any

from ctpmip._base.options import Method, Reduction, Search, SolveOptions
from ctpmip._data import Id, Instance, require_instance
from ctpmip._data.checker import check_tour
from ctpmip._data.distances import is_symmetric
from ctpmip._data.result import Interrupted, Progress, Result, Routes, Tour, as_routes, route_fields
from ctpmip._inputs import written_tour
from ctpmip._tasks.solve import solve

Edge = tuple[Id, Id]


@dataclass(frozen=True, kw_only=True)
class Judgement(Result):
    """A result with the user's tour in the heuristic's place, and what is wrong or different about that tour.

    The tour's gap to the optimum lies between `heuristic_gap` and `heuristic_gap_max`.
    """

    problems: tuple[str, ...] = ()
    extra_stops: tuple[Id, ...] = ()  # extra: in the user's tour alone; missing: in the best tour alone
    missing_stops: tuple[Id, ...] = ()
    extra_edges: tuple[Edge, ...] = ()
    missing_edges: tuple[Edge, ...] = ()

    @property
    def valid(self) -> bool:
        return not self.problems

    def to_dict(self) -> dict[str, Any]:
        """The JSON object that ``check --json`` prints."""
        return super().to_dict() | {
            "valid": self.valid,
            "problems": list(self.problems),
            "extra_stops": list(self.extra_stops),
            "missing_stops": list(self.missing_stops),
            "extra_edges": [list(edge) for edge in self.extra_edges],
            "missing_edges": [list(edge) for edge in self.missing_edges],
        }


def check(
    instance: Instance,
    tour: Tour | str | os.PathLike[str],
    *,
    method: Method = "auto",
    search: Search = "fast",
    reduction: Reduction = "safe",
    time_limit: float | None = None,
    gap: float = 0.0,
    seed: int = 0,
    threads: int = 1,
    solver: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Judgement:
    """Is this tour valid, and how far from optimal? `tour` is ids, a list of routes, a result, or a file's path.

    An invalid tour gets every reason in `problems`, and nothing is solved. The options are those of `solve`.
    """
    options = SolveOptions.of(locals())
    require_instance(instance)
    if isinstance(tour, str | os.PathLike):
        tour, how = written_tour(tour).among(instance)
        instance = instance._with(warnings=(*how, *instance.warnings)) if how else instance
    routes = as_routes(tour, instance)
    verdict = check_tour(instance, *routes)
    if verdict.problems:
        return Judgement(
            status="unknown",
            stop_reason="invalid tour",
            **route_fields(routes, "heuristic_"),
            heuristic_length=verdict.length,
            heuristic_objective=verdict.objective,
            sense=instance.rules.sense,
            rules=instance.rules.stated(instance.stops),
            total_weight=math.fsum(instance._weights.tolist()),
            seconds={"total": 0.0},
            messages=(*(f"Your tour is invalid: {problem}." for problem in verdict.problems), *instance.warnings),
            options={"start": True},
            problems=verdict.problems,
            instance=instance,
        )
    try:
        result = solve(instance, start=routes, progress=progress, **options.keywords())
    except Interrupted as stop:
        raise Interrupted(_compared(instance, stop.result)) from None
    return _compared(instance, result)


def _compared(instance: Instance, result: Result) -> Judgement:
    """Say where the start of a run differs from its best tour."""
    if (given := result.heuristic_routes) and result.heuristic_objective == result.objective:  # as good, and so kept
        covered = check_tour(instance, *given).covered_weight
        result = replace(result, **route_fields(given), length=result.heuristic_length, covered_weight=covered)
    best = result.routes
    symmetric = is_symmetric(instance._costs)
    return Judgement(
        **vars(result),
        extra_stops=_stops_only_in(given, best),
        missing_stops=_stops_only_in(best, given),
        extra_edges=_edges_only_in(given, best, symmetric, instance._closed),
        missing_edges=_edges_only_in(best, given, symmetric, instance._closed),
    )


def _stops_only_in(routes: Routes, others: Routes) -> tuple[Id, ...]:
    shared = set(chain(*others))
    return tuple(stop for stop in chain(*routes) if stop not in shared)


def _edges_only_in(routes: Routes, others: Routes, symmetric: bool, closed: bool) -> tuple[Edge, ...]:
    shared = set(_edges(others, closed))
    shared |= {(head, tail) for tail, head in shared if symmetric}
    return tuple(edge for edge in _edges(routes, closed) if edge not in shared)


def _edges(routes: Routes, closed: bool) -> list[Edge]:
    return [edge for route in routes if len(route) > 1 for edge in pairwise(route + route[:1] * closed)]
