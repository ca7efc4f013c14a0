"""GIS files, written by GDAL itself where it can."""

import http.server
import io
import json
import sqlite3
import threading
import zipfile
from contextlib import closing

import geopandas
import numpy as np
import pytest
import shapely

from ctpmip import InputError, Instance, read
from ctpmip._base import extras
from ctpmip._data import limits
from tests.cases import CASES
from tests.inputs.samples import zipped

PLACES = read(CASES / "places.csv").stops
KML = (CASES / "places.kml").read_text()


@pytest.fixture
def frame():
    roles = ["depot", *["required"] * 5]
    return geopandas.GeoDataFrame({"name": PLACES.ids, "role": roles}, geometry=shapely.points(PLACES.xy), crs=4326)


def assert_the_places(instance):
    assert (instance.stops.ids, instance.geographic) == (PLACES.ids, True)
    assert np.abs(instance.stops.xy - PLACES.xy).max() < 1e-6


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.shp.zip", "a.geojson"])
@pytest.mark.parametrize("crs", [4326, 32632, 3857])
def test_a_layer_in_any_system(frame, tmp_path, name, crs):
    frame.to_crs(crs).to_file(tmp_path / name)
    instance = read(tmp_path / name)
    assert_the_places(instance)
    assert instance.depot == 0


def test_a_geodataframe_of_shapes_in_any_system(frame):
    discs = frame.to_crs(32632)
    discs.geometry = discs.buffer(50)
    assert_the_places(Instance.from_table(discs, columns={"id": "name"}))
    assert "6 shapes taken as a point" in Instance.from_table(discs).description


def test_the_point_of_a_bent_shape_lies_inside_it():
    bend = shapely.Polygon([(10, 50), (13, 50), (13, 53), (12.9, 53), (12.9, 50.1), (10, 50.1)])
    (xy,) = Instance.from_table(geopandas.GeoDataFrame(geometry=[bend], crs=4326)).stops.xy
    assert bend.contains(shapely.Point(xy))


def test_a_shapefile_without_its_system_takes_the_option(frame, tmp_path):
    frame.to_crs(32632).to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    assert not read(tmp_path / "a.shp").geographic
    assert_the_places(read(tmp_path / "a.shp", crs="EPSG:32632"))
    (tmp_path / "a.dbf").unlink()
    with pytest.raises(InputError, match=r"lacks its \.dbf"):
        read(tmp_path / "a.shp")


def test_stops_and_targets_from_two_layers(frame, tmp_path):
    path = tmp_path / "a.gpkg"
    frame.to_file(path, layer="sites")
    frame[["name", "geometry"]][:2].to_file(path, layer="homes")
    with pytest.raises(InputError, match="'sites', 'homes'; choose with --sheet"):
        read(path)
    assert read(path, targets=path, sheet="Sites,homes", radius="1km").targets.ids == PLACES.ids[:2]


def test_kmz_with_folders_and_extended_data(file):
    data = '<ExtendedData><Data name="role"><value>{}</value></Data></ExtendedData><Point>'
    text = KML.replace("<Point>", data.format("required")).replace("required", "depot", 1)
    text = text.replace("<Placemark>", "<Folder><name>One</name><Placemark>").replace(
        "</Placemark>", "</Placemark></Folder>"
    )
    instance = read(file(zipped({"doc.kml": text, "files/icon.png": "x"}), "a.kmz"))
    assert_the_places(instance)
    assert instance.depot == 0


def test_a_gpx_route_serves_where_there_are_no_waypoints(file):
    text = (CASES / "places.gpx").read_text().replace("wpt", "rtept").replace("<rtept", "<rte><rtept", 1)
    assert_the_places(read(file(text.replace("</gpx>", "</rte></gpx>"), "a.gpx")))


