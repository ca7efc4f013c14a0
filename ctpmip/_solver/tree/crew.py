"""Helpers for the tree: processes on this machine. Each is driven by a thread that waits for it."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from ctpmip._base.child import Child, ChildLost, cores
from ctpmip._solver.run import Run
from ctpmip._solver.tree.frontier import Frontier
from ctpmip._solver.tree.helper import Outcome, Task
from ctpmip._solver.tree.node import Node, Root, Split

Explore = Callable[[Task, Root | None], Outcome]

_DELAY_SECONDS = 0.5  # most runs end before a process would have started
_LOCAL_WORK = 100_000.0


class Lost(Exception):
    """A helper is gone, or is of no use. The message says which and how."""


class Crew:
    """Helpers get ready while the root is solved, and then draw on the frontier beside the run's own thread."""

    def __init__(self, run: Run, seed: int) -> None:
        self.run, self.done = run, threading.Event()
        self._seeds = iter(range(seed + 1, seed + 2**20))
        self._opened = threading.Event()
        self._tree: tuple[Root, Frontier] | None = None
        self._threads: list[threading.Thread] = []
        self._children: list[Child] = []
        self.has_processes = False

    def open(self, root: Root, frontier: Frontier) -> None:
        self._tree = root, frontier
        self._opened.set()

    def start(self, job: Callable[[], None]) -> None:
        def guarded() -> None:
            try:
                job()
            except (Lost, ChildLost, OSError) as fate:
                if not self.done.is_set():
                    self.run.counts["helpers_lost"] += 1
                    cause = fate if isinstance(fate, Lost) else f"a helper process {fate}"
                    self.run.note(f"The search went on without a helper, and lost no part of its work: {cause}.")
            except Exception as error:
                self.run.abort(error)

        self._threads.append(thread := threading.Thread(target=guarded, daemon=True))
        thread.start()

    def next_seed(self) -> int:
        return next(self._seeds)

    def serve(self, explore: Explore, work: float) -> None:
        """Hand a helper subtrees until the search ends."""
        self._opened.wait()
        if self._tree is None:
            return
        run, (first, frontier) = self.run, self._tree
        unsent = [first]

        def split(node: Node) -> Split:
            if node.bound > run.cutoff:
                return Split([])
            outcome = explore(Task(node, run.tour, work), unsent.pop() if unsent else None)
            run.offer(outcome.tour)  # first, since the nodes that were closed rest on it
            if outcome.tour is not None and run.problem.value(outcome.tour) < run.value:
                return Split([node])  # the run is closed, and takes no more tours
            run.counts.update(outcome.counts + type(outcome.counts)(helper_nodes=outcome.counts["tree_nodes"]))
            return outcome.split

        frontier.work(split, self.done.is_set)

    @contextmanager
    def at_work(self, threads: int) -> Iterator[None]:
        """With a process for each thread but the run's own. More than there are cores would only take memory."""
        self.has_processes = threads > 1
        try:
            for _ in range(min(threads, max(cores(), 2)) - 1):
                self.start(partial(self._drive_a_process, self.next_seed()))
            yield
        finally:
            self.done.set()
            self._opened.set()
            for child in self._children:
                child.kill()
            for thread in self._threads:
                thread.join()

    def _drive_a_process(self, seed: int) -> None:
        if self.done.wait(_DELAY_SECONDS):
            return
        self._children.append(child := Child(Task.__module__))

        def explore(task: Task, root: Root | None) -> Outcome:
            child.send((task, root))
            outcome: Outcome = child.receive()
            return outcome

        try:
            if not self.done.is_set():
                child.send((self.run.problem, self.run.certifying, seed))
                child.receive()
                self.serve(explore, _LOCAL_WORK)
        finally:
            child.close()
