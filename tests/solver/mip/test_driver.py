"""A MIP solver's word stands only where its tolerances can tell, with our tree behind it and without."""

import math
from collections import Counter

import numpy as np
import pyomo.environ as pyo
import pytest

import ctpmip
from ctpmip._solver.lp import highs
from ctpmip._solver.mip import solvers
from tests.cases import CASES
from tests.solver.optima import assert_optimum
from tests.solver.unaided import solve_unaided
from tests.subsets import Oracle, length_of
from tests.tight import FIGURES, tight_instance

WAYS = ["tree", "solver first", "solver alone"]


def _symmetric(*rows):
    costs = np.zeros((len(rows) + 1,) * 2)
    costs[np.triu_indices(len(costs), 1)] = np.concatenate(rows)
    return costs + costs.T


def _without_a_tree(model):
    """A row that changes nothing, and that the general form lacks."""
    model.on_the_flow = pyo.Constraint(expr=sum(model.z.values()) + sum(model.y.values()) >= 0)
    return model


def _solve(model, way, **options):
    method = "auto" if way == "tree" else "flow"
    return ctpmip.solve(_without_a_tree(model) if way == "solver alone" else model, method=method, **options)


def _big_penalty(penalty=1e12, barred=None):
    costs = _symmetric([76, 59, 44, 41, 54], [68, 38, 63, 24], [67, 18, 63], [52, 14], [52])
    costs[1, 2] = costs[2, 1] = barred or 68
    instance = ctpmip.Instance.from_matrix(costs, cover_sets=[[1, 2, 4, 5], [3]], depot=0, penalty=penalty, routes=2)
    model = ctpmip.build_model(instance)
    model.not_both = pyo.Constraint(expr=model.y[3] + model.y[5] <= 1)
    return model


def _just_over_the_limit():
    costs = 1e4 * _symmetric([92, 123, 22, 57], [66, 79, 48], [121, 104], [37])
    instance = ctpmip.Instance.from_matrix(costs, cover_sets=[[2]], required=[1, 3, 4], depot=0)
    return ctpmip.build_model(instance.with_rules(max_length=2959999, routes=2))


def _one_far_stop():
    costs = _symmetric([130, 395, 290000410, 450], [265, 290000290, 330], [290000140, 170], [290000040])
    instance = ctpmip.Instance.from_matrix(costs, cover_sets=[[1]], depot=0)
    return ctpmip.build_model(instance.with_rules(end=3, penalty=43, max_length=315073259, routes=3))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("figures", [{}, {"penalty": 1e15}, {"penalty": 500, "barred": 1e14}])
def test_a_large_cost_that_need_not_be_paid(way, figures):
    assert_optimum(result := _solve(_big_penalty(**figures), way), 137)
    assert (result.closed_by == "flow") == (way != "tree")
    assert max(moment.bound or 0 for moment in result.history) == 137


@pytest.mark.parametrize("way", WAYS)
def test_arcs_far_beyond_the_limit(way):
    model = ctpmip.build_model(ctpmip.read(CASES / "huge-arcs.json"))
    model.four_stops = pyo.Constraint(expr=sum(model.y.values()) >= 4)
    assert_optimum(_solve(model, way), 1)


@pytest.mark.parametrize("way", WAYS[1:])
def test_a_plan_just_over_the_limit_is_cut_off(way):
    assert_optimum(result := _solve(_just_over_the_limit(), way), 3380000)
    assert (result.closed_by, result.counts["mip_cuts"] > 0) == ("flow", True)


@pytest.mark.parametrize("several", [False, True], ids=["one route", "several routes"])
@pytest.mark.parametrize("way", WAYS[1:])
def test_no_cut_removes_a_better_plan(way, several):
    """The limit is a hair below the best plan's longest route, so the solver finds that plan first."""
    cuts = 0
    for seed in range(240):
        instance, _ = tight_instance(seed, several=several, sizes=(6, 7))
        if instance.rules.max_length is None or not len(instance.targets):
            continue
        if (oracle := Oracle(instance := instance if several else instance.with_rules(cover="most"))).value == math.inf:
            continue
        longest = max(length_of(instance, route) for route in oracle.plan())
        if (oracle := Oracle(instance := instance.with_rules(max_length=longest * (1 - 1e-8)))).value < math.inf:
            model = ctpmip.build_model(instance)
            result = solve_unaided(_without_a_tree(model) if way == "solver alone" else model, method="flow")
            assert_optimum(result, abs(oracle.value), seed)
            cuts += result.counts.get("mip_cuts", 0)
    assert cuts >= 3


def test_where_the_tolerances_cannot_tell_the_tree_finishes_and_is_named():
    assert_optimum(result := _solve(_one_far_stop(), "solver first", start=[[0, 3]]), 290000420)
    assert (result.closed_by, result.routes) == ("root", ((0, 1, 3),))
    assert_optimum(
        result := ctpmip.solve(ctpmip.read(CASES / "bound-just-short.json"), method="paper"), 3664011.2596035
    )
    assert (result.closed_by in ("root", "cut"), "mip" in result.seconds) == (True, True)


