"""A large model is solved in a process of its own. Here every model is."""

import math

import psutil
import pytest

import ctpmip
from ctpmip._solver import methods
from tests.brute import extremes, random_instance
from tests.solver.unaided import prove_unaided


@pytest.fixture(autouse=True)
def _always_apart(monkeypatch):
    monkeypatch.setattr(methods, "_APART_FROM", 0)


@pytest.mark.parametrize(("variant", "kind"), [("generalised", "metric"), ("gtsp", "asymmetric"), ("tsp", "one-way")])
def test_it_equals_brute_force(variant, kind):
    instance = random_instance(5, sizes=(7, 8), variant=variant, kind=kind)
    optimum, worst = extremes(instance)
    run, bounds = prove_unaided(instance, "paper", worst)
    assert (run.proven, run.messages) == (True, [])
    assert run.length == pytest.approx(math.inf if optimum is None else optimum, rel=1e-9)
    assert max(bounds) <= run.length


def test_a_process_that_dies_costs_neither_the_tour_nor_the_bound():
    def kill_it(moment):
        if moment.bound and not killed:
            killed.extend(set(psutil.Process().children()) - others)
            killed[0].kill()

    killed, others = [], set(psutil.Process().children())
    result = ctpmip.solve(ctpmip.read("data/table1/100a.csv", radius=130), method="paper", progress=kill_it)
    assert (result.status, result.stop_reason) == ("feasible", "solver fault")
    assert 0 < result.bound < 4862.133 < result.length + 1e-3
    assert "the process that held the model died of signal 9" in result.messages[0]


def test_a_gap_limit_ends_the_process():
    others = set(psutil.Process().children())
    result = ctpmip.solve(ctpmip.read("data/table1/100a.csv", radius=130), method="paper", gap=0.4)
    assert (result.stop_reason, result.messages) == ("gap reached", ())
    assert set(psutil.Process().children()) <= others
