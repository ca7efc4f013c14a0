"""``ctpmip reduce``."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from ctpmip._base.options import InstanceOptions, SearchOptions
from ctpmip._cli.maps import prepare_with_progress
from ctpmip._cli.options import FILE, OutputOptions
from ctpmip._cli.outcome import NO_TOUR
from ctpmip._cli.terminal import live_progress, note, show, show_json


def reduce_command(
    *,
    file: Path = FILE,
    source: InstanceOptions,
    run: Annotated[SearchOptions, "reduction"],
    out: Annotated[OutputOptions, "json", "quiet"],
) -> None:
    """Show which targets and stops each reduction rule removes."""
    from ctpmip._cli.summaries import reduction_summary
    from ctpmip._inputs import read
    from ctpmip._solver.compile import warm_up
    from ctpmip._solver.infeasibility import obstacles
    from ctpmip._solver.reduction import reduce

    prepare_with_progress(source, quiet=out.quiet)
    instance = read(file, **source.keywords())
    with live_progress(instance.description, quiet=out.quiet) as progress:
        note(" ".join(warm_up(progress, ["reduction"])), quiet=out.quiet)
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
    if out.json:
        note("\n".join([instance.description, *instance.warnings]), quiet=out.quiet)
        show_json(report)
    else:
        show(reduction_summary(instance, report))
    raise SystemExit(NO_TOUR if report["messages"] else 0)
