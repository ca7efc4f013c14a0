"""PyVRP: one vehicle, and a required group of mutually exclusive clients for each set."""

from functools import partial
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.peers.common import search, whole_costs
from ctpmip._data import Instance
from ctpmip._data.problem import Problem
from ctpmip._data.result import Result
from ctpmip._tasks.study.runs import Settings

PACKAGES = ("pyvrp",)


def warm_up(progress: object) -> None:
    """The import has loaded everything."""


def solve(instance: Instance, settings: Settings) -> Result:
    return search(instance, settings, partial(_route, settings.seed))


def _route(seed: int, problem: Problem, depot: int, seconds: float) -> list[int] | None:
    costs: Any = whole_costs(problem, problem.costs.max())[0]  # the stubs of PyVRP fit no real array
    clients: list[pyvrp.Client] = []
    groups: list[pyvrp.ClientGroup] = []
    for members in problem.sets:
        if depot not in members:
            clients += [pyvrp.Client(stop, required=False, group=len(groups)) for stop in members.tolist()]
            groups.append(pyvrp.ClientGroup(list(range(len(clients) - len(members), len(clients)))))
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(problem.size)],  # the search reads only the matrices
        clients=clients,
        depots=[pyvrp.Depot(depot)],
        vehicle_types=[pyvrp.VehicleType(1)],
        distance_matrices=[costs],
        duration_matrices=[np.zeros_like(costs)],
        groups=groups,
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False).best
    if not best.is_feasible():
        return None
    return [depot, *(clients[activity.idx].location for activity in best.routes()[0] if activity.is_client())]
