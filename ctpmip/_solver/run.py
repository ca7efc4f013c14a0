"""The state that all phases of a run share: the best tour, the best bound, the clock and the limits."""

from __future__ import annotations

import math
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from ctpmip._base.arrays import Indices, Ints
from ctpmip._base.clock import Clock
from ctpmip._data.problem import Problem
from ctpmip._data.result import Closer, Progress

OPTIMALITY_TOLERANCE = 1e-9
"""A tour is optimal when no other can be shorter by more than this fraction."""


class SolverFault(RuntimeError):
    """The LP or MIP solver failed, or gave an answer that cannot be true."""


class Run:
    """The best tour and bound of a problem so far. Any thread may improve them."""

    def __init__(
        self,
        problem: Problem,
        clock: Clock | None = None,
        gap: float = 0.0,
        progress: Callable[[Progress], None] | None = None,
        publish_bounds: bool = True,
    ) -> None:
        self.problem = problem
        self.clock = clock or Clock()
        self.tour: Ints | None = None
        self.length = math.inf
        self.bound = 0.0  # infinite once the problem is proven infeasible
        self.history: list[Progress] = []
        self.messages: list[str] = []
        self.counts: Counter[str] = Counter()
        self.work = 0.0  # the LP's effort, counted so as to be near microseconds and yet the same in every run
        self.stage: Closer = "root"  # the part of an exact method that is at work
        self.failed = False
        self.lock = threading.RLock()
        self._gap = gap
        self._progress = progress
        self._publish_bounds = publish_bounds
        self._earlier_bounds: list[float] = []
        self._closed = False
        self._callers_error: Exception | None = None

    @property
    def ceiling(self) -> float:
        """A finite length that a better tour stays below."""
        return self.problem.longest_conceivable if self.tour is None else self.length

    @property
    def cutoff(self) -> float:
        """A part of the search whose bound is above this holds no better tour."""
        # Lengths are multiples of the cost step, so a better tour is better by a whole step.
        return self.ceiling - max(self.problem.cost_step * (1 - 1e-6), self.ceiling * OPTIMALITY_TOLERANCE)

    @property
    def proven(self) -> bool:
        return self.bound >= self.length

    @property
    def gap_reached(self) -> bool:
        return self.tour is not None and self.length - self.bound <= self._gap * self.length

    def over(self) -> bool:
        return self._closed or self.failed or self.proven or self.gap_reached or self.clock.expired()

    def enter(self, phase: str) -> None:
        with self.lock:
            if not self._closed:
                self.clock.enter(phase)
                self._report()

    def offer(self, tour: Indices | None) -> None:
        """Keep this tour if it is valid and the shortest so far."""
        if tour is None or (length := self.problem.length(tour)) >= self.length or not self.problem.admits(tour):
            return
        with self.lock:
            if self._closed or length >= self.length:
                return
            self.length = length  # first, so that no other thread sees a tour with an infinite length
            self.tour = np.array(tour, np.int32)
            if self.bound > length * (1 + 2 * OPTIMALITY_TOLERANCE):
                self.bound = max((bound for bound in self._earlier_bounds if bound <= length), default=0.0)
                self.history = [moment for moment in self.history if (moment.bound or 0.0) <= length]
                self.fail("a bound was above the length of a valid tour, and was withdrawn")
            elif self.bound > self.cutoff:
                self.bound = length
            self._report()

    def prove(self, bound: float) -> None:
        """Record that no tour that is better than the best one is shorter than this."""
        with self.lock:
            step = self.problem.cost_step
            if bound > self.cutoff:
                bound = self.length
            elif step and bound > 0:
                bound = max(bound, step * math.ceil(bound / step - 1e-6))
            if bound > self.bound and not self._closed and not self.failed:
                self._earlier_bounds.append(self.bound)
                self.bound = bound
                self._report()

    def fail(self, cause: str) -> None:
        self.failed = True
        self.messages.append(f"Warning: {cause}. The result has the best tour and the last valid bound.")

    @contextmanager
    def surviving_faults(self) -> Iterator[None]:
        """Whatever goes wrong in a solver becomes a warning, so that the tour and bound so far are not lost."""
        try:
            yield
        except SolverFault as fault:
            self.fail(str(fault))
        except Exception as error:
            if error is self._callers_error:
                raise
            self.fail("memory ran out" if isinstance(error, MemoryError) else f"the solver raised {error!r}")

    def close(self) -> None:
        """Ignore whatever work that is still winding down may yet find."""
        with self.lock:
            self._closed = True

    def _report(self) -> None:
        length = None if self.tour is None else self.length
        bound = self.bound if self._publish_bounds and 0 < self.bound < math.inf else None
        moment = Progress(self.clock.elapsed, self.clock.phase, length, bound)
        # Moments within 1 % of each other share an entry, which keeps the history of a long run short.
        if len(self.history) > 1 and self.history[-2].seconds > 0.99 * moment.seconds:
            self.history.pop()
        self.history.append(moment)
        if self._progress is not None:
            try:
                self._progress(moment)
            except Exception as error:
                self._callers_error = error
                raise
