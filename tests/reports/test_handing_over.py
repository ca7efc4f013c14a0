"""Outputs as other programs and other people get them."""

import csv
import hashlib
import json
from xml.etree import ElementTree

import pandas as pd
import pytest

import ctpmip
from ctpmip._inputs.formats.formulas import csv_line
from ctpmip._tasks.study.columns import FORMAT_VERSION
from ctpmip._tasks.study.journal import open_journal
from tests.cases import CASES
from tests.reports.samples import solved

GPX = {"": "http://www.topografix.com/GPX/1/1"}
NAMES = ["Yard", "School", "Mill"]
EXPORT = (CASES / "export.csv").read_text("utf-8")


def written(instance, path):
    ctpmip.save(solved(instance, instance.stops.ids), path)
    return path


def converted(path):
    """The properties of each feature, after GDAL has made a GeoPackage of the file."""
    pyogrio = pytest.importorskip("pyogrio")
    meta, _, shapes, cells = pyogrio.raw.read(path)
    package = path.with_suffix(".gpkg")
    pyogrio.raw.write(package, shapes, cells, meta["fields"], crs=meta["crs"], geometry_type="Unknown")
    meta, _, _, cells = pyogrio.raw.read(package)
    return [dict(zip(meta["fields"], row, strict=True)) for row in zip(*cells, strict=True)]


@pytest.mark.parametrize("heading", ["Name", "name", "STOP_NAME", "Village", "nom"])
def test_map_files_have_the_names_that_the_summary_shows(file, tmp_path, heading):
    instance = ctpmip.read(file(EXPORT.replace("Name", heading)))
    root = ElementTree.parse(written(instance, tmp_path / "r.gpx"))
    assert [each.text for each in root.findall("wpt/desc", GPX)] == NAMES
    assert [each.text for each in root.findall("rte/rtept/desc", GPX)] == [*NAMES, "Yard"]
    _, *stops = json.loads(written(instance, tmp_path / "r.geojson").read_bytes())["features"]
    assert [text for stop in stops for key, text in stop["properties"].items() if key.lower() == "name"] == NAMES


def test_a_tip_has_the_name_however_many_columns_come_first(file, tmp_path):
    header = ",".join(f"c{k}" for k in range(12))
    path = file(f"id,x,y,{header},Name\nA,0,0,{'u,' * 12}Yard\nB,5,0,{'u,' * 12}Mill\n")
    assert "Name: Mill" in written(ctpmip.read(path), tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    "columns",
    ["Status", "fid", "FID", "geom", "Geom,input_geom", "ogc_fid", "Kind", "kind,input_kind", "Length,GAP", "Stop"],
)
def test_geojson_converts_to_a_geopackage_with_every_column(file, tmp_path, columns):
    cells = [f"cell {k}" for k, _ in enumerate(columns.split(","))]
    rows = "".join(f"{k},47.0{k},15,{','.join(cells)}\n" for k in range(3))
    instance = ctpmip.read(file(f"id,lat,lon,{columns}\n{rows}"), radius="10m")
    tour, *points = converted(written(instance, tmp_path / "r.geojson"))
    assert (tour["status"], [point["kind"] for point in points]) == ("optimal", ["stop"] * 3 + ["target"] * 3)
    assert all(set(cells) <= set(map(str, point.values())) for point in points)


def test_ids_that_are_numbers_survive_the_conversion(tmp_path):
    instance = ctpmip.Instance.from_table(pd.DataFrame({"id": [0, 1, 2], "lat": [47, 48, 47], "lon": [15, 15, 16]}))
    _, *stops = converted(written(instance, tmp_path / "r.geojson"))
    assert [stop["id"] for stop in stops] == [0, 1, 2]


def test_a_planners_export_converts_beside_targets_that_are_headed_otherwise(file, tmp_path):
    targets = file("id,fid,name,lat,lon\nt,1,Farm,47,15\n")
    instance = ctpmip.read(CASES / "export.csv", targets=targets, radius="1km")
    _, *points = converted(written(instance, tmp_path / "r.geojson"))
    assert [point["Name"] for point in points] == [*NAMES, "Farm"]
    assert [point["input_Status"] for point in points] == ["open", "open", "closed", None]


@pytest.mark.parametrize("cells", [[""], ["", ""], ['a"b', "c,d", "e\nf", "g\rh", " i "], ["a;b", "c\td"]])
def test_a_line_of_csv_reads_back(cells):
    assert list(csv.reader([csv_line(cells)])) == [cells]


@pytest.mark.parametrize("name", ["a;=1+1", "a\t=1+1"])
def test_a_cell_with_another_separator_is_quoted(file, tmp_path, name):
    instance = ctpmip.read(file(f'id,x,y,"n{name}"\n"{name}",0,0,u\nB,5,0,v\nC,5,5,w\n'), radius=1)
    for output in ("r.csv", "r.targets.csv"):
        text = written(instance, tmp_path / output).read_text("utf-8")
        assert text.count(f'{name}"') == text.count(name) > 1
    assert ctpmip.check(instance, tmp_path / "r.csv").valid


def test_a_study_quotes_such_cells_and_resumes_with_or_without_quotes(tmp_path):
    path = tmp_path / "study.csv"
    with open_journal(path) as journal:
        journal.append({"format_version": FORMAT_VERSION, "run": "a;=1+1", "status": "optimal"})
    quoted = path.read_bytes()
    assert b',"a;=1+1",' in quoted
    for data in (quoted, quoted.replace(b'"', b"")):
        path.write_bytes(data)
        with open_journal(path) as again:
            assert again.rows == journal.rows


def test_nothing_tells_what_lies_at_the_path_that_a_saved_instance_names(file, tmp_path):
    place, secret = tmp_path / "private", b"no map"
    ctpmip.save(ctpmip.read(CASES / "export.csv", radius="10m"), tmp_path / "saved.json")
    document = json.loads((tmp_path / "saved.json").read_bytes())
    reach = {"by": "foot", "unit": "m", "outward": False, "horizon": [10] * 3}
    roads = {"source": str(place), "sha256": hashlib.sha256(secret).hexdigest(), "max_snap": 9, "by": "car"}
    roads |= {"other": [[0] * 3] * 3, "reach": reach | {"stops": [[0], [1], [2]], "distances": [[0]] * 3}}
    saved = file(json.dumps(document | {"format_version": 3, "roads": roads}), "saved.json")

    def told():
        with pytest.raises(ctpmip.InputError, match="needs the roads") as refusal:
            ctpmip.read(saved, radius="1km")
        return str(refusal.value), written(ctpmip.read(saved), tmp_path / "r.html").read_text("utf-8")

    absent = told()
    assert "drawn straight" in absent[1]
    assert str(place) not in absent[1]
    for content in (b"another file", secret):
        place.write_bytes(content)
        assert told() == absent
    place.unlink()
    place.mkdir()
    assert told() == absent
