"""Causes of infeasibility that can be seen, and named, without solving."""

from __future__ import annotations

import numpy as np

from ctpmip._data import Instance, Unreachable

NO_TOUR = "No closed tour over the given arcs visits every required stop and covers every target."

_NAMED = 5  # causes of one kind beyond this many are only counted


def obstacles(instance: Instance, unreachable: tuple[Unreachable, ...]) -> tuple[str, ...]:
    """A sentence for each plain reason why the instance has no tour."""
    causes = [] if instance.skip_unreachable else _out_of_reach(unreachable, instance.radius_unit)
    return (*causes, *_shortened(_cut_off(instance)), *_shortened(_crowded_sets(instance)))


def _out_of_reach(unreachable: tuple[Unreachable, ...], unit: str) -> list[str]:
    causes = []
    for target in sorted(unreachable, key=lambda target: -(target.radius_needed or 0.0)):
        cause = f"No stop covers target {target.target}"
        if target.radius_needed is not None:
            radius = np.format_float_positional(target.radius_needed, trim="-")
            cause += f": it needs a radius of {f'{radius} {unit}'.strip()}, to reach {target.nearest_stop}"
        causes.append(cause + ".")
    return [*_shortened(causes), "--skip-unreachable leaves such targets out."] if causes else []


def _cut_off(instance: Instance) -> list[str]:
    """Required stops and targets whose stops all lack a way in or out, when one stop cannot be the whole tour."""
    arcs = np.isfinite(instance.costs)
    way_in, way_out = arcs.sum(axis=0) > 1, arcs.sum(axis=1) > 1  # the diagonal counts once
    passable = way_in & way_out
    if passable.all():
        return []
    reachable = instance.cover.sizes > 0
    demands_met = np.bincount(instance.cover.members, minlength=len(arcs)) + instance.required
    if demands_met.max() == reachable.sum() + instance.required.sum():
        return []
    return [
        f"Required stop {instance.stops.ids[stop]} has no way {'out' if way_in[stop] else 'in'}."
        for stop in np.flatnonzero(instance.required & ~passable)
    ] + [
        f"Target {instance.targets.ids[target]} is covered only by stops with no way in or no way out."
        for target in np.flatnonzero(reachable & (instance.cover.count(passable) == 0))
    ]


def _crowded_sets(instance: Instance) -> list[str]:
    if not instance.exactly_one:
        return []
    return [
        f"Set {instance.targets.ids[target]} is visited exactly once, but holds several required stops."
        for target in np.flatnonzero(instance.cover.count(instance.required) > 1)
    ]


def _shortened(causes: list[str]) -> list[str]:
    return causes if len(causes) <= _NAMED + 1 else [*causes[:_NAMED], f"There are {len(causes) - _NAMED} more such."]
