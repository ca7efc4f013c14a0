"""Files that a release wrote must open, whole, in every later one. Add to tests/saved, and never edit what is there."""

import json
import shutil
from pathlib import Path

import numpy as np

import ctpmip
from ctpmip._data.result import RESULT_VERSION
from ctpmip._inputs.formats.instance_json import VERSION
from ctpmip._proof import reading
from ctpmip._reports.sweep import SWEEP_VERSION
from ctpmip._solver.tree import checkpoint
from ctpmip._tasks.study import runner
from ctpmip._tasks.study.columns import FORMAT_VERSION
from ctpmip._tasks.study.journal import parse_journal
from tests.cases import CASES
from tests.clinic import POINTS, clinic
from tests.inputs.readers import SAVED
from tests.inputs.samples import plain
from tests.reports.samples import triangle


def test_every_version_of_every_format_has_a_file():
    versions = {"instance": VERSION, "result": RESULT_VERSION, "study": FORMAT_VERSION, "sweep": SWEEP_VERSION}
    versions |= {"checkpoint": checkpoint.VERSION, "certificate": reading.VERSION}
    wanted = {f"{name}-v{version}" for name, newest in versions.items() for version in range(1, newest + 1)}
    assert {path.stem for path in SAVED.iterdir()} == wanted


def test_instance_version_1():
    instance = ctpmip.read(SAVED / "instance-v1.json")
    assert (instance.stops.ids, instance.stops.columns) == (("007", "B", "C"), {"name": ("Yard", "São João", "Dam")})
    assert instance.costs.tolist() == [[0, 1.5, 3], [4, 0, np.inf], [7, 2500, 0]]
    assert (instance.depot, instance.required.tolist(), plain(instance.cover)) == (0, [True, False, False], [[1, 2]])


def test_result_version_1():
    assert ctpmip.load_result(SAVED / "result-v1.json") == triangle()


def test_study_version_1_is_resumed_with_nothing_run_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr(runner, "run_locally")
    Path("clinic.csv").write_bytes(POINTS.encode())
    shutil.copy(SAVED / "study-v1.csv", "rows.csv")
    table = ctpmip.study("clinic.csv", output="rows.csv", read_options={"radius": 5}, methods=["cut", "heuristic"])
    assert table[["status", "length", "tour"]].values.tolist() == [
        ["optimal", 120, ("D", "R", "A")],
        ["feasible", 120, ("D", "R", "A")],
    ]
    assert Path("rows.csv").read_bytes() == (SAVED / "study-v1.csv").read_bytes()


