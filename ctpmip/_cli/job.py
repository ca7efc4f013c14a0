"""What the commands that solve share: read and vet everything, run, and deliver the result."""

import math
import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn, TypeVar

from rich.console import RenderableType

from ctpmip._base.errors import InputError
from ctpmip._base.options import InstanceOptions
from ctpmip._cli.interrupts import ctrl_c_ignored
from ctpmip._cli.maps import prepare_with_progress
from ctpmip._cli.options import OutputOptions
from ctpmip._cli.outcome import finish, refuse_overwriting
from ctpmip._cli.terminal import live_progress, note

if TYPE_CHECKING:
    from ctpmip._data import Id, Instance
    from ctpmip._data.result import Result
    from ctpmip._tasks.reading_time import ReadingTime

AnyResult = TypeVar("AnyResult", bound="Result")


@dataclass(frozen=True)
class Job:
    """An instance and a tour as read, and where the result goes."""

    instance: "Instance"
    tour: "list[list[Id]] | None"
    reading: "ReadingTime"
    out: OutputOptions

    @classmethod
    def prepare(
        cls,
        file: Path,
        source: InstanceOptions,
        tour: Path | None,
        time_limit: float | None,
        out: OutputOptions,
        runs: int = 1,
        certifies: bool = False,
    ) -> "Job":
        """Read the files and refuse any bad output, before time is spent on solving."""
        from ctpmip._reports import check_output

        found, reading = read_inputs(file, source, tour, time_limit, out, runs)
        if found is None:
            from ctpmip._reports.text import summary

            result = reading.given_up(", so only .json outputs are saved")
            _deliver(result, summary(result), out.only_json, interrupted=False)
        job = cls(*found, reading, out)
        note(job.instance.description, quiet=out.quiet or not out.json)  # a summary has this line itself
        for path in out.paths:
            if not (certifies and path in out.certificates):
                check_output(path, job.instance)
        return job

    def run(
        self,
        solver: Callable[..., AnyResult],
        summarise: Callable[[AnyResult], RenderableType],
        threads: int | None = None,
    ) -> NoReturn:
        """Call a solver with a `progress` display, then print and save what it has, even after Ctrl-C."""
        from ctpmip._data.result import Interrupted

        with ExitStack() as delivery:
            with live_progress(self.instance.description, quiet=self.out.quiet, threads=threads) as progress:
                try:
                    result, interrupted = solver(progress=progress), False
                except Interrupted as stop:
                    result, interrupted = stop.result, True
                delivery.enter_context(ctrl_c_ignored())
            result = self.reading.added_to(result)
            _deliver(result, summarise(result), self.out, interrupted=interrupted)


def read_inputs(
    file: Path, source: InstanceOptions, tour: Path | None, time_limit: float | None, out: OutputOptions, runs: int
) -> "tuple[tuple[Instance, list[list[Id]] | None] | None, ReadingTime]":
    """The instance and the tour, or None if the time ran out."""
    from ctpmip._inputs import read_instance, written_tour
    from ctpmip._tasks.reading_time import read_in_time

    inputs = [file, *source.paths.values(), tour]
    refuse_overwriting(out.paths, inputs)
    prepare_with_progress(source, quiet=out.quiet)
    size: float = sum(os.path.getsize(path) for path in inputs if path and os.path.isfile(path))
    if source.roads is not None and "roads" not in source.paths:
        size = math.inf  # a server may take any time

    def read() -> "tuple[Instance, list[list[Id]] | None]":
        if tour is None:
            return read_instance(file, source), None
        written = written_tour(tour, source.encoding)
        instance = read_instance(file, source, () if written.after_depot else written.stops)
        ids, how = written.among(instance)
        return instance._with(warnings=(*how, *instance.warnings)), ids

    return read_in_time(read, size, time_limit, runs)


def _deliver(result: "Result", summary: RenderableType, out: OutputOptions, *, interrupted: bool) -> NoReturn:
    from ctpmip._reports import save
    from ctpmip._reports.itinerary import itinerary_of
    from ctpmip._reports.outputs import shows_legs

    def write(path: Path) -> None:
        if path not in out.certificates:
            save(result, path)
        elif "certificate" not in result.seconds:
            raise InputError(f"{path}: the certificate was not saved")

    found = bool(result.routes)
    if any(map(shows_legs, out.paths)) and result.instance is not None:
        note(itinerary_of(result).no_ways)
    tours = {"The whole tour" if result.tour else "The whole of each route": result.routes}
    finish(out, report=result.to_dict(), summary=summary, save=write, tours=tours, found=found, interrupted=interrupted)
