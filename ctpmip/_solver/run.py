"""The state that all phases of a run share: the best tour, the best bound, the clock and the limits."""

from __future__ import annotations

import math
import threading
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from ctpmip._base.arrays import Indices, Ints
from ctpmip._base.clock import Clock
from ctpmip._data.problem import Problem
from ctpmip._data.result import Closer, Progress


class SolverFault(RuntimeError):
    """The LP or MIP solver failed, or gave an answer that cannot be true."""

    @classmethod
    def cause_of(cls, error: Exception) -> str:
        """Any error in a solver, in words."""
        if isinstance(error, cls):
            return str(error)
        return "memory ran out" if isinstance(error, MemoryError) else f"the solver raised {error!r}"


class RunState(ABC):
    """The value of the incumbent, which is the best solution so far, and a lower bound. Any thread may improve them.

    Values are minimised. A subclass holds the incumbent itself, and says what a value is as the user's objective.
    """

    def __init__(
        self,
        clock: Clock | None,
        gap: float,
        progress: Callable[[Progress], None] | None,
        *,
        floor: float,
        publish_bounds: bool = True,
    ) -> None:
        self.clock = clock or Clock()
        self.value = math.inf  # the incumbent's. In the plain problem it is the length
        self.length = math.inf
        self.bound = floor  # infinite once the problem is proven infeasible
        self.history: list[Progress] = []
        self.messages: list[str] = []
        self.counts: Counter[str] = Counter()
        self.stage: Closer = "root"  # the part of an exact method that is at work
        self.failed = False
        self.lock = threading.RLock()
        self._floor = floor  # the bound that needs no proof
        self._gap = gap
        self._progress = progress
        self._publish_bounds = publish_bounds
        self._earlier_bounds: list[tuple[float, float | None]] = []  # each with what was shown for it
        self._closed = False
        self._callers_error: Exception | None = None

    @property
    @abstractmethod
    def step(self) -> float:
        """A number that divides every value, or 0."""

    @property
    @abstractmethod
    def cutoff(self) -> float:
        """A part of the search whose bound is above this holds no better solution."""

    @abstractmethod
    def objective(self, value: float) -> float:
        """A value, or a bound on one, as the user asked for it."""

    @abstractmethod
    def tolerance(self, value: float) -> float:
        """Values this near to this one count as equal."""

    @property
    def objective_bound(self) -> float:
        return self.objective(self.bound)

    @property
    def proven(self) -> bool:
        return self.bound >= self.value

    @property
    def gap_reached(self) -> bool:
        larger = max(map(self.objective, (self.value, self.bound)))
        return math.isfinite(gap := self.value - self.bound) and gap <= self._gap * abs(larger)

    def over(self) -> bool:
        return self._closed or self.failed or self.proven or self.gap_reached or self.clock.expired()

    def enter(self, phase: str) -> None:
        with self.lock:
            if not self._closed:
                self.clock.enter(phase)
                self._report()

    def prove(self, bound: float) -> None:
        """Record that no solution that is better than the incumbent has a value below this."""
        with self.lock:
            if bound > self.cutoff or bound == math.inf:
                bound = self.value
            elif (step := self.step) and bound > self._floor:
                bound = max(bound, step * math.ceil(bound / step - 1e-6))
            if bound > self.bound and not self._closed and not self.failed:
                self._earlier_bounds.append((self.bound, self._shown_bound))
                self.bound = float(bound)
                self._report()

    def withdraw(self, above: float) -> None:
        """Take back the bounds above this value, also from the history."""
        with self.lock:
            if self.bound > above:
                held = [(bound, shown) for bound, shown in self._earlier_bounds if bound <= above]
                self.bound, shown = held[-1][0] if held else self._floor, {None, *(shown for _, shown in held)}
                self.history, self._earlier_bounds = [each for each in self.history if each.bound in shown], held[:-1]

    def _improved(self) -> None:
        """Hold the bound against a new incumbent, and report it."""
        if self.bound > self.value + 2 * self.tolerance(self.value):
            self.withdraw(above=self.value)
            self.fail("a bound was above the length of a valid tour, and was withdrawn")
        elif self.bound > self.cutoff:
            self.bound = self.value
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
        else:
            self.fail(SolverFault.cause_of(error))

    def raise_callers_error(self) -> None:
        """One that the `progress` function raised is the caller's, and no fault of a solver."""
        if self._callers_error is not None:
            raise self._callers_error

    def close(self) -> None:
        """Ignore whatever work that is still winding down may yet find."""
        with self.lock:
            self._closed = True

    @property
    def _shown_bound(self) -> float | None:
        return self.objective_bound if self._publish_bounds and self._floor < self.bound < math.inf else None

    def _report(self) -> None:
        length, objective = (None, None) if self.value == math.inf else (self.length, self.objective(self.value))
        moment = Progress(self.clock.elapsed, self.clock.phase, length, self._shown_bound, objective)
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


class Run(RunState):
    """The best tour and bound of a problem so far."""

    def __init__(
        self,
        problem: Problem,
        clock: Clock | None = None,
        gap: float = 0.0,
        progress: Callable[[Progress], None] | None = None,
        publish_bounds: bool = True,
        certifying: bool = False,
    ) -> None:
        super().__init__(clock, gap, progress, floor=0.0, publish_bounds=publish_bounds)
        self.problem, self.certifying = problem, certifying
        self.tour: Ints | None = None
        self.work = 0.0  # the LP's effort, counted so as to be near microseconds and yet the same in every run
        self._carried_bound = -math.inf  # from before a restart, and like a value less the terms' shift

    @property
    def step(self) -> float:
        return self.problem.step

    @property
    def ceiling(self) -> float:
        """A finite value that a better tour stays below."""
        return self.problem.worst_conceivable if self.tour is None else self.value

    @property
    def cutoff(self) -> float:
        # Values are multiples of the step, so a better tour is better by a whole one.
        tolerance = 0.0 if self.tour is None else self.problem.tolerance(self.value)
        if self.certifying:  # the checker rounds in its own way, and needs room for that
            return self.ceiling - max(self.problem.step * (1 - 1e-3), tolerance / 2)
        return self.ceiling - max(self.problem.step * (1 - 1e-6), tolerance)

    def objective(self, value: float) -> float:
        return self.problem.objective(value)

    def tolerance(self, value: float) -> float:
        return self.problem.tolerance(value)

    @property
    def objective_bound(self) -> float:
        """A value far above the objective is only as good as its tolerance, and so is a bound on it."""
        problem, bound = self.problem, self.bound
        if problem.terms is None:
            return bound
        if bound < math.inf and problem.is_coarse(bound):
            bound -= problem.tolerance(bound)
        return problem.terms.sign * max(bound - problem.terms.shift, self._carried_bound) + 0.0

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
            self._improved()

    def restart(self, problem: Problem) -> None:
        """Go on with a problem that gives each tour the same objective, but another value. No bound shown is lost."""
        assert self.problem.terms is not None
        assert self.tour is not None
        with self.lock:
            self._carried_bound = self.problem.terms.sign * self.objective_bound
            self.problem, self.value, self.bound, self._earlier_bounds = problem, problem.value(self.tour), 0.0, []
            if self.bound > self.cutoff:
                self.bound = self.value
