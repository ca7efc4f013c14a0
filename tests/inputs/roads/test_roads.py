"""Costs and reach from the real engine, on a map that is measured by hand."""

import json
import pickle
import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import ctpmip
from ctpmip import InputError
from ctpmip._inputs.roads.engine import Engine
from ctpmip._inputs.roads.local import LocalEngine
from tests.clinic import run
from tests.inputs.roads import town
from tests.inputs.samples import plain

S, N, E, A = range(4)


def all_reach(instance):
    return instance.reach(np.arange(len(instance.targets)), np.arange(len(instance.stops)))


def test_cars_keep_to_the_road_bridge_and_the_one_way_street(read):
    instance = read(minimise="distance")
    assert instance.unit == "m"
    assert instance.costs[[S, S, A], [N, A, S]] == pytest.approx([4200, 750, 2250], rel=0.005)


def test_time_is_the_default_and_people_take_the_footbridge(read):
    assert (read().unit, read().costs[S, E]) == ("s", pytest.approx(2000 / (25 / 3.6), rel=0.03))
    assert read(by="foot").costs[[S, A], [N, S]] == pytest.approx(np.array([200, 750]) / (5 / 3.6), rel=0.02)
    assert read(by="bicycle", minimise="distance").costs[S, N] == pytest.approx(200, rel=0.01)


@pytest.mark.parametrize(
    ("reach", "radius", "expected"),
    [
        ("foot", "400m", [30 + 300 + 20, 130 + 0, np.inf]),
        ("foot", "5min", [350 * 0.72, 130 * 0.72, np.inf]),
        ("car", "400m", [np.inf, 130, np.inf]),
        ("car", "1min", [np.inf, 30 * 0.72 + 100 * 0.144, np.inf]),
        ("costs", "1min", [np.inf, 100 * 0.144, np.inf]),
    ],
)
def test_reach_counts_the_way_to_the_road_at_both_ends(read, reach, radius, expected):
    stops = {"S": (0, -120), "N": (0, 100), "E": (2000, -100)}
    instance = read(stops, town.HOMES, reach=reach, radius=radius)
    assert all_reach(instance)[0] == pytest.approx(expected, rel=0.02)
    assert instance.cover[0].tolist() == np.flatnonzero(np.isfinite(expected)).tolist()


def test_reach_runs_from_target_to_stop_and_costs_the_other_way(read):
    homes = {"home": (500, -550)}
    found = [
        read(homes=homes, reach=reach, radius="500m", minimise="distance").cover[0].tolist()
        for reach in ("car", "costs")
    ]
    assert found == [[], [A]]


def test_a_ferry_reaches_farther_than_anyone_walks(read):
    assert read(homes=town.HOMES, reach="foot", radius="10min").cover[2].tolist() == [E]


@pytest.mark.parametrize(("by", "radius"), [("foot", "6min"), ("bicycle", "2min"), ("car", "100s"), ("foot", "450m")])
def test_few_pairs_are_asked_for_and_none_in_reach_is_missed(read, monkeypatch, by, radius):
    random = np.random.default_rng(0)
    stops, homes = (
        {f"{name}{k}": xy for k, xy in enumerate(random.uniform((2000, -2000), (3000, -1000), (count, 2)))}
        for name, count in (("s", 40), ("h", 300))
    )
    stops |= town.STOPS
    everything = read(stops, homes, reach=by, radius="99km" if radius.endswith("m") else "1day").with_radius(radius)
    cells, table = [], Engine.table
    monkeypatch.setattr(
        Engine, "table", lambda self, a, b, units: cells.append(len(a) * len(b)) or table(self, a, b, units)
    )
    assert plain(read(stops, homes, reach=by, radius=radius).cover) == plain(everything.cover)
    assert everything.cover.sizes.sum() > 300
    assert by != "foot" or sum(cells[1:]) < 0.8 * 300 * 44


def test_a_negative_value_of_the_table_is_asked_of_the_route_service(read, monkeypatch):
    expected, tables = read().costs, Engine._tables

    def spoilt(*arguments, **parameters):
        answer = tables(*arguments, **parameters)
        answer.tables["s"][A, S] = -1234.5
        return answer

    monkeypatch.setattr(LocalEngine, "_tables", spoilt)
    assert read().costs == pytest.approx(expected)


@pytest.mark.parametrize(
    ("place", "cause"),
    [((-1500, -100), "is 1.5 km from any road"), ((100, 700), "is on a piece of road that is cut off")],
)
def test_a_stop_that_the_roads_do_not_serve_is_refused_or_left_out(read, place, cause):
    stops = {"lost": place} | town.STOPS
    with pytest.raises(InputError, match=rf"stop lost \(lost Place\) {cause}.*--skip-missing"):
        read(stops)
    instance = read(stops, skip_missing=True)
    assert (instance.stops.ids, instance.costs.tolist()) == (tuple(town.STOPS), read().costs.tolist())
    assert f"lost (lost Place) {cause}" in instance.warnings[0]
    with pytest.raises(InputError, match="cannot do without it"):
        read(stops, skip_missing=True, depot="lost")

    for homes, roles in (({"lost": place}, None), (None, {"lost": "target"})):
        instance = read(stops if roles else town.STOPS, homes, roles, reach="foot", radius="9km")
        assert (instance.stops.ids, [each.target for each in instance.unreachable()]) == (tuple(town.STOPS), ["lost"])


def test_the_limit_on_the_way_to_a_road_can_be_moved(read):
    assert (
        "lie up to 1.5 km from their road (far)"
        in read(town.STOPS | {"far": (-1500, -100)}, max_snap="2km").description
    )
    with pytest.raises(InputError, match=r"near .* is 70 m from any road.*--max-snap"):
        read(town.STOPS | {"near": (-70, -100)}, max_snap="50m")


