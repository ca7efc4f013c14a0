"""What a run returns. It knows no solver."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping, Set
from dataclasses import asdict, dataclass, field
from itertools import pairwise
from typing import Any, Literal

from ctpmip._base.errors import InputError
from ctpmip._data import Id, Instance, Unreachable
from ctpmip._data.places import as_id
from ctpmip._data.rules import Sense

RESULT_FORMAT = "ctpmip-result"
RESULT_VERSION = 3

Routes = tuple[tuple[Id, ...], ...]

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal[
    "proof",
    "gap reached",
    "time limit",
    "iteration limit",
    "interrupt",
    "reduced graph solved",
    "solver fault",
    "tolerance",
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
    tour: tuple[Id, ...] | None = None  # the route, if there is one alone
    routes: Routes = ()  # each from its start
    length: float | None = None
    bound: float | None = None
    objective: float | None = None  # what was optimised; by default the length
    sense: Sense = "min"
    covered_weight: float | None = None
    total_weight: float | None = None
    rules: Mapping[str, Any] = field(default_factory=dict)  # the planning rules that were given
    heuristic_objective: float | None = None
    heuristic_tour: tuple[Id, ...] | None = None
    heuristic_routes: Routes = ()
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
        for prefix in ("", "heuristic_"):  # unless there are several, they follow from the tour
            if (tour := getattr(self, f"{prefix}tour")) is not None or len(getattr(self, f"{prefix}routes")) < 2:
                object.__setattr__(self, f"{prefix}routes", () if tour is None else (tour,))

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
        several = "routes" in self.rules or len(self.heuristic_routes) > 1
        return {
            "format": RESULT_FORMAT,
            "format_version": 3 if several else 2 if self.rules else 1,  # the earliest that will do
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
            **({"heuristic_routes": [list(route) for route in self.heuristic_routes]} if several else {}),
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


Tour = Iterable[Id] | Iterable[Iterable[Id]] | Result
"""As a user may give one: ids, a list of them for each route, or a result."""


def route_fields(routes: Routes, prefix: str = "") -> dict[str, Any]:
    """The two fields of a result that hold these routes."""
    return {f"{prefix}tour": routes[0] if len(routes) == 1 else None, f"{prefix}routes": routes}


def as_routes(tour: object, instance: Instance) -> Routes:
    """Whatever a user calls a tour or several routes, as plain ids. One list may hold routes end to end."""

    def listed(value: object) -> list[object] | None:
        unordered = isinstance(value, str | bytes | Mapping | Set)
        return None if unordered or not isinstance(value, Iterable) or getattr(value, "ndim", 1) != 1 else list(value)

    given = (tour.routes or None) if isinstance(tour, Result) else tour
    if (entries := listed(given)) is None:
        raise InputError(f"expected a tour as a sequence of ids, but got {reprlib.repr(given)}")
    nested = [route for route in map(listed, entries) if route is not None]
    routes = [tuple(map(as_id, route)) for route in (nested if nested and len(nested) == len(entries) else [entries])]
    if len(routes) > 1 or not instance.rules.several or instance.depot is None:
        return tuple(routes)
    stops, depot = routes[0], str(instance.stops.ids[instance.depot])
    starts = [place for place, stop in enumerate(stops) if str(stop) == depot]
    if starts[:1] != [0]:
        return (stops,)
    parts = [stops[start:end] for start, end in pairwise([*starts, len(stops)])]
    return tuple(part for part in parts if len(part) > 1) or (parts[0],)  # a return to the depot starts no route


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run. `result` holds what the call would have returned, as far as it got."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result
