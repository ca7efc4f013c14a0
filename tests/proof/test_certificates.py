"""Every certificate verifies, and says what brute force does."""

import subprocess
import sys

import pytest

import ctpmip
from ctpmip._solver.run import Run
from ctpmip._tasks import running
from tests.brute import extremes, random_instance, wide_instance
from tests.clinic import POINTS, clinic, run
from tests.proof.lines import kinds_in
from tests.ruled import best_objective, ruled_instance
from tests.solver.unaided import branchy


@pytest.fixture
def unaided(monkeypatch):
    """With no heuristic the search has more to prove."""
    monkeypatch.setattr(running, "_find_tour", lambda *_: None)


def certified(instance, path, **options):
    result = ctpmip.solve(instance, certificate=path, **options)
    verdict = ctpmip.verify(instance, path)
    assert (verdict.valid, verdict.problems, verdict.status) == (True, (), result.status)
    assert [message for message in result.messages if "certificate" in message] == []
    assert verdict.objective == (result.objective and pytest.approx(result.objective, rel=1e-12))
    assert verdict.bound == (result.bound and pytest.approx(result.bound, rel=2e-9, abs=1e-9))
    return verdict


def assert_proves(instance, verdict, optimum):
    assert verdict.status == ("infeasible" if optimum is None else "optimal")
    if optimum is not None:
        assert verdict.bound == pytest.approx(optimum, rel=1e-9, abs=1e-9)
        assert (optimum - verdict.bound) * (-1 if instance.rules.most else 1) >= -1e-15 * optimum  # brute force rounds


@pytest.mark.parametrize("seed", range(288))
def test_under_random_rules(seed, tmp_path, request):
    instance = ruled_instance(seed, (6, 7) if seed % 7 == 0 else (1, 6))
    if seed % 5 < 3:
        request.getfixturevalue("unaided")
    verdict = certified(instance, tmp_path / "a.proof", reduction=("safe", "none")[seed % 11 == 0])
    assert_proves(instance, verdict, best_objective(instance))


@pytest.mark.parametrize("seed", range(0, 576, 7))
def test_without_rules_and_on_costs_of_every_size(seed, tmp_path):
    instance = wide_instance(seed, (3, 7)) if seed % 2 else random_instance(seed, (3, 7))
    assert_proves(instance, certified(instance, tmp_path / "a.proof"), extremes(instance)[0])


@pytest.mark.parametrize("seed", range(1000, 1096))
def test_larger_ones_by_either_engine(seed, tmp_path, request):
    instance = ruled_instance(seed, (12, 18)) if seed % 5 < 3 else random_instance(seed, (20, 32))
    if fixture := ("unaided", "as_if_large", None)[seed % 7 % 3]:
        request.getfixturevalue(fixture)
    assert certified(instance, tmp_path / "a.proof").status in ("optimal", "infeasible")


def test_a_tour_just_over_the_limit_is_cut_off_by_itself(tmp_path):
    square = [[0, 0], [1, 0], [1, 1], [0, 1]]
    instance = ctpmip.Instance.from_points(square, depot=0, radius=0, cover="most", max_length=4 * (1 - 1e-10))
    assert certified(instance, tmp_path / "a.proof").bound == 3


def test_whole_costs_give_the_whole_optimum(tmp_path):
    verdict = certified(branchy(), path := tmp_path / "a.proof")
    assert verdict.bound == verdict.objective
    assert {"branch", "subtour", "eliminate"} <= set(kinds_in(path))


@pytest.mark.parametrize("rounds", [0, 1, 4, 12, 20])
@pytest.mark.parametrize("large", [False, True])
def test_the_bound_at_a_limit(tmp_path, monkeypatch, request, rounds, large):
    if large:
        request.getfixturevalue("as_if_large")
    over = Run.over
    monkeypatch.setattr(
        Run, "over", lambda self: over(self) or (self.counts["rounds"] >= rounds and self.clock.expire())
    )
    verdict = certified(branchy(), tmp_path / "a.proof")
    assert verdict.bound < verdict.objective or rounds > 4


@pytest.mark.parametrize("phase", ["heuristic", "root", "tree"])
def test_the_bound_at_ctrl_c(tmp_path, phase):
    def press(moment):
        if moment.phase == phase and moment.length and (moment.bound or phase == "heuristic"):
            raise KeyboardInterrupt

    with pytest.raises(ctpmip.Interrupted) as stop:
        ctpmip.solve(branchy(), certificate=(path := tmp_path / "a.proof"), progress=press)
    verdict = ctpmip.verify(branchy(), path)
    assert (verdict.valid, verdict.status, verdict.bound) == (True, "feasible", stop.value.result.bound)


def test_the_commands(file, monkeypatch):
    monkeypatch.chdir(file(POINTS).parent)
    assert "Saved a.proof" in run("solve points.csv --radius 5 -o a.proof -o a.csv").err
    held = run("verify points.csv a.proof --radius 5")
    assert (held.status, "its tour is optimal Objective 120 Bound 119.99999" in held.words) == (0, True)
    other = run("verify points.csv a.proof --radius 60 --json")
    assert (other.status, other.json["valid"], other.json["bound"]) == (1, False, None)
    assert [problem[:12] for problem in other.json["problems"]] == ["Line 1 fails", "The certific"]
    for path, cause in (("points.csv", "is no certificate"), ("missing.proof", "cannot read missing.proof")):
        unread = run("verify points.csv --radius 5", [path])
        assert (unread.status, unread.out, cause in unread.err) == (2, "", True)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve --method flow -o a.proof", "--method flow gives the search to a MIP solver"),
        ("solve --method paper -o a.proof", "--method paper gives the search to a MIP solver"),
        ("solve -o a.proof -o b.proof", "give one output"),
        ("solve -o nowhere/a.proof", "does not exist"),
        ("heuristic -o a.proof", "is written while solving"),
    ],
)
def test_what_cannot_be_certified_is_refused(file, monkeypatch, command, cause):
    monkeypatch.chdir(file(POINTS).parent)
    outcome = run(command, "points.csv --radius 5")
    assert (outcome.status, outcome.out, cause in outcome.err) == (2, "", True)


def test_a_users_rows_and_a_lossy_reduction_are_refused(tmp_path):
    import pyomo.environ as pyo

    model, path = ctpmip.build_model(clinic()), tmp_path / "a.proof"
    assert ctpmip.solve(model, certificate=path).length == ctpmip.verify(clinic(), path).objective == 120
    model.my_row = pyo.Constraint(expr=model.y[3] == 1)
    with pytest.raises(ctpmip.InputError, match="the model's my_row"):
        ctpmip.solve(model, certificate=path)
    shortcut = ctpmip.Instance.from_matrix([[0, 10, 1], [10, 0, 1], [1, 1, 0]], required=[0, 1])
    with pytest.raises(ctpmip.InputError, match="no bound to certify"):
        ctpmip.solve(shortcut, certificate=path, reduction="paper")


def test_verifying_needs_no_solver(file):
    ctpmip.solve(clinic(), certificate=(points := file(POINTS)).with_name("a.proof"))
    barred = ["highspy", "pyomo", "numba", "llvmlite", "ctpmip._solver", "ctpmip.heuristics", "ctpmip._data.problem"]
    script = f"import sys; sys.modules.update(dict.fromkeys({barred})); from ctpmip._cli import main; main()"
    command = [sys.executable, "-c", script, "verify", points, points.with_name("a.proof"), "--radius=5"]
    assert "holds" in subprocess.check_output(command, text=True)
