"""Worker processes, seen from the study. A run that crashes or overruns takes only its own process down."""

from __future__ import annotations

import threading
import time
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, cast

from ctpmip._base.child import Child, ChildLost
from ctpmip._base.errors import InputError
from ctpmip._tasks.study.columns import CRASHED, OVERRAN, Row
from ctpmip._tasks.study.runs import Job


def run_locally(jobs: Sequence[Job], workers: int) -> Generator[tuple[int, Row]]:
    """Each job's index and outcome, as it finishes."""
    pool, threads = Pool(), ThreadPoolExecutor(workers)
    try:
        futures = {threads.submit(pool.run, job): index for index, job in enumerate(jobs)}
        finished: SimpleQueue[Future[Row]] = SimpleQueue()
        for future in futures:
            future.add_done_callback(finished.put)
        while futures:
            with suppress(Empty):  # on Windows, a wait without a time-out is deaf to Ctrl-C
                future = finished.get(timeout=0.1)
                yield futures.pop(future), future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        pool.close()
        threads.shutdown()


class Pool:
    """Keeps one worker for each thread that calls `run`."""

    def __init__(self) -> None:
        self._workers: dict[int, _Worker] = {}
        self._lock = threading.Lock()
        self._closed = False

    def run(self, job: Job) -> Row:
        worker = self._workers.get(threading.get_ident())
        if worker is None or not worker.suits(job):
            worker = self._replace(job)
            if worker.wait_until_warm():  # the compiler's memory would be taken for the run's
                worker = self._replace(job)
                worker.wait_until_warm()
        return worker.run(job)

    def close(self) -> None:
        """End every worker, busy or not."""
        with self._lock:
            self._closed = True
            while self._workers:
                self._workers.popitem()[1].close()

    def _replace(self, job: Job) -> _Worker:
        with self._lock:
            if self._closed:
                raise CancelledError
            if old := self._workers.get(threading.get_ident()):
                old.close()
            self._workers[threading.get_ident()] = worker = _Worker(job)
            return worker


class _Worker:
    """A process for one solver, since the libraries of two may clash."""

    def __init__(self, job: Job) -> None:
        self._solver = job.solver
        self._child = Child("ctpmip._tasks.study.worker", job.solver)

    def suits(self, job: Job) -> bool:
        return self._child.alive and self._solver == job.solver

    def wait_until_warm(self) -> Any:
        """Returns whether it had to compile. A failure here is no run's fault, so it stops the study."""
        try:
            return self._child.receive()
        except ChildLost as fate:
            raise InputError(f"a worker process could not start: it {fate}") from None

    def run(self, job: Job) -> Row:
        began = time.perf_counter()
        timer = threading.Timer(min(job.patience or 0, threading.TIMEOUT_MAX), self._child.kill)
        if job.patience is not None:
            timer.start()
        try:
            self._child.send(job)
            row, retires = self._child.receive()
        except ChildLost as fate:
            seconds = time.perf_counter() - began
            if job.patience is not None and seconds >= job.patience:
                message = f"killed after {job.patience:g} s, with a time limit of {job.settings.time_limit:g} s"
                return {"status": OVERRAN, "message": message, "seconds": seconds}
            return {"status": CRASHED, "message": f"the worker process {fate}", "seconds": seconds}
        finally:
            timer.cancel()
        if retires:
            self.close()
        return cast(Row, row)

    def close(self) -> None:
        self._child.close()
