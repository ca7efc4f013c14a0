"""The Pyomo model of an instance, for users to extend, export or hand to any solver."""

from __future__ import annotations

from typing import Any, Literal

from ctpmip._base.cycles import trace_tour
from ctpmip._base.errors import InputError
from ctpmip._base.option import require_choice
from ctpmip._base.options import Reduction, SearchOptions
from ctpmip._data import Id, Instance, require_instance
from ctpmip._data.checker import check_tour
from ctpmip._data.limits import check_links
from ctpmip._data.problem import Problem
from ctpmip._data.result import as_routes
from ctpmip._model import Network, complete_network, formulate, set_tour
from ctpmip._model.extension import Built
from ctpmip._solver.compile import stages_for, warm_up
from ctpmip._solver.infeasibility import NO_TOUR, obstacles
from ctpmip._solver.mip.flow import root_network
from ctpmip._solver.model_size import require_room, require_room_early
from ctpmip._solver.reduction import reduce
from ctpmip._solver.run import Run
from ctpmip._solver.search.heuristic import make_search
from ctpmip._solver.search.improver import Improver
from ctpmip._solver.search.root import first_lp, solve_root
from ctpmip._solver.search.short_tours import best_short_tour, has_short_tours, short_tours


def build_model(
    instance: Instance,
    *,
    method: Literal["flow", "paper"] = "flow",
    reduction: Reduction = "none",
    prune: bool = False,
    seed: int = 0,
) -> Any:
    """The flow formulation as a Pyomo ConcreteModel, with every variable set to the heuristic's tour.

    y[k], x[i, j] and z[i, j] are indexed by position in `instance.stops.ids`. By default the model allows every valid
    tour, so it stays right when you add constraints, and `solve` then takes it. A reduction, and `prune`, which leaves
    out the edges that the root bound rules out, hold only for the unchanged problem.
    """
    require_instance(instance)
    require_choice("method", method, ("flow", "paper"))
    options = SearchOptions.of(locals())
    if prune and method == "paper":
        raise InputError("only the flow model can be pruned; the paper's model has every arc")
    if causes := obstacles(instance, instance.unreachable()):
        raise InputError(" ".join(["the instance has no tour.", *causes]))
    warm_up(stages=stages_for(instance, "fast", exact=method == "flow"))

    def takes_cuts(problem: Problem) -> bool:
        """The root's cuts would exclude tours of one and two stops. Under rules they rest on the best tour's value."""
        wanted = method == "flow" and (prune or problem.terms is None)
        return wanted and problem.most_visits >= problem.least_visits and not has_short_tours(problem)

    def check_size(problem: Problem) -> None:
        if not (prune and takes_cuts(problem)):  # only the root can tell what pruning leaves
            require_room(problem, tight=method == "flow", within_limit=prune)

    require_room_early(instance, reduction, check_size)
    check_size(problem := reduce(instance, reduction).problem)
    run = Run(problem)
    run.offer(make_search(problem, "fast", options.seed).run())
    run.offer(best_short_tour(problem, run.value))
    network = (
        _strengthened(run, prune)
        if takes_cuts(problem)
        else complete_network(problem, short_tours(problem), tight=method == "flow", within_limit=prune)
    )
    model: Any = formulate(problem, network)
    if run.tour is not None:
        set_tour(model, problem.stop_origin[problem.oriented(run.tour)].tolist())
    model.instance = instance
    model.as_built = Built.of(
        model, "prune=True" if prune else "" if reduction == "none" else f"reduction={reduction!r}"
    )
    return model


def model_tour(model: Any) -> tuple[Id, ...]:
    """The ids of the tour that the variables of a model from `build_model` now describe, checked.

    Several routes stand end to end, each from the depot, which `check` and `solve` take as they are.
    """
    instance = getattr(model, "instance", None)
    if not isinstance(instance, Instance):
        raise InputError("this model does not come from build_model")
    links = [link for link, x in model.x.items() for _ in range(round(x.value or 0))]
    stops = trace_tour(links, model.directed, instance.depot if instance.rules.several else None)
    if stops is None:
        raise InputError("the model's x is not one closed tour: solve the model, and load its solution, first")
    terminal = len(instance.stops)
    first = stops.index(next((stop for stop in (terminal, instance.depot) if stop in stops), min(stops)))
    stops = stops[first:] + stops[:first]
    if stops[0] == terminal and len(stops) > 1:
        backwards = instance.depot not in (None, stops[1]) or instance.rules.end not in (None, stops[-1])
        stops = stops[:0:-1] if backwards and not model.directed else stops[1:]
    if instance.rules.several and not instance._closed and (end := instance.rules.end) is not None:
        ended = [each for stop in [*stops, stops[0]] for each in ((end, stop) if stop == stops[0] else (stop,))]
        stops = ended[1:-1]
    tour = tuple(instance.stops.ids[stop] for stop in stops if stop != terminal)
    if problems := check_tour(instance, *as_routes(tour, instance)).problems:
        raise InputError(f"the model's tour is not valid: {problems[0]}")
    return tour


def _strengthened(run: Run, prune: bool) -> Network:
    cutter = first_lp(run, Improver(run, None))
    run.clock.complete(lambda: solve_root(cutter, prune=prune))
    if run.proven and run.tour is None:
        raise InputError(f"the instance has no tour. {NO_TOUR}")
    if cutter.lp.candidates is None:  # the root has ruled out no edge
        require_room(run.problem, tight=True)
    else:
        check_links(cutter.lp.edges_left)
    network = root_network(cutter.lp)
    check_links(len(network.tails))
    return network
