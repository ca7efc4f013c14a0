"""From sources to the table: plan the runs, skip those already recorded, and record each other one as it ends."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ctpmip._base.child import cores
from ctpmip._base.errors import InputError
from ctpmip._base.option import seconds, whole
from ctpmip._base.options import InstanceOptions, Reduction, RunOptions, Search
from ctpmip._tasks.study.cases import gather
from ctpmip._tasks.study.cluster import run_on_cluster
from ctpmip._tasks.study.columns import COLUMNS, FORMAT_VERSION, Row, whole_cell
from ctpmip._tasks.study.journal import open_journal
from ctpmip._tasks.study.pool import run_locally
from ctpmip._tasks.study.runs import Run, cross

if TYPE_CHECKING:
    import pandas as pd

GRACE = 60.0


def study(
    sources: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    output: str | os.PathLike[str] | None = None,
    read_options: Mapping[str, Any] | None = None,
    methods: Iterable[str] = ("auto",),
    searches: Iterable[Search] = ("fast",),
    seeds: Iterable[int] = (0,),
    reduction: Reduction = "safe",
    time_limit: float | None = None,
    gap: float = 0.0,
    iterations: int | None = None,
    threads: int = 1,
    solver: str | None = None,
    grace: float = GRACE,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> pd.DataFrame:
    """Run every instance with every method, search and seed, and return a table with a row for each run.

    `sources` are instance files, folders of them, or manifests; `read_options` are keywords of `read` for them all.
    The methods are those of `solve`, and "heuristic" for the heuristic alone, to which `iterations` applies.
    Rows go to the CSV file `output` as they finish, and those that it already holds are not run again.
    A bad file, a crash, or a run still going `grace` seconds after its time limit gives a row that says so.
    Runs are shared among `workers` processes, by default as many as the cores allow, or sent to the Dask `scheduler`.
    `progress` is called with the number of finished runs and the number of all.
    """
    grid = cross(methods, searches, seeds, RunOptions.of(locals()))
    if workers is not None and scheduler is not None:
        raise InputError("give workers or a scheduler, not both: a cluster has its own workers")
    paths = [Path(sources)] if isinstance(sources, str | os.PathLike) else [Path(source) for source in sources]
    cases = gather(paths, _checked(read_options or {}))
    if not cases:
        raise InputError("a study needs at least one instance")
    return execute(
        [Run(case, settings) for case in cases for settings in grid],
        None if output is None else Path(output),
        grace=seconds("grace", grace),
        workers=max(cores() // threads, 1) if workers is None else whole("workers", workers, least=1),
        scheduler=scheduler,
        progress=progress,
    )


def execute(
    runs: Iterable[Run],
    output: Path | None,
    *,
    grace: float = GRACE,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> pd.DataFrame:
    """The table of these runs, in their order, whatever else the file `output` holds."""
    planned = {run.key: run for run in runs}
    report = progress or (lambda finished, total: None)
    with open_journal(output) as journal:
        to_do = [run for run in planned.values() if run.key not in journal.rows]
        report(len(planned) - len(to_do), len(planned))
        if jobs := [run.job(grace) for run in to_do]:
            outcomes = run_locally(jobs, workers) if scheduler is None else run_on_cluster(jobs, scheduler)
            with closing(outcomes):
                for finished, (index, outcome) in enumerate(outcomes, start=len(planned) - len(to_do) + 1):
                    journal.append(_labelled(outcome, to_do[index]))
                    report(finished, len(planned))
    # Labelled afresh, since a manifest's known values may have changed since a row was written.
    return _table([_labelled(journal.rows[key], run) for key, run in planned.items()])


def _labelled(outcome: Row, run: Run) -> Row:
    """Add to what a worker found what only the study knows."""
    case, known = run.case, run.case.known
    objective, bound, sense = outcome.get("objective"), outcome.get("bound"), outcome.get("sense") or "min"
    return {
        **outcome,
        **run.settings.cells(),
        "format_version": FORMAT_VERSION,
        "run": run.key,
        "instance": case.name,
        "instance_options": case.options,
        "known": known and known.value,
        "known_kind": known and known.kind,
        "known_gap": known and known.gap(objective, sense),
        "known_verdict": known and known.verdict(outcome["status"], objective, bound, sense),
    }


def _table(rows: list[Row]) -> pd.DataFrame:
    import pandas as pd

    types: dict[object, str] = {float: "float64", whole_cell: "Int64"}
    return pd.DataFrame(
        {name: pd.Series([row[name] for row in rows], dtype=types.get(kind, object)) for name, kind in COLUMNS.items()}
    )


def _checked(read_options: Mapping[str, Any]) -> Mapping[str, Any]:
    allowed = InstanceOptions.declared()
    for name in read_options:
        if name not in allowed:
            raise InputError(f"read_options: expected some of {', '.join(allowed)}, but got {name!r}")
    for name, value in InstanceOptions.files_among(read_options).items():
        if not isinstance(value, str | os.PathLike):
            raise InputError(f"read_options: {name} must be a path, but is a {type(value).__name__}")
    return read_options
