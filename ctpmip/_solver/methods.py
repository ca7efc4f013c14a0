"""The exact methods."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from ctpmip._base.options import Method
from ctpmip._data.limits import check_links
from ctpmip._data.problem import Problem
from ctpmip._solver.run import Run
from ctpmip._solver.search.cutting import Cutter
from ctpmip._solver.search.heuristic import Guided
from ctpmip._solver.search.improver import Improver
from ctpmip._solver.search.probing import probe
from ctpmip._solver.search.root import solve_root
from ctpmip._solver.search.short_tours import best_short_tour, short_tours
from ctpmip._solver.search.tree import branch_and_cut

if TYPE_CHECKING:
    from ctpmip._model import Network

_MOST_FLOW_EDGES = 50_000  # HiGHS does not get past the root of a larger flow model
# Up to this many edges HiGHS mostly ends the flow model within so many nodes, and about as soon as our tree would.
_QUICK_FLOW_EDGES, _QUICK_FLOW_NODES = 260, 100
_APART_FROM = 10_000  # links; a model of this size takes far longer to solve than a process takes to start


def require_tractable(problem: Problem, method: Method | None) -> None:
    """Refuse a model that would take the machine's memory, before it does."""
    if method == "paper":
        check_links(int(problem.legs().sum()))


def prove(run: Run, method: Method, search: Guided | None = None, threads: int = 1, seed: int = 0) -> None:
    """Improve the run's tour and bound until it is over. A solver's fault ends it with a warning."""
    improver = Improver(run, search)
    if (terms := run.problem.terms) is not None:
        run.prove(terms.weight_price * terms.lost)
    with run.surviving_faults(), improver.threads(1 if method == "paper" else threads):
        {"auto": _auto if run.outside is None else _flow, "paper": _paper, "flow": _flow, "cut": _cut}[method](
            run, improver, seed
        )


def _paper(run: Run, improver: Improver, seed: int) -> None:
    if run.over():
        return
    run.stage = "paper"
    run.enter("model")
    # Pyomo is slow to import, and the other methods often end without it.
    from ctpmip._model import complete_network

    _solve_model(run, complete_network(run.problem, short_tours(run.problem), tight=False), short_tours=True)
    _finish_in_the_tree(run, lambda: _cut(run, improver, seed))


def _auto(run: Run, improver: Improver, seed: int) -> None:
    """Every choice here rests on counts, and not on the clock, so that a seed repeats a run."""
    if (cutter := _root(run, improver, seed)) is None:
        return
    # With a limit or a user's row, the tree is the quicker even on the smallest graphs.
    if len(cutter.lp.candidates.indices) <= _QUICK_FLOW_EDGES and not len(cutter.lp.side) and run.problem.own is None:
        _solve_flow_model(cutter, most_nodes=_QUICK_FLOW_NODES)
    if not run.over():
        branch_and_cut(cutter)


def _flow(run: Run, improver: Improver, seed: int) -> None:
    if (cutter := _root(run, improver, seed)) is None:
        return
    if (edges := len(cutter.lp.candidates.indices)) > _MOST_FLOW_EDGES:
        run.messages.append(f"The root left {edges:,} edges, too many for the flow model, so branch-and-cut took over.")
        branch_and_cut(cutter)
        return
    probe(cutter)
    if not run.over():
        _solve_flow_model(cutter)
        _finish_in_the_tree(run, lambda: branch_and_cut(cutter))


def _cut(run: Run, improver: Improver, seed: int) -> None:
    if (cutter := _root(run, improver, seed)) is not None:
        branch_and_cut(cutter)


def _root(run: Run, improver: Improver, seed: int) -> Cutter | None:
    """The LP at the root, or None if the run is over."""
    run.enter("root")
    run.offer(best_short_tour(run.problem, run.value))
    if run.problem.most_visits < 3:
        run.prove(math.inf)  # there are no other tours
    cutter = None if run.over() else solve_root(run, improver, seed)
    return None if run.over() else cutter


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
    if run.value < before and run.tour is not None and len(run.tour) > 2 and run.called_infeasible:
        name = "HiGHS" if run.outside is None else run.outside.name
        run.messages.append(f"Warning: {name} called the model infeasible, which it is not. Branch-and-cut took over.")