def test_with_no_tree_the_bound_then_allows_for_them(tmp_path):
    result = _solve(_one_far_stop(), "solver alone", start=[[0, 3]])
    assert (result.status, result.stop_reason, result.closed_by) == ("feasible", "tolerance", None)
    assert 289990000 < result.bound < 290000420 <= result.objective
    assert "tolerances" in result.messages[0]
    ctpmip.save(result, tmp_path / "result.json")
    assert ctpmip.load_result(tmp_path / "result.json") == result


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("big", [1e3, 1e9, 1e14])
@pytest.mark.parametrize("domain", [pyo.Binary, pyo.NonNegativeIntegers])
def test_a_big_m_in_a_users_row(way, big, domain):
    """The best tour has stop 4, which opens a depot for 30. Without it, the best is 158."""
    model = _big_penalty(500)
    model.opened = pyo.Var(domain=domain, bounds=(0, 3))
    model.opens = pyo.Constraint(expr=model.y[4] + model.y[2] <= big * model.opened)
    model.length_and_penalty.set_value(model.length_and_penalty.expr + 30 * model.opened)
    assert_optimum(_solve(model, way), 158)


def test_a_model_with_no_tree_reports_progress_and_stops_at_a_gap():
    model = _without_a_tree(ctpmip.build_model(ctpmip.read(CASES / "clusters.csv", radius=12), method="paper"))
    result = ctpmip.solve(model, gap=0.4, progress=(moments := []).append)
    assert (result.stop_reason, moments[-1], moments[-1].bound) == ("gap reached", result.history[-1], result.bound)
    assert 0.6 * result.objective <= result.bound < 2551.86

    def press_ctrl_c(moment):
        if moment.length:
            raise KeyboardInterrupt

    with pytest.raises(ctpmip.Interrupted) as stop:
        ctpmip.solve(model, progress=press_ctrl_c)
    assert (stop.value.result.stop_reason, stop.value.result.length) == ("interrupt", result.length)
    with pytest.raises(ZeroDivisionError):
        ctpmip.solve(model, progress=lambda moment: moment.length and 1 / 0)


@pytest.mark.parametrize("bound", [math.inf, 1e12])
def test_with_no_tree_a_false_claim_is_a_fault(monkeypatch, bound):
    monkeypatch.setattr(solvers, "solve_mip", lambda *_, **__: highs.MipOutcome(None, bound, 0))
    result = _solve(_big_penalty(500), "solver alone", start=[[0, 1, 3]])
    assert (result.status, result.stop_reason, result.objective) == ("feasible", "solver fault", 158)
    assert max(moment.bound or 0 for moment in (result, *result.history)) <= 137


def _extended(seed, several):
    """A model with rows and prizes on y, and its least value by the oracle. None if it plainly has no tour."""
    instance, _ = tight_instance(seed, FIGURES[seed % len(FIGURES)], several=several, sizes=(5, 7))
    rng, values = np.random.default_rng([seed, 8]), Oracle(instance).values
    if values.min() == math.inf:
        return None
    model, size = ctpmip.build_model(instance), len(instance.stops)
    flags, stops = np.arange(2**size)[:, None] >> np.arange(size) & 1, [k for k in model.y if k < size]
    terms = rng.integers(-2, 5, len(stops))
    most = flags[rng.choice(np.flatnonzero(values < math.inf))][stops] @ terms - (rng.random() < 0.2)
    model.row = pyo.Constraint(expr=sum(int(a) * model.y[k] for a, k in zip(terms, stops, strict=True)) <= most)
    values = np.where(flags[:, stops] @ terms <= most, values, math.inf)
    if not instance.rules.most and rng.random() < 0.5:
        prizes = rng.uniform(-0.1, 0.1, len(stops)) * values.min(initial=1e15)
        objective = next(model.component_data_objects(pyo.Objective))
        objective.set_value(objective.expr + sum(a * model.y[k] for a, k in zip(prizes.tolist(), stops, strict=True)))
        values = values + flags[:, stops] @ prizes
    return model, values.min()


@pytest.mark.parametrize("several", [False, True], ids=["one route", "several routes"])
@pytest.mark.parametrize("way", WAYS)
def test_a_users_model_on_figures_of_every_kind_equals_the_oracle(way, several):
    reached = Counter()
    for seed in range(160):
        if (case := _extended(seed, several)) is None:
            continue
        (model, best), method = case, "auto" if way == "tree" else "flow"
        result = solve_unaided(_without_a_tree(model) if way == "solver alone" else model, method=method)
        sign, optimum = -1 if result.sense == "max" else 1, pytest.approx(best, rel=1e-9, abs=0)
        rounding = 1e-15 * result.total_weight * (result.sense == "max")  # of the constant in the model's objective
        bounds = [sign * moment.bound for moment in (result, *result.history) if moment.bound is not None]
        assert not [bound for bound in bounds if bound > best + rounding and bound != optimum], seed
        assert result.stop_reason == "proof" or (result.stop_reason, way) == ("tolerance", "solver alone"), seed
        assert result.stop_reason == "proof" or FIGURES[seed % len(FIGURES)] in ("wide", "near ties"), seed
        assert (result.status == "infeasible") == (best == math.inf), seed
        assert result.status != "optimal" or sign * result.objective == optimum, seed
        assert not [text for text in result.messages if "Warning" in text or "whole model" in text], seed
        reached.update([result.status, result.closed_by, result.stop_reason, *result.counts])
    least = {
        "tree": {"root": 20, "tree_nodes": 3},
        "solver first": {"flow": 20, "root": 5},
        "solver alone": {"flow": 20, "tolerance": 3},
    }[way]
    assert reached >= Counter(least | {"optimal": 35, "infeasible": 2}), reached
