"""A run is one case with one choice of settings, and gives one row."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, get_args

from ctpmip._base.errors import InputError
from ctpmip._base.option import require_choice
from ctpmip._base.options import HeuristicOptions, Method, RunOptions, Search, SolveOptions
from ctpmip._tasks.study.cases import Case, Parcel
from ctpmip._tasks.study.columns import SETTINGS, Row

METHODS = (*get_args(Method), "heuristic")

_OUR_NAME_IN_KEYS = "ctpmip._study.solver"  # as in every saved study, whose rows must be found again


@dataclass(frozen=True)
class Settings(RunOptions):
    """How an instance is solved. The method may also be the heuristic alone, or another solver's name."""

    method: str = SolveOptions.method  # type: ignore[assignment]

    @property
    def own(self) -> HeuristicOptions | SolveOptions:
        """The options that our own method of this name uses."""
        return (HeuristicOptions if self.method == "heuristic" else SolveOptions).of(vars(self))

    def cells(self) -> Row:
        """The settings by column. One that has no column is listed only where it is set, so older keys still fit."""
        named = {"gap_limit" if name == "gap" else name: value for name, value in vars(self).items()}
        unset = {name for name, value in vars(self).items() if value == getattr(type(self), name)}
        return {name: named[name] for name in SETTINGS} | {
            name: value for name, value in named.items() if name not in {*SETTINGS, *unset}
        }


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
        identity = json.dumps([self.case.parcel.digest, self.settings.cells(), solver])
        return hashlib.sha256(identity.encode()).hexdigest()[:16]

    def job(self, grace: float) -> Job:
        limit = self.settings.time_limit
        return Job(self.case.parcel, self.settings, self.solver, None if limit is None else limit + grace)


def cross(
    methods: Iterable[str], searches: Iterable[Search], seeds: Iterable[int], shared: RunOptions
) -> list[Settings]:
    """Every combination, checked here so that a mistake does not fail each row in turn."""
    grid = []
    for method, search, seed in product(
        _listed("method", methods), _listed("search", searches), _listed("seed", seeds)
    ):
        require_choice("method", method, METHODS)
        solver = None if method == "cut" else shared.solver  # it has no model to give away
        settings = Settings.of(vars(shared) | {"method": method, "search": search, "seed": seed, "solver": solver})
        # A method gets only the options that it uses, so that changing another does not run it again.
        grid.append(Settings.of(vars(settings.own) | {"method": method}))
    return grid


def _listed(name: str, values: Any) -> list[Any]:
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    if not listed:
        raise InputError(f"a study needs at least one {name}")
    return listed