def test_study_version_1_becomes_the_newest_with_its_next_row(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("clinic.csv").write_bytes(POINTS.encode())
    shutil.copy(SAVED / "study-v1.csv", "rows.csv")
    before = parse_journal(Path("rows.csv").read_bytes(), Path())
    ctpmip.study("clinic.csv", output="rows.csv", read_options={"radius": 5, "open": True}, workers=1)
    *kept, new = parse_journal(Path("rows.csv").read_bytes(), Path())
    assert kept == before
    assert [(row["objective"], row["sense"]) for row in (*kept, new)] == [(120, "min"), (120, "min"), (70, "min")]
    assert [line[:2] for line in Path("rows.csv").read_text().splitlines()[1:]] == ["3,"] * 3


def test_study_version_2():
    (row,) = parse_journal((SAVED / "study-v2.csv").read_bytes(), Path())
    assert [row[name] for name in ("objective", "sense", "length", "total_weight")] == [1, "max", 80, 2]


def test_result_version_2():
    result = ctpmip.load_result(SAVED / "result-v2.json")
    assert (result.objective, result.sense, result.length, result.routes) == (2, "max", 70, (("D", "R", "A"),))
    assert result.rules == {"open": True, "cover": "most", "max_length": 70}
    assert result.to_dict() == json.loads((SAVED / "result-v2.json").read_bytes())


def test_sweep_version_2_is_what_is_written(tmp_path):
    table = ctpmip.sweep(clinic(classic=True, cover="most", max_stops=9), max_length=[80, 120])
    ctpmip.save(table.assign(seconds=0.5), tmp_path / "sweep.json")
    assert json.loads((tmp_path / "sweep.json").read_bytes()) == json.loads((SAVED / "sweep-v2.json").read_bytes())


def test_sweep_version_1_is_what_is_written(tmp_path):
    """We have no reader for it, so it is other people's readers that must keep working."""
    ctpmip.save(ctpmip.sweep(clinic(classic=True), [3.5, 5]).assign(seconds=0.5), tmp_path / "sweep.json")
    assert json.loads((tmp_path / "sweep.json").read_bytes()) == json.loads((SAVED / "sweep-v1.json").read_bytes())


def test_instance_version_2():
    instance = ctpmip.read(SAVED / "instance-v2.json")
    assert (instance.unit, instance.radius_unit, plain(instance.cover)) == ("", "m", [[2]])
    assert plain(instance.with_radius("12km").cover) == [[0, 2]]


def test_instance_version_3(tmp_path):
    instance = ctpmip.read(SAVED / "instance-v3.json")
    assert (instance.unit, instance.radius_unit, plain(instance.cover)) == ("s", "s", [[0, 1], [2], []])
    assert plain(instance.with_radius("2min").cover) == [[1], [], []]
    ctpmip.save(instance, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == (SAVED / "instance-v3.json").read_bytes()


def test_the_versions_for_several_routes(tmp_path):
    routes = (("D", "R"), ("D", "A"))
    instance = ctpmip.read(SAVED / "instance-v4.json")
    assert instance.rules.stated(instance.stops) == {"max_stops": 1, "routes": "any"}
    result = ctpmip.load_result(SAVED / "result-v3.json")
    assert (result.tour, result.routes, result.heuristic_routes, result.length) == (None, routes, routes, 180)
    assert result.to_dict() == json.loads((SAVED / "result-v3.json").read_bytes())
    (row,) = parse_journal((SAVED / "study-v3.csv").read_bytes(), Path())
    assert (row["tour"], row["routes"]) == (None, routes)
    ctpmip.save(ctpmip.sweep(instance, routes=[1, "any"]).assign(seconds=0.5), tmp_path / "sweep.json")
    assert json.loads((tmp_path / "sweep.json").read_bytes()) == json.loads((SAVED / "sweep-v3.json").read_bytes())


def test_certificate_version_1():
    instance = ctpmip.read(CASES / "branchy.json")
    verdict = ctpmip.verify(instance, SAVED / "certificate-v1.proof")
    assert (verdict.status, verdict.bound) == ("optimal", 86)


def test_certificate_version_2_has_a_part_without_a_heavy_target():
    instance = ctpmip.read(CASES / "heavy-target.json")
    verdict = ctpmip.verify(instance, SAVED / "certificate-v2.proof")
    assert (verdict.status, verdict.bound) == ("optimal", 264)


def test_checkpoint_version_1(tmp_path):
    instance = ctpmip.read(CASES / "branchy.json")
    path, proof = shutil.copy(SAVED / "checkpoint-v1.npz", tmp_path), tmp_path / "a.proof"
    result = ctpmip.solve(instance, checkpoint=path, certificate=proof)
    assert (result.counts["resumed_nodes"], result.length, ctpmip.verify(instance, proof).bound) == (3, 86, 86)


def test_checkpoint_version_2_has_nodes_with_no_state(tmp_path):
    instance = ctpmip.read(CASES / "branchy.json")
    path, proof = shutil.copy(SAVED / "checkpoint-v2.npz", tmp_path), tmp_path / "a.proof"
    with np.load(path) as arrays:
        assert (arrays["format_version"], len(arrays["start_rows"])) == (2, 0)
    result = ctpmip.solve(instance, checkpoint=path, certificate=proof)
    assert (result.counts["resumed_nodes"], result.length, ctpmip.verify(instance, proof).bound) == (3, 86, 86)


def test_a_checkpoint_of_version_1_under_limits_still_belongs_to_its_instance(tmp_path):
    instance = ctpmip.read(CASES / "branchy.json").with_rules(cover="90%", max_length=200.1)
    result = ctpmip.solve(instance, checkpoint=shutil.copy(CASES / "limits.checkpoint", tmp_path))
    assert (result.status, result.messages[0][:7]) == ("optimal", "Resumed")
