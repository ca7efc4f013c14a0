"""What the solvers see of an instance: costs and cover sets, with no ids, name or coordinates."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices, Ints, Sets
from ctpmip._data import Instance


@dataclass(frozen=True, eq=False)
class Problem:
    """Find the shortest tour that touches every cover set. A required stop is a set of one."""

    costs: Floats
    sets: Sets  # never empty, and no set is
    exactly_one: bool  # the sets partition the stops, and each is visited exactly once
    depot: int | None
    stop_origin: Ints  # for each stop, its position in `Instance.stops`
    set_origin: Ints  # for each set, its position in `Instance.targets`, or -1 for a required stop

    @classmethod
    def of(cls, instance: Instance) -> Problem:
        """The unreduced problem, without the targets that no stop covers."""
        size = len(instance.stops)
        required = np.flatnonzero(instance.required).astype(np.int32)
        wanted = instance.cover.sizes > 0
        keep = np.ones(size, bool)
        if instance.exactly_one:
            # A required stop uses up its set's one visit, so it stands for the set.
            wanted &= instance.cover.count(instance.required) == 0
            keep[instance.cover.take(np.flatnonzero(~wanted)).members] = False
            keep[required] = True
        targets = np.flatnonzero(wanted)
        cover = instance.cover.take(targets)
        sets = Sets(
            np.concatenate([np.arange(len(required)), cover.start + len(required)]),
            np.concatenate([required, cover.members]),
        )
        origin = np.concatenate([np.full(len(required), -1), targets]).astype(np.int32)
        if not len(sets):  # nothing to cover, but a tour still has a stop
            sets, origin = Sets.of([np.arange(size)]), np.full(1, -1, np.int32)
        costs = np.require(instance.costs, np.float64, ["C", "W"])
        whole = cls(costs, sets, instance.exactly_one, instance.depot, np.arange(size, dtype=np.int32), origin)
        return whole.subproblem(keep, np.ones(len(sets), bool))

    def subproblem(self, stops: Flags, sets: Flags) -> Problem:
        """The problem on the kept stops and sets."""
        return Problem(
            self.costs if stops.all() else self.costs[np.ix_(stops, stops)],
            self.sets.take(np.flatnonzero(sets)).restricted(stops),
            self.exactly_one,
            None if self.depot is None else int(stops[: self.depot].sum()),
            self.stop_origin[stops],
            self.set_origin[sets],
        )

    @property
    def size(self) -> int:
        return len(self.costs)

    @property
    def most_visits(self) -> int:
        """No tour has more stops than this."""
        return len(self.sets) if self.exactly_one else self.size

    @cached_property
    def symmetric(self) -> bool:
        return bool(np.array_equal(self.costs, self.costs.T))

    @cached_property
    def required(self) -> Flags:
        """The stops that every tour visits, being alone in a set."""
        required = np.zeros(self.size, bool)
        required[self.sets.members[self.sets.start[:-1][self.sets.sizes == 1]]] = True
        return required

    @cached_property
    def sets_of(self) -> Sets:
        """For each stop, the sets that hold it."""
        return self.sets.transposed(self.size)

    @cached_property
    def cost_step(self) -> float:
        """The largest whole number that divides every cost, or 0 where costs are not whole."""
        step = 0
        for row in self.costs:
            costs = row[np.isfinite(row)]
            if (costs != np.floor(costs)).any() or costs.max() >= 2.0**53:
                return 0.0
            if step != 1:
                step = math.gcd(step, int(np.gcd.reduce(costs.astype(np.int64))))
        return float(step)

    @cached_property
    def longest_conceivable(self) -> float:
        """A length well above that of any tour."""
        return 2 * float(self.costs.max(axis=1, where=np.isfinite(self.costs), initial=0.0).sum()) or 1.0

    def legs(self) -> Flags:
        """Which stop may follow which."""
        usable = np.isfinite(self.costs)
        if self.exactly_one:  # a leg within a set would visit it twice
            owner = self.sets_of.members
            usable &= owner[:, None] != owner[None, :]
        np.fill_diagonal(usable, False)
        return usable

    def admits(self, tour: Indices) -> bool:
        """Whether these stops are distinct and touch the sets as they must."""
        visited = np.zeros(self.size, bool)
        visited[tour] = True
        visits = self.sets.count(visited)
        return bool(visited.sum() == len(tour) and (visits == 1 if self.exactly_one else visits >= 1).all())

    def length(self, tour: Indices) -> float:
        return math.fsum(self.costs[tour, np.roll(tour, -1)].tolist())
