"""A large weight or prize that no route reaches must not blur the objective."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import ctpmip
from ctpmip._base.arrays import Sets
from ctpmip._solver.run import Run
from tests.cases import CASES
from tests.solver.optima import assert_agrees, assert_optimum
from tests.solver.unaided import solve_unaided
from tests.subsets import Oracle
from tests.tight import tight_instance


@pytest.fixture
def restarts(monkeypatch):
    counts, restart = Counter(), Run.restart
    monkeypatch.setattr(Run, "restart", lambda *arguments: (counts.update(["restarts"]), restart(*arguments)))
    return counts


def _heavy(weight=1e15, unit=1.0):
    instance = ctpmip.read(CASES / "heavy-target.json")
    return instance.with_rules(weights=[*(unit * instance.rules.weights[:-1]), weight])


@pytest.mark.parametrize(("weight", "unit"), [(1e12, 1), (1e13, 1), (1e15, 1), (1e15, 0.001), (1e6, 1e-9)])
@pytest.mark.parametrize("method", ["auto", "flow", "paper"])
def test_a_target_too_far_away(weight, unit, method):
    result = ctpmip.solve(_heavy(weight, unit), method=method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(264 * unit, rel=1e-12))
    assert min(moment.bound or math.inf for moment in result.history) >= 264 * unit * (1 - 1e-12)


def test_with_a_light_target_that_has_no_stop_a_certificate_and_a_checkpoint(tmp_path):
    instance = _heavy(unit=0.1)
    instance = replace(instance, cover=Sets.of([[], *list(instance.cover)[1:]]))
    files = {"certificate": tmp_path / "a.proof", "checkpoint": tmp_path / "saved"}
    for _ in range(2):
        assert_optimum(ctpmip.solve(instance, **files), -Oracle(instance).value)
        assert ctpmip.verify(instance, files["certificate"]).status == "optimal"


def test_a_run_that_ends_between_its_parts_claims_no_more_than_it_knows(tmp_path, monkeypatch):
    restart = Run.restart
    monkeypatch.setattr(Run, "restart", lambda run, problem: (restart(run, problem), run.clock.expire()))
    result = ctpmip.solve(_heavy(), certificate=tmp_path / "a.proof")
    assert (result.status, result.stop_reason, 264 <= result.bound < 2000) == ("feasible", "time limit", True)
    verdict = ctpmip.verify(_heavy(), tmp_path / "a.proof")
    assert (verdict.status, 264 <= verdict.bound <= result.bound) == ("feasible", True)


@pytest.mark.parametrize("several", [False, True], ids=["one route", "several routes"])
def test_whatever_keeps_routes_from_it(several, restarts, tmp_path):
    for seed in range(120):
        instance, _ = tight_instance(seed, several=several, sizes=(6, 9))
        if not len(instance.targets) or (instance.rules.max_length is instance.rules.max_stops is None):
            continue
        count, rng = len(instance.targets), np.random.default_rng(seed)
        alone = (instance.with_rules(cover="most", weights=weights) for weights in np.eye(count))
        heavy = np.array([Oracle(each).value == 0 for each in alone])
        weights = np.where(heavy, 10.0 ** rng.integers(9, 16, count), rng.random(count))
        instance, proof = instance.with_rules(cover="most", weights=weights), None if several else tmp_path / "a.proof"
        assert_agrees(result := solve_unaided(instance, certificate=proof), instance, Oracle(instance))
        assert result.stop_reason == "proof"
    assert restarts["restarts"] >= 15


@pytest.mark.parametrize("method", ["auto", "flow"])
@pytest.mark.parametrize("on", ["missed", "y", "x"])
def test_a_prize_in_a_users_objective(on, method, restarts):
    model = ctpmip.build_model(_heavy(1.0), method="paper")
    gain = {"missed": 1 - model.missed[7], "y": model.y[7], "x": model.x[0, 7]}[on]
    model.covered_weight.set_value(model.covered_weight.expr + 1e15 * gain)
    assert_optimum(result := ctpmip.solve(model, method=method), 264)
    assert min(moment.bound or math.inf for moment in result.history) == 264
    assert restarts or on == "x"


def test_terms_that_cancel_leave_a_safe_bound_and_no_proof():
    model = ctpmip.build_model(_heavy(1.0))
    model.covered_weight.set_value(model.covered_weight.expr + 1e15 * (model.y[1] - model.y[2]))
    model.together = pyo.Constraint(expr=model.y[1] == model.y[2])
    result = ctpmip.solve(model)
    assert (result.status, result.stop_reason, result.bound > 264) == ("feasible", "tolerance", True)
