"""The flow formulation of Motta, Ochi and Martinhon. Each constraint carries its number in their paper.

y[k] says that stop k is visited and x[i, j] that the tour goes from i to j. The flow z[i, j] leaves the tour's root
as 1 and grows by 1 at each stop, which no cycle that misses the root can do. docs/formulation.md has the corrections
made to the printed model, and the rows that planning rules add. A path is a tour through one more stop, the terminal.
Several routes all start and end at the root, and each has a flow of its own.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.core as pyo

from ctpmip._data.problem import Problem
from ctpmip._data.terms import Terms
from ctpmip._model.network import Network

Model = Any

VARIABLES = ("x", "y", "z", "missed", "routes", "root", "sink", "so_far")
"""The names of ours. A model has those that its rules need."""


def formulate(problem: Problem, network: Network, should_stop: Callable[[], bool] = lambda: False) -> Model | None:
    """The model, with stops indexed by their position in the instance, or None if told to stop."""
    model = pyo.ConcreteModel("covering_tour")
    for add in (
        _graph,
        _variables,  # 3.11, 3.12
        _minimise_length,  # 3.3
        _cover_every_target,  # 3.4
        _enter_and_leave_visited_stops,  # 3.5
        _grow_flow_at_each_stop,  # 3.6
        _start_and_end_flow_at_root,  # 3.7
        _send_flow_along_the_tour,  # 3.8
        _send_flow_nowhere_else,  # 3.9
        _visit_required_stops,  # 3.10
        _keep_the_rules,
        _keep_each_route_short,
        _respect_cuts,
    ):
        if should_stop():
            return None
        add(model, problem, network)
    return model


def _graph(model: Model, problem: Problem, network: Network) -> None:
    """The index sets. x lives on links, and z on arcs: an undirected link has an arc each way."""
    label = problem.stop_origin
    links = list(zip(label[network.tails].tolist(), label[network.heads].tolist(), strict=True))
    arcs = links if network.directed else links + [(j, i) for i, j in links if i != j]
    # Every tour touches the smallest set, so one of its stops can be the root where there is no depot.
    roots = problem.sets[int(problem.sets.sizes.argmin())] if problem.depot is None else [problem.depot]
    model.stops = pyo.Set(initialize=label.tolist())
    model.roots = pyo.Set(initialize=label[roots].tolist())
    model.links = pyo.Set(initialize=links, dimen=2)
    model.arcs = pyo.Set(initialize=arcs, dimen=2)
    model.directed = network.directed
    model.arcs_out = {k: [] for k in model.stops}
    model.arcs_in = {k: [] for k in model.stops}
    for arc in arcs:
        model.arcs_out[arc[0]].append(arc)
        model.arcs_in[arc[1]].append(arc)


def _variables(model: Model, problem: Problem, network: Network) -> None:
    """Integer x already forces a single tour, so the tight model lets z be continuous."""
    model.y = pyo.Var(model.stops, domain=pyo.Binary)
    model.x = pyo.Var(model.links, domain=pyo.Binary)
    model.z = pyo.Var(model.arcs, domain=pyo.NonNegativeReals if network.tight else pyo.NonNegativeIntegers)
    if network.doubled is not None:
        for x, doubled in zip(model.x.values(), network.doubled, strict=True):
            if doubled:
                x.domain, x.bounds = pyo.NonNegativeIntegers, (0, 2)
    if problem.terms is not None and len(optional := problem.terms.optional):
        members = (problem.stop_origin[stops].tolist() for stops in optional)
        needs = zip(members, problem.terms.optional_times.tolist(), strict=True)
        model.may_be_missed = dict(zip(problem.terms.optional_origin.tolist(), needs, strict=True))
        model.missed = pyo.Var(list(model.may_be_missed), domain=pyo.Binary)
    if problem.fleet:
        model.routes = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(1, problem.most_routes))
    if len(model.roots) > 1:
        model.root = pyo.Var(model.roots, domain=pyo.Binary)
        model.sink = pyo.Var(model.roots, domain=pyo.NonNegativeReals)


def _minimise_length(model: Model, problem: Problem, network: Network) -> None:
    terms = problem.terms
    if terms is None or (terms.length_price and not terms.weight_price):
        model.length_3_3 = pyo.Objective(expr=_length(model, problem, network))
    elif terms.length_price:
        penalty = terms.weight_price * _lost(model, terms)
        model.length_and_penalty = pyo.Objective(expr=_length(model, problem, network) + penalty)
    else:
        model.covered_weight = pyo.Objective(expr=terms.total - _lost(model, terms), sense=pyo.maximize)


def _cover_every_target(model: Model, problem: Problem, network: Network) -> None:
    """Indexed by the target's position in the instance."""
    times = problem.terms.times.tolist() if problem.terms else [1] * len(problem.sets)
    optional = getattr(model, "may_be_missed", {})
    needs = optional | {
        int(target): (problem.stop_origin[members].tolist(), wanted)
        for target, members, wanted in zip(problem.set_origin, problem.sets, times, strict=True)
        if target >= 0 or len(members) > 1
    }

    def rule(model: Model, target: int) -> Any:
        stops, wanted = needs[target]
        visits = sum(model.y[k] for k in stops)
        if target in optional:
            return visits + wanted * model.missed[target] >= wanted
        return visits == 1 if problem.exactly_one else visits >= wanted

    model.cover_3_4 = pyo.Constraint(list(needs), rule=rule)


