"""The options of a run, and the checks that all options share."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, get_args

from ctpmip._base.errors import InputError

Method = Literal["flow", "cut", "paper"]
Search = Literal["fast", "paper"]
Reduction = Literal["safe", "paper", "none"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to run. With no method, the heuristic runs alone."""

    method: Method | None = None
    search: Search = "fast"
    reduction: Reduction = "safe"
    time_limit: float | None = None
    iterations: int | None = None
    gap: float = 0.0
    seed: int = 0
    threads: int = 1

    def __post_init__(self) -> None:
        if self.method is not None:
            require_choice("method", self.method, get_args(Method))
        require_choice("search", self.search, get_args(Search))
        require_choice("reduction", self.reduction, get_args(Reduction))
        if self.time_limit is not None:
            limit = seconds("the time limit", self.time_limit)
            self._store("time_limit", None if math.isinf(limit) else limit)
        if not (isinstance(self.gap, Real) and 0 <= self.gap < 1):
            raise InputError(f"the gap must be a fraction from 0 to below 1, such as 0.01 for 1 %, not {self.gap!r}")
        self._store("gap", float(self.gap))
        self._store("seed", whole("the seed", self.seed))
        self._store("threads", whole("threads", self.threads, least=1))
        if self.iterations is not None:
            self._store("iterations", whole("iterations", self.iterations))

    def _store(self, name: str, value: float | None) -> None:
        """Keep plain Python numbers, so that the options can be written as JSON."""
        object.__setattr__(self, name, value)


def require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def whole(name: str, value: object, *, least: int = 0) -> int:
    if not (isinstance(value, Integral) and least <= int(value) < 2**62):
        raise InputError(f"{name} must be a whole number from {least} to below 2^62, not {value!r}")
    return int(value)


def seconds(name: str, value: object) -> float:
    if not (isinstance(value, Real) and float(value) >= 0):
        raise InputError(f"{name} must be 0 seconds or more, not {value!r}")
    return float(value)


def column_names(flag: str, texts: Iterable[str] | None) -> dict[str, str] | None:
    """Parse ``x=East,y=North``. A comma that no ``field=`` follows is part of a name."""
    names = {}
    for text in texts or ():
        for pair in re.split(r",\s*(?=\w+=)", text):
            field, _, name = pair.partition("=")
            if not name:
                raise InputError(f"{flag}: expected FIELD=NAME, such as x=East, but got {pair!r}")
            names[field.strip()] = name
    return names or None
