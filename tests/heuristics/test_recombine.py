import numpy as np
import pytest
from ctpmip.heuristics.graph import build_graph
from ctpmip.heuristics.recombine import cross, new_nursery
from ctpmip.heuristics.search import finite_costs
from ctpmip.heuristics.tour import new_tour

from ctpmip._solver.posing import pose
from tests.brute import all_tours, random_instance


def circle(sets, symmetric=True):
    """Twelve stops on a circle, numbered along it."""
    points = np.exp(2j * np.pi * np.arange(12) / 12)
    costs = abs(points[:, None] - points) + (0 if symmetric else 0.01 * np.tri(12, k=-1))
    return build_graph(costs, 1e3, np.cumsum([0, *map(len, sets)]), np.concatenate(sets), False)


def child_of(graph, mother, father, nursery=None):
    tour, nursery = new_tour(graph, 0), nursery or new_nursery(graph)
    return nursery.child[: tour.state["size"]].tolist() if cross(graph, tour, nursery, mother, father) else None


@pytest.mark.parametrize("symmetric", [True, False])
def test_the_child_has_the_better_half_of_each_parent(symmetric):
    one, other = np.array([0, 3, 1, 2, 4, 5, 6, 7, 8, 9, 10, 11]), np.array([0, 1, 2, 3, 4, 5, 6, 9, 7, 8, 10, 11])
    child = child_of(circle([[stop] for stop in range(12)], symmetric), one, other)
    assert child == list(range(12)) or (symmetric and child == [0, *range(11, 0, -1)])


def test_a_shorter_part_is_refused_if_it_uncovers_a_set():
    one, other = np.array([0, 1, 2, 4, 6, 9, 10]), np.array([0, 2, 4, 6, 7, 9, 10])
    assert child_of(circle([[0], [1, 7]]), one, other) is None
    assert child_of(circle([[0]]), one, other) == [0, 2, 4, 6, 9, 10]


def test_every_child_is_a_valid_tour_and_shorter_than_its_mother():
    children = 0
    for seed in range(96):
        instance, rng = random_instance(seed, sizes=(7, 8)), np.random.default_rng(seed)
        problem = pose(instance)
        tours = [problem.tour(tour) for some, _ in all_tours(instance) for tour in rng.permutation(some)[:20].tolist()]
        tours = [tour for tour in tours if len(tour) > 3]
        graph = build_graph(*finite_costs(problem.costs), problem.sets.start, problem.sets.members, problem.exactly_one)
        nursery = new_nursery(graph)
        for mother, father in rng.integers(len(tours), size=(30, 2)) if tours else ():
            if (child := child_of(graph, tours[mother], tours[father], nursery)) is not None:
                children += 1
                assert problem.value(np.array(child)) < problem.value(tours[mother]), seed
    assert children > 500
