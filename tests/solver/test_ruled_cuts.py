"""The cuts, bounds and eliminations under planning rules, held against all tours of small instances."""

import math
from collections import Counter

import numpy as np

from ctpmip._solver.cuts.separation import Separator
from ctpmip._solver.lp.cut import cycle_cut
from ctpmip._solver.lp.elimination import survivors
from ctpmip._solver.lp.engine import Solution
from ctpmip._solver.posing import pose
from tests.ruled import all_routes, ruled_instance
from tests.solver.test_cuts import full_relaxation, sides_of, slack_of


def _cases(seeds):
    """Each problem's LP with a middling tour as the best, and the arcs, columns and values of the better tours."""
    for seed in seeds:
        instance = ruled_instance(seed, (6, 6))
        if instance.exactly_one and instance.required.sum() + (instance.rules.end is not None) > 1:
            continue  # it may be infeasible in a way that no solver is shown
        problem = pose(instance, with_terms=True)
        tours = [problem.tour(order) for routes in all_routes(instance) for order in routes.orders.tolist()]
        tours = sorted((tour for tour in tours if len(tour) > 2), key=problem.value)
        if len(tours) < 4:
            continue
        lp = full_relaxation(problem)
        lp.run.offer(tours[len(tours) // (1 + seed % 3) - 1])
        better = [tour for tour in tours if problem.value(tour) < lp.run.cutoff]
        arcs = np.zeros((len(better), problem.nodes, problem.nodes), np.int8)
        for number, tour in enumerate(better):
            arcs[number, tour, np.roll(tour, -1)] = 1
        if better:
            missed = np.array([problem.terms.missed(problem.visited(tour)) for tour in better])
            yield seed, lp, arcs, missed, problem.value(better[0])


def slack_under_rules(cut, arcs, missed):
    size = arcs.shape[1] - missed.shape[1]
    columns = [(weight, members[0] - size) for weight, members in sides_of(cut) if members and members[0] >= size]
    return slack_of(cut, arcs) + sum(2 * weight * missed[:, column] for weight, column in columns)


def _family(cut, problem):
    sides = list(sides_of(cut))
    if any(members and members[0] >= problem.size for _, members in sides):
        return "count" if any(weight > 1 for weight, _ in sides) else "column"
    if len(sides) == 1 and np.frombuffer(cut, np.int32)[0] == 2:
        visits = problem.sets.count(problem.visited(np.array(sides[0][1], int)))
        if not ((visits < problem.terms.times).any() and (problem.sets.sizes - visits < problem.terms.times).any()):
            return "weight"
    return "other"


def test_every_cut_found_holds_for_every_better_tour():
    seen = Counter()
    for seed, lp, arcs, missed, _ in _cases(range(300)):
        rng = np.random.default_rng(seed)
        separator = Separator(lp, rng)
        cuts = set(separator.first_cuts())
        for _ in range(8):
            x = rng.choice([0.0, 0.3, 0.45, 0.9], len(lp.tails), p=[0.6, 0.05, 0.2, 0.15])
            x *= rng.random(len(x)) < rng.choice([0.4, 1.0])
            values = np.concatenate([rng.choice([0.0, 0.2, 0.7], lp.nodes), x])
            cuts.update(separator.separate(lp.point(values), values))
        for cut in cuts:
            assert slack_under_rules(cut, arcs, missed).min() >= 0, (seed, list(sides_of(cut)))
        seen.update(_family(cut, lp.problem) for cut in cuts)
    assert min(seen[family] for family in ("count", "column", "weight", "other")) >= 10, seen


def test_a_cycle_cut_excludes_its_own_tour_alone():
    for _, _, arcs, _, _ in _cases(range(60)):
        tour = [int(arcs[0].any(axis=1).argmax())]
        while (following := int(arcs[0, tour[-1]].argmax())) != tour[0]:
            tour.append(following)
        same = ((arcs + arcs.transpose(0, 2, 1)) == arcs[0] + arcs[0].T).all(axis=(1, 2))
        assert ((slack_of(cycle_cut(tour), arcs) < 0) == same).all()


def test_any_duals_give_a_valid_bound_and_eliminate_no_better_tour():
    eliminated = too_far = 0
    for seed, lp, arcs, _, optimum in _cases(range(300)):
        rng, problem = np.random.default_rng(seed), lp.problem
        used = arcs.any(axis=0)[: lp.size, : lp.size]
        assert problem.legs()[used].all(), seed
        too_far += (problem.legs(within_limit=False) & ~problem.legs()).sum()
        separator = Separator(lp, rng)
        for _ in range(3):
            values = lp.solve().values
            lp.add_cuts(separator.separate(lp.point(values), values))
        duals = lp.solve().duals
        for noise in (0.0, 1e-3, 0.1, 1.0):
            solution = Solution(None, duals + noise * lp.scale * rng.normal(size=len(duals)))
            bound = lp.price(solution).bound
            assert -math.inf < bound <= optimum + 1e-12, seed
            stops, tails, heads = survivors(lp, solution, bound)
            kept = np.zeros_like(used)
            kept[tails, heads] = True
            assert (kept | (kept.T & problem.symmetric))[used].all(), seed
            assert stops[used.any(axis=1)].all(), seed
            eliminated += len(lp.tails) - len(tails)
    assert eliminated > 300
    assert too_far > 20
