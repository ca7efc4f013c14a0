"""The state that all phases of a run share: the best tour, the best bound, the clock and the limits."""

from __future__ import annotations

import math
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ctpmip._base.arrays import Indices, Ints
from ctpmip._base.clock import Clock
from ctpmip._data.problem import Problem
from ctpmip._data.result import Closer, Progress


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
        certifying: bool = False,
    ) -> None:
        self.problem, self.certifying = problem, certifying
        self.clock = clock or Clock()
        self.tour: Ints | None = None
        self.value = math.inf  # the tour's, which is minimised. In the plain problem it is the length
        self.length = math.inf
        self.bound = 0.0  # infinite once the problem is proven infeasible
        self.history: list[Progress] = []
        self.messages: list[str] = []
        self.counts: Counter[str] = Counter()
        self.work = 0.0  # the LP's effort, counted so as to be near microseconds and yet the same in every run
        self.stage: Closer = "root"  # the part of an exact method that is at work
        self.outside: Any = None  # the solver that takes the model in place of HiGHS
        self.called_infeasible = False  # by a MIP solver, which gives no proof of that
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
        """A finite value that a better tour stays below."""
        return self.problem.worst_conceivable if self.tour is None else self.value

    @property
    def cutoff(self) -> float:
        """A part of the search whose bound is above this holds no better tour."""
        # Values are multiples of the step, so a better tour is better by a whole one.
        tolerance = 0.0 if self.tour is None else self.problem.tolerance(self.value)
        if self.certifying:  # the checker rounds in its own way, and needs room for that
            return self.ceiling - max(self.problem.step * (1 - 1e-3), tolerance / 2)
        return self.ceiling - max(self.problem.step * (1 - 1e-6), tolerance)

    @property
    def proven(self) -> bool:
        return self.bound >= self.value

    @property
    def gap_reached(self) -> bool:
        larger = max(map(self.problem.objective, (self.value, self.bound)))
        return self.tour is not None and self.value - self.bound <= self._gap * abs(larger)

    def over(self) -> bool:
        return self._closed or self.failed or self.proven or self.gap_reached or self.clock.expired()

    def enter(self, phase: str) -> None:
        with self.lock:
            if not self._closed:
                self.clock.enter(phase)
                self._report()

    def offer(self, tour: Indices | None) -> None:
        """Keep this tour if it is valid and the best so far, or as good and shorter."""
        problem = self.problem
        if tour is None or ((length := problem.length(tour)) >= self.length and problem.terms is None):
            return
        value = problem.value(tour)
        with self.lock:
            if self._closed or value == math.inf or (value, length) >= (self.value, self.length):
                return
            self.value, self.length = value, length  # first, so that no other thread sees a tour without them
            self.tour = np.array(tour, np.int32)
            if self.bound > value + 2 * problem.tolerance(value):
                self.bound = max((bound for bound in self._earlier_bounds if bound <= value), default=0.0)
                held = {None, *(problem.objective(bound) for bound in self._earlier_bounds if bound <= value)}
                self.history = [moment for moment in self.history if moment.bound in held]
                self.fail("a bound was above the length of a valid tour, and was withdrawn")
            elif self.bound > self.cutoff:
                self.bound = value
            self._report()

    def prove(self, bound: float) -> None:
        """Record that no tour that is better than the best one has a value below this."""
        with self.lock:
            step = self.problem.step
            if bound > self.cutoff:
                bound = self.value
            elif step and bound > 0:
                bound = max(bound, step * math.ceil(bound / step - 1e-6))
            if bound > self.bound and not self._closed and not self.failed:
                self._earlier_bounds.append(self.bound)
                self.bound = bound
                self._report()

    def note(self, message: str) -> None:
        """Tell the user, once."""
        if message not in self.messages:
            self.messages.append(message)

    def fail(self, cause: str) -> None:
        self.failed = True
        self.messages.append(f"Warning: {cause}. The result has the best tour and the last valid bound.")

    @contextmanager
    def surviving_faults(self) -> Iterator[None]:
        """Whatever goes wrong in a solver becomes a warning, so that the tour and bound so far are not lost."""
        try:
            yield
        except Exception as error:
            self.abort(error)

    def abort(self, error: Exception) -> None:
        """End the run for an error in any of its threads."""
        if error is self._callers_error:
            self.failed = True
        elif isinstance(error, SolverFault):
            self.fail(str(error))
        else:
            self.fail("memory ran out" if isinstance(error, MemoryError) else f"the solver raised {error!r}")

    def raise_callers_error(self) -> None:
        """One that the `progress` function raised is the caller's, and no fault of a solver."""
        if self._callers_error is not None:
            raise self._callers_error

    def close(self) -> None:
        """Ignore whatever work that is still winding down may yet find."""
        with self.lock:
            self._closed = True

    def _report(self) -> None:
        length, objective = (None, None) if self.tour is None else (self.length, self.problem.objective(self.value))
        bound = self.problem.objective(self.bound) if self._publish_bounds and 0 < self.bound < math.inf else None
        moment = Progress(self.clock.elapsed, self.clock.phase, length, bound, objective)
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
