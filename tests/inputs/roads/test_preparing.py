"""Preparing a map with the real engine: its cache, its faults, and runs that meet or are cut short."""

import bz2
import errno
import gzip
import json
import os
import re
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

import ctpmip
from ctpmip import InputError
from ctpmip._inputs.roads import preparing
from tests.cases import CASES
from tests.clinic import run
from tests.inputs.roads import town

SMALL = town.map_text(grid=2)


@pytest.fixture
def cache(engine, tmp_path, monkeypatch):
    monkeypatch.setenv("CTPMIP_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache" / "maps"


def started(file, roads):
    command = ["inspect", file(town.table_text(town.STOPS)), "--roads", roads, "--json"]
    return subprocess.Popen([sys.executable, "-m", "ctpmip", *command], stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def test_a_map_is_prepared_once_by_content_and_nothing_is_written_beside_it(cache, file, tmp_path):
    def solved(roads, *more):
        return run(
            "solve --json --time-limit 30", [str(file(town.table_text(town.STOPS))), "--roads", str(roads), *more]
        )

    first = solved(file(SMALL, "one.osm"))
    assert "Preparing" in first.err
    assert "Preparing" not in solved(file(SMALL, "export")).err
    assert "Preparing" in solved(tmp_path / "one.osm", "--by", "foot").err
    assert {path.name for path in tmp_path.iterdir()} == {"cache", "export", "one.osm", "points.csv"}

    next(cache.glob("*car*/*.hsgr")).write_bytes(b"cut short")
    again = solved(tmp_path / "one.osm")
    assert ("Preparing" in again.err, again.json["length"]) == (True, first.json["length"])
    assert (
        solved(file(SMALL.replace('"oneway" v="yes"', '"oneway" v="no"'), "one.osm")).json["length"]
        < first.json["length"]
    )


def test_preparing_is_not_charged_to_the_limit(cache, file, monkeypatch):
    build, clock = preparing._build, time.perf_counter

    def an_hour_long(*arguments):
        build(*arguments)
        monkeypatch.setattr(time, "perf_counter", lambda: clock() + 3600)

    monkeypatch.setattr(preparing, "_build", an_hour_long)
    done = run(
        "solve --json --time-limit 600", [str(file(town.table_text(town.STOPS))), "--roads", str(file(SMALL, "m.osm"))]
    )
    assert done.json["status"] == "optimal"
    assert done.json["seconds"]["total"] < 3600


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lambda data: b"\xef\xbb\xbf" + data])
def test_the_content_tells_the_format(read, file, pack):
    assert read(roads=file(pack(SMALL.encode()), "download"), minimise="distance").costs[0, 1] == pytest.approx(
        4200, 0.01
    )


def test_ways_may_come_before_their_nodes(engine, file):
    lines = SMALL.splitlines()
    texts = SMALL, "\n".join([*lines[:2], *lines[-2:1:-1], lines[-1]])
    usual, backwards = (preparing.prepared(file(text, "some.osm"), preparing.STREETS) for text in texts)
    assert sorted(np.load(backwards / "xy.npy").tolist()) == sorted(np.load(usual / "xy.npy").tolist()) != []


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("<html>Not found</html>", "not an OpenStreetMap extract"),
        (SMALL[:-500], "damaged or cut short"),
        (b"\0\0\0\r\n\tOSMHeader\x18\x90", "damaged or cut short"),
        (gzip.compress(SMALL.encode())[:-40], "damaged or cut short"),
        ('<osm version="0.6"></osm>', "no road that can be travelled by car"),
        (SMALL.replace("residential", "footway"), "no road that can be travelled by car"),
        (SMALL.replace('id="', 'id="-').replace('ref="', 'ref="-'), "negative ids"),
        (SMALL.replace("<way ", "<way action='delete' ", 1), "marked as deleted"),
    ],
    ids=range(9),
)
def test_a_damaged_or_empty_map_is_named(cache, read, file, content, message):
    with pytest.raises(InputError, match=rf"bad\.osm.* {message}"):
        read(roads=file(content, "bad.osm"))
    assert not list(cache.glob("*draft*"))


def test_a_cache_that_cannot_be_written_is_named(read, file, monkeypatch):
    monkeypatch.setenv("CTPMIP_CACHE_DIR", str(file("", "a-file")))
    with pytest.raises(InputError, match="Set CTPMIP_CACHE_DIR"):
        read()


