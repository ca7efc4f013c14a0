"""Points from JSON: GeoJSON, the replies of Overpass and ArcGIS, or a plain list of objects."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ctpmip._base.errors import InputError
from ctpmip._data.places import Points
from ctpmip._inputs.formats.foreign_json import explained, refuse_foreign
from ctpmip._inputs.geography import DEGREES
from ctpmip._inputs.tables.features import feature_points, geojson_points, record_table
from ctpmip._inputs.tables.headers import listed, usual_field
from ctpmip._inputs.tables.rows import table_points
from ctpmip._inputs.tables.wishes import Wishes


def json_points(document: Any, source: str, wishes: Wishes) -> Points:
    match document:
        case {"elements": _, "remark": str(remark)} if "error" in remark:
            raise InputError(f"{source}: Overpass stopped early, so points may be missing ({remark[:120]}); ask again")
        case {"exceededTransferLimit": True} | {"properties": {"exceededTransferLimit": True}}:
            points = _points(document, source, wishes)
            warning = f"Warning: {source} has only the first features, as many as its server gives. Ask for the rest."
            return replace(points, warnings=(*points.warnings, warning))
    with explained(document, source):
        points = _points(document, source, wishes)
    if points.places.xy is None:  # any list of objects passes for points without coordinates
        refuse_foreign(document, source)
    return points


def _points(document: Any, source: str, wishes: Wishes) -> Points:
    try:
        match document:
            case {"elements": [*elements]}:
                return _overpass(elements, source, wishes)
            case {"features": [{"attributes": _}, *_] as features}:
                return _arcgis(features, document.get("spatialReference"), source, wishes)
            case [{"type": "Feature"}, *_]:
                return geojson_points({"type": "FeatureCollection", "features": document}, source, wishes)
            case [dict(), *_] if all(isinstance(record, dict) for record in document):
                return table_points(record_table(list(document), source, "object"), wishes)
            case {"result": {"records": [*records]}}:  # CKAN's, beside a list of its columns
                return _points(records, source, wishes)
            case dict() if "features" not in document and len(lists := wrapped_lists(document)) == 1:
                return _points(lists[0], source, wishes)
            case dict() if not {"type", "features"} & document.keys():
                raise InputError(
                    f"{source}: expected a FeatureCollection, one list of points as objects, or a square matrix, "
                    f"but found an object with {listed(list(document)) or 'nothing in it'}"
                )
    except InputError:
        raise
    except (TypeError, LookupError, AttributeError, ValueError, OverflowError) as error:
        raise InputError(f"{source}: an element is not as its service writes them ({error!r})") from None
    return geojson_points(document, source, wishes)


def wrapped_lists(document: dict[str, Any]) -> list[Any]:
    """Services wrap their list in an object. Any other object in it could be a point too, such as the depot."""
    if "type" in document or any(_is_placed(each) for each in document.values()):
        return []
    return [each for each in document.values() if isinstance(each, list) and each and isinstance(each[0], dict)]


def _is_placed(member: object) -> bool:
    return isinstance(member, dict) and not {"x", "lat"}.isdisjoint(map(usual_field, member))


def _overpass(elements: list[Any], source: str, wishes: Wishes) -> Points:
    """Nodes and ways without tags that others are made of come only to give those their shape."""
    nodes = {each["id"]: each for each in elements if each["type"] == "node"}
    parts = {("node", node) for each in elements for node in each.get("nodes", ())}
    parts |= {(part["type"], part["ref"]) for each in elements for part in each.get("members", ())}
    # A query that asks for a way's nodes lists a tagged one again, bare.
    wanted = {
        (each["type"], each["id"]): each
        for each in elements
        if "tags" not in each and (each["type"], each["id"]) not in parts
    }
    wanted |= {(each["type"], each["id"]): each for each in elements if "tags" in each}
    records = [{"osm_id": number, "osm_type": kind, **each.get("tags", {})} for (kind, number), each in wanted.items()]
    return feature_points(records, [_osm_shape(each, nodes) for each in wanted.values()], source, wishes, DEGREES)


def _osm_shape(element: Any, nodes: dict[int, Any]) -> object:
    if "lat" in (spot := element.get("center", element)):
        return {"type": "Point", "coordinates": [spot["lon"], spot["lat"]]}
    if line := element.get("geometry") or [nodes[node] for node in element.get("nodes", ()) if node in nodes]:
        ring = [[spot["lon"], spot["lat"]] for spot in line if spot]
        if len(ring) > 3 and ring[0] == ring[-1]:
            return {"type": "Polygon", "coordinates": [ring]}
        return {"type": "MultiPoint" if len(ring) < 2 else "LineString", "coordinates": ring}
    if box := element.get("bounds"):
        corners = [("minlon", "minlat"), ("maxlon", "minlat"), ("maxlon", "maxlat"), ("minlon", "maxlat")]
        return {"type": "Polygon", "coordinates": [[[box[lon], box[lat]] for lon, lat in [*corners, corners[0]]]]}
    return None


def _arcgis(features: list[Any], system: Any, source: str, wishes: Wishes) -> Points:
    def shape(geometry: Any) -> object:
        if "rings" in geometry or "paths" in geometry:
            kind, lines = (
                ("Polygon", geometry["rings"][:1]) if "rings" in geometry else ("MultiLineString", geometry["paths"])
            )
            return {"type": kind, "coordinates": lines}
        return {"type": "Point", "coordinates": [geometry["x"], geometry["y"]]} if geometry else None

    code = system and int(system.get("latestWkid") or system["wkid"])
    crs = code and f"{'EPSG' if code < 32768 else 'ESRI'}:{code}"
    shapes = [shape(feature.get("geometry") or {}) for feature in features]
    return feature_points([dict(feature["attributes"]) for feature in features], shapes, source, wishes, crs)
