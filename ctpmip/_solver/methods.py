"""The exact methods."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from ctpmip._base.options import Method
from ctpmip._data.problem import Problem
from ctpmip._data.result import Closer
from ctpmip._solver.model_size import require_room
from ctpmip._solver.run import Run
from ctpmip._solver.search.cutting import Cutter
from ctpmip._solver.search.heuristic import Guided
from ctpmip._solver.search.improver import Improver
from ctpmip._solver.search.probing import probe
from ctpmip._solver.search.root import first_lp, solve_root
from ctpmip._solver.search.route_counts import RouteCounter
from ctpmip._solver.search.route_root import root_on_routes, suits_routes
from ctpmip._solver.search.short_tours import best_short_tour, short_tours
from ctpmip._solver.search.tailing import Patience
from ctpmip._solver.tree.certificate import Certificate
from ctpmip._solver.tree.checkpoint import Checkpoint
from ctpmip._solver.tree.cluster import enlist
from ctpmip._solver.tree.crew import Crew
from ctpmip._solver.tree.node import Node
from ctpmip._solver.tree.search import branch_and_cut

if TYPE_CHECKING:
    from ctpmip._model import Matrix, Network
    from ctpmip._solver.mip.driver import Ending
    from ctpmip._solver.mip.solvers import MipSolver

_MOST_FLOW_EDGES = 50_000  # HiGHS does not get past the root of a larger flow model
# Up to this many edges HiGHS mostly ends the flow model within so many nodes, and about as soon as our tree would.
_QUICK_FLOW_EDGES, _QUICK_FLOW_NODES = 260, 100
_FIRST_BOUND = Patience(rounds=1, share=0.15, lag=1.0)  # on edges, which is there long before that on routes
_APART_FROM = 10_000  # links; a model of this size takes far longer to solve than a process takes to start


def require_tractable(problem: Problem, method: Method | None) -> None:
    """Refuse a model that would take the machine's memory, before it does."""
    if method == "paper":
        require_room(problem)


class GivenModel(NamedTuple):
    """A user's model of the run's problem, to be solved in place of one of ours."""

    matrix: Matrix
    kind: Closer


@dataclass(frozen=True)
class _Means:
    """What a method has to work with."""

    improver: Improver
    crew: Crew
    seed: int
    checkpoint: Checkpoint | None
    certificate: Certificate | None
    solver: MipSolver | None  # that the user has named


def prove(
    run: Run,
    method: Method,
    search: Guided | None = None,
    threads: int = 1,
    seed: int = 0,
    *,
    checkpoint: Checkpoint | None = None,
    certificate: Certificate | None = None,
    cluster: Any = None,
    solver: MipSolver | None = None,
    model: GivenModel | None = None,
) -> None:
    """Improve the run's tour and bound until it is over. A solver's fault ends it with a warning."""
    improver, crew = Improver(run, search), Crew(run, seed)
    means = _Means(improver, crew, seed, checkpoint, certificate, solver)
    if (terms := run.problem.terms) is not None:
        run.prove(terms.weight_price * terms.lost)
    steps: Callable[[Run, _Means], None]
    steps = {"auto": _auto if solver is None else _flow, "paper": _paper, "flow": _flow, "cut": _cut}[method]
    if model is not None:
        steps = partial(_given, model)
    if any(each is not None for each in (checkpoint, certificate, cluster)):
        steps = _cut  # a MIP solver's search can be neither saved, checked nor shared
    with (
        run.surviving_faults(),
        crew.at_work(threads if steps in (_auto, _cut) else 1),
        improver.threads(1 if method == "paper" else threads),
    ):
        if cluster is not None:
            crew.start(partial(enlist, cluster, crew))
        steps(run, means)
    run.raise_callers_error()


def _paper(run: Run, means: _Means) -> None:
    if run.over():
        return
    run.stage = "paper"
    run.enter("model")
    # Pyomo is slow to import, and the other methods often end without it.
    from ctpmip._model import complete_network

    ending = _solve_network(run, means, complete_network(run.problem, short_tours(run.problem), tight=False))
    _finish_in_the_tree(run, means, ending, lambda: _cut(run, means))


def _given(model: GivenModel, run: Run, means: _Means) -> None:
    from ctpmip._solver.mip.driver import drive
    from ctpmip._solver.mip.judges import TourJudge

    assert run.problem.terms is not None
    run.stage = model.kind
    run.enter("mip")
    with mip_solver(means.solver, len(model.matrix.links)) as solver:
        ending = drive(model.matrix, TourJudge(run, model.matrix, run.problem.terms.shift), solver, tight=False)
    _finish_in_the_tree(run, means, ending, lambda: _cut(run, means))


