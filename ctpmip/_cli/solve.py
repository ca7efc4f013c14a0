"""``ctpmip solve``."""

from dataclasses import replace
from functools import partial

from ctpmip._base.options import InstanceOptions, SolveOptions
from ctpmip._cli.job import Job
from ctpmip._cli.options import File, OutputOptions, Start, grouped


@grouped
def solve_command(
    *, file: File, source: InstanceOptions, run: SolveOptions, start: Start = None, out: OutputOptions
) -> None:
    """Find the shortest covering tour, and prove it."""
    job = Job.prepare(file, source, start, run.time_limit, out)

    from ctpmip._reports.text import summary
    from ctpmip._tasks.solve import solve

    options = replace(run, time_limit=job.time_left()).keywords()
    job.run(partial(solve, job.instance, start=job.tour, **options), summary)
