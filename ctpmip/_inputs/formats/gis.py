"""GeoPackage, shapefiles, KML and GPX, through GDAL.

GDAL tells a format by its content, and some formats name other files and addresses. So it sees only a vetted copy, in a
folder of its own, that can be nothing but the format that we take it for.
"""

from __future__ import annotations

import math
import re
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ctpmip._base.drafts import scratch_folder
from ctpmip._base.errors import InputError
from ctpmip._base.extras import need_extra, warnings_ignored
from ctpmip._data.limits import MAX_STOPS, MAX_TARGETS
from ctpmip._data.places import Points
from ctpmip._inputs.formats.source import Source
from ctpmip._inputs.tables.features import feature_points
from ctpmip._inputs.tables.headers import listed
from ctpmip._inputs.tables.wishes import Wishes

_ROOTS = {"kml": '<kml xmlns="http://www.opengis.net/kml/2.2">', "gpx": '<gpx version="1.1">'}
_LINKS = {"NetworkLink", "Link", "Url", "styleUrl", "StyleMap", "GroundOverlay", "ScreenOverlay", "Model", "extensions"}
_NUMBER = r"\s*[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?\s*"
_SNIFFED = 70_000  # characters, more than any driver looks at to know its format
_DEEPEST = 100  # elements within elements
_DRAWING = {
    "tessellate",
    "extrude",
    "visibility",
    "drawOrder",
    "altitudeMode",
    "icon",
    "id",
}  # GDAL's own fields for KML


def gis_points(source: Source, layer: str | None, wishes: Wishes, check_count: Callable[[int], None]) -> Points:
    for package in ("pyogrio", "shapely", "pyproj"):
        need_extra(package, f"reading {source.path}")
    import pyogrio

    parts = source.parts or _vetted_xml(source)
    suffix = next(suffix for suffix in (".shp", ".gpkg", ".kml", ".gpx") if suffix in parts)
    with scratch_folder() as folder, warnings_ignored("pyogrio"):
        for each, data in parts.items():
            Path(folder, f"data{each}").write_bytes(data)
        path = Path(folder, f"data{suffix}")
        try:
            _VET.get(suffix, lambda *_: None)(path, source)
            layers = _chosen_layers(path, source, layer)
            read = {name: pyogrio.raw.read(path, layer=name, **_READING) for name in layers}
        except (InputError, MemoryError):
            raise
        except Exception as error:  # GDAL's errors come as many kinds
            raise InputError(f"{source.path} is damaged ({str(error).replace(str(path), source.name)[:200]})") from None
    records: list[dict[str, object]] = []
    shapes: list[object] = []
    for name, (meta, _, geometry, fields) in read.items():
        shapes += list(geometry)
        check_count(len(shapes))
        columns = {
            str(field): list(map(_cell, cells.tolist())) for field, cells in zip(meta["fields"], fields, strict=True)
        }
        if suffix in (".kml", ".gpx"):  # whose drivers list every field that the format has
            columns = {field: cells for field, cells in columns.items() if any(cell != "" for cell in cells)}
            columns = {
                field: cells
                for field, cells in columns.items()
                if field not in _DRAWING and not field.startswith("route_")
            }
        folder_name = {"folder": name} if len(read) > 1 else {}
        records += [
            {field: cells[row] for field, cells in columns.items()} | folder_name for row in range(len(geometry))
        ]
    crs = next((meta["crs"] for meta, *_ in read.values() if "undefined" not in str(meta["crs"]).lower()), None)
    return feature_points(records, shapes, source.path, wishes, crs, f"layer {layers[0]}" if suffix == ".gpkg" else "")


_READING = {"force_2d": True, "datetime_as_string": True, "max_features": MAX_STOPS + MAX_TARGETS + 1}


def _chosen_layers(path: Path, source: Source, wanted: str | None) -> list[str]:
    """All folders of KML together, the waypoints of GPX or else its route, or the one layer that has shapes."""
    import pyogrio

    names = [name for name, kind in pyogrio.list_layers(path) if kind is not None]
    names = [name for name in names if pyogrio.read_info(path, layer=name, force_feature_count=True)["features"]]
    if wanted is not None and not source.chose_layer:
        if not (names := [name for name in names if name.casefold() == wanted.casefold()]):
            raise InputError(
                f"{source.path} has no layer {wanted!r}, only {listed(pyogrio.list_layers(path)[:, 0].tolist())}"
            )
    elif path.suffix == ".gpx":
        names = [name for name in ("waypoints", "route_points") if name in names][:1]
    if not names:
        raise InputError(f"{source.path} has no points. Tracks, and links to other files, are not read")
    if len(names) > 1 and path.suffix != ".kml":
        raise InputError(f"{source.path}: the points could be in any of {listed(names)}; choose with --sheet")
    return names


