"""What an instance knows of the roads that it was measured on, and whom to ask for more."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ctpmip._base.arrays import Floats, Indices, Offsets, Sets

STREET_KINDS = ("water", "path", "street", "main road")
Streets = dict[str, list[Floats]]
"""Lines in longitude and latitude, by kind."""


CAUSES = {
    "too far": "it is too far along the roads",
    "no road": "no road lies within --max-snap of it",
    "cut off": "its road is cut off from every stop",
}
"""Why a target is out of reach along roads, as a table and as a sentence put it."""


class Ferry(NamedTuple):
    """A crossing by ferry, or by a train that carries cars."""

    name: str  # empty where the map has none
    metres: float
    seconds: float


class Router(Protocol):
    """A map or a server. A method raises InputError where that cannot answer."""

    def pairs(self, reach: RoadReach, targets: Floats, stops: Floats, radius: Floats) -> RoadReach:
        """The reach with these radii as its horizons."""

    def ways(self, by: str, stops: Floats) -> list[Floats]:
        """The line from each of these places to the next."""

    def ferries(self, by: str, stops: Floats, deadline: float) -> list[list[Ferry]]:
        """Those that are taken from each of these places to the next. None are known where the roads are gone.

        No map is prepared for this, and no server is awaited beyond the deadline, by the monotonic clock.
        """

    def streets(self, low: Floats, high: Floats) -> Streets:
        """Those that pass between two corners."""

    def stated(self) -> dict[str, object]:
        """What a saved instance keeps of it."""


@dataclass(frozen=True, eq=False)
class RoadReach:
    """Distances to targets along roads. Only those within a target's horizon are known, so no full table is held."""

    by: str
    unit: str
    outward: (
        bool  # from stop to target, as a leg of the route. Otherwise from target to stop, with the walk to the road
    )
    own_stop: Indices  # for each target, the stop that it is, or -1
    horizon: Floats  # one a target
    near: Sets  # for each target, the stops within its horizon
    distances: Floats  # one for each of their members
    causes: tuple[str, ...] | None = None  # for each target, which of CAUSES holds if it is out of reach

    def reaching(self, radius: Floats, router: Router, targets: Floats, stops: Floats) -> RoadReach:
        """The same, with horizons no less than these radii."""
        if (radius <= self.horizon).all():
            return self
        return router.pairs(self, targets, stops, np.maximum(radius, self.horizon))

    def between(self, targets: Indices, stops: Indices) -> Floats:
        """Infinite beyond the horizon."""
        wanted = (targets.astype(np.int64)[:, None] << 32) + stops
        found = np.searchsorted(self._keys, wanted)
        return np.where(self._keys[found] == wanted, self._padded[found], np.inf)

    def within(self, radius: Floats) -> Sets:
        covers = self.distances <= radius[self.near.owners]
        return Sets(np.concatenate([[0], np.cumsum(covers)])[self.near.start], self.near.members[covers])

    def closest(self, targets: Indices) -> tuple[Indices, Floats]:
        order = np.append(np.lexsort((self.distances, self.near.owners)), -1)
        first = np.where(self.near.sizes[targets] > 0, order[self.near.start[targets]], -1)
        return np.append(self.near.members, 0)[first], self._padded[first]

    @cached_property
    def _keys(self) -> Offsets:
        return np.append((self.near.owners.astype(np.int64) << 32) + self.near.members, np.iinfo(np.int64).max)

    @cached_property
    def _padded(self) -> Floats:
        return np.append(self.distances, np.inf)


@dataclass(frozen=True, eq=False)
class Roads:
    """The roads may give the costs of travel, the reach, or both."""

    router: Router
    by: str | None = None  # how the route travels, unless the costs are the user's own
    other: Floats | None = None  # between stops: the metres where the costs are seconds, and the reverse
    reach: RoadReach | None = None
    names: tuple[str, ...] | None = None  # of the road that each stop is served from; empty where it has none
    away: Floats | None = None  # the metres from each stop to that road
    ferries: bool = False  # whether a leg may take one


def length_text(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 1000 else f"{round(metres / 1000, 2):,g} km"
