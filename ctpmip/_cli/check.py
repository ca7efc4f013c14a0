"""``ctpmip check``."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from ctpmip._base.options import InstanceOptions, SolveOptions
from ctpmip._cli.commands import argument
from ctpmip._cli.job import Job
from ctpmip._cli.options import FILE, OutputOptions

TOUR = argument("TOUR", "Ids in a text or CSV file, a TSPLIB tour, a result as JSON, or the routes of PyVRP.")


def check_command(
    *, file: Path = FILE, tour: Path = TOUR, source: InstanceOptions, run: SolveOptions, out: OutputOptions
) -> None:
    """Say whether a tour is valid, and how far it is from optimal."""
    job = Job.prepare(file, source, tour, run.time_limit, out)

    from ctpmip._cli.summaries import judgement_summary
    from ctpmip._tasks.check import check

    options = replace(run, time_limit=job.reading.time_left).keywords()
    job.run(partial(check, job.instance, job.tour or [], **options), judgement_summary)
