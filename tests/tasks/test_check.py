import numpy as np
import pytest

import ctpmip
from ctpmip._tasks import check as _check
from tests.clinic import clinic


def test_a_valid_tour_gets_its_gap_and_differences():
    verdict = ctpmip.check(clinic(), ["A", "R", "D", "B", "A"])
    assert (verdict.valid, verdict.status, verdict.heuristic_length, verdict.length) == (True, "optimal", 140, 120)
    assert verdict.heuristic_gap == verdict.heuristic_gap_max == pytest.approx(1 / 6)
    assert (verdict.extra_stops, verdict.missing_stops) == (("B",), ())
    assert (verdict.extra_edges, verdict.missing_edges) == ((("A", "B"), ("B", "D")), (("A", "D"),))


def test_direction_matters_only_where_costs_are_asymmetric():
    one_way = ctpmip.Instance.from_matrix([[0, 1, 10], [10, 0, 1], [1, 10, 0]])
    assert ctpmip.check(one_way, np.array([0, 2, 1])).missing_edges == ((0, 1), (1, 2), (2, 0))
    assert ctpmip.check(clinic(), ["D", "A", "R"]).missing_edges == ()


def test_one_of_several_optimal_tours_has_no_differences():
    verdict = ctpmip.check(ctpmip.Instance.from_matrix(1 - np.eye(6)), [0, 3, 1, 5, 2, 4])
    assert (verdict.heuristic_gap, verdict.tour, verdict.extra_edges) == (0, (0, 3, 1, 5, 2, 4), ())


def test_at_a_limit_the_true_gap_lies_in_the_range():
    instance = ctpmip.Instance.from_points(np.random.default_rng(0).random((30, 2)))
    rough, exact = ctpmip.check(instance, range(30), gap=0.5), ctpmip.check(instance, range(30))
    assert rough.status == "feasible"
    assert rough.heuristic_gap <= exact.heuristic_gap < rough.heuristic_gap_max


def test_an_invalid_tour_gets_every_reason_and_no_solve(monkeypatch):
    monkeypatch.delattr(_check, "solve")
    verdict = ctpmip.check(clinic(), ["D", "A2", "B", "B"])
    assert (verdict.valid, verdict.tour, verdict.heuristic_gap) == (False, None, None)
    assert verdict.problems[:3] == ("unknown stop A2", "stop B is visited 2 times", "required stop R is not visited")
    assert verdict.problems[3].startswith("target T is not covered: the tour's nearest stop is B")


def test_the_tour_may_be_a_file_or_a_result(tmp_path):
    (tmp_path / "mine.txt").write_text("D\nR\nA\nB\n")
    assert ctpmip.check(clinic(), tmp_path / "mine.txt").heuristic_length == 140
    assert ctpmip.check(clinic(), ctpmip.heuristic(clinic())).heuristic_length == 120


def test_ctrl_c_keeps_the_verdict():
    def ctrl_c(moment):
        if moment.phase == "heuristic":
            raise KeyboardInterrupt

    with pytest.raises(ctpmip.Interrupted) as stop:
        ctpmip.check(clinic(), ["D", "R", "A", "B"], progress=ctrl_c)
    assert (stop.value.result.valid, stop.value.result.heuristic_length) == (True, 140)


def test_reports_call_the_tour_the_users_and_list_its_problems(tmp_path):
    for tour, text in (("DRAB", "Your tour"), ("DR", "Your tour is invalid: target T is not covered")):
        ctpmip.save(ctpmip.check(clinic(), list(tour)), tmp_path / "verdict.html")
        assert text in (tmp_path / "verdict.html").read_text()
        assert "Heuristic" not in (tmp_path / "verdict.html").read_text()
