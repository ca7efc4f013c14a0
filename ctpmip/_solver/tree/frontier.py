"""The open nodes, which several threads draw on."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

from ctpmip._solver.run import Run
from ctpmip._solver.tree.certificate import Certificate
from ctpmip._solver.tree.node import Node, Split
from ctpmip._solver.tree.open_nodes import OpenNodes


class Frontier:
    """A node stays open until the nodes that replace it are in, so no failure can lose one."""

    def __init__(self, run: Run, first: Split, certificate: Certificate | None = None) -> None:
        self._run, self._certificate = run, certificate
        self.noted: list[Any] = [] if certificate is None else certificate.entries  # a helper passes its own on
        self._open = OpenNodes(run)
        self._changed = threading.Condition()
        self._replace(None, first)

    def state(self) -> tuple[list[Node], int]:
        """The open nodes, and how much was noted on the way to just these."""
        with self._changed:
            return self._open.listed(), len(self.noted)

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
            while not (self._run.over() or enough()) and self._open:
                if (node := self._open.take()) is not None:
                    return node
                self._changed.wait(0.05)
        return None

    def _replace(self, node: Node | None, split: Split) -> None:
        noted = split.noted if self._certificate is None else self._certificate.entered(split.noted)
        with self._changed:
            self.noted += noted
            self._open.replace(node, split.nodes)
            bound = self._open.least_bound()
            self._changed.notify_all()
        self._run.prove(bound)
