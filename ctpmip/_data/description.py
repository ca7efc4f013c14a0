"""The line that tells the user how their input was understood."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ctpmip._data.places import counted, own_stops

if TYPE_CHECKING:
    from ctpmip._data.instance import Instance


def described(instance: Instance, *notes: str) -> Instance:
    """The instance with its variant and sizes, then these notes on its source, as its description."""
    return replace(instance, description=_one_line("; ".join(filter(None, [_summary(instance), *notes]))))


def restated(before: Instance, after: Instance) -> Instance:
    """A changed instance, with the description brought up to date and its notes kept."""
    if not before.description:
        return after
    return replace(after, description=before.description.replace(_summary(before), _summary(after), 1))


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _summary(instance: Instance) -> str:
    required = int(instance.required.sum())
    details = [f"{required:,} required"] if 0 < required < len(instance.stops) else []
    details += [] if instance.depot is None else [f"depot {instance.stops.ids[instance.depot]}"]
    stops = counted(len(instance.stops), "stop") + (f" ({', '.join(details)})" if details else "")
    return _one_line(f"{_variant(instance)}: {stops}{_demands(instance)}")


def _variant(instance: Instance) -> str:
    if instance.exactly_one:
        return "Generalised TSP"
    if not instance.targets:
        return "TSP" if instance.required.all() else "TSP with optional stops"
    visitable = int((own_stops(instance.targets, instance.stops) >= 0).sum())
    if not visitable:
        return "Classic covering tour (targets are not visited)"
    return "Covering salesman" if visitable == len(instance.stops) else "Covering tour (targets may be visited)"


def _demands(instance: Instance) -> str:
    if instance.exactly_one:
        return f" in {counted(len(instance.targets), 'set')}, each set visited exactly once"
    if not instance.targets:
        return ", no targets" + (", so every stop is visited" if instance.required.all() else "")
    targets = f", {counted(len(instance.targets), 'target')}"
    if instance.radius is None:
        return targets
    low, high = instance.radius.min(), instance.radius.max()
    return f"{targets}, radius {low:.10g}{f' to {high:.10g}' if high > low else ''} {instance.radius_unit}"
