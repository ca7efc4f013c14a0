"""The road that a point is put on, and the roads that people may use, by the real engine."""

import json
from functools import partial

import pandas as pd
import pytest

import ctpmip
from ctpmip import InputError
from ctpmip._inputs.roads import preparing
from tests.cases import CASES
from tests.inputs.roads import town
from tests.inputs.roads.town import STREET

ROADS = CASES / "roads"
HIGH_STREET = ([(0, 0), (1000, 0), (2000, 0)], STREET | {"name": "High Street"})


def test_a_stop_above_a_motorway_tunnel_is_served_by_its_street(engine):
    instance = ctpmip.read(ROADS / "tunnel.csv", roads=ROADS / "tunnel.osm")
    assert (instance.costs.sum(), instance._roads.other.sum()) == pytest.approx((551, 6000), rel=0.005)
    assert instance.warnings == ()


def test_a_house_by_the_motorway_is_served_from_a_street(engine, instances):
    folder = instances / "bayreuth"
    instance = ctpmip.read(folder / "by-the-motorway.csv", roads=folder / "map.osm.gz", minimise="distance")
    assert max(instance.costs[1, 2], instance.costs[2, 1]) < 1500
    assert instance.warnings == ()


def test_no_stop_is_put_where_no_vehicle_may_stop(read, file):
    kinds = [
        {"highway": "motorway"},
        {"highway": "motorway_link"},
        {"highway": "trunk", "motorroad": "yes"},
        STREET | {"tunnel": "yes"},
        STREET | {"tunnel": "avalanche_protector"},
        STREET | {"tunnel": "no", "ref": "B 7"},
    ]
    feet = [300 * k for k in range(len(kinds) + 1)]
    loops = [
        ([(x, 0), (x, 200), (x + 300, 200 + x / 100), (x + 300, 0)], tags) for x, tags in zip(feet, kinds, strict=False)
    ]
    roads = file(town.osm_text([([(x, 0) for x in feet], HIGH_STREET[1]), *loops]), "loops.osm")
    found = read({f"s{x}": (x + 150, 190) for x in feet[:-1]}, roads=roads)._roads
    assert found.names[:4] + found.names[5:] == ("High Street",) * 4 + ("B 7",)
    assert found.away[:4] == pytest.approx(190, abs=1)
    assert found.away[4] > 140


@pytest.mark.parametrize(
    ("place", "road", "away", "leg"),
    [
        ((500, 30), "High Street", 30, 500),  # on the bridge, level with the street beneath
        ((505, 70), "High Street", 70, 505),
        ((505, 400), "Viaduct", 5, 2300),  # halfway, with only a closed yard near
        ((500, 780), None, 20, 2700),  # where it ends, on both roads
    ],
)
def test_a_bridge_serves_only_if_nothing_else_is_near(read, file, place, road, away, leg):
    ways = [
        HIGH_STREET,
        ([(1000, 0), (1000, -200), (500, -200)], STREET),
        ([(500, -200), (500, 400)], STREET | {"bridge": "viaduct", "name": "Viaduct"}),
        ([(500, 400), (500, 800)], STREET | {"bridge": "yes", "name": "Viaduct"}),
        ([(500, 800), (500, 1000)], STREET | {"name": "Hill Road"}),
        ([(530, 380), (530, 420)], STREET),
    ]
    instance = read({"S": (0, 0), "by": place}, roads=file(town.osm_text(ways), "viaduct.osm"), minimise="distance")
    assert road in (None, instance._roads.names[1])
    assert (instance._roads.away[1], instance.costs[0, 1]) == pytest.approx((away, leg), abs=3)


def test_a_bridge_serves_if_the_street_is_beyond_the_limit(read, file):
    ways = [HIGH_STREET, ([(1000, 0), (1000, 400)], STREET | {"bridge": "yes"})]
    roads, stops = file(town.osm_text(ways), "pier.osm"), {"S": (0, 0), "by": (1005, 70)}
    found = [read(stops, roads=roads, max_snap=limit)._roads.away[1] for limit in ("50m", "80m")]
    assert found == pytest.approx([5, 70], abs=1)


@pytest.mark.parametrize("depot", ["S", "yard"])
def test_a_closed_yard_on_a_small_map_is_served_from_the_street_outside(read, file, depot):
    main = [HIGH_STREET, ([(1000, 0), (1000, -500)], STREET)]
    yards = [([(x, y), (x + 100, y)], STREET) for x, y in ((300, 30), (1500, 80))]
    options = {"roads": file(town.osm_text([*yards, *main]), "yards.osm"), "depot": depot, "minimise": "distance"}
    stops = {"S": (0, 0), "yard": (350, 30)}
    assert read(stops, **options).costs[0, 1] == pytest.approx(350, abs=1)
    with pytest.raises(InputError, match=r"far .* cut off"):
        read(stops | {"far": (1550, 80)}, **options)


