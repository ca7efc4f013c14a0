"""``ctpmip inspect``."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ctpmip._base.option import option
from ctpmip._base.options import InstanceOptions
from ctpmip._cli.options import FILE, OUTPUT, OutputOptions
from ctpmip._cli.outcome import finish, refuse_overwriting

PICTURES = option(
    (), OUTPUT, "Draw the points, as .png, .svg or .pdf. Repeatable.", "FILE", kind=Path, short="-o", repeats=True
)


def inspect_command(
    *, file: Path = FILE, source: InstanceOptions, output: Sequence[Path] = PICTURES, out: OutputOptions
) -> None:
    """Show how the files are understood, without solving."""
    from ctpmip._inputs import read_instance
    from ctpmip._reports.inspection import check_map_output, inspection_dict, inspection_summary, save_map

    out = replace(out, output=output)
    refuse_overwriting(out.paths, [file, *source.paths.values()])
    instance = read_instance(file, source)
    for path in out.paths:
        check_map_output(path, instance)
    report = inspection_dict(instance)
    summary = inspection_summary(instance, report)
    finish(out, report=report, summary=summary, save=partial(save_map, instance), found=True, interrupted=False)
