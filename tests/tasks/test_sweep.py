import pandas as pd
import pytest

import ctpmip
from ctpmip._base.errors import describe
from ctpmip._data import limits
from ctpmip._tasks import sweep as _sweep
from tests.clinic import clinic


@pytest.fixture
def starts(monkeypatch):
    def solve(instance, **options):
        seen.append(options["start"])
        return ctpmip.solve(instance, **options)

    seen = []
    monkeypatch.setattr(_sweep, "solve", solve)
    return seen


def test_each_radius_starts_from_the_tour_before(starts):
    table = ctpmip.sweep(clinic(classic=True), [34, "5", 3.5, 5.0])
    assert table["radius"].tolist() == [3.5, 5, 34]
    assert table["status"].tolist() == ["infeasible", "optimal", "optimal"]
    assert table["unreachable"].tolist() == [1, 0, 0]
    assert table["tour"].tolist() == [None, ("D", "R", "A"), ("D", "R")]
    assert table["length"].tolist()[1:] == [120, 80]
    assert starts == [None, None, (("D", "R", "A"),)]


def test_a_larger_radius_may_bring_in_a_skipped_target(starts):
    table = ctpmip.sweep(clinic(classic=True, skip_unreachable=True), [1, 3.5, 5])
    assert table[["length", "unreachable"]].values.tolist() == [[80, 2], [80, 1], [120, 0]]
    assert starts == [None, (("D", "R"),), None]


def test_radii_with_units_are_sorted_by_distance():
    instance = ctpmip.Instance.from_points([[0, 0], [0, 0.01], [0.01, 0]], geographic=True, radius="1m")
    table = ctpmip.sweep(instance, ["1mi", "900m", "1km"])
    assert table["radius"].tolist() == [900, 1000, 1609.344]
    assert table["stops"].tolist() == [3, 3, 1]
    assert table.attrs == {"radius_unit": "m", "unit": "m"}


@pytest.mark.parametrize("radii", [[], 5, "5,34", [5, -1], [5, "wide"], [5, None], [[5, 6]]])
def test_bad_radii_are_refused_before_solving(radii, starts):
    with pytest.raises(ctpmip.InputError):
        ctpmip.sweep(clinic(), radii)
    assert starts == []


def test_ctrl_c_keeps_the_finished_rows_and_the_tour_in_hand(starts):
    def ctrl_c(moment):
        if len(starts) == 2 and moment.phase == "heuristic":
            raise KeyboardInterrupt

    with pytest.raises(ctpmip.Interrupted) as stop:
        ctpmip.sweep(clinic(), [5, 34, 50], progress=ctrl_c)
    assert stop.value.result[["status", "length"]].values.tolist() == [["optimal", 120], ["feasible", 120]]


def test_save_takes_the_table(tmp_path):
    ctpmip.save(ctpmip.sweep(clinic(), [5, 34]), tmp_path / "sweep.csv")
    assert pd.read_csv(tmp_path / "sweep.csv")["length"].tolist() == [120, 80]


@pytest.mark.parametrize("subject", [pd.DataFrame({"gap": [0.1]}), ["D", "R", "A"]])
def test_save_refuses_anything_else(subject, tmp_path):
    with pytest.raises(ctpmip.InputError, match="table of a sweep"):
        ctpmip.save(subject, tmp_path / "chart.png")


def test_a_radius_whose_model_is_too_large_is_refused_before_any_is_solved(starts, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINKS", 6)  # three stops fit, and at radius 5 there are four
    with pytest.raises(ctpmip.InputError, match="12 arcs"):
        ctpmip.sweep(clinic(), [3, 5], method="paper", reduction="paper")
    assert starts == []


@pytest.mark.parametrize("error", [MemoryError(), ctpmip.InputError("too large"), KeyError("bug")])
def test_a_radius_that_fails_costs_no_other_row(error, monkeypatch):
    def solve(instance, **options):
        if instance.radius[0] == 34:
            raise error
        return ctpmip.solve(instance, **options)

    monkeypatch.setattr(_sweep, "solve", solve)
    table = ctpmip.sweep(clinic(), [5, 34, 50])
    assert table["status"].tolist() == ["optimal", "failed", "optimal"]
    assert table.attrs["failures"] == [f"radius 34: {describe(error)}"]


def test_an_error_in_the_callers_progress_is_no_failed_radius():
    with pytest.raises(ZeroDivisionError):
        ctpmip.sweep(clinic(), [5, 34], progress=lambda moment: 1 / 0)
