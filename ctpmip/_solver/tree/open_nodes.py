"""Node selection: which open node is taken next, and how the open nodes are kept within a cap on their memory.

The node with the best bound goes first. When the nodes pass the cap, those that will be taken last lose their LP
states, until half the cap is free. If that is not enough, the search dives: it takes the best node and searches all
below it depth first, which adds only the siblings of the nodes on one path. It goes on so until half the cap is free.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import count

from ctpmip._base.memory import usable_memory
from ctpmip._solver.run import Run
from ctpmip._solver.tree.footprint import Footprint
from ctpmip._solver.tree.node import Node

_MEMORY_SHARE = 0.1  # saving a checkpoint takes up to about twice as much again


class OpenNodes:
    """Each is waiting, or is taken and being split. Nodes are numbered as they come. For one thread at a time."""

    def __init__(self, run: Run) -> None:
        self.cap, self.footprint = _MEMORY_SHARE * usable_memory(), Footprint()
        self._run, self._cutoff = run, run.cutoff
        self._tie = 1e-9 * run.ceiling  # bounds closer than this differ by noise
        self._numbers = count()
        self._waiting: dict[int, Node] = {}
        self._taken: dict[int, Node] = {}  # by id
        self._with_state: set[int] = set()  # of the waiting nodes
        self._diving = False
        self._stack: list[int] = []  # the waiting nodes of a dive, which go first
        self._queue: list[tuple[float, int]] = []  # a heap of the other waiting nodes' ranks
        self._bounds: list[tuple[float, int]] = []  # a heap of bounds and numbers, some of nodes that no longer wait

    def __len__(self) -> int:
        return len(self._waiting) + len(self._taken)

    def listed(self) -> list[Node]:
        """The taken nodes, then the waiting ones with the best bound first."""
        return [*self._taken.values(), *(self._waiting[number] for number in sorted(self._waiting, key=self._rank))]

    def least_bound(self) -> float:
        while self._bounds and self._bounds[0][1] not in self._waiting:
            heapq.heappop(self._bounds)
        waiting = self._bounds[0][0] if self._bounds else math.inf
        return min([waiting, *(node.bound for node in self._taken.values())])

    def take(self) -> Node | None:
        """The next node, if one is waiting. It stays open until it is replaced."""
        if not self._waiting:
            return None
        if self._diving and not self._stack:
            self._run.counts["dives"] += 1
        node = self._pop(self._stack.pop() if self._stack else -heapq.heappop(self._queue)[1])
        self._taken[id(node)] = node
        return node

    def replace(self, taken: Node | None, nodes: Iterable[Node]) -> None:
        """Let these nodes wait in the place of one that was taken."""
        cutoff = self._run.cutoff
        nodes = [node for node in nodes if node.bound <= cutoff]
        for node in sorted(nodes, key=lambda node: -(node.bound // self._tie)) if self._diving else nodes:
            self._push(node)
        if taken is not None:
            self.footprint.remove(self._taken.pop(id(taken)))
        if cutoff < self._cutoff or len(self._bounds) > 2 * len(self._waiting):
            self._prune(cutoff)
        if self.footprint.bytes > self.cap:
            self._drop_states()
            self._diving = True  # unless that has made room
        if self._diving and not self._crowded:
            self._diving = False
            while self._stack:
                heapq.heappush(self._queue, self._rank(self._stack.pop()))

    @property
    def _crowded(self) -> bool:
        return self.footprint.bytes > self.cap / 2

    def _rank(self, number: int) -> tuple[float, int]:
        """Among equal bounds the newest goes first, which goes down through tied tours rather than listing them."""
        return self._waiting[number].bound // self._tie, -number

    def _push(self, node: Node) -> None:
        self._waiting[number := next(self._numbers)] = node
        self.footprint.add(node)
        heapq.heappush(self._bounds, (node.bound, number))
        if node.start is not None:
            self._with_state.add(number)
        if self._diving:
            self._stack.append(number)
        else:
            heapq.heappush(self._queue, self._rank(number))

    def _pop(self, number: int) -> Node:
        self._with_state.discard(number)
        return self._waiting.pop(number)

    def _prune(self, cutoff: float) -> None:
        """Close the waiting nodes that hold no better tour, and clear the heaps of all that no longer wait."""
        self._cutoff, waiting = cutoff, self._waiting
        for number in [number for number, node in waiting.items() if node.bound > cutoff]:
            self.footprint.remove(self._pop(number))
        self._stack = [number for number in self._stack if number in waiting]
        self._queue = sorted(rank for rank in self._queue if -rank[1] in waiting)
        self._bounds = sorted(entry for entry in self._bounds if entry[1] in waiting)

    def _drop_states(self) -> None:
        self._run.note(
            f"The open nodes of the search filled their {self.cap / 1e6:,.0f} MB, which is {_MEMORY_SHARE:.0%} of the "
            "memory. The search went on within that, more slowly."
        )
        queued = sorted(self._with_state.difference(self._stack), key=self._rank, reverse=True)
        for number in [*queued, *(number for number in self._stack if number in self._with_state)]:
            if not self._crowded:
                break
            node = self._pop(number)
            self._waiting[number] = bare = replace(node, start=None)
            self.footprint.add(bare)
            self.footprint.remove(node)
            self._run.counts["dropped_states"] += 1