def test_a_stop_in_a_closed_yard_is_served_from_the_street_outside(read):
    assert read(town.STOPS | {"yard": (1300, 130)}, minimise="distance").costs[N, -1] == pytest.approx(1300, rel=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stops": {"one": (90_000, 0), "two": (95_000, 0)}, "skip_missing": True}, "Is it the map of this area"),
        ({"symmetric": True}, "--symmetric does not apply"),
        ({"homes": town.HOMES, "radius": "5min"}, "--reach foot, bicycle or car"),
        ({"homes": town.HOMES, "reach": "foot", "nearest": 2}, "needs a --radius"),
        ({"homes": town.HOMES, "reach": "foot", "radius": "5min", "roads": None}, "needs --roads"),
        ({"by": "foot", "roads": None}, "--by does not apply without --roads"),
        ({"by": "horse"}, "car, bicycle, foot"),
        ({"roads": "localhost:5000"}, "starts with http://"),
    ],
)
def test_options_that_do_not_fit_are_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read(**options)


def test_own_costs_go_with_reach_along_roads(read, file):
    matrix = file("from,to,cost\nS,N,1\nN,S,2\n", "costs.csv")
    instance = read({"S": (0, -100), "N": (0, 100)}, town.HOMES, matrix=matrix, reach="foot", radius="200m")
    assert (instance.costs.tolist(), instance.cover[0].tolist()) == ([[0, 1], [2, 0]], [N])


def test_a_saved_instance_solves_without_its_map_and_asks_again_with_it(read, engine, tmp_path):
    own = shutil.copy(engine, tmp_path / "own.osm")
    instance = read(homes=town.HOMES, reach="foot", radius="4min", skip_unreachable=True, roads=own)
    wider = plain(read(homes=town.HOMES, reach="foot", radius="10min").cover)
    assert plain(pickle.loads(pickle.dumps(instance)).with_radius("10min").cover) == wider != plain(instance.cover)
    ctpmip.save(instance, saved := tmp_path / "saved.json")
    assert plain(ctpmip.read(saved, radius="10min").cover) == wider

    own.unlink()
    again = ctpmip.read(saved)
    assert (again.costs.tolist(), all_reach(again).tolist()) == (instance.costs.tolist(), all_reach(instance).tolist())
    assert [each.radius_needed for each in again.unreachable()] == [None]
    assert ctpmip.read(saved, radius="100s").unreachable()[0].radius_needed == pytest.approx(240 * 0.72, rel=0.02)
    done = run("solve", [str(saved), "-o", str(tmp_path / "route.gpx"), "--json"])
    assert done.json["length"] == ctpmip.solve(instance).length
    assert "drawn straight" in done.err
    with pytest.raises(InputError, match=r"known only up to 240 s.*own\.osm is gone"):
        ctpmip.read(saved, radius="10min")
    assert plain(ctpmip.read(saved, radius="10min", roads=engine).cover) == wider
    own.write_text(town.map_text(grid=2))
    with pytest.raises(InputError, match="no longer the one"):
        again.with_radius("10min")
    with pytest.raises(InputError, match="other roads"):
        ctpmip.read(saved, roads=own)


def test_legs_follow_the_roads_and_tables_give_their_time_and_distance(read, tmp_path):
    result = ctpmip.solve(read(depot="S", stop_cost="1min"))
    for name in ("route.csv", "route.gpx", "route.geojson", "route.png"):
        ctpmip.save(result, tmp_path / name)
    table = pd.read_csv(tmp_path / "route.csv")
    assert (
        table["running_distance"].iloc[-1]
        == pytest.approx(table["leg_distance"].sum())
        == pytest.approx(9400, rel=0.005)
    )
    assert (
        table["running_time"].iloc[-1] == pytest.approx(table["leg_time"].sum() + 180) == pytest.approx(result.length)
    )

    points = ElementTree.parse(tmp_path / "route.gpx").findall(".//{*}trkpt")
    track = [[float(point.get("lon")), float(point.get("lat"))] for point in points]
    assert json.loads((tmp_path / "route.geojson").read_bytes())["features"][0]["geometry"]["coordinates"] == track
    line = np.array([town.metres(*point) for point in track])
    assert np.hypot(*np.diff(line, axis=0).T).sum() == pytest.approx(9400, rel=0.005)
    assert max(town.off_the_car_roads(*point) for point in (line[1:] + line[:-1]) / 2) < 1


def test_a_study_takes_the_map_to_its_workers(read, engine, tmp_path):
    expected = ctpmip.solve(read()).length
    (tmp_path / "list.csv").write_text(f"file,options\nstops.csv,--roads {engine} --minimise time\n")
    assert ctpmip.study(tmp_path / "list.csv", output=tmp_path / "rows.csv", workers=1)["length"].tolist() == [expected]


def test_liechtenstein_agrees_with_the_published_table(engine, instances):
    folder = instances / "liechtenstein"
    instance = ctpmip.read(
        folder / "stops.csv",
        targets=folder / "buildings.csv",
        roads=folder / "liechtenstein.osm.pbf",
        radius="2km",
        skip_unreachable=True,
    )
    assert instance.costs == pytest.approx(
        pd.read_csv(folder / "car-seconds.csv.gz", index_col=0).to_numpy(), rel=0.005
    )
    result = ctpmip.solve(instance)
    assert (result.status, result.length) == ("optimal", pytest.approx(7254.0, rel=0.005))
