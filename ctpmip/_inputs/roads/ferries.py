"""Telling of the ferries that a route takes, since the map knows neither their timetables nor their fares."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from ctpmip._base.errors import InputError
from ctpmip._data.places import positions
from ctpmip._data.result import Interrupted, Result
from ctpmip._data.roads import Ferry

PATIENCE = 10.0  # seconds that a finished result may wait for a server

_NAMED = 10  # legs
_UNTIMED = 5.0  # km/h, at which OSRM takes a ferry that states no duration


def with_ferries(result: Result) -> Result:
    """The result with a warning for each leg that takes a ferry. Whatever befalls the roads, the result is kept."""
    try:
        warnings = list(_legs_by_ferry(result))
    except KeyboardInterrupt:
        raise Interrupted(result) from None
    except Exception as error:
        cause = str(error) if isinstance(error, InputError) else f"{error!r:.200}"
        warnings = [f"Warning: the route was not checked for ferries: {cause}."]
    if len(warnings) > _NAMED + 1:
        warnings[_NAMED:] = [f"Warning: {len(warnings) - _NAMED} more legs take a ferry."]
    return replace(result, messages=(*result.messages, *warnings))


def _legs_by_ferry(result: Result) -> Iterator[str]:
    instance = result.instance
    roads = instance._roads if instance else None
    if instance is None or roads is None or not roads.ferries or roads.by is None or instance.stops.xy is None:
        return
    place_of, deadline = positions(instance.stops.ids), time.monotonic() + PATIENCE
    for route in filter(lambda route: len(route) > 1, result.routes):
        circuit = [*route, *route[: instance._closed]]
        legs = roads.router.ferries(roads.by, instance.stops.xy[[place_of[str(stop)] for stop in circuit]], deadline)
        for (tail, head), ferries in zip(pairwise(circuit), legs, strict=True):
            if ferries:
                yield (
                    f"Warning: the leg from {tail} to {head} takes {' and '.join(map(_described, ferries))}. "
                    "No wait is counted, so check the timetable."
                )


def _described(ferry: Ferry) -> str:
    untimed = abs(3.6 * ferry.metres - _UNTIMED * ferry.seconds) <= 0.02 * _UNTIMED * ferry.seconds
    pace = f", at the {_UNTIMED:g} km/h that is assumed where the map gives no duration" * untimed
    name = f"the ferry {ferry.name}" if ferry.name else "a ferry"
    return f"{name} ({ferry.metres / 1000:.1f} km in {ferry.seconds / 60:.0f} min{pace})"
