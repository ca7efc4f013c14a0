"""``ctpmip heuristic``."""

from functools import partial
from typing import Annotated

from typer import Option

from ctpmip._cli.job import Job
from ctpmip._cli.options import (
    File,
    InstanceOptions,
    OutputOptions,
    ReductionOption,
    SearchOption,
    Seed,
    Start,
    TimeLimit,
    grouped,
)

Iterations = Annotated[int | None, Option(help="Stop after N iterations.", metavar="N", min=0, rich_help_panel="Run")]
Seeds = Annotated[
    int, Option(help="Run N seeds, counting from --seed, each to the limit.", metavar="N", min=1, rich_help_panel="Run")
]


@grouped
def heuristic_command(
    *,
    file: File,
    source: InstanceOptions,
    search: SearchOption = "fast",
    reduction: ReductionOption = "safe",
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    seeds: Seeds = 1,
    start: Start = None,
    out: OutputOptions,
) -> None:
    """Find a short tour by the heuristic alone, with no proof."""
    job = Job.prepare(file, source, start, time_limit, out)

    from ctpmip._cli.seeds import best_of_seeds
    from ctpmip._cli.summaries import seeds_summary
    from ctpmip._tasks.solve import heuristic

    search_once = partial(
        heuristic,
        job.instance,
        search=search,
        reduction=reduction,
        time_limit=job.time_left(runs=seeds),
        iterations=iterations,
        start=job.tour,
    )
    job.run(partial(best_of_seeds, search_once, range(seed, seed + seeds)), seeds_summary)
