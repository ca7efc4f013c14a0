"""Holding a result, an unaided proof and an exported model against the optimum of brute force, which may be None."""

import math

import highspy
import pytest

from tests.solver.unaided import prove_unaided
from tests.subsets import value_of


def assert_optimum(result, optimum, context=None):
    assert result.status == ("infeasible" if optimum is None else "optimal"), (context, result.messages)
    assert result.objective == (optimum if optimum is None else pytest.approx(optimum, rel=1e-9, abs=1e-9)), context
    assert result.bound == result.objective
    assert not [message for message in result.messages if message.startswith("Warning")]


def assert_unaided(instance, method, optimum, reduction="none"):
    run, bounds = prove_unaided(instance, method, reduction=reduction)
    assert (run.proven, run.messages, run.tour is None) == (True, [], optimum is None), (method, run.messages)
    if optimum is not None:
        assert run.problem.objective(run.value) == pytest.approx(optimum, rel=1e-9, abs=1e-9), method
        sign = -1 if instance.rules.most else 1
        assert all(sign * (bound - optimum) <= 1e-9 * optimum + 1e-12 for bound in bounds if bound)


def assert_exported(path, optimum, sign=1):
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "mip_rel_gap": 0.0, "presolve": "off"}.items():
        highs.setOptionValue(name, value)
    highs.readModel(str(path))
    highs.run()
    found = None if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible else sign * highs.getObjectiveValue()
    assert found == (optimum if optimum is None else pytest.approx(optimum, abs=1e-4))


def assert_agrees(result, instance, oracle):
    """The plan, the objective, every bound on the way and any proof, against a `tests.subsets.Oracle`."""
    sign, optimum = -1 if instance.rules.most else 1, pytest.approx(oracle.value, rel=1e-9, abs=0)
    bounds = [sign * moment.bound for moment in (*result.history, result) if moment.bound is not None]
    assert not [bound for bound in bounds if bound > oracle.value and bound != optimum]
    assert result.status != "infeasible" or oracle.value == math.inf
    assert result.status != "optimal" or sign * result.objective == sign * result.bound == optimum
    if result.routes:
        value = value_of(instance, [list(route) for route in result.routes])
        assert sign * result.objective == pytest.approx(value, rel=1e-9, abs=0)
    assert not [message for message in result.messages if message.startswith("Warning")]
    assert result.stop_reason in ("proof", "time limit")
