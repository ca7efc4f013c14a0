"""The files that planners have, in tests/cases. Most hold the same six places."""

import re
import shlex

import pytest

from tests.cases import CASES
from tests.clinic import run

P, R = 29754.823, 38656  # their tour on the sphere, and by road
NAMES = {"Alder", "Birch", "Cedar", "Damson", "Elm", "Fir"}
RIVER = "river-stops.csv --targets river-villages.csv --matrix river-roads.csv --radius 3km"


@pytest.fixture(autouse=True)
def in_the_folder(monkeypatch):
    monkeypatch.chdir(CASES)


def command(line):
    return run(shlex.split(line), "--json")


@pytest.mark.parametrize(
    ("arguments", "length", "said", "warned"),
    [
        ("bare-symmetric.csv --matrix bare-symmetric.csv", 154, "ids count the rows", None),
        ("bare-symmetric.csv", 154, "5 stops", None),
        ("ids.csv --matrix half-zero.csv", 39939, "mirrored", "triangle was mirrored"),
        ("ids.csv --matrix half-blank.csv", 39939, "mirrored", "triangle was mirrored"),
        ("ids.csv --matrix half-blank.csv --symmetric", 39939, "mirrored", None),
        ("ids.csv --matrix half-zero.csv --symmetric", 39939, "mirrored", None),
        ("xy-degrees.csv", 0.393, "Euclidean", "--crs EPSG:4326"),
        ("arc-points.csv", 0.393, "Euclidean", "--crs EPSG:4326"),
        ("xy-degrees.csv --radius 3km", 26913.886, "taken as degrees", None),
        ("arc-points.csv --radius 3km", 26913.886, "taken as degrees", None),
        ("xy-degrees.csv --crs EPSG:4326", P, "great-circle", None),
        ("arc-points.csv --crs EPSG:4326", P, "great-circle", None),
        ("null-island.csv --skip-missing", P, "1 row without a position", r"line 8 \(Gorse\)"),
        ("ids.csv --matrix no-road-max.csv", 2147509145, "", "to Fir looks like a stand-in.*no other leads into Fir"),
        ("places.csv --matrix ors-km.json", R, "openrouteservice's distances in metres", None),
        ("merged-roles.xlsx --targets merged-targets.csv --radius 50", 1400, "", None),
        (RIVER, 6000, "between coordinates", None),
        (f"{RIVER} --reach line", 6000, "between coordinates", None),
        (f"{RIVER} --reach costs", 18000, "from stop to target, taken as m", None),
        (f"{RIVER} --reach river-reach.csv", 18000, "coverage by the costs in river-reach.csv", None),
        ("healthsites.csv --crs EPSG:4326", P, "id=osm_id", None),
        ("kobo.csv", P, "lat=_Site GPS_latitude", None),
        ("overpass-raw.json", P, "id=osm_id", None),
        ("overpass-polygon.geojson", pytest.approx(P, abs=1), "1 shape taken as a point inside", None),
        ("projected.geojson", pytest.approx(14000, rel=0.005), "UTM zone 32N", None),
        ("blank-row.csv --skip-missing", P, "left out", r"line 8 \(Gorse\)"),
        ("healthsites-way.csv --crs EPSG:4326 --skip-missing", P, "left out", r"line 8 \(77\)"),
        ("qgis-standard.csv", R, "TSP", None),
        ("bare-matrix.csv", R, "TSP", None),
        ("list-of-lists.json", R, "TSP", None),
        ("valhalla.json", R, "TSP", None),
        ("arc-lines.csv --columns cost=Total_Distance", R, "TSP", None),
        ("places.csv --matrix bare-matrix.csv", R, "in the order of the points", None),
        ("places.csv --matrix list-of-lists.json", R, "in the order of the points", None),
        ("no-ids.csv --matrix pandas-matrix.csv", R, "in the order of the points", None),
        ("ids.csv --matrix matrix-case.csv", R, "", None),
        ("ids.csv --matrix matrix-remarks.csv", R, "", None),
        ("arc-points.csv --matrix arc-lines.csv --columns cost=Total_Distance", R, "id=Name", None),
        ("places.csv --matrix valhalla.json", R, "Valhalla's distances in metres", None),
        ("places.csv --matrix google.json", R, "Google's distances in metres", None),
        ("places.csv --matrix graphhopper.json --columns cost=times", 3120, "GraphHopper's times in seconds", None),
        ("ids.csv --matrix clock-times.csv", 3120, "", None),
        ("glns-simple.gtsp", 6, "Generalised TSP", None),
    ],
)
def test_the_right_length_and_what_is_said(arguments, length, said, warned):
    done = command(f"solve {arguments}")
    assert done.status == 0, done.err
    assert (done.json["status"], round(done.json["length"], 3)) == ("optimal", length)
    assert said in done.err
    assert [bool(re.search(warned or "^$", text)) for text in done.json["messages"]] == [True] * bool(warned)


@pytest.mark.parametrize(
    "name",
    [
        *("places.csv", "phone.csv", "takeout.json", "survey-question.csv", "hxl.csv", "wkt.csv", "one-column.csv"),
        *("hemispheres.csv", "places.kml", "places.gpx"),
    ],
)
def test_the_six_places_by_their_names(name):
    report = command(f"solve {name}").json
    assert (round(report["length"], 3), set(report["tour"]), report["messages"]) == (P, NAMES, [])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("null-island.csv", r"line 8 \(Gorse\).*--skip-missing"),
        ("blank-row.csv", r"line 8 \(Gorse\).*--skip-missing"),
        ("healthsites-way.csv --crs EPSG:4326", r"line 8.*--skip-missing"),
        ("places.csv --matrix osrm-outside-map.json", r"27\d km from the road"),
        ("places.csv --matrix osrm-reordered.json", "order of their file"),
        ("places.csv --matrix ors-reordered.json", "order of their file"),
        (
            "letters.csv --matrix uncalculated.xlsx --columns cost=cost",
            r"row 2, column cost: .*C2\*2 has no saved value",
        ),
        ("arc-points.csv --matrix arc-lines.csv", "'Total_Time', 'Total_Distance' is 'cost'"),
    ],
)
def test_what_is_refused(arguments, cause):
    done = command(f"solve {arguments}")
    assert (done.status, done.out) == (2, "")
    assert re.search(cause, done.err)


def test_a_column_without_formulas_is_read_beside_one_with():
    assert command("solve letters.csv --matrix uncalculated.xlsx --columns cost=m").json["length"] == 1400


def test_a_workbooks_escapes_are_decoded():
    assert set(command("solve escaped.xlsx").json["tour"]) == {"A", "B", "C_x0041_"}


@pytest.mark.parametrize(
    ("tour", "how"),
    [
        ("concorde.sol", "as Concorde writes it"),
        ("zero-based.txt", "counting from 0"),
        ("numpy-tour.txt", "NumPy"),
        ("ortools.txt", "OR-Tools"),
        ("pyvrp.sol", "PyVRP"),
    ],
)
def test_the_tours_of_other_solvers(tour, how):
    report = command(f"check square.tsp {tour}").json
    assert (report["valid"], report["heuristic_length"]) == (True, 200)
    assert [how in message for message in report["messages"]] == [True]
