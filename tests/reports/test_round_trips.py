"""Seeded random results come back from every format, by our reader or, where there is none, by another's."""

import csv
import json
import random
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import pandas as pd
import pytest

import ctpmip
from ctpmip._inputs import read_tour
from ctpmip._inputs.formats.formulas import unguarded
from ctpmip._tasks.study.journal import open_journal
from tests.inputs.samples import random_ids
from tests.reports.samples import instance_of, solved

pytestmark = pytest.mark.parametrize("seed", range(25))


def random_result(seed, **alphabet):
    rng = random.Random(seed)
    ids = random_ids(rng, rng.randint(1, 9), formulas=True, **alphabet)
    places = {name: (rng.uniform(-180, 180), rng.uniform(-90, 90)) for name in ids}
    columns = {"name": tuple(random_ids(rng, len(ids), formulas=True))}
    instance = instance_of(places, places, 1e8, geographic=True, columns=columns, name=rng.choice(ids))
    return solved(instance, ids[:1] + rng.sample(ids[1:], rng.randrange(len(ids))))


@pytest.fixture
def saved(tmp_path):
    def save(subject, extension):
        ctpmip.save(subject, tmp_path / f"out{extension}")
        return tmp_path / f"out{extension}"

    return save


@pytest.mark.parametrize("extension", [".json", ".csv", ".xlsx", ".tour"])
def test_the_tour(seed, extension, saved):
    result = random_result(seed, spaces=extension != ".tour")
    assert tuple(map(str, read_tour(saved(result, extension)))) == result.tour


def test_the_whole_result(seed, saved):
    result = random_result(seed)
    assert ctpmip.load_result(saved(result, ".json")) == result


def test_the_targets(seed, saved):
    result = random_result(seed)
    with saved(result, ".targets.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert tuple(unguarded(row["target"]) for row in rows) == result.instance.targets.ids
    assert {unguarded(row["stop"]) for row in rows} == set(result.tour)
    assert [[float(row["lon"]), float(row["lat"])] for row in rows] == result.instance.targets.xy.tolist()


def test_geojson_and_gpx(seed, saved):
    result = random_result(seed)
    places = dict(zip(result.instance.stops.ids, result.instance.stops.xy.tolist(), strict=True))
    features = json.loads(saved(result, ".geojson").read_bytes())["features"]
    stops = [each for each in features if each["properties"]["kind"] == "stop"]
    assert [(each["properties"]["id"], each["geometry"]["coordinates"]) for each in stops] == [
        (name, places[name]) for name in result.tour
    ]
    points = ElementTree.parse(saved(result, ".gpx")).findall("{*}wpt")
    assert [(each.findtext("{*}name"), [float(each.get("lon")), float(each.get("lat"))]) for each in points] == [
        (name, pytest.approx(places[name], abs=1e-8)) for name in result.tour
    ]


def test_the_page(seed, saved):
    result, texts, parser = random_result(seed), [], HTMLParser()
    parser.handle_data = texts.append
    parser.feed(saved(result, ".html").read_text(encoding="utf-8"))
    assert set(result.tour) <= set(texts)


def test_a_picture_takes_any_id(seed, saved):
    assert ElementTree.parse(saved(random_result(seed), ".svg")).getroot().tag.endswith("svg")


def test_a_sweep(seed, saved):
    result = random_result(seed)
    table = ctpmip.sweep(replace(result.instance, metric=True), [1e6, 1e7])
    rows = json.loads(saved(table, ".json").read_bytes())["rows"]
    assert [(row["length"], tuple(row["tour"])) for row in rows] == list(
        zip(table["length"], table["tour"], strict=True)
    )
    for read, extension in ((pd.read_csv, ".csv"), (pd.read_excel, ".xlsx")):
        assert read(saved(table, extension))["length"].tolist() == pytest.approx(table["length"].tolist(), rel=1e-12)


def test_a_row_of_a_study(seed, tmp_path):
    result = random_result(seed)
    row = {"format_version": 3, "run": "key", "instance": result.instance.name, "status": "optimal"}
    row |= {"tour": result.tour, "length": result.length, "counts": {result.tour[-1]: seed}}
    with open_journal(tmp_path / "rows.csv") as journal:
        journal.append(row)
    with open_journal(tmp_path / "rows.csv") as journal:
        assert {name: value for name, value in journal.rows["key"].items() if value is not None} == row
