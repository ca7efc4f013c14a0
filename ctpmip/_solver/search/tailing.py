"""The tailing-off rule: when more rounds of cuts are no longer worth their time."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Patience:
    """Rounds go on while the last few together closed at least some share of the gap that is left."""

    rounds: int
    share: float
    lag: float  # they also go on while the bound is further than this share of the gap below the LP's value


class Trend:
    """The LP's value and the bound, round by round. The bound lags by the missing edges and the duals' error."""

    def __init__(self, patience: Patience, exact: bool) -> None:
        self._patience, self._exact = patience, exact
        self._values: list[float] = []
        self._best_bounds: list[float] = []
        self._bound = -math.inf
        self._ceiling = math.inf

    def record(self, value: float, bound: float, ceiling: float) -> None:
        self._values.append(value)
        self._best_bounds.append(max([bound, *self._best_bounds[-1:]]))
        self._bound, self._ceiling = bound, ceiling

    @property
    def tailed_off(self) -> bool:
        rounds, share = self._patience.rounds, self._patience.share
        if self.caught_up and self._flat(self._values, rounds, share):
            return True
        # Approximate duals may never catch up.
        return not self._exact and self._flat(self._best_bounds, 3 * rounds, share)

    @property
    def caught_up(self) -> bool:
        return self._values[-1] - self._best_bounds[-1] < self._patience.lag * (self._ceiling - self._values[-1])

    @property
    def steady(self) -> bool:
        """Whether the last duals are good enough to judge edges by."""
        near = abs(self._values[-1] - self._bound) < self._ceiling - self._values[-1]
        return near and self._flat(self._values, 1, 0.25)

    @property
    def rose(self) -> bool:
        return self._values[-1] > max(self._values[:-1], default=-math.inf) + 1e-9 * self._ceiling

    def _flat(self, series: list[float], rounds: int, share: float) -> bool:
        return len(series) > rounds and series[-1] - series[-1 - rounds] < share * (self._ceiling - series[-1])
