"""``ctpmip heuristic``."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from ctpmip._base.options import HeuristicOptions, InstanceOptions
from ctpmip._cli.job import Job
from ctpmip._cli.options import FILE, SEEDS, START, OutputOptions


def heuristic_command(
    *,
    file: Path = FILE,
    source: InstanceOptions,
    run: HeuristicOptions,
    seeds: int = SEEDS,
    start: Path | None = START,
    out: OutputOptions,
) -> None:
    """Find a short tour by the heuristic alone, with no proof."""
    job = Job.prepare(file, source, start, run.time_limit, out, runs=seeds)

    from ctpmip._cli.seeds import best_of_seeds
    from ctpmip._cli.summaries import seeds_summary
    from ctpmip._tasks.solve import heuristic

    options = replace(run, time_limit=job.reading.time_left).keywords()
    search_once = partial(heuristic, job.instance, start=job.tour, **options)
    job.run(partial(best_of_seeds, search_once, range(run.seed, run.seed + seeds)), seeds_summary)
