"""What the solvers see of an instance: costs and cover sets, with no ids, name or coordinates."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices, Ints, Sets
from ctpmip._data.distances import Costs, Distances, is_symmetric
from ctpmip._data.side import Side
from ctpmip._data.terms import Terms

OPTIMALITY_TOLERANCE = 1e-9
"""A tour is optimal when no other can be better by more than this fraction."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Find the shortest tour that touches every cover set, or the best under `terms`. A required stop is a set of one.

    A path is a tour through an added stop, the terminal, which is the last, and leads from its end back to its start.
    """

    travel: Costs
    sets: Sets  # never empty, and no set is
    exactly_one: bool  # the sets partition the stops, and each is visited exactly once
    depot: int | None
    stop_origin: Ints  # for each stop, its position in `Instance.stops`, or their number for the terminal
    set_origin: Ints  # for each set, its position in `Instance.targets`, or -1 for a required stop
    stop_costs: Floats | None = None
    terminal: int | None = None
    end: int | None = None
    terms: Terms | None = None

    def subproblem(self, stops: Flags, sets: Flags) -> Problem:
        """The problem on the kept stops and sets. It must have no rows of a user's."""

        def moved(stop: int | None) -> int | None:
            return None if stop is None else int(stops[:stop].sum())

        terms = self.terms and replace(
            self.terms, times=self.terms.times[sets], optional=self.terms.optional.restricted(stops)
        )
        travel = self.travel
        if not stops.all():
            travel = travel.among(stops) if isinstance(travel, Distances) else travel[np.ix_(stops, stops)]
        return Problem(
            travel,
            self.sets.take(np.flatnonzero(sets)).restricted(stops),
            self.exactly_one,
            moved(self.depot),
            self.stop_origin[stops],
            self.set_origin[sets],
            None if self.stop_costs is None else self.stop_costs[stops],
            moved(self.terminal),
            moved(self.end),
            terms,
        )

    @property
    def size(self) -> int:
        return len(self.travel)

    @cached_property
    def costs(self) -> Costs:
        """Travel with half of each end's stop cost, as a tour has two legs at each stop. One alone has its diagonal."""
        if self.stop_costs is None:
            return self.travel
        if isinstance(self.travel, Distances):
            return replace(self.travel, fees=self.stop_costs / 2)
        return self.travel + (self.stop_costs[:, None] + self.stop_costs) / 2

    @cached_property
    def side(self) -> Side | None:
        return self.terms.side(self.size) if self.terms else None

    @property
    def own(self) -> Side | None:
        return self.terms.own if self.terms else None

    @property
    def nodes(self) -> int:
        """The number of an LP's columns that are no edges: each stop's y, then the further columns."""
        return self.size + (len(self.side.column_upper) if self.side else 0)

    @property
    def most_visits(self) -> float:
        """No tour has more stops than this."""
        return min(len(self.sets) if self.exactly_one else self.size, self.terms.max_size if self.terms else math.inf)

    @cached_property
    def symmetric(self) -> bool:
        """Whether every tour is as good backwards."""
        if self.own is not None:
            arcs = self.own.edges.tocoo()
            tails, heads = np.divmod(arcs.col, self.size)
            if arcs.nnz and (self.own.on_arcs(heads, tails)[arcs.row, np.arange(arcs.nnz)] != arcs.data).any():
                return False
        return is_symmetric(self.travel)

    @property
    def link(self) -> tuple[int, int] | None:
        """The edge to a path's one fixed end. Every tour has it, and the terminal's edges alone do not see to that."""
        fixed = [stop for stop in (self.depot, self.end) if stop is not None]
        return None if self.terminal is None or len(fixed) != 1 else (fixed[0], self.terminal)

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
    def length_step(self) -> float:
        """The largest whole number that divides every length, or 0 where costs are not whole."""
        travel = self.travel
        rows = [np.array([1.0 if travel.rounded else 0.5])] if isinstance(travel, Distances) else list(travel)
        return _common_divisor([*rows, *([] if self.stop_costs is None else [self.stop_costs])])

    @cached_property
    def step(self) -> float:
        """The same for every value."""
        if (terms := self.terms) is None:
            return self.length_step
        if terms.length_price and not self.length_step:
            return 0.0
        parts = [
            np.array([terms.length_price * self.length_step]),
            terms.weight_price * np.append(terms.weights, terms.lost),
        ]
        if (own := terms.own) is not None:
            if own.nodes[[0], self.size :].toarray()[..., ~own.integer].any():
                return 0.0
            parts += [own.nodes[[0]].data, own.edges[[0]].data, np.array([own.constant])]
        return _common_divisor(np.abs(part) for part in parts)

    @cached_property
    def worst_conceivable(self) -> float:
        """A value well above that of any tour."""
        if isinstance(costs := self.costs, Distances):
            longest = self.size * costs.longest
        else:
            longest = float(costs.max(axis=1, where=np.isfinite(costs), initial=0.0).sum())
        if (terms := self.terms) is None:
            return 2 * longest or 1.0
        worst = terms.length_price * min(2 * longest, terms.max_length) + terms.weight_price * terms.total
        if (own := terms.own) is not None:
            worst += own.constant + 2 * own.edges[[0]].data.clip(0).sum()
            worst += float(own.nodes[[0]].toarray().clip(0)[0] @ np.append(np.ones(self.size), own.column_upper))
        return worst * (1 + 1e-6) + self.step or 1.0

    def legs(self, *, within_limit: bool = True) -> Flags:
        """Which stop may follow which. This makes the whole matrix of costs."""
        costs = np.asarray(self.costs)
        usable = np.isfinite(costs)
        if self.exactly_one:  # a leg within a set would visit it twice
            owner = self.sets_of.members
            usable &= owner[:, None] != owner[None, :]
        if within_limit and self.terms is not None and self.terms.max_length < math.inf:
            # A tour with this leg also goes from its head to a stop of the smallest set, and from that set to its tail.
            out, back = self._ways_from_and_to_a_set
            usable &= out[:, None] + costs + back <= self.terms.max_length * (1 + 1e-9)
        np.fill_diagonal(usable, False)
        return usable

    def are_legs(self, tails: Indices, heads: Indices) -> Flags:
        """The same for these pairs, without regard to a limit on length."""
        usable = np.isfinite(self.costs[tails, heads]) & (tails != heads)
        return np.asarray(
            usable & (self.sets_of.members[tails] != self.sets_of.members[heads]) if self.exactly_one else usable
        )

    @property
    def passed(self) -> Ints:
        """The smallest set. Every tour passes through one of its stops."""
        return self.sets[int(self.sets.sizes.argmin())]

    @cached_property
    def _ways_from_and_to_a_set(self) -> tuple[Floats, Floats]:
        costs = np.asarray(self.costs)
        return _shortest_ways(costs, self.passed), _shortest_ways(costs.T, self.passed)

    def length(self, tour: Indices) -> float:
        charges = [] if self.stop_costs is None else self.stop_costs[tour].tolist()
        return math.fsum(self.travel[tour, np.roll(tour, -1)].tolist() + charges)

    def value(self, tour: Indices) -> float:
        """What is minimised. It is infinite unless these stops are distinct, and make a tour that keeps every rule."""
        visited, length, terms = self.visited(tour), self.length(tour), self.terms
        visits = self.sets.count(visited)
        if visited.sum() < len(tour) or length == math.inf or (visits < (terms.times if terms else 1)).any():
            return math.inf
        if self.exactly_one and visits.max() > 1:
            return math.inf
        if self.link and self.link[0] not in np.take(tour, np.argmax(tour) + np.array([-1, 1]), mode="wrap"):
            return math.inf
        if terms is None:
            return length
        lost = terms.lost_by(visited)
        if length > terms.max_length or len(tour) > terms.max_size or lost > terms.most_lost:
            return math.inf
        if terms.at_most_once and (terms.optional.count(visited) > 1).any():
            return math.inf
        own = (0.0,) if terms.own is None else terms.own.completed(tour)
        return math.inf if own is None else max(terms.length_price * length + terms.weight_price * lost + own[0], 0.0)

    def tolerance(self, value: float) -> float:
        """Values this near to this one count as equal. It follows the objective, as far as the value's digits reach."""
        return OPTIMALITY_TOLERANCE * max(abs(self.objective(value)), 1e-3 * value)

    def objective(self, value: float) -> float:
        """A value, or a bound on one, as the user asked for it."""
        return value if self.terms is None else self.terms.sign * (value - self.terms.shift) + 0.0

    def visited(self, tour: Indices) -> Flags:
        visited = np.zeros(self.size, bool)
        visited[tour] = True
        return visited

    def oriented(self, tour: Indices) -> Indices:
        """A path from its start, with the terminal last."""
        if self.terminal is None:
            return tour
        path = np.roll(tour, -int(np.argmax(tour)))[1:]
        backwards = self.depot not in (None, path[0]) or self.end not in (None, path[-1])
        return np.append(path[::-1] if backwards else path, self.terminal)

    def route(self, tour: Indices) -> list[int]:
        """The tour as positions among the instance's stops: a path from its start, without the terminal."""
        return list(self.stop_origin[self.oriented(tour)][: len(tour) - (self.terminal is not None)].tolist())

    def tour(self, route: Sequence[int]) -> Indices:
        """The way back from `route`. Stops that were reduced away are skipped."""
        stops = np.array([*route, *([] if self.terminal is None else [self.stop_origin[self.terminal]])])
        return np.searchsorted(self.stop_origin, stops[np.isin(stops, self.stop_origin)])


def _shortest_ways(costs: Floats, sources: Indices) -> Floats:
    """From the nearest source to each stop, by Dijkstra's method."""
    ways, settled = np.full(len(costs), np.inf), np.zeros(len(costs), bool)
    ways[sources] = 0.0
    for _ in range(len(costs)):
        stop = np.where(settled, np.inf, ways).argmin()
        settled[stop] = True
        np.minimum(ways, ways[stop] + costs[stop], out=ways)
    return ways


def _common_divisor(parts: Iterable[Floats]) -> float:
    step = 0
    for part in parts:
        values = part[np.isfinite(part)]
        if (values != np.floor(values)).any() or values.max(initial=0) >= 2.0**53:
            return 0.0
        if step != 1:
            step = math.gcd(step, int(np.gcd.reduce(values.astype(np.int64))))
    return float(step)
