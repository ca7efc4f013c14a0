"""Reading files counts against a time limit, for one run or shared among several."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from ctpmip._base.clock import Clock
from ctpmip._data.result import Result

Read = TypeVar("Read")
AnyResult = TypeVar("AnyResult", bound=Result)

_ALWAYS_READ_BYTES = 250_000  # whatever the limit: that takes a moment, and a first tour is worth it


@dataclass(frozen=True)
class ReadingTime:
    seconds: float
    time_limit: float | None  # of each run
    runs: int = 1

    @property
    def share(self) -> float:
        return self.seconds / self.runs

    @property
    def time_left(self) -> float | None:
        """For each run."""
        return None if self.time_limit is None else max(0.0, self.time_limit - self.share)

    def added_to(self, result: AnyResult) -> AnyResult:
        """The result on the user's clock, which started before the files were read."""
        return replace(
            result,
            seconds={"read": self.seconds, **result.seconds, "total": self.seconds + result.seconds["total"]},
            options={**result.options, "time_limit": self.time_limit},
            history=tuple(replace(moment, seconds=self.seconds + moment.seconds) for moment in result.history),
        )

    def given_up(self, consequence: str = "") -> Result:
        return Result(
            status="unknown",
            stop_reason="time limit",
            seconds={"read": self.seconds, "total": self.seconds},
            messages=(f"The time ran out while the files were read{consequence}. Raise --time-limit.",),
        )


def read_in_time(
    read: Callable[[], Read], size: float, time_limit: float | None, runs: int = 1
) -> tuple[Read | None, ReadingTime]:
    """Read files of so many bytes, or give None once the time of all runs is up."""
    clock = Clock(time_limit * runs if time_limit is not None and size > _ALWAYS_READ_BYTES else None)
    return clock.supervise(read), ReadingTime(clock.elapsed, time_limit, runs)
