"""The tour checker. It reads the instance alone, and shares no logic with any solver."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ctpmip._data import Id, Instance


@dataclass(frozen=True)
class Verdict:
    """A tour as positions in `Instance.stops`, its length if every leg exists, and all that is wrong with it."""

    positions: tuple[int, ...]
    length: float | None
    problems: tuple[str, ...]


def check_tour(instance: Instance, tour: Sequence[Id]) -> Verdict:
    """Check a tour given as ids. A first stop repeated at the end only closes the tour."""
    names = [str(stop) for stop in tour]
    if len(names) > 1 and names[0] == names[-1]:
        names.pop()
    if not names:
        return Verdict((), None, ("the tour has no stops",))

    ids = instance.stops.ids
    position_of = {str(stop): position for position, stop in enumerate(ids)}
    positions = [position_of[name] for name in names if name in position_of]
    visited = set(positions)

    problems = _unknown_stops(instance, [name for name in dict.fromkeys(names) if name not in position_of])
    problems += [
        f"stop {ids[stop]} is visited {times} times" for stop, times in Counter(positions).items() if times > 1
    ]
    problems += [
        f"required stop {ids[stop]} is not visited" for stop in np.flatnonzero(instance.required) if stop not in visited
    ]
    problems += _coverage_faults(instance, visited)

    length = None
    if len(positions) == len(names):
        legs = list(zip(positions, positions[1:] + positions[:1], strict=True))
        missing = [(a, b) for a, b in legs if math.isinf(instance.costs[a, b])]
        problems += [f"there is no arc from {ids[a]} to {ids[b]}" for a, b in missing]
        if not missing:
            length = math.fsum(instance.costs[a, b] for a, b in legs)
    return Verdict(tuple(positions), length, tuple(problems))


def _unknown_stops(instance: Instance, names: list[str]) -> list[str]:
    targets = set(map(str, instance.targets.ids)) if names and not instance.exactly_one else set()
    return [
        f"{name} is a target that may not be visited" if name in targets else f"unknown stop {name}" for name in names
    ]


def _coverage_faults(instance: Instance, visited: set[int]) -> list[str]:
    faults = []
    for target, members in enumerate(instance.cover):
        name = instance.targets.ids[target]
        serving = visited.intersection(members.tolist())
        if instance.exactly_one and len(serving) != 1:
            faults.append(f"set {name} is visited {len(serving)} times, and must be visited exactly once")
        elif not serving and (len(members) or not instance.skip_unreachable):
            faults.append(f"target {name} is not covered{_nearest_stop(instance, target, sorted(visited))}")
    return faults


def _nearest_stop(instance: Instance, target: int, visited: list[int]) -> str:
    distances = instance.reach(np.array([target]), np.array(visited)) if visited else None
    if distances is None or not np.isfinite(distances).any():
        return ""
    nearest = instance.stops.ids[visited[distances.argmin()]]
    distance = f"{distances.min():.8g} {instance.radius_unit}".strip()
    return f": the tour's nearest stop is {nearest}, {distance} away"
