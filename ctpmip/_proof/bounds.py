"""The bound that duals give, and the stops and edges that they rule out.

Take a suspect's value, and subtract from it each row's surplus times that row's dual. What is left is no greater, and
is a constant plus a reduced cost for each stop and edge that it uses, and each cover set that it leaves out. Any duals
of the right signs will do.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ctpmip._base.arrays import Flags, Indices
from ctpmip._proof.cuts import Row, Side
from ctpmip._proof.reading import require
from ctpmip._proof.suspects import Suspects

_BITS = 60  # that no sum in an array of 64-bit integers passes by much, which leaves room to add three of them
_KEPT = 2**24  # entries of rows and sides that are kept for later steps
_BATCH = 2**15  # entries of rows that are added up at once


@dataclass(frozen=True)
class Node:
    """The suspects that use only these stops and edges, and cross some borders only so often."""

    stops: Flags
    edges: Flags
    limits: dict[Side, tuple[int, int | None]]

    def halves(self, side: Side, most: int) -> tuple["Node", "Node"]:
        require(most % 2 == 0, "the branch is not at an even number")
        low, high = self.limits.get(side, (0, None))
        both = (low, most if high is None else min(high, most)), (max(low, most + 2), high)
        below, above = (replace(self, limits=self.limits | {side: each}) for each in both)
        return below, above


class _Vector(NamedTuple):
    """A row's terms. A place is a stop, for all its edges at once; then a cover set; then an edge."""

    places: Indices
    values: Indices