@pytest.mark.parametrize("aisles", [0, 3])
def test_a_yard_with_many_stretches_is_not_the_main_network(read, file, aisles):
    feet = [300 + 20 * k for k in range(6)]
    yard = [([(x, 30) for x in feet], STREET), *(([(x, 30), (x, 45)], STREET) for x in feet[1 : 1 + aisles])]
    roads = file(town.osm_text([*yard, HIGH_STREET]), "aisles.osm")
    instance = read({"S": (0, 0), "gate": (310, 0), "yard": (390, 30)}, roads=roads, minimise="distance")
    assert instance.costs[0] == pytest.approx([0, 310, 390], abs=1)


def test_people_walk_along_a_trunk_road(engine):
    options = {"reach": "foot", "radius": "5min", "cover": "most", "max_stops": 1}
    instance = ctpmip.read(
        ROADS / "trunk-stops.csv", targets=ROADS / "trunk-homes.csv", roads=ROADS / "trunk.osm", **options
    )
    assert ctpmip.solve(instance).objective == 900


def test_each_home_may_have_its_own_minutes_on_foot(engine, file):
    def homes(heading, *radii):
        places = (town.degrees(x, -100) for x in (400, 1300))
        rows = (f"{lon:.6f},{lat:.6f},{radius}" for (lon, lat), radius in zip(places, radii, strict=True))
        targets = file("\n".join([f"lon,lat,{heading}", *rows]), "homes.csv")
        return partial(ctpmip.read, stops, targets=targets, roads=engine, reach="foot")

    stops = file(town.table_text({"S": (0, -100), "E": (2000, -100)}), "stops.csv")
    assert [list(near) for near in homes("Radius (min)", 5, 8)().cover] == [[0], []]
    assert [list(near) for near in homes("Radius (min)", 4, 9)().cover] == [[], [1]]
    assert homes("radius", "5min", "")(radius="9min").radius.tolist() == [300, 540]
    with pytest.raises(InputError, match="--radius 9 needs a unit"):
        homes("radius", "5min", "")(radius="9")


@pytest.mark.parametrize("by", ["foot", "bicycle"])
def test_the_map_may_close_a_trunk_road(read, file, by):
    kinds = [{}, {"highway": "trunk_link"}, {"foot": "no", "bicycle": "no"}, {"motorroad": "yes"}, {"access": "no"}]
    feet = [300 * k for k in range(len(kinds))]
    ways = [([(x, 0) for x in feet], STREET)]
    ways += [([(x, 0), (x, 500)], {"highway": "trunk"} | tags) for x, tags in zip(feet, kinds, strict=True)]
    ways += [([(x, 500), (x, 700)], STREET) for x in feet]
    stops = {"S": (0, 0)} | {f"s{k}": (x, 700) for k, x in enumerate(feet)}
    instance = read(stops, roads=file(town.osm_text(ways), "trunks.osm"), by=by, depot="S", skip_missing=True)
    assert instance.stops.ids == ("S", "s0", "s1")


def test_a_change_to_our_profile_prepares_the_map_anew(engine, file, monkeypatch):
    before = preparing.prepared(ROADS / "tunnel.osm", "car")
    monkeypatch.setattr(preparing, "PROFILE", file(preparing.PROFILE.read_text() + "\n", "other.lua"))
    assert preparing.prepared(ROADS / "tunnel.osm", "car") != before


def test_the_stop_table_gives_each_road_and_a_saved_instance_keeps_them(read, file, tmp_path):
    roads = file(town.osm_text([HIGH_STREET, ([(1000, 0), (1000, 500)], STREET)]), "named.osm")
    ctpmip.save(read({"S": (0, 12), "T": (1040, 400)}, roads=roads, depot="S"), saved := tmp_path / "saved.json")
    roads.unlink()
    ctpmip.save(ctpmip.solve(ctpmip.read(saved)), tmp_path / "route.csv")
    table = pd.read_csv(tmp_path / "route.csv", keep_default_na=False)
    assert table["road"].tolist() == ["High Street", "", "High Street"]
    assert table["road_distance"].tolist() == pytest.approx([12, 40, 12], abs=0.3)

    document = json.loads(saved.read_bytes())
    for key, value in (("names", ["one"]), ("names", [1, 2]), ("away", [1, -1]), ("away", None)):
        saved.write_text(json.dumps(document | {"roads": document["roads"] | {key: value}}))
        with pytest.raises(InputError, match=f"roads: .*{key}"):
            ctpmip.read(saved)
