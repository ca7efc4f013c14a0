import sys

import numpy as np
import pandas as pd
import pytest

import ctpmip
from ctpmip._tasks import score as _score
from tests.clinic import clinic


def detour(instance, seed):
    return ["D", "R", "A", "B"] if seed else ["D", "R", "A"]


def test_score_solves_each_instance_once(monkeypatch):
    def solve(instance, **options):
        starts.append(options["start"])
        return ctpmip.solve(instance, **options)

    starts = []
    monkeypatch.setattr(_score, "solve", solve)
    ours = {"detour": detour, "built in": lambda instance, seed: ctpmip.heuristic(instance, seed=seed)}
    table = ctpmip.score(ours, {"near": clinic(5), "far": clinic(34)}, seeds=[0, 7])
    assert starts == [(("D", "R", "A"),), (("D", "R"),)]
    assert table["instance"].tolist() == ["near"] * 4 + ["far"] * 4
    assert table["seed"].tolist() == [0, 7] * 4
    assert table["gap"].tolist() == table["gap_max"].tolist() == pytest.approx([0, 1 / 6, 0, 0, 0.5, 0.75, 0, 0])
    assert set(table["status"]) == {"optimal"}


def test_score_names_a_lone_heuristic_and_tells_instances_apart():
    table = ctpmip.score(detour, [clinic(), clinic()], seeds=2)
    assert (set(table["heuristic"]), table["instance"].nunique(), len(table)) == ({"detour"}, 2, 4)


@pytest.mark.parametrize(
    ("heuristic", "outcome", "cause"),
    [
        (lambda instance, seed: 1 / 0, "error", "ZeroDivisionError"),
        (lambda instance, seed: (1 / 0 for _ in "lazily"), "error", "ZeroDivisionError"),
        (lambda instance, seed: sys.exit("gave up"), "error", "gave up"),
        (lambda instance: ["D"], "error", "TypeError"),
        (lambda instance, seed: ["D", "R"], "invalid", "target T is not covered"),
        (lambda instance, seed: [], "invalid", "no stops"),
        (lambda instance, seed: (["D", "R", "A"], 120), "invalid", "unknown stop 120"),
        *[
            (lambda instance, seed, junk=junk: junk, "invalid", "expected a tour")
            for junk in (None, 120.0, "DRA", {"D", "R", "A"}, dict.fromkeys("DRA"), np.array(3), pd.DataFrame())
        ],
    ],
)
def test_a_faulty_heuristic_gets_a_row_that_says_so(heuristic, outcome, cause):
    faulty, sound = ctpmip.score({"faulty": heuristic, "sound": detour}, clinic()).to_dict("records")
    assert (faulty["outcome"], faulty["best"], sound["outcome"], sound["gap"]) == (outcome, 120, "valid", 0)
    assert cause in faulty["problems"]
    assert np.isnan(faulty["gap"])


def test_a_heuristic_that_overwrites_the_costs_fools_nobody():
    def careless(instance, seed):
        instance.costs[:] = 0
        return ["D", "R", "A", "B"]

    assert ctpmip.score(careless, clinic())[["length", "best"]].values.tolist() == [[140, 120]]


def test_ctrl_c_keeps_the_scores_of_finished_instances():
    def slow(instance, seed):
        if instance.radius[0] > 5:
            raise KeyboardInterrupt
        return ["D", "R", "A"]

    with pytest.raises(ctpmip.Interrupted) as stop:
        ctpmip.score(slow, [clinic(5), clinic(34)])
    assert stop.value.result["length"].tolist() == [120]


def test_score_refuses_what_cannot_be_called():
    with pytest.raises(ctpmip.InputError, match="expected a callable"):
        ctpmip.score(["D", "R", "A"], clinic())
