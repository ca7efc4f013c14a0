"""``ctpmip inspect``."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ctpmip._base.option import option
from ctpmip._base.options import InstanceOptions
from ctpmip._cli.maps import prepare_with_progress
from ctpmip._cli.options import FILE, OUTPUT, OutputOptions
from ctpmip._cli.outcome import finish, refuse_overwriting

FILES = option(
    (),
    OUTPUT,
    "Draw the points, as .png, .svg or .pdf, or save the instance, as .json. Repeatable.",
    "FILE",
    kind=Path,
    short="-o",
    repeats=True,
)


def inspect_command(
    *, file: Path = FILE, source: InstanceOptions, output: Sequence[Path] = FILES, out: OutputOptions
) -> None:
    """Show how the files are understood, without solving."""
    from ctpmip._inputs import read_instance
    from ctpmip._reports.inspection import check_inspection_output, inspection_dict, inspection_summary, save_inspection

    out = replace(out, output=output)
    refuse_overwriting(out.paths, [file, *source.paths.values()])
    prepare_with_progress(source, quiet=out.quiet)
    instance = read_instance(file, source)
    for path in out.paths:
        check_inspection_output(path, instance)
    report = inspection_dict(instance)
    summary = inspection_summary(instance, report)
    finish(out, report=report, summary=summary, save=partial(save_inspection, instance), found=True, interrupted=False)