def _auto(run: Run, means: _Means) -> None:
    """Every choice here rests on counts, and not on the clock, so that a seed repeats a run."""
    if (cutter := _root(run, means, for_tree=True)) is None:
        return
    lp = cutter.lp
    # With a limit, a user's row or several routes, the tree is the quicker even on the smallest graphs.
    plain = not (len(lp.side) or run.problem.own or run.problem.fleet)
    quick = plain and lp.edges_left <= _QUICK_FLOW_EDGES and lp.engine.exact
    ending = _solve_flow_model(cutter, means, most_nodes=_QUICK_FLOW_NODES) if quick else "gave up"
    _finish_in_the_tree(run, means, ending, lambda: _tree(cutter, means))


def _flow(run: Run, means: _Means) -> None:
    if (cutter := _root(run, means, for_tree=False)) is None:
        return
    if (edges := cutter.lp.edges_left) > _MOST_FLOW_EDGES or cutter.lp.candidates is None:
        run.note(f"The root left {edges:,} edges, too many for the flow model, so branch-and-cut took over.")
        _tree(cutter, means)
        return
    probe(cutter)
    if not run.over():
        _finish_in_the_tree(run, means, _solve_flow_model(cutter, means), lambda: _tree(cutter, means))


def _cut(run: Run, means: _Means) -> None:
    saved = means.checkpoint.saved if means.checkpoint else None
    if saved is not None and saved.root is not None:
        _tree(saved.root.restored(run, means.improver, means.seed), means, list(saved.nodes))
    elif (cutter := _root(run, means, for_tree=True)) is not None:
        _tree(cutter, means)


def _root(run: Run, means: _Means, *, for_tree: bool) -> Cutter | None:
    """The LP at the root, or None if the run is over."""
    run.stage = "root"
    run.enter("root")
    run.offer(best_short_tour(run.problem, run.value))
    if run.problem.most_visits < run.problem.least_visits:
        run.prove(math.inf)  # there are no other tours
    if run.over():
        return None
    cutter = first_lp(run, means.improver, means.seed)
    if means.certificate is not None:
        means.certificate.root = cutter.lp.notes
    if (checkpoint := means.checkpoint) is not None:
        cutter.lp.add_cuts(checkpoint.saved.cuts if checkpoint.saved else ())
        checkpoint.follow_root(cutter.lp)
    routes = None
    if for_tree and suits_routes(run):
        solve_root(cutter, patience=_FIRST_BOUND)
        routes = None if run.over() else root_on_routes(cutter, means.seed)
    if routes is None and not run.over():
        solve_root(cutter, for_tree=for_tree)
        RouteCounter(cutter).raise_the_root()
    return None if run.over() else routes or cutter


def _tree(cutter: Cutter, means: _Means, nodes: list[Node] | None = None) -> None:
    if means.crew.has_processes:
        means.improver.take_turns()  # its core goes to a helper
    branch_and_cut(cutter, means.crew, means.checkpoint, means.certificate, nodes)


def mip_solver(named: MipSolver | None, links: int) -> AbstractContextManager[MipSolver]:
    """The solver that the user has named, or else HiGHS, in a process of its own for a large model."""
    from ctpmip._solver.mip.solvers import MipSolver, solver_process

    return solver_process(None) if named is None and links >= _APART_FROM else nullcontext(named or MipSolver())


def _solve_flow_model(cutter: Cutter, means: _Means, most_nodes: int | None = None) -> Ending:
    run = cutter.lp.run
    run.stage = "flow"
    run.enter("model")
    from ctpmip._solver.mip.flow import root_network

    return _solve_network(run, means, root_network(cutter.lp), most_nodes)


def _solve_network(run: Run, means: _Means, network: Network, most_nodes: int | None = None) -> Ending:
    """Solve our model on this network, which holds every tour that is better than the best so far."""
    from ctpmip._solver.mip.driver import drive
    from ctpmip._solver.mip.judges import TourJudge

    problem, tour = run.problem, run.tour
    run.counts["model_links"] = len(network.tails)
    if network.tight and tour is not None and len(tour) < problem.least_visits:
        tour = None  # the root's cuts leave it out
    with mip_solver(means.solver, len(network.tails)) as solver:
        if (matrix := solver.build(run, network, tour)) is None or run.over():
            return "over"
        run.enter("mip")
        judge = TourJudge(run, matrix, problem.terms.shift if problem.terms else 0.0)
        return drive(matrix, judge, solver, tight=network.tight, most_nodes=most_nodes)


def _finish_in_the_tree(run: Run, means: _Means, ending: Ending, search_tree: Callable[[], None]) -> None:
    """A MIP solver may end with no proof, or with one that its tolerances cannot bear. The tree gives one."""
    if run.over():
        return
    name, before = "HiGHS" if means.solver is None else means.solver.name, run.value
    if ending == "refuted":
        run.note(f"Warning: {name} gave a bound above a tour that its model allows. Branch-and-cut took over.")
    elif ending == "gave up" and means.solver is not None:
        run.note(f"{name} ended without a proof, so branch-and-cut took over.")
    search_tree()
    in_the_model = run.tour is not None and len(run.tour) >= run.problem.least_visits
    if ending == "infeasible" and run.value < before and in_the_model:
        run.note(f"Warning: {name} called the model infeasible, which it is not. Branch-and-cut took over.")
