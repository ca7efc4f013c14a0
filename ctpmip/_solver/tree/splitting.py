"""The work on one node of the tree: close it, or split it into nodes that together hold all its better tours."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ctpmip._base.arrays import Indices
from ctpmip._solver.lp.elimination import survivors
from ctpmip._solver.lp.engine import Solution, Trial
from ctpmip._solver.lp.first_order import FirstOrder
from ctpmip._solver.lp.highs import Simplex
from ctpmip._solver.lp.notes import Step
from ctpmip._solver.lp.pricing import Prices
from ctpmip._solver.lp.relaxation import Limits
from ctpmip._solver.run import SolverFault
from ctpmip._solver.search.branching import Branch, Brancher
from ctpmip._solver.search.cutting import ENTER_BELOW, Cutter
from ctpmip._solver.search.tailing import Patience
from ctpmip._solver.tree.certificate import Names, Trail
from ctpmip._solver.tree.node import Node, Split, WarmStart

_PATIENCE = Patience(rounds=2, share=0.1, lag=0.5)
_BRANCHES_AT_ONCE = 3
_CUT_ROUNDS, _MOST_ROUNDS = 2, 6  # further rounds only bring in edges and sharpen the duals
_STAY_BELOW = 0.07  # the reduced cost up to which an unused edge stays in the LP, in typical legs
_FAINT_DUAL = 0.3  # in scaled costs. Approximate duals keep hundreds of cuts just barely in use
_IDLE_ROUNDS = 3  # after which a cut leaves the LP, where a node's state does not ask for it
_MOST_STALLS = 2
_SIMPLEX_AT_MOST = 1500  # stops


class Splitter:
    """Approximate duals close most nodes. Those that hold an optimal tour, or nearly, need exact ones."""

    def __init__(self, cutter: Cutter) -> None:
        self._cutter, self._lp, self._run = cutter, cutter.lp, cutter.lp.run
        self._brancher = Brancher(cutter.lp, cutter.separator)
        self._names = Names(self._lp.problem) if self._run.certifying else None
        self._noted: list[tuple[Trail, list[Step]]] = []

    def split(self, node: Node) -> Split:
        """If the run is over meanwhile, the node itself may be what is left."""
        lp, run = self._lp, self._run
        if node.bound > run.cutoff:
            return Split([])
        if node.exact != lp.engine.exact:
            self._cutter.retire(np.ones(len(lp.cuts), bool), 1)
            lp.keep_edges(np.zeros(len(lp.tails), bool))
            lp.switch((Simplex if node.exact else FirstOrder)(run))
        banned = np.concatenate([np.empty(0, np.int32), *node.banned])
        banned = banned[~lp.bans[banned]]
        lp.set_limits(node.limits)
        lp.ban(banned)
        self._resume(node.start)
        nodes = self._in_two(node) if node.exact else self._in_eight(node)
        lp.ban(banned, False)
        noted, self._noted = [(node.trail, lp.notes.take()), *self._noted], []
        return Split(nodes, [(trail, steps) for trail, steps in noted if steps])

    def _halves(self, node: Node, branch: Branch) -> list[Node]:
        trails = self._names.halves(node.trail, branch.border, branch.below) if self._names else [(), ()]
        return [
            replace(node, limits=each, trail=trail)
            for each, trail in zip(branch.halves(node.limits), trails, strict=True)
        ]

    def _in_two(self, node: Node) -> list[Node]:
        """The simplex method solves the node itself, and leaves its halves for later."""
        lp, run = self._lp, self._run
        run.counts["tree_nodes"] += 1
        run.counts["exact_nodes"] += 1
        bound, solved = self._cutter.tighten(node.bound, _PATIENCE)
        if solved is None:
            return [replace(node, bound=bound)]
        banned = (*node.banned, self._ruled_out(solved.solution, solved.prices.bound))
        node = replace(node, bound=bound, banned=banned, start=WarmStart.of(lp, *lp.engine.state(), is_basis=True))
        if (branch := self._brancher.choose(solved.point)) is not None:
            return self._halves(node, branch)
        if bound <= run.cutoff and not run.over():
            raise SolverFault("the LP's rounding errors left a part of the search unresolved")
        return [node]

    def _in_eight(self, node: Node) -> list[Node]:
        """Three branches that lie apart make eight nodes. They are solved side by side, and share their cuts."""
        lp = self._lp
        if node.start is None:  # the branches are chosen at the node's solution, which went with its state
            bound, solved = self._cutter.tighten(node.bound, _PATIENCE)
            node = replace(node, bound=bound)
            if solved is None:
                return [node]
        values, duals = lp.engine.state()
        solution, point = Solution(values, duals), lp.point(values)
        self._cutter.seek_tours(point, node.bound)
        ruled_out = self._ruled_out(solution, lp.price(solution).bound)
        node = replace(node, banned=(*node.banned, ruled_out))
        if self._needs_simplex(node) or not (branches := self._brancher.choose_apart(point, _BRANCHES_AT_ONCE)):
            return [replace(node, exact=True)]
        cases = [node]
        for branch in branches:
            cases = [half for each in cases for half in self._halves(each, branch)]
        self._run.counts["tree_nodes"] += len(cases)
        lp.ban(ruled_out)
        self._retire_idle_cuts()
        nodes = self._side_by_side(node, cases)
        lp.ban(ruled_out, False)
        return nodes

    def _side_by_side(self, parent: Node, children: list[Node]) -> list[Node]:
        lp, run, cases, best = self._lp, self._run, [child.limits for child in children], {}
        bounds, separated = dict.fromkeys(range(len(cases)), parent.bound), set[int]()
        for turn in range(_MOST_ROUNDS):
            solutions, prices = self._solve(cases, for_bounds=turn >= _CUT_ROUNDS), {}
            for case in bounds:
                lp.set_limits(cases[case])
                prices[case] = lp.price(solutions[case], _STAY_BELOW * lp.typical_leg)
                if prices[case].bound > bounds[case]:
                    bounds[case], best[case] = prices[case].bound, prices[case].step
            bounds = {case: bound for case, bound in bounds.items() if bound <= run.cutoff}
            values = {case: lp.estimate(solutions[case]) for case in bounds}
            lagging = any(value - bounds[case] > 0.5 * (run.cutoff - value) for case, value in values.items())
            if not bounds or run.over() or turn + 1 == _MOST_ROUNDS or (turn >= _CUT_ROUNDS and not lagging):
                break
            chosen = set[int]()
            if turn < _CUT_ROUNDS and (low := [case for case in bounds if values[case] <= run.cutoff]):
                # The worst, and the one that differs from it in most branches, between them meet nearly every half.
                worst = min(low, key=lambda case: (case in separated, values[case]))
                chosen = {worst, max(low, key=lambda case: (case ^ worst).bit_count())}
            separated |= chosen
            self._improve([solutions[case] for case in sorted(chosen)], [prices[case] for case in bounds])
        self._noted = [(children[case].trail, [step]) for case, step in best.items() if step is not None]
        nodes = []
        for case, bound in bounds.items():
            columns = solutions[case].values
            assert columns is not None
            start = WarmStart.of(lp, columns, solutions[case].duals, is_basis=False)
            stalls = 0 if bound - parent.bound > 0.02 * (run.cutoff - parent.bound) else parent.stalls + 1
            nodes.append(replace(children[case], bound=bound, start=start, stalls=stalls))
        return nodes

    def _solve(self, cases: list[Limits], *, for_bounds: bool) -> list[Solution]:
        lp = self._lp
        assert isinstance(lp.engine, FirstOrder)
        lp.set_limits(cases[0])
        lp.run.counts["rounds"] += 1
        rows = {cut: lp.fixed_rows + lp.cuts.index(cut) for cut in cases[0] if cases[0][cut] != cases[-1][cut]}
        trials = [[Trial(row, *limits[cut]) for cut, row in rows.items()] for limits in cases]
        return lp.engine.solve_each(trials, for_bounds=for_bounds)

    def _improve(self, solutions: list[Solution], prices: list[Prices]) -> None:
        """Take in the cuts that these solutions violate, and the edges that any of these prices ask for."""
        lp, cuts = self._lp, []
        for solution in solutions:
            assert solution.values is not None
            cuts += self._cutter.separator.separate(lp.point(solution.values), solution.values, sources=1)
        tails, heads, edges = map(
            np.concatenate, zip(*((each.tails, each.heads, each.edges) for each in prices), strict=True)
        )
        lp.keep_edges((lp.engine.state()[0][lp.nodes :] != 0) | lp.among(tails, heads))
        self._retire_idle_cuts()
        order = np.argsort(edges, kind="stable")
        once = order[np.unique(lp.key(tails, heads)[order], return_index=True)[1]]
        merged = replace(prices[0], tails=tails[once], heads=heads[once], edges=edges[once])
        lp.add_priced_edges(merged, ENTER_BELOW * lp.typical_leg)
        lp.add_cuts(cuts)

    def _retire_idle_cuts(self) -> None:
        self._cutter.retire(np.abs(self._lp.engine.state()[1][self._lp.fixed_rows :]) <= _FAINT_DUAL, 1)

    def _needs_simplex(self, node: Node) -> bool:
        """Whether the gap is too fine for approximate duals to close, so that branching would only list tied tours."""
        ceiling = self._run.ceiling
        if ceiling - node.bound < 1e-4 * ceiling - 10 * self._lp.problem.step:
            return True
        most = _SIMPLEX_AT_MOST if ceiling - node.bound < 0.01 * ceiling else _SIMPLEX_AT_MOST // 10
        return bool(node.stalls >= _MOST_STALLS and self._lp.alive.sum() <= most)

    def _ruled_out(self, solution: Solution, bound: float) -> Indices:
        """The LP's columns that are in no better tour below this node, by their reduced costs."""
        lp = self._lp
        if (left := survivors(lp, solution, bound)) is None:
            return np.empty(0, np.int32)
        stops, tails, heads = left
        kept = np.concatenate([stops | lp.problem.required, np.ones(lp.nodes - lp.size, bool), lp.among(tails, heads)])
        keys = lp.keys[~kept]
        return np.asarray(keys[~lp.bans[keys]], np.int32)

    def _resume(self, start: WarmStart | None) -> None:
        """Put the LP in this state. With none it stays much as the last node left it, and `tighten` does the rest."""
        lp = self._lp
        if start is None:
            self._cutter.retire(np.ones(len(lp.cuts), bool), _IDLE_ROUNDS)
            lp.add_tour_edges()  # a new LP has no others
            return
        states = dict(zip(start.cuts, start.rows[lp.fixed_rows :].tolist(), strict=True))
        idle = np.fromiter((cut not in states for cut in lp.cuts), bool, len(lp.cuts))
        self._cutter.retire(idle, _IDLE_ROUNDS if lp.engine.exact else 1)
        tails, heads = np.divmod(start.keys[start.keys < lp.size**2], lp.size)
        lp.add_edges(tails[tails != heads], heads[tails != heads])
        lp.add_cuts(start.cuts)
        if start.is_basis == lp.engine.exact:
            keys = lp.keys
            order = np.argsort(keys)
            columns = np.zeros(len(keys))
            columns[order[np.searchsorted(keys[order], start.keys)]] = start.columns
            rows = np.concatenate([start.rows[: lp.fixed_rows], [states.get(cut, 0.0) for cut in lp.cuts]])
            lp.engine.set_state(columns, rows)
