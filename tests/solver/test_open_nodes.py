"""The order of the open nodes, and the cap on their memory."""

import gc
import math
import pickle
import tracemalloc
import weakref
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import ctpmip
from ctpmip._base.clock import Clock
from ctpmip._solver.lp import routes
from ctpmip._solver.posing import pose
from ctpmip._solver.reduction import reduce
from ctpmip._solver.run import Run
from ctpmip._solver.tree import open_nodes
from ctpmip._solver.tree.checkpoint import Checkpoint
from ctpmip._solver.tree.helper import Helper, Task
from ctpmip._solver.tree.node import Node, WarmStart
from ctpmip._solver.tree.open_nodes import OpenNodes
from ctpmip._solver.tree.splitting import Splitter
from tests.solver.optima import assert_agrees
from tests.solver.test_long_proofs import only_helpers  # noqa: F401
from tests.solver.unaided import solve_unaided
from tests.subsets import Oracle
from tests.tight import worse_plans

ENGINES = ("simplex", "first-order", "routes")
CAPS = {"simplex": 60_000, "first-order": 110_000, "routes": 45_000}  # bytes


def _bushy(seed, size=16, **rules):
    """Legs of nearly one length, and a share of many targets to cover twice, make for weak bounds."""
    rng = np.random.default_rng(seed)
    costs = np.triu(rng.integers(20, 30, (size, size)), 1)
    sets = [rng.choice(np.arange(1, size), 3, replace=False).tolist() for _ in range(70)]
    return ctpmip.Instance.from_matrix(costs + costs.T, cover_sets=sets, depot=0, cover_times=2, cover="60%", **rules)


@pytest.fixture
def case(request, engine_name, monkeypatch):
    """An instance whose tree runs on this engine, its oracle, and a `solve` for it."""
    if engine_name == "routes":
        monkeypatch.setattr(routes, "_NEW_TRIPLES", 0)
        instance = _bushy(4, 9, routes="any", max_stops=3)
    else:
        instance = _bushy(3)
    oracle, start = Oracle(instance), None
    if engine_name == "first-order":  # it needs a tour
        request.getfixturevalue("as_if_large")
        start = worse_plans(instance, oracle, 3)[0]
    return instance, oracle, partial(solve_unaided, instance, method="cut", start=start)


@pytest.fixture
def cap(monkeypatch):
    """Sets the cap, in bytes."""
    return lambda size: monkeypatch.setattr(open_nodes, "usable_memory", lambda: 10 * size)


@pytest.fixture
def seen(monkeypatch):
    """The most bytes and nodes that were open, and by engine how many nodes came to be split with no state."""
    found, replace_node, split = Counter(), OpenNodes.replace, Splitter.split

    def measuring(self, *nodes):
        replace_node(self, *nodes)
        found["bytes"], found["nodes"] = max(found["bytes"], self.footprint.bytes), max(found["nodes"], len(self))

    def counting(self, node):
        on_routes = isinstance(self._lp, routes.RouteRelaxation)
        found["routes" if on_routes else "simplex" if node.exact else "first-order"] += node.start is None
        return split(self, node)

    monkeypatch.setattr(OpenNodes, "replace", measuring)
    monkeypatch.setattr(Splitter, "split", counting)
    return found


def _node(bound, depth=0):
    start = WarmStart([], np.zeros(500, np.float32), np.zeros(0, np.int32), np.zeros(0, np.float32), True)
    return Node(bound, {}, (), start, True, stalls=depth)


def _new_run():
    return Run(pose(ctpmip.Instance.from_matrix(100 - 100 * np.eye(3), required=range(3))))


@pytest.mark.parametrize("size", [40_000, 200_000, math.inf])
def test_a_full_tree_is_searched_once_with_the_least_bound_known_and_the_cap_held(cap, size):
    cap(size)
    nodes, rng, order = OpenNodes(run := _new_run()), np.random.default_rng(0), Counter()
    nodes.replace(None, [_node(0.0)])
    while (node := nodes.take()) is not None:
        bounds = [each.bound for each in nodes.listed()]
        assert nodes.least_bound() == min(bounds)
        order["best" if node.bound == min(bounds) else "other"] += 1
        nodes.replace(node, [_node(node.bound + rng.random(), node.stalls + 1) for _ in range(2 * (node.stalls < 9))])
        assert nodes.footprint.bytes <= size
    assert (order.total(), nodes.footprint.bytes, nodes.least_bound()) == (2**10 - 1, 0, math.inf)
    if size == math.inf:
        assert (order["other"], run.counts, run.messages) == (0, {}, [])
    else:
        assert min(order["other"], run.counts["dropped_states"], 10 * run.counts["dives"]) >= 50


def test_the_nodes_that_go_last_lose_their_states_and_that_may_be_enough(cap):
    cap(100_000)
    nodes = OpenNodes(run := _new_run())
    nodes.replace(None, map(_node, np.random.default_rng(0).permutation(35).tolist()))
    taken = list(iter(nodes.take, None))
    kept = sum(node.start is not None for node in taken)
    assert [(node.bound, node.start is not None) for node in taken] == [(bound, bound < kept) for bound in range(35)]
    assert (run.counts, 5 <= kept <= 30) == ({"dropped_states": 35 - kept}, True)


