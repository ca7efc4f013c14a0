"""A user's own model."""

import pyomo.environ as pyo
import pytest

import ctpmip
from tests.clinic import clinic

D, R, A, B, C = range(5)
WHOLE = "The whole model went to HiGHS"


def _with_b(**options):
    model = ctpmip.build_model(clinic(classic=True), **options)
    model.visit_b = pyo.Constraint(expr=model.y[B] >= 1)
    return model


def test_a_row_may_want_a_stop_that_covers_nothing_and_the_solution_is_left_in_the_model(tmp_path):
    model = _with_b()
    result = ctpmip.solve(model)
    assert (result.status, result.length, result.objective, result.messages) == ("optimal", 140, 140, ())
    assert (result.rules, set(result.tour), pyo.value(model.length_3_3)) == ({"own_rows": 1}, set("DRAB"), 140)
    assert [y.value for y in model.y.values()] == [1, 1, 1, 1, 0]
    ctpmip.save(result, tmp_path / "result.json")
    assert ctpmip.load_result(tmp_path / "result.json") == result


def test_an_unchanged_model_and_a_copy_are_solved():
    assert ctpmip.solve(ctpmip.build_model(clinic(classic=True))).length == 120
    result = ctpmip.solve(_with_b().clone())
    assert (result.length, result.messages) == (140, ())


def test_a_continuous_variable_and_a_maximum():
    model = ctpmip.build_model(clinic(classic=True))
    model.gain = pyo.Var(bounds=(-1, 50))
    model.earned = pyo.Constraint(expr=model.gain <= 20.5 * model.y[B])
    model.length_3_3.deactivate()
    model.profit = pyo.Objective(expr=model.gain - model.length_3_3.expr, sense=pyo.maximize)
    result = ctpmip.solve(model)
    assert (result.status, result.sense, result.length, result.messages) == ("optimal", "max", 140, ())
    assert (result.objective, model.gain.value) == pytest.approx((-119.5, 20.5))


def test_fixed_links_and_a_huge_constant():
    model = ctpmip.build_model(clinic(classic=True))
    model.x[D, R].fix(0)
    model.x[R, B].fix(1)
    assert (ctpmip.solve(model).length, model.x[R, B].value) == (160, 1)
    assert ctpmip.solve(model, method="flow", start=list("DRA")).length == 160
    model.length_3_3.set_value(model.length_3_3.expr / 7 + 1e13)
    assert ctpmip.solve(model).status == "optimal"


def test_a_start_must_keep_the_rows():
    assert ctpmip.solve(_with_b(), start=list("DARB")).heuristic_objective == 160
    with pytest.raises(ctpmip.InputError, match="breaks a row that was added"):
        ctpmip.solve(_with_b(), start=list("DRA"))


def _uses_the_flow(model):
    model.order = pyo.Constraint(expr=model.z[D, B] == 1)


def _has_no_bound(model):
    model.spare = pyo.Var(domain=pyo.NonNegativeReals)
    model.row = pyo.Constraint(expr=model.spare >= model.y[A])


def _changes_a_row(model):
    model.required_3_10[R].set_value(model.y[R] >= 1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [(_uses_the_flow, "order uses z[0,3]"), (_has_no_bound, "spare has no"), (_changes_a_row, "required_3_10[1] was")],
)
def test_what_the_general_form_lacks_goes_to_highs_whole_and_says_so(change, cause):
    change(model := _with_b())
    result = ctpmip.solve(model)
    assert (result.status, result.length, result.closed_by) == ("optimal", 140, "flow")
    assert WHOLE in result.messages[0]
    assert cause in result.messages[0]


def test_a_tour_that_a_dropped_row_lets_through_is_refused():
    model = ctpmip.build_model(clinic(classic=True), method="paper")
    model.cover_3_4.deactivate()
    model.required_3_10[A].deactivate()
    with pytest.raises(ctpmip.InputError, match="target T is not covered"):
        ctpmip.solve(model)


def test_what_cannot_be_solved_is_refused_by_name():
    model = _with_b()
    model.product = pyo.Constraint(expr=model.y[A] * model.y[B] <= 0)
    with pytest.raises(ctpmip.InputError, match="product is not linear"):
        ctpmip.solve(model)
    model.product.deactivate()
    model.second = pyo.Objective(expr=model.y[A])
    with pytest.raises(ctpmip.InputError, match="one active objective, and this has: length_3_3, second"):
        ctpmip.solve(model)
    for options, cause in (({"prune": True}, "prune=True"), ({"reduction": "safe"}, "reduction='safe'")):
        with pytest.raises(ctpmip.InputError, match=f"built with {cause}"):
            ctpmip.solve(ctpmip.build_model(clinic(), **options))
