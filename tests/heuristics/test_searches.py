import itertools
import math

import numpy as np
import pytest
from ctpmip.heuristics import FastSearch, PaperSearch, anneal, compile_kernels, sequence

BOTH = pytest.mark.parametrize("kind", [FastSearch, PaperSearch])
COSTS = ["plane", "tiny", "huge", "rounded", "coincident", "arbitrary", "asymmetric", "missing", "one-way"]
SETS = ["overlapping", "exactly-one", "required"]


def distances(points):
    return np.linalg.norm(points[:, None] - points, axis=2)


def random_costs(random, size, kind):
    plane = distances(random.random((size, 2)))
    free = random.integers(0, 30, (size, size)).astype(float)
    holed = np.where(random.random((size, size)) < 0.3, np.inf, free)
    costs = {
        "plane": plane,
        "tiny": plane * 1e-6,
        "huge": plane * 1e9,
        "rounded": np.round(plane * 6),
        "coincident": distances(random.integers(0, 2, (size, 2))),
        "arbitrary": np.minimum(free, free.T),
        "asymmetric": free,
        "missing": np.maximum(holed, holed.T),
        "one-way": holed,
    }[kind]
    np.fill_diagonal(costs, 0)
    return costs


def random_sets(random, size, kind):
    if kind == "required":
        return [[stop] for stop in range(size)]
    if kind == "exactly-one":
        return np.array_split(random.permutation(size), random.integers(1, size + 1))
    count = random.integers(1, size + 2)
    return [random.choice(size, random.integers(1, min(size, 3) + 1), replace=False) for _ in range(count)]


def search(kind, costs, sets, *, exactly_one=False, seed=0):
    start = np.cumsum([0, *map(len, sets)])
    return kind(costs, start, np.concatenate(sets).astype(np.int32), exactly_one=exactly_one, seed=seed)


def length(costs, tour):
    return math.inf if tour is None else math.fsum(costs[tour, np.roll(tour, -1)])


def is_valid(tour, sets, exactly_one=False):
    stops = set(tour)
    visits = [len(stops.intersection(members)) for members in sets]
    return len(stops) == len(tour) and min(visits) >= 1 and (not exactly_one or max(visits) == 1)


def optimum(costs, sets, exactly_one):
    best = math.inf
    for count in range(1, len(costs) + 1):
        for first, *rest in itertools.combinations(range(len(costs)), count):
            if is_valid([first, *rest], sets, exactly_one):
                tours = np.array([(first, *order) for order in itertools.permutations(rest)])
                best = min(best, costs[tours, np.roll(tours, -1, axis=1)].sum(axis=1).min())
    return best


def covering_problem(size, nearest=6):
    costs = distances(np.random.default_rng(size).random((size, 2)))
    return costs, list(np.argsort(costs, axis=1)[:, :nearest])


@pytest.mark.parametrize("set_kind", SETS)
@pytest.mark.parametrize("cost_kind", COSTS)
def test_fast_search_finds_the_optimum_of_small_problems(cost_kind, set_kind):
    exactly_one = set_kind == "exactly-one"
    for seed in range(40):
        random, size = np.random.default_rng(seed), 1 + seed % 8
        costs, sets = random_costs(random, size, cost_kind), random_sets(random, size, set_kind)
        tour = search(FastSearch, costs, sets, exactly_one=exactly_one, seed=seed).run()
        assert tour is None or is_valid(tour, sets, exactly_one), seed
        assert length(costs, tour) == pytest.approx(optimum(costs, sets, exactly_one), rel=1e-9), seed


@pytest.mark.parametrize("set_kind", SETS)
@pytest.mark.parametrize("cost_kind", ["plane", "huge", "coincident"])
def test_paper_search_finds_the_optimum_where_no_stop_is_a_shortcut(cost_kind, set_kind):
    exactly_one = set_kind == "exactly-one"
    for seed in range(28):
        random, size = np.random.default_rng(seed), 1 + seed % 7
        costs, sets = random_costs(random, size, cost_kind), random_sets(random, size, set_kind)
        tour = search(PaperSearch, costs, sets, exactly_one=exactly_one, seed=seed).run()
        assert is_valid(tour, sets, exactly_one), seed
        assert length(costs, tour) == pytest.approx(optimum(costs, sets, exactly_one), rel=1e-9), seed


@BOTH
@pytest.mark.parametrize("set_kind", SETS)
@pytest.mark.parametrize("cost_kind", COSTS)
def test_every_reported_tour_is_valid_and_shorter_than_the_last(kind, cost_kind, set_kind):
    random, exactly_one, seen = np.random.default_rng(1), set_kind == "exactly-one", []
    costs, sets = random_costs(random, 60, cost_kind), random_sets(random, 60, set_kind)
    tour = search(kind, costs, sets, exactly_one=exactly_one).run(1000, improved=seen.append)
    lengths = [math.inf] + [length(costs, each) for each in seen]
    assert all(is_valid(each, sets, exactly_one) for each in seen)
    assert all(later < earlier for earlier, later in itertools.pairwise(lengths))
    assert lengths[-1] == length(costs, tour)
    assert tour is not None or kind is PaperSearch


