"""The cuts, the pricing and the eliminations for several routes, held against all plans of small instances."""

import math
from collections import Counter
from functools import cache
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest

import ctpmip
from ctpmip._solver.cuts.limits import capacity_cut, other_routes_cut
from ctpmip._solver.cuts.separation import Separator
from ctpmip._solver.lp.elimination import survivors
from ctpmip._solver.lp.engine import Solution
from ctpmip._solver.lp.labels import Limits, Prizes, cheapest_routes
from ctpmip._solver.lp.triples import triple_sets, violated_triples
from ctpmip._solver.posing import pose
from ctpmip._solver.run import Run
from ctpmip._solver.search.improver import Improver
from ctpmip._solver.search.root import first_lp, solve_root
from ctpmip._solver.search.route_counts import RouteCounter
from tests.fleet import all_plans, fleet_instance
from tests.solver.test_cuts import full_relaxation, slack_of
from tests.solver.test_ruled_cuts import slack_under_rules


def _plans(instance, problem):
    """Those that the LP has, the best first, and their arcs."""
    tours = sorted((problem.tour(*plan) for _, plan in all_plans(instance)), key=problem.value)
    tours = [tour for tour in tours if len(tour) > 1]
    arcs = np.zeros((len(tours), problem.nodes, problem.nodes), np.int8)
    for number, tour in enumerate(tours):
        arcs[number, tour, np.roll(tour, -1)] = 1
    return tours, arcs


@cache
def _planned(seed):
    instance = fleet_instance(seed, (5, 6))
    if instance.exactly_one and instance.required.sum() + (instance.rules.end is not None) > 1:
        return None, [], None  # it may be infeasible in a way that no solver is shown
    return (problem := pose(instance)), *_plans(instance, problem)


def _cases(seeds):
    """Each problem's LP with a middling plan as the best, and the better plans with their arcs."""
    for seed in seeds:
        problem, tours, arcs = _planned(seed)
        if len(tours) > 3:
            lp = full_relaxation(problem)
            lp.run.offer(tours[len(tours) // (1 + seed % 3) - 1])
            if better := sum(problem.value(tour) < lp.run.cutoff for tour in tours):
                yield seed, lp, tours[:better], arcs[:better]


def _loose_plans(size, **rules):
    instance = ctpmip.Instance.from_matrix(1 - np.eye(size), required=[0], depot=0, routes="any", **rules)
    return (problem := pose(instance)), *_plans(instance, problem)


def test_every_cut_found_holds_for_every_better_plan():
    count = 0
    for seed, lp, tours, arcs in _cases(range(140)):
        rng, problem = np.random.default_rng(seed), lp.problem
        missed = np.array([problem.terms.missed(problem.visited(tour)) for tour in tours])
        separator = Separator(lp, rng)
        cuts = set(separator.first_cuts())
        for _ in range(6):
            x = rng.choice([0.0, 0.3, 0.45, 0.9], len(lp.tails), p=[0.7, 0.05, 0.15, 0.1])
            values = np.concatenate([rng.choice([0.0, 0.2, 0.7], lp.nodes), x])
            cuts.update(separator.separate(lp.point(values), values))
        assert all(slack_under_rules(cut, arcs, missed).min() >= 0 for cut in cuts), seed
        count += len(cuts)
    assert count > 500


def test_any_duals_give_a_valid_bound_and_eliminate_no_better_plan():
    eliminated = 0
    for seed, lp, tours, arcs in _cases(range(200)):
        rng, used = np.random.default_rng(seed), arcs.any(axis=0)[: lp.size, : lp.size]
        assert lp.problem.legs()[used].all(), seed
        duals = lp.solve().duals
        for noise in (0.0, 0.1, 1.0):
            solution = Solution(None, duals + noise * lp.scale * rng.normal(size=len(duals)))
            bound = lp.price(solution).bound
            assert -math.inf < bound <= lp.problem.value(tours[0]) + 1e-12, seed
            stops, tails, heads = survivors(lp, solution, bound)
            assert set(zip(*np.nonzero(used), strict=True)) <= set(zip(tails, heads, strict=True)), seed
            assert stops[used.any(axis=1)].all(), seed
            eliminated += len(lp.tails) - len(tails)
    assert eliminated > 100


@pytest.mark.parametrize("most", [1, 2, 3])
def test_every_capacity_cut_holds_and_is_tight(most):
    _, _, arcs = _loose_plans(6, max_stops=most)
    for stops in (np.arange(1, size + 1) for size in range(1, 6)):
        assert slack_of(capacity_cut(stops, None, most), arcs).min() >= 0
        for counted in (stops[:size] for size in range(1, len(stops) + 1)):
            assert slack_of(capacity_cut(stops, counted, most), arcs).min() == 0


def test_the_cut_on_some_routes_excludes_just_the_plans_that_have_them():
    problem, tours, arcs = _loose_plans(5)
    plans = [{min(tuple(route), (0, *route[:0:-1])) for route in problem.parts(tour)} for tour in tours]
    for tour, plan in zip(tours, plans, strict=True):
        routes, others = problem.parts(tour), np.flatnonzero(~problem.visited(tour)).tolist()
        assert (slack_of(other_routes_cut(routes), arcs) < 0).tolist() == [plan <= other for other in plans]
        assert (slack_of(other_routes_cut(routes, others), arcs) < 0).tolist() == [plan == other for other in plans]


def _entries(route, inside):
    return sum(1 * (inside[head] & ~inside[tail]) for tail, head in pairwise([*route, route[0]]))


def test_a_triple_is_found_where_three_routes_share_three_sets_and_holds_for_every_plan():
    sets = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0]], bool)
    halves = [[0, *pair] for pair in combinations([1, 2, 3], 2)]
    (cut,) = violated_triples(sets, np.array([_entries(route, sets) for route in halves]).T, np.full(3, 0.5), 5)
    inside = triple_sets([cut], 5)[:, :, 0].T
    problem, tours, arcs = _loose_plans(5)
    covering = [sets[tour].any(axis=0).all() for tour in tours]
    rounded = [sum(math.ceil(_entries(route, inside).sum() / 2) for route in problem.parts(tour)) for tour in tours]
    assert (np.compress(covering, rounded).min(), slack_of(cut, arcs[covering]).min()) == (2, 0)