class Pricer:
    """Works on one list of edges."""

    def __init__(self, suspects: Suspects, tails: Indices, heads: Indices) -> None:
        self._suspects, self.tails, self.heads = suspects, tails, heads
        self._lengths, self._first_edge = suspects.lengths[tails, heads], suspects.size + len(suspects.sets)
        self._place = np.full((suspects.size, suspects.size), -1, np.int32)
        self._place[tails, heads] = self._first_edge + np.arange(len(tails))
        self._sides: dict[Side, tuple[Indices, Indices]] = {}
        self._vectors: dict[Row, _Vector] = {}
        self._held = 0
        # A set is left out by no route, by all, just where its one stop is not visited, or as a route sees fit.
        self._never, free = ~suspects.firm & suspects.never, ~(suspects.firm | suspects.covered | suspects.never)
        self._single, self._free = np.flatnonzero(free & (suspects.sets.sizes == 1)), free & (suspects.sets.sizes > 1)

    def apply(self, node: Node, kind: str, rows: list[Row], shift: int, *duals: Any) -> Node | None:
        """What is left of the node, or None if it has no suspect. A ray takes no value, and needs a bound above 0."""
        suspects, size, priced = self._suspects, self._suspects.size, kind != "ray"
        out, into, _, of_rows, *of_limits = duals
        into = into or out
        require(len(out) == len(into) == size and len(of_rows) == len(rows), "it has too many duals, or too few")
        require(abs(shift) < 2000 and (suspects.directed or out == into), "its duals do not fit the edges")
        on_length, on_weight, on_stops = map(Fraction, of_limits)
        require(min(of_limits) >= 0, "a dual has the wrong sign")
        require(suspects.max_length is not None or not on_length, "there is no limit on length")
        per_length = (priced * suspects.length_price + on_length) * suspects.unit
        per_weight = (priced * suspects.weight_price + on_weight) * suspects.weight_unit
        allowed = (
            on_length * (suspects.max_length or 0) + on_weight * suspects.most_lost + on_stops * suspects.most_stops
        )

        # Count in the finest unit that cannot overflow. Duals that are rounded down in it are as good as any.
        # `largest` bounds the size of every dual, and of every sum that an array holds for an edge or a set: the rows'
        # charges by their norms, the duals at an edge's ends, and the price of its length, as no listed edge is longer
        # than `most_length`. A fraction n / d is below 2^(bits of n - bits of d + 1), so largest * scale < 2^60.
        # A shift to the right makes a negative dual larger by less than 1, which adds at most the norms and 2 to a
        # sum. The limits on a file keep that below 2^50. A shift to the left by 63 or more meets only zeros.
        # The prices of stops and weights are not in `largest`, so `stops`, `sets` and `bound` are Python's integers.
        limit = priced * suspects.limit
        charged = sum(abs(dual) * row.norm for dual, row in zip(of_rows, rows, strict=True))
        largest = (charged + 2 * max(map(abs, out + into))) * Fraction(2) ** -shift
        largest += per_length * suspects.most_length + limit
        bits = _BITS - 1 - largest.numerator.bit_length() + largest.denominator.bit_length()
        scale, more = Fraction(2) ** bits, bits - shift
        out, into, of_rows = (
            np.array(each, np.int64) << min(more, 63) if more > 0 else np.array(each, np.int64) >> min(-more, 63)
            for each in (out, into, of_rows)
        )

        bound = -math.ceil(allowed * scale)
        for row, dual in zip(rows, of_rows.tolist(), strict=True):
            sides = node.limits.get(row.terms[0][1], (0, None)) if row.least is None else (row.least, None)
            require((side := sides[dual < 0]) is not None, "a dual has the wrong sign")
            bound += dual * (side or 0)

        charges = self._charges(rows, of_rows)
        edges = _times(self._lengths, per_length * scale) - charges[self._first_edge :]
        edges -= (out + charges[:size])[self.tails] + (into + charges[:size])[self.heads]
        stops = (out + into).astype(object) + math.floor(on_stops * scale)
        rate, sets = per_weight * scale, -charges[size : self._first_edge].astype(object)
        sets += suspects.weights * rate.numerator // rate.denominator if rate else 0
        bound += sets[self._never].sum() + sets[self._single].sum() + np.minimum(sets[self._free], 0).sum()
        np.subtract.at(stops, suspects.sets.take(self._single).members, sets[self._single])
        bound += stops[node.stops & (suspects.required | (stops < 0))].sum() + sum(
            edges[node.edges & (edges < 0)].tolist()
        )
        if (room := math.floor(limit * scale) - bound) < 0:
            return None
        if kind == "eliminate" and room < 2**_BITS:  # `_within` adds at most three numbers of up to room + 1
            stops = np.where(suspects.required, 0, stops.clip(0, room + 1)).astype(np.int64)
            return self._within(node, stops, edges.clip(0, room + 1), room)
        return node

    def _within(self, node: Node, stops: Indices, edges: Indices, room: int) -> Node | None:
        """A suspect's positive reduced costs fit in the room. An edge brings its ends, and a stop two edges."""
        suspects, tails, heads = self._suspects, self.tails, self.heads
        kept = node.edges & (edges + stops[tails] + stops[heads] <= room)
        ends = np.concatenate([tails[kept], heads[kept]])
        costs = np.concatenate([(edges + stops[heads])[kept], (edges + stops[tails])[kept]])
        cheapest = np.full((2, suspects.size), room + 1)
        is_second = np.arange(len(ends)) >= kept.sum()  # one arc leaves the stop, and one enters
        if not suspects.directed:  # one edge is the cheapest, and the other is not that one
            order = np.lexsort((costs, ends))
            is_second[order] = np.diff(ends[order], prepend=-1) == 0
        np.minimum.at(cheapest.ravel(), is_second * suspects.size + ends, costs)
        left = node.stops & (stops + cheapest.sum(axis=0) <= room)
        if min(int(left.sum()), suspects.most_stops) < 3 or suspects.too_much(
            suspects.sets.count(left) < suspects.times
        ):
            return None
        return replace(node, stops=left, edges=kept & left[tails] & left[heads])

    def _charges(self, rows: list[Row], duals: Indices) -> Indices:
        """For each place, the sum of the rows' terms times their duals."""
        charges, batch, entries = np.zeros(self._first_edge + len(self.tails), np.int64), [], 0
        for done, row in enumerate(rows, 1):
            batch.append(vector := self._vector(row))
            entries += len(vector.places)
            if entries > _BATCH or done == len(rows):
                places, values = map(np.concatenate, zip(*batch, strict=True))
                factors = np.repeat(duals[done - len(batch) : done], [len(each.places) for each in batch])
                np.add.at(charges, places, values * factors)
                batch, entries = [], 0
        return charges

    def _vector(self, row: Row) -> _Vector:
        if row not in self._vectors:
            if self._held > _KEPT:
                self._sides, self._vectors, self._held = {}, {}, 0
            parts = [self._side(side) for _, side in [(0, frozenset[int]()), *row.terms]]
            weights = np.repeat([0, *(weight for weight, _ in row.terms)], [len(places) for places, _ in parts])
            places, values = map(np.concatenate, zip(*parts, strict=True))
            self._vectors[row], self._held = _Vector(places, values * weights), self._held + len(places)
        return self._vectors[row]

    def _side(self, side: Side) -> tuple[Indices, Indices]:
        """The edges across a border: either listed, or as those at its stops, less twice those within."""
        if side not in self._sides:
            if isinstance(side, int):
                self._sides[side] = np.array([self._suspects.size + side]), np.array([2])
            elif len(stops := np.fromiter(side, np.int64)) ** 2 > len(self.tails):
                inside = np.bincount(stops, minlength=self._suspects.size) > 0
                across = self._first_edge + np.flatnonzero(inside[self.tails] != inside[self.heads])
                self._sides[side] = across, np.ones(len(across), np.int64)
            else:
                within = self._place[stops[:, None], stops]
                places: Indices = np.append(stops, within[within >= 0])
                self._sides[side] = places, np.where(places < self._first_edge, 1, -2)
        return self._sides[side]


def _times(lengths: Any, rate: Fraction) -> Any:
    """Rounded down."""
    if rate.numerator == 1 and rate.denominator < 2**62:
        return lengths // rate.denominator
    if rate.denominator == 1 and rate.numerator < 2**62:
        return lengths * rate.numerator
    return (lengths.astype(object) * rate.numerator // rate.denominator).astype(np.int64)
