"""``ctpmip study``."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from rich.console import Console
from typer import Argument, Exit, Option

from ctpmip._base.errors import InputError
from ctpmip._base.options import RUN, InstanceOptions, RunOptions
from ctpmip._cli.interrupts import INTERRUPTED
from ctpmip._cli.options import OutputOptions, Seeds, grouped
from ctpmip._cli.outcome import finish, refuse_overwriting
from ctpmip._cli.terminal import note

_run = partial(Option, rich_help_panel=RUN)
_where = partial(Option, rich_help_panel="Workers")

Sources = Annotated[
    list[Path],
    Argument(metavar="SOURCE", help="Instance files, folders of them, or manifests: CSV of file,options,value,kind."),
]
Methods = Annotated[
    list[str] | None,
    _run(help="Any of flow, cut, paper and heuristic, with commas between.", metavar="NAMES", show_default="flow"),
]
Searches = Annotated[list[str] | None, _run(help="fast, paper or fast,paper.", metavar="NAMES", show_default="fast")]
Workers = Annotated[int | None, _where(help="Runs at a time.", metavar="N", min=1, show_default="cores / threads")]
Scheduler = Annotated[str | None, _where(help="Run on this Dask cluster: tcp://HOST:8786.", metavar="ADDRESS")]
Grace = Annotated[float, _where(help="Kill a run this many seconds after its time limit.", metavar="S", min=0)]


@grouped
def study_command(
    *,
    sources: Sources,
    source: InstanceOptions,
    method: Methods = None,
    search: Searches = None,
    run: RunOptions,
    seeds: Seeds = 1,
    workers: Workers = None,
    scheduler: Scheduler = None,
    grace: Grace = 60.0,
    out: OutputOptions,
) -> None:
    """Run many instances, methods and seeds into one table.

    The rows go to study.csv, or to a .csv given as --output. The same command again resumes the study.
    """
    from ctpmip._tasks.study import study
    from ctpmip._tasks.study.render import check_summary_output, save_summary, summary_report, terminal

    methods = _names(method or ["flow"])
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
                searches=_names(search or ["fast"]),
                seeds=range(run.seed, run.seed + seeds),
                grace=grace,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
                **shared,
            )
    except KeyboardInterrupt:
        note(f"Interrupted. The finished rows are in {tables[0]}, and the same command resumes the study.")
        raise Exit(INTERRUPTED) from None

    note(f"Saved {tables[0]}", quiet=out.quiet)
    report = summary_report(table)
    finish(
        OutputOptions(summaries, out.json, out.quiet),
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


def _names(texts: list[str]) -> list[Any]:
    return [name.strip() for text in texts for name in text.split(",")]
