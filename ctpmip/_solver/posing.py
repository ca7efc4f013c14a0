"""From an instance and its rules to the problem that the solvers see."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ctpmip._base.arrays import Flags, Indices, Sets
from ctpmip._data import Instance
from ctpmip._data.distances import Costs, Distances, is_symmetric, with_legs_into
from ctpmip._data.problem import Problem
from ctpmip._data.terms import Terms, Unrounded


def pose(instance: Instance, *, with_terms: bool = False, outline: bool = False) -> Problem:
    """The unreduced problem, without the targets that too few stops cover.

    An `outline` makes no matrix of costs where the instance has none. It can be measured, but not solved.
    """
    rules, count = instance.rules, len(instance.stops)
    path = not instance._closed and not rules.several
    is_required = np.append(instance.required, np.ones(int(path), bool))
    if rules.end is not None:
        is_required[rules.end] = True
    required = np.flatnonzero(is_required).astype(np.int32)
    wanted = instance.cover.sizes >= instance._times
    lost = math.fsum(instance._weights[~wanted].tolist())
    keep = np.ones(len(is_required), bool)
    if instance.exactly_one:
        # A required stop uses up its set's one visit, so it stands for the set.
        wanted &= instance.cover.count(is_required) == 0
        keep[instance.cover.take(np.flatnonzero(~wanted)).members] = False
        keep[required] = True
    targets = np.flatnonzero(wanted & (not rules.leaves_out))
    cover = instance.cover.take(targets)
    # With nothing else to ask for one, a route still has a stop.
    any_stop = np.arange(count if len(required) == path and not len(targets) else 0, dtype=np.int32)
    sets = Sets(np.arange(len(required) + 1), required).joined(Sets.of([any_stop]) if len(any_stop) else cover)
    origin = np.concatenate([np.full(len(required), -1), targets, any_stop[:1] - 1]).astype(np.int32)

    stop_costs = None if rules.stop_costs is None else np.append(rules.stop_costs, np.zeros(int(path)))
    if stop_costs is not None and instance.depot is not None:
        stop_costs[instance.depot] = 0
    terms = None
    if with_terms or rules.selective or rules.several or rules.max_length is not None:
        terms = _terms(instance, origin, np.flatnonzero(wanted & rules.leaves_out), lost)
    costs = instance._costs
    if ((with_terms or rules.several) and not outline) or not isinstance(costs, Distances):  # these look at any arc
        costs = np.require(costs, np.float64, ["C", "W"])
    whole = Problem(
        _through_a_terminal(instance, costs) if path else costs,
        sets,
        instance.exactly_one and not rules.leaves_out,
        instance.depot,
        np.arange(len(keep), dtype=np.int32),
        origin,
        stop_costs,
        count if path else None,
        rules.end if path else None,
        terms,
    )
    kept_sets = np.ones(len(sets), bool)
    if rules.several:
        whole, kept_sets = _from_and_to_the_depot(instance, whole)
        keep[np.arange(count) == whole.shared_end] = False
    return whole.subproblem(keep, kept_sets)


def _from_and_to_the_depot(instance: Instance, problem: Problem) -> tuple[Problem, Flags]:
    """Several routes as closed ones, and the sets to keep. The depot and the end leave the sets, as they count once."""
    depot, terms, end = problem.depot, problem.terms, None if instance._closed else instance.rules.end
    assert depot is not None
    assert terms is not None
    travel = problem.travel
    if not instance._closed:
        home = np.zeros(problem.size) if end is None else travel.T[end]
        fee = 0.0 if end is None or problem.stop_costs is None else problem.stop_costs[end]
        travel = with_legs_into(travel, depot, home + fee)
        errors = [math.fsum([leg, fee, -(leg + fee)]) if leg < math.inf else 0.0 for leg in home.tolist()]
        terms = replace(terms, unrounded=replace(terms.unrounded, last_leg_errors=np.array(errors)))
    shared = problem.visited(np.array([depot, depot if end is None else end]))

    def rest(sets: Sets) -> Sets:
        others = sets.restricted(~shared)
        return Sets(others.start, np.flatnonzero(~shared).astype(np.int32)[others.members])

    times, optional_times = (
        terms.times - problem.sets.count(shared),
        terms.optional_times - terms.optional.count(shared),
    )
    # The depot's own set stays, and so does one that it satisfies, as that same set, for rule 1 to report.
    sets = rest(problem.sets).joined(Sets.of([[depot]])).take(np.where(times > 0, np.arange(len(times)), len(times)))
    is_end = (problem.set_origin < 0) & (problem.sets.members[problem.sets.start[:-1]] == end)
    terms = replace(terms, times=times.clip(1), optional=rest(terms.optional), optional_times=optional_times)
    terms = terms.among(np.flatnonzero(optional_times > 0))
    return replace(problem, travel=travel, sets=sets, terms=terms, shared_end=end), ~is_end


def _through_a_terminal(instance: Instance, costs: Costs) -> Costs:
    """The costs with a last stop, free to reach from where a path may end, and to leave for where it may start.

    Symmetric costs stay so, since a path is as good backwards. `Problem.link` then sees to a single fixed end.
    """
    out, back = lines = np.zeros((2, len(costs) + 1))
    for line, fixed in zip(lines, (instance.depot, instance.rules.end), strict=True):
        if fixed is not None:
            line[:-1] = np.inf
            line[fixed] = 0
    if is_symmetric(costs):
        out = back = np.minimum(out, back)
    if isinstance(costs, Distances):
        return replace(costs, last=out)
    costs = np.pad(costs, (0, 1))
    costs[-1], costs[:, -1] = out, back
    return costs


def _terms(instance: Instance, set_origin: Indices, optional: Indices, lost: float) -> Terms:
    rules, weights = instance.rules, instance._weights
    total = math.fsum(weights.tolist())
    uncounted = (instance.depot is not None) + (not instance._closed)
    if rules.several:  # there is no terminal, and an end is counted though it is left out
        uncounted = int(instance._closed or rules.end is None)
    stand_ins = np.where(instance.cover.sizes >= instance._times, np.arange(len(weights)), -1).astype(np.int32)
    return Terms(
        times=np.append(instance._times, 1)[set_origin],
        optional=instance.cover.take(optional),
        optional_times=instance._times[optional],
        optional_origin=optional.astype(np.int32),
        weights=weights[optional],
        lost=lost,
        total=total,
        length_price=float(not rules.most),
        weight_price=1.0 if rules.most else rules.penalty or 0.0,
        most_lost=rules.most_lost(total),
        max_length=rules.longest,
        max_size=math.inf if rules.max_stops is None else rules.max_stops + uncounted,
        routes=rules.routes if rules.several else None,
        selective=rules.selective,
        at_most_once=instance.exactly_one and rules.leaves_out,
        sign=-1.0 if rules.most else 1.0,
        shift=total if rules.most else 0.0,
        unrounded=Unrounded(rules=rules, weights=weights, stand_ins=stand_ins),
    )
