"""``ctpmip sweep``."""

from collections.abc import Sequence
from dataclasses import MISSING, replace
from functools import partial
from pathlib import Path

from ctpmip._base.option import option
from ctpmip._base.options import PROBLEM, InstanceOptions, SolveOptions
from ctpmip._cli.job import read_inputs
from ctpmip._cli.options import FILE, OutputOptions
from ctpmip._cli.outcome import finish
from ctpmip._cli.terminal import complain, live_progress, note

RADII = option(MISSING, PROBLEM, "The radii, with commas between: 1km,2km,3km.", "R,R,...", repeats=True)


def sweep_command(
    *, file: Path = FILE, radius: Sequence[str] = RADII, source: InstanceOptions, run: SolveOptions, out: OutputOptions
) -> None:
    """Tabulate and plot tour length against radius."""
    from ctpmip._data.instance import ABOUT_THE_RADIUS, restated
    from ctpmip._data.result import Interrupted
    from ctpmip._reports.sweep import check_sweep_output, save_sweep, sweep_dict
    from ctpmip._reports.text import sweep_summary
    from ctpmip._tasks.sweep import sweep, sweep_table

    for path in out.paths:
        check_sweep_output(path)
    radii = [each.strip() for text in radius for each in text.split(",")]
    found, reading = read_inputs(file, replace(source, radius=radii[0]), None, run.time_limit, out, len(set(radii)))
    description, warnings, interrupted = "", [], False
    if found is None:
        table, out = (
            sweep_table([], None, reading.given_up(", so only .json outputs are saved").messages),
            out.only_json,
        )
    else:
        instance = found[0]
        description = restated(instance, replace(instance, radius=None)).description
        warnings = [warning for warning in instance.warnings if not warning.startswith(ABOUT_THE_RADIUS)]
        note("\n".join([description, *warnings]), quiet=out.quiet or not out.json)
        options = replace(run, time_limit=reading.time_left).keywords()
        try:
            with live_progress(description, quiet=out.quiet) as progress:
                table = sweep(instance, radii, progress=progress, **options)
        except Interrupted as stop:
            table, interrupted = stop.result, True
        table["seconds"] += reading.share
    report = sweep_dict(table)
    for failure in report.get("failures", ()):
        complain(failure)
    finish(
        out,
        report=report,
        summary=sweep_summary(report, description, warnings),
        save=partial(save_sweep, table),
        found=bool(table["length"].notna().any()),
        interrupted=interrupted,
        failed="failures" in report,
    )
