"""What the solvers see of an instance: costs and cover sets, with no ids, name or coordinates."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices, Ints, Sets
from ctpmip._data.distances import Costs, Distances, is_symmetric
from ctpmip._data.rules import within
from ctpmip._data.side import Side
from ctpmip._data.terms import Terms

OPTIMALITY_TOLERANCE = 1e-9
"""A tour is optimal when no other can be better by more than this fraction."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Find the shortest tour that touches every cover set, or the best under `terms`. A required stop is a set of one.

    A path is a tour through an added stop, the terminal, which is the last, and leads from its end back to its start.

    Several routes are one tour that starts at the depot, and has it again before each further route. There is then no
    terminal: a leg to the depot costs what it takes to end a route, and the depot stands for the end too.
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
    shared_end: int | None = None  # of several routes, as a position in `Instance.stops`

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
            self.shared_end,
        )

    @property
    def fleet(self) -> Terms | None:
        """The terms, if there may be several routes."""
        return self.terms if self.terms and self.terms.routes else None

    @property
    def most_routes(self) -> int:
        """Beside others, a route has a stop of its own: leaving out one that has none makes nothing worse."""
        return 1 if self.terms is None else int(min(self.terms.routes or 1, max(self.size - 1, 1)))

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
        return self.terms.side(self.size, self.depot) if self.terms else None

    @property
    def own(self) -> Side | None:
        return self.terms.own if self.terms else None

    @property
    def nodes(self) -> int:
        """The number of an LP's columns that are no edges: each stop's y, then the further columns."""
        return self.size + (len(self.side.column_upper) if self.side else 0)

    @property
    def least_visits(self) -> int:
        """The LP has only the tours of so many stops or more. The others are listed."""
        return 2 if self.fleet else 3

    @property
    def most_visits(self) -> float:
        """No route has more stops than this."""
        return min(len(self.sets) if self.exactly_one else self.size, self.terms.max_size if self.terms else math.inf)

    @cached_property
    def symmetric(self) -> bool:
        """Whether an edge can stand for both its arcs. Among several routes, one of one stop may run it twice."""
        if self.fleet:
            return False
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
        return common_divisor([*rows, *([] if self.stop_costs is None else [self.stop_costs])])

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
        return common_divisor(np.abs(part) for part in parts)

    @cached_property
    def worst_conceivable(self) -> float:
        """A value well above that of any tour."""
        if isinstance(costs := self.costs, Distances):
            longest = self.size * costs.longest
        else:
            dearest = costs.max(axis=1, where=np.isfinite(costs), initial=0.0)
            longest = float(dearest.sum() + (self.most_routes - 1) * dearest.max())
        if (terms := self.terms) is None:
            return 2 * longest or 1.0
        longest = min(2 * longest, self.most_routes * terms.max_length)
        worst = terms.length_price * longest + terms.weight_price * terms.total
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
            usable &= self.fit_the_limit(np.arange(self.size)[:, None], np.arange(self.size), costs)
        np.fill_diagonal(usable, False)
        return usable

    def fit_the_limit(self, tails: Indices, heads: Indices, costs: Floats) -> Flags:
        """Whether a route within the limit on length may have these legs, which have these costs.

        It also goes from the leg's head to a stop of the smallest set, and from that set to its tail.
        """
        assert self.terms is not None
        out, back = self.ways
        return out[tails] + costs + back[heads] <= self.terms.max_length * (1 + 1e-9)

    def are_legs(self, tails: Indices, heads: Indices) -> Flags:
        """The same for these pairs, without regard to a limit on length."""
        usable = np.isfinite(self.costs[tails, heads]) & (tails != heads)
        return np.asarray(
            usable & (self.sets_of.members[tails] != self.sets_of.members[heads]) if self.exactly_one else usable
        )

    @property
    def passed(self) -> Ints:
        """The smallest set, or the depot of several routes. Every route passes through one of its stops."""
        return np.array([self.depot], np.int32) if self.fleet else self.sets[int(self.sets.sizes.argmin())]

    @cached_property
    def ways(self) -> tuple[Floats, Floats]:
        """The shortest from that set to each stop, and back."""
        return _shortest_ways(self.costs, self.passed), _shortest_ways(self.costs.T, self.passed)

    def length(self, tour: Indices) -> float:
        return math.fsum(self._costs_along(tour))

    def _costs_along(self, tour: Indices) -> list[float]:
        charges = [] if self.stop_costs is None else self.stop_costs[tour].tolist()
        return [*self.travel[tour, np.roll(tour, -1)].tolist(), *charges]

    def value(self, tour: Indices) -> float:
        """What is minimised. It is infinite unless these stops are distinct, and make a tour that keeps every rule."""
        visited, length, terms = self.visited(tour), self.length(tour), self.terms
        visits, routes = self.sets.count(visited), self.parts(tour)
        idle = len(routes) > 1 and min(map(len, routes)) == 1
        if self.fleet and (tour[0] != self.depot or len(routes) > self.most_routes or idle):
            return math.inf
        distinct = visited.sum() + len(routes) > len(tour)
        if not distinct or length == math.inf or (visits < (terms.times if terms else 1)).any():
            return math.inf
        if self.exactly_one and visits.max() > 1:
            return math.inf
        if self.link and self.link[0] not in np.take(tour, np.argmax(tour) + np.array([-1, 1]), mode="wrap"):
            return math.inf
        if terms is None:
            return length
        lost = terms.lost_by(visited)
        if not terms.covers_enough(visited, lost) or not all(map(self.within_limits, routes)):
            return math.inf
        if terms.at_most_once and (terms.optional.count(visited) > 1).any():
            return math.inf
        own = (0.0,) if terms.own is None else terms.own.completed(tour)
        return math.inf if own is None else max(terms.length_price * length + terms.weight_price * lost + own[0], 0.0)

    def parts(self, tour: Indices) -> list[Indices]:
        """Its routes, each as a tour."""
        return np.split(tour, np.flatnonzero(tour[1:] == self.depot) + 1) if self.fleet else [tour]

    def within_limits(self, route: Indices) -> bool:
        if (terms := self.terms) is None:
            return True
        errors = terms.unrounded.last_leg_errors
        costs = self._costs_along(route) + ([] if errors is None else [errors[self.stop_origin[route[-1]]]])
        return len(route) <= terms.max_size and within(costs, terms.max_length)

    def tolerance(self, value: float) -> float:
        """Values this near to this one count as equal. It follows the objective, as far as the value's digits reach."""
        return OPTIMALITY_TOLERANCE * max(abs(self.objective(value)), 1e-3 * value)

    def is_coarse(self, value: float) -> bool:
        """Whether that tolerance could hide a better objective, because the value is a thousand times as large."""
        tolerance = self.tolerance(value)
        whole = tolerance <= self.step * (1 - 1e-6) and (self.terms is None or self.terms.shift_is_whole)
        return not whole and tolerance > OPTIMALITY_TOLERANCE * abs(self.objective(value))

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

    def routes(self, tour: Indices) -> tuple[tuple[int, ...], ...]:
        """The tour as positions among the instance's stops: a path from its start, without the terminal."""
        stops = self.oriented(tour)[: len(tour) - (self.terminal is not None)]
        end = () if self.shared_end is None else (self.shared_end,)
        return tuple((*self.stop_origin[route].tolist(), *end) for route in self.parts(stops))

    def tour(self, *routes: Sequence[int]) -> Indices:
        """The way back from `routes`. Stops that were reduced away are skipped."""
        stops = np.array([*chain(*routes), *([] if self.terminal is None else [self.stop_origin[self.terminal]])])
        if not self.fleet:
            return np.searchsorted(self.stop_origin, stops[np.isin(stops, self.stop_origin)])
        parts = [
            np.searchsorted(self.stop_origin, np.extract(np.isin(each, self.stop_origin), each)) for each in routes
        ]
        parts = [np.roll(part, -int(np.argmax(part == self.depot))) for part in parts]
        return np.concatenate([part for part in parts if len(part) > 1] or parts[:1])


def _shortest_ways(costs: Costs, sources: Indices) -> Floats:
    """From the nearest source to each stop, by Dijkstra's method."""
    ways, settled = np.full(len(costs), np.inf), np.zeros(len(costs), bool)
    ways[sources] = 0.0
    for _ in range(len(costs)):
        stop = np.where(settled, np.inf, ways).argmin()
        settled[stop] = True
        np.minimum(ways, ways[stop] + costs[stop], out=ways)
    return ways


def common_divisor(parts: Iterable[Floats]) -> float:
    """The largest whole number that divides all the finite numbers in these arrays, or 0 if one is not whole."""
    step = 0
    for part in parts:
        values = part[np.isfinite(part)]
        if (values != np.floor(values)).any() or values.max(initial=0) >= 2.0**53:
            return 0.0
        if step != 1:
            step = math.gcd(step, int(np.gcd.reduce(values.astype(np.int64))))
    return float(step)
