"""``ctpmip study``."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from rich.console import Console

from ctpmip._base.errors import InputError
from ctpmip._base.option import option
from ctpmip._base.options import RUN, InstanceOptions, RunOptions
from ctpmip._cli.commands import argument
from ctpmip._cli.interrupts import INTERRUPTED
from ctpmip._cli.options import SEEDS, OutputOptions
from ctpmip._cli.outcome import finish, refuse_overwriting
from ctpmip._cli.terminal import note

WORKERS = "Workers"


def study_command(
    *,
    sources: Sequence[Path] = argument(
        "SOURCE", "Instance files, folders of them, or manifests: CSV of file,options,value,kind.", repeats=True
    ),
    source: InstanceOptions,
    run: RunOptions,
    method: Sequence[str] = option(
        (RunOptions.method,),
        RUN,
        "Any of auto, flow, cut, paper and heuristic, with commas between.",
        "NAMES",
        repeats=True,
    ),
    search: Sequence[str] = option((RunOptions.search,), RUN, "fast, paper or fast,paper.", "NAMES", repeats=True),
    seeds: int = SEEDS,
    workers: int | None = option(None, WORKERS, "Runs at a time; by default the cores over --threads.", "N", kind=int),
    scheduler: str | None = option(None, WORKERS, "Run on this Dask cluster: tcp://HOST:8786.", "ADDRESS"),
    grace: float = option(60.0, WORKERS, "Kill a run this many seconds after its time limit.", "S", kind=float),
    out: OutputOptions,
) -> None:
    """Run many instances, methods and seeds into one table.

    The rows go to study.csv, or to a .csv given as --output. The same command again resumes the study.
    """
    from ctpmip._tasks.study import study
    from ctpmip._tasks.study.render import check_summary_output, save_summary, summary_report, terminal

    methods = _names(method)
    shared = {name: value for name, value in run.keywords().items() if name not in ("method", "search", "seed")}
    tables = [path for path in out.paths if path.suffix.lower() == ".csv"] or [Path("study.csv")]
    summaries = [path for path in out.paths if path not in tables]
    if len(tables) > 1:
        raise InputError(f"--output: a study has one table, but got {' and '.join(map(str, tables))}")
    refuse_overwriting(summaries, [*sources, *source.paths.values()])
    for path in summaries:
        check_summary_output(path, methods)

    try:
        with progress_bar("Runs", quiet=out.quiet) as progress:
            table = study(
                sources,
                output=tables[0],
                read_options=source.keywords(),
                methods=methods,
                searches=_names(search),
                seeds=range(run.seed, run.seed + seeds),
                grace=grace,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
                **shared,
            )
    except KeyboardInterrupt:
        note(f"Interrupted. The finished rows are in {tables[0]}, and the same command resumes the study.")
        raise SystemExit(INTERRUPTED) from None

    note(f"Saved {tables[0]}", quiet=out.quiet)
    report = summary_report(table)
    finish(
        replace(out, output=summaries),
        report=report,
        summary=terminal(table),
        save=partial(save_summary, table),
        found=not report["failures"] and not report["contradictions"],
        interrupted=False,
    )


@contextmanager
def progress_bar(heading: str, *, quiet: bool = False) -> Iterator[Callable[[int, int], None]]:
    """Yield a study's `progress` callback. A terminal shows a bar, and a log gets a line for each run."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    console = Console(stderr=True)
    if quiet or not console.is_interactive:
        yield lambda finished, total: note(f"{heading}: {finished}/{total}", quiet=quiet)
        return
    with Progress(heading, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), console=console) as bar:
        task = bar.add_task(heading, total=None)
        yield lambda finished, total: bar.update(task, completed=finished, total=total)


def _names(texts: Sequence[str]) -> list[Any]:
    return [name.strip() for text in texts for name in text.split(",")]
