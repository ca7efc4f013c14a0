"""The words that tell the user how their input was understood: clauses with semicolons between them."""

from __future__ import annotations

from typing import Protocol

from ctpmip._base.arrays import Flags, Floats
from ctpmip._data.places import Places, counted, own_stops
from ctpmip._data.rules import Rules


class Described(Protocol):
    """As much of an instance as its first clause tells of."""

    @property
    def stops(self) -> Places: ...
    @property
    def targets(self) -> Places: ...
    @property
    def required(self) -> Flags: ...
    @property
    def depot(self) -> int | None: ...
    @property
    def exactly_one(self) -> bool: ...
    @property
    def radius(self) -> Floats | None: ...
    @property
    def radius_unit(self) -> str: ...
    @property
    def rules(self) -> Rules: ...
    @property
    def unit(self) -> str: ...


def description_of(instance: Described, *notes: str) -> str:
    """The variant and the sizes, then these notes on the source, on one line."""
    required = int(instance.required.sum())
    details = [f"{required:,} required"] if 0 < required < len(instance.stops) else []
    details += [] if instance.depot is None else [f"depot {instance.stops.ids[instance.depot]}"]
    stops = counted(len(instance.stops), "stop") + (f" ({', '.join(details)})" if details else "")
    rules = ", ".join(instance.rules.described(instance.stops, instance.unit))
    clauses = filter(None, [f"{_variant(instance)}: {stops}{_demands(instance)}", rules and f"rules: {rules}", *notes])
    return "; ".join(" ".join(clause.split()) for clause in clauses)


def short_lines(description: str) -> list[str]:
    """The variant, then each clause."""
    return description.replace(": ", "; ", 1).split("; ") if description else []


def _variant(instance: Described) -> str:
    if instance.exactly_one:
        return "Generalised TSP"
    if not instance.targets:
        return "TSP" if instance.required.all() else "TSP with optional stops"
    visitable = int((own_stops(instance.targets, instance.stops) >= 0).sum())
    if not visitable:
        return "Classic covering tour (targets are not visited)"
    return "Covering salesman" if visitable == len(instance.stops) else "Covering tour (targets may be visited)"


def _demands(instance: Described) -> str:
    if instance.exactly_one:
        once = "at most once" if instance.rules.leaves_out else "exactly once"
        return f" in {counted(len(instance.targets), 'set')}, each set visited {once}"
    if not instance.targets:
        return ", no targets" + (", so every stop is visited" if instance.required.all() else "")
    targets = f", {counted(len(instance.targets), 'target')}"
    if instance.radius is None:
        return targets
    low, high = instance.radius.min(), instance.radius.max()
    if instance.radius_unit == "s" and low == high and low >= 60 and low % 30 == 0:
        return f"{targets}, radius {low / 60:.10g} min"
    return f"{targets}, radius {low:.10g}{f' to {high:.10g}' if high > low else ''} {instance.radius_unit}"
