"""What would make rules that cannot be met possible, found by solving the instance without them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ctpmip._data import Instance
from ctpmip._data.places import counted
from ctpmip._data.result import Result
from ctpmip._solver.infeasibility import share_of, too_far


def remedies(instance: Instance, solve: Callable[[Instance], Result]) -> Iterator[str]:
    """A sentence for each limit that, moved alone, would allow a route."""
    rules = instance.rules
    # Where any target may be left out, only the required stops can be too much.
    strict = replace(
        rules, most=False, penalty=None, share=0.0 if rules.most or rules.penalty is not None else rules.share
    )
    if rules.routes is not None and rules.routes < math.inf:
        yield from _more_routes(instance._with(rules=strict), solve)
    found = False
    if rules.max_length is not None and not rules.several:
        result = solve(instance._with(rules=replace(strict, max_length=None)))
        if found := result.length is not None:
            length = f"{result.length:.10g} {instance.unit}".rstrip()
            limit = f"--max-length is {rules.max_length:.10g}"
            yield f"The shortest {_how_sure(result)} under the other rules is {length} long, and {limit}."
    if rules.max_stops is not None and not (rules.several or found):
        counting = replace(strict, max_length=None, max_stops=None, stop_costs=np.ones(len(instance.stops)))
        result = solve(instance._with(costs=np.where(np.isfinite(instance.costs), 0.0, np.inf), rules=counting))
        if result.length is not None and result.length > rules.max_stops:
            stops = counted(round(result.length), "stop")
            limit = f"--max-stops is {rules.max_stops}"
            yield f"The smallest {_how_sure(result)} has {stops}, and {limit}."
    limited = rules.max_length is not None or rules.max_stops is not None
    if limited and strict.share != 0 and len(instance.targets) and not rules.weight_fault:
        result = solve(instance._with(rules=replace(strict, share=None, most=True)))
        if result.covered_weight is not None and result.total_weight:
            weight = share_of(result.covered_weight, result.total_weight)
            yield f"Within the limits, the best {_how_sure(result)} covers a weight of {weight}: --cover most finds it."


def _more_routes(instance: Instance, solve: Callable[[Instance], Result]) -> Iterator[str]:
    """The shortest plan may have more routes than are needed, so fewer are tried until none is found."""
    given, enough, most = instance.rules.routes or 1, 0, math.inf
    while most > given and (result := solve(instance._with(rules=replace(instance.rules, routes=most)))).routes:
        enough, most = len(result.routes), len(result.routes) - 1
    if enough:
        yield f"{counted(enough, 'route')} would do, and --routes is {given}."
    else:
        yield from too_far(instance)


def _how_sure(result: Result) -> str:
    kind = "plan" if len(result.routes) > 1 else "route"
    return f"possible {kind}" if result.status == "optimal" else f"{kind} found"