def _enter_and_leave_visited_stops(model: Model, problem: Problem, network: Network) -> None:
    def links(arcs: list[tuple[int, int]]) -> Any:
        return sum(model.x[arc] for arc in arcs if network.directed or arc[0] <= arc[1])

    model.degree_3_5 = pyo.Constraint(
        model.stops, rule=lambda m, k: links(m.arcs_in[k]) + links(m.arcs_out[k]) == 2 * _visits(m, k)
    )
    if (network.tight and network.directed) or problem.fleet:
        model.leave_once = pyo.Constraint(model.stops, rule=lambda m, k: links(m.arcs_out[k]) == _visits(m, k))


def _grow_flow_at_each_stop(model: Model, problem: Problem, network: Network) -> None:
    def rule(model: Model, k: int) -> Any:
        if k in model.roots and len(model.roots) == 1:
            return pyo.Constraint.Skip
        absorbed = model.sink[k] if k in model.roots else 0
        return _flow(model, model.arcs_out[k]) == _flow(model, model.arcs_in[k]) + model.y[k] - absorbed

    model.flow_3_6 = pyo.Constraint(model.stops, rule=rule)


def _start_and_end_flow_at_root(model: Model, problem: Problem, network: Network) -> None:
    if len(model.roots) == 1:
        root = model.roots.first()
        # The root is visited, so y[root] is the paper's 1, and keeps this a constraint even where no arc leaves it.
        model.flow_out_3_7 = pyo.Constraint(expr=_flow(model, model.arcs_out[root]) == _visits(model, root))
        visits = sum(_visits(model, k) for k in model.stops)
        model.flow_in_3_7 = pyo.Constraint(expr=_flow(model, model.arcs_in[root]) == visits)
        return

    n, roots = problem.size, model.roots
    model.one_root = pyo.Constraint(expr=sum(model.root.values()) == 1)
    model.root_is_visited = pyo.Constraint(roots, rule=lambda m, k: m.root[k] <= m.y[k])
    # Taking the first visited candidate leaves each tour one root.
    model.root_is_first = pyo.Constraint(roots, rule=lambda m, k: sum(m.root[j] for j in roots if j <= k) >= m.y[k])
    model.flow_out_3_7 = pyo.Constraint(roots, rule=lambda m, k: _flow(m, m.arcs_out[k]) >= m.root[k])
    model.flow_out_cap_3_7 = pyo.Constraint(roots, rule=lambda m, k: _flow(m, m.arcs_out[k]) + n * m.root[k] <= n + 1)
    model.flow_in_3_7 = pyo.Constraint(roots, rule=lambda m, k: m.sink[k] <= n * m.root[k])


def _send_flow_along_the_tour(model: Model, problem: Problem, network: Network) -> None:
    model.flow_on_tour_3_8 = pyo.Constraint(model.links, rule=lambda m, i, j: m.x[i, j] <= _link_flow(m, i, j))


def _send_flow_nowhere_else(model: Model, problem: Problem, network: Network) -> None:
    most = problem.size + 1
    if (network.tight or problem.fleet) and (problem.exactly_one or problem.most_visits < problem.size):
        most = int(problem.most_visits)  # no flow exceeds the number of stops in its route, which this limits
    model.flow_off_tour_3_9 = pyo.Constraint(model.links, rule=lambda m, i, j: _link_flow(m, i, j) <= most * m.x[i, j])


def _visit_required_stops(model: Model, problem: Problem, network: Network) -> None:
    required = problem.stop_origin[problem.required].tolist()
    model.required_3_10 = pyo.Constraint(required, rule=lambda m, k: m.y[k] == 1)


