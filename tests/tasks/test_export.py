"""Exported models, solved by four solvers that know nothing of ctpmip."""

import csv
import importlib.util
import os
import re
import shutil
import subprocess

import highspy
import numpy as np
import pytest

import ctpmip
from ctpmip import Instance
from ctpmip._tasks import export as _export
from tests.clinic import clinic, run

LINE = [[abs(i - j) for j in range(5)] for i in range(5)]
ONE_WAY = np.where(np.roll(np.eye(4), 1, axis=1), 1, 10) * (1 - np.eye(4))
AWKWARD_IDS = ["A-1", "A_1", "e1 <= 2", "=Zürich\\"]

CASES = {
    "depot": (clinic(), 120),
    "no depot": (Instance.from_matrix(LINE, cover_sets=[[0, 1], [2], [3, 4]]), 4),
    "no fixed stop": (Instance.from_matrix(LINE, cover_sets=[[0, 1], [3, 4], [0, 2]]), 4),
    "one stop": (Instance.from_matrix(LINE, cover_sets=[[0, 2], [2, 4]]), 0),
    "the depot alone": (Instance.from_matrix(LINE, cover_sets=[[0, 2]], depot=2), 0),
    "two stops": (Instance.from_matrix(LINE, cover_sets=[[3, 4]], depot=0), 6),
    "two stops, no depot": (Instance.from_matrix(LINE, cover_sets=[[0, 1], [3, 4]]), 4),
    "exactly one": (Instance.from_matrix(LINE, cover_sets=[[0, 4], [1], [2, 3]], exactly_one=True), 4),
    "asymmetric": (Instance.from_matrix(ONE_WAY), 4),
    "awkward ids": (Instance.from_points([[0, 0], [0.1, 0.1], [0, 0.1], [0.1, 0]], ids=AWKWARD_IDS), 0.4),
}


def need(solver, present):
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{solver} is not installed")


def in_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    return highs


def in_scip(path):
    need("PySCIPOpt", importlib.util.find_spec("pyscipopt"))
    scip = importlib.import_module("pyscipopt").Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    return scip


def highs_optimum(path):
    highs = in_highs(path)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def scip_optimum(path):
    scip = in_scip(path)
    scip.optimize()
    assert scip.getStatus() == "optimal"
    return scip.getObjVal()


def cbc_optimum(path):
    need("CBC", shutil.which("cbc"))
    answer = path.with_suffix(".cbc")
    subprocess.run(["cbc", path, "solve", "solution", answer], check=True, capture_output=True)
    return float(re.match(r"Optimal - objective value (\S+)", answer.read_text())[1])


def glpk_optimum(path):
    need("GLPK", shutil.which("glpsol"))
    answer = path.with_suffix(".glpk")
    flag = {".lp": "--lp", ".mps": "--freemps"}[path.suffix]
    subprocess.run(["glpsol", flag, path, "--output", answer], check=True, capture_output=True)
    return float(re.search(r"INTEGER OPTIMAL\s+Objective: +\S+ = (\S+)", answer.read_text())[1])


@pytest.fixture(
    scope="module",
    params=[(case, method, kind) for case in CASES for method in ("flow", "paper") for kind in ("lp", "mps")],
    ids="-".join,
)
def exported(request, tmp_path_factory):
    case, method, kind = request.param
    instance, optimum = CASES[case]
    files = ctpmip.export(instance, tmp_path_factory.mktemp("export") / f"model.{kind}", method=method)
    return files, pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize("optimum_by", [highs_optimum, scip_optimum, cbc_optimum, glpk_optimum])
def test_every_solver_finds_the_optimum(exported, optimum_by):
    files, optimum = exported
    assert optimum_by(files.model) == optimum


def test_highs_accepts_the_start(exported):
    files, optimum = exported
    highs = in_highs(files.model)
    assert highs.readSolution(str(files.start), 0) == highspy.HighsStatus.kOk
    highs.setOptionValue("time_limit", 0.0)  # with no time to search, any tour that it has is the start
    highs.run()
    assert highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    assert highs.getObjectiveValue() == optimum


def test_scip_accepts_the_start(exported):
    files, optimum = exported
    scip = in_scip(files.model)
    start = scip.readSolFile(str(files.start))
    assert scip.checkSol(start, original=True)
    assert scip.getSolObjVal(start) == optimum


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_a_pruned_model_is_smaller_and_has_the_same_optimum(kind, tmp_path):
    instance = Instance.from_table(ctpmip.generate("50a"), radius=130)
    whole = ctpmip.export(instance, tmp_path / f"whole.{kind}")
    pruned = ctpmip.export(instance, tmp_path / f"pruned.{kind}", prune=True)
    assert in_highs(pruned.model).getNumCol() < in_highs(whole.model).getNumCol() / 2
    assert highs_optimum(pruned.model) == pytest.approx(ctpmip.solve(instance).length)


def test_the_id_table_turns_a_solution_back_into_stops(tmp_path):
    files = ctpmip.export(clinic(), tmp_path / "model.lp")
    with files.ids.open(encoding="utf-8-sig", newline="") as table:
        ids = {(row["kind"], row["position"]): row["id"] for row in csv.DictReader(table)}
    visited = re.findall(r"^y\((\d+)\) 1$", files.start.read_text(), re.MULTILINE)
    to_cover = re.findall(r"cover_3_4\((\d+)\)", files.model.read_text())
    assert {ids["stop", position] for position in visited} == {"D", "R", "A"}
    assert [ids["target", position] for position in to_cover] == ["T"]


def test_without_a_tour_there_is_no_start_not_even_an_old_one(tmp_path):
    ctpmip.export(clinic(), tmp_path / "model.lp")
    two_islands = np.where(np.kron(np.eye(2), np.ones((3, 3))), 1 - np.eye(6), np.inf)
    assert ctpmip.export(Instance.from_matrix(two_islands), tmp_path / "model.lp", method="paper").start is None
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model.lp", "model.lp.ids.csv"]


@pytest.mark.parametrize("name", ["model.txt", "absent/model.lp", "taken.lp"])
def test_a_bad_path_is_refused_before_the_model_is_built(name, tmp_path, monkeypatch):
    monkeypatch.delattr(_export, "build_model")
    (tmp_path / "taken.lp.ids.csv").mkdir()
    with pytest.raises(ctpmip.InputError, match=name):
        ctpmip.export(clinic(), tmp_path / name)


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_export_prints_and_logs_nothing(kind, tmp_path, capfd, caplog):
    ctpmip.export(CASES["the depot alone"][0], tmp_path / f"model.{kind}")
    assert (*capfd.readouterr(), caplog.text) == ("", "", "")


@pytest.mark.parametrize(("leg", "warns"), [(3e-8, True), (0.3, False)])
def test_the_command_warns_of_costs_that_a_solver_would_take_for_0(leg, warns, tmp_path):
    ctpmip.save(ctpmip.Instance.from_matrix([[0, leg], [leg, 0]]), tmp_path / "two.json")
    done = run("export", [str(tmp_path / "two.json"), str(tmp_path / "model.lp")])
    assert (done.status, "the costs are about 3e-08" in done.err) == (0, warns)
