"""The LP for several routes, with a column for each route in place of one for each edge: column generation.

A route's column is the sum of its edges' columns. So every cut and branch stands as it is, and the same duals price
the edges that routes are then made of. Beside those of `triples.py`, only the cut round a cover set is stronger here:
some route touches the set, and one that enters it twice still counts once.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices, Ints
from ctpmip._solver.lp.cut import Cut, coefficients, pack, sides_of
from ctpmip._solver.lp.engine import Solution, Sparse
from ctpmip._solver.lp.graph import make_graph
from ctpmip._solver.lp.highs import Simplex
from ctpmip._solver.lp.labels import Limits, Priced, Prizes, cheapest_routes
from ctpmip._solver.lp.point import EPSILON, Point, make_point
from ctpmip._solver.lp.pricing import ROUNDING, Duals, Prices
from ctpmip._solver.lp.relaxation import Relaxation
from ctpmip._solver.lp.side_rows import Charges
from ctpmip._solver.lp.triples import is_triple, triple_sets, violated_triples
from ctpmip._solver.run import Run

_WIDTHS = (2, 12, 100, 2000)  # labels for each stop and number of stops, tried in turn until a route is found
_WIDEST = 30_000  # where the LP is infeasible, and so there is no point to branch on instead
_NEW_ROUTES = 50  # in one round
_MOST_ROUTES = 800  # in the LP. Half of them then leave
_REMEMBERED = 8  # the nearest required stops, at first
_LONGEST_CYCLE = 7  # stops, of a cycle that is barred once the LP uses it
_NEW_TRIPLES, _MOST_TRIPLES = 20, 100
_QUICK = 3_000_000  # the work of one search for routes
_DUAL_TOLERANCE = 2e-7  # above HiGHS's own, in scaled costs


class _Master(Simplex):
    """Routes come and go as the LP needs them, so they are no part of a node's state. The last basis stands instead."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._nodes = run.problem.nodes

    def state(self) -> tuple[Floats, Floats]:
        columns, rows = super().state()
        return columns[: self._nodes], rows

    def set_state(self, columns: Floats, rows: Floats) -> None:
        pass

    def basic_routes(self) -> Flags:
        return np.asarray(super().state()[0][self._nodes :] == 1)


