"""A set of keys, as one bit for each: a byte for each pair of 20,000 stops would take 400 MB."""

from __future__ import annotations

import numpy as np

from ctpmip._base.arrays import Flags, Indices


class Marks:
    def __init__(self, count: int) -> None:
        self.bits = np.zeros(count // 8 + 1, np.uint8)

    def __getitem__(self, keys: Indices) -> Flags:
        return np.asarray((self.bits.take(keys >> 3) >> (keys & 7).astype(np.uint8)) & 1, bool)

    def __setitem__(self, keys: Indices, marked: bool) -> None:
        masks = np.uint8(1) << (keys & 7).astype(np.uint8)
        if marked:
            np.bitwise_or.at(self.bits, keys >> 3, masks)
        else:
            np.bitwise_and.at(self.bits, keys >> 3, ~masks)
