"""Helpers for the tree on a Dask cluster: one for each thread of each worker, including those that join later.

The open nodes stay with the client, so a worker holds nothing that could be lost with it.
"""

from __future__ import annotations

import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import partial
from typing import Any

from ctpmip._base.alerts import alert
from ctpmip._base.dask import Roster
from ctpmip._data.problem import Problem
from ctpmip._solver.tree.crew import Crew, Lost
from ctpmip._solver.tree.helper import Helper, Outcome, Task
from ctpmip._solver.tree.node import Root

_WORK = 500_000.0  # of a task, which must be long beside the way there and back
_SILENT_SECONDS = 300.0  # after which a worker counts as lost
_HELPERS: dict[tuple[str, int], Helper] = {}  # on a worker, by search and seed


def enlist(client: Any, crew: Crew) -> None:
    """Watch the cluster until the search ends."""

    def refuse(cause: str) -> None:
        crew.run.counts["helpers_lost"] += 1
        crew.run.note(warning := f"Warning: {cause}.")
        alert(warning)

    search, workers = uuid.uuid4().hex, dict[str, int]()
    roster = Roster(client, [__name__, "scipy.spatial"], refuse)

    def drive(worker: str, seed: int) -> None:
        def call(function: Callable[..., Any], *arguments: object) -> Any:
            began = time.monotonic()
            try:
                future = roster.submit(worker, function, (search, seed), *arguments)
                while not future.done():
                    if crew.done.wait(0.005) or worker not in workers or time.monotonic() - began > _SILENT_SECONDS:
                        future.cancel()
                        raise Lost("it is gone")
                return future.result(timeout=30)
            except (Exception, CancelledError) as error:  # Dask passes on whatever a worker raised
                raise Lost(f"the Dask worker {worker} failed ({error or type(error).__name__})") from None

        call(_prepare, crew.run.problem, crew.run.certifying)
        crew.serve(partial(call, _explore), _WORK)

    try:
        while not crew.done.is_set():
            roster.update()
            known, workers = workers, dict(roster.fit)
            for worker in workers.keys() - known.keys():
                for _ in range(workers[worker]):
                    crew.start(partial(drive, worker, crew.next_seed()))
            crew.done.wait(0.05 if roster.checking else 0.3)
    except Exception as error:
        workers = {}
        raise Lost(f"the Dask scheduler failed ({error or type(error).__name__})") from None
    roster.tidy(_forget, search)


def _prepare(name: tuple[str, int], problem: Problem, certifying: bool) -> None:
    _HELPERS[name] = Helper(problem, certifying, name[1])


def _explore(name: tuple[str, int], task: Task, root: Root | None) -> Outcome:
    return _HELPERS[name].explore(task, root)


def _forget(search: str) -> None:
    for name in [name for name in _HELPERS if name[0] == search]:
        del _HELPERS[name]
