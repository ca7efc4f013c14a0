"""Score other people's heuristics against the optimum."""

from __future__ import annotations

import copy
import os
import reprlib
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal

from ctpmip._base.errors import InputError
from ctpmip._base.options import Method, Reduction, Search, SolveOptions
from ctpmip._data import Instance
from ctpmip._data.checker import check_tour
from ctpmip._data.result import Interrupted, Progress, Result, Routes, Tour, as_routes, worse_by
from ctpmip._inputs import read
from ctpmip._tasks.solve import solve

if TYPE_CHECKING:
    import pandas as pd

Heuristic = Callable[[Instance, int], Tour]
Source = Instance | str | os.PathLike[str]

_COLUMNS = {
    "instance": "str",
    "heuristic": "str",
    "seed": "int64",
    "outcome": "str",
    "length": "float64",
    "gap": "float64",
    "gap_max": "float64",
    "best": "float64",
    "bound": "float64",
    "status": "str",
    "seconds": "float64",
    "problems": "str",
    "objective": "float64",
    "sense": "str",
}


@dataclass(frozen=True)
class _Attempt:
    """One call of a user's heuristic."""

    heuristic: str
    seed: int
    outcome: Literal["valid", "invalid", "error"]
    seconds: float
    tour: Routes | None = None
    length: float | None = None
    problems: str = ""
    objective: float | None = None


def score(
    heuristics: Heuristic | Mapping[str, Heuristic],
    instances: Source | Iterable[Source] | Mapping[str, Source],
    *,
    seeds: int | Iterable[int] = 1,
    method: Method = "auto",
    search: Search = "fast",
    reduction: Reduction = "safe",
    time_limit: float | None = None,
    gap: float = 0.0,
    threads: int = 1,
    solver: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> pd.DataFrame:
    """Call each ``heuristic(instance, seed)`` on each instance and seed, and tabulate its gap to the optimum.

    `seeds` is a count or the seeds themselves. Each instance is solved once, with the remaining options. A call that
    raises, or returns anything but a valid tour, gets a row that says so in `outcome` and `problems`.
    Ctrl-C raises `Interrupted`, whose `result` is the table of the finished instances.
    """
    options = SolveOptions.of(locals())
    if not isinstance(heuristics, Mapping):
        heuristics = {getattr(heuristics, "__name__", type(heuristics).__name__): heuristics}
    for name, heuristic in heuristics.items():
        if not callable(heuristic):
            raise InputError(f"heuristic {name}: expected a callable, but got {reprlib.repr(heuristic)}")
    seeds = list(seeds if isinstance(seeds, Iterable) else range(seeds))

    rows: list[dict[str, Any]] = []
    try:
        for label, instance in _labelled(instances):
            attempts = [_attempt(name, call, instance, seed) for name, call in heuristics.items() for seed in seeds]
            valid = [attempt for attempt in attempts if attempt.outcome == "valid"]
            # From the best of their tours, so that no gap is negative at a limit.
            choose = max if instance.rules.most else min
            start = choose(valid, key=lambda attempt: attempt.objective or 0).tour if valid else None
            best = solve(instance, start=start, progress=progress, **options.keywords())
            rows += [_row(label, attempt, best) for attempt in attempts]
    except KeyboardInterrupt:
        raise Interrupted(_table(rows)) from None
    return _table(rows)


def _labelled(instances: Source | Iterable[Source] | Mapping[str, Source]) -> list[tuple[str, Instance]]:
    """Read every file before any work is done, so that a bad one costs nothing."""
    if isinstance(instances, Mapping):
        return [(str(label), _instance(source)) for label, source in instances.items()]
    sources = [instances] if isinstance(instances, Instance | str | os.PathLike) else instances
    found = [_instance(source) for source in sources]
    names = [instance.name for instance in found]
    return [
        (name if name and names.count(name) == 1 else f"{name}#{number}", instance)
        for number, (name, instance) in enumerate(zip(names, found, strict=True), 1)
    ]


def _instance(source: Source) -> Instance:
    return source if isinstance(source, Instance) else read(source)


def _attempt(name: str, heuristic: Heuristic, instance: Instance, seed: int) -> _Attempt:
    scratch = copy.deepcopy(instance)  # heuristics often overwrite costs as they go
    began = time.perf_counter()
    try:
        answer = heuristic(scratch, seed)
        answer = tuple(answer) if isinstance(answer, Iterator) else answer  # a generator does its work only now
    except (Exception, SystemExit) as error:
        return _Attempt(name, seed, "error", time.perf_counter() - began, problems=f"{type(error).__name__}: {error}")
    seconds = time.perf_counter() - began
    try:
        tour = as_routes(answer, instance)
    except InputError as error:
        return _Attempt(name, seed, "invalid", seconds, problems=str(error))
    verdict = check_tour(instance, *tour)
    if verdict.problems:
        return _Attempt(name, seed, "invalid", seconds, problems="; ".join(verdict.problems))
    return _Attempt(name, seed, "valid", seconds, tour, verdict.length, objective=verdict.objective)


def _row(label: str, attempt: _Attempt, best: Result) -> dict[str, Any]:
    return asdict(attempt) | {
        "instance": label,
        "gap": worse_by(attempt.objective, best.objective, best.sense),
        "gap_max": worse_by(attempt.objective, best.bound, best.sense),
        "best": best.objective,
        "sense": best.sense,
        "bound": best.bound,
        "status": best.status,
    }


def _table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
