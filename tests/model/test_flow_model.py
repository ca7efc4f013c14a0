import numpy as np
import pyomo.environ as pyo
import pytest

import ctpmip
from ctpmip._base.cycles import trace_tour
from ctpmip._model import set_tour, to_matrix
from ctpmip._solver.lp.highs import solve_mip
from tests.brute import extremes, random_instance

FEASIBLE = [seed for seed in range(48) if extremes(random_instance(seed, sizes=(1, 6)))[0] is not None]


def run_highs(model, seconds=np.inf):
    matrix = to_matrix(model)
    return matrix, solve_mip(matrix, seconds, lambda _: None, lambda _: None, lambda: False, tight=False)


def test_the_papers_constraints_are_found_by_name_and_number():
    instance = ctpmip.read("data/table1/50a.csv", radius=130)
    model = ctpmip.build_model(instance, method="paper")
    assert [part.name for part in model.component_objects((pyo.Objective, pyo.Constraint))] == [
        "length_3_3",
        "cover_3_4",
        "degree_3_5",
        "flow_3_6",
        "flow_out_3_7",
        "flow_in_3_7",
        "flow_on_tour_3_8",
        "flow_off_tour_3_9",
        "required_3_10",
    ]
    assert len(model.x) == len(model.z) == 50 * 49
    assert all(x.is_binary() for x in model.x.values())
    assert all(z.is_integer() for z in model.z.values())


@pytest.mark.parametrize("method", ["flow", "paper"])
@pytest.mark.parametrize("seed", FEASIBLE)
def test_the_model_allows_the_worst_tour_and_finds_the_best(seed, method):
    instance = random_instance(seed, sizes=(1, 6))
    optimum, worst = extremes(instance)
    model = ctpmip.build_model(instance, method=method)
    set_tour(model, worst.tolist())
    assert sorted(ctpmip.model_tour(model)) == sorted(worst)
    matrix, outcome = run_highs(model)
    activity = matrix.rows @ matrix.start
    assert ((matrix.row_lower <= activity) & (activity <= matrix.row_upper)).all()
    assert matrix.costs @ outcome.values == pytest.approx(optimum)


@pytest.mark.parametrize("method", ["flow", "paper"])
@pytest.mark.parametrize("variant", ["generalised", "salesman", "gtsp"])
@pytest.mark.parametrize("kind", ["metric", "asymmetric"])
def test_highs_accepts_the_warm_start(method, variant, kind):
    """With no time to search, HiGHS can only have a solution by taking ours."""
    instance = random_instance(1, sizes=(25, 25), variant=variant, kind=kind)
    model = ctpmip.build_model(instance, method=method)
    matrix, outcome = run_highs(model, seconds=0.0)
    assert matrix.costs @ outcome.values == pytest.approx(ctpmip.heuristic(instance, reduction="none").length)

    next(z for z in model.z.values() if z.value).value = None
    assert run_highs(model, seconds=0.0)[1].values is None


def test_an_added_constraint_is_honoured():
    instance = ctpmip.Instance.from_points(
        [[0, 0], [1, 0], [0, 1], [3, 4]], roles=["depot", "required", "target", "optional"], radius=1
    )
    model = ctpmip.build_model(instance)
    model.far = pyo.Constraint(expr=model.y[3] == 1)
    matrix, outcome = run_highs(model)
    assert matrix.costs @ outcome.values == pytest.approx(1 + np.hypot(2, 4) + 5)


@pytest.mark.parametrize(
    ("links", "directed", "tour"),
    [
        ([(4, 4)], True, [4]),
        ([(4, 4)], False, [4]),
        ([(1, 2), (1, 2)], False, [1, 2]),
        ([(1, 2), (3, 1), (2, 3)], True, [1, 2, 3]),
        ([(1, 2), (1, 3), (2, 3)], True, None),
        ([(1, 2), (2, 1), (3, 4), (4, 3)], True, None),
        ([(1, 2)], True, None),
        ([], False, None),
    ],
)
def test_only_one_closed_cycle_is_a_tour(links, directed, tour):
    assert trace_tour(links, directed) == tour


def test_a_model_too_large_is_refused_before_it_is_built():
    instance = ctpmip.Instance.from_points(np.random.default_rng(0).random((1100, 2)))
    for attempt in (ctpmip.build_model, ctpmip.solve):
        with pytest.raises(ctpmip.InputError, match="1,208,900 arcs"):
            attempt(instance, method="paper")
