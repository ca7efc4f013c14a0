import numpy as np
import pandas as pd
import pytest

import ctpmip
from ctpmip import Instance
from ctpmip._tasks.study.cases import load_case
from ctpmip._tasks.study.manifest import read_manifest
from tests.cases import CASES
from tests.clinic import run

PLACES = pd.read_csv(CASES / "places.csv")
ROADS = np.loadtxt(CASES / "bare-matrix.csv", delimiter=",")
ORDER = [3, 5, 0, 4, 1, 2]


@pytest.mark.parametrize(
    ("table", "options", "doubt"),
    [
        (pd.concat([PLACES, pd.DataFrame([["Swapped", 10.1, 60.05]], columns=PLACES.columns)]), {}, "Swapped lies far"),
        (PLACES, {"costs": np.where(np.eye(6, k=1), 999999, ROADS)}, "from Alder to Birch looks like a stand-in"),
        (PLACES.rename(columns={"lon": "x", "lat": "y"}), {}, "look like longitude and latitude"),
        (PLACES, {"costs": np.where(np.eye(6, k=2), 0, ROADS)}, "distant stops cost nothing"),
        (PLACES, {"costs": ROADS[np.ix_(ORDER, ORDER)]}, "do not go with the coordinates"),
        (PLACES, {"radius": "30km"}, "alone covers every target"),
        (PLACES, {"radius": "3m"}, "no stop covers any other"),
    ],
)
def test_each_doubt_reaches_the_result_alone(table, options, doubt):
    messages = ctpmip.solve(Instance.from_table(table, **options)).messages
    assert [doubt in message for message in messages] == [True]


def test_another_radius_ends_a_doubt_about_the_radius():
    assert Instance.from_table(PLACES, radius="3m").with_radius("4km").warnings == ()


def test_none_on_the_examples():
    data = CASES.parents[1] / "data"
    clinic = {"targets": data / "clinic-villages.csv", "radius": "3km", "matrix": data / "clinic-roads.json"}
    assert (
        ctpmip.read(data / "villages.csv").warnings == ctpmip.read(data / "clinic-sites.csv", **clinic).warnings == ()
    )


@pytest.mark.parametrize("folder", [".", "liechtenstein"])
def test_none_on_the_benchmarks(instances, folder):
    entries = [entry for entry in read_manifest(instances / folder / "values.csv") if entry.options]
    cases = [load_case(entry.file, entry.options, folder=instances / folder) for entry in entries]
    assert len(cases) > 5
    assert {case.name: found for case in cases if (found := case.parcel.read().warnings)} == {}


def test_inspect_shows_what_was_understood_and_draws_it(tmp_path):
    done = run(["inspect", str(CASES / "xy-degrees.csv"), "-o", str(tmp_path / "map.svg")])
    assert done.status == 0
    for part in ("columns id=name, x=X, y=Y", "Alder 10.0427 60.0077 required", "--crs EPSG:4326"):
        assert part in done.words
    assert "<svg" in (tmp_path / "map.svg").read_text()
