"""The edges and cuts that the root leaves for the flow model."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ctpmip._model import Network, legs_of
from ctpmip._solver.lp.cut import coefficients, pack
from ctpmip._solver.lp.graph import make_graph
from ctpmip._solver.lp.point import make_point
from ctpmip._solver.lp.relaxation import Relaxation


def root_network(lp: Relaxation) -> Network:
    """The edges that the root left, and the best tour's, with the root's cuts. It has no one- or two-stop tours."""
    problem, tour = lp.problem, lp.run.tour
    (tails, heads), cuts = lp.listed_candidates(), lp.cuts
    if tour is not None and len(tour) >= problem.least_visits:
        legs = legs_of(tour, directed=not problem.symmetric)
        tails, heads = np.unique(np.hstack([[tails, heads], legs]), axis=1)
        # A cut that rests on eliminated stops holds for all better tours, but need not for the warm start.
        missed = problem.terms.missed(problem.visited(tour)) if problem.terms else np.empty(0)
        values = np.concatenate([np.ones(problem.size), missed, np.ones(len(tour))])
        slacks = make_point(problem, legs[0], legs[1], values).slacks(cuts)
        cuts = [cut for cut, slack in zip(cuts, slacks, strict=True) if slack >= 0]
    packed = pack(cuts)
    rows = coefficients(packed, make_graph(problem.nodes, tails, heads))
    return Network(
        tails=tails,
        heads=heads,
        directed=not problem.symmetric,
        tight=True,
        cuts=sparse.csr_array((rows.values, rows.indices, rows.start), (len(cuts), problem.nodes + len(tails))),
        cut_bounds=packed.lower,
    )
