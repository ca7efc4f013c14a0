"""What `solve`, `heuristic` and `check` share: read and vet everything, run, and deliver the result."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn, TypeVar

from rich.console import RenderableType

from ctpmip._base.clock import Clock
from ctpmip._base.options import InstanceOptions
from ctpmip._cli.interrupts import ctrl_c_ignored
from ctpmip._cli.options import OutputOptions
from ctpmip._cli.outcome import finish, refuse_overwriting
from ctpmip._cli.terminal import live_progress, note

if TYPE_CHECKING:
    from ctpmip._data import Id, Instance
    from ctpmip._data.result import Result

AnyResult = TypeVar("AnyResult", bound="Result")

_ALWAYS_READ_BYTES = 250_000  # whatever the limit: that takes a moment, and a first tour is worth it


@dataclass(frozen=True)
class Job:
    """An instance and a tour as read, and where the result goes."""

    instance: "Instance"
    tour: "list[Id] | None"
    reading: float  # seconds
    time_limit: float | None
    out: OutputOptions

    @classmethod
    def prepare(
        cls, file: Path, source: InstanceOptions, tour: Path | None, time_limit: float | None, out: OutputOptions
    ) -> "Job":
        """Read the files and refuse any bad output, before time is spent on solving."""
        from ctpmip._inputs import read, read_tour
        from ctpmip._reports import check_output

        inputs = [file, *source.paths.values(), tour]
        refuse_overwriting(out.paths, inputs)
        size = sum(os.path.getsize(path) for path in inputs if path and os.path.isfile(path))
        clock = Clock(time_limit if size > _ALWAYS_READ_BYTES else None)
        found = clock.supervise(
            lambda: (read(file, **source.keywords()), read_tour(tour, encoding=source.encoding) if tour else None)
        )
        if found is None:
            _give_up_reading(clock.elapsed, out)
        job = cls(*found, clock.elapsed, time_limit, out)
        note(job.instance.description, quiet=out.quiet or not out.json)  # a summary has this line itself
        for path in out.paths:
            check_output(path, job.instance)
        return job

    def time_left(self, runs: int = 1) -> float | None:
        """The limit of each run, less its share of the reading."""
        return None if self.time_limit is None else max(0.0, self.time_limit - self.reading / runs)

    def run(self, solver: Callable[..., AnyResult], summarise: Callable[[AnyResult], RenderableType]) -> NoReturn:
        """Call a solver with a `progress` display, then print and save what it has, even after Ctrl-C."""
        from ctpmip._data.result import Interrupted

        with ExitStack() as delivery:
            with live_progress(self.instance.description, quiet=self.out.quiet) as progress:
                try:
                    result, interrupted = solver(progress=progress), False
                except Interrupted as stop:
                    result, interrupted = stop.result, True
                delivery.enter_context(ctrl_c_ignored())
            result = self._with_reading(result)
            _deliver(result, summarise(result), self.out, interrupted=interrupted)

    def _with_reading(self, result: AnyResult) -> AnyResult:
        """The result on the user's clock, which started before the files were read."""
        return replace(
            result,
            seconds={"read": self.reading, **result.seconds, "total": self.reading + result.seconds["total"]},
            options={**result.options, "time_limit": self.time_limit},
            history=tuple(replace(moment, seconds=self.reading + moment.seconds) for moment in result.history),
        )


def _give_up_reading(seconds: float, out: OutputOptions) -> NoReturn:
    from ctpmip._data.result import Result
    from ctpmip._reports.text import summary

    result = Result(
        status="unknown",
        stop_reason="time limit",
        seconds={"read": seconds, "total": seconds},
        messages=("The time ran out while the files were read, so only .json outputs are saved. Raise --time-limit.",),
    )
    as_json = replace(out, output=[path for path in out.paths if path.suffix.lower() == ".json"])
    _deliver(result, summary(result), as_json, interrupted=False)


def _deliver(result: "Result", summary: RenderableType, out: OutputOptions, *, interrupted: bool) -> NoReturn:
    from ctpmip._reports import save

    found = result.tour is not None
    finish(
        out, report=result.to_dict(), summary=summary, save=partial(save, result), found=found, interrupted=interrupted
    )
