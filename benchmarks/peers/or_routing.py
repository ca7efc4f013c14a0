"""OR-Tools routing: a disjunction for each set, and guided local search."""

from datetime import timedelta

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2  # type: ignore[import-untyped]

from benchmarks.peers.common import search, whole_costs
from ctpmip._data import Instance
from ctpmip._data.problem import Problem
from ctpmip._data.result import Result
from ctpmip._tasks.study.runs import Settings

PACKAGES = ("ortools",)


def warm_up(progress: object) -> None:
    """The import has loaded everything."""


def solve(instance: Instance, settings: Settings) -> Result:
    return search(instance, settings, _route)


def _route(problem: Problem, depot: int, seconds: float) -> list[int] | None:
    costs, _ = whole_costs(problem, problem.costs.max())
    others = [members.tolist() for members in problem.sets if depot not in members]
    stops = [depot, *(stop for members in others for stop in members)]
    manager = pywrapcp.RoutingIndexManager(len(stops), 1, 0)
    routing = pywrapcp.RoutingModel(manager)
    routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(costs[np.ix_(stops, stops)].tolist()))
    index_of = {stop: manager.NodeToIndex(node) for node, stop in enumerate(stops)}
    for members in others:
        routing.AddDisjunction([index_of[stop] for stop in members])  # with no penalty, exactly one is visited

    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromTimedelta(timedelta(seconds=seconds))
    solution = routing.SolveWithParameters(parameters)
    if solution is None:
        return None
    tour, index = [], routing.Start(0)
    while not routing.IsEnd(index):
        tour.append(stops[manager.IndexToNode(index)])
        index = solution.Value(routing.NextVar(index))
    return tour
