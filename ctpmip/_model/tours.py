"""A tour as values of the model's variables."""

from __future__ import annotations

from ctpmip._model.formulation import Model


def set_tour(model: Model, tour: list[int]) -> None:
    """Give our variables their values in this tour, flows included. HiGHS misreports bounds from a partial start."""
    for family in (model.x, model.y, model.z, *((model.root, model.sink) if len(model.roots) > 1 else ())):
        for variable in family.values():
            variable.set_value(0, skip_validation=True)
    visited = set(tour)
    for target, (stops, times) in getattr(model, "may_be_missed", {}).items():
        model.missed[target].value = int(len(visited.intersection(stops)) < times)
    root = min(k for k in tour if k in model.roots)
    tour = tour[tour.index(root) :] + tour[: tour.index(root)]
    for flow, (i, j) in enumerate(zip(tour, tour[1:] + tour[:1], strict=True), start=1):
        model.y[i].value = 1
        model.x[(i, j) if model.directed or i <= j else (j, i)].value += 1
        model.z[i, j].value = flow
    if len(model.roots) > 1:
        model.root[root].value = 1
        model.sink[root].value = len(tour)
