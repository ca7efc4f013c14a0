"""``ctpmip sweep``."""

from collections.abc import Sequence
from dataclasses import MISSING, replace
from functools import partial
from pathlib import Path

from rich.console import Group

from ctpmip._base.option import option
from ctpmip._base.options import PROBLEM, InstanceOptions, SolveOptions
from ctpmip._cli.options import FILE, OutputOptions
from ctpmip._cli.outcome import finish, refuse_overwriting
from ctpmip._cli.terminal import live_progress, note

RADII = option(MISSING, PROBLEM, "The radii, with commas between: 1km,2km,3km.", "R,R,...", repeats=True)


def sweep_command(
    *, file: Path = FILE, radius: Sequence[str] = RADII, source: InstanceOptions, run: SolveOptions, out: OutputOptions
) -> None:
    """Tabulate and plot tour length against radius."""
    from ctpmip._data.instance import restated
    from ctpmip._data.result import Interrupted
    from ctpmip._inputs import read
    from ctpmip._reports.display import printable
    from ctpmip._reports.sweep import check_sweep_output, save_sweep, sweep_dict
    from ctpmip._reports.text import sweep_summary
    from ctpmip._tasks.sweep import sweep

    refuse_overwriting(out.paths, [file, *source.paths.values()])
    for path in out.paths:
        check_sweep_output(path)
    radii = [each.strip() for text in radius for each in text.split(",")]
    instance = read(file, **replace(source, radius=radii[0]).keywords())
    description = restated(instance, replace(instance, radius=None)).description
    note(description, quiet=out.quiet or not out.json)

    try:
        with live_progress(description, quiet=out.quiet) as progress:
            table, interrupted = sweep(instance, radii, progress=progress, **run.keywords()), False
    except Interrupted as stop:
        table, interrupted = stop.result, True
    report = sweep_dict(table)
    finish(
        out,
        report=report,
        summary=Group(printable(description), "", sweep_summary(report)),
        save=partial(save_sweep, table),
        found=bool(table["length"].notna().any()),
        interrupted=interrupted,
    )
