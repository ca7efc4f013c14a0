"""Costs between many points, measured when they are needed, since a matrix of them would take gigabytes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices
from ctpmip._data.geometry import EARTH_RADIUS, Geometry, pairwise

DENSE_UP_TO = 4000  # stops: the matrix then takes 128 MB, and is the quicker


@dataclass(frozen=True, eq=False)
class Distances:
    """A symmetric matrix that is not held. Index it with positions or arrays of them; `np.asarray` makes all of it."""

    geometry: Geometry
    points: Floats  # embedded
    fees: Floats | None = None  # added to each leg of a stop
    last: Floats | None = None  # the whole row of a further, last stop that has no place

    def __len__(self) -> int:
        return len(self.points) + (self.last is not None)

    def __getitem__(self, index: Any) -> Any:
        tails, heads = index if isinstance(index, tuple) else (np.asarray(index)[..., None], np.arange(len(self)))
        costs = self._without_fees(tails, heads)
        return costs if self.fees is None else costs + (self.fees[tails] + self.fees[heads])

    def _without_fees(self, tails: Any, heads: Any) -> Any:
        ends: list[Any] = [self.points.take(each, axis=0, mode="clip") for each in (tails, heads)]
        costs = self.geometry.distance(*ends)
        if self.last is not None:
            costs = np.where(np.maximum(tails, heads) < len(self.points), costs, self.last[np.minimum(tails, heads)])
        return costs

    @property
    def T(self) -> Distances:
        """The transpose, by NumPy's name for it."""
        return self

    def __array__(self, dtype: object = None, copy: bool | None = None) -> Floats:
        return self._matrix.copy() if copy else self._matrix

    @cached_property
    def _matrix(self) -> Floats:
        return np.concatenate([self[np.arange(first, min(first + 16, len(self)))] for first in range(0, len(self), 16)])

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_matrix"}

    @property
    def sphere(self) -> float:
        """The radius of the sphere that the points lie on, or 0."""
        return EARTH_RADIUS * self.geometry.geographic

    @property
    def rounded(self) -> bool:
        return self.geometry.rounded

    @property
    def longest(self) -> float:
        """No finite cost is greater."""
        across = float(np.sqrt((np.ptp(self.points, axis=0) ** 2).sum())) * (1.6 if self.sphere else 1) + self.rounded
        last = 0.0 if self.last is None else float(self.last.max(where=np.isfinite(self.last), initial=0.0))
        return max(across, last) + (0.0 if self.fees is None else 2 * float(self.fees.max()))

    def diagonal(self) -> Floats:
        return np.zeros(len(self)) if self.fees is None else 2 * self.fees

    def among(self, keep: Flags) -> Distances:
        """The last stop, if there is one, must be kept."""
        fees, last = (None if each is None else each[keep] for each in (self.fees, self.last))
        return replace(self, points=self.points[keep[: len(self.points)]], fees=fees, last=last)

    def nearest(self, count: int) -> Indices:
        """For each stop, so many others that are near, the cheapest first."""
        from scipy.spatial import cKDTree

        placed = len(self.points)
        found = cKDTree(self.points).query(self.points, [*range(1, min(count + 1, placed) + 1)])[1]
        if self.last is not None:
            found = np.column_stack([found, np.full(placed, placed)])
            found = np.vstack([found, np.argsort(self.last, kind="stable")[: found.shape[1]]])
        near = np.empty((len(self), count), np.int64)
        for first in range(0, len(self), 256):
            stops, others = np.arange(first, min(first + 256, len(self)))[:, None], found[first : first + 256]
            order = np.lexsort((self[stops, others], others == stops))
            near[first : first + 256] = np.take_along_axis(others, order, axis=1)[:, :count]
        return near


@dataclass(frozen=True, eq=False, kw_only=True)
class _OneWay(Distances):
    """Distances but for the legs into one stop, so they are not symmetric. They can be read, but not solved on."""

    into: int
    column: Floats
    transposed: bool = False

    def _without_fees(self, tails: Any, heads: Any) -> Any:
        tails, heads = (heads, tails) if self.transposed else (tails, heads)
        return np.where(heads == self.into, self.column[tails], super()._without_fees(tails, heads))

    @property
    def T(self) -> Distances:
        return replace(self, transposed=not self.transposed)

    def among(self, keep: Flags) -> Distances:
        fees, into = None if self.fees is None else self.fees[keep], int(keep[: self.into].sum())
        return replace(self, points=self.points[keep], fees=fees, into=into, column=self.column[keep])


Costs = Floats | Distances


def with_legs_into(costs: Costs, stop: int, column: Floats) -> Costs:
    """A copy in which the legs into this stop have the given costs. It is a matrix only if the original is."""
    if isinstance(costs, Distances):
        return _OneWay(costs.geometry, costs.points, costs.fees, into=stop, column=column)
    costs = costs.copy()
    costs[:, stop] = column
    return costs


def measured(geometry: Geometry, xy: Floats) -> Costs:
    points = geometry.embed(xy)
    return pairwise(geometry.distance, points) if len(xy) <= DENSE_UP_TO else Distances(geometry, points)


def is_symmetric(costs: Costs) -> bool:
    return costs.T is costs if isinstance(costs, Distances) else bool(np.array_equal(costs, costs.T))


def missing_arcs(costs: Costs) -> int:
    """Of an instance's costs."""
    return 0 if isinstance(costs, Distances) else int(np.isinf(costs).sum())
