"""Where the roads fall short, by the real engine: islands, dead ends, ferries and long ways round."""

import subprocess
import sys
import threading
from importlib import resources

import numpy as np
import pandas as pd
import pytest

import ctpmip
from ctpmip import InputError
from ctpmip._inputs.roads import ferries, tools
from ctpmip._inputs.roads.local import LocalEngine
from ctpmip._inputs.roads.pieces import usable_stops
from ctpmip._inputs.roads.preparing import prepared
from tests.cases import CASES
from tests.clinic import run
from tests.inputs.roads import town
from tests.inputs.roads.town import STREET

ROADS = CASES / "roads"


def case(name, **options):
    return ctpmip.read(ROADS / f"{name}.csv", **{"roads": ROADS / f"{name}.osm"} | options)


def test_the_rest_is_the_depots_piece_of_road(engine):
    options = {"targets": ROADS / "island-homes.csv", "radius": "500m", "roads": ROADS / "island.osm"}
    result = ctpmip.solve(case("island-stops", skip_missing=True, minimise="distance", **options))
    assert (result.tour, result.length) == (("Yard", "Near"), pytest.approx(2000, rel=0.005))
    with pytest.raises(InputError, match=r"the stop I1 .* cut off"):
        case("island-stops", **options)
    with pytest.raises(InputError, match=r"Yard .* cut off"):
        case("island-stops", end="I2", **options)


@pytest.mark.parametrize("rule", [{"end": "Trap"}, {"open": True}])
def test_a_route_may_end_where_no_road_leads_out(engine, tmp_path, rule):
    result = ctpmip.solve(case("one-way", minimise="distance", **rule))
    assert (result.tour, result.length) == (("Yard", "C", "Trap"), pytest.approx(6255, rel=0.001))
    ctpmip.save(result, tmp_path / "route.html")
    assert "drawn straight" not in (tmp_path / "route.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("depot", "end", "ends_anywhere", "usable"),
    [
        (1, None, False, [1, 2]),
        (1, 1, False, [1, 2]),
        (0, None, False, [1, 2]),
        (None, None, False, [1, 2]),
        (0, 2, False, [0, 1, 2]),
        (0, 3, False, [0, 1, 2, 3]),
        (0, 4, False, [0, 1, 2]),
        (4, 3, False, [1, 2, 3]),
        (1, None, True, [1, 2, 3]),
        (3, None, True, [1, 2]),
        (None, 2, False, [0, 1, 2]),
        (None, None, True, [0, 1, 2, 3]),
    ],
)
def test_the_usable_stops_lie_between_start_and_end(depot, end, ends_anywhere, usable):
    """One way from 0 to the pair 1 and 2, and on to 3. No road leads to 4."""
    arcs = np.eye(5, dtype=bool)
    arcs[[0, 1, 2, 2], [1, 2, 1, 3]] = True
    found = usable_stops(arcs, np.ones(5, bool), depot, end, ends_anywhere=ends_anywhere)
    assert np.flatnonzero(found).tolist() == usable


def test_a_refusal_is_all_that_the_command_prints(engine):
    case("one-way", open=True)
    command = [sys.executable, "-m", "ctpmip", "solve", ROADS / "one-way.csv", "--roads", ROADS / "one-way.osm"]
    (line,) = subprocess.run(command, capture_output=True, text=True).stderr.splitlines()
    assert "Trap is on a piece of road that is cut off from the rest, with a way in but none out" in line


def test_roads_are_said_to_be_cut_at_the_antimeridian(engine):
    with pytest.raises(InputError, match=r"East lies across the antimeridian.*roads are cut there.*--matrix"):
        case("dateline")


def test_each_leg_by_ferry_is_named(engine, tmp_path):
    ctpmip.save(case("ferry"), tmp_path / "saved.json")
    result = ctpmip.solve(ctpmip.read(tmp_path / "saved.json"))
    assert result.length == pytest.approx(4 * 3600 + 13 * 60, abs=60)
    there, back = result.messages
    assert "from Yard to Isle takes a ferry (10.0 km in 120 min, at the 5 km/h that is assumed" in there
    assert "from Isle to Yard" in back
    with town.routed(prepared(ROADS / "ferry.osm", "car")) as address:
        assert ctpmip.solve(case("ferry", roads=address, open=True)).messages == (there,)


def test_a_ferry_is_named_only_if_the_route_takes_it(read):
    assert ctpmip.solve(read(by="foot")).messages == ()
    result = ctpmip.solve(read({"S": (0, -100), "far": (2100, 5100)}, by="foot", depot="S", open=True))
    assert [message.partition(" takes ")[2][:26] for message in result.messages] == ["a ferry (5.0 km in 5 min)."]


