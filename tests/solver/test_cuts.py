"""Every cut and elimination rule, held against all tours of small instances."""

from collections import Counter

import numpy as np
import pytest

from ctpmip._data import Instance
from ctpmip._solver.cuts.combs import comb_cuts
from ctpmip._solver.cuts.separation import Separator
from ctpmip._solver.lp.cut import coefficients, make_cut, pack
from ctpmip._solver.lp.elimination import survivors
from ctpmip._solver.lp.engine import Solution
from ctpmip._solver.lp.graph import make_graph
from ctpmip._solver.lp.highs import Simplex
from ctpmip._solver.lp.point import make_point
from ctpmip._solver.lp.relaxation import Relaxation
from ctpmip._solver.posing import pose
from ctpmip._solver.run import Run
from tests.brute import all_tours, random_instance


def long_tours(instance, problem):
    """Every valid tour of three stops or more, as a stack of 0-1 arc matrices on the problem's stops."""
    stacks = [np.zeros((0, problem.size, problem.size), np.int8)]
    for tours, _ in all_tours(instance):
        if tours.shape[1] > 2:
            tours = np.searchsorted(problem.stop_origin, tours)
            arcs = np.zeros((len(tours), problem.size, problem.size), np.int8)
            arcs[np.arange(len(tours))[:, None], tours, np.roll(tours, -1, axis=1)] = 1
            stacks.append(arcs)
    return np.concatenate(stacks)


def sides_of(cut):
    words, at = np.frombuffer(cut, np.int32).tolist(), 1
    while at < len(words):
        yield words[at], words[at + 2 : at + 2 + words[at + 1]]
        at += 2 + words[at + 1]


def slack_of(cut, arcs):
    """The cut's slack in each tour, straight from its definition."""
    weights = np.zeros(arcs.shape[1:], np.int64)
    for weight, members in sides_of(cut):
        inside = np.isin(np.arange(len(weights)), members)
        weights += weight * (inside[:, None] != inside)
    return np.tensordot(arcs, weights, 2) - np.frombuffer(cut, np.int32)[0]


def family_of(cut):
    sides = list(sides_of(cut))
    if sum(weight > 0 and len(members) > 1 for weight, members in sides) > 2:
        return "comb"
    if len(sides) > 1 and all(weight > 0 for weight, _ in sides):
        return "cover"
    return ("set to set", "set to stop", "stop to stop")[min(len(sides), 3) - 1]


def full_relaxation(problem):
    run = Run(problem)
    lp = Relaxation(run, Simplex(run))
    lp.add_edges(lp.candidates.lines, lp.candidates.indices)
    return lp


def test_every_cut_found_holds_for_every_tour():
    seen = Counter()
    for seed in range(144):
        instance, rng = random_instance(seed, sizes=(6, 8)), np.random.default_rng(seed)
        if seed % 5 == 0:  # sets so large that a cut can split them all
            sets = [rng.permutation(6)[:4].tolist() for _ in range(3)]
            instance = Instance.from_matrix(instance.costs, cover_sets=sets)
        problem = pose(instance)
        arcs = long_tours(instance, problem)
        if not len(arcs):
            continue
        lp = full_relaxation(problem)
        separator = Separator(lp, rng)
        cuts = set(separator.first_cuts())
        for _ in range(12):
            # Cuts must be valid whatever point they come from, so these points obey nothing.
            x = rng.choice([0.0, 0.3, 0.5, 1.0], len(lp.tails), p=[0.6, 0.05, 0.2, 0.15])
            x *= rng.random(len(x)) < rng.choice([0.4, 1.0])
            values = np.concatenate([np.zeros(lp.size), x])
            found = separator.separate(lp.point(values), values)
            lp.add_cuts(found)
            cuts.update(found)
        for cut in cuts:
            assert slack_of(cut, arcs).min() >= 0, (seed, list(sides_of(cut)))
        seen.update(map(family_of, cuts))
    assert min(seen[family] for family in ("comb", "cover", "set to set", "set to stop", "stop to stop")) >= 20, seen


