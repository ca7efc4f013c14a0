"""Solves the Pyomo flow model with HiGHS or an outside solver, from the best tour."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ctpmip._base.arrays import Floats, Indices
from ctpmip._base.cycles import trace_tour
from ctpmip._model import Matrix, Network, formulate, set_tour, to_matrix
from ctpmip._solver.lp.cut import coefficients, pack
from ctpmip._solver.lp.graph import make_graph
from ctpmip._solver.lp.highs import solve_mip
from ctpmip._solver.lp.point import make_point
from ctpmip._solver.lp.relaxation import Relaxation
from ctpmip._solver.run import Run, SolverFault

_TYPICAL_LENGTH = 2.0**20  # costs are scaled to this, so that HiGHS's absolute tolerances are far below ours
_TOLERANCE = 1e-5  # taken off each bound of HiGHS, in scaled costs: ten times its feasibility tolerance


def root_network(lp: Relaxation) -> Network:
    """The edges that the root left, and the best tour's, with the root's cuts. It has no one- or two-stop tours."""
    problem, tour = lp.problem, lp.run.tour
    (tails, heads), cuts = lp.listed_candidates(), lp.cuts
    if tour is not None and len(tour) >= problem.least_visits:
        legs = _legs(tour, directed=not problem.symmetric)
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


def solve_network(run: Run, network: Network, *, short_tours: bool, most_nodes: int | None = None) -> None:
    """Solve the model on this network, which holds every tour better than the best so far.

    It returns with the run not over only if the solver gave up, ended on a tour that breaks a rule by less than its
    tolerance, or calls the model infeasible and there is no start to refute that.
    """
    problem = run.problem
    model = formulate(problem, network, run.over)
    while model is not None and not run.over():
        with run.lock:
            tour, ceiling = None if run.tour is None else problem.oriented(run.tour), run.ceiling
        if (
            tour is not None
            and (short_tours or len(tour) >= problem.least_visits)
            and _has_legs(network, tour, problem.size)
        ):
            set_tour(model, problem.stop_origin[tour].tolist())
        matrix = to_matrix(model)
        if run.over():
            return
        run.enter("mip")
        if not _solve_scaled(run, model, network, matrix, ceiling, most_nodes):
            return
        # A far better tour needs a finer scale before the bound can meet it.
        if not run.over() and run.ceiling > ceiling / 2:
            raise SolverFault("HiGHS ended the MIP with a bound that does not meet the checked tour")


def _legs(tour: Indices, *, directed: bool) -> Indices:
    """A row of tails and a row of heads, with the lower end first where links are undirected."""
    legs = np.array([tour, np.roll(tour, -1)], np.int64)
    return legs if directed else np.sort(legs, axis=0)


def _has_legs(network: Network, tour: Indices, size: int) -> bool:
    legs = _legs(tour, directed=network.directed)
    return bool(np.isin(legs[0] * size + legs[1], network.tails.astype(np.int64) * size + network.heads).all())


def _solve_scaled(
    run: Run, model: Any, network: Network, matrix: Matrix, ceiling: float, most_nodes: int | None
) -> bool:
    """Returns whether the solver saw the model through, and that has a known tour or may yet have one."""
    terms = run.problem.terms
    offset = terms.weight_price * terms.lost if terms else 0.0  # of a tour's value, over its costs
    scale = 2.0 ** round(math.log2(_TYPICAL_LENGTH / ceiling))
    # No better tour has an edge dearer than the ceiling, so capping costs there changes no optimum.
    matrix = replace(matrix, costs=np.minimum(matrix.costs, 2 * ceiling) * scale)
    known = math.inf if matrix.start is None else float(matrix.costs @ matrix.start)
    rejected = False

    def on_solution(values: Floats) -> None:
        nonlocal known, rejected
        used = np.repeat(np.arange(len(network.tails)), np.rint(values[matrix.link_columns]).astype(int).clip(0))
        links = zip(network.tails[used].tolist(), network.heads[used].tolist(), strict=True)
        tour = trace_tour(links, network.directed, run.problem.depot if run.problem.fleet else None)
        if tour is not None:
            run.offer(np.array(tour))
            value = run.problem.value(np.array(tour))
            known, rejected = min(known, (value - offset) * scale), value == math.inf

    def claims_no_tour(bound: float) -> bool:
        return math.isinf(known) and bound / scale + offset > run.cutoff

    def on_bound(bound: float) -> None:
        if bound <= known and not claims_no_tour(bound):
            run.prove((bound - _TOLERANCE) / scale + offset)

    if run.outside is not None:
        outcome = run.outside.solve(model, matrix, run.clock)
    else:
        outcome = solve_mip(
            matrix, run.clock.remaining, on_solution, on_bound, run.over, tight=network.tight, most_nodes=most_nodes
        )
    run.counts["mip_nodes"] += outcome.nodes
    if outcome.values is not None:
        on_solution(outcome.values)
    if outcome.bound > known * (1 + 1e-7) + _TOLERANCE:
        name = "HiGHS" if run.outside is None else run.outside.name
        raise SolverFault(f"{name} gave a bound above a tour that its model allows, or called that model infeasible")
    on_bound(min(outcome.bound, known))
    run.called_infeasible = claims_no_tour(outcome.bound)
    if outcome.gave_up and run.outside is not None and not run.over():
        run.messages.append(f"{run.outside.name} ended without a proof, so branch-and-cut took over.")
    return not (outcome.gave_up or rejected or run.called_infeasible)
