"""Which columns hold the ids and the positions."""

import pandas as pd
import pytest

from ctpmip import InputError, Instance, read
from tests.clinic import run


def table(header, *rows):
    return "\n".join([header, *rows]) + "\n"


@pytest.mark.parametrize(
    ("header", "first", "second", "ids"),
    [
        ("phone number,Facility name", "555,A", "556,B", "A B"),
        ("changeset_id,osm_id,name", "1,7,A", "2,8,B", "7 8"),
        ("district_id,name", "1,A", "1,B", "A B"),
        ("site_id,name", ",A", "4,B", "A B"),
        ("id,name", ",A", ",B", "A B"),
        ("date,Title of the place", "2026-01-05,A", "2026-01-06,B", "A B"),
        ("name,kind", "A,x", "A,y", "1 2"),
    ],
)
def test_the_best_column_that_is_full_and_distinct_gives_the_ids(file, header, first, second, ids):
    assert read(file(table(f"{header},x,y", f"{first},0,0", f"{second},3,4"))).stops.ids == tuple(ids.split())


def test_a_rival_id_column_is_named(file):
    assert "id=a_id, x, y, b_id could also be the id" in read(file("a_id,b_id,x,y\nA,B,1,2\n")).description


def test_the_column_that_a_matrix_depot_or_tour_refers_to_gives_the_ids(file):
    points = file(table("stop_id,name,x,y", "11,Yard,0,0", "12,Mill,3,0", "13,Dam,3,4"))
    names = ("Yard", "Mill", "Dam")
    matrix = file(table(",yard,mill,dam", "yard,0,1,2", "mill,1,0,3", "dam,2,3,0"), "matrix.csv")
    assert read(points).stops.ids == read(points, depot=12).stops.ids == ("11", "12", "13")
    assert read(points, matrix=matrix).stops.ids == read(points, depot="Mill").stops.ids == names
    assert run(["check", str(points), str(file("Yard\nDam\nMill\n", "tour.txt")), "--json"]).json["heuristic_tour"] == [
        "Yard",
        "Mill",
        "Dam",
    ]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Site / latitude,Site / longitude", "-33.5125,-70.25"),
        ("gps-Longitude,gps-Latitude,gps-Altitude", "-70.25,-33.5125,400"),
        ("Latitude (Y),Longitude (X)", "-33.5125,-70.25"),
        ("X,Y,latitude,longitude", "-70.25,-33.5125,-33.5125,-70.25"),
        ("lat,lon", "33°30'45\"S,70°15'W"),
        ("lat,lon", "S 33 30.75,W 70 15.0"),
        ("lat,lon", "-33:30:45,-70:15:00"),
        ("lat,lon", "33\u00ba 30\u2032 45\u2033 s,70.25 w"),
        ("lat,NS,lon,EW", "33.5125,S,70.25,W"),
        ("Latitude (S),Longitude (W)", "33.5125,70.25"),
        ("lat_s,lon_s", "-33.5125,-70.25"),
        ("lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec", "-33,30,45,-70,15,0"),
        ("LatD,LatM,LatS,NS,LonD,LonM,LonS,EW", "33,30,45,S,70,15,0,W"),
        ("lat,lat_min,lon,lon_min", "-33.5125,-34,-70.25,-71"),
        ("coordinates", '"-33,5125 -70,25"'),
        ("address", '"1 Main St, Town (-33.5125, -70.25)"'),
        ("geometry", "\"{'type': 'Point', 'coordinates': (-70.25, -33.5125)}\""),
        ("location", '"-33.5125, -70.25"'),
        ("lon_lat", '"-70.25, -33.5125"'),
        ("GPS", "-33.5125 -70.25 400 5"),
        ("where", "70°15'W 33°30'45''S"),
        ("Location 1", '"1 Main St\nTown\n(-33.5125, -70.25)"'),
        ("the_geom", "POINT Z (-70.25 -33.5125 9)"),
        ("geom", "SRID=4326;POINT(-70.25 -33.5125)"),
        ("geometry", '"POLYGON ((-70 -33, -70.5 -33, -70.5 -34.025, -70 -34.025, -70 -33))"'),
        ("geojson", '"{""type"": ""Point"", ""coordinates"": [-70.25, -33.5125]}"'),
    ],
)
def test_one_place_in_many_forms(file, header, cells):
    instance = read(file(table(f"name,{header}", f"A,{cells}")))
    assert (instance.geographic, instance.stops.ids) == (True, ("A",))
    assert instance.stops.xy.tolist() == [pytest.approx([-70.25, -33.5125], abs=1e-9)]


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("pickup lat dd,pickup lon dd,drop lat dd,drop lon dd", "1,2,3,4", "could be any of"),
        ("a gps lat,a gps lon,b gps lat,b gps lon", "1,2,3,4", "choose --columns lon=a gps lon,lat=a gps lat or"),
        ("lat,lon", "10.5E,60.5N", "line 2, column lon: 60.5N is no lon"),
        ("lat,lon", "60°75'N,10°E", "line 2, column lat: .* is not a number"),
        ("coordinates", '"10.5,60.5,0"', "which comes first"),
        ("lat,lat_min,lon,lon_min", "60,75,10,5", "line 2, column lat_min: minutes and seconds run from 0 to 60"),
        ("wkt", "POINT (1.5", "line 2, column wkt: the shape is not valid"),
    ],
)
def test_a_position_in_doubt_is_refused(file, header, cells, cause):
    with pytest.raises(InputError, match=cause):
        read(file(table(f"name,{header}", f"A,{cells}")))


