"""The root for several short routes, with a column for each route. For long ones, the LP on edges does better."""

from __future__ import annotations

import math

import numpy as np

from ctpmip._solver.cuts.demands import Demands
from ctpmip._solver.cuts.separation import Separator
from ctpmip._solver.lp.routes import RouteRelaxation
from ctpmip._solver.run import Run
from ctpmip._solver.search.cutting import Cutter
from ctpmip._solver.search.tailing import Patience

LONGEST_ROUTE = 12  # stops, with the depot. Beyond this, pricing costs more than its bound gains
_MOST_STOPS, _MOST_SETS = 400, 1000


def suits_routes(run: Run) -> bool:
    problem, terms = run.problem, run.problem.fleet
    if terms is None or min(terms.max_size, terms.max_length) == math.inf:
        return False
    longest = problem.size / problem.most_routes if run.tour is None else max(map(len, problem.parts(run.tour)))
    small = problem.size <= _MOST_STOPS and len(problem.sets) + len(terms.optional) <= _MOST_SETS
    return small and min(longest, terms.max_size) <= LONGEST_ROUTE


def root_on_routes(edges: Cutter, seed: int) -> Cutter | None:
    """The same problem on routes, with its root solved. None if the labels were too many to give a bound."""
    run, alive = edges.lp.run, edges.lp.alive
    lp = RouteRelaxation(run, Demands(run.problem, alive).borders())
    lp.keep_stops(alive)
    lp.candidates = edges.lp.candidates
    lp.set_limits(edges.lp.limits)
    routes = Cutter(lp, Separator(lp, np.random.default_rng(seed)), edges.improver)
    bound, solved = routes.tighten(run.bound, Patience(rounds=4, share=0.02, lag=0.1), at_root=lambda *_: None)
    run.prove(bound)
    if solved is not None:
        routes.improver.follow(solved.point, bound, insist=True)
    return None if lp.overwhelmed else routes
