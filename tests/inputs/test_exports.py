"""Points as portals, survey tools and map services export them."""

import io
import json
import zipfile

import pytest

from ctpmip import InputError, read

PLACES = {"A": (10.5, 60.25), "B": (10.75, 60.5)}


def records(place):
    return [{"name": name, **place(lon, lat)} for name, (lon, lat) in PLACES.items()]


def features(properties):
    return [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": xy}, "properties": properties(name)}
        for name, xy in PLACES.items()
    ]


def zipped(**files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in files.items():
            archive.writestr(f"{name}.txt", text)
    return data.getvalue()


def placemark(name, coordinates, kind="Point"):
    return f"<Placemark><name>{name}</name><{kind}><coordinates>{coordinates}</coordinates></{kind}></Placemark>"


FLAT = records(lambda lon, lat: {"lat": lat, "lon": lon})
MARKS = placemark("A", "10.5,60.25") + placemark("B", " 10.75, 60.5, 0 ")
EXPORTS = {
    "survey.csv": "name,start,end,n,gps\nA,2026-01-05,2026-01-05,4,60.25 10.5\nB,2026-01-06,2026-01-06,5,60.5 10.75\n",
    "tags.csv": "name,lat,lon,note\n#loc+name,#geo+lat,#geo+lon,free\nA,60.25,10.5,\nB,60.5,10.75,\n",
    "comments.csv": "# Made on Monday\nWKT,name,note\nPOINT (10.5 60.25),A,\nPOINT (10.75 60.5),B,\n",
    "pairs.csv": 'id,coordinates\nA,"60.25,10.5"\nB,"60.5,10.75"\n',
    "nested.json": json.dumps(records(lambda lon, lat: {"place": {"latitude": str(lat), "longitude": str(lon)}})),
    "shapes.json": json.dumps(records(lambda lon, lat: {"place": {"type": "Point", "coordinates": [lon, lat]}})),
    "portal.json": json.dumps({"result": {"fields": [{"id": "name"}], "records": FLAT}}),
    "rows.json": json.dumps({"rows": FLAT, "total_rows": 2}),
    "condition.json": json.dumps([{"condition": "good", **record} for record in FLAT]),
    "saved.json": json.dumps(features(lambda name: {"date": f"2026-01-05T10:{ord(name)}Z", "place": {"name": name}})),
    "feed.zip": zipped(agency="a,b\n1,2\n", stops="stop_id,stop_lat,stop_lon\nA,60.25,10.5\nB,60.5,10.75\n"),
    "part.kml": f"<Document>{MARKS}</Document>",
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_its_places(file, name):
    instance = read(file(EXPORTS[name], name))
    assert dict(zip(instance.stops.ids, map(tuple, instance.stops.xy.tolist()), strict=True)) == PLACES
    assert (instance.geographic, instance.warnings) == (True, ())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<gpx><wpt lat="60,5" lon="10.2"><name>A</name></wpt></gpx>', "wpt 'A': '60,5' is not a position"),
        (f"<kml>{placemark('A', '10,5,60,2')}</kml>", "Placemark 'A': '10,5,60,2' is not a position"),
        (json.dumps({"elements": [], "remark": "runtime error: out of time"}), "Overpass stopped early"),
        (json.dumps({"depot": {"lat": 1, "lon": 2}, "stops": FLAT}), "expected a FeatureCollection"),
    ],
)
def test_a_file_that_would_lose_or_move_a_place_is_refused(file, text, cause):
    with pytest.raises(InputError, match=cause):
        read(file(text, "places"))


def test_a_drawn_route_gets_a_warning(file):
    route = placemark("Route", "10.5,60.25 10.75,60.5", "LineString")
    assert "1 line among its places" in read(file(f"<kml><Document>{MARKS}{route}</Document></kml>")).warnings[0]


def test_a_reply_that_its_server_cut_short_gets_a_warning(file):
    reply = {"features": features(lambda name: {"name": name}), "properties": {"exceededTransferLimit": True}}
    assert "only the first features" in read(file(json.dumps(reply))).warnings[0]


def test_an_address_that_was_not_placed_can_be_left_out(file):
    text = 'name,location\nA,"1 Road\nTown\n(60.25, 10.5)"\nC,"2 Road\nTown"\nB,"(60.5, 10.75)"\n'
    assert read(file(text), skip_missing=True).stops.ids == ("A", "B")


def test_x_and_y_in_one_cell_are_a_plane(file):
    assert read(file('id,"position (x, y)"\nA,"(0.5, 1.5)"\nB,"(3.5, 5.5)"\n')).stops.xy.tolist()[1] == [3.5, 5.5]


def test_a_node_and_a_way_may_share_a_number(file):
    assert read(file("@type\t@id\t@lat\t@lon\nnode\t7\t50\t3\nway\t7\t51\t3\n")).stops.ids == ("node/7", "way/7")
