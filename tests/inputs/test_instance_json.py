import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from ctpmip._base.errors import InputError
from ctpmip._data import Instance
from ctpmip._inputs import read, write_instance
from tests.inputs.samples import ABC, CSP2, GTSP, SQUARE, TABLE, TSP, plain

SAVED = Path(__file__).parents[1] / "saved" / "instance-v1.json"


def assert_round_trip(instance, folder):
    write_instance(instance, folder / "saved.json")
    assert plain(read(folder / "saved.json")) == plain(instance) | {"name": instance.name or "saved"}
    assert plain(pickle.loads(pickle.dumps(instance))) == plain(instance)


@pytest.mark.parametrize(
    ("text", "options"),
    [(TABLE, {}), (ABC, {"radius": "8km"}), (TSP, {}), (TSP, {"radius": 3}), (GTSP, {"depot": 2}), (CSP2, {})],
    ids=range(6),
)
def test_files_come_back_the_same(file, tmp_path, text, options):
    assert_round_trip(read(file(text), **options), tmp_path)


def test_coverage_on_a_matrix_comes_back_the_same(file, tmp_path):
    points = file("id,role\nA,depot\nB,optional\nC,target\n")
    assert_round_trip(read(points, matrix=file(SQUARE, "roads.csv"), radius=3, classic=True), tmp_path)


@pytest.mark.parametrize("seed", range(30))
def test_random_instances_come_back_the_same(tmp_path, seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 9)
    costs = np.where(rng.random((size, size)) < 0.2, np.inf, rng.random((size, size)))
    instance = Instance.from_points(
        rng.uniform(-80, 80, (size, 2)),
        roles=["depot", "target", *rng.choice(["required", "optional", "target"], size - 2)],
        ids=[f'é"{k}' if rng.random() < 0.5 else k for k in range(size)],
        geographic=rng.random() < 0.5,
        classic=rng.random() < 0.5,
        skip_unreachable=rng.random() < 0.5,
        **rng.choice([{"radius": rng.uniform(0, 99, size)}, {"nearest": 2}]),
        **rng.choice([{}, {"rounding": "nearest"}, {"costs": costs}]),
    )
    assert_round_trip(instance, tmp_path)


def test_options_change_a_saved_instance():
    instance = read(SAVED, radius=5, depot="B", skip_unreachable=True)
    assert (plain(instance.cover), instance.depot, instance.skip_unreachable) == ([[0, 1, 2]], 1, True)
    assert "(2 required, depot B), 1 target, radius 5" in instance.description
    with pytest.raises(InputError, match="--classic does not apply"):
        read(SAVED, classic=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 99}, "version 99.* upgrade"),
        ({"format": "ctpmip-result"}, "not a saved instance"),
        ({"raduis": 3}, "'raduis' is not a key"),
        ({"stops": None}, "stops is missing"),
        ({"costs": [[0]]}, r"costs must have the shape \(3, 3\)"),
        ({"cover": [[3]]}, r"cover\[0\] must hold positions of stops, from 0 to 2"),
        ({"radius": None}, "cover must have a set for each"),
        ({"depot": -1}, "depot must hold positions"),
        ({"exactly_one": True}, "stop 007 is in no set"),
    ],
)
def test_faults_are_named(file, change, message):
    with pytest.raises(InputError, match=f"bad.json: .*{message}"):
        read(file(json.dumps(json.loads(SAVED.read_bytes()) | change), "bad.json"))
