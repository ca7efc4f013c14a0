"""The GRASP/VNS of Motta, Ochi and Martinhon."""

import math

import numpy as np

from .arrays import Floats, Indices, Longs, random_state, records
from .search import Run, Search
from .sequence import CANDIDATES, NEIGHBOURHOODS, PLACE, ROUTE, Sequence, advance

DEFAULT_WORK = 200_000_000  # cost look-ups


class PaperSearch(Search):
    """An iteration turns one order of the cover sets into a tour.

    It takes one stop from each set, so disjoint sets are visited exactly once whatever `exactly_one` says.
    """

    def __init__(self, costs: Floats, set_start: Indices, set_members: Indices, *, exactly_one: bool, seed: int):
        super().__init__(costs)
        self._start, self._members = set_start.astype(np.int64), set_members.astype(np.int64)
        self._sets = np.split(self._members, self._start[1:-1])
        self._centres = np.array([self._centre(members) for members in self._sets], np.int64)
        self._patience = max(1, math.comb(len(self._sets), 2))  # as many draws as the first neighbourhood has orders
        self._random = random_state(seed)

    @property
    def default_iterations(self) -> int:
        sizes = np.diff(self._start)
        work = int(sizes.min()) * int((10 + sizes**2).sum())
        return max(1, min(30 * NEIGHBOURHOODS * self._patience, DEFAULT_WORK // work))

    def _search(self, run: Run, iterations: float, start: Indices | None) -> None:
        sequence, iterations = self._new_sequence(start), max(iterations, 1)
        state = sequence.state
        for begin, end in run.slices(math.inf, 100_000):
            before = state["best_length"]
            advance(sequence, end - begin, float(iterations))
            if state["best_length"] < before:
                run.offer(sequence.best[: state["best_size"]])
            if state["judged"] >= iterations:
                break
        if not state["judged"]:
            run.offer(self._any_tour(sequence.order))
        self._random = state["random"]

    def _centre(self, members: Longs) -> int:
        """The member nearest to the others, or to a sample of them in a large set."""
        sample = members[:: 1 + len(members) // 8]
        return int(members[self._costs[sample[:, None], members].sum(axis=0).argmin() if len(members) > 2 else 0])

    def _new_sequence(self, start: Indices | None) -> Sequence:
        """A search that is about to construct an order, or to judge the one in which `start` meets the sets."""
        counters = "phase position offset origin smallest patience failures judged path_size best_size"
        lengths = "path_length current_length best_length"
        state = records(
            1,
            random=np.uint64,
            **dict.fromkeys(counters.split(), np.int64),
            **dict.fromkeys(lengths.split(), np.float64),
        )[0]
        state["random"], state["patience"], state["phase"] = self._random, self._patience, PLACE
        state["smallest"] = np.diff(self._start).argmin()
        state["current_length"] = state["best_length"] = np.inf
        size, order = len(self._costs), np.arange(len(self._sets), dtype=np.int64)
        if start is not None:
            places = np.full(size, size)
            places[start] = np.arange(len(start))
            order = order[np.argsort(np.minimum.reduceat(places[self._members], self._start[:-1]), kind="stable")]
            state["phase"] = ROUTE
        return Sequence(
            np.asarray(self._costs),
            self._start,
            self._members,
            self._centres,
            state,
            order,
            current=order.copy(),
            labels=records(len(self._members), length=np.float64, parent=np.int64),
            path=np.zeros_like(order),
            visits=np.zeros(size, np.int64),
            shortlist=records(CANDIDATES + 1, distance=np.float64, place=np.int64),
            best=np.zeros(size, np.int64),
        )

    def _any_tour(self, order: Longs) -> Longs:
        """The centres of the sets in this order, for a run that was stopped before its first tour."""
        return np.array(list(dict.fromkeys(self._centres[order].tolist())), np.int64)
