"""Branch-and-cut, from the root or from a checkpoint."""

from __future__ import annotations

import numpy as np

from ctpmip._solver.search.cutting import Cutter
from ctpmip._solver.search.root import suits_first_order
from ctpmip._solver.tree.certificate import Certificate
from ctpmip._solver.tree.checkpoint import Checkpoint
from ctpmip._solver.tree.crew import Crew
from ctpmip._solver.tree.frontier import Frontier
from ctpmip._solver.tree.node import Node, Root, Split, WarmStart
from ctpmip._solver.tree.splitting import Splitter


def branch_and_cut(
    cutter: Cutter,
    crew: Crew,
    checkpoint: Checkpoint | None = None,
    certificate: Certificate | None = None,
    nodes: list[Node] | None = None,
) -> None:
    """Search these nodes, or else from the LP as the root left it, until the run is over.

    The list is emptied, so that the caller keeps no node in memory.
    """
    run = cutter.lp.run
    run.stage = "cut"
    run.enter("tree")
    if certificate is not None:
        certificate.close_root()
    nodes = _first_nodes(cutter) if nodes is None else nodes
    frontier = Frontier(run, Split(nodes), certificate)
    root = Root.of(cutter)
    if checkpoint is not None:
        checkpoint.follow_tree(root, frontier)
    nodes.clear()
    crew.open(root, frontier)
    frontier.work(Splitter(cutter).split)


def _first_nodes(cutter: Cutter) -> list[Node]:
    lp, run = cutter.lp, cutter.lp.run
    if (solution := lp.solve()) is None or solution.values is None:
        start = WarmStart.of(lp, np.ones(len(lp.keys)), np.ones(lp.fixed_rows + len(lp.cuts)), is_basis=False)
        return [Node(run.bound, lp.limits, (), start, exact=True)]
    exact = lp.engine.exact and not suits_first_order(lp)
    state = lp.engine.state() if exact else (solution.values, solution.duals)
    return [Node(run.bound, lp.limits, (), WarmStart.of(lp, *state, is_basis=exact), exact)]
