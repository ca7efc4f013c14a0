"""Shrinks the graph for the flow model further than the root's reduced costs alone can."""

from __future__ import annotations

import numpy as np

from ctpmip._solver.lp.elimination import Eliminator, survivors
from ctpmip._solver.search.branching import Brancher
from ctpmip._solver.search.cutting import Cutter
from ctpmip._solver.search.tailing import Patience

_SMALL_ENOUGH = 150  # edges: HiGHS solves a flow model of this size at once
_MOST_SPLITS = 12
_PATIENCE = Patience(rounds=3, share=0.05, lag=0.2)


def probe(cutter: Cutter) -> None:
    """Split the problem in two, and eliminate what neither half can use. Repeat while the graph shrinks.

    Every better tour lies in one half, so it uses only that half's survivors, and is no better than its bound.
    """
    lp, run = cutter.lp, cutter.lp.run
    brancher, eliminate, limits = Brancher(lp, cutter.separator), Eliminator(lp, enabled=True), lp.limits
    before = np.inf
    for split in range(_MOST_SPLITS + 1):
        edges = lp.edges_left
        if split == 0 and edges <= _SMALL_ENOUGH:
            return
        bound, solved = cutter.tighten(run.bound, _PATIENCE, at_root=eliminate.now_and_then)
        run.prove(bound)
        if solved is None or split == _MOST_SPLITS or not _SMALL_ENOUGH < edges < 0.97 * before:
            return
        if (branch := brancher.choose(solved.point)) is None:
            return
        before, bounds = edges, []
        stops, usable = np.zeros(lp.size, bool), np.zeros((lp.size, lp.size), bool)
        for half in branch.halves(limits):
            lp.set_limits(half)
            bound, solved = cutter.tighten(run.bound, _PATIENCE)
            bounds.append(bound)
            if solved is not None:
                left = survivors(lp, solved.solution, solved.prices.bound)
                assert left is not None
                kept, tails, heads = left
                stops |= kept
                usable[tails, heads] = True
        lp.set_limits(limits)
        run.prove(min(bounds))
        if run.over():
            return
        tails, heads = lp.listed_candidates()
        eliminate.all_but(stops, tails[usable[tails, heads]], heads[usable[tails, heads]])
