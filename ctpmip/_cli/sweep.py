"""``ctpmip sweep``."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ctpmip._base.errors import InputError
from ctpmip._base.option import flag, option
from ctpmip._base.options import PROBLEM, InstanceOptions, SolveOptions
from ctpmip._cli.job import read_inputs
from ctpmip._cli.options import FILE, OutputOptions
from ctpmip._cli.outcome import finish
from ctpmip._cli.terminal import complain, live_progress, note

RADII = option((), PROBLEM, "The radii, with commas between: 1km,2km,3km.", "R,R,...", repeats=True)


def sweep_command(
    *, file: Path = FILE, radius: Sequence[str] = RADII, source: InstanceOptions, run: SolveOptions, out: OutputOptions
) -> None:
    """Tabulate and plot what a radius, a share to cover or a limit costs.

    Give a list, with commas between, in one of --radius, --cover, --max-length, --max-stops and --routes.
    """
    from ctpmip._data.instance import ABOUT_THE_RADIUS, restated
    from ctpmip._data.result import Interrupted
    from ctpmip._reports.sweep import check_sweep_output, save_sweep, sweep_dict, swept_text
    from ctpmip._reports.text import sweep_summary
    from ctpmip._tasks.sweep import sweep, sweep_table

    for path in out.paths:
        check_sweep_output(path)
    source = replace(source, radius=",".join(radius) or None)
    name, values = _list_among(source)
    first: dict[str, Any] = {name: values[0]}
    found, reading = read_inputs(file, replace(source, **first), None, run.time_limit, out, len(set(values)))
    description, warnings, interrupted = "", [], False
    if found is None:
        table, out = (
            sweep_table([], name, None, reading.given_up(", so only .json outputs are saved").messages),
            out.only_json,
        )
    else:
        instance = found[0]
        unset: dict[str, Any] = {"share" if name == "cover" else name: None}
        without = instance._with(**(unset if name == "radius" else {"rules": replace(instance.rules, **unset)}))
        description = restated(instance, without).description
        warnings = [each for each in instance.warnings if name != "radius" or not each.startswith(ABOUT_THE_RADIUS)]
        if name == "max_length" and not instance.rules.leaves_out:
            warnings.append("Every target must be covered. Add --cover most to see how many each limit allows.")
        note("\n".join([description, *warnings]), quiet=out.quiet or not out.json)
        options = replace(run, time_limit=reading.time_left).keywords()
        options["radii" if name == "radius" else name] = values
        try:
            with live_progress(description, quiet=out.quiet) as progress:
                table = sweep(instance, progress=progress, **options)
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
        tours={
            f"The whole tour for {flag(name)} {swept_text(name, row[name], report)}": row.get("tours") or (row["tour"],)
            for row in report["rows"]
            if row.get("tours") or row["tour"]
        },
        found=bool(table["length"].notna().any()),
        interrupted=interrupted,
        failed="failures" in report,
    )


def _list_among(source: InstanceOptions) -> tuple[str, list[str]]:
    """The option that holds the list, and its values. A radius alone is a list of one."""
    texts = {name: getattr(source, name) or "" for name in ("radius", "cover", "max_length", "max_stops", "routes")}
    lists = [name for name, text in texts.items() if "," in text] or ["radius"] * bool(texts["radius"])
    if not lists:
        raise InputError(
            "a sweep needs a list, with commas between, in --radius, --cover, --max-length, --max-stops or --routes"
        )
    if len(lists) > 1:
        raise InputError(f"a sweep takes one list, and {' and '.join(map(flag, lists))} each hold one")
    return lists[0], [each.strip() for each in texts[lists[0]].split(",")]
