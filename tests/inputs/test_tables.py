import gzip
import sys

import pytest

from ctpmip._base.errors import InputError
from ctpmip._inputs import read
from tests.inputs.samples import ABC, TABLE, content, geojson, plain, workbook

GERMAN = TABLE.replace(",", ";").replace(".", ",").replace("1,0;", "1.0;")
ROWS = [line.split(",") for line in TABLE.splitlines()]


def test_a_table_with_roles(file):
    instance = read(file(TABLE))
    assert instance.stops.ids == ("007", "NA", "1.0", "D")
    assert instance.stops.xy.tolist() == [[1200.5, -30.25], [2400.75, 1800.5], [310.2, 2250], [1500, 900.125]]
    assert instance.stops.columns == {"name": ("São João", "Mill", "Église", "Dam")}
    assert instance.required.tolist() == [True, True, False, False]
    assert (instance.depot, instance.targets.ids, instance.radius.tolist()) == (0, ("D",), [1250.5])
    assert plain(instance.cover) == [[0, 3]]
    assert (instance.name, instance.metric) == ("points", True)
    assert instance.description == (
        "Covering tour (targets may be visited): 4 stops (2 required, depot 007), 1 target, radius 1250.5; "
        "travel by Euclidean distances; coverage by the same; columns id, x, y, role, radius"
    )


SAVED_OTHERWISE = {
    "byte-order mark": TABLE.encode("utf-8-sig"),
    "UTF-16": TABLE.encode("utf-16"),
    "UTF-16 without a mark": TABLE.encode("utf-16-be"),
    "UTF-32": TABLE.encode("utf-32"),
    "Windows-1252": TABLE.encode("cp1252"),
    "gzip": gzip.compress(TABLE.encode()),
    "Windows lines": TABLE.replace("\n", "\r\n"),
    "old Mac lines": TABLE.replace("\n", "\r"),
    "tabs": TABLE.replace(",", "\t"),
    "bars": TABLE.replace(",", "|"),
    "spaces after commas": TABLE.replace(",", ", "),
    "spaced text": TABLE.replace("São João", '"São João"').replace(",", "   "),
    "decimal commas": GERMAN,
    "thousands": GERMAN.replace("1200,5", "1.200,5").replace("2250", "2.250").replace("2400", "2\u00a0400"),
    "a title": "Villages, north\n\n" + TABLE,
    "a padded title": "Villages;;;;;\n;;;;;\n" + GERMAN,
    "Excel's separator line": "sep=;\n" + GERMAN,
    "quotes everywhere": "\n".join(",".join(f'"{cell}"' for cell in row) for row in ROWS),
    "numbers stored as text": TABLE.replace("1200.5", "'1200.5"),
    "a typeset minus": TABLE.replace("-", "\u2212"),
    "blank rows and columns": TABLE.replace("\n", ",,\n\n,,,\n"),
    "empty last cells left out": TABLE.replace(",\n", "\n"),
    "other headings": TABLE.replace("id,name,x,y,role,radius", "Site ID,name,Easting (m),Y_COORD,Type,Radius [m]"),
    "NA for no radius": TABLE.replace(",\n", ",NA\n"),
    "capital roles": TABLE.replace("depot", " Depot ").replace("target", "TARGET"),
    "workbook": workbook(Notes=[["made up"]], Points=[["Villages"], [], *ROWS]),
}