def test_compound_headings_of_a_plane(file):
    assert read(file("name,x_location,y_location\nA,0,0\nB,300,400\n")).costs[0, 1] == 500


def test_coordinates_that_are_only_inferred_leave_coverage_on_the_matrix(file):
    points = file(table("id,x_location,y_location", "A,0,0", "B,1,0"))
    assert read(points, matrix=file(",A,B\nA,0,9\nB,9,0\n", "m.csv"), radius=5).cover.sizes.tolist() == [1, 1]


def test_projected_stops_go_with_targets_in_degrees(file):
    stops = file(table("id,Easting,Northing", "A,500000,6650000", "B,503000,6654000"))
    instance = read(stops, targets=file("id,lat,lon\nT,59.988,9\n", "t.csv"), crs="EPSG:32632", radius="500m")
    assert (instance.costs[0, 1], instance.cover.members.tolist()) == (pytest.approx(5000, rel=0.005), [0])
    with pytest.raises(InputError, match="not a known coordinate system"):
        read(stops, crs="EPSG:1")
    with pytest.raises(InputError, match="look like degrees"):
        read(file("id,x,y\nA,9.5,60.1\n"), crs="EPSG:32632")


def test_the_origin_is_a_place_where_others_are_near_it(file):
    assert len(read(file(table("id,lat,lon", "A,0,0", "B,1,1"))).stops) == 2
    with pytest.raises(InputError, match=r"line 2.*--skip-missing"):
        read(file(table("id,lat,lon", "A,0.00001,0", "B,50,1")))


def test_rows_keep_their_numbers_and_their_place_in_a_matrix_when_one_is_left_out(file):
    points, matrix = file(table("x,y", "0,0", "NA,", "3,4")), file("0,1,2\n3,0,4\n5,6,0\n", "m.csv")
    instance = read(points, matrix=matrix, skip_missing=True)
    assert (instance.stops.ids, instance.costs.tolist()) == (("1", "3"), [[0, 2], [5, 0]])


def test_the_depot_is_never_left_out():
    frame = pd.DataFrame({"x": [None, 1], "y": [None, 1], "role": ["depot", "required"]})
    with pytest.raises(InputError, match="the depot has no position"):
        Instance.from_table(frame, skip_missing=True)