class RouteRelaxation(Relaxation):
    """It holds no edges. `solve` adds routes until none would lower the value, and `price` then has its bound."""

    def __init__(self, run: Run, around: Sequence[Cut]) -> None:
        """`around` are the cuts round the cover sets, which stay in the LP."""
        super().__init__(run, _Master(run))
        problem, terms = self.problem, self.problem.terms
        assert terms is not None
        self._depot = int(problem.passed[0])
        self._routes: list[Ints] = []
        self._known: set[bytes] = set()
        self._around = {cut: number for number, cut in enumerate(dict.fromkeys(around))}
        self._touches = np.zeros((self.size, len(self._around)), bool)
        self._columns = np.zeros((self.nodes, len(self._around)))
        for cut, number in self._around.items():
            (_, stops), *columns = sides_of(cut)
            self._touches[stops, number] = True
            for weight, (node,) in columns:
                self._columns[node, number] = 2 * weight
        self._memory = self._first_memory()
        self._limits = self._route_limits()
        self._width, self._below, self._found = 0, 0.0, list[Ints]()  # what pricing is to look for, and what it found
        self._last: tuple[Solution, Prices] | None = None
        self._effort = 0  # of the last search for routes that left no label out
        self.overwhelmed = False  # whether a search for routes had to leave labels out, and so gave no bound

        # A y that rests at its lower bound would leave its stop's dual to chance. The routes keep it from going below.
        free = np.flatnonzero(~problem.required)
        self.engine.bound_columns(free, np.full(len(free), -1.0), np.ones(len(free)))
        self.add_cuts(self._around)
        singles = (np.array([self._depot, stop], np.int32) for stop in range(self.size) if stop != self._depot)
        routes = [*([] if run.tour is None else problem.parts(run.tour)), *singles]
        self._add_routes([route.astype(np.int32) for route in routes if len(route) > 1 and self._is_route(route)])

    @property
    def pinned(self) -> Flags:
        return np.asarray(super().pinned | np.array([cut in self._around for cut in self.cuts], bool))

    def add_edges(self, tails: Indices, heads: Indices) -> None:
        pass

    def solve(self, stop_at_cutoff: bool = False) -> Solution | None:
        while (solution := super().solve()) is not None and not self.run.over():
            if solution.values is None and not solution.infeasible:
                continue
            self._width, self._below = 0, -_DUAL_TOLERANCE / (1.0 if solution.infeasible else self.scale)
            enough = 0.0 if solution.infeasible else self.run.cutoff
            if solution.infeasible or self.estimate(solution) > enough:
                # Only a route that would take the bound back below what closes the node is then of any interest.
                self._below = min(0.99 * (enough - super().price(solution).bound) / self._most_routes(), self._below)
            for self._width in (*_WIDTHS, *[_WIDEST] * solution.infeasible):
                prices = super().price(solution)
                if self._found or prices.bound > -math.inf or self.run.over():
                    break
            self.run.counts["pricing_rounds"] += 1
            self._last = solution, prices
            if prices.bound > enough:
                return solution
            if self._found:
                self._make_room(solution)
                self._add_routes(self._found)
            elif solution.values is None or not self._bar_cycles(solution.values):
                self.overwhelmed |= prices.bound == -math.inf
                return None if self.run.over() else solution
        return None

    def price(self, solution: Solution, margin: float = 0.0) -> Prices:
        assert self._last is not None
        assert self._last[0] is solution
        return self._last[1]

    def point(self, values: Floats) -> Point:
        used = np.flatnonzero(values[self.nodes :] > EPSILON / 100)
        tails, heads, arcs = self._arcs([self._routes[route] for route in used])
        return make_point(self.problem, tails, heads, np.append(values[: self.nodes], arcs @ values[self.nodes + used]))

    def own_cuts(self, values: Floats) -> list[Cut]:
        """Each triple makes labels harder to compare, so there are more only while pricing is quick."""
        room = min(_MOST_TRIPLES - sum(map(is_triple, self.cuts)), _NEW_TRIPLES)
        if room <= 0 or self._effort > _QUICK:
            return []
        used = np.flatnonzero(values[self.nodes :] > EPSILON)
        tails, heads, arcs = self._arcs([self._routes[route] for route in used])
        required = np.flatnonzero(self.problem.required & (np.arange(self.size) != self._depot))
        sets = np.hstack([np.arange(self.size)[:, None] == required, self._touches[:, ~self._columns.any(axis=0)]])
        entries = (sets[heads] & ~sets[tails]).T.astype(np.float64) @ arcs
        return violated_triples(sets, entries, values[self.nodes + used], room)

    def _price_columns(self, cuts: list[Cut], duals: Duals, charges: Charges, margin: float) -> Prices:
        """No tour has more than so many routes, each of which has at least the least reduced cost."""
        robust, around, triples, sets = self._kinds(cuts)
        rewards = duals.cut[around]
        inside = triple_sets(list(compress(cuts, triples.tolist())), self.size)
        prizes = Prizes(self._touches[:, sets], 2 * rewards, inside, 3 * duals.cut[triples])
        others = list(compress(cuts, robust.tolist()))
        duals = duals._replace(cuts=pack(others), cut=duals.cut[robust])
        edges = super()._price_columns(others, duals, charges, math.inf)
        reduced = np.full((self.size, self.size), np.inf)
        reduced[edges.tails, edges.heads] = edges.edges
        reduced[self.banned_stops] = reduced[:, self.banned_stops] = np.inf
        priced = Priced([], 0.0, 0)
        if self._width:
            wanted = self._limits, prizes, self._memory, self._below, self._width
            priced = cheapest_routes(reduced, self._depot, *wanted, self.run.over)
        self.run.work += 300 + 0.02 * priced.work
        self._effort = priced.work if self._width and priced.least > -math.inf else self._effort
        new = {route.tobytes(): route for route in priced.routes}
        self._found = [route for name, route in new.items() if name not in self._known][:_NEW_ROUTES]
        rounding = ROUNDING * (
            np.abs(edges.edges.clip(max=0)).max(initial=0) * self._limits.max_stops
            + 2 * rewards.sum()
            + 9 * prizes.triple_rewards.sum()
        )
        bound = self._most_routes() * (priced.least - rounding)
        stops = edges.stops + self._columns[:, sets] @ rewards
        return Prices(bound, stops, edges.tails[:0], edges.heads[:0], edges.edges[:0], complete=False)

    def _kinds(self, cuts: list[Cut]) -> tuple[Flags, Flags, Flags, Indices]:
        """Which of these cuts are sums over edges, which are round cover sets, and which triples; and those sets."""
        numbers = np.array([self._around.get(cut, -1) for cut in cuts], np.int64)
        triples = np.array(list(map(is_triple, cuts)), bool)
        return (numbers < 0) & ~triples, numbers >= 0, triples, numbers[numbers >= 0]

    def _most_routes(self) -> float:
        """In a better tour. Where length counts, that cannot afford more than so many of the shortest."""
        problem, (out, back) = self.problem, self.problem.ways
        assert problem.terms is not None
        shortest = problem.terms.length_price * np.delete(out + back, self._depot).min()
        return min(problem.most_routes, self.run.ceiling // shortest + 1 if shortest > 0 else math.inf)

    def _rows(self, cuts: list[Cut]) -> Sparse:
        from scipy import sparse

        rows = sparse.csr_array(np.hstack(self._in_cuts(cuts, self._routes)))
        return Sparse(rows.indptr.astype(np.int64), rows.indices, rows.data)

    def _in_cuts(self, cuts: list[Cut], routes: list[Ints]) -> tuple[Floats, Floats]:
        """The coefficients of the nodes, and of these routes, with a row for each cut."""
        from scipy import sparse

        tails, heads, arcs = self._arcs(routes)
        robust, around, triples, sets = self._kinds(cuts)
        rows = coefficients(pack(list(compress(cuts, robust.tolist()))), make_graph(self.nodes, tails, heads))
        rows = sparse.csr_array((rows.values, rows.indices, rows.start), (robust.sum(), self.nodes + len(tails)))
        dense = rows.toarray()
        on_nodes, on_routes = np.zeros((len(cuts), self.nodes)), np.zeros((len(cuts), len(routes)))
        on_nodes[robust], on_routes[robust] = dense[:, : self.nodes], dense[:, self.nodes :] @ arcs
        on_nodes[around] = self._columns[:, sets].T
        on_routes[around] = 2.0 * (self._touches[tails][:, sets].T.astype(np.float64) @ arcs > 0)
        inside = triple_sets(list(compress(cuts, triples.tolist())), self.size)
        on_routes[triples] = 3 * np.ceil((inside[:, heads] & ~inside[:, tails]).sum(axis=0).T @ arcs / 2)
        return on_nodes, on_routes

    def _arcs(self, routes: list[Ints]) -> tuple[Indices, Indices, Any]:
        """The tails and heads of their arcs, and a SciPy matrix of how often each route, a column, has each."""
        from scipy import sparse

        tails = np.concatenate([np.empty(0, np.int32), *routes])
        keys, arcs = np.unique(self.key(tails, np.roll(tails, -1)), return_inverse=True)
        start = np.append(np.flatnonzero(tails == self._depot), len(tails))
        counts = sparse.csc_array((np.ones(len(arcs)), arcs, start), (len(keys), len(routes)))
        return *np.divmod(keys, self.size), counts

    def _add_routes(self, routes: list[Ints]) -> None:
        routes = list({route.tobytes(): route for route in routes}.values())
        tails, heads, arcs = self._arcs(routes)
        fixed = np.zeros((self.fixed_rows, len(tails)))
        fixed[tails, np.arange(len(tails))] = fixed[self.size + heads, np.arange(len(tails))] = 1
        columns, rows, values = self.side.on_edges(tails, heads)
        fixed[self.degree_rows + rows, columns] = values
        dense = np.vstack([fixed @ arcs, self._in_cuts(self.cuts, routes)[1]]).T
        lines, rows = np.nonzero(dense)
        entries = Sparse(np.searchsorted(lines, np.arange(len(routes) + 1)), rows.astype(np.int32), dense[lines, rows])
        costs = self._costs(tails, heads) @ arcs
        self.engine.add_columns(entries, costs, np.zeros(len(routes)), np.full(len(routes), math.inf))
        self._routes += routes
        self._known.update(route.tobytes() for route in routes)

    def _column_costs(self) -> Floats:
        tails, heads, arcs = self._arcs(self._routes)
        return np.asarray(self._costs(tails, heads) @ arcs)

    def _keep_routes(self, keep: Flags) -> None:
        self.engine.delete_columns(np.flatnonzero(~keep) + self.nodes)
        self._routes = list(compress(self._routes, keep.tolist()))
        self._known = {route.tobytes() for route in self._routes}

    def _make_room(self, solution: Solution) -> None:
        if len(self._routes) > _MOST_ROUTES + self.size and not solution.infeasible:
            assert isinstance(self.engine, _Master)
            reduced = self.engine.reduced_costs()[self.nodes :]
            self._keep_routes((reduced <= np.median(reduced)) | self.engine.basic_routes())

    def _bar_cycles(self, values: Floats) -> bool:
        """Have the stops of each short cycle in use remember where it began, and say whether there was one."""
        before = int(self._memory.sum())
        for route in compress(self._routes, (values[self.nodes :] > EPSILON).tolist()):
            for first, last in _cycles(route):
                self._memory[route[first:last], route[first]] |= last - first <= _LONGEST_CYCLE
        if self._memory.sum() == before:
            return False
        barred = (any(self._memory[each[a:b], each[a]].all() for a, b in _cycles(each)) for each in self._routes)
        self._keep_routes(~np.fromiter(barred, bool, len(self._routes)))
        return True

    def _is_route(self, route: Indices) -> bool:
        return self.problem.length(route) < math.inf and self.problem.within_limits(route)

    def _first_memory(self) -> Flags:
        """Only a required stop's dual is sure to draw a walk back to it. Each stop remembers the nearest."""
        required = np.flatnonzero(self.problem.required & (np.arange(self.size) != self._depot))
        nearest = np.argsort(np.asarray(self.problem.costs)[:, required], axis=1, kind="stable")[:, :_REMEMBERED]
        memory = np.zeros((self.size, self.size), bool)
        memory[np.arange(self.size)[:, None], required[nearest]] = True
        return memory

    def _route_limits(self) -> Limits:
        problem, terms = self.problem, self.problem.terms
        assert terms is not None
        stops = int(problem.most_visits) - 1
        if terms.max_length == math.inf:
            return Limits(np.zeros((self.size, self.size)), np.zeros(self.size), np.zeros(self.size), 0.0, stops, False)
        usual = self.size if self.run.tour is None else max(map(len, problem.parts(self.run.tour)))
        # Sums are taken in another order here than for a tour, so a little more is allowed.
        return Limits(
            np.asarray(problem.costs), *problem.ways, terms.max_length * (1 + 1e-13), stops, stops > 2 * usual
        )


def _cycles(route: Ints) -> list[tuple[int, int]]:
    """The places of each two successive visits to one stop."""
    last, cycles = dict[int, int](), []
    for place, stop in enumerate(route.tolist()):
        if stop in last:
            cycles.append((last[stop], place))
        last[stop] = place
    return cycles
