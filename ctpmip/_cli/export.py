"""``ctpmip export``."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from ctpmip._base.options import RUN, InstanceOptions, SearchOptions
from ctpmip._cli.options import File, Json, Quiet, grouped
from ctpmip._cli.outcome import refuse_overwriting
from ctpmip._cli.terminal import live_progress, note, show, show_json

Out = Annotated[Path, Argument(metavar="OUT", help="The model's file, ending in .lp or .mps.")]
Formulation = Annotated[
    Literal["flow", "paper"],
    Option(help="flow: the tightened model. paper: the paper's own.", metavar="flow|paper", rich_help_panel=RUN),
]
Prune = Annotated[
    bool,
    Option(
        "--prune",
        metavar="",
        help="Leave out what no better tour uses. Far smaller, but valid only for the unchanged problem.",
        rich_help_panel=RUN,
    ),
]


@grouped
def export_command(
    *,
    file: File,
    out: Out,
    source: InstanceOptions,
    method: Formulation = "flow",
    run: Annotated[SearchOptions, "reduction", "seed"],
    prune: Prune = False,
    json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Write the model for another solver, with a start file and an id table."""
    from ctpmip._cli.summaries import export_summary
    from ctpmip._inputs import read
    from ctpmip._solver.compile import warm_up
    from ctpmip._tasks.export import export, export_paths

    refuse_overwriting(export_paths(out), [file, *source.paths.values()])
    instance = read(file, **source.keywords())
    with live_progress(instance.description, quiet=quiet) as progress:
        warm_up(progress)
        files = export(instance, out, method=method, reduction=run.reduction, prune=prune, seed=run.seed)
    if json:
        note(instance.description, quiet=quiet)
        show_json({name: path and str(path) for name, path in vars(files).items()})
    else:
        show(export_summary(instance, files))
