"""Points from features: a shape with properties, whether from GeoJSON, a GIS file or a `__geo_interface__`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ctpmip._base.errors import InputError
from ctpmip._data.limits import check_cells
from ctpmip._data.places import Points, counted
from ctpmip._inputs.geography import DEGREES, in_range, is_degrees
from ctpmip._inputs.tables.headers import words
from ctpmip._inputs.tables.positions import from_shapes
from ctpmip._inputs.tables.rows import table_points
from ctpmip._inputs.tables.table import Table
from ctpmip._inputs.tables.wishes import Wishes


def geojson_points(document: object, source: str, wishes: Wishes, crs: object = DEGREES) -> Points:
    """The points of a feature collection, a feature or a geometry. With no `crs`, they are degrees if they can be."""
    features = _features(document, source)
    records = [_properties(feature, f"{source}, feature {number}") for number, feature in enumerate(features, 1)]
    header = {name for record in records for name in record}
    # The features' own ids give way to an id among the properties, which is the one that a table would have.
    wanted = wishes.named["id"] == "id" if "id" in wishes.named else not any("id" in words(name) for name in header)
    if wanted and "id" not in header and any(feature.get("id") is not None for feature in features):
        records = [{"id": feature.get("id"), **record} for record, feature in zip(records, features, strict=True)]
    shapes = [feature.get("geometry") for feature in features]
    return feature_points(records, shapes, source, wishes, _system(document, source) or crs)


def feature_points(
    records: list[dict[str, object]], shapes: list[object], source: str, wishes: Wishes, crs: object, note: str = ""
) -> Points:
    """Properties are read as a table's columns."""
    for field in wishes.named.keys() & {"x", "y", "lat", "lon", "latlon", "lonlat", "shape"}:
        raise InputError(f"{source}: a column for {field} does not apply, since coordinates come from the geometry")
    table = record_table(records, source, "feature", note)
    positions = from_shapes(shapes, table.where, {}, crs)
    if crs is None and wishes.options.crs is None and in_range(positions.xy):
        positions = replace(positions, crs=DEGREES)
    points = table_points(table, wishes, positions)
    if 0 < (lines := sum(map(_is_line, shapes))) < len(shapes):
        warning = (
            f"Warning: {source} has {counted(lines, 'line')} among its places, each taken as the point at its middle. "
            "Remove any that is a road or a drawn route."
        )
        return replace(points, warnings=(*points.warnings, warning))
    return points


def _is_line(shape: object) -> bool:
    if isinstance(shape, bytes):  # in WKB: the byte order, then the kind
        return int.from_bytes(shape[1:5], "little" if shape[:1] == b"\1" else "big") in (2, 5)
    return _member(shape, "type") in ("LineString", "MultiLineString")


def record_table(records: list[dict[str, object]], source: str, row_word: str, note: str = "") -> Table:
    header = list(dict.fromkeys(name for record in records for name in record))
    if not any({"name", "title", "id"}.intersection(words(name)) for name in header):
        records = [record | _nested_names(record) for record in records]
        header = list(dict.fromkeys(name for record in records for name in record))
    check_cells(len(records) * len(header), source)
    rows = [[_cell(record.get(name)) for name in header] for record in records]
    return Table(source, header, rows, range(1, len(rows) + 1), row_word, note=note)


def _nested_names(record: dict[str, object]) -> dict[str, object]:
    return {f"{key}.name": _member(value, "name") for key, value in record.items() if _member(value, "name")}


def _features(document: object, source: str) -> list[Any]:
    if not isinstance(document, Mapping):
        raise InputError(f"{source}: expected a GeoJSON object")
    kind = document.get("type")
    if kind in ("Point", "Feature"):
        return [document if kind == "Feature" else {"geometry": document}]
    items = document.get("coordinates" if kind == "MultiPoint" else "features")
    if not isinstance(items, list | tuple):
        raise InputError(f"{source}: expected a FeatureCollection with a list of features, found the type {kind!r}")
    if kind == "MultiPoint":
        return [{"geometry": {"type": "Point", "coordinates": position}} for position in items]
    return list(items)


def _system(document: object, source: str) -> str | None:
    """Only a code is taken from the file, since a system's full text can name other files."""
    if (crs := _member(document, "crs")) is None:
        return None
    name = str(_member(_member(crs, "properties"), "name") or _member(_member(crs, "properties"), "code"))
    if is_degrees(name):
        return DEGREES
    if not (code := re.search(r"(?:(ESRI)\W.*?)?\b(\d{4,6})$", name)):
        raise InputError(f"{source}: its crs {str(crs)[:80]} has no EPSG code; remove it, and give --crs")
    return f"{code[1] or 'EPSG'}:{code[2]}"


def _properties(feature: object, where: str) -> dict[str, object]:
    properties = _member(feature, "properties") or {}
    if not isinstance(feature, Mapping) or not isinstance(properties, Mapping):
        raise InputError(f"{where}: a feature and its properties must be objects")
    return {str(name): value for name, value in properties.items()}


def _member(value: object, name: str) -> Any:
    return value.get(name) if isinstance(value, Mapping) else None


def _cell(value: object) -> object:
    return "" if value is None else value.strip() if isinstance(value, str) else value