def test_a_better_tour_makes_room_and_ends_a_dive(cap):
    cap(100_000)
    nodes = OpenNodes(run := _new_run())
    nodes.replace(None, map(_node, [1, 2, *[299.5] * 150]))
    nodes.replace(nodes.take(), [_node(6), _node(5), _node(7)])
    node = nodes.take()
    assert node.bound == 5
    run.offer(np.arange(3))
    nodes.replace(node, [_node(8)])
    assert ([node.bound for node in iter(nodes.take, None)], run.counts["dives"]) == ([2, 6, 7, 8], 1)


@pytest.mark.parametrize("engine_name", ENGINES)
def test_a_proof_within_a_small_cap_equals_the_oracle(engine_name, case, cap, seen):
    instance, oracle, solve = case
    free, (needed, widest) = solve(), (seen.pop("bytes"), seen.pop("nodes"))
    assert (seen.total(), free.messages, free.counts.keys() & {"dropped_states", "dives"}) == (0, (), set())
    cap(size := CAPS[engine_name])
    assert_agrees(result := solve(), instance, oracle)
    assert (result.status, seen["bytes"] <= size < needed / 2, seen["nodes"] < widest) == ("optimal", True, True)
    assert min(result.counts["dropped_states"], seen[engine_name]) >= 10
    assert result.counts["dives"] >= 2
    assert ["open nodes" in message for message in result.messages] == [True]


@pytest.mark.parametrize("engine_name", ENGINES)
def test_nodes_with_no_state_are_resumed_helped_and_certified(engine_name, case, cap, seen, tmp_path):
    instance, oracle, solve = case
    files = {"checkpoint": tmp_path / "saved", "certificate": None if engine_name == "routes" else tmp_path / "a.proof"}
    cap(0)
    assert_agrees(solve(30, **files), instance, oracle)
    problem = reduce(instance).problem
    saved = Checkpoint(files["checkpoint"], problem).saved
    assert ({node.start for node in saved.nodes}, len(saved.nodes) >= 3) == ({None}, True)

    cap(math.inf)
    helper = Helper(problem, False, 1)  # its LP is made anew for each node, since each comes with the root
    for node in saved.nodes:
        outcome = Clock().complete(partial(helper.explore, Task(node, saved.tour, math.inf), saved.root))
        assert outcome.split.nodes == []
    assert problem.objective(problem.value(outcome.tour)) == oracle.value

    seen.clear()
    assert_agrees(result := solve(**files), instance, oracle)
    assert (result.status, result.counts["resumed_nodes"]) == ("optimal", len(saved.nodes))
    assert seen[engine_name] >= 3
    if files["certificate"]:
        verdict = ctpmip.verify(instance, files["certificate"])
        assert (verdict.status, verdict.bound, verdict.problems) == ("optimal", oracle.value, ())


@pytest.mark.usefixtures("only_helpers")
def test_a_helper_process_takes_nodes_with_no_state(cap, tmp_path):
    cap(0)
    result = ctpmip.solve(instance := _bushy(4), threads=2, certificate=tmp_path / "a.proof")
    assert_agrees(result, instance, oracle := Oracle(instance))
    assert min(result.counts["helper_nodes"], result.counts["dropped_states"]) >= 10
    assert ctpmip.verify(instance, tmp_path / "a.proof").bound == oracle.value


def test_the_nodes_of_a_checkpoint_are_let_go_as_they_are_closed(tmp_path, monkeypatch):
    solve_unaided(instance := _bushy(4), 30, checkpoint=tmp_path / "saved")
    states, replace_node, held = [], OpenNodes.replace, []

    def watching(self, taken, nodes):
        if taken is None:
            states.extend(weakref.ref(node.start.rows) for node in nodes)
        replace_node(self, taken, nodes)
        held.append(sum(state() is not None for state in states))

    monkeypatch.setattr(OpenNodes, "replace", watching)
    assert solve_unaided(instance, checkpoint=tmp_path / "saved").status == "optimal"
    assert (held[0] >= 4, held[-1] <= 1) == (True, True), held  # the last node is still in hand


@pytest.mark.parametrize("engine_name", ENGINES)
@pytest.mark.parametrize("states", [True, False])
def test_the_footprint_is_about_what_python_allocates(case, states, monkeypatch, tmp_path):
    widest, replace_node = [], OpenNodes.replace

    def keeping(self, *nodes):
        replace_node(self, *nodes)
        widest[:] = max(widest, self.listed(), key=len)

    with monkeypatch.context() as patch:
        patch.setattr(OpenNodes, "replace", keeping)
        case[-1](100, certificate=None if case[0].rules.several else tmp_path / "a.proof")
    copy = pickle.dumps([node if states else replace(node, start=None) for node in widest])  # it keeps what is shared
    nodes = OpenNodes(Run(reduce(case[0]).problem))
    gc.collect()  # which empties the lists of freed objects that Python would use again
    tracemalloc.start()
    try:
        for _ in range(20):
            nodes.replace(None, pickle.loads(copy))
        allocated = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert len(nodes) >= 200
    assert 0.9 * allocated <= nodes.footprint.bytes <= 1.3 * allocated
