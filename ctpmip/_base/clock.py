"""Time per phase, the deadline, and Ctrl-C."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from typing import TypeVar

Outcome = TypeVar("Outcome")

THREAD_NAME = "ctpmip"


class Clock:
    """Work polls `expired`. What cannot, such as a presolve, runs in a thread that the clock can walk away from."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._started = self._phase_started = time.perf_counter()
        self._limit = math.inf if time_limit is None else time_limit
        self._seconds: dict[str, float] = {}
        self.phase = "reduction"
        self.interrupted = False
        self.grace = 0.3  # for how many seconds work that was told to stop is waited for

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        return self._limit - self.elapsed

    def expired(self) -> bool:
        return self.interrupted or self.remaining <= 0

    def expire(self) -> None:
        """End now, as if the limit had come."""
        self._limit = self.elapsed

    def enter(self, phase: str) -> None:
        now = time.perf_counter()
        self._seconds[self.phase] = self._seconds.get(self.phase, 0.0) + now - self._phase_started
        self.phase, self._phase_started = phase, now

    def seconds(self) -> dict[str, float]:
        self.enter(self.phase)
        return {**self._seconds, "total": self.elapsed}

    def complete(self, work: Callable[[], Outcome]) -> Outcome:
        """Run `work` in a thread, and wait for it even past the deadline. Ctrl-C raises KeyboardInterrupt soon."""
        return self._in_thread(work, lambda: True)[0]

    def supervise(self, work: Callable[[], Outcome]) -> Outcome | None:
        """As `complete`, but give None if the work has not ended soon after the deadline."""
        return next(iter(self._in_thread(work, lambda: self.remaining > -self.grace)), None)

    def _in_thread(self, work: Callable[[], Outcome], keep_waiting: Callable[[], bool]) -> list[Outcome]:
        """The outcome in a list, or an empty one.

        Python hears Ctrl-C only in the main thread and outside compiled code, and loses it in the callbacks of Numba's
        compiler. HiGHS also keeps its thread count per calling thread, so this leaves the user's own HiGHS as it was.
        """
        outcomes: list[Outcome] = []
        errors: list[BaseException] = []
        done = threading.Event()  # in Python 3.11, a join that Ctrl-C cuts short marks the thread as ended

        def guarded() -> None:
            try:
                outcomes.append(work())
            except BaseException as error:
                errors.append(error)
            finally:
                done.set()

        thread = threading.Thread(target=guarded, name=THREAD_NAME)
        try:
            thread.start()
            while not done.wait(0.05):
                if not keep_waiting():
                    return []
            thread.join()
            if errors:
                raise errors[0]
        except KeyboardInterrupt:
            self.interrupted = True
            done.wait(self.grace)
            raise
        except BaseException:
            self.interrupted = True  # a signal handler of the user's may raise anything, and the work must end too
            raise
        return outcomes
