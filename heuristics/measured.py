"""Costs that kernels work out from coordinates, where a matrix would be too large. They index them like one.

Numba compiles each kernel anew for these, so a search on a matrix is none the slower for them.
"""

import math
import operator
from typing import Any, NamedTuple, Protocol

import numpy as np
from numba.extending import overload

from .arrays import Floats, Indices
from .jit import step


class Measured(Protocol):
    """Symmetric costs as the caller gives them."""

    @property
    def points(self) -> Floats: ...
    @property
    def sphere(self) -> float: ...  # the radius of the one that the points lie on, or 0
    @property
    def rounded(self) -> bool: ...
    @property
    def fees(self) -> Floats | None: ...  # added to each leg of a stop
    @property
    def last(self) -> Floats | None: ...  # the row of a further stop, which has no place
    @property
    def longest(self) -> float: ...

    def __len__(self) -> int: ...
    def __getitem__(self, index: Any) -> Any: ...
    def diagonal(self) -> Floats: ...
    def nearest(self, count: int) -> Indices: ...


Costs = Floats | Measured


class Metric(NamedTuple):
    """The same, for kernels."""

    places: Floats  # a row for each stop: three coordinates, its fee, and its cost to the last stop
    placed: int
    sphere: float
    rounded: bool


def for_kernels(costs: Measured, missing: float) -> Metric:
    places = np.zeros((len(costs), 5))
    places[: len(costs.points), : costs.points.shape[1]] = costs.points
    places[:, 3] = 0.0 if costs.fees is None else costs.fees
    places[:, 4] = 0.0 if costs.last is None else np.minimum(costs.last, missing)
    return Metric(places, len(costs.points), float(costs.sphere), bool(costs.rounded))


@step
def _cost(metric: Metric, a: int, b: int) -> float:
    places = metric.places
    x, y, z = places[a, 0] - places[b, 0], places[a, 1] - places[b, 1], places[a, 2] - places[b, 2]
    cost = math.sqrt(x * x + y * y + z * z)
    if metric.sphere:
        cost = 2 * metric.sphere * math.asin(min(cost / (2 * metric.sphere), 1.0))
    if metric.rounded:
        cost = np.floor(cost + 0.5)
    if a >= metric.placed or b >= metric.placed:
        cost = places[b, 4] if a >= metric.placed else places[a, 4]
    return 0.0 if a == b else float(cost + (places[a, 3] + places[b, 3]))


def _indexed(metric: Any, leg: Any) -> Any:
    is_leg = getattr(metric, "instance_class", None) is Metric and getattr(leg, "count", None) == 2
    return (lambda metric, leg: _cost(metric, leg[0] + 0, leg[1] + 0)) if is_leg else None


overload(operator.getitem, strict=False, jit_options={"_nrt": False})(_indexed)