@pytest.mark.parametrize("seed", range(60))
def test_pricing_finds_the_cheapest_route(seed):
    rng, size = np.random.default_rng(seed), 6
    reduced = np.where(
        (rng.random((size, size)) < 0.1) | np.eye(size, dtype=bool), np.inf, rng.normal(1, 1, (size, size))
    )
    count = (0, 3, 70)[seed % 3]  # the last takes two words
    sets, triples = rng.random((size, count)) < 0.3, rng.random((3, size, seed % 7)) < 0.4
    sets[0] = triples[:, 0] = False
    prizes = Prizes(sets, rng.random(count) * 5 / (count + 1), triples, 2 * rng.random(seed % 7))
    limits = Limits(rng.random((size, size)), np.zeros(size), np.zeros(size), 2.0, 1 + seed // 2 % 5, bool(seed % 2))

    def cost(route):
        legs = list(route), [*route[1:], 0]
        rounded = np.ceil(sum(_entries(route, inside) for inside in triples) / 2)
        value = reduced[legs].sum() - sets[list(route)].any(axis=0) @ prizes.rewards - rounded @ prizes.triple_rewards
        return value if limits.lengths[legs].sum() <= 2 else math.inf

    routes = [(0, *rest) for stops in range(1, limits.max_stops + 1) for rest in permutations(range(1, size), stops)]
    least, memory = min(0, *map(cost, routes)), np.tile(np.arange(size) > 0, (size, 1))
    exact = cheapest_routes(reduced, 0, limits, prizes, memory, 0.0, 1000, bool)
    assert (exact.least, min([0, *map(cost, exact.routes)])) == pytest.approx((least, least))
    forgetful = cheapest_routes(reduced, 0, limits, prizes, memory & (rng.random(memory.shape) < 0.5), 0.0, 1000, bool)
    assert -math.inf < forgetful.least <= least + 1e-12
    assert cheapest_routes(reduced, 0, limits, prizes, memory, 0.0, 1, bool).least <= least + 1e-12


def test_a_region_is_touched_by_as_many_routes_as_it_is_found_to_need():
    counts = Counter()
    for seed in range(46):
        rng = np.random.default_rng(seed)
        xy = np.vstack([[0, 0], rng.random((6, 2)) * 2 + [5, 0]])
        costs = np.linalg.norm(xy[:, None] - xy, axis=2) * rng.uniform(1, 1 + seed % 2, (7, 7))
        sets = [rng.choice(6, rng.integers(1, 3), replace=False) + 1 for _ in range(12)]
        rules = {"stop_cost": 20, "max_length": 56, "open": seed % 5 == 0}
        instance = ctpmip.Instance.from_matrix(costs, cover_sets=sets, depot=0, routes="any", **rules)
        tours, _ = _plans(instance, problem := pose(instance))
        cutter = first_lp(run := Run(problem), Improver(run, None))
        run.clock.complete(lambda: (solve_root(cutter), RouteCounter(cutter).raise_the_root()))  # noqa: B023
        assert run.bound <= problem.value(tours[0]) + 1e-9
        for stops, routes in cutter.separator.passages:
            assert min(sum(np.isin(route, stops).any() for route in problem.parts(tour)) for tour in tours) >= routes
            counts[routes] += 1
    assert min(counts[2], counts[3]) >= 3, counts
