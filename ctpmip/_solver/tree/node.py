"""The search as plain data, which can go to another process or into a file: the root, and the open nodes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctpmip._base.arrays import Flags, Indices
from ctpmip._solver.cuts.demands import Demands
from ctpmip._solver.cuts.separation import Separator
from ctpmip._solver.lp.cut import Cut
from ctpmip._solver.lp.highs import Simplex
from ctpmip._solver.lp.notes import Step
from ctpmip._solver.lp.relaxation import Limits, Relaxation
from ctpmip._solver.lp.routes import RouteRelaxation
from ctpmip._solver.run import Run
from ctpmip._solver.search.cutting import Cutter
from ctpmip._solver.search.improver import Improver
from ctpmip._solver.tree.certificate import Trail


@dataclass(frozen=True)
class Root:
    """What holds for every better tour, and so in every node."""

    alive: Flags
    candidates: Indices | None  # the keys of the edges that are left, unless that is all of them
    cuts: list[Cut]
    by_routes: bool = False  # the LP has a column for each route
    passages: tuple[tuple[Indices, int], ...] = ()  # the separator's. They only save time, so no checkpoint has them

    @classmethod
    def of(cls, cutter: Cutter) -> Root:
        lp, edges = cutter.lp, cutter.lp.candidates
        keys = None if edges is None else lp.key(edges.lines, edges.indices)
        return cls(lp.alive, keys, lp.cuts, isinstance(lp, RouteRelaxation), tuple(cutter.separator.passages))

    def restored(self, run: Run, improver: Improver, seed: int) -> Cutter:
        """An LP that takes its edges and cuts from the first node that it is given."""
        if self.by_routes:
            lp: Relaxation = RouteRelaxation(run, Demands(run.problem, self.alive).borders())
        else:
            lp = Relaxation(run, Simplex(run))
        lp.keep_stops(self.alive)
        if self.candidates is not None:
            lp.keep_candidates(*np.divmod(self.candidates, lp.size))
        separator = Separator(lp, np.random.default_rng(seed))
        separator.retire(self.cuts)
        separator.passages += self.passages
        return Cutter(lp, separator, improver)


@dataclass(frozen=True, slots=True)
class WarmStart:
    """An engine's state by the names of the rows and columns in use, since their positions in the LP change."""

    cuts: list[Cut]
    rows: NDArray[Any]  # the states of the fixed rows, then of those cuts
    keys: Indices
    columns: NDArray[Any]
    is_basis: bool  # of the simplex method; otherwise values and duals

    @classmethod
    def of(cls, lp: Relaxation, columns: NDArray[Any], rows: NDArray[Any], *, is_basis: bool) -> WarmStart:
        in_use = (rows != 0) | (np.arange(len(rows)) < lp.fixed_rows)
        cuts = list(compress(lp.cuts, in_use[lp.fixed_rows :].tolist()))
        keys = lp.keys[columns != 0].astype(np.int32)
        return cls(cuts, rows[in_use].astype(np.float32), keys, columns[columns != 0].astype(np.float32), is_basis)


@dataclass(frozen=True, slots=True)
class Node:
    bound: float
    limits: Limits
    banned: tuple[Indices, ...]  # what each ancestor's reduced costs ruled out
    start: WarmStart | None  # None once it is dropped to save memory
    exact: bool  # the simplex method is to work on it
    stalls: int = 0  # for how many generations the first-order method has not raised its bound
    trail: Trail = ()  # for a certificate


class Split(NamedTuple):
    """The nodes that replace one, and the steps of a certificate that show them to hold all its better tours."""

    nodes: list[Node]
    noted: Sequence[tuple[Trail, list[Step]]] = ()
