import pytest

from ctpmip._solver.search import probing, root


@pytest.fixture
def as_if_large(monkeypatch):
    """Send small instances down the paths of large ones: the first-order root and tree, and probing."""
    monkeypatch.setattr(root, "_APPROXIMATE_ROWS_FROM", 0)
    monkeypatch.setattr(root, "APPROXIMATE_FROM", 0)
    monkeypatch.setattr(root, "_SIMPLEX_UP_TO", 0)
    monkeypatch.setattr(root, "_WIDE_GAP", 0)
    monkeypatch.setattr(probing, "_SMALL_ENOUGH", 0)
    monkeypatch.setattr(root, "_APPROXIMATE_EDGES_FROM", 0)
