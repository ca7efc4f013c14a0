"""The heuristic on several seeds."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

from ctpmip._data.result import Interrupted, Progress, Result


@dataclass(frozen=True)
class SeedRun:
    seed: int
    length: float | None
    seconds: float


@dataclass(frozen=True, kw_only=True)
class BestOfSeeds(Result):
    """The best seed's result, with the time of all seeds and each one's length."""

    runs: tuple[SeedRun, ...]

    @property
    def lengths(self) -> list[float]:
        return [run.length for run in self.runs if run.length is not None]

    @property
    def mean(self) -> float | None:
        return statistics.mean(self.lengths) if self.lengths else None

    @property
    def spread(self) -> float | None:
        """The longest tour's length less the shortest's."""
        return max(self.lengths) - min(self.lengths) if self.lengths else None

    def to_dict(self) -> dict[str, Any]:
        runs = [asdict(run) for run in self.runs]
        return super().to_dict() | {"runs": runs, "best": self.length, "mean": self.mean, "spread": self.spread}


def best_of_seeds(
    search: Callable[..., Result], seeds: Iterable[int], *, progress: Callable[[Progress], None]
) -> BestOfSeeds:
    """Run a search on each seed in turn. Ctrl-C keeps the seeds run so far."""
    results: dict[int, Result] = {}
    try:
        for seed in seeds:
            results[seed] = search(seed=seed, progress=progress)
    except KeyboardInterrupt as stop:
        if isinstance(stop, Interrupted):
            results[seed] = stop.result
        if not results:
            raise
        raise Interrupted(replace(_combined(results), stop_reason="interrupt")) from None
    return _combined(results)


def _combined(results: dict[int, Result]) -> BestOfSeeds:
    best = min(results.values(), key=lambda result: math.inf if result.length is None else result.length)
    seconds: defaultdict[str, float] = defaultdict(float)
    for result in results.values():
        for phase, spent in result.seconds.items():
            seconds[phase] += spent
    runs = tuple(SeedRun(seed, result.length, result.seconds["total"]) for seed, result in results.items())
    return BestOfSeeds(**vars(replace(best, seconds=dict(seconds))), runs=runs)
