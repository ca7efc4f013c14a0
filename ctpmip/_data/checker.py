"""The tour checker. It reads the instance alone, and shares no logic with any solver."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ctpmip._data import Id, Instance
from ctpmip._data.rules import within


@dataclass(frozen=True)
class Verdict:
    """Routes as positions in `Instance.stops`, their figures if every leg exists, and all that is wrong with them."""

    routes: tuple[tuple[int, ...], ...]
    length: float | None
    problems: tuple[str, ...]
    objective: float | None = None
    covered_weight: float | None = None
    one_way: bool = False  # it may not be turned round


def check_tour(instance: Instance, *routes: Sequence[Id]) -> Verdict:
    """Check a tour, or several routes, given as ids. A first stop repeated at the end only closes a route."""
    rules, ids = instance.rules, instance.stops.ids
    closed = not rules.open and (rules.end is None or rules.end == instance.depot)
    written = [[str(stop) for stop in route] for route in routes]
    written = [names[:-1] if closed and len(names) > 1 and names[0] == names[-1] else names for names in written]
    labels = [f"route {number}" for number in range(1, len(written) + 1)] if len(written) > 1 else ["the tour"]
    if not written or not all(written):
        return Verdict((), None, (f"{labels[written.index([]) if written else 0]} has no stops",))

    position_of = {str(stop): position for position, stop in enumerate(ids)}
    found = tuple(tuple(position_of[name] for name in names if name in position_of) for names in written)
    unknown = [name for name in dict.fromkeys(chain(*written)) if name not in position_of]
    visits = Counter(chain(*found))
    for shared in visits.keys() & {instance.depot, rules.end}:  # each route may have these once
        visits[shared] = max(route.count(shared) for route in found)

    problems = _unknown_stops(instance, unknown)
    problems += [f"stop {ids[stop]} is visited {times} times" for stop, times in visits.items() if times > 1]
    problems += [
        f"required stop {ids[stop]} is not visited" for stop in np.flatnonzero(instance.required) if stop not in visits
    ]
    faults, covered, total = _coverage(instance, set(visits))
    problems += faults
    if len(found) > (rules.routes or 1):
        limit = "without --routes there is one" if rules.routes is None else f"the limit is {rules.routes}"
        problems.append(f"there are {len(found)} routes, and {limit}")
    parts: list[float] = []
    for label, names, route in zip(labels, written, found, strict=True):
        problems += _wrong_ends(instance, names, closed, label.replace("tour", "route"))
        calls = [stop for stop in route if stop != instance.depot]
        if rules.max_stops is not None and len(calls) > rules.max_stops:
            problems.append(f"{label} has {len(calls)} stops, and the limit is {rules.max_stops}")
        if unknown:
            continue
        legs = list(zip(route, route[1:] + route[:1] * closed, strict=False))
        costs = instance._costs[tuple(np.array(legs, np.int64).reshape(-1, 2).T)].tolist()
        problems += [
            f"there is no arc from {ids[a]} to {ids[b]}"
            for (a, b), cost in zip(legs, costs, strict=True)
            if cost == math.inf
        ]
        costs += [] if rules.stop_costs is None else [rules.stop_costs[stop] for stop in calls]
        if (length := math.fsum(costs)) < math.inf and not within(costs, rules.longest):
            problems.append(f"{label}'s length is {length:.12g}, and the limit is {rules.max_length:.12g}")
        parts += costs
    if unknown or (length := math.fsum(parts)) == math.inf:
        return Verdict(found, None, tuple(problems))
    left_out = math.fsum([*total, *(-weight for weight in covered)])
    objective = math.fsum(covered) if rules.most else length + (rules.penalty or 0) * left_out
    return Verdict(found, length, tuple(problems), objective, math.fsum(covered))


def _wrong_ends(instance: Instance, names: list[str], closed: bool, label: str) -> list[str]:
    if closed:  # where there is only one route, the depot is missed as a required stop
        depot = None if instance.depot is None or label == "the route" else str(instance.stops.ids[instance.depot])
        return [] if depot in (None, *names) else [f"{label} does not pass the depot {depot}"]
    ends = (("start", instance.depot, names[0]), ("end", instance.rules.end, names[-1]))
    return [
        f"{label} must {verb} at {instance.stops.ids[stop]}, and {verb}s at {found}"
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
    if rules.share is not None and not within([*counted, *(-weight for weight in covered)], rules.most_lost(total)):
        faults.append(f"the tour covers a weight of {reached:.12g}, and {rules.share * total:.12g} is needed")
    return faults, covered, counted


def _nearest_stop(instance: Instance, target: int, visited: list[int]) -> str:
    distances = instance.reach(np.array([target]), np.array(visited)) if visited else None
    if distances is None or not np.isfinite(distances).any():
        return ""
    nearest = instance.stops.ids[visited[distances.argmin()]]
    distance = f"{distances.min():.8g} {instance.radius_unit}".strip()
    return f": the tour's nearest stop is {nearest}, {distance} away"
