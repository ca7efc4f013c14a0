"""Branch-and-cut: best bound first, each node from where its parent's LP ended."""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from ctpmip._base.arrays import Floats, Indices
from ctpmip._solver.lp.cut import Cut
from ctpmip._solver.lp.elimination import survivors
from ctpmip._solver.lp.highs import Simplex
from ctpmip._solver.lp.relaxation import Limits, Relaxation
from ctpmip._solver.run import SolverFault
from ctpmip._solver.search.branching import Brancher
from ctpmip._solver.search.cutting import Cutter, Solved
from ctpmip._solver.search.tailing import Patience


@dataclass(frozen=True)
class _WarmStart:
    """An engine's state by the names of the rows and columns in use, since their positions in the LP change."""

    fixed_rows: Floats
    cuts: list[Cut]
    cut_states: Floats
    keys: Indices
    column_states: Floats


@dataclass(frozen=True, order=True)
class _Node:
    rank: tuple[float, int]
    bound: float = field(compare=False)
    limits: Limits = field(compare=False)
    banned: tuple[Indices, ...] = field(compare=False)  # what each ancestor's reduced costs ruled out
    start: _WarmStart | None = field(compare=False)


def branch_and_cut(cutter: Cutter) -> None:
    """Search from the LP as the root left it, until the run is over."""
    lp, run = cutter.lp, cutter.lp.run
    run.stage = "cut"
    run.enter("tree")
    nodes = [_Node((0.0, 0), run.bound, lp.limits, (), None)]
    if not lp.engine.exact:
        # Approximate duals close most nodes. Those that hold an optimal tour, or nearly, need exact ones.
        nodes = [replace(node, rank=(0.0, 0), start=None) for node in _search(cutter, nodes)]
        if run.over():
            return
        lp.switch(Simplex(run))
    _search(cutter, nodes)
    if not run.over():
        raise SolverFault("the LP's rounding errors left a part of the search unresolved")


def _search(cutter: Cutter, queue: list[_Node]) -> list[_Node]:
    """Close or split these nodes, and return those with which neither could be done."""
    lp, run = cutter.lp, cutter.lp.run
    brancher = Brancher(lp, cutter.separator)
    patience = Patience(rounds=2 if lp.engine.exact else 1, share=0.1, lag=0.5)
    tie = run.ceiling * (1e-9 if lp.engine.exact else 2e-5)  # bounds closer than this differ by noise
    unresolved: list[_Node] = []
    heapq.heapify(queue)
    while queue and not run.over():
        node = heapq.heappop(queue)
        run.counts["tree_nodes"] += 1
        banned = np.concatenate([np.empty(0, np.int32), *node.banned])
        lp.set_limits(node.limits)
        lp.ban(banned)
        if node.start is not None:
            _resume(cutter, node.start)
        bound, solved = cutter.tighten(node.bound, patience)
        node, branch = replace(node, bound=bound), None
        if solved is not None:
            node = replace(node, banned=(*node.banned, _ruled_out(lp, solved)), start=_warm_start(lp))
            branch = None if _beyond_resolution(lp, bound) else brancher.choose(solved.point)
        if branch is not None:
            # Among equal bounds the newest node goes first, which dives through tied tours rather than listing them.
            level = bound // tie
            for side, limits in enumerate(branch.halves(node.limits)):
                heapq.heappush(queue, replace(node, rank=(level, -2 * run.counts["tree_nodes"] - side), limits=limits))
        elif bound <= run.cutoff:
            unresolved.append(node)
        lp.ban(banned, False)
        run.prove(min((node.bound for node in queue + unresolved), default=math.inf))
    return unresolved


def _beyond_resolution(lp: Relaxation, bound: float) -> bool:
    """Whether the gap is too fine for approximate duals to close, so that branching would only list tied tours."""
    return not lp.engine.exact and lp.run.ceiling - bound < 1e-4 * lp.run.ceiling - 10 * lp.problem.step


def _ruled_out(lp: Relaxation, solved: Solved) -> Indices:
    """The LP's columns that are in no better tour below this node, by their reduced costs."""
    stops, tails, heads = survivors(lp, solved.solution, solved.prices.bound)
    kept = np.concatenate([stops | lp.problem.required, np.ones(lp.nodes - lp.size, bool), lp.among(tails, heads)])
    keys = lp.keys[~kept]
    return np.asarray(keys[~lp.bans[keys]], np.int32)


def _warm_start(lp: Relaxation) -> _WarmStart:
    columns, rows = lp.engine.state()
    fixed_rows, cuts = rows[: lp.fixed_rows].copy(), rows[lp.fixed_rows :]
    in_use = list(compress(lp.cuts, cuts.tolist()))
    return _WarmStart(
        fixed_rows, in_use, cuts[cuts != 0], lp.keys[columns != 0].astype(np.int32), columns[columns != 0]
    )


def _resume(cutter: Cutter, start: _WarmStart) -> None:
    lp = cutter.lp
    states = dict(zip(start.cuts, start.cut_states.tolist(), strict=True))
    cutter.retire(np.fromiter((cut not in states for cut in lp.cuts), bool, len(lp.cuts)), 3 if lp.engine.exact else 1)
    tails, heads = np.divmod(start.keys[start.keys < lp.size**2], lp.size)
    lp.add_edges(tails[tails != heads], heads[tails != heads])
    lp.add_cuts(start.cuts)
    keys = lp.keys
    order = np.argsort(keys)
    columns = np.zeros(len(keys))
    columns[order[np.searchsorted(keys[order], start.keys)]] = start.column_states
    lp.engine.set_state(columns, np.concatenate([start.fixed_rows, [states.get(cut, 0.0) for cut in lp.cuts]]))
