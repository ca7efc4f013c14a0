"""Whether a place lies on a bridge, which OSRM does not tell."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ctpmip._base.arrays import Floats

_EQUATOR = 111_320.0  # metres a degree
_ON = 0.3  # metres from a bridge's line. OSRM rounds places to a tenth of a metre
_PIECE = 50.0  # the longest piece of a line in the index, in the projection's metres


class Bridges:
    """The lines of a map's bridges. They are held in Mercator's projection, in which OSRM's roads are straight."""

    def __init__(self, lines: list[Floats]) -> None:
        from scipy.spatial import cKDTree

        lines = [_projected(line) for line in lines]
        tails, heads = (
            np.concatenate([np.empty((0, 2)), *(line[part] for line in lines)]) for part in (np.s_[:-1], np.s_[1:])
        )
        counts = 1 + (np.hypot(*(heads - tails).T) // _PIECE).astype(int)
        self._steps = np.repeat((heads - tails) / counts[:, None], counts, axis=0)
        before = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        self._starts = np.repeat(tails, counts, axis=0) + before[:, None] * self._steps
        self._index = cKDTree(self._starts + self._steps / 2)
        ends = Counter(tuple(line[end]) for line in lines for end in (0, -1))
        self._banks = cKDTree(np.reshape([end for end, count in ends.items() if count == 1], (-1, 2)))

    def hold(self, place: Floats) -> bool:
        """Whether the place is on a bridge, or right beneath one. Where a bridge ends, it is on land."""
        (point,) = _projected(place[None])
        if not (near := self._index.query_ball_point(point, _PIECE)):
            return False
        steps, offsets = self._steps[near], point - self._starts[near]
        along = np.clip((offsets * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-9), 0, 1)
        on = _ON / np.cos(np.radians(place[1]))
        return bool(np.hypot(*(offsets - along[:, None] * steps).T).min() < on < self._banks.query(point)[0])


def _projected(xy: Floats) -> Floats:
    north = np.degrees(np.arcsinh(np.tan(np.radians(xy[:, 1]))))
    return np.column_stack([_EQUATOR * xy[:, 0], _EQUATOR * north])
