"""Each reader with a sound file for it, and what must hold of whatever it accepts."""

import gzip
import math
from pathlib import Path

import numpy as np

from ctpmip._inputs import read, written_tour
from ctpmip._reports import load_result
from ctpmip._tasks.study.journal import parse_journal
from ctpmip._tasks.study.manifest import is_manifest, read_manifest
from tests.cases import CASES
from tests.inputs import samples

SAVED = Path(__file__).parents[1] / "saved"

SPLINTERS = [b"", b"-1", b"0", b"nan", b"1e999", b"9" * 400, b"null", b"true", b"[]", b"{}", b'"', b'""', b",", b"\n"]
SPLINTERS += [b"\0", b"\xff", "²".encode(), b"[" * 2000, b"1e308", b"1e-320", b"inf", b"\\ud800"]
"""What to put in a token's place."""


def assert_sound(instance):
    size = len(instance.stops)
    assert len(set(map(str, instance.stops.ids))) == size == len(instance.required)
    assert instance.costs.shape == (size, size)
    assert (instance.costs >= 0).all()
    assert not instance.costs.diagonal().any()
    assert len(instance.cover) == len(instance.targets)
    assert np.isin(instance.cover.members, range(size)).all()


def as_instance(path):
    assert_sound(read(path))


def as_targets(path):
    assert_sound(read(beside(path), targets=path, radius="9km"))


def as_matrix(path):
    assert_sound(read(beside(path), matrix=path))


def as_reach(path):
    assert_sound(read(beside(path), reach=path, radius="2"))


def as_tour(path):
    routes = written_tour(path).among(read(beside(path)))[0]
    assert {type(stop) for route in routes for stop in route} <= {str, int}


def as_result(path):
    result = load_result(path)
    assert result.to_dict()["status"] == result.status


def as_manifest(path):
    for entry in read_manifest(path) if is_manifest(path) else ():
        assert entry.file
        assert entry.known is None or 0 <= entry.known.value < math.inf


def as_study(path):
    for row in parse_journal(path.read_bytes(), path):
        assert isinstance(row["run"], str)
        assert isinstance(row["status"], str)


def beside(path):
    stops = path.with_name("stops.csv")
    if not stops.exists():
        stops.write_text(samples.ABC)
    return stops