def test_a_zipped_table_and_json_of_other_services(file):
    rows = [{"name": name, "lon": x, "lat": y} for name, (x, y) in zip(PLACES.ids, PLACES.xy.tolist(), strict=True)]
    esri = [{"attributes": {"name": row["name"]}, "geometry": {"x": row["lon"], "y": row["lat"]}} for row in rows]
    assert_the_places(read(file(zipped({"README.txt": "Notes", "in/a.csv": (CASES / "places.csv").read_text()}))))
    assert_the_places(read(file(json.dumps(rows))))
    assert_the_places(read(file(json.dumps({"spatialReference": {"wkid": 4326}, "features": esri}))))


def test_the_nodes_of_an_overpass_way_are_no_stops(file):
    corners = [{"type": "node", "id": k, "lon": 10 + k % 2, "lat": 50 + k // 2} for k in range(4)]
    way = {"type": "way", "id": 0, "nodes": [0, 1, 3, 2, 0], "tags": {"name": "Clinic"}}
    assert read(file(json.dumps({"elements": [way, *corners]}))).stops.xy.tolist() == [[10.5, 50.5]]


def test_a_missing_extra_is_named_with_its_command(monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda package: None)
    for name in ("places.kml", "projected.geojson", "overpass-polygon.geojson"):
        with pytest.raises(InputError, match=r'pip install "\.\[gis\]"'):
            read(CASES / name)
    assert read(CASES / "wkt.csv", crs="EPSG:4326").geographic


@pytest.fixture
def server():
    """An address on this machine, and the requests that it gets."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def log_message(self, *_):
            requests.append(self.path)

    requests = []
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as local:
        threading.Thread(target=local.serve_forever, kwargs={"poll_interval": 0.01}, daemon=True).start()
        yield f"http://127.0.0.1:{local.server_port}", requests
        local.shutdown()


def test_no_file_makes_us_read_another_file_or_address(file, frame, tmp_path, server):
    address, requests = server
    other = CASES / "places.csv"
    layer = f'<OGRVRTLayer name="places"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    layer = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    refused = {
        "entity.kml": f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{address}/e">]><kml>&e;</kml>',
        "link.kml": f"<kml><NetworkLink><Link><href>{address}/a.kml</href></Link></NetworkLink></kml>",
        "disguised.kml": layer,
        "within.kml": f"<kml>{layer}</kml>",
        "disguised.zip": zipped({"a.shp": layer, "a.shx": "", "a.dbf": ""}),
        "other.zip": zipped({"a.vrt": layer}),
        "linked.geojson": json.dumps(
            {"type": "Point", "coordinates": [1, 2], "crs": {"properties": {"href": address}}}
        ),
    }
    for name, content in refused.items():
        with pytest.raises(InputError):
            read(file(content, name))
    assert_the_places(
        read(file(KML.replace("<Point>", f"<styleUrl>{address}/s.kml#a</styleUrl><Point>"), "styled.kml"))
    )
    assert requests == []


def test_a_view_that_never_ends_is_not_run(frame, tmp_path):
    frame.to_file(tmp_path / "a.gpkg")
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as package:
        package.execute(
            "CREATE VIEW v AS WITH RECURSIVE n(fid) AS (SELECT 1 UNION ALL SELECT fid + 1 FROM n) SELECT * FROM n"
        )
        package.execute("INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('v', 'features', 4326)")
        package.execute("INSERT INTO gpkg_geometry_columns VALUES ('v', 'fid', 'POINT', 4326, 0, 0)")
        package.commit()
    assert_the_places(read(tmp_path / "a.gpkg"))


def test_the_limits_hold(file, monkeypatch):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", KML + " " * 100_000)
    monkeypatch.setattr(limits, "MAX_BYTES", 50_000)
    monkeypatch.setattr(limits, "MAX_STOPS", 5)
    with pytest.raises(InputError, match="unpacked, is larger than the limit"):
        read(file(buffer.getvalue()))
    with pytest.raises(InputError, match="more than the limit of 5 stops"):
        read(CASES / "places.kml")