@BOTH
def test_a_grid_of_tied_irrational_distances_ends(kind):
    points = np.array([(x + y / 2, y * math.sqrt(3) / 2) for x in range(6) for y in range(6)]) * math.pi
    costs, sets = distances(points), [[stop] for stop in range(36)]
    tour = search(kind, costs, sets).run(3000)
    assert is_valid(tour, sets)
    assert kind is PaperSearch or length(costs, tour) == pytest.approx(36 * math.pi)


@BOTH
def test_a_seed_repeats_successive_runs_however_they_are_sliced(kind, monkeypatch):
    costs, sets = covering_problem(150)

    def runs(seed):
        searcher = search(kind, costs, sets, seed=seed)
        return [searcher.run(iterations).tolist() for iterations in (3, 3, 2500)]

    first = runs(5)
    monkeypatch.setattr("ctpmip.heuristics.search.SLICE_SECONDS", 1e-4)
    assert runs(5) == first
    assert runs(6) != first
    assert first[0] != first[1]


@BOTH
@pytest.mark.parametrize("iterations", [0, 1, 50])
def test_a_start_is_never_made_worse(kind, iterations):
    costs, sets = covering_problem(120)
    start = search(FastSearch, costs, sets).run()
    assert length(costs, search(kind, costs, sets, seed=1).run(iterations, start=start)) <= length(costs, start)


@BOTH
def test_a_bad_start_is_improved(kind):
    costs, sets = covering_problem(40)
    start = np.arange(40, dtype=np.int32)
    tour = search(kind, costs, sets).run(20, start=start)
    assert is_valid(tour, sets)
    assert length(costs, tour) < length(costs, start)


@BOTH
@pytest.mark.parametrize("polls", [0, 5])
def test_should_stop_ends_an_endless_run_with_a_valid_tour(kind, polls):
    costs, sets = covering_problem(600)
    calls, searcher = itertools.count(), search(kind, costs, sets)
    assert is_valid(searcher.run(10**15, should_stop=lambda: next(calls) >= polls), sets)
    assert next(calls) == polls + 1
    assert is_valid(searcher.run(5), sets)


@BOTH
@pytest.mark.parametrize("seconds", [0, 0.05])
def test_a_time_limit_alone_ends_the_run(kind, seconds):
    costs, sets = covering_problem(100)
    assert is_valid(search(kind, costs, sets).run(time_limit=seconds), sets)


@BOTH
def test_there_is_no_tour_through_a_stop_that_cannot_be_left(kind):
    costs = 1 - np.eye(4)
    costs[2, [0, 1, 3]] = np.inf
    assert search(kind, costs, [[0], [1], [2]]).run() is None


def test_stops_in_no_set_bridge_missing_arcs():
    costs = np.full((30, 30), np.inf)
    np.fill_diagonal(costs, 0)
    costs[np.arange(30), np.roll(np.arange(30), -1)] = 1
    assert length(costs, search(FastSearch, costs, [[0], [10], [20]]).run()) == 30


def test_a_tour_of_one_stop_in_a_hundred_is_put_in_order():
    angles = np.random.default_rng(0).random(1200) * 2 * math.pi
    costs, sets = distances(np.column_stack([np.cos(angles), np.sin(angles)])), [[stop] for stop in range(12)]
    tour = search(FastSearch, costs, sets).run(20)
    assert length(costs, tour) == pytest.approx(length(costs, np.argsort(angles[:12])))


def test_guided_search_follows_an_integer_solution():
    costs, sets = covering_problem(200)
    best = search(FastSearch, costs, sets).run()
    tour = search(FastSearch, costs, sets, seed=1).guided(best, np.roll(best, -1), np.ones(len(best)), 0)
    assert is_valid(tour, sets)
    assert length(costs, tour) <= length(costs, best)


@pytest.mark.parametrize("edges", [0, 1, 80])
@pytest.mark.parametrize("set_kind", SETS)
@pytest.mark.parametrize("cost_kind", ["plane", "asymmetric"])
def test_guided_search_makes_a_valid_tour_of_any_values(cost_kind, set_kind, edges):
    random, exactly_one = np.random.default_rng(2), set_kind == "exactly-one"
    costs, sets = random_costs(random, 30, cost_kind), random_sets(random, 30, set_kind)
    tails, heads = random.integers(0, 30, (2, edges))
    tour = search(FastSearch, costs, sets, exactly_one=exactly_one).guided(tails, heads, random.random(edges), 10)
    assert is_valid(tour, sets, exactly_one)


@pytest.mark.parametrize("kind", ["fast", "paper"])
def test_compile_kernels_covers_every_later_call(kind):
    compile_kernels(kind)
    costs, sets = covering_problem(30)
    searcher = search({"fast": FastSearch, "paper": PaperSearch}[kind], np.asfortranarray(costs), sets)
    searcher.run(np.int32(50), start=np.arange(30, dtype=np.int32), time_limit=60)
    kernels = [anneal.load, anneal.cover, anneal.improve] if kind == "fast" else [sequence.advance]
    assert [len(each.signatures) for each in kernels] == [1] * len(kernels)
