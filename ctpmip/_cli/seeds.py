"""The heuristic on several seeds."""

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
    objective: float | None


@dataclass(frozen=True, kw_only=True)
class BestOfSeeds(Result):
    """The best seed's result, with the time of all seeds and each one's objective."""

    runs: tuple[SeedRun, ...]

    @property
    def objectives(self) -> list[float]:
        return [run.objective for run in self.runs if run.objective is not None]

    @property
    def mean(self) -> float | None:
        return statistics.mean(self.objectives) if self.objectives else None

    @property
    def spread(self) -> float | None:
        """From the best objective to the worst."""
        return max(self.objectives) - min(self.objectives) if self.objectives else None

    def to_dict(self) -> dict[str, Any]:
        runs = [asdict(run) for run in self.runs]
        return super().to_dict() | {"runs": runs, "best": self.objective, "mean": self.mean, "spread": self.spread}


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
    found = [result for result in results.values() if result.objective is not None] or results.values()
    best = min(
        found, key=lambda result: ((result.objective or 0) * (-1 if result.sense == "max" else 1), result.length or 0)
    )
    seconds: defaultdict[str, float] = defaultdict(float)
    for result in results.values():
        for phase, spent in result.seconds.items():
            seconds[phase] += spent
    runs = tuple(
        SeedRun(seed, result.length, result.seconds["total"], result.objective) for seed, result in results.items()
    )
    return BestOfSeeds(**vars(replace(best, seconds=dict(seconds))), runs=runs)
