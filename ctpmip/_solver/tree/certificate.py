"""Writes the certificate of a run, in the format of docs/certificates.md. The checker in `_proof` trusts none of it."""

from __future__ import annotations

import gzip
import json
import math
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ctpmip._base.files import FilePath, write_atomically
from ctpmip._data import Instance
from ctpmip._data.places import positions
from ctpmip._data.problem import Problem
from ctpmip._data.result import Result
from ctpmip._proof.reading import FORMAT, digest
from ctpmip._solver.lp.cut import Cut, cover_cut, own_bound, sides_of
from ctpmip._solver.lp.notes import Notes, Step
from ctpmip._solver.reduction import Reduced
from ctpmip._solver.run import Run

Trail = tuple[bytes, ...]
"""The way to a node: for each branch its line, and then 0 for the lower half or 1 for the upper."""

Entry = tuple[Trail, bytes]
"""A node's steps, as gzipped lines. Gzipped parts make a gzipped whole as they are."""

_BATCH = 2000  # cuts that are gzipped together


class Names:
    """The instance's numbers for the problem's stops and columns."""

    def __init__(self, problem: Problem) -> None:
        self._size, self._stops, terms = problem.size, problem.stop_origin.tolist(), problem.terms
        self._targets = [] if terms is None else terms.optional_origin[~terms.direct].tolist()

    def side(self, members: list[int]) -> list[Any]:
        if members and members[0] >= self._size:
            return ["target", self._targets[members[0] - self._size]]
        return [self._stops[stop] for stop in members]

    def halves(self, trail: Trail, border: Cut, below: float) -> list[Trail]:
        line = _line(["branch", self.side(sides_of(border)[0][1]), int(below)])
        return [(*trail, line + half) for half in (b"0", b"1")]

    def cut(self, cut: Cut, upper: bool) -> list[Any]:
        """A cut's kind shows in its weights. The only upper bound on one that is no border is that of a set."""
        least, sides = int(own_bound(cut)), [(weight, self.side(members)) for weight, members in sides_of(cut)]
        stops = [side for _, side in sides if side[:1] != ["target"]]
        weights = [weight for weight, _ in sides]
        if least == 0 and len(sides) == 1:
            return ["border", sides[0][1]]
        if upper:
            return ["once", [side[0] for side in stops]]
        if -2 in weights:
            return ["tour", [side[0] for weight, side in sides if weight == -2]]
        if len(stops) > 3 and len(stops[1]) > 1:
            teeth = [
                (side, after) for (weight, side), after in zip(sides[1:], [*weights[2:], 1], strict=True) if weight > 0
            ]
            return ["comb", stops[0], *([side for side, after in teeth if after == sign] for sign in (1, -1))]
        witnesses = [["stop", *side] if weight < 0 else side for weight, side in sides[1:]]
        if stops and least <= 2 and all(each[0] in ("stop", "target") for each in witnesses):
            return ["subtour", stops[0], *[*witnesses, None, None][:2]]
        target = sides[-1][1][1] if len(sides) > len(stops) else None
        return ["cover", [side[0] for side in stops], least // 2, target]


class Certificate:
    """The steps of a run so far. Any thread may add to them."""

    def __init__(self, problem: Problem, stops: int) -> None:
        self._stops, self._lock = stops + (problem.terminal is not None), threading.Lock()
        self._parts: list[bytes] = []  # that are closed
        self._later: dict[str, Any] = {}  # what the header of a part after the first has besides
        self._begin(problem)

    def _begin(self, problem: Problem) -> None:
        self.entries: list[Entry] = []
        self.root: Notes | None = None  # while it is being solved
        self._problem, self._names = problem, Names(problem)
        self._numbers: tuple[dict[Cut, int], ...] = {}, {}  # of cuts with a positive dual, and with a negative one
        self._count, self._packed, self._unpacked = 0, list[bytes](), list[bytes]()

    def entered(self, noted: Iterable[tuple[Trail, list[Step]]]) -> list[Entry]:
        return [(trail, _packed(map(self._step, steps))) for trail, steps in noted if steps]

    def close_root(self) -> None:
        if self.root is not None:
            self.entries += self.entered([((), self.root.steps)])
            notes, self.root = self.root, None
            notes.take()

    def state(self, entries: int | None = None) -> tuple[int, bytes, list[Entry]]:
        """The number of cuts, their lines, and the first so many entries, with the root's as they stand."""
        root = self.entered([((), notes.steps)]) if (notes := self.root) is not None else []
        found = [*self.entries[:entries], *root]
        with self._lock:
            return self._count, b"".join([*self._packed, _packed(self._unpacked)]), found

    def resume(self, count: int, cuts: bytes, entries: list[Entry]) -> None:
        self._count, self._packed, self.entries = count, [cuts], entries

    def close_part(self, instance: Instance, run: Run, reduced: Reduced, lighter: Problem) -> None:
        """End the steps so far as a part of their own. The next is on a problem without the unreachable targets."""
        self._parts.append(self._part(_header(instance, None) | {"format_version": 2}, run, reduced))
        assert lighter.terms is not None
        unreachable = np.flatnonzero(lighter.terms.unrounded.weights < instance._weights).tolist()
        self._later = {"format_version": 2, "unreachable": unreachable}
        self._begin(lighter)

    def write(self, path: FilePath, instance: Instance, result: Result, run: Run, reduced: Reduced) -> None:
        write_atomically(path, b"".join([*self._parts, self._part(_header(instance, result), run, reduced)]))

    def _part(self, header: dict[str, Any], run: Run, reduced: Reduced) -> bytes:
        problem, terms, limit = self._problem, self._problem.terms, None
        if run.bound < math.inf:
            limit = run.bound - max(problem.step * (1 - 1e-7), 0.75 * problem.tolerance(run.bound)) if run.bound else -1
        limited = terms is not None and terms.max_length < math.inf
        header |= {
            "limit": limit,
            "step": problem.step,
            "skipped": reduced.idle_stops.tolist(),
            "through": self._names.side(problem.passed.tolist()) if limited else [],
            "directed": not problem.symmetric,
        }
        _, cuts, entries = self.state()
        return b"".join([_packed([_line(header | self._later)]), cuts, *_tree(entries)])

    def _step(self, step: Step) -> bytes:
        problem, side = self._problem, self._problem.side
        degrees = np.zeros((2, self._stops))
        degrees[:, problem.stop_origin] = step.tail, step.head
        rules, prices = side.rules or () if side else (), (-step.side).clip(0)
        limits = {name: float(price / scale) for (name, scale), price in zip(rules, prices, strict=False)}
        cuts, duals = list(step.cuts), step.cut.tolist()
        for index in np.flatnonzero(prices[len(rules) :]).tolist():  # rows y(C) <= 1
            assert problem.terms is not None
            members, dual = problem.terms.optional[index], -prices[len(rules) + index] / 2
            degrees[:, problem.stop_origin[members]] -= dual
            cuts.append(cover_cut(members.tolist()))
            duals.append(dual)
        whole = np.rint(np.ldexp(duals, step.shift)).astype(np.int64)
        with self._lock:
            known, negative = self._numbers, (whole < 0).tolist()
            numbers = [
                known[upper].get(cut) or self._number(cut, upper) for cut, upper in zip(cuts, negative, strict=True)
            ]
        for place in np.flatnonzero(whole < 0).tolist():
            whole[place] *= -1 if own_bound(cuts[place]) else 1  # "once" is written as a lower bound
        order = np.argsort(numbers)
        tail, head = np.rint(np.ldexp(degrees, step.shift)).astype(np.int64).tolist()
        rows = np.array(numbers, np.int64)[order].tolist(), whole[order].tolist()
        on_limits = (limits.get(name, 0) for name in ("length", "weight", "stops"))
        return _line([step.kind, step.shift, tail, [] if problem.symmetric else head, *rows, *on_limits])

    def _number(self, cut: Cut, upper: bool) -> int:
        if cut not in self._numbers[upper]:
            self._numbers[upper][cut], self._count = self._count, self._count + 1
            self._unpacked.append(_line(self._names.cut(cut, upper)))
            if len(self._unpacked) == _BATCH:
                self._packed, self._unpacked = [*self._packed, _packed(self._unpacked)], []
        return self._numbers[upper][cut]


def write_plain_case(path: FilePath, instance: Instance, result: Result) -> None:
    """For a result with no search behind it: the checker's own first steps show all that there is."""
    write_atomically(path, _packed([_line(_header(instance, result)), _line(["leaf"])]))


def _header(instance: Instance, result: Result | None) -> dict[str, Any]:
    """With no result, it claims only a bound."""
    place_of = positions(instance.stops.ids)
    status, tour = (result.status, result.tour) if result else ("unknown", None)
    return {
        "format": FORMAT,
        "format_version": 1,  # the earliest that will do
        "instance": digest(instance),
        "status": status,
        "tour": None if tour is None else [place_of[str(stop)] for stop in tour],
        "limit": None if status == "infeasible" else -1,
        "step": 0,
        "skipped": [],
        "through": [],
        "directed": True,
    }


def _tree(entries: list[Entry]) -> Iterator[bytes]:
    """Each node's steps, then its branch and both halves, or else a leaf."""
    steps, branches = defaultdict(list), {}
    for trail, packed in entries:
        steps[trail].append(packed)
        while trail and trail[:-1] not in branches:
            trail, line = trail[:-1], trail[-1][:-1]
            branches[trail] = line
    waiting: list[Trail] = [()]
    lines: list[bytes] = []
    while waiting:
        if (trail := waiting.pop()) in steps:
            yield from (_packed(lines), *steps[trail])
            lines = []
        lines.append(line := branches.get(trail, _line(["leaf"])))
        waiting += [(*trail, line + half) for half in (b"1", b"0") if trail in branches]
    yield _packed(lines)


def _line(record: object) -> bytes:
    return json.dumps(record, separators=(",", ":")).encode() + b"\n"


def _packed(lines: Iterable[bytes]) -> bytes:
    return gzip.compress(text, 4, mtime=0) if (text := b"".join(lines)) else b""
