import numpy as np

import ctpmip
from ctpmip._solver.lp.point import make_point
from ctpmip._solver.reduction import reduce
from ctpmip._solver.run import Run
from ctpmip._solver.search.branching import Brancher
from ctpmip._solver.search.improver import Improver
from ctpmip._solver.search.root import first_lp, solve_root


def test_a_point_whose_borders_are_all_nearly_even_and_all_probed_is_still_split():
    run = Run(reduce(ctpmip.Instance.from_points(np.random.default_rng(0).random((6, 2)))).problem)
    solve_root(cutter := first_lp(run, Improver(run, None)), prune=False)
    # A tour, with a twentieth of another mixed in.
    tails, heads = np.array([[0, 1, 2, 3, 4, 0, 0, 1], [1, 2, 3, 4, 5, 5, 2, 3]])
    point = make_point(run.problem, tails, heads, np.array([*[1] * 6, 0.95, 1, 0.95, 1, 1, 1, 0.05, 0.05]))
    brancher = Brancher(cutter.lp, cutter.separator)
    assert [0 < min(brancher.choose(point).distances) < 0.3 for _ in range(4)] == [True] * 4
