"""The reduction rules: which targets and stops a solver need not see."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices, Ints, Offsets
from ctpmip._base.option import require_choice
from ctpmip._base.options import Reduction
from ctpmip._data import Instance
from ctpmip._data.problem import Problem
from ctpmip._data.result import Sizes
from ctpmip._data.terms import Terms
from ctpmip._solver.posing import pose
from ctpmip.heuristics.jit import kernel

_SAMPLE = 200  # stops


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


def reduce(
    instance: Instance,
    rules: Reduction = "safe",
    should_stop: Callable[[], bool] = lambda: False,
    *,
    keep_stops: bool = False,
    outline: bool = False,
) -> Reduced:
    """Apply the rules. Once `should_stop` is true, stops not yet examined count as shortcuts, as do
    all where the costs are rounded and too many for a matrix.

    `keep_stops` is for a user's rows, which may want a stop that covers nothing.
    An `outline`, as in `pose`, has only stops that the real reduction keeps too: a shortcut stays if it is soon found.
    """
    require_choice("reduction", rules, get_args(Reduction))
    whole = pose(instance, with_terms=keep_stops, outline=outline)
    is_target = whole.set_origin >= 0
    covered, implied = np.zeros((2, len(whole.sets)), bool)
    idle, shortcut = np.zeros((2, whole.size), bool)
    sure, merged = np.empty((2, 0), np.int32)

    # Where sets partition the stops, no rule has anything to remove.
    if rules != "none" and not instance.exactly_one:
        fixed = whole.visited(whole.sets.take(np.flatnonzero(~is_target & (whole.sets.sizes == 1))).members)
        times = whole.terms.times if whole.terms else np.ones(len(whole.sets), np.int64)
        # Rule 1: every tour visits the required stops, and so covers what enough of them cover.
        covered = is_target & (whole.sets.count(fixed) >= times)
        if rules == "safe":
            # Rule 3: a tour that touches a set touches every set that contains it. That is not enough for one that
            # must be touched several times.
            sets, sets_of = whole.sets, whole.sets_of
            implied = _supersets(sets.start, sets.members, sets_of.start, sets_of.members, covered | (times > 1))
        # Rule 2: skipping a stop that covers nothing keeps a tour valid, with fewer stops and as much covered, and no
        # longer unless the stop is a shortcut.
        idle = (whole.sets_of.count(~covered & ~implied) == 0) & (not keep_stops)
        if whole.terms is not None:
            terms, sure, merged = _fewer_optional_sets(whole.terms, fixed, merge=rules == "safe")
            whole = replace(whole, terms=terms)
            idle[terms.optional.members] = False
        if outline and not instance.metric:
            shortcut[idle] = _plain_shortcuts(whole, np.flatnonzero(idle))
        elif not instance.metric:
            for stop in np.flatnonzero(idle).tolist():
                shortcut[stop] = (
                    should_stop() or not isinstance(whole.costs, np.ndarray) or _is_shortcut(whole.costs, stop)
                )
        if rules == "safe":
            idle &= ~shortcut

    problem = whole.subproblem(~idle, ~covered & ~implied)
    targets = int((problem.set_origin >= 0).sum()) + (len(problem.terms.optional) if problem.terms else 0)
    required = int(instance.required.sum())
    return Reduced(
        problem,
        exact=not (idle & shortcut).any(),
        before=Sizes(len(instance.stops), required, len(instance.targets)),
        after=Sizes(
            problem.size - (problem.terminal is not None) + (problem.shared_end is not None), required, targets
        ),
        covered_targets=np.concatenate([whole.set_origin[covered], sure]),
        idle_stops=whole.stop_origin[idle],
        implied_targets=np.concatenate([whole.set_origin[implied], merged]),
        shortcut_stops=whole.stop_origin[shortcut],
    )


def _fewer_optional_sets(terms: Terms, fixed: Flags, *, merge: bool) -> tuple[Terms, Ints, Ints]:
    """The terms without the targets that required stops cover, and with equal sets as one. Also those two lists.

    A set that contains another keeps its own weight, so only equal ones can be merged.
    """
    sure = terms.optional.count(fixed) >= terms.optional_times
    first: dict[object, int] = {}
    keys = enumerate(zip(terms.optional, terms.optional_times.tolist(), strict=True))
    same = np.array(
        [first.setdefault((members.tobytes(), times) if merge else k, k) for k, (members, times) in keys], np.int64
    )
    kept = (same == np.arange(len(same))) & ~sure
    stand_ins = terms.unrounded.stand_ins.copy()
    stand_ins[terms.optional_origin] = terms.optional_origin[same]
    summed = replace(
        terms,
        weights=np.bincount(same, terms.weights, len(same)).astype(np.float64),
        unrounded=replace(terms.unrounded, stand_ins=stand_ins),
    )
    return (
        summed.among(np.flatnonzero(kept & (summed.weights > 0))),
        terms.optional_origin[sure],
        terms.optional_origin[~kept & ~sure],
    )


def _plain_shortcuts(problem: Problem, stops: Indices) -> list[bool]:
    """For each of these stops, whether it shortens some leg among a sample of all stops."""
    costs, sample = problem.costs, np.arange(0, problem.size, problem.size // _SAMPLE + 1)
    direct = costs[sample[:, None], sample]
    return [bool((costs[sample, stop][:, None] + costs[stop, sample] < direct).any()) for stop in stops.tolist()]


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
