"""Holding a result, an unaided proof and an exported model against the optimum of brute force, which may be None."""

import highspy
import pytest

from tests.solver.unaided import prove_unaided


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
