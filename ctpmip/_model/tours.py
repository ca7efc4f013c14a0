"""A tour as values of the model's variables."""

from __future__ import annotations

from ctpmip._model.formulation import Model


def set_tour(model: Model, tour: list[int]) -> None:
    """Give our variables their values in this tour, flows included. HiGHS misreports bounds from a partial start.

    Several routes have the depot before each.
    """
    for name in ("x", "y", "z", "root", "sink", "so_far"):
        for variable in getattr(model, name, {}).values():
            variable.set_value(0, skip_validation=True)
    visited = set(tour)
    for target, (stops, times) in getattr(model, "may_be_missed", {}).items():
        model.missed[target].value = int(len(visited.intersection(stops)) < times)
    root = min(k for k in tour if k in model.roots)
    tour = tour[tour.index(root) :] + tour[: tour.index(root)]
    flow, length = 0, 0.0
    for i, j in zip(tour, tour[1:] + tour[:1], strict=True):
        model.y[i].value = 1
        model.x[(i, j) if model.directed or i <= j else (j, i)].value += 1
        model.z[i, j].value = flow = 1 + flow * (i != root)
        if hasattr(model, "so_far"):
            model.so_far[i, j].value = length = model.leg_length[i, j] + length * (i != root)
    if hasattr(model, "routes"):
        model.routes.value = tour.count(root)
    if len(model.roots) > 1:
        model.root[root].value = 1
        model.sink[root].value = len(tour)
