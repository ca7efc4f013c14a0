"""Runs on a Dask cluster. Each Dask worker hands them to worker processes, so a row means the same as a local one."""

from __future__ import annotations

import threading
import uuid
from collections import Counter, deque
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from ctpmip._base.alerts import alert
from ctpmip._base.dask import Roster, dask_client
from ctpmip._base.errors import InputError
from ctpmip._tasks.study.columns import CRASHED, Row
from ctpmip._tasks.study.pool import Pool
from ctpmip._tasks.study.runs import Job

_MODULES = ("ctpmip._tasks.solve", "ctpmip._model", "pandas", "scipy.spatial")  # between them, all dependencies
_MOST_LOSSES = 4  # of workers under one run, which is then taken for the cause
_POOLS: dict[str, Pool] = {}  # on a Dask worker, one for each study


def run_on_cluster(jobs: Sequence[Job], address: str) -> Generator[tuple[int, Row]]:
    """Each job's index and outcome, as it finishes."""
    client = dask_client(address)
    dispatch = _Dispatch(client, jobs, address)
    try:
        while dispatch.unfinished:
            yield from dispatch.step()
    except (CancelledError, OSError, RuntimeError) as error:
        raise InputError(
            f"the cluster at {address} failed ({type(error).__name__}: {error}); "
            "check that it is up, then resume the study"
        ) from error
    finally:
        dispatch.close()
        client.close()


class _Dispatch:
    """Gives each free thread of a fit worker one job, and takes back those of a worker that is lost."""

    def __init__(self, client: Any, jobs: Sequence[Job], address: str) -> None:
        self._client, self._jobs, self._address, self._study = client, jobs, address, uuid.uuid4().hex
        self._roster = Roster(client, _MODULES, self._refuse)
        self._waiting = deque(range(len(jobs)))
        self._sent: dict[int, tuple[str, Any]] = {}  # by job, its worker and future
        self._placeholders: list[Any] = []
        self._losses: Counter[int] = Counter()
        self._news = threading.Event()
        self._refusal = ""  # the latest
        self._has_rows = self._idle = False

    @property
    def unfinished(self) -> bool:
        return bool(self._waiting or self._sent)

    def step(self) -> list[tuple[int, Row]]:
        """Wait a moment, and return the jobs that have ended."""
        self._news.wait(0.2)
        self._news.clear()
        self._roster.update()
        ended = [(index, row) for index in list(self._sent) if (row := self._collect(index)) is not None]
        self._has_rows |= bool(ended)
        self._hand_out()
        self._show_demand()
        self._mind_idleness()
        return ended

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):  # tidying up must not hide why the study ended
                self._client.cancel([*(future for _, future in self._sent.values()), *self._placeholders])
        self._roster.tidy(_close, self._study)

    def _refuse(self, cause: str) -> None:
        self._refusal = cause
        alert(f"Warning: {cause}.")

    def _collect(self, index: int) -> Row | None:
        """The job's row if it has one. A job that its worker will not finish goes back to those that wait."""
        worker, future = self._sent[index]
        row: Row | None = None
        if worker not in self._roster.fit and future.status != "finished":  # one that retires hands its result on
            future.cancel()
            self._losses[index] += 1
        elif not future.done():
            return None
        else:
            try:
                row = future.result(timeout=5)
            except TimeoutError:  # the worker has just gone
                return None
            except CancelledError:
                raise
            except Exception as error:  # a run's own failure is a row, so this one is the worker's
                self._roster.dismiss(worker, error)
        del self._sent[index]
        if self._losses[index] == _MOST_LOSSES:
            return {"status": CRASHED, "message": "every Dask worker that was given this run died"}
        if row is None:
            self._waiting.appendleft(index)
        return row

    def _hand_out(self) -> None:
        free = Counter(self._roster.fit) - Counter(worker for worker, _ in self._sent.values())
        for worker in list(free.elements())[: len(self._waiting)]:
            index = self._waiting.popleft()
            future = self._roster.submit(worker, _run, self._study, self._jobs[index])
            future.add_done_callback(lambda _: self._news.set())
            self._sent[index] = worker, future

    def _show_demand(self) -> None:
        """An adaptive cluster grows for the tasks that wait at its scheduler. Our jobs wait here, so others stand in.

        These ask for a resource that no worker has, and so never run.
        """
        wanted = min(len(self._waiting), 2 * sum(self._roster.fit.values()) + 1)
        while len(self._placeholders) < wanted:
            key = f"ctpmip-waiting-{uuid.uuid4().hex}"
            self._placeholders.append(self._client.submit(int, key=key, resources={"ctpmip-never": 1}))
        del self._placeholders[wanted:]  # the scheduler forgets a task whose future is gone

    def _mind_idleness(self) -> None:
        """A cluster that has only unfit workers ends the study. One that has had others may get them back."""
        idle = self.unfinished and not (self._roster.fit or self._roster.checking)
        if idle and self._refusal and not self._has_rows:
            raise InputError(f"no worker of the cluster at {self._address} can run the study; {self._refusal}")
        if idle and not self._idle:
            alert(f"The cluster at {self._address} has no worker to use. The study waits for one.")
        self._idle = idle


def _run(study: str, job: Job) -> Row:
    return _POOLS.setdefault(study, Pool()).run(job)


def _close(study: str) -> None:
    # The closed pool stays, to refuse a job that was already on its way.
    _POOLS.setdefault(study, Pool()).close()
