"""The open nodes, which several threads draw on."""

from __future__ import annotations

import heapq
import math
import threading
from collections.abc import Callable, Iterable
from itertools import count

from ctpmip._solver.run import Run
from ctpmip._solver.tree.node import Node


class Frontier:
    """Best bound first. A node stays open until the nodes that replace it are in, so no failure can lose one."""

    def __init__(self, run: Run, nodes: Iterable[Node]) -> None:
        self._run = run
        self._tie = 1e-9 * run.ceiling  # bounds closer than this differ by noise
        self._waiting: list[tuple[float, int, Node]] = []
        self._taken: dict[int, Node] = {}
        self._numbers = count()
        self._changed = threading.Condition()
        self._replace(None, nodes)

    @property
    def nodes(self) -> list[Node]:
        with self._changed:
            return [*self._taken.values(), *(entry[-1] for entry in sorted(self._waiting))]

    def work(self, split: Callable[[Node], Iterable[Node]], enough: Callable[[], bool] = lambda: False) -> None:
        """Split nodes until the run is over or the caller has had enough."""
        while (node := self._take(enough)) is not None:
            left: Iterable[Node] = [node]
            try:
                left = split(node)
            finally:
                self._replace(node, left)

    def _take(self, enough: Callable[[], bool]) -> Node | None:
        with self._changed:
            while not (self._run.over() or enough()) and (self._waiting or self._taken):
                if self._waiting:
                    node = heapq.heappop(self._waiting)[-1]
                    self._taken[id(node)] = node
                    return node
                self._changed.wait(0.05)
        return None

    def _replace(self, node: Node | None, nodes: Iterable[Node]) -> None:
        with self._changed:
            self._taken.pop(id(node), None)
            for each in nodes:
                # Among equal bounds the newest goes first, which dives through tied tours rather than listing them.
                heapq.heappush(self._waiting, (each.bound // self._tie, -next(self._numbers), each))
            bounds = [each.bound for each in self._taken.values()] + [entry[-1].bound for entry in self._waiting]
            self._changed.notify_all()
        self._run.prove(min(bounds, default=math.inf))
