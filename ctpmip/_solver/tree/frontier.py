"""The open nodes, which several threads draw on."""

from __future__ import annotations

import heapq
import math
import threading
from collections.abc import Callable
from itertools import count
from typing import Any

from ctpmip._solver.run import Run
from ctpmip._solver.tree.certificate import Certificate
from ctpmip._solver.tree.node import Node, Split


class Frontier:
    """Best bound first. A node stays open until the nodes that replace it are in, so no failure can lose one."""

    def __init__(self, run: Run, first: Split, certificate: Certificate | None = None) -> None:
        self._run, self._certificate = run, certificate
        self.noted: list[Any] = [] if certificate is None else certificate.entries  # a helper passes its own on
        self._tie = 1e-9 * run.ceiling  # bounds closer than this differ by noise
        self._waiting: list[tuple[float, int, Node]] = []
        self._taken: dict[int, Node] = {}
        self._numbers = count()
        self._changed = threading.Condition()
        self._replace(None, first)

    def state(self) -> tuple[list[Node], int]:
        """The open nodes, and how much was noted on the way to just these."""
        with self._changed:
            return [*self._taken.values(), *(entry[-1] for entry in sorted(self._waiting))], len(self.noted)

    def work(self, split: Callable[[Node], Split], enough: Callable[[], bool] = lambda: False) -> None:
        """Split nodes until the run is over or the caller has had enough."""
        while (node := self._take(enough)) is not None:
            left = Split([node])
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

    def _replace(self, node: Node | None, split: Split) -> None:
        noted = split.noted if self._certificate is None else self._certificate.entered(split.noted)
        with self._changed:
            self.noted += noted
            self._taken.pop(id(node), None)
            for each in (each for each in split.nodes if each.bound <= self._run.cutoff):
                # Among equal bounds the newest goes first, which dives through tied tours rather than listing them.
                heapq.heappush(self._waiting, (each.bound // self._tie, -next(self._numbers), each))
            bounds = [each.bound for each in self._taken.values()] + [entry[-1].bound for entry in self._waiting]
            self._changed.notify_all()
        self._run.prove(min(bounds, default=math.inf))
