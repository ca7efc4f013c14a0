"""``ctpmip reduce``."""

from dataclasses import asdict
from typing import Annotated

import typer

from ctpmip._base.options import InstanceOptions, SearchOptions
from ctpmip._cli.options import File, Json, Quiet, grouped
from ctpmip._cli.outcome import NO_TOUR
from ctpmip._cli.terminal import live_progress, note, show, show_json


@grouped
def reduce_command(
    *,
    file: File,
    source: InstanceOptions,
    run: Annotated[SearchOptions, "reduction"],
    json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Show which targets and stops each reduction rule removes."""
    from ctpmip._cli.summaries import reduction_summary
    from ctpmip._inputs import read
    from ctpmip._solver.compile import warm_up
    from ctpmip._solver.infeasibility import obstacles
    from ctpmip._solver.reduction import reduce

    instance = read(file, **source.keywords())
    with live_progress(instance.description, quiet=quiet) as progress:
        warm_up(progress)
        reduced = reduce(instance, run.reduction)
    stops, targets = instance.stops.ids, instance.targets.ids
    unreachable = instance.unreachable()
    report = {
        "before": asdict(reduced.before),
        "after": asdict(reduced.after),
        "exact": reduced.exact,
        "covered_targets": [targets[target] for target in reduced.covered_targets],
        "idle_stops": [stops[stop] for stop in reduced.idle_stops],
        "implied_targets": [targets[target] for target in reduced.implied_targets],
        "shortcut_stops": [stops[stop] for stop in reduced.shortcut_stops],
        "unreachable": [asdict(target) for target in unreachable],
        "messages": obstacles(instance, unreachable),
    }
    if json:
        note(instance.description, quiet=quiet)
        show_json(report)
    else:
        show(reduction_summary(instance, report))
    raise typer.Exit(NO_TOUR if report["messages"] else 0)
