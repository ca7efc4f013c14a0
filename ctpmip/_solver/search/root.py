"""The root bound, which `flow` and `cut` share: approximate rounds first, then exact ones where they are affordable."""

from __future__ import annotations

import math

import numpy as np

from ctpmip._base.arrays import Flags
from ctpmip._solver.cuts.separation import Separator
from ctpmip._solver.lp.cut import border_of, cover_cut
from ctpmip._solver.lp.elimination import Eliminator
from ctpmip._solver.lp.engine import Engine
from ctpmip._solver.lp.highs import Simplex
from ctpmip._solver.lp.relaxation import Relaxation
from ctpmip._solver.run import Run
from ctpmip._solver.search.cutting import Cutter, Solved
from ctpmip._solver.search.improver import Improver
from ctpmip._solver.search.tailing import Patience

_APPROXIMATE_FROM = 60  # optional stops; with fewer, few cuts are needed and the simplex method is quick from the start
_APPROXIMATE_ROWS_FROM = 1000  # stops and columns, where there are further rows, whose duals it is slow to settle
_SIMPLEX_UP_TO = 300  # stops left after approximate rounds; with more, a simplex round costs tens of approximate ones
_NEIGHBOURS = 8


def solve_root(run: Run, improver: Improver, seed: int = 0, *, prune: bool = True) -> Cutter:
    """Raise the run's bound as far as cuts pay. With `prune`, eliminate what no better tour uses."""
    problem = run.problem
    # The approximate method cannot tell that an LP is infeasible, so it needs a tour to start from.
    approximate = may_approximate(problem.required) and run.tour is not None and len(run.tour) > 2
    approximate &= problem.side is None or len(problem.side.lower) == 1 or problem.nodes >= _APPROXIMATE_ROWS_FROM
    lp = Relaxation(run, _first_order(run) if approximate else Simplex(run))
    cutter = Cutter(lp, Separator(lp, np.random.default_rng(seed)), improver)
    eliminate = Eliminator(lp, enabled=prune)

    _add_nearest_edges(lp)
    lp.add_tour_edges()
    if problem.exactly_one:
        lp.set_limits({cover_cut(members.tolist()): (2.0, 2.0) for members in problem.sets if len(members) > 1})
    if problem.link is not None:  # both its ends are visited, so two crossings leave one for the edge between them
        lp.set_limits({**lp.limits, border_of(problem.link): (0.0, 2.0)})
    lp.add_cuts(cutter.separator.first_cuts())

    def tighten(patience: Patience) -> Solved | None:
        bound, solved = cutter.tighten(run.bound, patience, at_root=eliminate.now_and_then)
        run.prove(bound)
        if solved is not None:
            improver.follow(solved.point, insist=True)
            eliminate.now(solved.solution, solved.prices.bound)
        return None if run.over() else solved

    solved = tighten(Patience(rounds=3, share=0.05, lag=0.1)) if approximate else None
    if solved is not None and lp.alive.sum() <= _SIMPLEX_UP_TO:
        _hand_to_simplex(cutter, solved)
    if lp.engine.exact:
        tighten(Patience(rounds=6, share=0.05, lag=0.1))
    if run.proven:
        eliminate.everything()
    return cutter


def may_approximate(required: Flags) -> bool:
    return bool((~required).sum() >= _APPROXIMATE_FROM)


def _first_order(run: Run) -> Engine:
    from ctpmip._solver.lp.first_order import FirstOrder  # it needs SciPy, which small instances do without

    return FirstOrder(run)


def _add_nearest_edges(lp: Relaxation) -> None:
    costs = np.where(lp.problem.legs(), lp.problem.costs, np.inf)
    count = min(_NEIGHBOURS, lp.size - 1)
    tails = np.repeat(np.arange(lp.size), count)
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
