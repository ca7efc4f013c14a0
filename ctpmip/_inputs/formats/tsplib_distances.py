"""The distance types of TSPLIB. Each is a measure on coordinates and a way to make it whole."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._data.geometry import euclidean, nearest_integer

_PI = 3.141592  # the published optima depend on this short value
_EARTH_KM = 6378.388


class DistanceType(NamedTuple):
    axes: int
    measure: Callable[[Floats, Floats], Floats]
    whole: Callable[[Floats], Floats] = nearest_integer


def degrees(coordinates: Floats) -> Floats:
    """From GEO's DDD.MM. The degrees are truncated, and minutes of 60 or more count as they stand."""
    whole = np.trunc(coordinates)
    return whole + 5 * (coordinates - whole) / 3


def _manhattan(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.abs(a - b).sum(axis=-1))


def _maximum(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.abs(a - b).max(axis=-1))


def _pseudo_euclidean(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.sqrt(((a - b) ** 2).sum(axis=-1) / 10))


def _geographical(a: Floats, b: Floats) -> Floats:
    (lat_a, lon_a), (lat_b, lon_b) = (np.moveaxis(_PI * degrees(point) / 180, -1, 0) for point in (a, b))
    q1, q2, q3 = np.cos(lon_a - lon_b), np.cos(lat_a - lat_b), np.cos(lat_a + lat_b)
    return np.asarray(_EARTH_KM * np.arccos(np.clip(0.5 * ((1 + q1) * q2 - (1 - q1) * q3), -1, 1)))


def _diffractometer(speeds: tuple[float, float, float], a: Floats, b: Floats) -> Floats:
    """The time of the slowest of three motors, the first of which may turn either way round."""
    angles = np.abs(a - b)
    angles[..., 0] = np.minimum(angles[..., 0], np.abs(angles[..., 0] - 360))
    return np.asarray(100 * (angles / speeds).max(axis=-1))


DISTANCE_TYPES = {
    "EUC_2D": DistanceType(2, euclidean),
    "EUC_3D": DistanceType(3, euclidean),
    "CEIL_2D": DistanceType(2, euclidean, np.ceil),
    "MAN_2D": DistanceType(2, _manhattan),
    "MAN_3D": DistanceType(3, _manhattan),
    "MAX_2D": DistanceType(2, _maximum),
    "MAX_3D": DistanceType(3, _maximum),
    "ATT": DistanceType(2, _pseudo_euclidean, np.ceil),
    "GEO": DistanceType(2, _geographical, lambda km: np.floor(km + 1)),
    "XRAY1": DistanceType(3, partial(_diffractometer, (1, 1, 1))),
    "XRAY2": DistanceType(3, partial(_diffractometer, (1.25, 1.5, 1.15))),
}
