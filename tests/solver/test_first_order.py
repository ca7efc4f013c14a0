import numpy as np
import pytest

from ctpmip._solver.cuts.separation import Separator
from ctpmip._solver.lp.cut import border_of
from ctpmip._solver.lp.engine import Trial
from ctpmip._solver.lp.first_order import FirstOrder
from ctpmip._solver.posing import pose
from tests.brute import random_instance
from tests.solver.test_cuts import full_relaxation


@pytest.mark.parametrize("kind", ["metric", "asymmetric"])
def test_each_lane_comes_to_the_value_of_its_own_lp(kind):
    lp = full_relaxation(pose(random_instance(3, sizes=(16, 16), variant="salesman", kind=kind)))
    lp.add_cuts(Separator(lp, np.random.default_rng(0)).first_cuts())
    lp.run.offer(lp.problem.tour(range(16)))
    borders = [border_of(range(first, first + 5)) for first in (0, 5, 10)]
    cases = [
        {border: (6.0, 10.0) if lane >> k & 1 else (0.0, 4.0) for k, border in enumerate(borders)} for lane in range(8)
    ]
    exact = []
    for limits in cases:
        lp.set_limits(limits)
        exact.append(lp.estimate(lp.solve()))
    assert len(set(np.round(exact, 3))) > 4
    lp.switch(FirstOrder(lp.run))
    trials = [[Trial(lp.fixed_rows + lp.cuts.index(cut), *case[cut]) for cut in case] for case in cases]
    for _ in range(12):
        solutions = lp.engine.solve_each(trials, for_bounds=True)
    for limits, solution, value in zip(cases, solutions, exact, strict=True):
        lp.set_limits(limits)
        assert 0.99 * value <= lp.price(solution).bound <= value * (1 + 1e-9)
