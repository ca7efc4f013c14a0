"""A run is one case with one choice of settings, and gives one row."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, get_args

from ctpmip._base.errors import InputError
from ctpmip._base.options import Method, Options, Reduction, Search, require_choice
from ctpmip._tasks.study.cases import Case, Parcel

METHODS = (*get_args(Method), "heuristic")

_OUR_NAME_IN_KEYS = "ctpmip._study.solver"  # as in every saved study, whose rows must be found again


@dataclass(frozen=True)
class Settings:
    """How an instance is solved."""

    method: str = "flow"
    search: Search = "fast"
    reduction: Reduction = "safe"
    seed: int = 0
    time_limit: float | None = None
    gap_limit: float = 0.0
    iterations: int | None = None
    threads: int = 1


@dataclass(frozen=True)
class Job:
    """The part of a run that a worker receives."""

    parcel: Parcel
    settings: Settings
    solver: str
    patience: float | None  # the seconds after which the worker is killed


@dataclass(frozen=True)
class Run:
    case: Case
    settings: Settings
    solver: str = "ctpmip._tasks.study.solver"  # a module that has `warm_up` and `solve`, as this one does

    @cached_property
    def key(self) -> str:
        """Identifies the row: equal only for the same files, instance options and settings."""
        solver = _OUR_NAME_IN_KEYS if self.solver == Run.solver else self.solver
        identity = json.dumps([self.case.parcel.digest, asdict(self.settings), solver])
        return hashlib.sha256(identity.encode()).hexdigest()[:16]

    def job(self, grace: float) -> Job:
        limit = self.settings.time_limit
        return Job(self.case.parcel, self.settings, self.solver, None if limit is None else limit + grace)


def cross(
    methods: Iterable[str],
    searches: Iterable[Search],
    seeds: Iterable[int],
    *,
    reduction: Reduction,
    time_limit: float | None,
    gap: float,
    iterations: int | None,
    threads: int,
) -> list[Settings]:
    """Every combination, checked here so that a mistake does not fail each row in turn."""
    shared = Options(reduction=reduction, time_limit=time_limit, gap=gap, iterations=iterations, threads=threads)
    grid = []
    for method, search, seed in product(
        _listed("method", methods), _listed("search", searches), _listed("seed", seeds)
    ):
        require_choice("method", method, METHODS)
        own = replace(shared, search=search, seed=seed)
        settings = Settings(method, own.search, own.reduction, own.seed, own.time_limit)
        # A method gets only the options that it uses, so that changing another does not run it again.
        if method == "heuristic":
            grid.append(replace(settings, iterations=own.iterations))
        else:
            grid.append(replace(settings, gap_limit=own.gap, threads=own.threads))
    return grid


def _listed(name: str, values: Any) -> list[Any]:
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    if not listed:
        raise InputError(f"a study needs at least one {name}")
    return listed
