"""Causes of infeasibility that can be seen, and named, without solving."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ctpmip._data import Instance, Unreachable
from ctpmip._data.distances import missing_arcs
from ctpmip._data.places import positions
from ctpmip._data.rules import within
from ctpmip._solver.posing import pose

NO_TOUR = "No closed tour over the given arcs visits every required stop and covers every target."
NO_ROUTE = "No route over the given arcs keeps all the rules."
NO_ROUTES = "No routes over the given arcs keep all the rules."

_NAMED = 5  # causes of one kind beyond this many are only counted


def obstacles(instance: Instance, unreachable: tuple[Unreachable, ...]) -> tuple[str, ...]:
    """A sentence for each plain reason why the instance has no tour."""
    excused = instance.skip_unreachable or instance.rules.leaves_out
    causes = [] if excused else _out_of_reach(instance, unreachable)
    return (
        *causes,
        *_too_little_weight(instance),
        *_shortened(_cut_off(instance)),
        *(too_far(instance) if instance.rules.several else []),
        *_shortened(_crowded_sets(instance)),
    )


def _out_of_reach(instance: Instance, unreachable: tuple[Unreachable, ...]) -> list[str]:
    causes, unit = [], instance.radius_unit
    place_of = positions(instance.targets.ids) if unreachable else {}
    why = instance._why_unreachable() if unreachable else {}
    for target in sorted(unreachable, key=lambda target: -(target.radius_needed or 0.0)):
        place = place_of[str(target.target)]
        cause = f"No stop covers target {target.target}"
        if stops := len(instance.cover[place]):
            cause = f"Target {target.target} needs {instance._times[place]} stops, and has {stops} in reach"
        if target.radius_needed is not None:
            radius = np.format_float_positional(target.radius_needed, trim="-")
            cause += f": it needs a radius of {f'{radius} {unit}'.strip()}, to reach {target.nearest_stop}"
        elif why:
            cause += f": {why[str(target.target)]}"
        causes.append(cause + ".")
    return [*_shortened(causes), "--skip-unreachable leaves such targets out."] if causes else []


def _too_little_weight(instance: Instance) -> list[str]:
    weights, in_reach = instance._weights, instance.cover.sizes >= instance._times
    total = math.fsum(weights.tolist())
    if within(weights[~in_reach].tolist(), instance.rules.most_lost(total)):
        return []
    return [f"The most weight in reach of any stops is {share_of(math.fsum(weights[in_reach].tolist()), total)}."]


def share_of(weight: float, total: float) -> str:
    """Rounded down, so that the share can be asked for."""
    return f"{weight:.10g} of {total:.10g}, or {math.floor(1e4 * weight / total + 1e-9) / 100:g}%"


def _cut_off(instance: Instance) -> list[str]:
    """Required stops and targets whose stops all lack a way in or out, when one stop cannot be the whole tour."""
    if not missing_arcs(instance._costs):
        return []
    arcs = np.isfinite(instance.costs)
    way_in, way_out = arcs.sum(axis=0) > 1, arcs.sum(axis=1) > 1  # the diagonal counts once
    passable = way_in & way_out
    if passable.all() or not instance._closed or instance.rules.leaves_out:
        return []
    reachable = instance.cover.sizes >= instance._times  # the others are skipped, or are named as out of reach
    members = instance.cover.take(np.flatnonzero(reachable)).members
    demands_met = np.bincount(members, minlength=len(arcs)) + instance.required
    if demands_met.max() == reachable.sum() + instance.required.sum():
        return []
    return [
        f"Required stop {instance.stops.ids[stop]} has no way {'out' if way_in[stop] else 'in'}."
        for stop in np.flatnonzero(instance.required & ~passable)
    ] + [
        f"Target {instance.targets.ids[target]} is covered only by stops with no way in or no way out."
        for target in np.flatnonzero(reachable & (instance.cover.count(passable) == 0))
    ]


def too_far(instance: Instance) -> list[str]:
    """Required stops and targets that no route from the depot can reach and return from within the limit."""
    rules = instance.rules
    if rules.max_length is None:
        return []
    problem = pose(instance._with(rules=replace(rules, routes=math.inf)), outline=True)
    ways = np.sum(problem.ways, axis=0)
    if rules.end is not None and problem.shared_end is not None:  # the depot stands for the end
        ways[problem.depot] = min(problem.length(problem.passed), np.delete(ways, problem.passed).min(initial=math.inf))
    needed = np.minimum.reduceat(ways[problem.sets.members], problem.sets.start[:-1])
    causes = []
    for index in np.argsort(-needed, kind="stable")[: int((needed > rules.max_length * (1 + 1e-9)).sum())].tolist():
        target, stop = problem.set_origin[index], problem.stop_origin[problem.sets[index][0]]
        if stop == instance.depot and target >= 0:
            continue
        stop = rules.end if stop == instance.depot and rules.end is not None else stop
        who = f"Required stop {instance.stops.ids[stop]}" if target < 0 else f"Target {instance.targets.ids[target]}"
        length = f"{needed[index]:.10g} {instance.unit}".rstrip()
        why = f"the shortest is {length} long, and --max-length is {rules.max_length:.10g}"
        causes.append(
            f"{who} is too far for any route: {why if needed[index] < math.inf else 'no way leads there and back'}."
        )
    return _shortened(causes)


def _crowded_sets(instance: Instance) -> list[str]:
    if not instance.exactly_one:
        return []
    required = instance.required | (np.arange(len(instance.stops)) == instance.rules.end)
    return [
        f"Set {instance.targets.ids[target]} may be visited only once, but holds several required stops."
        for target in np.flatnonzero(instance.cover.count(required) > 1)
    ]


def _shortened(causes: list[str]) -> list[str]:
    return causes if len(causes) <= _NAMED + 1 else [*causes[:_NAMED], f"There are {len(causes) - _NAMED} more such."]
