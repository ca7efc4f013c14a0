"""Runs on a Dask cluster. Each Dask worker hands them to worker processes, so a row means the same as a local one."""

from __future__ import annotations

import uuid
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from typing import Any

from ctpmip._base.dask import dask_client
from ctpmip._base.errors import InputError
from ctpmip._base.extras import warnings_ignored
from ctpmip._tasks.study.columns import CRASHED, Row
from ctpmip._tasks.study.pool import Pool
from ctpmip._tasks.study.runs import Job

_POOLS: dict[str, Pool] = {}  # on a Dask worker, one for each study


def run_on_cluster(jobs: Sequence[Job], address: str) -> Generator[tuple[int, Row]]:
    """Each job's index and outcome, as it finishes. Dask itself moves the jobs of a lost worker to another."""
    client = dask_client(address)
    import distributed

    study = uuid.uuid4().hex
    waiting = enumerate(jobs)
    sent: dict[Any, int] = {}
    finished = distributed.as_completed(loop=client.loop)
    try:
        while True:
            # Jobs carry their files, so the scheduler is given only enough to keep the workers busy.
            room = 2 * sum(client.nthreads().values()) + 1 - len(sent)
            for index, job in islice(waiting, max(room, 0)):
                with warnings_ignored("distributed"):  # of a job over 10 MB; one scattered instead dies with its worker
                    future = client.submit(_run, study, job, key=f"ctpmip-{study}-{index}")
                sent[future] = index
                finished.add(future)
            if not sent:
                return
            future = next(finished)
            try:
                row = future.result()
            except distributed.KilledWorker:
                row = {"status": CRASHED, "message": "every Dask worker that was given this run died"}
            yield sent.pop(future), row
    except (CancelledError, ImportError, OSError, RuntimeError) as error:
        raise InputError(
            f"the cluster at {address} failed ({type(error).__name__}: {error}); check that it is up and that "
            "each of its machines has ctpmip, then resume the study"
        ) from error
    finally:
        if client.status == "running":
            with suppress(Exception):  # tidying up must not hide why the study ended
                client.cancel(list(sent))
                client.run(_close, study, on_error="ignore")
        client.close()


def _run(study: str, job: Job) -> Row:
    return _POOLS.setdefault(study, Pool()).run(job)


def _close(study: str) -> None:
    # The closed pool stays, to refuse a job that was already on its way.
    _POOLS.setdefault(study, Pool()).close()
