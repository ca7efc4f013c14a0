"""The tour checker. It reads the instance alone, and shares no logic with any solver."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ctpmip._data import Id, Instance
from ctpmip._data.rules import SLACK


@dataclass(frozen=True)
class Verdict:
    """A tour as positions in `Instance.stops`, its figures if every leg exists, and all that is wrong with it."""

    positions: tuple[int, ...]
    length: float | None
    problems: tuple[str, ...]
    objective: float | None = None
    covered_weight: float | None = None
    one_way: bool = False  # it may not be turned round


def check_tour(instance: Instance, tour: Sequence[Id]) -> Verdict:
    """Check a tour given as ids, under the instance's rules. A first stop repeated at the end only closes a tour."""
    names, rules = [str(stop) for stop in tour], instance.rules
    closed = not rules.open and (rules.end is None or rules.end == instance.depot)
    if closed and len(names) > 1 and names[0] == names[-1]:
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
    faults, covered, total = _coverage(instance, visited)
    problems += faults + ([] if closed else _wrong_ends(instance, names))
    calls = [stop for stop in positions if stop != instance.depot]
    if rules.max_stops is not None and len(calls) > rules.max_stops:
        problems.append(f"the tour has {len(calls)} stops, and the limit is {rules.max_stops}")
    if len(positions) < len(names):
        return Verdict(tuple(positions), None, tuple(problems))

    legs = list(zip(positions, positions[1:] + positions[:1] * closed, strict=False))
    costs = instance._costs[tuple(np.array(legs, np.int64).reshape(-1, 2).T)].tolist()
    if missing := [leg for leg, cost in zip(legs, costs, strict=True) if math.isinf(cost)]:
        problems += [f"there is no arc from {ids[a]} to {ids[b]}" for a, b in missing]
        return Verdict(tuple(positions), None, tuple(problems))
    charges = [] if rules.stop_costs is None else [rules.stop_costs[stop] for stop in calls]
    length = math.fsum([*costs, *charges])
    if rules.max_length is not None and length > rules.max_length * (1 + SLACK):
        problems.append(f"the tour's length is {length:.12g}, and the limit is {rules.max_length:.12g}")
    left_out = math.fsum([*total, *(-weight for weight in covered)])
    objective = math.fsum(covered) if rules.most else length + (rules.penalty or 0) * left_out
    return Verdict(tuple(positions), length, tuple(problems), objective, math.fsum(covered))


def _wrong_ends(instance: Instance, names: list[str]) -> list[str]:
    ends = (("start", instance.depot, names[0]), ("end", instance.rules.end, names[-1]))
    return [
        f"the route must {verb} at {instance.stops.ids[stop]}, and {verb}s at {found}"
        for verb, stop, found in ends
        if stop is not None and str(instance.stops.ids[stop]) != found
    ]


def _unknown_stops(instance: Instance, names: list[str]) -> list[str]:
    targets = set(map(str, instance.targets.ids)) if names and not instance.exactly_one else set()
    return [
        f"{name} is a target that may not be visited" if name in targets else f"unknown stop {name}" for name in names
    ]


def _coverage(instance: Instance, visited: set[int]) -> tuple[list[str], list[float], list[float]]:
    """What is wrong, the weights of the targets that are covered, and those of all that count."""
    rules, faults, covered, counted = instance.rules, [], [], []
    for target, members in enumerate(instance.cover):
        name, serving = instance.targets.ids[target], len(visited.intersection(members.tolist()))
        wanted = 1 if rules.cover_times is None else int(rules.cover_times[target])
        if len(members) < wanted and instance.skip_unreachable:
            continue
        counted.append(1.0 if rules.weights is None else float(rules.weights[target]))
        covered += counted[-1:] * (serving >= wanted)
        if instance.exactly_one and (serving > 1 or not (serving or rules.leaves_out)):
            once = "at most" if rules.leaves_out else "exactly"
            faults.append(f"set {name} is visited {serving} times, and must be visited {once} once")
        elif serving < wanted and not rules.leaves_out and serving:
            faults.append(f"target {name} is covered by {serving} of the {wanted} stops that it needs")
        elif serving < wanted and not rules.leaves_out:
            faults.append(f"target {name} is not covered{_nearest_stop(instance, target, sorted(visited))}")
    reached, total = math.fsum(covered), math.fsum(counted)
    if rules.share is not None and reached < (rules.share - SLACK) * total:
        faults.append(f"the tour covers a weight of {reached:.12g}, and {rules.share * total:.12g} is needed")
    return faults, covered, counted


def _nearest_stop(instance: Instance, target: int, visited: list[int]) -> str:
    distances = instance.reach(np.array([target]), np.array(visited)) if visited else None
    if distances is None or not np.isfinite(distances).any():
        return ""
    nearest = instance.stops.ids[visited[distances.argmin()]]
    distance = f"{distances.min():.8g} {instance.radius_unit}".strip()
    return f": the tour's nearest stop is {nearest}, {distance} away"