@pytest.mark.parametrize("way", SAVED_OTHERWISE)
def test_the_same_table_saved_otherwise(file, way):
    assert content(read(file(SAVED_OTHERWISE[way], "other"))) == content(read(file(TABLE)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.replace("NA,", "007,"), "points.csv, line 3, column id: the id 007 is repeated from line 2"),
        (TABLE.replace("NA,", ","), "line 3, column id: the id is missing"),
        (TABLE.replace("310.2", ""), "points.csv, line 4, column x: the coordinate is missing"),
        (TABLE.replace("310.2", "nan"), "line 4, column x: the coordinate is missing"),
        (TABLE.replace("310.2", "1e999"), "line 4, column x: the coordinate inf is beyond"),
        (TABLE.replace("310.2", '"310,2"'), "line 4, column x: 310,2 does not fit the decimal mark"),
        (TABLE.replace("required", "requird"), "points.csv, line 3, column role: .* did you mean required"),
        (TABLE.replace("required", ""), "line 3, column role: the role is missing"),
        (TABLE.replace("required", "depot"), "line 3, column role: line 2 is the depot already"),
        (TABLE.replace("1250.5", "-1"), "line 5, column radius: the radius must be"),
        (TABLE.replace("1250.5", "2km"), "line 5, column radius: the radius has the unit km"),
        (TABLE.replace("1250.5", ""), "target D has no radius; give --radius"),
        (TABLE.replace("Mill", '"Mill'), "line 3: a quote is opened and never closed"),
        ("id,x,y\nA,1,5,2,5\n", "line 2: expected 3 cells as in the header, found 5"),
        ("id,lat,lon\nA,122,37\n", "line 2, column lat: latitude 122 .* swapped"),
        ("id,lat,lon,radius\nA,1,2,3\n", "line 2, column radius: the radius 3 needs a unit"),
        ("id,x,height\nA,1,2\n", "none for y .* --columns y=NAME"),
        ("id,a,b\nA,1,2\n", "no coordinates.* --columns"),
        ("id,x,y,role\nA,1,2,optional\n", "nothing to visit or cover"),
        ("id,x,y\nA,1,2\nB,3,4\nTotal,4,6\n", "line 4, column id: Total looks like a row of sums"),
        ("id,x,y\n", "has no points"),
        (" \n", "is empty"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (b"PK\x03\x04 and no more", "not an .xlsx workbook"),
        (gzip.compress(TABLE.encode())[:-9], "gzip data is damaged"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_faults_are_named(file, text, message):
    with pytest.raises(InputError, match=message):
        read(file(text))


@pytest.mark.parametrize(
    ("text", "question", "options", "ids", "xy"),
    [
        ("id;x;y\nA;1.234;5\n", "line 2, column x: .* --decimal", {"decimal": "."}, ("A",), [1.234, 5]),
        ("id;x;y\nA;1,234;5\n", "--decimal", {"decimal": "."}, ("A",), [1234, 5]),
        ("id;x;y\nA;1,234;5\n", "--decimal", {"decimal": ","}, ("A",), [1.234, 5]),
        ("x,y,id\n1,2,Тверь\n".encode("cp1251"), "line 2: .* --encoding", {"encoding": "cp1251"}, ("Тверь",), [1, 2]),
        ("x,y,lat,lon\n1,2,3,4\n", "two kinds", {"columns": {"lat": "lat", "lon": "lon"}}, ("1",), [4, 3]),
        ("x,y,east\n1,2,3\n", "x could be any of 'x', 'east'", {"columns": {"x": "East"}}, ("1",), [3, 2]),
        ('id,at\nA,"[1.125, 2.125]"\n', "which comes first", {"columns": {"lonlat": "at"}}, ("A",), [1.125, 2.125]),
        ("7 1 2\n8 3 4\n", "line 1: expected a header", {"columns": {"id": 1, "x": 2, "y": 3}}, ("7", "8"), [1, 2]),
        (workbook(A=[["x", "y"], [0, 0]], B=[["x", "y"], [1, 2]]), "--sheet", {"sheet": "b"}, ("1",), [1, 2]),
    ],
    ids=range(9),
)
def test_an_ambiguous_file_asks_for_the_option_that_settles_it(file, text, question, options, ids, xy):
    with pytest.raises(InputError, match=question):
        read(file(text))
    stops = read(file(text), **options).stops
    assert (stops.ids, stops.xy[0].tolist()) == (ids, xy)


@pytest.mark.parametrize(
    ("text", "statement"),
    [
        ("x,y\n1,2\n", "TSP: 1 stop, no targets, so every stop is visited"),
        ("x,y\n1,2\n", "ids count the rows from 1"),
        ("Name,Latitude,Longitude\nA,1,2\n", "columns id=Name, lat=Latitude, lon=Longitude"),
        ("Ort,x,y\nUlm,1,2\n", "id=Ort"),
        (",x,y\n0,1,2\n", "id=column 1"),
        ("Villages\n\nx,y\n1,2\n", "header on line 3"),
        (GERMAN, "decimal commas"),
        (TABLE.encode("cp1252"), "Windows-1252"),
    ],
)
def test_what_was_assumed_is_stated(file, text, statement):
    assert statement in read(file(text)).description


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sheet": "A"}, "--sheet does not apply"),
        ({"classic": True}, "--classic does not apply"),
        ({"skip_unreachable": True}, "--skip-unreachable does not apply"),
        ({"target_columns": {"x": "a"}}, "without --targets"),
        ({"columns": {"cost": "a"}}, "without --matrix"),
        ({"columns": {"z": "a"}}, "not of 'z'"),
        ({"columns": {"id": "a"}}, "no column is called a; there are 'id', 'lon', 'lat'"),
        ({"radius": "3"}, "needs a unit"),
        ({"radius": "3km", "nearest": 1}, "give one of them"),
        ({"radius": "3km", "classic": True}, "leaves no stops"),
        ({"depot": "Z"}, "'Z' is not among the stops"),
        ({"encoding": "klingon"}, "not a known text encoding"),
        ({"decimal": ";"}, "a point or a comma"),
        ({"targets": "absent.csv"}, "cannot read absent.csv"),
    ],
)
def test_options_that_cannot_take_effect_are_refused(file, options, message):
    with pytest.raises(InputError, match=message):
        read(file(ABC), **options)


def test_a_radius_without_roles_makes_every_point_a_target(file):
    instance = read(file(ABC), radius="8km")
    assert instance.targets.ids == instance.stops.ids
    assert (instance.depot, instance.required.any(), instance.unit) == (None, False, "m")
    assert plain(instance.cover) == [[0, 1], [0, 1], [2]]


def test_the_radius_option_fills_in_for_the_column_or_replaces_a_full_one(file):
    text = "id,lat,lon,Radius (km)\nA,1,1,2\nB,1,2,500 m\nC,1,3,{}\n"
    assert read(file(text.format("")), radius="1mi").radius.tolist() == [2000, 500, 1609.344]
    replaced = read(file(text.format(4)), radius="1km")
    assert replaced.radius.tolist() == [1000] * 3
    assert "replaces the radius column" in replaced.description


def test_targets_from_a_second_file_are_not_visited(file):
    stops, targets = file("id,x,y,role\n1,0,0,\n2,9,0,depot\n"), file("n;e;people\n0;1;70\n0;8;9\n", "t.csv")
    instance = read(stops, targets=targets, radius=1, target_columns={"x": "e", "y": "n"})
    assert (instance.required.tolist(), plain(instance.cover)) == ([False, True], [[0], [1]])
    assert instance.targets.columns == {"people": ("70", "9")}
    assert instance.description.startswith("Classic")
    with pytest.raises(InputError, match="the stops have x and y, but the targets have latitude"):
        read(stops, targets=file(ABC, "t.csv"), radius=1)
    with pytest.raises(InputError, match=r"t\.csv, line 2, column role: a table of targets cannot"):
        read(stops, targets=file(TABLE, "t.csv"), radius=1)


def test_stops_and_targets_from_two_sheets_of_a_workbook(file):
    book = file(workbook(S=[["id", "x", "y"], [7, 0, 0.5]], T=[["id", "x", "y"], ["007", "1,5", 0]]), "b.xlsx")
    instance = read(book, targets=book, sheet="S, T", radius=2)
    assert (plain(instance.stops), plain(instance.targets)) == ((("7",), [[0, 0.5]], {}), (("007",), [[1.5, 0]], {}))


def test_a_workbook_without_its_extra_gives_the_install_command(file, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r'pip install "\.\[xlsx\]"'):
        read(file(SAVED_OTHERWISE["workbook"]))


def test_osm_ids_take_their_type_where_they_collide(file):
    assert read(file("osm_id,osm_type,lat,lon\n5,node,1,2\n5,way,3,4\n")).stops.ids == ("node/5", "way/5")


def test_geojson_is_read_like_a_table(file):
    text = geojson({"id": 7, "role": "depot", "lat": 0}, {"id": "B", "role": "target", "radius": "8km", "lat": None})
    table = "id,lon,lat,role,radius\n7,10,50,depot,\nB,10.1,50,target,8km\n"
    instance, expected = read(file(text, "p.geojson")), read(file(table))
    assert instance.stops.columns == {"lat": (0, "")}
    assert plain(instance.stops)[:2] == plain(expected.stops)[:2]
    assert (instance.costs.tolist(), instance.radius.tolist()) == (expected.costs.tolist(), [8000])


def test_a_feature_has_its_own_id_unless_a_property_gives_one(file):
    def ids(properties):
        return read(file(geojson(properties).replace('"Feature",', '"Feature", "id": "own",'))).stops.ids

    assert (ids(None), ids({"name": "N"}), ids({"osm_id": 5})) == (("own",), ("own",), ("5",))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (geojson({}).replace('"Point"', '"Polygon"'), "feature 1: the shape is not valid"),
        (geojson({}).replace("50]", "122]"), "feature 1: .* swapped"),
        (geojson({}, crs={"properties": {"name": "EPSG:27700"}}), "EPSG:27700"),
        (geojson({})[:-2], "line 1: not valid JSON at column"),
        ('{"type": "Point", "type": "Feature"}', "two values for 'type'"),
        ("[" * 100_000, "not usable as JSON"),
    ],
    ids=range(6),
)
def test_geojson_faults_are_named(file, text, message):
    with pytest.raises(InputError, match=message):
        read(file(text, "p.geojson"))