def _keep_the_rules(model: Model, problem: Problem, network: Network) -> None:
    """Not in the paper: the planning rules."""
    if problem.link is not None and not network.directed:
        link = tuple(problem.stop_origin[list(problem.link)].tolist())
        model.path_link = pyo.Constraint(expr=model.x[link] >= 1 if link in model.x else model.y[link[0]] <= 0)
    if (terms := problem.terms) is None:
        return
    if terms.max_length < math.inf and not problem.fleet:
        # The last term keeps this a constraint where no link is left.
        length = _length(model, problem, network) + 0 * model.y[model.roots.first()]
        model.length_limit = pyo.Constraint(expr=length <= terms.max_length)
    if terms.max_size < math.inf and not problem.fleet:
        model.stop_limit = pyo.Constraint(expr=sum(model.y.values()) <= terms.max_size)
    if terms.most_lost < math.inf and len(terms.optional):
        model.cover_share = pyo.Constraint(expr=_lost(model, terms) <= terms.most_lost)
    if terms.at_most_once and len(terms.optional):
        sets = model.may_be_missed
        model.at_most_once = pyo.Constraint(list(sets), rule=lambda m, t: sum(m.y[k] for k in sets[t][0]) <= 1)


def _keep_each_route_short(model: Model, problem: Problem, network: Network) -> None:
    """Not in the paper: of several routes, so_far[i, j] is the length of the one that has just come from i to j."""
    if (terms := problem.fleet) is None:
        return
    root = model.roots.first()
    if (root, root) in model.x:
        most = problem.most_routes
        model.no_stop_only_alone = pyo.Constraint(expr=model.routes + (most - 1) * model.x[root, root] <= most)
    if terms.max_length == math.inf:
        return
    costs = dict(zip(model.links, problem.costs[network.tails, network.heads].tolist(), strict=True))
    model.leg_length = costs
    model.so_far = pyo.Var(model.links, domain=pyo.NonNegativeReals)

    def grows(model: Model, k: int) -> Any:
        onward = sum(model.so_far[arc] - costs[arc] * model.x[arc] for arc in model.arcs_out[k])
        return onward == sum(model.so_far[arc] for arc in model.arcs_in[k]) + 0 * model.y[k]

    model.length_grows = pyo.Constraint([k for k in model.stops if k != root], rule=grows)
    model.length_starts = pyo.Constraint(
        model.arcs_out[root], rule=lambda m, i, j: m.so_far[i, j] == costs[i, j] * m.x[i, j]
    )
    model.length_limit = pyo.Constraint(
        model.links, rule=lambda m, i, j: m.so_far[i, j] <= terms.max_length * m.x[i, j]
    )


def _respect_cuts(model: Model, problem: Problem, network: Network) -> None:
    """Not in the paper: the rows that gave the root its bound."""
    if network.cut_bounds is None:
        return
    missed = [] if problem.terms is None else problem.terms.optional_origin[~problem.terms.direct].tolist()
    cuts, bounds = network.cuts, network.cut_bounds
    variables = [
        *(_visits(model, k) for k in model.stops),
        *(model.missed[target] for target in missed),
        *model.x.values(),
    ]

    def rule(model: Model, row: int) -> Any:
        span = slice(cuts.indptr[row], cuts.indptr[row + 1])
        terms = zip(cuts.data[span].tolist(), cuts.indices[span].tolist(), strict=True)
        return sum(weight * variables[column] for weight, column in terms) >= float(bounds[row])

    model.root_cuts = pyo.Constraint(np.flatnonzero(np.diff(cuts.indptr)).tolist(), rule=rule)


def _visits(model: Model, stop: int) -> Any:
    return model.routes if hasattr(model, "routes") and stop in model.roots else model.y[stop]


def _length(model: Model, problem: Problem, network: Network) -> Any:
    costs = problem.travel[network.tails, network.heads].tolist()
    length = sum(cost * x for cost, x in zip(costs, model.x.values(), strict=True))
    if problem.stop_costs is None:
        return length
    return length + sum(cost * y for cost, y in zip(problem.stop_costs.tolist(), model.y.values(), strict=True))


def _lost(model: Model, terms: Terms) -> Any:
    weights = zip(terms.optional_origin.tolist(), terms.weights.tolist(), strict=True)
    return terms.lost + sum(weight * model.missed[target] for target, weight in weights)


def _flow(model: Model, arcs: list[tuple[int, int]]) -> Any:
    return sum(model.z[arc] for arc in arcs)


def _link_flow(model: Model, i: int, j: int) -> Any:
    return model.z[i, j] if model.directed or i == j else model.z[i, j] + model.z[j, i]
