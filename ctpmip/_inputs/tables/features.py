"""Points from GeoJSON features, whether from a file or from an object's `__geo_interface__`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ctpmip._base.errors import InputError
from ctpmip._data.limits import check_cells
from ctpmip._data.places import Points
from ctpmip._inputs.tables.headers import words
from ctpmip._inputs.tables.rows import table_points
from ctpmip._inputs.tables.table import Table

_AXES = {"lon": "geometry longitude", "lat": "geometry latitude"}
_DEGREES = ("CRS84", "CRS84h", "4326", "4979", "4269", "4258")  # how the names of the usual systems in degrees end


def feature_points(document: object, source: str, named: Mapping[str, str] | None, default_role: str | None) -> Points:
    """The points of a feature collection, a feature or a geometry. Properties are read as a table's columns."""
    named = dict(named or {})
    for field in named.keys() & {"x", "y", "lat", "lon"}:
        raise InputError(f"{source}: a column for {field} does not apply, since coordinates come from the geometry")
    features = _features(document, source)
    records = [_record(feature, f"{source}, feature {number}") for number, feature in enumerate(features, 1)]
    header = list(dict.fromkeys(name for record in records for name in record))
    # The features' own ids give way to an id among the properties, which is the one that a table would have.
    wanted = named["id"] == "id" if "id" in named else not any("id" in words(name) for name in header)
    if wanted and "id" not in header and any(feature.get("id") is not None for feature in features):
        header.insert(0, "id")
        records = [{**record, "id": feature.get("id")} for record, feature in zip(records, features, strict=True)]
    check_cells(len(records) * len(header), source)
    rows = [[_cell(record.get(name)) for name in header] for record in records]
    return table_points(Table(source, header, rows, range(1, len(rows) + 1), "feature"), named | _AXES, default_role)


def _features(document: object, source: str) -> list[Any]:
    if not isinstance(document, Mapping):
        raise InputError(f"{source}: expected a GeoJSON object")
    system = _member(_member(document.get("crs"), "properties"), "name")
    if system is not None and not str(system).endswith(_DEGREES):
        raise InputError(f"{source}: the coordinates are in {system}; convert them to WGS 84 longitude and latitude")
    kind = document.get("type")
    if kind in ("Point", "Feature"):
        return [document if kind == "Feature" else {"geometry": document}]
    items = document.get("coordinates" if kind == "MultiPoint" else "features")
    if not isinstance(items, list | tuple):
        raise InputError(f"{source}: expected a FeatureCollection with a list of features, found the type {kind!r}")
    if kind == "MultiPoint":
        return [{"geometry": {"type": "Point", "coordinates": position}} for position in items]
    return list(items)


def _record(feature: object, where: str) -> dict[str, object]:
    geometry, properties = _member(feature, "geometry"), _member(feature, "properties") or {}
    kind, position = _member(geometry, "type"), _member(geometry, "coordinates")
    if kind == "MultiPoint" and isinstance(position, list | tuple) and len(position) == 1:
        kind, position = "Point", position[0]
    if kind is None:  # GeoJSON allows this, but a tour needs a place
        raise InputError(f"{where}: expected a Point, found no geometry; give it one, or remove the feature")
    if kind != "Point":
        raise InputError(f"{where}: expected a Point, found {kind}; reduce each shape to a point")
    if not isinstance(position, list | tuple) or len(position) < 2:
        raise InputError(f"{where}: a Point's coordinates are a longitude and a latitude")
    if not isinstance(properties, Mapping):
        raise InputError(f"{where}: the properties must be an object")
    record = {str(name): value for name, value in properties.items()}
    return record | {_AXES["lon"]: position[0], _AXES["lat"]: position[1]}


def _member(value: object, name: str) -> Any:
    return value.get(name) if isinstance(value, Mapping) else None


def _cell(value: object) -> object:
    return "" if value is None else value.strip() if isinstance(value, str) else value
