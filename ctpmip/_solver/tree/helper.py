"""A helper searches subtrees with an LP of its own. This module is also the program of a helper process."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from ctpmip._base.arrays import Ints
from ctpmip._base.child import connect
from ctpmip._data.problem import Problem
from ctpmip._solver.compile import stages_of, warm_up
from ctpmip._solver.run import Run
from ctpmip._solver.search.heuristic import make_guided
from ctpmip._solver.search.improver import Improver
from ctpmip._solver.tree.frontier import Frontier
from ctpmip._solver.tree.node import Node, Root, Split
from ctpmip._solver.tree.splitting import Splitter


@dataclass(frozen=True)
class Task:
    node: Node
    tour: Ints | None  # the best so far
    work: float  # as `Run.work` counts. The subtree is searched until that is spent


@dataclass(frozen=True)
class Outcome:
    split: Split  # its nodes hold every tour of the task's node that is better than this tour
    tour: Ints | None
    counts: Counter[str]


class _Subtrees(Run):
    """A subtree's bound says nothing of the next."""

    def prove(self, bound: float) -> None:
        pass


class Helper:
    def __init__(self, problem: Problem, certifying: bool, seed: int) -> None:
        warm_up(stages=stages_of(problem))
        self._run, self._seed = _Subtrees(problem, certifying=certifying), seed
        self._improver = Improver(self._run, make_guided(problem, seed))
        self._splitter: Splitter | None = None

    def explore(self, task: Task, root: Root | None) -> Outcome:
        """The root comes with the first task."""
        run = self._run
        run.offer(task.tour)
        if root is not None:
            self._splitter = Splitter(root.restored(run, self._improver, self._seed))
        assert self._splitter is not None
        run.counts, until = Counter(), run.work + task.work
        frontier = Frontier(run, self._splitter.split(task.node))
        frontier.work(self._splitter.split, lambda: run.work >= until)
        return Outcome(Split(frontier.state()[0], frontier.noted), run.tour, run.counts)


def _main() -> None:
    receive, send = connect()
    helper = Helper(*receive())
    send("ready")
    while True:
        send(helper.explore(*receive()))


if __name__ == "__main__":
    from ctpmip._solver.tree import helper  # so that what is sent back is of the classes that the parent knows

    helper._main()
