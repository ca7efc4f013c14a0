import re
from importlib.util import find_spec

import pytest

import ctpmip
from benchmarks.bench import Bench
from benchmarks.suites import SUITES
from benchmarks.suites.peers import sample
from benchmarks.tours import TOURS, keep_best
from ctpmip._data.checker import check_tour
from ctpmip._inputs import read, read_tour
from ctpmip._tasks.study.runs import Settings


def bench(instances, results, only=""):
    return Bench("test", instances, results, workers=1, only=re.compile(only), time_limit=None, threads=1)


def test_a_suite_says_which_targets_are_met(folder, tmp_path):
    instances = tmp_path / "public"
    instances.mkdir()
    folder.rename(instances / "table1")
    for value, verdict in ((14, "yes"), (13, "NO")):
        lines = f"file,value,kind\ntable1/box.csv,{value},optimal\ntable1/random1.csv,1,optimal\n"
        (instances / "values.csv").write_text(lines)
        (section,) = SUITES["cut"](bench(instances, tmp_path, only="box"))
        assert re.search(rf"at its listed value +\| +\d of 1 \| +{verdict} \|", section.markdown())
    assert not section.met
    assert "CONTRADICTIONS" in section.markdown()


def test_the_sample_is_evenly_spread():
    assert sample(list(range(48))) == list(range(2, 48, 4))


@pytest.mark.parametrize(("peer", "package"), [("scip", "pyscipopt"), ("cp_sat", "ortools")])
def test_an_exact_peer_proves_the_listed_values(instances, tmp_path, peer, package):
    if find_spec(package) is None:
        pytest.skip(f"{package} is not installed")
    small = bench(instances, tmp_path, only="table1/50b|/3burma14|/4br17")
    rows = small.run(small.cases("table1", "gtsp"), Settings(peer, time_limit=120.0, threads=2))
    assert rows["status"].tolist() == ["optimal"] * 3
    assert rows["known_verdict"].tolist() == ["matches"] * 3
    assert rows["bound"].tolist() == pytest.approx(rows["length"].tolist(), rel=1e-6)


@pytest.mark.parametrize(("peer", "package"), [("py_vrp", "pyvrp"), ("or_routing", "ortools")])
def test_a_routing_peer_gives_a_checked_tour(instances, tmp_path, peer, package):
    if find_spec(package) is None:
        pytest.skip(f"{package} is not installed")
    small = bench(instances, tmp_path, only="/3burma14")
    (row,) = small.run(small.cases("gtsp"), Settings(peer, time_limit=0.5)).to_dict("records")
    assert (row["status"], len(row["tour"])) == ("feasible", 3)
    assert row["length"] >= row["known"]


def test_a_saved_tour_is_replaced_only_by_a_shorter_valid_one(folder, tmp_path):
    instance, path = read(folder / "box.csv"), tmp_path / "tours" / "box.tour"
    assert keep_best(instance, [("a", "b")], path) == "no valid tour"
    assert keep_best(instance, [tuple("acbd")], path) == "saved 18"
    assert keep_best(instance, [tuple("acbd"), tuple("abcd"), ("a", "b")], path) == "saved 14"
    assert keep_best(instance, [tuple("abdc")], path) == "kept 14"


@pytest.mark.parametrize("path", sorted(TOURS.glob("*.tour")), ids=lambda path: path.stem)
def test_each_kept_tour_is_valid_and_as_long_as_it_says(instances, path):
    verdict = check_tour(read(instances / "csp-large" / f"{path.stem}.csp2.gz"), read_tour(path))
    assert verdict.problems == ()
    assert re.search(rf"COMMENT.*\b{verdict.length:.0f}\b", path.read_text())


@pytest.mark.parametrize("path", sorted(TOURS.glob("*.proof")), ids=lambda path: path.stem)
def test_each_kept_certificate_shows_the_kept_tour_to_be_optimal(instances, path):
    instance = read(instances / "csp-large" / f"{path.stem}.csp2.gz")
    verdict = ctpmip.verify(instance, path)
    assert (verdict.status, verdict.bound) == (
        "optimal",
        check_tour(instance, read_tour(path.with_suffix(".tour"))).length,
    )