def test_a_comb_with_a_shrunk_tooth_is_found_and_holds():
    # Two half triangles, joined by two edges and by a path through stop 6, which no blossom on single stops cuts off.
    tails, heads = np.array([0, 1, 0, 3, 4, 3, 0, 1, 2, 5]), np.array([1, 2, 2, 4, 5, 5, 3, 4, 6, 6])
    instance = random_instance(0, sizes=(7, 7), variant="tsp", kind="metric")
    problem = pose(instance)
    point = make_point(problem, tails, heads, np.array([1.0] * 7 + [0.5] * 6 + [1.0] * 4))
    cuts = comb_cuts(point, np.array([0, 1, 2, 3, 4, 5, 5]), np.arange(7) < 6, np.ones(7, bool))
    assert point.slacks(cuts).min() == pytest.approx(-1.0)
    assert any(members == [2, 5, 6] for cut in cuts for _, members in sides_of(cut))
    assert min(slack_of(cut, long_tours(instance, problem)).min() for cut in cuts) == 0


@pytest.mark.parametrize("seed", range(10))
def test_a_row_equals_its_cut_on_any_tour(seed):
    """Small and large sides enter the LP in different forms."""
    rng, size = np.random.default_rng(seed), 24
    cuts = [make_cut(0, [(int(w), rng.permutation(size)[: rng.integers(1, 16)]) for w in (1, 1, -1)]) for _ in range(9)]
    tails, heads = np.nonzero(~np.eye(size, dtype=bool))
    rows = coefficients(pack(cuts), make_graph(size, tails, heads))
    tour = rng.permutation(size)[:17]
    arcs = np.zeros((size, size))
    arcs[tour, np.roll(tour, -1)] = 1
    values = np.concatenate([arcs.sum(axis=1), arcs[tails, heads]])
    activity = np.bincount(rows.lines, rows.values * values[rows.indices])
    assert activity.tolist() == [slack_of(cut, arcs[None])[0] for cut in cuts]


def test_any_duals_give_a_valid_bound_and_eliminate_no_better_tour():
    eliminated = 0
    for seed in range(192):
        instance, rng = random_instance(seed, sizes=(6, 8)), np.random.default_rng(seed)
        problem = pose(instance)
        arcs = long_tours(instance, problem)
        if not len(arcs):
            continue
        lengths = np.tensordot(arcs, np.nan_to_num(problem.costs, posinf=0.0), 2)
        lp = full_relaxation(problem)
        separator = Separator(lp, rng)
        for _ in range(4):
            values = lp.solve().values
            lp.add_cuts(separator.separate(lp.point(values), values))
        duals = lp.solve().duals
        lp.run.tour, lp.run.value = np.arange(3), np.sort(lengths)[min(5, len(lengths) - 1)]
        better = arcs[lengths < lp.run.value - 1e-6].any(axis=0)
        for noise in (0.0, 1e-3, 0.1, 1.0):
            solution = Solution(None, duals + noise * lp.scale * rng.normal(size=len(duals)))
            bound = lp.price(solution).bound
            assert bound <= lengths.min() + 1e-12, seed
            stops, tails, heads = survivors(lp, solution, bound)
            kept = np.zeros_like(better)
            kept[tails, heads] = True
            kept |= kept.T & problem.symmetric
            assert kept[better].all(), seed
            assert stops[better.any(axis=1)].all(), seed
            eliminated += len(lp.tails) - len(tails)
    assert eliminated > 1000


@pytest.mark.parametrize("kind", ["metric", "asymmetric"])
def test_pricing_agrees_with_the_rows_that_the_lp_holds(kind):
    problem = pose(random_instance(3, sizes=(30, 30), variant="salesman", kind=kind))
    rng, lp = np.random.default_rng(0), full_relaxation(problem)
    lp.add_cuts(Separator(lp, rng).first_cuts())
    lp.add_cuts(make_cut(2, [(1, rng.permutation(30)[:size])]) for size in range(5, 16))
    solution = lp.solve()
    assert lp.price(solution).bound == pytest.approx(solution.estimate / lp.scale, rel=1e-9)
