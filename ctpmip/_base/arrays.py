"""Array types, and the sparse list of sets that every layer shares."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Offsets = NDArray[np.int64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.integer[Any]]


def group_by(keys: Indices, count: int) -> tuple[Offsets, Indices]:
    """Where each key from 0 to below `count` starts once the keys are sorted, and the stable order that sorts them."""
    start = np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=count))]).astype(np.int64)
    return start, np.argsort(keys.astype(np.uint16) if count < 2**16 else keys, kind="stable")  # a radix sort


@dataclass(frozen=True, eq=False)
class Sets:
    """Sets of positions, stored flat: set k is ``members[start[k]:start[k + 1]]``, in ascending order."""

    start: Offsets
    members: Ints

    @classmethod
    def of(cls, sets: Iterable[ArrayLike]) -> Sets:
        """Store the given sets, each sorted and without repeats."""
        rows = [np.unique(np.asarray(members, dtype=np.int32)) for members in sets]
        start = np.cumsum([0, *map(len, rows)], dtype=np.int64)
        return cls(start, np.concatenate([np.empty(0, np.int32), *rows]))

    def __len__(self) -> int:
        return len(self.start) - 1

    def __getitem__(self, index: int) -> Ints:
        return self.members[self.start[index] : self.start[index + 1]]

    def __iter__(self) -> Iterator[Ints]:
        return (self[index] for index in range(len(self)))

    @property
    def sizes(self) -> Offsets:
        return np.diff(self.start)

    @property
    def owners(self) -> Ints:
        """For each entry of `members`, the set that it belongs to."""
        return np.repeat(np.arange(len(self), dtype=np.int32), self.sizes)

    def take(self, indices: Indices) -> Sets:
        """The sets at these indices, in that order."""
        sizes = self.start[indices + 1] - self.start[indices]
        start = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
        return Sets(start, self.members[np.repeat(self.start[indices] - start[:-1], sizes) + np.arange(start[-1])])

    def joined(self, others: Sets) -> Sets:
        """These sets, then the others."""
        return Sets(np.append(self.start, others.start[1:] + self.start[-1]), np.append(self.members, others.members))

    def restricted(self, keep: Flags) -> Sets:
        """The same sets with only the kept positions, which are renumbered from 0."""
        kept = keep[self.members]
        start = np.concatenate([[0], np.cumsum(kept)]).astype(np.int64)[self.start]
        return Sets(start, (np.cumsum(keep, dtype=np.int32) - 1)[self.members[kept]])

    def transposed(self, size: int) -> Sets:
        """For each of `size` positions, the sets that hold it."""
        start, order = group_by(self.members, size)
        return Sets(start, self.owners[order])

    def count(self, chosen: Flags) -> Offsets:
        """For each set, how many of its members are chosen."""
        return np.diff(np.concatenate([[0], np.cumsum(chosen[self.members])]).astype(np.int64)[self.start])
