"""The checker of certificates and the tour checker agree on every tour, to the last digit of a limit or a share."""

import math
from collections import Counter
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

import ctpmip
from ctpmip._data.checker import check_tour
from ctpmip._proof.cuts import Cuts
from ctpmip._proof.reading import Fails
from ctpmip._proof.suspects import Suspects, _exceeds_sum
from tests.proof.lines import header, write_lines
from tests.ruled import ruled_instance

TINY = 5e-324


def accepts(instance, tour):
    return not check_tour(instance, [instance.stops.ids[stop] for stop in tour]).problems


def shows_no_route(instance, tmp_path):
    return ctpmip.verify(instance, write_lines(tmp_path / "a.proof", [header(), ["leaf"]])).valid


def cuts_off(instance, tour, **keys):
    try:
        Cuts(Suspects(instance, header(**keys))).row("tour", tour)
    except Fails:
        return False
    return True


def around(number):
    """Seven doubles in a row."""
    return (np.array(number).view(np.int64) + np.arange(-3, 4)).view(float).tolist()


def test_a_tour_at_the_rounded_limit_refutes_a_claim_of_no_route(tmp_path):
    instance = ctpmip.Instance.from_matrix([[0, 1.000000000001], [0, 0]], depot=0, max_length=1)
    assert accepts(instance, [0, 1])
    assert not shows_no_route(instance, tmp_path)


def test_a_tour_at_the_rounded_share_refutes_a_bound(tmp_path):
    instance = ctpmip.Instance.from_matrix([[0, 50], [50, 0]], cover_sets=[[0], [1]], depot=0)
    instance = instance.with_rules(cover="50%", weights=[5e11 - 1, 5e11 + 1])
    lines = [header(status="optimal", tour=[0, 1], limit=99, step=1), ["leaf"]]
    assert accepts(instance, [0])
    assert ctpmip.verify(instance, write_lines(tmp_path / "a.proof", lines)).problems[0] == (
        "Line 1 fails: the tour of the stops [0] beats the bound."
    )


@pytest.mark.parametrize("size", [2, 3, 5])
@pytest.mark.parametrize("seed", range(8))
def test_a_length_on_either_side_of_the_limit(tmp_path, size, seed):
    rng, tour, seen = np.random.default_rng(seed), list(range(size)), set()
    ring = np.where(np.eye(size), 0, np.inf)
    ring[tour, np.roll(tour, -1)] = legs = rng.random(size) * 10.0 ** rng.integers(-25, 9, size)
    stop_costs = np.append(0, rng.random(size - 1) * legs.max() * (seed % 2))
    for limit in around(math.fsum([*legs, *stop_costs]) / (1 + 1e-12)):
        instance = ctpmip.Instance.from_matrix(ring, depot=0).with_rules(max_length=limit, stop_cost=stop_costs)
        seen.add(accepted := accepts(instance, tour))
        assert (shows_no_route(instance, tmp_path) if size < 3 else cuts_off(instance, tour)) != accepted
    assert seen == {False, True}


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("seed", range(8))
def test_a_weight_on_either_side_of_the_share(tmp_path, size, seed):
    rng, tour, seen = np.random.default_rng(seed), list(range(size)), set()
    costs = np.pad(1.0 - np.eye(size), (0, 1), constant_values=np.inf)
    costs[size, size] = 0
    covered, percent = rng.random(size), int(rng.integers(40, 60))
    plain = ctpmip.Instance.from_matrix(costs, cover_sets=[[stop] for stop in range(size + 1)], depot=0)
    share = Fraction(percent / 100) - Fraction(1e-12)
    for lost in around(float(sum(map(Fraction, covered)) * (1 - share) / share)):
        instance = plain.with_rules(cover=f"{percent}%", weights=[*covered, lost])
        seen.add(accepted := accepts(instance, tour))
        assert (shows_no_route(instance, tmp_path) if size < 3 else cuts_off(instance, tour)) != accepted
    assert seen == {False, True}


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("units", [1, 3, 7])
def test_a_stop_cost_too_small_to_halve(tmp_path, size, units):
    stop_costs = [0, units * TINY, 0][:size]
    instance = ctpmip.Instance.from_matrix(np.zeros((size, size)), depot=0).with_rules(stop_cost=stop_costs)
    assert accepts(fitting := instance.with_rules(max_length=units * TINY), range(size))
    assert not shows_no_route(fitting, tmp_path)
    assert units == 1 or shows_no_route(instance.with_rules(max_length=(units - 1) * TINY), tmp_path)


def test_a_skipped_stop_that_is_no_shortcut_does_not_stretch_the_limit():
    longest = ctpmip.Instance.from_matrix([[0]], max_length=1).rules.longest
    costs = np.array([[0, longest, 0, longest], [9, 0, 1e-30, 0], [0, 9, 0, 9], [9, 0, 1e-30, 0]])  # 3 is 1 again
    instance = ctpmip.Instance.from_matrix(costs, required=[0, 1, 2], depot=0, max_length=1)
    assert not accepts(instance, [0, 1, 2])
    assert cuts_off(instance, [0, 1, 2], skipped=[3])


def test_a_shortcut_far_below_the_unit_of_length_is_counted():
    costs = np.where(np.eye(600), 0, 1e15)
    costs[0, 1], costs[0, 599], costs[599, 1] = TINY, 0, 0
    suspects = Suspects(ctpmip.Instance.from_matrix(costs, required=range(599)), header(skipped=[599]))
    assert suspects.excess == suspects.unit > 1


def test_a_sum_is_compared_exactly():
    rng = np.random.default_rng(0)
    one, other = rng.random((2, 500)) * 2.0 ** rng.choice([-1070, -60, -53, -1, 0], (2, 500))
    for whole in (np.nextafter(one + other, 0), one + other, np.nextafter(one + other, 9), 3 * one, one / 3):
        exact = [Fraction(a) > Fraction(b) + Fraction(c) for a, b, c in zip(whole, one, other, strict=True)]
        assert _exceeds_sum(whole, one, other).tolist() == exact


def test_under_any_rules_a_tour_is_cut_off_just_if_the_tour_checker_refuses_it():
    seen = Counter()
    for seed in range(120):
        instance = ruled_instance(seed, (4, 4))
        cuts, closed = Cuts(Suspects(instance, header())), instance._closed
        for tour in (list(each) for size in (3, 4) for each in permutations(range(4), size)):
            seen[accepted := accepts(instance, tour) or accepts(instance, tour[::-1])] += 1
            try:
                cuts.row("tour", tour if closed else [*tour, 4])
            except Fails:
                assert accepted, (seed, tour)
            else:
                assert not accepted, (seed, tour)
    assert min(seen[True], seen[False]) > 500
