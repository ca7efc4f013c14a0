"""Counts the memory that a changing set of nodes takes."""

from __future__ import annotations

from collections.abc import Sequence
from sys import getsizeof

import numpy as np

from ctpmip._solver.tree.node import Node, WarmStart

_ARRAY = getsizeof(np.empty(0))  # bytes beside an array's data
_PER_NODE = 350  # bytes for a node's numbers, and its entries in the queues
_PER_PART = 100  # bytes for an entry in `Footprint._holders`


class Footprint:
    """Nodes share cuts, bans, branches and LP states. Each such part counts once, for as long as any node holds it."""

    def __init__(self) -> None:
        self.bytes = 0
        self._holders: dict[int, int] = {}  # by each part's id, how many nodes or LP states hold it

    def add(self, node: Node) -> None:
        self.bytes += _own_size(node)
        self._hold(_parts(node))

    def remove(self, node: Node) -> None:
        self.bytes -= _own_size(node)
        self._release(_parts(node))

    def _hold(self, parts: Sequence[object]) -> None:
        holders = self._holders
        for part in parts:
            name = id(part)
            holders[name] = count = holders.get(name, 0) + 1
            if count == 1:
                self.bytes += _size(part)
                if isinstance(part, WarmStart):
                    self._hold(part.cuts)

    def _release(self, parts: Sequence[object]) -> None:
        holders = self._holders
        for part in parts:
            if count := holders.pop(name := id(part)) - 1:
                holders[name] = count
            else:
                self.bytes -= _size(part)
                if isinstance(part, WarmStart):
                    self._release(part.cuts)


def _parts(node: Node) -> list[object]:
    start = [] if node.start is None else [node.start]
    return [*node.limits, *node.limits.values(), *node.banned, *node.trail, *start]


def _own_size(node: Node) -> int:
    return _PER_NODE + sum(map(getsizeof, (node, node.limits, node.banned, node.trail)))


def _size(part: object) -> int:
    if isinstance(part, WarmStart):
        arrays = sum(_ARRAY + array.nbytes for array in (part.rows, part.keys, part.columns))
        return _PER_PART + getsizeof(part) + getsizeof(part.cuts) + arrays
    # `getsizeof` would miss the data of an unpickled array, which belongs to another object.
    return _PER_PART + (_ARRAY + part.nbytes if isinstance(part, np.ndarray) else getsizeof(part))
