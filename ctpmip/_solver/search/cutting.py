"""The cutting-plane loop, which raises the bound at the root and at each node of the tree."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ctpmip._base.arrays import Flags, Indices
from ctpmip._data.problem import Problem
from ctpmip._solver.cuts.limits import other_routes_cut
from ctpmip._solver.cuts.separation import Separator
from ctpmip._solver.lp.cut import Cut, cycle_cut
from ctpmip._solver.lp.engine import Solution
from ctpmip._solver.lp.point import Point
from ctpmip._solver.lp.pricing import Prices
from ctpmip._solver.lp.relaxation import Relaxation
from ctpmip._solver.run import SolverFault
from ctpmip._solver.search.improver import Improver
from ctpmip._solver.search.tailing import Patience, Trend

_DUAL_TOLERANCE = 1e-7  # HiGHS's own, in scaled costs
# Approximate duals wander, so edges enter, and stay, at reduced costs of up to these shares of a typical leg.
ENTER_BELOW, STAY_BELOW = 0.02, 0.15


@dataclass(frozen=True)
class Solved:
    """The LP's last solution, with the bound that its own duals give."""

    solution: Solution
    point: Point
    prices: Prices


@dataclass(frozen=True)
class Cutter:
    """The LP, with all that changes it from one round to the next."""

    lp: Relaxation
    separator: Separator
    improver: Improver

    def tighten(
        self, bound: float, patience: Patience, at_root: Callable[[Solution, float], None] | None = None
    ) -> tuple[float, Solved | None]:
        """Add cuts and edges until none is found, or the bound tails off, passes the cutoff or is out of time.

        Returns the bound and, in the first two cases, the solution at which the LP stands. `at_root` gets each round's
        duals and their bound, where these hold for the whole problem.
        """
        lp, run, exact = self.lp, self.lp.run, self.lp.engine.exact
        trend = Trend(patience, exact)
        stop_at_cutoff = at_root is None
        while bound <= run.cutoff and not run.over() and (solution := lp.solve(stop_at_cutoff)) is not None:
            run.counts["rounds"] += 1
            enter_below = -_DUAL_TOLERANCE / lp.scale if exact else ENTER_BELOW * lp.typical_leg
            prices = lp.price(solution, 0.0 if exact else STAY_BELOW * lp.typical_leg)
            if solution.infeasible:
                if prices.bound > 0:
                    lp.notes.raised(prices.step)
                    return math.inf, None
                if not lp.add_priced_edges(prices, 0.0):
                    raise SolverFault("HiGHS called an LP infeasible, and its proof does not hold")
                continue
            if prices.bound > bound:
                bound = prices.bound
                lp.notes.raised(prices.step)
            if at_root is not None:
                run.prove(bound)
            if solution.values is None:  # HiGHS saw the cutoff, which edges outside the LP, or rounding, may undercut
                stop_at_cutoff = bound > run.cutoff or lp.add_priced_edges(prices, enter_below) > 0
                continue

            point = lp.point(solution.values)
            self.seek_tours(point, bound)
            if bound > run.cutoff:
                break
            value = lp.estimate(solution)
            missing = (prices.edges < enter_below) & ~lp.holds(prices.tails, prices.heads)
            # With no edge missing, an exact LP's bound lags only by its tolerance, which may be all the gap there is.
            blunt = exact and not missing.any() and value - bound > 0.1 * (run.cutoff - bound)
            if lp.coarse or (blunt and lp.sharpen()):
                trend = Trend(patience, exact)
                continue
            trend.record(value, prices.bound, run.ceiling)
            # An exact point with whole values leaves nothing to branch on, so it must be cut off.
            if trend.tailed_off and not (exact and point.integral):
                return bound, Solved(solution, point, prices)
            cuts = lp.lacking(self.separator.separate(point, solution.values))
            if exact and not cuts and not missing.any() and point.integral and run.problem.terms is not None:
                # The run has judged this tour, so it is no better one. It breaks a row by less than the LP's tolerance.
                tour = point.tour(run.problem)
                cuts = [] if tour is None else lp.lacking([_other_tours_cut(run.problem, tour)])
            if not cuts and not missing.any() and (exact or trend.caught_up) and not run.over():
                return bound, Solved(solution, point, prices)

            if at_root is not None:
                at_root(solution, prices.bound)
            self._shed(prices, trend, at_root is not None)
            lp.add_priced_edges(prices, enter_below)
            lp.add_cuts(cuts)
        return bound, None

    def retire(self, idle: Flags, rounds: int) -> None:
        """Move to the pool the cuts that have now been idle for so many rounds on end."""
        lp = self.lp
        lp.idle_cuts = np.where(idle, lp.idle_cuts + 1, 0)
        keep = (lp.idle_cuts < rounds) | lp.pinned
        self.separator.retire(list(compress(lp.cuts, (~keep).tolist())))
        lp.keep_cuts(keep)

    def seek_tours(self, point: Point, bound: float) -> None:
        run = self.lp.run
        if (tour := point.tour(run.problem)) is not None:
            run.offer(tour)
            run.offer(tour[::-1])
        if bound <= run.cutoff:
            self.improver.follow(point, bound)

    def _shed(self, prices: Prices, trend: Trend, at_root: bool) -> None:
        """Keep the LP small, by taking out edges and cuts that are not in use."""
        lp = self.lp
        columns, rows = lp.engine.state()
        in_use, idle = columns[lp.nodes :] != 0, rows[lp.fixed_rows :] == 0
        allowed = ~lp.bans[lp.key(lp.tails, lp.heads)]
        if not lp.engine.exact:
            lp.keep_edges(in_use | (lp.among(prices.tails, prices.heads) if trend.steady else allowed))
            self.retire(idle, 1)
            if at_root:
                lp.add_tour_edges()
            return
        if at_root:  # in the tree, edges that leave are soon priced in again
            lp.keep_edges(in_use | allowed)
        if trend.rose:  # or else the same points could come round for ever
            self.retire(idle, 2 if at_root else 5)


def _other_tours_cut(problem: Problem, tour: Indices) -> Cut:
    if not problem.fleet:
        return cycle_cut(tour.tolist())
    return other_routes_cut(problem.parts(tour), np.flatnonzero(~problem.visited(tour)).tolist())
