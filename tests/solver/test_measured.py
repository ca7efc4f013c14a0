"""Many points with coordinates get no matrix. Here no instance does."""

import numpy as np
import pytest

import ctpmip
from ctpmip._data import distances
from ctpmip._solver.lp.cut import border_of
from ctpmip._solver.lp.engine import Solution
from ctpmip._solver.lp.highs import Simplex
from ctpmip._solver.lp.relaxation import Relaxation
from ctpmip._solver.posing import pose
from ctpmip._solver.run import Run
from tests.clinic import POINTS, run
from tests.inputs.samples import plain

RULES = [{}, {"open": True, "depot": 0}, {"end": 1, "depot": 0}, {"stop_cost": 30}, {"max_length": 10**7}]
MEASURES = [{}, {"rounding": "nearest"}, {"geographic": True}]


@pytest.fixture
def no_matrix(monkeypatch):
    monkeypatch.setattr(distances, "DENSE_UP_TO", 0)
    monkeypatch.setattr(distances.Distances, "_matrix", property(lambda _: pytest.fail("the matrix was made")))


def points(seed, size=24):
    options = RULES[seed % 5] | MEASURES[seed % 3]
    xy = np.random.default_rng(seed).random((size, 2)) * (0.01 if "geographic" in options else 1000)
    return ctpmip.Instance.from_points(xy, radius=200, **options)


@pytest.mark.parametrize("seed", range(15))
def test_the_optimum_is_that_of_the_matrix(seed, request):
    dense = ctpmip.solve(points(seed), method="cut")
    request.getfixturevalue("no_matrix")
    if seed % 2:
        request.getfixturevalue("as_if_large")
    result = ctpmip.solve(points(seed), method="cut")
    assert (result.status, result.length, result.messages) == ("optimal", pytest.approx(dense.length, rel=1e-9), ())


@pytest.mark.parametrize("seed", range(15))
def test_pricing_misses_no_edge(seed, request):
    def prices():
        problem = pose(points(seed))
        lp, rng = Relaxation(solving := Run(problem), Simplex(solving)), np.random.default_rng(seed)
        lp.set_limits({border_of(rng.permutation(24)[:size].tolist()): (2.0, 4.0) for size in range(2, 14)})
        found = lp.price(Solution(None, rng.normal(30, 60, lp.fixed_rows + 12) * lp.scale), 50.0)
        return found.bound, sorted(zip(found.tails.tolist(), found.heads.tolist(), strict=True))

    bound, edges = prices()
    request.getfixturevalue("no_matrix")
    assert edges
    assert prices() == (pytest.approx(bound), edges)


def test_commands_need_no_matrix(file, monkeypatch, no_matrix):
    monkeypatch.chdir(file(POINTS).parent)
    assert run("inspect points.csv --radius 5 -o saved.json").status == 0
    assert run("solve saved.json --json -o tour.csv -o map.html -o result.json").json["length"] == 120
    assert run("check points.csv tour.csv --radius 5 --json").json["valid"]


@pytest.mark.parametrize("options", [{}, {"radius": 150}, {"nearest": 3}, {"rounding": "none", "radius": 150}])
def test_tsplib_is_read_alike_and_the_matrix_comes_on_demand(file, monkeypatch, options):
    rows = "".join(f"{k} {x} {y}\n" for k, (x, y) in enumerate(np.random.default_rng(0).integers(400, size=(90, 2)), 1))
    path = file(f"TYPE: TSP\nDIMENSION: 90\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{rows}EOF\n", "some.tsp")
    dense = ctpmip.read(path, **options)
    monkeypatch.setattr(distances, "DENSE_UP_TO", 0)
    instance = ctpmip.read(path, **options)
    assert isinstance(instance._costs, distances.Distances)
    assert (plain(instance.cover), instance.costs.tolist()) == (plain(dense.cover), dense.costs.tolist())
    assert instance._costs is instance.costs
