import json
from xml.etree import ElementTree

import pytest

from ctpmip._reports import save
from tests.reports import samples

GPX = {"": "http://www.topografix.com/GPX/1/1"}


def features(result, tmp_path):
    save(result, tmp_path / "out.geojson")
    return json.loads((tmp_path / "out.geojson").read_bytes(), parse_constant=pytest.fail)["features"]


def gpx(result, tmp_path):
    save(result, tmp_path / "out.gpx")
    return ElementTree.parse(tmp_path / "out.gpx").getroot()


def round_trip_between(a, b):
    return samples.solved(samples.instance_of({"A": a, "B": b}, {}, 0, geographic=True), "AB")


def test_geojson_has_the_closed_line_the_stops_and_the_targets(tmp_path):
    result = samples.hostile()
    line, *points = features(result, tmp_path)
    assert line["geometry"]["coordinates"][0] == line["geometry"]["coordinates"][-1] == [1, 50]
    assert line["properties"]["length"] == result.length
    assert [point["properties"]["kind"] for point in points] == ["stop"] * 8 + ["target"] * 2
    assert [point["properties"]["id"] for point in points[:8]] == samples.HOSTILE
    assert points[-1]["properties"]["stop"] == "=1+1"
    assert points[-1]["properties"]["distance"] == pytest.approx(111.195, abs=1e-3)


def test_a_line_is_cut_at_the_antimeridian(tmp_path):
    assert features(round_trip_between((179, 0), (-177, 4)), tmp_path)[0]["geometry"] == {
        "type": "MultiLineString",
        "coordinates": [[[179, 0], [180, 1]], [[-180, 1], [-177, 4], [-180, 1]], [[180, 1], [179, 0]]],
    }


@pytest.mark.parametrize("sample", [samples.one_stop, samples.infeasible])
def test_without_a_leg_there_is_no_line(sample, tmp_path):
    assert features(sample(), tmp_path)[0]["geometry"] is None


def test_gpx_has_waypoints_and_a_closed_route_in_the_order_of_the_schema(tmp_path):
    root = gpx(samples.hostile(), tmp_path)
    assert root.get("version") == "1.1"
    assert [child.tag.split("}")[1] for child in root] == ["metadata", *["wpt"] * 8, "rte"]
    assert [child.tag.split("}")[1] for child in root.find("wpt", GPX)] == ["name", "desc", "type"]
    assert [name.text for name in root.findall("rte/rtept/name", GPX)] == [*samples.HOSTILE, samples.HOSTILE[0]]


@pytest.mark.parametrize("lon", [180, 179.999999999])
def test_gpx_coordinates_are_decimals_within_the_range_of_the_schema(tmp_path, lon):
    point = gpx(round_trip_between((lon, 1e-5), (179, 0)), tmp_path).find("wpt", GPX)
    assert point.attrib == {"lat": "0.00001000", "lon": "-180.00000000"}
