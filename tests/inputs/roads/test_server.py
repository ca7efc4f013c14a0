"""The real OSRM server, and a stand-in for its faults."""

import time
from itertools import count

import numpy as np
import pytest

import ctpmip
from ctpmip import InputError
from ctpmip._inputs.roads import server
from ctpmip._inputs.roads.preparing import prepared
from tests.clinic import run
from tests.inputs.roads import town
from tests.inputs.samples import plain


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(server, "PAUSES", (0, 0))


@pytest.fixture(scope="module")
def cars(engine):
    with town.routed(prepared(engine, "car")) as address:
        yield address


@pytest.mark.parametrize(("limit", "size"), [([], 130), (["--max-table-size", "7"], 20)])
def test_tables_come_in_blocks_that_fit(read, engine, limit, size):
    places = np.random.default_rng(1).uniform((2000, -2000), (3000, -1000), (size, 2))
    stops = town.STOPS | {"island": (100, 700), "off": (-1500, 0)} | {f"s{k}": xy for k, xy in enumerate(places)}
    homes = town.HOMES | {"island": (50, 720)} | {f"h{k}": xy + 9 for k, xy in enumerate(places)}
    options = {"reach": "car", "radius": "1min", "skip_missing": True}
    with town.routed(prepared(engine, "car"), *limit) as address:
        remote = read(stops, homes, roads=f"{address}/table/v1/driving/", **options)
    local = read(stops, homes, **options)
    assert (remote.stops.ids, plain(remote.cover)) == (local.stops.ids, plain(local.cover))
    assert remote.costs == pytest.approx(local.costs)


def test_the_command_draws_the_servers_legs(read, cars, tmp_path):
    ctpmip.save(ctpmip.solve(read()), tmp_path / "local.gpx")
    done = run("solve", [str(tmp_path / "stops.csv"), "--roads", cars, "-o", str(tmp_path / "remote.gpx")])
    assert done.status == 0
    assert (tmp_path / "remote.gpx").read_text() == (tmp_path / "local.gpx").read_text()


@pytest.mark.parametrize("options", [{"by": "bicycle"}, {"homes": town.HOMES, "reach": "foot", "radius": "5min"}])
def test_a_server_for_cars_is_not_taken_for_another(read, cars, options):
    with pytest.raises(InputError, match=r"travels by car, and (foot|bicycle) is needed"):
        read(roads=cars, **options)


def test_a_server_for_people_serves_both_route_and_reach(read, engine):
    with town.routed(prepared(engine, "foot")) as address:
        assert read(homes=town.HOMES, roads=address, by="foot", reach="foot", radius="5min").cover[0].tolist() == [0, 1]


def test_a_saved_instance_calls_no_server_unless_it_is_named(read, cars, tmp_path):
    with town.stand_in(lambda path: town.passed_on(cars, path)) as (address, paths):
        instance = read(homes=town.HOMES, roads=address, reach="car", radius="1min", skip_unreachable=True)
        ctpmip.save(instance, saved := tmp_path / "saved.json")
        paths.clear()
        ctpmip.save(ctpmip.solve(ctpmip.read(saved)), tmp_path / "route.html")
        with pytest.raises(InputError, match="only if --roads names it"):
            ctpmip.read(saved, radius="20min")
        assert paths == []
        assert ctpmip.read(saved, radius="20min", roads=address).cover.sizes.tolist() == [4, 4, 0]


def test_passing_faults_are_tried_again(read, cars):
    turns = count()
    faults = [(503, b""), None]
    with town.stand_in(lambda path: faults[turn] if (turn := next(turns) % 3) < 2 else town.passed_on(cars, path)) as (
        flaky,
        _,
    ):
        assert read(roads=flaky).costs == pytest.approx(read().costs)


def test_a_result_is_saved_though_its_server_has_gone(read, cars, tmp_path):
    with town.stand_in(lambda path: town.passed_on(cars, path)) as (address, _):
        result = ctpmip.solve(read(roads=address))
    ctpmip.save(result, tmp_path / "route.html")
    assert "The legs are drawn straight" in (tmp_path / "route.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda _: (500, b""), "in 3 attempts: it answered 500"),
        (lambda _: (429, b""), "in 3 attempts: it answered 429"),
        (lambda _: None, "the connection failed"),
        (lambda _: time.sleep(1), "silent for 0.2 s"),
        (lambda _: (200, b"<html>Welcome</html>"), "not OSRM's reply"),
        (lambda _: (404, b""), "404 Not Found"),
        (lambda _: (401, b""), "asks for a login"),
        (lambda _: (301, b""), "redirects"),
        (lambda _: (200, {"code": "Ok"}), "not as OSRM writes them"),
        (lambda _: (200, {"code": "Ok", "durations": [[1]], "sources": []}), "not as OSRM writes them"),
        (lambda _: (400, {"code": "TooBig"}), "larger --max-table-size"),
        (lambda _: (400, {"code": "NoSegment"}), "no road near a point"),
        (lambda _: (400, {"code": "InvalidQuery", "message": "Malformed"}), "InvalidQuery: Malformed"),
    ],
)
def test_a_fault_is_told_in_plain_words(file, monkeypatch, answer, message):
    if "silent" in message:
        monkeypatch.setattr(server, "TIMEOUT", 0.2)
    with town.stand_in(answer) as (address, paths):
        done = run("solve", [str(file(town.table_text(town.STOPS))), "--roads", address])
    assert (done.status, address in done.err, message in done.err) == (2, True, True)
    assert len(paths) < 10


@pytest.mark.parametrize("address", ["http://", "http://127.0.0.1:port", "http://[", "http://me:secret@127.0.0.1"])
def test_a_bad_address_is_refused(address):
    with pytest.raises(InputError, match="--roads") as refusal:
        server.server_address(address)
    assert "secret" not in str(refusal.value)
