"""Distances between coordinates, on the plane and on the sphere."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._data.limits import MAX_MAGNITUDE

EARTH_RADIUS = 6_371_008.8  # metres


@dataclass(frozen=True)
class Geometry:
    """A way to measure. It works on embedded points, whose straight-line distance grows with the true one."""

    geographic: bool = False
    rounded: bool = False

    def __str__(self) -> str:
        return ("rounded " if self.rounded else "") + (
            "great-circle metres" if self.geographic else "Euclidean distances"
        )

    def embed(self, xy: Floats) -> Floats:
        if not self.geographic:
            return xy
        lon, lat = np.radians(xy).T
        directions = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        return np.asarray(EARTH_RADIUS * directions)

    def distance(self, a: Floats, b: Floats) -> Floats:
        """The distances between embedded points, which broadcast along all axes but the last."""
        length = euclidean(a, b)
        if self.geographic:
            length = 2 * EARTH_RADIUS * np.arcsin(np.minimum(length / (2 * EARTH_RADIUS), 1))
        return nearest_integer(length) if self.rounded else length

    def reach(self, targets: Floats, stops: Floats) -> Floats:
        """The distances, less the rounding noise that would put a target on the radius outside it.

        In floats, 0.1 and 0.4 are 0.30000000000000004 apart. A distance that exceeds a short decimal by no more
        than the coordinates' own rounding error is that decimal.
        """
        length = self.distance(targets, stops)
        short = np.round(length, 7)
        noise = 4 * np.finfo(float).eps * (np.abs(targets).max(axis=-1) + length)
        return np.where(length - short <= noise, np.minimum(length, short), length)


def euclidean(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.sqrt(sum((a[..., axis] - b[..., axis]) ** 2 for axis in range(a.shape[-1]))))


def nearest_integer(values: Floats) -> Floats:
    """Halves round up, as in TSPLIB; NumPy would round them to even."""
    return np.floor(values + 0.5)


def pairwise(distance: Callable[[Floats, Floats], Floats], points: Floats) -> Floats:
    """The square matrix of a distance function, a few rows at a time so that temporaries stay small."""
    matrix = np.empty((len(points), len(points)))
    for row in range(0, len(points), 16):
        matrix[row : row + 16] = distance(points[row : row + 16, None], points[None])
    np.fill_diagonal(matrix, 0)
    return matrix


def check_coordinates(xy: Floats, geographic: bool, where: Callable[[int, int], str]) -> None:
    """Refuse the first impossible coordinate. `where` names the place of a row and an axis."""
    limits = (180, 90) if geographic else (MAX_MAGNITUDE,) * xy.shape[1]
    for row, axis in np.argwhere(~(np.abs(xy) <= limits))[:1].tolist():
        value = xy[row, axis]
        if np.isnan(value):
            cause = "the coordinate is missing"
        elif not geographic:
            cause = f"the coordinate {value:g} is beyond the limit of {MAX_MAGNITUDE:g}"
        elif axis == 1 and abs(value) <= 180:
            cause = f"latitude {value:.10g} is outside -90 to 90; are latitude and longitude swapped?"
        else:
            cause = (
                f"{('longitude', 'latitude')[axis]} {value:.10g} is outside -{limits[axis]} to {limits[axis]}; "
                "give degrees, or name the coordinates' system with --crs"
            )
        raise InputError(f"{where(row, axis)}: {cause}")
