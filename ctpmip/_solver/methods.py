"""The exact methods."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from ctpmip._base.options import Method
from ctpmip._data.limits import check_links
from ctpmip._data.problem import Problem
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
    from ctpmip._model import Network

_MOST_FLOW_EDGES = 50_000  # HiGHS does not get past the root of a larger flow model
# Up to this many edges HiGHS mostly ends the flow model within so many nodes, and about as soon as our tree would.
_QUICK_FLOW_EDGES, _QUICK_FLOW_NODES = 260, 100
_FIRST_BOUND = Patience(rounds=1, share=0.15, lag=1.0)  # on edges, which is there long before that on routes
_APART_FROM = 10_000  # links; a model of this size takes far longer to solve than a process takes to start


def require_tractable(problem: Problem, method: Method | None) -> None:
    """Refuse a model that would take the machine's memory, before it does."""
    if method == "paper":
        check_links(int(problem.legs().sum()))


@dataclass(frozen=True)
class _Means:
    """What a method has to work with."""

    improver: Improver
    crew: Crew
    seed: int
    checkpoint: Checkpoint | None
    certificate: Certificate | None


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
) -> None:
    """Improve the run's tour and bound until it is over. A solver's fault ends it with a warning."""
    improver, crew = Improver(run, search), Crew(run, seed)
    means = _Means(improver, crew, seed, checkpoint, certificate)
    if (terms := run.problem.terms) is not None:
        run.prove(terms.weight_price * terms.lost)
    steps = {"auto": _auto if run.outside is None else _flow, "paper": _paper, "flow": _flow, "cut": _cut}[method]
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

    _solve_model(run, complete_network(run.problem, short_tours(run.problem), tight=False), short_tours=True)
    _finish_in_the_tree(run, lambda: _cut(run, means))


def _auto(run: Run, means: _Means) -> None:
    """Every choice here rests on counts, and not on the clock, so that a seed repeats a run."""
    if (cutter := _root(run, means, for_tree=True)) is None:
        return
    lp = cutter.lp
    # With a limit, a user's row or several routes, the tree is the quicker even on the smallest graphs.
    plain = not (len(lp.side) or run.problem.own or run.problem.fleet)
    if plain and lp.edges_left <= _QUICK_FLOW_EDGES and lp.engine.exact:
        _solve_flow_model(cutter, most_nodes=_QUICK_FLOW_NODES)
    if not run.over():
        _tree(cutter, means)


def _flow(run: Run, means: _Means) -> None:
    if (cutter := _root(run, means, for_tree=False)) is None:
        return
    if (edges := cutter.lp.edges_left) > _MOST_FLOW_EDGES or cutter.lp.candidates is None:
        run.note(f"The root left {edges:,} edges, too many for the flow model, so branch-and-cut took over.")
        _tree(cutter, means)
        return
    probe(cutter)
    if not run.over():
        _solve_flow_model(cutter)
        _finish_in_the_tree(run, lambda: _tree(cutter, means))


def _cut(run: Run, means: _Means) -> None:
    saved = means.checkpoint.saved if means.checkpoint else None
    if saved is not None and saved.root is not None:
        _tree(saved.root.restored(run, means.improver, means.seed), means, list(saved.nodes))
    elif (cutter := _root(run, means, for_tree=True)) is not None:
        _tree(cutter, means)


def _root(run: Run, means: _Means, *, for_tree: bool) -> Cutter | None:
    """The LP at the root, or None if the run is over."""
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


def _solve_flow_model(cutter: Cutter, most_nodes: int | None = None) -> None:
    run = cutter.lp.run
    run.stage = "flow"
    run.enter("model")
    from ctpmip._solver.search.mip import root_network

    _solve_model(run, root_network(cutter.lp), short_tours=False, most_nodes=most_nodes)


def _solve_model(run: Run, network: Network, *, short_tours: bool, most_nodes: int | None = None) -> None:
    from ctpmip._solver.search.apart import solve_apart
    from ctpmip._solver.search.mip import solve_network

    run.counts["model_links"] = len(network.tails)
    if most_nodes is None and run.outside is None and len(network.tails) >= _APART_FROM:
        solve_apart(run, network, short_tours=short_tours)
    else:
        solve_network(run, network, short_tours=short_tours, most_nodes=most_nodes)


def _finish_in_the_tree(run: Run, search_tree: Callable[[], None]) -> None:
    """A MIP may end with no proof, as when it is called infeasible. The tree gives one."""
    if run.over():
        return
    before = run.value
    search_tree()
    in_the_model = run.tour is not None and len(run.tour) >= run.problem.least_visits
    if run.value < before and in_the_model and run.called_infeasible:
        name = "HiGHS" if run.outside is None else run.outside.name
        run.messages.append(f"Warning: {name} called the model infeasible, which it is not. Branch-and-cut took over.")
