"""What a run returns. It knows no solver."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping, Set
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from ctpmip._base.errors import InputError
from ctpmip._data import Id, Instance, Unreachable
from ctpmip._data.places import as_id
from ctpmip._data.rules import Sense

RESULT_FORMAT = "ctpmip-result"
RESULT_VERSION = 2

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal[
    "proof",
    "gap reached",
    "time limit",
    "iteration limit",
    "interrupt",
    "reduced graph solved",
    "solver fault",
    "invalid tour",
]
Closer = Literal["root", "flow", "paper", "cut"]


def relative(excess_of: float | None, over: float | None, base: float | None) -> float | None:
    """``(excess_of - over) / base``: 0 where the two are equal, None where a figure is unknown or the base is 0."""
    if excess_of is None or over is None:
        return None
    if excess_of == over:
        return 0.0
    return (excess_of - over) / abs(base) if base else None


def gap_between(objective: float | None, bound: float | None) -> float | None:
    """Their difference over the larger: the objective where that is minimised, and the bound where it is maximised."""
    if objective is None or bound is None:
        return None
    return relative(max(objective, bound), min(objective, bound), max(objective, bound))


def worse_by(value: float | None, than: float | None, sense: str) -> float | None:
    """As a fraction of the latter. It is negative where the value is better."""
    return relative(*((than, value) if sense == "max" else (value, than)), than)


@dataclass(frozen=True)
class Progress:
    """The best tour's length and objective, and the bound on that, at one moment of a run."""

    seconds: float
    phase: str
    length: float | None
    bound: float | None
    objective: float | None = None

    def __post_init__(self) -> None:
        if self.objective is None:
            object.__setattr__(self, "objective", self.length)

    @property
    def gap(self) -> float | None:
        return gap_between(self.objective, self.bound)


@dataclass(frozen=True)
class Sizes:
    """The size of a graph: stops that may be visited, those that must be, and targets still to cover."""

    stops: int
    required: int
    targets: int


@dataclass(frozen=True, kw_only=True)
class Result:
    """A checked tour, a bound on the objective of the unreduced instance, and how they were found. Unknown is None."""

    status: Status
    stop_reason: StopReason
    closed_by: Closer | None = None  # what ended the proof, where there is one
    tour: tuple[Id, ...] | None = None
    length: float | None = None
    bound: float | None = None
    objective: float | None = None  # what was optimised; by default the length
    sense: Sense = "min"
    covered_weight: float | None = None
    total_weight: float | None = None
    rules: Mapping[str, Any] = field(default_factory=dict)  # the planning rules that were given
    heuristic_objective: float | None = None
    heuristic_tour: tuple[Id, ...] | None = None
    heuristic_length: float | None = None
    seconds: Mapping[str, float] = field(default_factory=dict)  # by phase, and "total"
    before: Sizes | None = None  # before and after reduction
    after: Sizes | None = None
    unreachable: tuple[Unreachable, ...] = ()  # the cause of infeasibility, or the targets that were skipped
    messages: tuple[str, ...] = ()  # why it is infeasible, warnings and advice, a sentence each
    options: Mapping[str, Any] = field(default_factory=dict)  # method, search, reduction, seed, limits, start
    counts: Mapping[str, int] = field(default_factory=dict)  # cut rounds, tree nodes and the like
    history: tuple[Progress, ...] = field(default=(), repr=False)
    instance: Instance | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not self.rules:
            object.__setattr__(self, "objective", self.length)
            object.__setattr__(self, "heuristic_objective", self.heuristic_length)

    @property
    def routes(self) -> tuple[tuple[Id, ...], ...]:
        """Each from its start."""
        return () if self.tour is None else (self.tour,)

    @property
    def gap(self) -> float | None:
        """(objective - bound) / objective, or (bound - objective) / bound where the objective is maximised."""
        return gap_between(self.objective, self.bound)

    @property
    def heuristic_gap(self) -> float | None:
        """How much worse the heuristic's objective is than the best, as a fraction of the best."""
        return worse_by(self.heuristic_objective, self.objective, self.sense)

    @property
    def heuristic_gap_max(self) -> float | None:
        """The same against the bound: the most that the heuristic can be off."""
        return worse_by(self.heuristic_objective, self.bound, self.sense)

    def to_dict(self) -> dict[str, Any]:
        """The result as the JSON object that ``--json`` prints."""
        return {
            "format": RESULT_FORMAT,
            "format_version": RESULT_VERSION if self.rules else 1,  # so that earlier releases read all that they can
            "status": self.status,
            "stop_reason": self.stop_reason,
            "closed_by": self.closed_by,
            "tour": None if self.tour is None else list(self.tour),
            "length": self.length,
            "bound": self.bound,
            "gap": self.gap,
            "objective": self.objective,
            "sense": self.sense,
            "routes": [list(route) for route in self.routes],
            "covered_weight": self.covered_weight,
            "total_weight": self.total_weight,
            "rules": dict(self.rules),
            "heuristic_objective": self.heuristic_objective,
            "heuristic_tour": None if self.heuristic_tour is None else list(self.heuristic_tour),
            "heuristic_length": self.heuristic_length,
            "heuristic_gap": self.heuristic_gap,
            "heuristic_gap_max": self.heuristic_gap_max,
            "seconds": dict(self.seconds),
            "before": None if self.before is None else asdict(self.before),
            "after": None if self.after is None else asdict(self.after),
            "unreachable": [asdict(target) for target in self.unreachable],
            "messages": list(self.messages),
            "options": dict(self.options),
            "counts": dict(self.counts),
            "history": [asdict(moment) for moment in self.history],
        }

    def _repr_html_(self) -> str:
        # Notebooks look for this method on the result itself, which makes it the one import against the flow.
        from ctpmip._reports import notebook_html

        return notebook_html(self)


def tour_ids(tour: object) -> tuple[Id, ...]:
    """Whatever a user calls a tour, as plain ids."""
    stops = tour.tour if isinstance(tour, Result) else tour
    unordered = isinstance(stops, str | bytes | Mapping | Set)
    if unordered or not isinstance(stops, Iterable) or getattr(stops, "ndim", 1) != 1:
        raise InputError(f"expected a tour as a sequence of ids, but got {reprlib.repr(stops)}")
    return tuple(map(as_id, stops))


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run. `result` holds what the call would have returned, as far as it got."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result
