"""Feeds the LP's solutions back to the heuristic, for better tours."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ctpmip._base.clock import THREAD_NAME
from ctpmip._solver.lp.point import Point
from ctpmip._solver.run import Run
from ctpmip._solver.search.heuristic import Guided

_FIRST_EFFORT, _MORE_EFFORT, _MOST_EFFORT = 20, 4, 200  # iterations for each visited stop; each search gets more
_WORK_PER_ITERATION = 150.0  # about four times an iteration's real cost, which gives the heuristic a fifth of the time


class Improver:
    """On one thread it takes turns with the LP, by counted work and not by the clock, so that a seed repeats a run."""

    def __init__(self, run: Run, search: Guided | None) -> None:
        self._run, self._search = run, search
        self._effort = _FIRST_EFFORT
        self._charged = 0.0
        self._failures = 0
        self._latest: Point | None = None
        self._in_background = False

    def follow(self, point: Point, *, insist: bool = False) -> None:
        """Search near this point, if it is the heuristic's turn or the caller insists."""
        if self._search is None or not len(point.x) or self._run.over():
            return
        self._latest = point
        # The longer it has found nothing, the more likely the best tour is optimal, and the longer it waits.
        price = self._iterations(point) * _WORK_PER_ITERATION * (1 + self._failures / 10)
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
        thread = threading.Thread(target=self._keep_searching, args=(self._search,), name=THREAD_NAME)
        thread.start()
        try:
            yield
        finally:
            self._in_background = False
            thread.join()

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
        self._effort = min(self._effort + _MORE_EFFORT, _MOST_EFFORT)
        self._failures = 0 if run.value < before else self._failures + 1

    def _iterations(self, point: Point) -> int:
        return self._effort * round(min(float(point.y.sum()), len(point.y)))
