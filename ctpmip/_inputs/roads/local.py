"""OSRM in this process, where we have the map and can keep points off its bridges."""

from __future__ import annotations

import math
import re
import weakref
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._data.geometry import Geometry
from ctpmip._inputs.roads.bridges import Bridges
from ctpmip._inputs.roads.engine import Engine, Refusal, Spots

_NEAR_A_BRIDGE = 100.0  # metres by which another road may be farther than a bridge, and still be chosen
_MOST_ROADS = 500  # stretches that are looked at, around a point by a bridge
_AROUND = np.array([(0, 0), (2, 0), (-2, 0), (0, 2), (0, -2)])  # metres east and north
_SPHERE = Geometry(geographic=True)


class _Road(NamedTuple):
    """A stretch of road, as seen from a point."""

    xy: Floats  # its nearest place
    away: float


class LocalEngine(Engine):
    """OSRM in this process, on a prepared map."""

    block = 1000

    def __init__(self, prepared: Path, bridges: Bridges) -> None:
        import osrm

        path = str(prepared)
        if re.search(r"\.(osm|osrm|pbf)", str(prepared.parent)):
            # OSRM drops one ending from a path, wherever it stands, and looks for this one first.
            path = f".osm.bz2{prepared.with_suffix('')}"
        self._osrm, self._bridges = osrm, bridges
        self._held = [osrm.OSRM(storage_config=path, algorithm="CH", use_shared_memory=False)]
        # An error's traceback may keep us to the end, and the bindings list all that is still held then as leaked.
        weakref.finalize(self, self._held.clear)

    def _ask(self, service: str, xy: Floats, **parameters: Any) -> Any:
        name = service.capitalize()
        try:
            return getattr(self._held[0], name)(self._request(name, xy, **parameters))
        except RuntimeError as error:
            raise Refusal(str(error).partition(" ")[0], f"OSRM answered: {error}") from None

    def _request(self, name: str, xy: Floats, number: int | None = None, **parameters: Any) -> Any:
        parameters = {"coordinates": list(map(tuple, xy.tolist())), "generate_hints": False} | parameters
        request = getattr(self._osrm, f"{name}Parameters")(**parameters)
        if number is not None:  # which the bindings take as no keyword
            request.number_of_results = number
        return request

    def _spots(self, xy: Floats, max_snap: float) -> Spots:
        spots = Spots(xy, np.empty(len(xy)), np.zeros(len(xy)))
        for row, point in enumerate(xy):
            (nearest,) = self._nearest(point, 1)
            spots.away[row] = nearest.away
            if nearest.away <= max_snap and self._bridges.hold(nearest.xy):
                within = min(nearest.away + _NEAR_A_BRIDGE, max_snap)
                if (other := self._off_the_bridge(spots[[row]], within)) is not None:
                    spots.xy[row], spots.away[row], spots.moved[row] = other.xy[0], other.away[0], other.moved[0]
        return spots

    def _off_the_bridge(self, spot: Spots, within: float) -> Spots | None:
        """The point, moved to the nearest road that is no bridge and is not cut off from this one."""
        point = spot.xy[0]
        around = _AROUND / [111_320 * math.cos(math.radians(point[1])), 111_320]
        for road in self._nearest(point, _MOST_ROADS, radiuses=[within + 1]):
            # OSRM cannot be told which road to use, so on one that passes beneath, the place must be a step aside.
            beside = (self._nearest(place, 1)[0].xy for place in (road.xy + around).round(6))
            if (place := next((place for place in beside if not self._bridges.hold(place)), None)) is None:
                continue
            away = _SPHERE.distance(_SPHERE.embed(place[None]), _SPHERE.embed(spot.xy))
            both = Spots(place[None], away, away) + spot
            answer = self._tables(both, both, ["s"], radiuses=[1, spot.radii[0]] * 2)
            if away[0] <= within and np.isfinite(answer.tables["s"]).all():
                return both[:1]
        return None

    def _nearest(self, point: Floats, number: int, **parameters: Any) -> list[_Road]:
        """Stretches of road, the nearest first."""
        found = self._ask("nearest", point[None], number=number, **parameters)["waypoints"]
        return [_Road(np.array(list(each["location"])), each["distance"]) for each in found]
