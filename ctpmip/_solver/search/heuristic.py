"""Chooses the heuristic for a problem, and tells it as much of the problem as it can use.

It need not be told all, since the run judges each tour that it offers.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ctpmip._base.arrays import Floats, Sets
from ctpmip._base.options import Search
from ctpmip._data.distances import Costs, Distances, is_symmetric
from ctpmip._data.problem import Problem
from ctpmip._data.side import Side
from ctpmip.heuristics import FastSearch, PaperSearch
from ctpmip.heuristics.fleet import FleetSearch
from ctpmip.heuristics.goal import Aims
from ctpmip.heuristics.ruled import RuledSearch

Guided = FastSearch | RuledSearch | FleetSearch
"""The searches that can follow the LP."""


def make_search(problem: Problem, search: Search, seed: int) -> Guided | PaperSearch:
    if search == "fast" or is_ruled(problem):
        return make_guided(problem, seed)
    costs, sets = np.asarray(_linked(problem)[0]), problem.sets
    return PaperSearch(costs, sets.start, sets.members, exactly_one=problem.exactly_one, seed=seed)


def is_ruled(problem: Problem) -> bool:
    return problem.terms is not None and bool(problem.terms.selective or problem.terms.own or problem.fleet)


def make_guided(problem: Problem, seed: int) -> Guided:
    costs, surcharge = _linked(problem)
    if (terms := problem.terms) is None or not is_ruled(problem):
        return FastSearch(costs, problem.sets.start, problem.sets.members, exactly_one=problem.exactly_one, seed=seed)
    # Where no set may be visited twice, the search must not see the one that only asks for some stop.
    firm = np.flatnonzero((problem.sets.sizes == 1) | (not terms.at_most_once))
    sets = problem.sets.take(firm).joined(terms.optional)
    aims = Aims(
        times=np.append(terms.times[firm], terms.optional_times),
        weights=np.append(np.full(len(firm), math.inf), terms.weights),
        length_price=terms.length_price,
        weight_price=terms.weight_price,
        most_lost=terms.most_lost - terms.lost,
        max_length=terms.max_length,
        max_size=terms.max_size,
        surcharge=surcharge,
    )
    once = problem.exactly_one or terms.at_most_once
    if problem.fleet and (depot := problem.depot) is not None:
        arrays = np.asarray(costs), sets.start, sets.members
        return FleetSearch(*arrays, aims, depot, problem.most_routes, exactly_one=once, seed=seed)
    if terms.own is not None and not once:
        costs, sets, aims = _with_own_rows(np.asarray(costs), sets, aims, terms.own)
    return RuledSearch(costs, sets.start, sets.members, aims, exactly_one=once, seed=seed)


def _linked(problem: Problem) -> tuple[Costs, float]:
    """Costs under which a good tour has the edge to a path's fixed end, and what they then add to its length.

    The terminal's other edges get a surcharge. A tour without the link pays it twice, which one 2-opt move saves.
    """
    if problem.link is None or not is_symmetric(problem.travel):
        return problem.costs, 0.0
    costs, (fixed, terminal) = problem.costs, problem.link
    others = ~problem.visited(np.array([fixed, terminal]))
    if isinstance(costs, Distances):
        assert costs.last is not None
        return replace(costs, last=costs.last + 2 * costs.longest * others), 2 * costs.longest
    costs = costs.copy()
    surcharge = 2 * float(costs.max(where=np.isfinite(costs), initial=0.0)) or 1.0
    costs[terminal, others] += surcharge
    costs[others, terminal] += surcharge
    return costs, surcharge


def _with_own_rows(costs: Floats, sets: Sets, aims: Aims, own: Side) -> tuple[Floats, Sets, Aims]:
    """Read a user's terms in y as rules, where they are like one: fees, prizes, a least sum, a most number of stops."""
    size = len(costs)
    rows = own.nodes.tocsr()
    only_y = (np.diff(own.edges.tocsr().indptr) == 0) & (np.diff(rows[:, size:].indptr) == 0)
    on_y = rows[[0], :size].toarray()[0]
    prizes = np.zeros(size)
    if aims.length_price:
        fees = on_y.clip(0) / aims.length_price
        costs = costs + (fees[:, None] + fees) / 2
    if (on_y < 0).any() and aims.most_lost == math.inf:
        prizes = -on_y.clip(max=0) / (aims.weight_price or 1.0)
        aims = replace(aims, weight_price=aims.weight_price or 1.0)
    for row in np.flatnonzero(only_y[1:]) + 1:
        line = rows[[row], :size].toarray()[0]
        stops = np.flatnonzero(line)
        if not len(stops) or (line < 0).any():
            continue
        alike = np.ptp(line[stops]) == 0
        if own.upper[row] < line[stops].min():
            costs = np.where(np.isin(np.arange(size), stops)[:, None] & ~np.eye(size, dtype=bool), np.inf, costs)
            costs[:, stops] = costs[stops].T
        elif alike and len(stops) == size:
            aims = replace(aims, max_size=min(aims.max_size, own.upper[row] / line[0] + 1e-9))
        if not 0 < own.lower[row] <= line.sum():
            continue
        if alike:
            sets = sets.joined(Sets.of([stops]))
            times = max(math.ceil(own.lower[row] / line[stops[0]] - 1e-9), 1)
            aims = replace(aims, times=np.append(aims.times, times), weights=np.append(aims.weights, math.inf))
        elif not prizes.any() and np.isinf(aims.weights).all():
            prizes, aims = line, replace(aims, most_lost=line.sum() * (1 + 1e-12) - own.lower[row])
    stops = np.flatnonzero(prizes)
    times, weights = np.append(aims.times, np.ones(len(stops), np.int64)), np.append(aims.weights, prizes[stops])
    if not (aims.length_price or aims.weight_price):
        aims = replace(aims, length_price=1.0)
    return costs, sets.joined(Sets.of(stops[:, None])), replace(aims, times=times, weights=weights)
