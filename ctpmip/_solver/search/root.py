"""The root bound, which `flow` and `cut` share: approximate rounds first, then exact ones where they are affordable."""

from __future__ import annotations

import math

import numpy as np

from ctpmip._data.distances import Distances
from ctpmip._solver.cuts.separation import Separator
from ctpmip._solver.lp.cut import border_of, cover_cut
from ctpmip._solver.lp.elimination import Eliminator
from ctpmip._solver.lp.first_order import FirstOrder
from ctpmip._solver.lp.highs import Simplex
from ctpmip._solver.lp.relaxation import Relaxation
from ctpmip._solver.lp.routes import RouteRelaxation
from ctpmip._solver.run import Run
from ctpmip._solver.search.cutting import Cutter, Solved
from ctpmip._solver.search.improver import Improver
from ctpmip._solver.search.tailing import Patience

APPROXIMATE_FROM = 60  # optional stops; with fewer, few cuts are needed and the simplex method is quick from the start
_APPROXIMATE_ROWS_FROM = 1000  # stops and columns, where there are further rows, whose duals it is slow to settle
_APPROXIMATE_EDGES_FROM = 600  # that are left for the tree
_SIMPLEX_UP_TO = 300  # stops left after approximate rounds; with more, a simplex round costs tens of approximate ones
_HUGE = 2000  # stops. A branch then gains less than a round of cuts, which works everywhere at once
_WIDE_GAP = 0.003  # of the tour's value
_NEIGHBOURS = 8
_PATIENCE = Patience(rounds=6, share=0.02, lag=0.1)  # with the simplex method


def first_lp(run: Run, improver: Improver, seed: int = 0) -> Cutter:
    problem = run.problem
    approximate = (~problem.required).sum() >= APPROXIMATE_FROM and _can_approximate(run)
    lp = Relaxation(run, FirstOrder(run) if approximate else Simplex(run))
    cutter = Cutter(lp, Separator(lp, np.random.default_rng(seed)), improver)
    _add_nearest_edges(lp)
    lp.add_tour_edges()
    if problem.exactly_one:
        lp.set_limits({cover_cut(members.tolist()): (2.0, 2.0) for members in problem.sets if len(members) > 1})
    if problem.link is not None:  # both its ends are visited, so two crossings leave one for the edge between them
        lp.set_limits({**lp.limits, border_of(problem.link): (0.0, 2.0)})
    lp.add_cuts(cutter.separator.first_cuts())
    return cutter


def solve_root(cutter: Cutter, *, prune: bool = True, for_tree: bool = False, patience: Patience = _PATIENCE) -> None:
    """Raise the run's bound as far as cuts pay. With `prune`, eliminate what no better tour uses."""
    lp, run, improver = cutter.lp, cutter.lp.run, cutter.improver
    eliminate = Eliminator(lp, enabled=prune)

    def tighten(patience: Patience) -> Solved | None:
        bound, solved = cutter.tighten(run.bound, patience, at_root=eliminate.now_and_then)
        run.prove(bound)
        if solved is not None:
            improver.follow(solved.point, bound, insist=True)
            eliminate.now(solved.solution, solved.prices.bound)
        return None if run.over() else solved

    rough = Patience(rounds=3, share=0.05 if lp.size < _HUGE else 0.005, lag=0.1)
    solved = None if lp.engine.exact else tighten(rough)
    if solved is not None and lp.alive.sum() <= _SIMPLEX_UP_TO and not (for_tree and suits_first_order(lp)):
        _hand_to_simplex(cutter, solved)
    if lp.engine.exact:
        tighten(patience)
    if run.proven:
        eliminate.everything()


def suits_first_order(lp: Relaxation) -> bool:
    """Whether the tree should start on it: its nodes are many times cheaper, but its bounds are rough."""
    run = lp.run
    if isinstance(lp, RouteRelaxation):
        return False
    large = (lp.alive & ~lp.problem.required).sum() >= APPROXIMATE_FROM and lp.edges_left >= _APPROXIMATE_EDGES_FROM
    return bool(large and _can_approximate(run) and run.cutoff - run.bound > _WIDE_GAP * run.ceiling)


def _can_approximate(run: Run) -> bool:
    """The first-order method cannot tell that an LP is infeasible, so it needs a tour to start from."""
    problem = run.problem
    rows_settle = problem.side is None or len(problem.side.lower) == 1 or problem.nodes >= _APPROXIMATE_ROWS_FROM
    return run.tour is not None and len(run.tour) > 2 and rows_settle


def _add_nearest_edges(lp: Relaxation) -> None:
    costs, count = lp.problem.costs, min(_NEIGHBOURS, lp.size - 1)
    tails = np.repeat(np.arange(lp.size), count)
    if isinstance(costs, Distances):
        heads = costs.nearest(count).ravel()
        usable = lp.problem.are_legs(tails, heads)
    else:
        costs = np.where(lp.problem.legs(), costs, np.inf)
        heads = np.argpartition(costs, count, axis=1)[:, :count].ravel()
        usable = np.isfinite(costs[tails, heads])
    lp.add_edges(tails[usable], heads[usable])


def _hand_to_simplex(cutter: Cutter, solved: Solved) -> None:
    """The simplex method gets the cuts in use, and the edges that are in use or nearly worth it."""
    lp = cutter.lp
    near = lp.price(solved.solution, 0.1 * lp.typical_leg)
    columns, rows = lp.engine.state()
    cutter.retire(rows[lp.fixed_rows :] == 0, 1)
    lp.keep_edges((columns[lp.nodes :] != 0) | lp.among(near.tails, near.heads))
    lp.add_priced_edges(near, math.inf)
    lp.add_tour_edges()
    lp.switch(Simplex(lp.run))