def _vetted_xml(source: Source) -> dict[str, bytes]:
    """The document written anew, without entities, namespaces or links, and with nothing to sniff but its root."""
    if re.search("<!(DOCTYPE|ENTITY)", source.text, re.IGNORECASE):
        raise InputError(f"{source.path} has a DOCTYPE, which KML and GPX do without, and which is not read; remove it")
    # Many programs use a prefix such as xsi: without declaring it.
    text = re.sub(
        r"""\s(xmlns(:[\w.-]+)?|[\w.-]+:[\w.-]+)=("[^"<]*"|'[^'<]*')(?=[^<>]{0,2000}>)""", "", source.text.strip()
    )
    try:
        root = ElementTree.fromstring(re.sub(r"(</?)[\w.-]+:(?=[\w.-]+[\s/>])", r"\1", text))
    except ElementTree.ParseError as error:
        raise source.error(error.position[0], f"not valid XML: {str(error).partition(': line')[0]}") from None
    if root.tag in ("Document", "Folder"):  # as it is left when cut out of a larger file
        content, root = root, ElementTree.Element("kml")
        root.append(content)
    if root.tag not in _ROOTS:
        raise InputError(f"{source.path}: expected KML or GPX, but its first element is {root.tag[:40]}")
    level = [root]
    for _ in range(_DEEPEST):
        for element in level:
            element[:] = [child for child in element if child.tag not in _LINKS]
            if element.tag == "SchemaData":
                element.set("schemaUrl", "#" + element.get("schemaUrl", "").rpartition("#")[2])
        level = [child for element in level for child in element]
    if level:
        raise InputError(f"{source.path} has elements nested more than {_DEEPEST} deep")
    _check_numerals(root, source)
    body = "".join(ElementTree.tostring(child, encoding="unicode") for child in root)
    return {f".{root.tag}": f"{_ROOTS[root.tag]}{' ' * _SNIFFED}{body}</{root.tag}>".encode()}


def _check_numerals(root: ElementTree.Element, source: Source) -> None:
    """GDAL reads as much of a coordinate as looks like a number, and takes anything else for 0."""
    for place in (each for tag in ("Placemark", "wpt", "rtept") for each in root.iter(tag)):
        if place.tag == "Placemark":
            texts = [point.findtext("coordinates", "").strip() for point in place.iter("Point")]
            faults = [text for text in texts if text and not re.fullmatch(rf"{_NUMBER}(,{_NUMBER}){{1,2}},?", text)]
        else:
            faults = [text for text in (place.get("lat", ""), place.get("lon", "")) if not re.fullmatch(_NUMBER, text)]
        for text in faults:
            raise InputError(
                f"{source.path}, {place.tag} {place.findtext('name', '').strip()[:40]!r}: {text[:60]!r} is not a "
                "position; write degrees with a decimal point, and in KML as longitude,latitude"
            )


def _vet_package(path: Path, source: Source) -> None:
    """A view can run for ever, and a virtual table can read another file."""
    with closing(sqlite3.connect(path)) as package:
        schema = package.execute("SELECT type, name, coalesce(sql, '') FROM sqlite_master").fetchall()
        for kind, name, sql in schema:
            plain = re.match(r"CREATE TABLE\b", sql) or re.fullmatch(
                r'CREATE VIRTUAL TABLE "?\w+"? USING rtree ?\([\w, ]*\)', sql, re.I
            )
            if kind == "view" or (kind == "table" and not plain):
                # Dropped from our copy by its entry, since dropping a virtual table would first open it.
                package.execute("PRAGMA writable_schema = ON")
                package.execute("DELETE FROM sqlite_master WHERE name = ?", (name,))
        package.commit()
    if "gpkg_contents" not in (name for _, name, _ in schema):
        raise InputError(f"{source.path} is an SQLite database, but no GeoPackage")


def _vet_shapefile(path: Path, source: Source) -> None:
    if not source.parts[".shp"].startswith(b"\x00\x00\x27\x0a"):
        raise InputError(f"{source.path}: the .shp file is damaged")
    for suffix in {".shx", ".dbf"} - source.parts.keys():
        raise InputError(f"{source.path}: the shapefile lacks its {suffix} file; put all its files in one zip archive")


_VET = {".gpkg": _vet_package, ".shp": _vet_shapefile}


def _cell(value: Any) -> object:
    """GDAL gives a column of whole numbers as floats if any is missing."""
    if isinstance(value, float):
        return "" if math.isnan(value) else int(value) if value.is_integer() else value
    return "" if value is None else value if isinstance(value, int | str) else str(value)
