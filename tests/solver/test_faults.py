"""A solver's fault gives the checked tour, the last valid bound and a warning, never an answer."""

import math
from dataclasses import replace

import highspy
import numpy as np
import pytest

import ctpmip
from ctpmip._solver.lp import highs
from ctpmip._solver.lp.engine import Solution
from ctpmip._solver.mip import solvers as mip
from ctpmip._solver.posing import pose
from ctpmip._solver.run import Run
from tests.solver.unaided import prove_unaided


@pytest.fixture(scope="module")
def instance():
    return ctpmip.read("data/table1/50b.csv", radius=130)


def assert_survived(result):
    assert (result.status, result.stop_reason) == ("feasible", "solver fault")
    assert result.bound < 5073.174 < result.length
    assert any(message.startswith("Warning") for message in result.messages)


def from_second_solve(monkeypatch, spoil):
    solve, calls = highs.Simplex.solve, []

    def faulty(self, cutoff):
        calls.append(solve(self, cutoff))
        return calls[-1] if len(calls) == 1 else spoil(calls[-1])

    monkeypatch.setattr(highs.Simplex, "solve", faulty)


@pytest.mark.parametrize("method", ["flow", "cut"])
def test_an_lp_error(instance, monkeypatch, method):
    ctpmip.solve(instance)
    monkeypatch.setattr(highs.Simplex, "_iterate", lambda *_: highs._Status.kSolveError)
    assert_survived(ctpmip.solve(instance, method=method))


def test_an_lp_that_highs_gives_up_on_is_tried_with_other_pivots(instance, monkeypatch):
    iterate = highs.Simplex._iterate

    def unlucky(self, *limits):
        return iterate(self, *limits) if self._highs.getOptionValue("random_seed")[1] > 2 else highs._Status.kUnknown

    ctpmip.solve(instance)
    monkeypatch.setattr(highs.Simplex, "_iterate", unlucky)
    result = ctpmip.solve(instance, method="cut")
    assert (result.status, result.length, result.messages) == ("optimal", pytest.approx(5073.174, abs=1e-3), ())


@pytest.mark.parametrize("method", ["flow", "cut"])
def test_a_false_infeasible_lp(instance, monkeypatch, method):
    ctpmip.solve(instance)
    from_second_solve(monkeypatch, lambda solution: Solution(None, solution.duals, infeasible=True))
    result = ctpmip.solve(instance, method=method)
    assert_survived(result)
    assert result.bound > 0


def test_wrong_duals_give_no_wrong_bound(instance, monkeypatch):
    ctpmip.solve(instance)
    from_second_solve(monkeypatch, lambda solution: replace(solution, duals=3 * solution.duals))
    assert_survived(ctpmip.solve(instance, method="cut"))


@pytest.mark.parametrize("bound", [math.inf, 1e12, 1.0], ids=["infeasible", "above the start", "ends with a gap"])
def test_after_a_false_mip_bound_the_tree_finishes(instance, monkeypatch, bound):
    def faulty(matrix, seconds, on_solution, on_bound, should_stop, **options):
        on_bound(bound)
        return highs.MipOutcome(None, bound, 0)

    monkeypatch.setattr(mip, "solve_mip", faulty)
    result = ctpmip.solve(instance, method="paper")
    assert (result.status, result.length, result.closed_by) == ("optimal", pytest.approx(5073.174, abs=1e-3), "root")
    assert max(moment.bound or 0 for moment in result.history) == result.length
    assert any("Warning: HiGHS gave a bound above" in message for message in result.messages) == (bound > 1)


@pytest.mark.parametrize("method", ["flow", "cut", "paper"])
@pytest.mark.parametrize(("error", "cause"), [(RuntimeError("boom"), "boom"), (MemoryError(), "memory ran out")])
def test_an_exception_in_highs(instance, monkeypatch, method, error, cause):
    def run(self):
        raise error

    ctpmip.solve(instance)
    monkeypatch.setattr(highspy.Highs, "run", run)
    result = ctpmip.solve(instance, method=method)
    assert_survived(result)
    assert cause in result.messages[0]


@pytest.mark.parametrize(("method", "phase"), [("cut", "root"), ("paper", "mip")])
def test_the_callers_own_exception_is_no_solver_fault(instance, method, phase):
    def progress(moment):
        if moment.phase == phase and moment.bound:
            raise LookupError("mine")

    with pytest.raises(LookupError, match="mine"):
        ctpmip.solve(instance, method=method, progress=progress)


@pytest.mark.parametrize("bound", [math.inf, 1e12])
def test_a_false_infeasible_mip_with_no_start_to_refute_it(instance, monkeypatch, bound):
    def faulty(matrix, seconds, on_solution, on_bound, should_stop, **options):
        on_bound(bound)
        return highs.MipOutcome(None, bound, 0)

    monkeypatch.setattr(mip, "solve_mip", faulty)
    run, bounds = prove_unaided(instance, "paper")
    assert (run.proven, max(bounds)) == (True, pytest.approx(5073.174, abs=1e-3))
    assert run.messages == ["Warning: HiGHS called the model infeasible, which it is not. Branch-and-cut took over."]


def test_a_bound_above_a_later_tour_is_withdrawn():
    run = Run(pose(ctpmip.Instance.from_points([[0, 0], [1, 0], [1, 1], [0, 1]])))
    run.offer(np.array([0, 2, 1, 3]))
    run.prove(3.0)
    run.prove(4.5)
    run.offer(np.array([0, 1, 2, 3]))
    assert (run.length, run.bound, run.failed) == (4.0, 3.0, True)
    assert max(moment.bound or 0 for moment in run.history) <= 4


def test_an_invalid_tour_is_not_kept():
    run = Run(pose(ctpmip.Instance.from_points([[0, 0], [1, 0], [1, 1], [0, 1]])))
    run.offer(np.array([0, 1, 2]))
    run.offer(np.array([0, 1, 2, 3, 1]))
    assert run.tour is None
