"""What --roads names, a map file or a server, as the `Router` of an instance."""

from __future__ import annotations

import math
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._base.options import ADDRESS, PROFILES, InstanceOptions
from ctpmip._data.numerals import parse_amount
from ctpmip._data.roads import Ferry, RoadReach, Streets
from ctpmip._inputs.roads.bridges import Bridges
from ctpmip._inputs.roads.engine import Engine
from ctpmip._inputs.roads.local import LocalEngine
from ctpmip._inputs.roads.pairs import pairs_in_reach
from ctpmip._inputs.roads.preparing import STREETS, digest_of, is_prepared, is_unchanged, prepared
from ctpmip._inputs.roads.server import ServerEngine, server_address
from ctpmip._inputs.roads.streets import bridge_lines, has_ferries, streets_between, timed_points
from ctpmip._inputs.roads.tools import Report

_MAX_SNAP = 1000.0  # metres


@dataclass(frozen=True, eq=False)
class RoadSource:
    """It holds no engine, so that an instance can go to another process."""

    place: str  # a server's address, or a file's absolute path
    digest: str  # of the file; empty for a server
    max_snap: float
    named: bool = True  # by the user in this run. A server is called only then
    _legs: dict[tuple[str, str, bytes], Any] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, options: InstanceOptions) -> RoadSource:
        max_snap = _MAX_SNAP if options.max_snap is None else parse_amount(options.max_snap, "m", "distance to a road")
        if not isinstance(options.roads, str | os.PathLike):
            raise InputError(f"roads must be a path or an address, not a {type(options.roads).__name__}")
        if isinstance(options.roads, str) and re.fullmatch(ADDRESS, options.roads):
            return cls(server_address(options.roads), "", max_snap)
        return cls(os.path.abspath(options.roads), digest_of(Path(options.roads)), max_snap)

    @property
    def name(self) -> str:
        return Path(self.place).name if self.digest else self.place

    @property
    def may_have_ferries(self) -> bool:
        """A server does not tell."""
        return not self.digest or has_ferries(prepared(self._map(), STREETS))

    def engine(self, profile: str, near: Floats, *, must_tell: bool = False, deadline: float = math.inf) -> Engine:
        """A server is asked, at one point, how it travels. One that does not tell is believed, unless it must."""
        if self.digest:
            bridges = Bridges(bridge_lines(prepared(self._map(), STREETS)))
            return LocalEngine(prepared(self._map(), profile) / "map.osrm", bridges)
        if not self.named:
            raise InputError(f"the instance was measured by {self.place}, which is called only if --roads names it")
        engine = ServerEngine(self.place, profile, deadline)
        if (found := engine.travels_by(near)) != profile and (found or must_tell):
            raise InputError(
                f"the server at {self.place} {f'travels by {found}' if found else 'does not tell how it travels'}, and "
                f"{profile} is needed. A server has one profile, which --by and --reach must both name; "
                "a map file has all three"
            )
        return engine

    def pairs(self, reach: RoadReach, targets: Floats, stops: Floats, radius: Floats) -> RoadReach:
        try:
            engine = self.engine(reach.by, stops[0], must_tell=not reach.outward)
        except InputError as error:
            if reach.horizon.max() < 0:
                raise
            known = f"{reach.horizon.min():.10g} {reach.unit}"
            raise InputError(
                f"the reach is known only up to {known}, and a larger radius needs the roads: {error}"
            ) from None
        ferries = timed_points(prepared(self._map(), STREETS)) if self.digest else np.empty((0, 2))
        return pairs_in_reach(engine, reach, targets, stops, radius, self.max_snap, ferries)

    def ways(self, by: str, stops: Floats) -> list[Floats]:
        return self._of_each_leg("way", by, stops)

    def ferries(self, by: str, stops: Floats, deadline: float) -> list[list[Ferry]]:
        if not (self._has_map() if self.digest else self.named):
            return [[] for _ in stops[1:]]
        if self.digest and not all(is_prepared(self._map(), part) for part in (STREETS, by)):
            raise InputError(f"{self.name} is not prepared on this machine; name it with --roads")
        return self._of_each_leg("ferries", by, stops, deadline)

    def prepare(self, by: str) -> None:
        if self.digest:
            for part in (STREETS, by):
                prepared(self._map(), part)

    def streets(self, low: Floats, high: Floats) -> Streets:
        return streets_between(prepared(self._map(), STREETS), low, high) if self.digest else {}

    def stated(self) -> dict[str, object]:
        return {"source": self.place, "sha256": self.digest, "max_snap": self.max_snap}

    def _of_each_leg(
        self, question: Literal["way", "ferries"], by: str, stops: Floats, deadline: float = math.inf
    ) -> list[Any]:
        """The answers of that method of the engine, which is asked once for a leg."""
        keys = [(question, by, stops[leg : leg + 2].tobytes()) for leg in range(len(stops) - 1)]
        if missing := [leg for leg, key in enumerate(keys) if key not in self._legs]:
            engine = self.engine(by, stops[0], deadline=deadline)
            spots = engine.spots(stops, self.max_snap)
            self._legs.update({keys[leg]: getattr(engine, question)(spots[leg : leg + 2]) for leg in missing})
        return [self._legs[key] for key in keys]

    def _has_map(self) -> bool:
        return is_unchanged(Path(self.place), self.digest, must_be_map=not self.named)

    def _map(self) -> Path:
        """A saved instance can name any path, and errors get passed on. So this one does not tell what lies there."""
        if not self._has_map():
            raise InputError(
                f"the map {self.place} is gone, or is no longer the one that the instance was measured on; "
                "name it with --roads"
            )
        return Path(self.place)


def prepare_map(options: InstanceOptions, report: Report | None = None) -> None:
    """Do now what reading with these options would, so that it shows progress and is charged to no time limit."""
    if (path := options.paths.get("roads")) is not None:
        travel = [] if options.matrix is not None else [options.by or "car"]
        reach = [options.reach] if isinstance(options.reach, str) and options.reach in PROFILES else []
        for part in dict.fromkeys([STREETS, *travel, *reach]):
            prepared(Path(path), part, report)
