"""Helpers for the tree on a Dask cluster: one for each thread of each worker, including those that join later.

The open nodes stay with the client, so a worker holds nothing that could be lost with it.
"""

from __future__ import annotations

import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from ctpmip._base.extras import warnings_ignored
from ctpmip._data.problem import Problem
from ctpmip._solver.tree.crew import Crew, Lost
from ctpmip._solver.tree.helper import Helper, Outcome, Task
from ctpmip._solver.tree.node import Root
from ctpmip.heuristics.cache import fingerprint

_WORK = 500_000.0  # of a task, which must be long beside the way there and back
_SILENT_SECONDS = 300.0  # after which a worker counts as lost
_HELPERS: dict[tuple[str, int], Helper] = {}  # on a worker, by search and seed


def enlist(client: Any, crew: Crew) -> None:
    """Watch the cluster until the search ends."""
    search, workers = uuid.uuid4().hex, dict[str, int]()

    def drive(worker: str, seed: int) -> None:
        def call(function: Callable[..., Any], *arguments: object) -> Any:
            began = time.monotonic()
            try:
                with warnings_ignored("distributed"):  # of a large task; data scattered instead dies with its worker
                    task = partial(function, (search, seed), *arguments)
                    future = client.submit(task, workers=[worker], key=f"ctpmip-{uuid.uuid4().hex}")
                while not future.done():
                    if crew.done.wait(0.005) or worker not in workers or time.monotonic() - began > _SILENT_SECONDS:
                        future.cancel()
                        raise Lost("it is gone")
                return future.result(timeout=30)
            except (Exception, CancelledError) as error:  # Dask passes on whatever a worker raised
                raise Lost(f"the Dask worker {worker} failed ({error or type(error).__name__})") from None

        call(_prepare, _version(), crew.run.problem, crew.run.certifying)
        crew.serve(partial(call, _explore), _WORK)

    try:
        while not crew.done.is_set():
            known, workers = workers, client.nthreads()
            for worker in workers.keys() - known.keys():
                for _ in range(workers[worker]):
                    crew.start(partial(drive, worker, crew.next_seed()))
            crew.done.wait(0.3)
    except Exception as error:
        workers = {}
        raise Lost(f"the Dask scheduler failed ({error or type(error).__name__})") from None
    with suppress(Exception):
        client.run(_forget, search, on_error="ignore", callback_timeout=2)


def _version() -> str:
    return fingerprint(Path(__file__).parent)


def _prepare(name: tuple[str, int], version: str, problem: Problem, certifying: bool) -> None:
    if version != _version():
        raise RuntimeError("it has another version of ctpmip")
    _HELPERS[name] = Helper(problem, certifying, name[1])


def _explore(name: tuple[str, int], task: Task, root: Root | None) -> Outcome:
    return _HELPERS[name].explore(task, root)


def _forget(search: str) -> None:
    for name in [name for name in _HELPERS if name[0] == search]:
        del _HELPERS[name]
