"""The questions that we put to OSRM, wherever it runs."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._data.roads import Ferry

SAME_ROAD = 50.0
"""OSRM moves a point from an isolated piece of road to the main network, however far and free of charge. We allow it
these metres, as from a closed yard to the street outside. Beyond them the point stays on its piece, with no route."""

_ANNOTATIONS = {"s": "duration", "m": "distance"}


class Refusal(InputError):
    """OSRM's own answer that it cannot do what was asked."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True, eq=False)
class Spots:
    """Points, each with the metres within which its road lies."""

    xy: Floats
    away: Floats  # from the nearest road; anything up to SAME_ROAD where it is no more than that
    moved: Floats  # the metres of those by which `xy` has been moved already, to get it off a bridge

    def __len__(self) -> int:
        return len(self.xy)

    def __getitem__(self, chosen: Any) -> Spots:
        return Spots(self.xy[chosen], self.away[chosen], self.moved[chosen])

    def __add__(self, others: Spots) -> Spots:
        return Spots(*(np.concatenate(both) for both in zip(vars(self).values(), vars(others).values(), strict=True)))

    @property
    def radii(self) -> list[int]:
        return [math.ceil(max(SAME_ROAD, away)) + 1 for away in (self.away - self.moved).tolist()]


@dataclass(frozen=True, eq=False)
class Answer:
    """A table for each unit, infinite where there is no route, and the metres from each point to the road it used."""

    tables: dict[str, Floats]
    moved_origins: Floats
    moved_destinations: Floats
    roads: list[str]  # the name of each origin's road, which is empty where it has none


class Engine(ABC):
    """One profile on one map."""

    block: int  # the most origins, and destinations, of one request

    @abstractmethod
    def _ask(self, service: str, xy: Floats, **parameters: Any) -> Any:
        """OSRM's reply. The parameters have the names of its HTTP interface."""

    @abstractmethod
    def _spots(self, xy: Floats, max_snap: float) -> Spots: ...

    def spots(self, xy: Floats, max_snap: float) -> Spots:
        """Each point with its road. That lies beyond `max_snap` only if every road does."""
        return self._spots(xy.round(6), max_snap)  # as OSRM holds them

    def table(self, origins: Spots, destinations: Spots, units: Sequence[str]) -> Answer:
        shape = len(origins), len(destinations)
        answer = Answer(
            {unit: np.empty(shape) for unit in units}, np.empty(shape[0]), np.empty(shape[1]), [""] * shape[0]
        )
        for rows, columns in product(*(self._blocks(count) for count in shape)):
            part = self._block(origins[rows], destinations[columns], units)
            answer.moved_origins[rows], answer.moved_destinations[columns] = part.moved_origins, part.moved_destinations
            answer.roads[rows] = part.roads
            for unit in units:
                answer.tables[unit][rows, columns] = part.tables[unit]
        return answer

    def way(self, ends: Spots) -> Floats:
        """The line of the route between two points."""
        route = self._route(ends, overview="full", geometries="geojson")
        return np.array([list(point) for point in route["geometry"]["coordinates"]], np.float64).reshape(-1, 2)

    def ferries(self, ends: Spots) -> list[Ferry]:
        """Those that the route between two points takes."""
        return [
            Ferry(str(step["name"]), float(step["distance"]), float(step["duration"]))
            for step in self._route(ends, overview="false", steps=True)["legs"][0]["steps"]
            if step["mode"] == "ferry" and step["distance"] > 0
        ]

    def _blocks(self, count: int) -> list[slice]:
        return [slice(first, first + self.block) for first in range(0, count, self.block)]

    def _block(self, origins: Spots, destinations: Spots, units: Sequence[str]) -> Answer:
        answer = self._tables(origins, destinations, units, radiuses=(origins + destinations).radii)
        # Between points on one stretch of road, OSRM's table may be negative. Its route service has the true value.
        for row, column in np.argwhere(np.min(list(answer.tables.values()), axis=0) < 0).tolist():
            try:
                route = self._route(origins[[row]] + destinations[[column]], overview="false")
                values = [max(float(route[_ANNOTATIONS[unit]]), 0.0) for unit in units]
            except Refusal as refusal:
                if refusal.code != "NoRoute":
                    raise
                values = [math.inf] * len(units)
            for unit, value in zip(units, values, strict=True):
                answer.tables[unit][row, column] = value
        return answer

    def _tables(self, origins: Spots, destinations: Spots, units: Sequence[str], **parameters: Any) -> Answer:
        count, places = len(origins), origins + destinations
        reply = self._ask(
            "table",
            places.xy,
            sources=list(range(count)),
            destinations=list(range(count, len(places))),
            annotations=[_ANNOTATIONS[unit] for unit in units],
            **parameters,
        )
        tables = {}
        for unit in units:
            table = np.array([list(row) for row in reply[f"{_ANNOTATIONS[unit]}s"]], np.float64)
            if table.shape != (count, len(destinations)):
                raise ValueError(f"a table of the shape {table.shape}")
            tables[unit] = np.where(np.isnan(table), np.inf, table)
        moved_origins, moved_destinations = (
            np.array([spot["distance"] for spot in reply[side]], np.float64) for side in ("sources", "destinations")
        )
        roads = [str(spot["name"]).strip() for spot in reply["sources"]]
        return Answer(tables, moved_origins + origins.moved, moved_destinations + destinations.moved, roads)

    def _route(self, ends: Spots, **parameters: Any) -> Any:
        return self._ask("route", ends.xy, radiuses=ends.radii, **parameters)["routes"][0]
