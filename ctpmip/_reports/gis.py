"""The tour for map software: GeoJSON (RFC 7946) and GPX 1.1."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import takewhile
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from ctpmip._base.arrays import Floats
from ctpmip._data import Places
from ctpmip._data.result import Result
from ctpmip._reports.display import printable
from ctpmip._reports.facts import CREDIT, headline, name_of
from ctpmip._reports.itinerary import itinerary_of, joined_ways, route_tables, rows_of, target_table
from ctpmip._reports.result_json import json_bytes
from ctpmip._reports.tables import plain

Position = tuple[float, float]
"""Longitude, then latitude."""

_DECIMALS = 8  # of a coordinate in GPX, whose schema allows no exponent
# Besides our own `kind`, what GeoPackage, SpatiaLite, PostGIS and GeoPandas call a feature's number and its shape.
_RESERVED = {"kind", "fid", "ogc_fid", "geom", "geometry", "wkb_geometry", ""}


def geojson(result: Result) -> bytes:
    """Each route as a line, then its stops and the targets as points, told apart by the property `kind`."""
    itinerary = itinerary_of(result)
    instance = itinerary.instance
    routes = [rows_of(table) for table in route_tables(itinerary)]
    targets = rows_of(target_table(itinerary))
    figures: dict[str, object] = {
        "status": result.status,
        "length": result.length,
        "bound": result.bound,
        "gap": result.gap,
    }
    if result.rules:
        figures |= {name: getattr(result, name) for name in ("objective", "sense", "covered_weight", "total_weight")}
    lines = []
    for rows, ways in zip(routes, itinerary.ways, strict=True):
        own = {"route": rows[-1]["route"], "route_length": rows[-1]["running_length"]} if itinerary.numbered else {}
        if itinerary.on_roads:
            own |= {"time": rows[-1]["running_time"], "distance": rows[-1]["running_distance"], "credit": CREDIT}
        lines.append(_feature("tour", _line(_track(ways)), figures | own))
    lines = lines or [_feature("tour", None, figures)]
    points = {
        "stop": _named([row for rows in routes for row in rows if row["role"] != "return"], "id", instance.stops),
        "target": _named([row for row in targets if "lat" in row], "target", instance.targets),
    }
    fields = _field_names({kind: list(rows[0]) for kind, rows in points.items() if rows}, lines[0]["properties"])
    features = [*lines, *(_point(kind, row, fields[kind]) for kind, rows in points.items() for row in rows)]
    if any(isinstance(stop, int) for stop in instance.stops.ids):
        # GDAL would number the features by these ids, and change any that is taken.
        features = [feature | {"id": number} for number, feature in enumerate(features, 1)]
    return json_bytes({"type": "FeatureCollection", "features": features})


def gpx(result: Result) -> bytes:
    """The stops as waypoints, and each route for a navigator. Along roads, or among several, it has a track too."""
    itinerary = itinerary_of(result)
    routes = [rows_of(table) for table in route_tables(itinerary)]
    names = [name_of(result) + f", route {number}" * itinerary.numbered for number, _ in enumerate(routes, 1)]
    called = _names_by_id(itinerary.instance.stops)
    root = Element("gpx", version="1.1", creator="ctpmip", xmlns="http://www.topografix.com/GPX/1/1")
    outcome = "; ".join(f"{label}: {text}" for label, text in headline(result))
    _add_texts(SubElement(root, "metadata"), name=name_of(result), desc=outcome)
    for row in {row["id"]: row for rows in routes for row in rows if row["role"] != "return"}.values():
        _add_waypoint(root, "wpt", row, called)
    for name, rows in zip(names, routes, strict=True):
        route = SubElement(root, "rte")
        _add_texts(route, name=name)
        for row in rows:
            _add_waypoint(route, "rtept", row, called)
    on_roads = itinerary.on_roads and not itinerary.no_ways
    for name, ways in zip(names, itinerary.ways, strict=True):
        if ways and (on_roads or itinerary.numbered):
            track = SubElement(root, "trk")
            _add_texts(track, name=name, src=CREDIT * on_roads)
            segment = SubElement(track, "trkseg")
            for position in _track(ways):
                _add_point(segment, "trkpt", position)
    ElementTree.indent(root)
    document: bytes = ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True)
    return document + b"\n"


def _names_by_id(places: Places) -> dict[object, str]:
    """The names that the summary shows, of the places whose name is not just their id."""
    return {own: name for own, name in zip(places.ids, places.names, strict=True) if name != str(own)}


def _named(rows: list[dict[str, object]], id_column: str, places: Places) -> list[dict[str, object]]:
    """The rows with a column `name`, which map software shows, if the input has names under another heading."""
    called = _names_by_id(places)
    if not (rows and called) or "name" in map(str.casefold, rows[0]):
        return rows
    return [row | {"name": called.get(row[id_column], str(row[id_column]))} for row in rows]


def _field_names(headers: Mapping[str, Sequence[str]], of_tour: Iterable[str]) -> dict[str, dict[str, str]]:
    """For each kind of point, the property that each column of its table becomes. The coordinates become none.

    Map software puts all features in one table, whose fields must differ by more than letter case. So a column of the
    input gets the prefix `input_` where it would clash, and one that stops and targets share is spelt one way.
    """
    own = {kind: list(takewhile(lambda name: name != "lat", header)) for kind, header in headers.items()}
    ours = {*of_tour, *(name for names in own.values() for name in names)}
    spelling: dict[str, str] = {}
    fields = {kind: {name: name for name in names} for kind, names in own.items()}
    for kind, header in headers.items():
        taken = _RESERVED | set(map(str.casefold, header))
        for name in (name for name in header if name not in (*own[kind], "lat", "lon")):
            field = name
            if name.casefold() in _RESERVED or (name.casefold() in ours and name not in ours):
                while field.casefold() in taken:
                    field = f"input_{field}"
                taken.add(field.casefold())
            fields[kind][name] = spelling.setdefault(field.casefold(), field)
    return fields


def _track(ways: list[Floats]) -> list[Position]:
    return [_position(*point) for point in joined_ways(ways).tolist()]


def _position(lon: float, lat: float) -> Position:
    """A longitude that would be written as 180 becomes -180, the only one of the two that GPX allows."""
    return -180.0 if round(lon, _DECIMALS) >= 180 else lon, lat


def _feature(kind: str, geometry: object, properties: Mapping[str, object]) -> dict[str, Any]:
    cells = {name: plain(value) for name, value in properties.items()}
    return {"type": "Feature", "geometry": geometry, "properties": {"kind": kind, **cells}}


def _point(kind: str, row: Mapping[str, Any], fields: Mapping[str, str]) -> dict[str, object]:
    properties = {field: row[name] for name, field in fields.items()}
    return _feature(kind, {"type": "Point", "coordinates": _position(row["lon"], row["lat"])}, properties)


def _line(positions: list[Position]) -> dict[str, object] | None:
    """The line, cut where it crosses the antimeridian. Fewer than two positions make none."""
    if len(positions) < 2:
        return None
    parts = [positions[:1]]
    for lon, lat in positions[1:]:
        last_lon, last_lat = parts[-1][-1]
        if abs(lon - last_lon) > 180:
            edge = math.copysign(180, last_lon)
            crossing = last_lat + (lat - last_lat) * (edge - last_lon) / (lon + 2 * edge - last_lon)
            parts[-1].append((edge, crossing))
            parts.append([(-edge, crossing)])
        parts[-1].append((lon, lat))
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def _add_waypoint(parent: Element, tag: str, row: Mapping[str, Any], called: Mapping[object, str]) -> None:
    point = _add_point(parent, tag, _position(row["lon"], row["lat"]))
    _add_texts(point, name=row["id"], desc=called.get(row["id"]), type=row["role"])


def _add_point(parent: Element, tag: str, position: Position) -> Element:
    lon, lat = position
    return SubElement(parent, tag, lat=f"{lat:.{_DECIMALS}f}", lon=f"{lon:.{_DECIMALS}f}")


def _add_texts(parent: Element, **texts: object) -> None:
    for tag, text in texts.items():
        if text not in (None, ""):
            SubElement(parent, tag).text = printable(text)