def test_two_runs_at_once_agree(cache, engine, file):
    runs = [started(file, engine) for _ in range(2)]
    first, second = (json.loads(each.communicate()[0]) for each in runs)
    assert first == second
    assert len([path for path in cache.iterdir() if path.is_dir()]) == 2


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_run_that_is_cut_short_leaves_nothing_in_the_way(cache, engine, read, file, stop):
    process = started(file, engine)
    while process.poll() is None and len(tools := psutil.Process(process.pid).children(recursive=True)) < 2:
        time.sleep(0.002)
    os.kill(process.pid, stop)
    assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    _, alive = psutil.wait_procs(tools, timeout=0.5)
    assert stop == signal.SIGKILL or all(tool.status() == psutil.STATUS_ZOMBIE for tool in alive)
    assert read(minimise="distance").costs[0, 1] == pytest.approx(4200, 0.01)
    assert stop == signal.SIGKILL or not list(cache.glob("*draft*"))


def test_the_draft_of_any_map_is_removed_unless_a_run_holds_it(cache, read):
    from filelock import FileLock

    dead, live = (f"{digit * 32}-car-osrm26.10.0-1" for digit in "01")
    for name in (f"{dead}.draftab_de123", f"{live}.draftab_de123", "my.draft"):
        (cache / name / "made").mkdir(parents=True)
    with FileLock(cache / f"{live}.lock"):
        read()
    assert {path.name for path in cache.glob("*draft*")} == {f"{live}.draftab_de123", "my.draft"}


def test_an_older_python_is_told_of_servers(file, monkeypatch):
    monkeypatch.setattr(sys, "version_info", (3, 11, 9))
    with pytest.raises(InputError, match=r"needs Python 3\.12.*--roads http://"):
        ctpmip.read(file(town.table_text(town.STOPS)), roads=file(SMALL, "map.osm"))


OUT_GEOM = (CASES / "roads" / "out-geom.osm").read_text()
A_NODE = '<node id="1" lat="47" lon="15"/>'


@pytest.mark.parametrize(
    "content",
    [
        OUT_GEOM,
        OUT_GEOM.replace("<way", f"{A_NODE}<way", 1),
        re.sub("<node .*", "", SMALL),
        re.sub("<n.*?>", "", SMALL),
    ],
    ids=["out geom", "with a tagged node", "out body", "out tags"],
)
def test_ways_without_nodes_are_named(read, file, content):
    with pytest.raises(InputError, match=r"bad\.osm has ways without their nodes.*\(\._;>;\); out body;"):
        read(roads=file(content, "bad.osm"))


@pytest.mark.parametrize("folder", ["a.osman", "x.pbf/y.osm.bz2/z.osrm"])
def test_the_cache_may_have_a_maps_ending_in_its_path(read, file, tmp_path, monkeypatch, folder):
    monkeypatch.setenv("CTPMIP_CACHE_DIR", str(tmp_path / folder))
    assert read(roads=file(SMALL, "m.osm"), minimise="distance").costs[0, 1] == pytest.approx(4200, 0.01)


@pytest.mark.parametrize("fails", [True, False])
def test_a_disk_that_fills_is_named_whatever_the_tool_makes_of_it(cache, read, file, monkeypatch, fails):
    def no_space(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def filling(*_):
        monkeypatch.setattr(os, "fsync", no_space)
        if fails:
            raise InputError("the map is damaged")

    monkeypatch.setattr(preparing, "build_network", filling)
    with pytest.raises(InputError, match=r"the disk is full.*CTPMIP_CACHE_DIR"):
        read(roads=file(SMALL, "m.osm"))
    assert not [path for path in cache.glob("*car*") if path.is_dir()]


def test_a_tool_that_may_write_no_more_does_not_blame_the_map(cache, engine, file):
    preparing.prepared(engine, preparing.STREETS)
    limited = "import resource as r, ctpmip._cli as c; r.setrlimit(r.RLIMIT_FSIZE, (20_000, 20_000)); c.main()"
    command = [sys.executable, "-c", limited, "inspect", file(town.table_text(town.STOPS)), "--roads", engine]
    assert "cannot keep the prepared map" in subprocess.run(command, capture_output=True, text=True).stderr