def test_no_map_is_prepared_to_name_a_ferry(engine, tmp_path, monkeypatch):
    ctpmip.save(case("ferry", by="bicycle"), saved := tmp_path / "saved.json")
    monkeypatch.setenv("CTPMIP_CACHE_DIR", str(tmp_path / "cache"))
    (warning,) = ctpmip.solve(ctpmip.read(saved)).messages
    assert "not checked for ferries: ferry.osm is not prepared on this machine; name it with --roads" in warning
    assert not (tmp_path / "cache").exists()
    there, _ = ctpmip.solve(ctpmip.read(saved, roads=ROADS / "ferry.osm")).messages
    assert "from Yard to Isle takes a ferry" in there


def test_no_ferry_is_spoken_of_where_the_map_is_gone(engine, file, tmp_path):
    roads = file((ROADS / "ferry.osm").read_text(), "copy.osm")
    ctpmip.save(case("ferry", roads=roads), saved := tmp_path / "saved.json")
    roads.unlink()
    assert ctpmip.solve(ctpmip.read(saved)).messages == ()


def test_a_result_outlives_the_search_for_its_ferries(engine, monkeypatch):
    def fail(*_):
        raise trouble

    instance, trouble = case("ferry"), MemoryError()
    monkeypatch.setattr(LocalEngine, "ferries", fail)
    result = ctpmip.solve(instance)
    assert result.status == "optimal"
    assert result.messages == ("Warning: the route was not checked for ferries: MemoryError().",)
    trouble = KeyboardInterrupt()
    with pytest.raises(ctpmip.Interrupted) as caught:
        ferries.with_ferries(result)
    assert caught.value.result is result


def test_a_result_does_not_wait_for_a_silent_server(engine, monkeypatch):
    answering = threading.Event()

    def answer(path):
        return town.passed_on(real, path) if answering.wait(30) else None

    monkeypatch.setattr(ferries, "PATIENCE", 0.2)
    with town.routed(prepared(ROADS / "ferry.osm", "car")) as real, town.stand_in(answer) as (address, paths):
        answering.set()
        instance = case("ferry", roads=address)
        answering.clear()
        asked = len(paths)
        result = ctpmip.solve(instance)
        assert len(paths) <= asked + 1
        answering.set()
    assert result.status == "optimal"
    assert f"not checked for ferries: the server at {address} did not answer in time" in result.messages[0]


def test_a_server_that_puts_a_stop_in_a_tunnel_is_doubted(engine, file, tmp_path, monkeypatch):
    monkeypatch.setenv("CTPMIP_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(tools, "PROFILE", resources.files("osrm") / "share" / "profiles" / "car.lua")
    text = (ROADS / "tunnel.osm").read_text().replace('<tag k="layer"', '<tag k="name" v="Long Tunnel"/><tag k="layer"')
    with town.routed(prepared(file(text, "tunnel.osm"), "car")) as address:
        (warning,) = case("tunnel", roads=address).warnings
    assert "School was put on the road Long Tunnel, 10 m away" in warning
    assert "though they lie 2.24 km apart" in warning


def test_a_stop_on_the_far_bank_is_doubted_and_its_neighbours_are_not(read, file):
    ways = [([(0, 0), (4000, 0), (4000, 100)], STREET), ([(4000, 100), (0, 100)], STREET | {"name": "Far Bank"})]
    stops = {"a": (0, 0), "b": (300, 60), "c": (600, 0), "d": (900, 0)}
    roads = file(town.osm_text(ways), "banks.osm")
    (warning,) = read(stops, roads=roads).warnings
    assert "b was put on the road Far Bank, 40 m away. If" in warning
    assert read(stops | {"b": (300, 40)}, roads=roads).warnings == ()


def test_a_far_stop_is_left_out_by_a_server_with_a_default_radius(read, engine):
    stops = {"lost": (-1500, -100), "off": (-300, -100)} | town.STOPS
    with town.routed(prepared(engine, "car"), "--default-radius", "100") as address:
        instance = read(stops, roads=address, skip_missing=True)
        with pytest.raises(InputError, match="travels by car"):
            read(stops, roads=address, skip_missing=True, by="foot")
    assert instance.stops.ids == ("off", *town.STOPS)
    assert "lost (lost Place) is 1.5 km from any road" in instance.warnings[0]


@pytest.mark.parametrize("reach", ["foot", "costs"])
def test_an_unreachable_target_says_why(read, tmp_path, reach):
    homes = {"near": (10, 100), "wild": (-1500, -100), "isle": (100, 700), "far": (2500, -1500)}
    ctpmip.save(read(homes=homes, reach=reach, radius="1min"), saved := tmp_path / "saved.json")
    for more in ([], ["--skip-unreachable", "-o", str(tmp_path / "r.targets.csv")]):
        text = " ".join(run("solve", [str(saved), *more]).out.split())
        assert "wild: no road lies within --max-snap of it" in text
        assert "isle: its road is cut off from every stop" in text
        assert "far: it is too far along the roads" in text
    causes = pd.read_csv(tmp_path / "r.targets.csv", keep_default_na=False)["cause"]
    assert causes.tolist() == ["", "no road", "cut off", "too far"]
