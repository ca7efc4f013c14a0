"""The duals that a certificate will need: those behind a bound, and behind each elimination."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._solver.lp.cut import Cut


class Step(NamedTuple):
    """Whole multiples of 2^-shift. The degree rows' duals are those for cuts with every side written as a border."""

    kind: Literal["bound", "eliminate", "ray"]
    shift: int
    tail: Floats
    head: Floats
    cuts: list[Cut]
    cut: Floats
    side: Floats


class Notes:
    """Of one node. Prices have a step only in a run that writes a certificate, so other runs note nothing."""

    def __init__(self) -> None:
        self._eliminations: list[Step] = []
        self._best: Step | None = None

    def raised(self, step: Step | None) -> None:
        self._best = step

    def eliminated(self, step: Step | None) -> None:
        if step is not None:
            self._eliminations.append(step._replace(kind="eliminate"))
            if self._best is not None and _same(step, self._best):
                self._best = None  # an elimination gives its bound too

    @property
    def steps(self) -> list[Step]:
        """Another thread may ask: a step that moves from the best to the eliminations is then seen at least once."""
        best, steps = self._best, list(self._eliminations)
        return steps if best is None else [*steps, best]

    def take(self) -> list[Step]:
        steps, self._eliminations, self._best = self.steps, [], None
        return steps


def _same(one: Step, other: Step) -> bool:
    return one.cuts == other.cuts and all(np.array_equal(one[part], other[part]) for part in (1, 2, 3, 5, 6))
