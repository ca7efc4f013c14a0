"""``ctpmip solve``."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

from ctpmip._base.errors import InputError
from ctpmip._base.options import InstanceOptions, ProofOptions, SolveOptions
from ctpmip._cli.job import Job
from ctpmip._cli.options import FILE, START, OutputOptions


def solve_command(
    *,
    file: Path = FILE,
    source: InstanceOptions,
    run: SolveOptions,
    proof: Annotated[ProofOptions, "checkpoint", "scheduler"],
    start: Path | None = START,
    out: OutputOptions,
) -> None:
    """Find the shortest covering tour, and prove it."""
    if proof.checkpoint is not None and Path(proof.checkpoint).resolve() in map(Path.resolve, out.paths):
        raise InputError(f"{proof.checkpoint} cannot be both the checkpoint and an output")
    if len(out.certificates) > 1:
        raise InputError("give one output that ends in .proof, and copy it")
    proof = replace(proof, certificate=next(iter(out.certificates), None))
    job = Job.prepare(file, source, start, run.time_limit, out, certifies=True)

    from ctpmip._reports.text import summary
    from ctpmip._tasks.solve import solve

    options = replace(run, time_limit=job.reading.time_left).keywords()
    job.run(partial(solve, job.instance, start=job.tour, **options, **proof.keywords()), summary, threads=run.threads)
