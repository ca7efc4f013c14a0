import math

import numpy as np
import pytest

import ctpmip
from ctpmip._data.checker import check_tour
from tests.brute import extremes, random_instance
from tests.solver.unaided import prove_unaided

METHODS = ("auto", "flow", "cut", "paper")


@pytest.mark.parametrize("seed", range(288))
def test_every_method_equals_brute_force(seed):
    instance = random_instance(seed)
    optimum, worst = extremes(instance)
    for method in METHODS[1 if seed % 5 else 0 :]:
        result = ctpmip.solve(instance, method=method, reduction=("safe", "none")[seed // 48 % 2], seed=seed)
        assert result.status == ("infeasible" if optimum is None else "optimal"), (method, result.messages)
        assert result.length == (optimum and pytest.approx(optimum, rel=1e-9))
        assert result.bound == result.length
        for reduction, start in (("safe", worst), ("none", worst if seed % 5 else None)):
            run, bounds = prove_unaided(instance, method, start, reduction)
            assert run.proven, (method, reduction, run.messages)
            assert run.length == pytest.approx(math.inf if optimum is None else optimum, rel=1e-9), (method, reduction)
            assert max(bounds, default=0.0) <= run.length * (1 + 1e-9)


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize("seed", range(300, 444))
def test_the_first_order_path_equals_brute_force(seed):
    instance = random_instance(seed, sizes=(7, 9))
    optimum, worst = extremes(instance)
    for method in ("flow", "cut"):
        run, bounds = prove_unaided(instance, method, worst)
        assert run.proven, (method, run.messages)
        assert run.length == pytest.approx(math.inf if optimum is None else optimum, rel=1e-9), method
        assert max(bounds, default=0.0) <= run.length * (1 + 1e-9)


def _next_best(instance, tour):
    """The shortest tour that is longer than this one and differs by a swap of two neighbouring stops."""
    swaps = [tour] + [np.concatenate([tour[:k], tour[k : k + 2][::-1], tour[k + 2 :]]) for k in range(len(tour) - 1)]
    lengths = np.array([instance.costs[swap, np.roll(swap, -1)].sum() for swap in swaps])
    return swaps[np.where(lengths > lengths[0] + 1e-6, lengths, np.inf).argmin()]


@pytest.mark.parametrize("seed", range(288))
def test_flow_and_cut_agree_from_good_and_bad_starts(seed, request):
    instance = random_instance(seed, sizes=(20, 60) if seed % 5 == 0 else (20, 32))
    good = ctpmip.solve(instance, method="flow", seed=seed)
    assert good.status in ("optimal", "infeasible"), good.messages
    optimum = math.inf if good.length is None else good.length
    if as_if_large := seed // 48 % 2:
        request.getfixturevalue("as_if_large")

    shuffled = None if good.tour is None else np.random.default_rng(seed).permutation(good.tour)
    start = None if shuffled is None or check_tour(instance, shuffled.tolist()).problems else shuffled.tolist()
    results = [good, ctpmip.solve(instance, method="cut"), ctpmip.solve(instance, method="flow", start=start)]
    assert {result.status for result in results} == {good.status}
    assert [result.length or 0 for result in results] == pytest.approx([good.length or 0] * 3, rel=1e-9)
    reported = [moment.bound or 0.0 for result in results for moment in result.history]

    nearly = None if good.tour is None else _next_best(instance, np.array(good.tour))
    # With no heuristic to find the optimum first, an invalid cut or elimination shows as a longer tour.
    for method in ("cut", "flow") if len(instance.stops) <= 26 else ("cut",):
        run, bounds = prove_unaided(instance, method, nearly if as_if_large else shuffled, "safe")
        assert run.proven, (method, run.messages)
        assert run.length == pytest.approx(optimum, rel=1e-9), method
        reported += bounds
    assert max(reported, default=0.0) <= optimum * (1 + 1e-9)
