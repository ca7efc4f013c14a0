"""Which stops cover which targets: those within a radius, or each stop's nearest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ctpmip._base.arrays import Floats, Indices, Sets
from ctpmip._data.geometry import Geometry
from ctpmip._data.limits import check_pairs
from ctpmip._data.roads import RoadReach

_FEW_PAIRS = 200_000  # measuring this many is quicker than importing the spatial index
_BLOCK = 1024  # targets handled at once


@dataclass(frozen=True, eq=False)
class MatrixReach:
    """Distances to targets that are given, a row for each target and a column for each stop."""

    matrix: Floats

    def between(self, targets: Indices, stops: Indices) -> Floats:
        return np.asarray(self.matrix[np.ix_(targets, stops)])

    def within(self, radius: Floats) -> Sets:
        covers = self.matrix <= radius[:, None]
        check_pairs(int(covers.sum()))
        return Sets.of(map(np.flatnonzero, covers))

    def closest(self, targets: Indices) -> tuple[Indices, Floats]:
        """Each target's nearest stop, and how far that is."""
        stops = self.matrix[targets].argmin(axis=1)
        return stops, self.matrix[targets, stops]


@dataclass(frozen=True, eq=False)
class CoordinateReach:
    """Distances to targets that are measured when needed, so that no targets-by-stops matrix is ever held."""

    geometry: Geometry
    targets: Floats
    stops: Floats

    def between(self, targets: Indices, stops: Indices) -> Floats:
        embed = self.geometry.embed
        return self.geometry.reach(embed(self.targets[targets])[:, None], embed(self.stops[stops])[None])

    def within(self, radius: Floats) -> Sets:
        if small := self._as_small_matrix():
            return small.within(radius)
        from scipy.spatial import cKDTree

        targets, stops = self.geometry.embed(self.targets), self.geometry.embed(self.stops)
        tree = cKDTree(stops)
        # The index only proposes stops, generously; `Geometry.reach` decides. A chord is never longer than its arc.
        search = radius + 0.5 * self.geometry.rounded + 1e-12 * (radius + np.abs(targets).max(axis=1))
        counts = tree.query_ball_point(targets, search, return_length=True)
        check_pairs(int(counts.sum()))
        members, sizes = [], np.zeros(len(targets), np.int64)
        for first in range(0, len(targets), _BLOCK):
            block = np.arange(first, min(first + _BLOCK, len(targets)))
            found = tree.query_ball_point(targets[block], search[block], return_sorted=True)
            target = np.repeat(block, counts[block])
            stop = np.concatenate([np.array(near, np.int32) for near in found])
            covers = self.geometry.reach(targets[target], stops[stop]) <= radius[target]
            members.append(stop[covers])
            sizes[block] = np.bincount(target[covers] - first, minlength=len(block))
        return Sets(np.concatenate([[0], np.cumsum(sizes)]), np.concatenate(members))

    def closest(self, targets: Indices) -> tuple[Indices, Floats]:
        if small := self._as_small_matrix():
            return small.closest(targets)
        from scipy.spatial import cKDTree

        points, stops = self.geometry.embed(self.targets[targets]), self.geometry.embed(self.stops)
        _, nearest = cKDTree(stops).query(points)
        return nearest, self.geometry.reach(points, stops[nearest])

    def _as_small_matrix(self) -> MatrixReach | None:
        if len(self.targets) * len(self.stops) > _FEW_PAIRS:
            return None
        return MatrixReach(self.between(np.arange(len(self.targets)), np.arange(len(self.stops))))


Reach = MatrixReach | CoordinateReach | RoadReach


def nearest_cover(reach: Reach, count: int, target_stops: Indices, stops: int) -> Sets:
    """Each stop covers itself and its `count` nearest other targets. Ties go to the later target."""
    targets = np.arange(len(target_stops))
    check_pairs(stops * min(count + 1, len(targets)))
    covered = []
    for stop in range(stops):
        distances = reach.between(targets, np.array([stop]))[:, 0]
        others = targets[(target_stops != stop) & np.isfinite(distances)][::-1]
        if len(others) > count > 0:
            others = others[distances[others] <= np.partition(distances[others], count - 1)[count - 1]]
        nearest = others[np.argsort(distances[others], kind="stable")[:count]]
        covered.append(np.concatenate([nearest, targets[target_stops == stop]]))
    return Sets.of(covered).transposed(len(targets))
