"""Feeds the LP's solutions back to the heuristic, for better tours."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ctpmip._base.clock import THREAD_NAME
from ctpmip._solver.lp.point import Point
from ctpmip._solver.run import Run
from ctpmip._solver.search.heuristic import Guided
from ctpmip.heuristics.fast import LONG_TOUR

_FIRST_EFFORT, _MOST_EFFORT = 3.0, 14.0  # iterations for each visited stop; each search gets more, on long tours most
_WORK_PER_ITERATION = 40.0  # about its real cost
_WIDE_GAP = 0.005  # of the tour's value. Beyond it the heuristic starts with half the time, and else with a fifth


class Improver:
    """On one thread it takes turns with the LP, by counted work and not by the clock, so that a seed repeats a run."""

    def __init__(self, run: Run, search: Guided | None) -> None:
        self._run, self._search = run, search
        self._effort = _FIRST_EFFORT
        self._charged = 0.0
        self._failures = 0
        self._latest: Point | None = None
        self._in_background = False
        self._thread: threading.Thread | None = None

    def follow(self, point: Point, bound: float, *, insist: bool = False) -> None:
        """Search near this point, whose LP has this bound, if it is the heuristic's turn or the caller insists."""
        if self._search is None or not len(point.x) or self._run.over():
            return
        self._latest = point
        # The longer it has found nothing, the more likely the best tour is optimal, and the longer it waits.
        price = self._iterations(point) * _WORK_PER_ITERATION * (1 + self._failures / 60)
        price *= 1 if self._run.cutoff - bound > _WIDE_GAP * self._run.ceiling else 4
        if not self._in_background and (insist or self._run.work >= self._charged + price):
            self._charged += price
            self._guided(self._search, point, self._run.over)

    @contextmanager
    def threads(self, count: int) -> Iterator[None]:
        """Give the heuristic a thread of its own, if there is one to spare."""
        if count < 2 or self._search is None:
            yield
            return
        self._in_background = True
        self._thread = threading.Thread(target=self._keep_searching, args=(self._search,), name=THREAD_NAME)
        self._thread.start()
        try:
            yield
        finally:
            self.take_turns()

    def take_turns(self) -> None:
        """Give up the thread of its own."""
        self._in_background, self._charged = False, self._run.work
        if self._thread is not None:
            self._thread.join()

    def _keep_searching(self, search: Guided) -> None:
        def should_stop() -> bool:
            return self._run.over() or not self._in_background

        while not should_stop():
            if self._latest is None:
                search.run(start=self._run.tour, should_stop=should_stop, improved=self._run.offer)
            else:
                self._guided(search, self._latest, should_stop)

    def _guided(self, search: Guided, point: Point, should_stop: Callable[[], bool]) -> None:
        run, before = self._run, self._run.value
        iterations = self._iterations(point)
        run.offer(search.guided(point.tails, point.heads, point.x, iterations, best=run.tour, should_stop=should_stop))
        chosen = float(point.y[~run.problem.required].sum())
        self._effort = min(self._effort * (1.2 + chosen / 2000), max(_MOST_EFFORT, (chosen / LONG_TOUR) ** 2))
        self._failures = 0 if run.value < before else self._failures + 1

    def _iterations(self, point: Point) -> int:
        return round(self._effort * min(float(point.y.sum()), len(point.y)))
