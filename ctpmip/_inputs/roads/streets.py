"""A map's roads and rivers as lines, for drawing, and its ferries and bridges."""

from __future__ import annotations

from array import array
from pathlib import Path
from typing import Any

import numpy as np

from ctpmip._base.arrays import Floats, Indices
from ctpmip._base.errors import InputError
from ctpmip._data.roads import STREET_KINDS, Streets

_KINDS = {
    name: STREET_KINDS.index(kind)
    for kind, names in {
        "water": "river canal stream",
        "path": "path footway cycleway bridleway steps track pedestrian ferry",
        "street": "residential unclassified living_street service road",
        "main road": "motorway trunk primary secondary tertiary",
    }.items()
    for name in names.split()
}
_TIMED = len(STREET_KINDS)  # a way that states its own duration, and so may have any speed
_FERRY = _TIMED + 1  # or a train that carries cars
_BRIDGE = _TIMED + 2  # other than a motorway's, where no point is put anyway
_DEGREE = 1e7  # in OpenStreetMap's units
_MOST_POINTS = 150_000  # of a drawing


def save_streets(source: Path, folder: Path, name: str) -> None:
    import osmium

    points, sizes, kinds = array("i"), array("q"), array("b")
    wanted = found = 0  # nodes of roads
    try:
        # In two passes, since Overpass may give the ways before their nodes.
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        with osmium.io.Reader(str(source), osmium.osm.NODE) as nodes:
            osmium.apply(nodes, locations)
        ways = osmium.FileProcessor(str(source), osmium.osm.WAY)
        way: Any
        for way in ways.with_filter(osmium.filter.KeyFilter("highway", "waterway", "route")).with_filter(locations):
            tags = way.tags
            tag = (tags.get("highway") or tags.get("waterway") or tags.get("route") or "").removesuffix("_link")
            line = [value for node in way.nodes if node.location.valid() for value in (node.x, node.y)]
            if "highway" in tags and not (len(way.nodes) and way.nodes[0].ref < 0):  # negative ids are refused later
                wanted, found = wanted + max(len(way.nodes), 2), found + len(line) // 2
            timed = _TIMED if "route" in tags and "duration" in tags else None
            ferry = _FERRY if tags.get("route") in ("ferry", "shuttle_train") else None
            bridge = _BRIDGE if "highway" in tags and tag != "motorway" and tags.get("bridge", "no") != "no" else None
            for kind in (_KINDS.get(tag), timed, ferry, bridge):
                if kind is not None and len(line) >= 4:
                    points.extend(line)
                    sizes.append(len(line) // 2)
                    kinds.append(kind)
        # An extract may lack the nodes beyond its edge, so it takes more than missing nodes to refuse it.
        no_nodes = found < wanted / 2 and (found < wanted / 20 or _ways_hold_positions(source))
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(f"{name} is damaged or cut short ({error!s:.200}); fetch it again") from None
    if no_nodes:
        raise InputError(
            f"{name} has ways without their nodes, as Overpass writes for 'out geom' or a bare 'out'. Export the "
            "nodes too, by ending the query with '(._;>;); out body;'"
        )
    xy, start = np.array(points).reshape(-1, 2), np.cumsum([0, *sizes])
    boxes = np.hstack([extreme.reduceat(xy, start[:-1]) for extreme in (np.minimum, np.maximum)])
    for key, values in {"xy": xy, "start": start, "kinds": np.array(kinds), "boxes": boxes}.items():
        np.save(folder / f"{key}.npy", values)


def _ways_hold_positions(source: Path) -> bool:
    import osmium

    way: Any
    for way in osmium.FileProcessor(str(source), osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway")):
        return any(node.location.valid() for node in way.nodes)
    return False


def streets_between(folder: Path, low: Floats, high: Floats) -> Streets:
    """Where they are too many to draw, the least kinds are left out."""
    xy, start, kinds, boxes = _loaded(folder)
    inside = (boxes[:, :2] <= high * _DEGREE).all(axis=1) & (boxes[:, 2:] >= low * _DEGREE).all(axis=1)
    found: Streets = {}
    points = 0
    for name in ("main road", "street", "water", "path"):
        lines = np.flatnonzero(inside & (kinds == STREET_KINDS.index(name)))
        count = int(np.diff(start)[lines].sum())
        if found and points + count > _MOST_POINTS:
            continue
        step, points = 1 + count // _MOST_POINTS, points + count
        found[name] = [
            xy[np.r_[start[line] : start[line + 1] - 1 : step, start[line + 1] - 1]] / _DEGREE for line in lines
        ]
    return {name: found[name] for name in STREET_KINDS if found.get(name)}


def timed_points(folder: Path) -> Floats:
    """The points of the ferries and trains that state their own duration."""
    xy, start, kinds, _ = _loaded(folder)
    return np.asarray(xy[np.repeat(kinds == _TIMED, np.diff(start))] / _DEGREE)


def bridge_lines(folder: Path) -> list[Floats]:
    xy, start, kinds, _ = _loaded(folder)
    return [xy[start[line] : start[line + 1]] / _DEGREE for line in np.flatnonzero(kinds == _BRIDGE)]


def has_ferries(folder: Path) -> bool:
    return bool((_loaded(folder)[2] == _FERRY).any())


def _loaded(folder: Path) -> list[Indices]:
    return [np.asarray(np.load(folder / f"{key}.npy", mmap_mode="r")) for key in ("xy", "start", "kinds", "boxes")]
