"""The reduction rules: which targets and stops a solver need not see."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import get_args

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Ints, Offsets
from ctpmip._base.option import require_choice
from ctpmip._base.options import Reduction
from ctpmip._data import Instance
from ctpmip._data.problem import Problem
from ctpmip._data.result import Sizes
from ctpmip.heuristics.jit import kernel


@dataclass(frozen=True)
class Reduced:
    """A reduced problem, and what each rule took out, as positions among the instance's targets or stops."""

    problem: Problem
    exact: bool  # the reduced problem has the optimum of the whole
    before: Sizes
    after: Sizes
    covered_targets: Ints  # rule 1
    idle_stops: Ints  # rule 2
    implied_targets: Ints  # rule 3
    shortcut_stops: Ints  # they cover nothing but may shorten a tour, so only the paper's rule 2 removes them


def reduce(instance: Instance, rules: Reduction = "safe", should_stop: Callable[[], bool] = lambda: False) -> Reduced:
    """Apply the rules. Once `should_stop` is true, stops not yet examined count as shortcuts."""
    require_choice("reduction", rules, get_args(Reduction))
    whole = Problem.of(instance)
    is_target = whole.set_origin >= 0
    covered, implied = np.zeros((2, len(whole.sets)), bool)
    idle, shortcut = np.zeros((2, whole.size), bool)

    # Where sets partition the stops, no rule has anything to remove.
    if rules != "none" and not whole.exactly_one:
        # Rule 1: every tour visits the required stops, and so covers what they cover.
        covered = is_target & (whole.sets.count(instance.required) > 0)
        if rules == "safe":
            # Rule 3: a tour that touches a set touches every set that contains it.
            sets, sets_of = whole.sets, whole.sets_of
            implied = _supersets(sets.start, sets.members, sets_of.start, sets_of.members, covered)
        # Rule 2: skipping a stop that covers nothing keeps a tour valid, and no longer unless the stop is a shortcut.
        idle = whole.sets_of.count(~covered & ~implied) == 0
        if not instance.metric:
            for stop in np.flatnonzero(idle).tolist():
                shortcut[stop] = should_stop() or _is_shortcut(whole.costs, stop)
        if rules == "safe":
            idle &= ~shortcut

    problem = whole.subproblem(~idle, ~covered & ~implied)
    required = int(instance.required.sum())
    return Reduced(
        problem,
        exact=not (idle & shortcut).any(),
        before=Sizes(len(instance.stops), required, len(instance.targets)),
        after=Sizes(problem.size, required, int((problem.set_origin >= 0).sum())),
        covered_targets=whole.set_origin[covered],
        idle_stops=whole.stop_origin[idle],
        implied_targets=whole.set_origin[implied],
        shortcut_stops=whole.stop_origin[shortcut],
    )


@kernel
def _is_shortcut(costs: Floats, stop: int) -> bool:
    """Whether some leg is shorter by way of this stop. A missing arc is infinite, so a bridge over one counts."""
    for i in range(len(costs)):
        shortcuts = 0
        for j in range(len(costs)):
            shortcuts += costs[i, stop] + costs[stop, j] < costs[i, j]
        if shortcuts:
            return True
    return False


@kernel
def _supersets(start: Offsets, members: Ints, holder_start: Offsets, holders: Ints, gone: Flags) -> Flags:
    """The sets that contain another set still present. Of equal sets, the first stays."""
    implied = np.zeros(len(gone), np.bool_)
    for small in range(len(gone)):
        if gone[small] or implied[small]:
            continue
        stop = members[start[small]]
        for large in holders[holder_start[stop] : holder_start[stop + 1]]:
            if large == small or gone[large] or implied[large]:
                continue
            i, j = start[small], start[large]
            while i < start[small + 1] and start[small + 1] - i <= start[large + 1] - j and members[j] <= members[i]:
                i += members[j] == members[i]
                j += 1
            implied[large] = i == start[small + 1]
    return implied
