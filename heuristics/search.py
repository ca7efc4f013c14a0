"""What the searches share: finite costs, the best tour of a run, and the limits on that run."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from .arrays import Indices, Stops
from .measured import Costs

SLICE_SECONDS = 0.01


def finite_costs(costs: Costs) -> tuple[Costs, float]:
    """Costs in which a missing arc is dearer than any tour without one, and the price of such an arc."""
    if not isinstance(costs, np.ndarray):
        return costs, 2.0 * len(costs) * costs.longest or 1.0  # the kernels' own form of these has the price
    present = np.isfinite(costs)
    missing = 2.0 * len(costs) * float(costs.max(where=present, initial=0.0)) or 1.0
    if not present.all() or costs.diagonal().any():
        costs = np.where(present, costs, missing)
        np.fill_diagonal(costs, 0.0)
    return np.require(costs, np.float64, ["C", "W"]), missing


class Run:
    """One call of a search: when it must end, and the best tour so far."""

    def __init__(
        self,
        measure: Callable[[Indices], tuple[float, float]],
        time_limit: float | None = None,
        should_stop: Callable[[], bool] | None = None,
        improved: Callable[[Stops], object] | None = None,
    ) -> None:
        self.best: Stops | None = None
        self._measure, self._least = measure, (math.inf, math.inf)
        self._deadline = time.perf_counter() + (math.inf if time_limit is None else time_limit)
        self._should_stop = should_stop
        self._improved = improved
        self._stopped = False

    @property
    def value(self) -> float:
        return self._least[0]

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.perf_counter()

    def over(self) -> bool:
        self._stopped = self._stopped or self.seconds_left <= 0 or bool(self._should_stop and self._should_stop())
        return self._stopped

    def offer(self, tour: Indices, *, announce: bool = True) -> None:
        """Keep a copy of the tour if it is the best so far."""
        if (measured := self._measure(tour)) < self._least:
            self.best, self._least = tour.astype(np.int32), measured
            if announce and self._improved:
                self._improved(self.best.copy())

    def slices(self, total: float, size: int) -> Iterator[tuple[int, int]]:
        """Cut `total` steps into ranges that each take the caller a moment, until the run is over."""
        done = 0
        while done < total and not self.over():
            began, end = time.perf_counter(), int(min(total, done + size))
            yield done, end
            spent = max(time.perf_counter() - began, SLICE_SECONDS / 8)
            done, size = end, math.ceil(size * SLICE_SECONDS / spent)


class Search(ABC):
    """A randomised search on one problem. Successive runs continue one stream of random numbers."""

    def __init__(self, costs: Costs) -> None:
        self._costs, self._missing = finite_costs(costs)

    @property
    @abstractmethod
    def default_iterations(self) -> int:
        """The effort of a run without limits, which grows with the problem."""

    @abstractmethod
    def _search(self, run: Run, iterations: float, start: Indices | None) -> None:
        """Offer tours to the run, at least one, for so many iterations (maybe infinite) or until it is over."""

    def _measure(self, tour: Indices) -> tuple[float, float]:
        """The tour's value, and its length to break ties. Both are infinite if it uses a missing arc."""
        length = math.fsum(self._costs[tour, np.roll(tour, -1)].tolist())
        return (length, length) if length < self._missing else (math.inf, math.inf)

    def run(
        self,
        iterations: int | None = None,
        *,
        start: Indices | None = None,
        should_stop: Callable[[], bool] | None = None,
        improved: Callable[[Stops], object] | None = None,
        time_limit: float | None = None,
    ) -> Stops | None:
        """The best tour found, never longer than `start`; None if every tour tried needs a missing arc.

        The run ends at the first limit that it meets, and has the default effort if there is neither.
        `should_stop` is polled between slices of work, and `improved` is then given any new best tour.
        """
        run = Run(self._measure, time_limit, should_stop, improved)
        if start is not None:
            start = np.asarray(start)
            run.offer(start, announce=False)
        if iterations is None and math.isinf(run.seconds_left):
            iterations = self.default_iterations
        self._search(run, math.inf if iterations is None else iterations, start)
        return run.best