_READERS = {
    "table": (as_instance, samples.TABLE),
    "gzip": (as_instance, gzip.compress(samples.TABLE.encode(), mtime=0)),
    "workbook": (as_instance, samples.workbook(A=[["id", "x", "y"], ["A", 1, 2]])),
    "GeoJSON": (
        as_instance,
        samples.geojson({"id": "A", "role": "depot"}, {"role": "target", "id": 2, "radius": "9km"}),
    ),
    "GTSPLIB": (as_instance, samples.GTSP),
    "GEO": (as_instance, samples.tsplib("GEO", (0, 0), (0.5, 1), (2, 3))),
    "explicit": (as_instance, samples.explicit("UPPER_ROW", "1 2 3\n4 5\n6")),
    "orienteering": (as_instance, samples.OP),
    "set orienteering": (as_instance, samples.SOP),
    "csp2": (as_instance, samples.CSP2),
    "ctp": (as_instance, samples.CTP),
    "saved": (as_instance, (SAVED / "instance-v1.json").read_bytes()),
    "targets": (as_targets, "name;lat;lon;radius (km)\nMill;50,01;10;2\nDam;50,2;10,1;\n"),
    "square": (as_matrix, samples.SQUARE),
    "rows": (as_matrix, samples.ARCS),
    "OSRM": (as_matrix, samples.OSRM),
    **{
        name: (as_instance, (CASES / name).read_bytes())
        for name in (
            *("overpass-raw.json", "overpass-polygon.geojson", "projected.geojson"),
            *("wkt.csv", "one-column.csv", "hemispheres.csv", "glns-simple.gtsp"),
        )
    },
    "KML": (
        as_instance,
        "<kml><Placemark><name>A</name><Point><coordinates>1,2</coordinates></Point></Placemark></kml>",
    ),
    "GPX": (as_instance, '<gpx><wpt lat="1" lon="2"><name>A</name></wpt></gpx>'),
    "bare": (as_instance, "0,7,9\n7,0,4\n9,4,0\n"),
    "zip": (as_instance, samples.zipped({"a.csv": samples.TABLE})),
    "shapefile": (as_instance, samples.layer("a.shp.zip")),
    "GeoPackage": (as_instance, samples.layer("a.gpkg")),
    "ArcGIS": (
        as_instance,
        '{"spatialReference": {"wkid": 3857}, "features": [{"attributes": {"a": 1}, '
        '"geometry": {"x": 4000, "y": 900000}}]}',
    ),
    "Valhalla": (
        as_instance,
        '{"sources_to_targets": [[{"distance": 0, "time": 0}]], "sources": [{"lat": 1, "lon": 2}]}',
    ),
    "Google": (as_instance, '{"status": "OK", "rows": [{"elements": [{"status": "OK", "distance": {"value": 0}}]}]}'),
    "Google Routes": (
        as_instance,
        '[{"originIndex": 0, "destinationIndex": 0, "duration": "5s", "distanceMeters": 4}]',
    ),
    "Google Routes, with status": (as_instance, '[{"originIndex": 0, "status": {"code": 0}, "distanceMeters": 4}]'),
    "named rows": (as_instance, '{"ids": [1, 2], "names": ["A", "B"], "km": [[0, 4], [5, 0]], "unit": "km"}'),
    "named reply": (
        as_matrix,
        '{"names": ["B", "A", "C"], "distances": [[0, 1, 2], [3, 0, 4], [5, 6, 0]], "hints": [{"point_pairs": 1}], '
        '"sources": [{"location": [10.1, 50]}, {"location": [10, 50]}, null]}',
    ),
    "split": (
        as_reach,
        '{"index": ["A", "B", "C"], "columns": ["C", "A", "B"], "data": [[1, 0, 2], [3, 4, 0], [0, 1, 1]]}',
    ),
    "points and rows": (
        as_instance,
        '{"stops": [{"id": "A", "x": 0, "y": 0}, {"id": "B", "x": 1, "y": 9}], "minutes": [[0, 4], [5, 0]]}',
    ),
    "rows with ids": (as_instance, '{"data": {"matrix": [["", "A", "B"], ["A", 0, 4], ["B", 5, 0]]}}'),
    "objects": (as_instance, '{"A": {"B": 3, "C": 4}, "B": {"A": 5, "C": null}, "C": {"A": 6}}'),
    "objects of arcs": (as_instance, '{"A": {"B": {"weight": 3}}, "B": {"A": {"weight": 5}}}'),
    "rows by id": (as_instance, '{"A": [0, 1, 2], "B": [3, 0, 4], "C": [5, 6, 0]}'),
    "records": (as_instance, '[{"id": "A", "A": 0, "B": 4}, {"id": "B", "A": 5, "B": 0}]'),
    "times": (as_matrix, "0:00,0:05,1 h 5 min\n0:07,0:00,2 min\n0:01:30,9s,0:00\n"),
    "reach": (as_reach, samples.ARCS),
    "PyVRP": (as_tour, "Route #1: 1 2\nCost: 5\n"),
    "routes": (as_tour, "route,order,id\n1,1,A\n1,2,B\n2,1,A\n2,2,C\n"),
    "TSPLIB tour": (as_tour, samples.TOUR),
    "tour table": (as_tour, "order,id\n1,A\n2,B\n"),
    "tour list": (as_tour, 'A -> "B" -> C\n'),
    "JSON tour": (as_tour, '{"tour": [1, "B"]}'),
    "result": (as_result, (SAVED / "result-v1.json").read_bytes()),
    "manifest": (as_manifest, 'file,options,value,kind\na.csv,--radius 3 --columns "x=E",12.5,optimal\n'),
    "study": (as_study, (SAVED / "study-v1.csv").read_bytes()),
}
READERS = {name: (check, data.encode() if isinstance(data, str) else data) for name, (check, data) in _READERS.items()}
