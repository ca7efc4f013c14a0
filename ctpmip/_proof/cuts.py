"""Each cut's row, and the reason that every suspect of three stops or more keeps it.

δ(S) is the number of times that a tour crosses the border of the stops S. It is even, and 2 at a visited stop. A row
says that a weighted sum of such borders is at least some number. A cover set may stand in for a border, and then counts
2 if it is left out.
"""

from dataclasses import dataclass
from functools import cache, cached_property, reduce
from operator import or_
from typing import Any

import numpy as np

from ctpmip._base.arrays import Flags, Indices
from ctpmip._proof.reading import require
from ctpmip._proof.suspects import Suspects

Stops = frozenset[int]
Side = Stops | int  # a border, or the number of a cover set


@dataclass(frozen=True, eq=False)
class Row:
    least: int | None  # None for a bare border, whose bounds are those of the branches above
    terms: list[tuple[int, Side]]

    @cached_property
    def norm(self) -> int:
        """The most that a unit of the row's dual adds to any sum for an edge or a set.

        A term charges an edge its weight at either end, and twice that if the edge lies within.
        """
        return 1 + 4 * sum(abs(weight) for weight, _ in self.terms)


class Cuts:
    """What holds while only some stops are left still holds once they are fewer."""

    def __init__(self, suspects: Suspects) -> None:
        self._suspects, self._sure = suspects, set[tuple[Stops, bool]]()
        self.restrict(suspects.alive)

    def restrict(self, alive: Flags) -> None:
        self._alive, self._members = frozenset(np.flatnonzero(alive).tolist()), self._suspects.sets.count(alive)

    def row(self, kind: str, *parts: Any) -> Row:
        row: Row = getattr(self, f"_{kind}")(*parts)
        return row

    def side(self, written: Any) -> Side:
        if written[:1] != ["target"]:
            return self._stops(written)
        require(written[1] < len(self._suspects.set_of), "a target is unknown")
        return int(self._suspects.set_of[written[1]])

    def _stops(self, listed: list[int]) -> Stops:
        self._suspects.stops(listed)
        return frozenset(listed)

    def _needs(self, stops: Stops, inside: bool = True) -> Indices:
        """For each set, how many visits a route that covers it makes among these stops, or else outside them."""
        held = self._suspects.visits(np.fromiter(stops & self._alive, np.int64))
        return np.asarray(self._suspects.times - (self._members - held if inside else held))

    def _is_sure(self, stops: Stops, inside: bool = True) -> bool:
        """Whether every suspect visits that side: the other is too small for it, or cannot cover enough."""
        if (stops, inside) not in self._sure:
            other = len(self._alive - stops if inside else self._alive & stops)
            if other > 2 and not self._suspects.too_much(self._needs(stops, inside) > 0):
                return False
            self._sure.add((stops, inside))
        return True

    def _shows(self, witness: Any, stops: Stops, inside: bool) -> bool:
        if witness is None:
            return self._is_sure(stops, inside)
        if witness[0] == "stop":
            return witness[1] not in self._alive or (witness[1] in stops) == inside
        return bool(self._needs(stops, inside)[self.side(witness)] > 0)  # type: ignore[index]

    def _border(self, side: Any) -> Row:
        return Row(None, [(1, self.side(side))])

    def _subtour(self, listed: list[int], one: Any, other: Any) -> Row:
        """δ(S) >= 2 (a + b - 1), where a is 1 only if the tour has a stop in S, and b only if it has one outside."""
        stops = self._stops(listed)
        orders = ((one, other), (other, one))
        shown = any(self._shows(a, stops, True) and self._shows(b, stops, False) for a, b in orders)
        require(shown, "nothing shows that a route visits both sides")
        visited = [(-1, self._stops(each[1:])) for each in (one, other) if each and each[0] == "stop"]
        covered = [(1, self.side(each)) for each in (one, other) if each and each[0] == "target"]
        return Row(2 - 2 * len(visited), [(1, stops), *visited, *covered])

    def _cover(self, listed: list[int], visits: int, target: int | None) -> Row:
        """A route that covers the target, or any route, visits so many of these stops."""
        needs, terms = self._needs(self._stops(listed)), _singles(1, listed)
        if target is not None:
            terms.append((visits, index := self.side(["target", target])))
        needed = needs[self._suspects.firm].max() if target is None else needs[index]  # type: ignore[index]
        require(0 < visits <= needed, "a route can do with fewer of these stops")
        return Row(2 * visits, terms)

    def _once(self, listed: list[int]) -> Row:
        owners = self._suspects.owner[self._suspects.stops(listed)]
        require(len(set(owners.tolist())) <= 1, "these stops do not exclude each other")
        return Row(-2, _singles(-1, listed))

    def _comb(self, listed: list[int], sets: list[list[int]], pairs: list[list[int]]) -> Row:
        """The handle H parts each tooth T into P and Q, between which a tour has d edges. No edge is of two teeth.

        If P, Q and the outside of T are all visited, d + δ(T) >= 3, as δ(T) = δ(P) + δ(Q) - 2 d and δ(T) >= 2. For a
        pair, d <= 1 reads d + δ(T) - δ(P) - δ(Q) >= -1. The d add up to at most δ(H). With an odd number of teeth, that
        makes a sum of even numbers at least an odd one, and so one more.
        """
        handle, teeth = self._stops(listed), [self._stops(tooth) for tooth in sets + pairs]
        halves = [(tooth & handle & self._alive, (tooth - handle) & self._alive) for tooth in teeth]
        require(len(teeth) % 2, "its teeth are even in number")
        require(_apart(halves) and all(len(p) < 2 > len(q) for p, q in halves[len(sets) :]), "its teeth are not apart")
        for p, q in halves[: len(sets)]:
            require(self._is_sure(p) and self._is_sure(q) and self._is_sure(p | q, False), "a route may miss a tooth")
        ends = _singles(-1, [stop for pair in pairs for stop in pair])
        return Row(1 + 3 * len(sets) - len(pairs), [*((1, side) for side in (handle, *teeth)), *ends])

    def _tour(self, listed: list[int]) -> Row:
        """No other tour has all its edges, and it is no suspect. An edge is (δ(u) + δ(v) - δ({u, v})) / 2."""
        suspects, stops = self._suspects, self._suspects.stops(listed)
        require(len(stops) > 2, "it is no tour")
        require(not (suspects.admits(stops) or suspects.admits(stops[::-1])), "this tour beats the bound")
        edges = [(1, frozenset(edge)) for edge in zip(listed, listed[1:] + listed[:1], strict=True)]
        return Row(2 - 2 * len(listed), [*edges, *_singles(-2, listed)])


def _apart(teeth: list[tuple[Stops, Stops]]) -> bool:
    """Whether no two teeth meet both inside and outside the handle. Each tooth comes as those two parts."""
    holders: dict[int, int] = {}  # for a stop, one bit for each earlier tooth that holds it
    for number, (inner, outer) in enumerate(teeth):
        inside, outside = (reduce(or_, (holders.get(stop, 0) for stop in part), 0) for part in (inner, outer))
        if inside & outside:
            return False
        holders |= {stop: holders.get(stop, 0) | 1 << number for stop in inner | outer}
    return True


def _singles(weight: int, stops: list[int]) -> list[tuple[int, Side]]:
    return [_single(weight, stop) for stop in stops]


@cache  # rows share these, which saves most of their memory
def _single(weight: int, stop: int) -> tuple[int, Side]:
    return weight, frozenset([stop])
