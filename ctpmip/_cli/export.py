"""``ctpmip export``."""

from pathlib import Path
from typing import Annotated, Literal

from ctpmip._base.option import option
from ctpmip._base.options import RUN, InstanceOptions, SearchOptions
from ctpmip._cli.commands import argument
from ctpmip._cli.maps import prepare_with_progress
from ctpmip._cli.options import FILE, OutputOptions
from ctpmip._cli.outcome import refuse_overwriting
from ctpmip._cli.terminal import live_progress, note, show, show_json

MODEL = argument("OUT", "The model's file, ending in .lp or .mps.")
METHOD = option("flow", RUN, "flow: the tightened model. paper: the paper's own.", choices=("flow", "paper"))
PRUNE = option(
    False, RUN, "Leave out what no better tour uses. Far smaller, but valid only for the unchanged problem.", kind=bool
)


def export_command(
    *,
    file: Path = FILE,
    model: Path = MODEL,
    source: InstanceOptions,
    method: Literal["flow", "paper"] = METHOD,
    run: Annotated[SearchOptions, "reduction", "seed"],
    prune: bool = PRUNE,
    out: Annotated[OutputOptions, "json", "quiet"],
) -> None:
    """Write the model for another solver. A start file and an id table go beside it."""
    from ctpmip._cli.summaries import export_summary
    from ctpmip._inputs import read
    from ctpmip._solver.compile import stages_for, warm_up
    from ctpmip._tasks.export import export, export_paths, tiny_costs_warning

    refuse_overwriting(export_paths(model), [file, *source.paths.values()])
    prepare_with_progress(source, quiet=out.quiet)
    instance = read(file, **source.keywords())
    with live_progress(instance.description, quiet=out.quiet) as progress:
        note(" ".join(warm_up(progress, stages_for(instance, "fast", exact=method == "flow"))), quiet=out.quiet)
        files = export(instance, model, method=method, reduction=run.reduction, prune=prune, seed=run.seed)
    note(tiny_costs_warning(instance))
    if out.json:
        note("\n".join([instance.description, *instance.warnings]), quiet=out.quiet)
        show_json({name: path and str(path) for name, path in vars(files).items()})
    else:
        show(export_summary(instance, files))
