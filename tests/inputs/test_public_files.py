import csv
from pathlib import Path

import pytest

from ctpmip._base.errors import InputError
from ctpmip._data.checker import check_tour
from ctpmip._inputs import read, read_tour
from tests.inputs.samples import plain

DATA = Path(__file__).parents[2] / "data"


def keywords(options):
    """From "--radius 3 --classic" to the keywords of `read`."""
    pairs = (option.strip().partition(" ") for option in options.split("--")[1:])
    return {name.replace("-", "_"): value or True for name, _, value in pairs}


def test_every_listed_instance_reads_with_its_options(instances, monkeypatch):
    monkeypatch.chdir(instances)
    for row in csv.DictReader(Path("values.csv").read_text(encoding="utf-8").splitlines()):
        instance = read(row["file"], **keywords(row["options"]))
        assert instance.skip_unreachable or not instance.unreachable(), row["file"]


def test_nearest_rebuilds_the_covering_salesman_benchmarks(instances):
    rebuilt = 0
    for path in instances.glob("csp/*.csp2"):
        name, count = path.stem.split("-")
        if (origin := instances / "tsplib" / f"{name}.tsp").exists():
            ours, theirs = read(origin, nearest=int(count)), read(path)
            assert (plain(ours.cover), plain(ours.costs)) == (plain(theirs.cover), plain(theirs.costs)), path.name
            rebuilt += 1
    assert rebuilt >= 30


@pytest.mark.parametrize(("name", "length"), [("berlin52", 7542), ("kroA100", 21282)])
def test_published_tours_have_their_published_lengths(instances, name, length):
    folder = instances / "tsplib"
    verdict = check_tour(read(folder / f"{name}.tsp"), read_tour(folder / f"{name}.opt.tour"))
    assert (verdict.length, verdict.problems) == (length, ())


def test_fixed_edges_are_refused_by_name(instances):
    with pytest.raises(InputError, match="FIXED_EDGES_SECTION"):
        read(instances / "tsplib" / "linhp318.tsp")


def test_geojson_and_csv_give_the_same_stops(instances):
    one, other = (read(instances / "isle-of-man" / f"postboxes.{kind}").stops for kind in ("csv", "geojson"))
    assert sorted(zip(one.ids, one.xy.tolist(), strict=True)) == sorted(zip(other.ids, other.xy.tolist(), strict=True))


def test_the_examples_can_be_covered():
    assert not read(DATA / "villages.csv").unreachable()
    clinic = read(
        DATA / "clinic-sites.csv", targets=DATA / "clinic-villages.csv", matrix=DATA / "clinic-roads.json", radius="3km"
    )
    assert (len(clinic.stops), len(clinic.targets), clinic.unreachable()) == (12, 40, ())
