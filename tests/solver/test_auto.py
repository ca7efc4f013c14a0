"""The default method: the root, then the flow model where little is left, else the tree."""

from pathlib import Path

import pytest

import ctpmip
from ctpmip._solver import methods
from tests.clinic import clinic
from tests.solver.unaided import branchy

DATA = Path(__file__).parents[2] / "data"


@pytest.fixture(scope="module")
def open_at_the_root():
    return branchy(0)


def test_the_result_says_what_closed_the_proof(open_at_the_root):
    assert [ctpmip.solve(clinic(), method=method).closed_by for method in ("auto", "paper")] == ["root", "paper"]
    assert [ctpmip.solve(open_at_the_root, method=method).closed_by for method in ("auto", "cut")] == ["flow", "cut"]
    assert ctpmip.solve(clinic(3.5, classic=True)).closed_by == "root"
    assert ctpmip.heuristic(clinic()).closed_by is ctpmip.solve(open_at_the_root, time_limit=0).closed_by is None


def test_the_tree_takes_what_is_too_large_for_the_flow_model(open_at_the_root, monkeypatch):
    monkeypatch.setattr(methods, "_QUICK_FLOW_EDGES", 10)
    result = ctpmip.solve(open_at_the_root)
    assert (result.closed_by, "model_links" in result.counts, result.messages) == ("cut", False, ())


def test_the_tree_takes_over_from_a_flow_model_that_has_used_its_nodes(monkeypatch):
    instance = ctpmip.read(DATA / "table1" / "300b.csv", radius=130)
    monkeypatch.setattr(methods, "_QUICK_FLOW_EDGES", 1000)
    monkeypatch.setattr(methods, "_QUICK_FLOW_NODES", 1)
    result, again = ctpmip.solve(instance), ctpmip.solve(instance)
    assert (result.closed_by, result.counts["mip_nodes"], result.messages) == ("cut", 1, ())
    assert result.length == ctpmip.solve(instance, method="cut").length
    assert result.counts == again.counts
