"""The LP over tours of three stops or more: which edges and cuts it holds now, and what its duals prove.

Columns are the nodes, which are y for each stop and any further columns, then x for each edge. Rows are the degree
rows, any further rows, then the cuts. Where costs are asymmetric an edge is an arc, and each stop has a degree row for
leaving and one for entering. Of several routes it leaves out only the depot alone, and the depot's y counts them.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices, Ints
from ctpmip._solver.lp.cut import Cut, coefficients, own_bound, pack
from ctpmip._solver.lp.engine import Engine, Solution, Sparse
from ctpmip._solver.lp.graph import Graph, make_graph
from ctpmip._solver.lp.marks import Marks
from ctpmip._solver.lp.notes import Notes, Step
from ctpmip._solver.lp.point import Point, make_point
from ctpmip._solver.lp.pricing import ROUNDING, Duals, Prices, candidate_edges, price_edges
from ctpmip._solver.lp.side_rows import Charges, SideRows
from ctpmip._solver.run import Run

Limits = Mapping[Cut, tuple[float, float]]
"""Cuts whose rows have bounds other than their own: branches, and equations."""

_TYPICAL_COST = 256.0  # costs are scaled so that HiGHS's tolerance of 1e-7 is below ours on a typical leg
_SHARP_LENGTH = 2.0**24  # or, where that tolerance adds up over many edges, so that a whole tour costs this


class Relaxation:
    """Eliminated edges leave `candidates` for good. `bans` marks those left out in one part of the tree."""

    def __init__(self, run: Run, engine: Engine) -> None:
        self.run, self.problem, self.engine = run, run.problem, engine
        size = self.size = run.problem.size
        self.degree_rows = size if run.problem.symmetric else 2 * size
        self.side = SideRows(run.problem)
        self.nodes, self.fixed_rows = run.problem.nodes, self.degree_rows + len(self.side)
        self.candidates = candidate_edges(run.problem)
        self.alive = np.ones(size, bool)
        self.bans = Marks(size * size + self.nodes - size)
        self.notes = Notes()
        self._sharp = False
        self.scale = self._fitting_scale()
        self.tails: Ints = np.empty(0, np.int32)
        self.heads: Ints = np.empty(0, np.int32)
        self.cuts: list[Cut] = []
        self.limits: Limits = {}
        self.idle_cuts = np.empty(0, np.int64)  # for how many rounds each has been of no use
        self._lower: Floats = np.empty(0)
        self._upper: Floats = np.empty(0)
        self._in_lp = Marks(size * size)
        self._graph: Graph | None = None
        self._load()

    def switch(self, engine: Engine) -> None:
        """Hand the same LP to another engine."""
        tails, heads, cuts = self.tails, self.heads, self.cuts
        self.keep_cuts(np.zeros(len(cuts), bool))
        self.keep_edges(np.zeros(len(tails), bool))
        self.engine = engine
        self._load()
        self.add_edges(tails, heads)
        self.add_cuts(cuts)
        limits, self.limits = self.limits, {}
        self.set_limits(limits)

    @property
    def graph(self) -> Graph:
        if self._graph is None:
            self._graph = make_graph(self.nodes, self.tails, self.heads)
        return self._graph

    @property
    def keys(self) -> Indices:
        """For each column, a place in or after a flattened stop-by-stop matrix, which outlasts changes to the LP."""
        stops, columns = np.arange(self.size), self.size**2 + np.arange(self.nodes - self.size)
        return np.concatenate([self.key(stops, stops), columns, self.key(self.tails, self.heads)])

    @property
    def typical_leg(self) -> float:
        """What a leg of a good tour is worth in the objective."""
        return self._extent / (self.size if self.run.tour is None else len(self.run.tour))

    @property
    def cutoff(self) -> float:
        """The run's, as the engine counts."""
        return (self.run.cutoff - self.side.constant) * self.scale

    def estimate(self, solution: Solution) -> float:
        return solution.estimate / self.scale + self.side.constant

    @property
    def banned_stops(self) -> Flags:
        return self.bans[np.arange(self.size) * (self.size + 1)]

    @property
    def edges_left(self) -> int:
        return self.size**2 // 2 if self.candidates is None else len(self.candidates.indices)

    def listed_candidates(self) -> tuple[Indices, Indices]:
        """Their tails and heads, however many."""
        if self.candidates is None:
            tails, heads = np.nonzero(np.triu(self.problem.legs()))
            return tails, heads
        return self.candidates.lines, self.candidates.indices

    def keep_candidates(self, tails: Indices, heads: Indices) -> None:
        costs = self.problem.costs[tails, heads]
        order = np.argsort(costs, kind="stable")
        self.candidates = Sparse.of(tails[order], heads[order], costs[order], self.size)

    def keep_stops(self, alive: Flags) -> None:
        """Take over what another LP has eliminated."""
        self.alive = alive
        self.ban(self.keys[: self.size][~alive])

    def key(self, tails: Indices, heads: Indices) -> Indices:
        return tails.astype(np.int64) * self.size + heads

    def holds(self, tails: Indices, heads: Indices) -> Flags:
        return self._in_lp[self.key(tails, heads)]

    def among(self, tails: Indices, heads: Indices) -> Flags:
        """Which of the LP's edges are among these."""
        held = self.key(tails, heads)[self.holds(tails, heads)]
        self._in_lp[held] = False  # borrowed as scratch space, and put right below
        found = ~self.holds(self.tails, self.heads)
        self._in_lp[held] = True
        return found

    def add_edges(self, tails: Indices, heads: Indices) -> None:
        """Add those of these edges that the LP lacks."""
        if self.problem.symmetric:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        keys = np.unique(self.key(tails, heads)[~self.holds(tails, heads)])
        if not len(keys):
            return
        tails, heads = (ends.astype(np.int32) for ends in np.divmod(keys, self.size))
        in_cuts = coefficients(pack(self.cuts), make_graph(self.nodes, tails, heads))
        on_edge, new = in_cuts.indices >= self.nodes, np.arange(len(keys))
        columns, rows, values = self.side.on_edges(tails, heads)
        rows = np.append(rows, in_cuts.lines[on_edge] + len(self.side)) + self.degree_rows
        entries = Sparse.of(
            np.concatenate([new, new, columns, in_cuts.indices[on_edge] - self.nodes]),
            np.concatenate([tails, heads + self.degree_rows - self.size, rows]),
            np.concatenate([np.ones(2 * len(keys)), values, in_cuts.values[on_edge]]),
            len(keys),
        )
        self.engine.add_columns(
            entries, self._costs(tails, heads), np.zeros(len(keys)), np.where(self.bans[keys], 0.0, 1.0)
        )
        self._in_lp[keys] = True
        self.tails, self.heads = np.concatenate([self.tails, tails]), np.concatenate([self.heads, heads])
        self._graph = None

    def add_tour_edges(self) -> None:
        """The best tour's edges keep the LP feasible. Any that were eliminated do no harm: no bound counts on them."""
        if (tour := self.run.tour) is not None and len(tour) >= self.problem.least_visits:
            self.add_edges(tour, np.roll(tour, -1))

    def add_priced_edges(self, prices: Prices, below: float) -> int:
        """Add the most promising of the edges outside the LP whose reduced cost is below this, and count them."""
        wanted = np.flatnonzero((prices.edges < below) & ~self.holds(prices.tails, prices.heads))
        if len(wanted) > 20 * self.size:
            wanted = wanted[np.argpartition(prices.edges[wanted], 20 * self.size)[: 20 * self.size]]
        wanted = wanted[np.argsort(prices.edges[wanted], kind="stable")]
        if len(wanted) > 100:  # a few for each stop, since one stop's poor dual makes all its edges look good
            among_first = np.ones(len(wanted), bool)
            for ends in (prices.tails[wanted], prices.heads[wanted]):
                order = np.argsort(ends.astype(np.uint16), kind="stable")
                among_first[order] &= np.arange(len(order)) - np.searchsorted(ends[order], ends[order]) < 4
            wanted = wanted[among_first][: max(100, self.size)]
        self.add_edges(prices.tails[wanted], prices.heads[wanted])
        return len(wanted)

    def keep_edges(self, keep: Flags) -> None:
        if keep.all():
            return
        self.engine.delete_columns(np.flatnonzero(~keep) + self.nodes)
        self._in_lp[self.key(self.tails[~keep], self.heads[~keep])] = False
        self.tails, self.heads = self.tails[keep], self.heads[keep]
        self._graph = None

    def lacking(self, cuts: Iterable[Cut]) -> list[Cut]:
        wanted = dict.fromkeys(cuts)
        present = set(self.cuts) if wanted else ()
        return [cut for cut in wanted if cut not in present]

    def add_cuts(self, cuts: Iterable[Cut]) -> None:
        """Add those of these cuts that the LP lacks."""
        new = self.lacking(cuts)
        if new:
            lower, upper = np.array(list(map(own_bound, new))), np.full(len(new), math.inf)
            self.engine.add_rows(self._rows(new), lower, upper)
            self.cuts = self.cuts + new
            self._lower, self._upper = np.concatenate([self._lower, lower]), np.concatenate([self._upper, upper])
            self.idle_cuts = np.concatenate([self.idle_cuts, np.zeros(len(new), np.int64)])

    def keep_cuts(self, keep: Flags) -> None:
        if keep.all():
            return
        self.engine.delete_rows(np.flatnonzero(~keep) + self.fixed_rows)
        self.cuts = list(compress(self.cuts, keep.tolist()))
        self._lower, self._upper, self.idle_cuts = self._lower[keep], self._upper[keep], self.idle_cuts[keep]

    @property
    def pinned(self) -> Flags:
        """The cuts that must stay, being under limits."""
        return np.fromiter(map(self.limits.__contains__, self.cuts), bool, len(self.cuts))

    def set_limits(self, limits: Limits) -> None:
        """Put these cuts in the LP with these bounds, and give all others their own bound back."""
        before, self.limits = self.limits, limits
        self.add_cuts(cut for cut in limits if cut not in before)
        for cut in (cut for cut in {**before, **limits} if before.get(cut) != limits.get(cut)):
            row, bounds = self.cuts.index(cut), limits.get(cut, (own_bound(cut), math.inf))
            self._lower[row], self._upper[row] = bounds
            self.engine.bound_row(self.fixed_rows + row, *bounds)

    def ban(self, keys: Indices, banned: bool = True) -> None:
        """Fix these stops and edges at 0, or free them again."""
        columns = self.keys
        before = self.bans[columns]
        self.bans[keys] = banned
        changed = np.flatnonzero(self.bans[columns] != before)
        if len(changed):
            self.engine.bound_columns(changed, np.zeros(len(changed)), np.full(len(changed), 1.0 - banned))

    @property
    def coarse(self) -> bool:
        """Whether the next solve will scale the costs up, as after a far better tour. Until then it sees too little."""
        return self._fitting_scale() > 8 * self.scale

    def sharpen(self) -> bool:
        """Ask for the finest scale from now on, and say whether that is finer."""
        self._sharp = True
        return self.coarse

    def solve(self, stop_at_cutoff: bool = False) -> Solution | None:
        if self.coarse:
            self.scale = self._fitting_scale()
            self.engine.set_costs(np.append(self._node_costs(), self._column_costs()))
        return self.engine.solve(self.cutoff if stop_at_cutoff else math.inf)

    def point(self, values: Floats) -> Point:
        return make_point(self.problem, self.tails, self.heads, values)

    def own_cuts(self, values: Floats) -> list[Cut]:
        """Violated cuts that no point shows, since they are on the LP's own columns."""
        return []

    def price(self, solution: Solution, margin: float = 0.0) -> Prices:
        """The bound that these duals give. A Farkas ray is priced at zero costs, where a bound above 0 is a proof."""
        size = self.size
        self.side.narrow(self.run.ceiling)
        duals = np.nan_to_num(solution.duals, posinf=0.0, neginf=0.0) / (1.0 if solution.infeasible else self.scale)
        if self.run.certifying:  # few digits keep the file small, and an approximate engine has no more
            shift = (44 if self.engine.exact else 21) - math.frexp(np.abs(duals).max())[1]
            duals = np.ldexp(np.rint(np.ldexp(duals, shift - 1)), 1 - shift)
        tail, head, cut = duals[:size], duals[self.degree_rows - size : self.degree_rows], duals[self.fixed_rows :]
        charges = self.side.charges(duals[self.degree_rows : self.fixed_rows], float(not solution.infeasible))
        active = (cut > 0) | ((cut < 0) & np.isfinite(self._upper))
        cut = cut[active]
        packed = pack(cuts := list(compress(self.cuts, active.tolist())))
        found = self._price_columns(cuts, Duals(tail, head, packed, cut), charges, margin)
        nodes = charges.nodes - found.stops
        nodes[:size] += tail + head
        stops, required = nodes[:size], self.problem.required
        free = required | ~self.banned_stops
        terms = np.concatenate(
            [
                cut * np.where(cut > 0, self._lower[active], self._upper[active]),
                stops * np.where(stops < 0, self.side.node_upper[:size] * free, required),
                [found.bound],
                nodes[size:].clip(max=0) * self.side.node_upper[size:],
                charges.constants,
            ]
        )
        magnitude = np.abs(terms).sum() + np.abs(duals[: self.degree_rows]).sum() + np.abs(cut) @ np.diff(packed.start)
        step = None
        if self.run.certifying:
            as_borders, side = found.stops[:size] / 2, duals[self.degree_rows : self.fixed_rows]
            step = Step(
                "ray" if solution.infeasible else "bound", shift, tail - as_borders, head - as_borders, cuts, cut, side
            )
        bound = float(terms.sum() - ROUNDING * (magnitude + charges.magnitude))
        return replace(found, bound=bound, stops=stops, step=step)

    def _rows(self, cuts: list[Cut]) -> Sparse:
        return coefficients(pack(cuts), self.graph)

    def _price_columns(self, cuts: list[Cut], duals: Duals, charges: Charges, margin: float) -> Prices:
        return price_edges(self.candidates, self.problem, self.bans, duals, charges, margin)

    def _column_costs(self) -> Floats:
        return self._costs(self.tails, self.heads)

    def _load(self) -> None:
        """Load the degree rows, x(δ(v)) = 2 y_v or one for each direction, the further rows and the nodes."""
        size, rows, side = self.size, self.degree_rows, self.side
        nothing = Sparse(np.zeros(self.fixed_rows + 1, np.int64), np.empty(0, np.int32), np.empty(0))
        self.engine.add_rows(nothing, np.append(np.zeros(rows), side.lower), np.append(np.zeros(rows), side.upper))
        columns, side_rows, values = side.on_nodes()
        entries = Sparse.of(
            np.append(np.arange(rows) % size, columns),
            np.append(np.arange(rows), side_rows + rows),
            np.append(np.full(rows, -2.0 * size / rows), values),
            self.nodes,
        )
        lower = np.append(self.problem.required, np.zeros(self.nodes - size)).astype(np.float64)
        upper = side.node_upper * ~self.bans[self.keys[: self.nodes]]
        self.engine.add_columns(entries, self._node_costs(), lower, upper)

    def _node_costs(self) -> Floats:
        return self.side.capped_node_costs(2 * self.run.ceiling) * self.scale

    def _costs(self, tails: Indices, heads: Indices) -> Floats:
        return self.side.edge_costs(tails, heads, 2 * self.run.ceiling) * self.scale

    @property
    def _extent(self) -> float:
        """The size of a good tour's terms in the objective, which a constant may offset in its value."""
        return max(self.run.ceiling, abs(self.problem.objective(self.run.ceiling))) or 1.0

    def _fitting_scale(self) -> float:
        """A power of two, so that scaling is exact."""
        scale = _SHARP_LENGTH / self._extent if self._sharp else _TYPICAL_COST / self.typical_leg
        return float(2.0 ** round(math.log2(scale)))
