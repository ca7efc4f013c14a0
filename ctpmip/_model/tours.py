"""A tour as values of the model's variables."""

from __future__ import annotations

import pyomo.core as pyo

from ctpmip._model.formulation import Model


def set_tour(model: Model, tour: list[int]) -> None:
    """Give every variable its value in this tour, flows included. HiGHS misreports bounds from a partial start."""
    for variable in model.component_data_objects(pyo.Var):
        variable.set_value(0, skip_validation=True)
    root = min(k for k in tour if k in model.roots)
    tour = tour[tour.index(root) :] + tour[: tour.index(root)]
    for flow, (i, j) in enumerate(zip(tour, tour[1:] + tour[:1], strict=True), start=1):
        model.y[i].value = 1
        model.x[(i, j) if model.directed or i <= j else (j, i)].value += 1
        model.z[i, j].value = flow
    if len(model.roots) > 1:
        model.root[root].value = 1
        model.sink[root].value = len(tour)
