"""The routes of least reduced cost, by labelling from the depot forwards and backwards, and joining the halves.

A label is a walk from the depot, with a bit for each thing that it must remember:

- A cover set that it has touched. The set's reward is paid once, so the bit weighs that reward.
- A stop that it may not visit again, which weighs infinitely much. It is forgotten at a stop that does not list it, so
  the walks are ng-routes, which include every route.
- A triple of sets that it has entered an odd number of times. A triple pays for the first entry and each second one
  after that, so with this bit the rest of the walk earns at most one reward less, which is the bit's weight.

A label makes another needless if it ends at the same stop, has no more stops, is no longer, and costs no more even
when charged the bits that it alone has: whatever completes the other completes it too, for at most that much more.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ctpmip._base.arrays import Flags, Floats, Ints, Offsets
from ctpmip.heuristics.jit import kernel, step

Words = NDArray[np.uint64]

_MOST_LABELS = 1_000_000
_BYTES = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little").astype(np.float64)
_BARRED = 1e150


class Limits(NamedTuple):
    """Of one route. The lengths are 0 where there is no limit on them."""

    lengths: Floats
    out: Floats  # the shortest way from the depot to each stop
    back: Floats
    max_length: float
    max_stops: int
    by_length: bool  # whether the halves meet in the middle of the length, and not of the stops


class Prizes(NamedTuple):
    """What a route earns, beside the reduced costs of its arcs."""

    sets: Flags  # a row for each stop, and a column for each set
    rewards: Floats
    triples: Flags  # the same, for each of a triple's three sets
    triple_rewards: Floats


class Priced(NamedTuple):
    routes: list[Ints]  # from the depot, the cheapest first
    least: float  # no route has a lower reduced cost. Minus infinity where labels were left out
    work: int


class _Bits(NamedTuple):
    """A row of words for each stop."""

    sets: Words
    keeps: Words
    own: Words  # the bit that bars it
    flips: Words  # for each head and tail, the triples that the arc enters an odd number of times
    weights: Floats  # for each byte of a label's words, the weight of each value
    rewards: Floats  # the same for what a bit earns when it is set, and pays back when it is cleared


class _Labels(NamedTuple):
    """By their number of stops, then their last stop, then their cost."""

    start: Offsets
    cost: Floats
    length: Floats
    parent: Ints
    stop: Ints
    bits: Words


def cheapest_routes(
    reduced: Floats,
    depot: int,
    limits: Limits,
    prizes: Prizes,
    memory: Flags,
    below: float,
    width: int,
    should_stop: Callable[[], bool],
) -> Priced:
    """Routes whose arcs' reduced costs, less their prizes, sum to below this, which is at most 0.

    Stop i remembers stop j where `memory[i, j]`. At most `width` labels are kept for each stop and number of stops.
    """
    size, stops = len(reduced), limits.max_stops
    bits, tables = _bits(prizes, memory), np.zeros((2, size, size))
    _fill_tables(bits, prizes.triples, prizes.triple_rewards, tables)
    reduced, entered = reduced - tables[0], tables[1]
    # Two halves that meet at a stop have both been paid for its sets, and may gain by its triples.
    odd = prizes.triples.sum(axis=0) % 2
    shared = (prizes.sets * prizes.rewards).sum(axis=1) - (odd * prizes.triple_rewards).sum(axis=1) / 2
    halves = [_Half(reduced, limits, entered, depot, bits, width, forwards) for forwards in (True, False)]
    complete, work = True, 0
    for level in range(1, stops + 1):
        for half, other in (halves[::-1], halves):
            if level == len(half.labels.start) <= half.depth:
                spent, whole = half.extend(below - shared - other.least(stops + 1 - level))
                complete, work = complete and whole, work + spent
        if should_stop():
            return Priced([], -math.inf, work)
    first, second = (half.labels for half in halves)
    values, pairs = np.full(size, below), np.zeros((size, 2), np.int64)
    work += _join(first, second, stops, limits.max_length, bits, depot, shared, values, pairs)
    best = np.argsort(values, kind="stable")[: int((values < below).sum())]
    routes = [_walk(first, one)[::-1] + _walk(second, other)[1:-1] for one, other in pairs[best].tolist()]
    return Priced([np.array(route, np.int32) for route in routes], values.min() if complete else -math.inf, work)


class _Half:
    """The labels from one end. Where the halves meet by length, the first ends just past the middle.

    The second half is then no longer than the middle, or has one stop.
    """

    def __init__(
        self, reduced: Floats, limits: Limits, entered: Floats, depot: int, bits: _Bits, width: int, forwards: bool
    ) -> None:
        size, self._limits, self._forwards, self._rest = len(reduced), limits, forwards, (depot, bits, width)
        self.depth = limits.max_stops if limits.by_length else (limits.max_stops + 1 + forwards) // 2
        room = min(size * width * self.depth + 1, _MOST_LABELS)
        self._start = np.ones((self.depth + 1, size + 1), np.int64)
        self._start[0, : depot + 1] = 0
        self.labels = _Labels(
            self._start[:1],
            cost=np.zeros(room),
            length=np.zeros(room),
            parent=np.zeros(room, np.int32),
            stop=np.zeros(room, np.int32),
            bits=np.zeros((room, bits.sets.shape[1]), np.uint64),
        )
        self.labels.stop[0] = depot
        # By head, so that the arcs into a stop lie together.
        self._costs, self._lengths = (
            np.ascontiguousarray(each.T if forwards else each) for each in (reduced, limits.lengths)
        )
        self._entered, self._relaxed = entered, self._costs - entered
        self._relaxed[depot] = np.inf
        self._least = np.where(np.arange(size) == depot, 0.0, np.inf)

    def least(self, stops: int) -> Floats:
        """For each stop, the least cost of a half of up to so many stops that ends there, and is of some use.

        Beyond the labels so far, a set pays whenever it is entered.
        """
        if self._limits.by_length:
            return np.full(len(self._least), -np.inf)
        least = self._least
        for _ in range(stops + 1 - len(self.labels.start)):
            least = np.minimum(least, (self._relaxed + least).min(axis=1))
        return least

    def extend(self, useless: Floats) -> tuple[int, bool]:
        """Add the labels with one more stop, but none that costs `useless`: no completion makes up for that."""
        limits, level = self._limits, len(self.labels.start)
        middle = limits.max_length / 2 if limits.by_length else math.inf
        longest = limits.max_length - (limits.back if self._forwards else limits.out)
        longest = longest if self._forwards or level == 1 else np.minimum(longest, middle)
        self.labels = labels = self.labels._replace(start=self._start[: level + 1])
        outcome = _extend(labels, self._costs, self._lengths, middle, longest, useless, self._entered, *self._rest)
        filled = np.flatnonzero(np.diff(labels.start[level]))
        self._least[filled] = np.minimum(self._least[filled], labels.cost[labels.start[level, filled]])
        self.depth = self.depth if len(filled) else level
        return outcome


def _bits(prizes: Prizes, memory: Flags) -> _Bits:
    size, barred = len(memory), np.flatnonzero(memory.any(axis=0))
    own = np.arange(size)[:, None] == barred
    ends = np.cumsum([len(barred), len(prizes.rewards), len(prizes.triple_rewards)])
    count = 64 * max(math.ceil(ends[-1] / 64), 1)

    def words(stops: Flags | bool, sets: Flags | bool, triples: Flags | bool) -> Words:
        flags = np.zeros((size, count), bool)
        flags[:, : ends[0]], flags[:, ends[0] : ends[1]], flags[:, ends[1] : ends[2]] = stops, sets, triples
        return np.packbits(flags, axis=1, bitorder="little").view("<u8").astype(np.uint64)

    def table(of_stops: float, of_triples: Floats) -> Floats:
        weights = np.concatenate(
            [np.full(len(barred), of_stops), prizes.rewards, of_triples, np.zeros(count - ends[-1])]
        )
        return np.asarray(np.einsum("bk,vk->bv", weights.reshape(-1, 8), _BYTES), order="C")

    one, two, three = (each[:, None] & ~each for each in (words(False, False, inside) for inside in prizes.triples))
    return _Bits(
        words(own, prizes.sets, False),
        words(memory[:, barred], True, True),
        words(own, False, False),
        one ^ two ^ three,
        table(_BARRED, prizes.triple_rewards),
        table(0.0, prizes.triple_rewards / 2),
    )


def _walk(labels: _Labels, label: int) -> list[int]:
    """From its last stop back to the depot."""
    stops = [int(labels.stop[label])]
    while label:
        stops.append(int(labels.stop[label := int(labels.parent[label])]))
    return stops


@step
def _weight(table: Floats, word: int, value: np.uint64) -> float:
    total, byte = 0.0, 8 * word
    while value:
        total += table[byte, value & np.uint64(255)]
        value, byte = value >> np.uint64(8), byte + 1
    return total


@kernel
def _fill_tables(bits: _Bits, triples: Flags, rewards: Floats, tables: Floats) -> None:
    """For each head and tail: what the arc surely earns, and the most that its bits can.

    A count that is halved and rounded up is half the count, plus a half if it is odd. The first part is spread over the
    arcs that enter and leave, so that it is the same backwards.
    """
    for head in range(len(bits.sets)):
        for tail in range(len(bits.sets)):
            for triple in range(len(rewards) if tail < head else 0):
                crossings = 0
                for place in range(3):
                    crossings += triples[place, head, triple] != triples[place, tail, triple]
                tables[0, head, tail] += crossings * rewards[triple] / 4
            tables[0, tail, head] = tables[0, head, tail]
            for word in range(bits.sets.shape[1]):
                new = bits.sets[head, word] & ~bits.sets[tail, word] | bits.flips[head, tail, word]
                tables[1, head, tail] += _weight(bits.rewards, word, new)


@step
def _needless(labels: _Labels, first: int, end: int, cost: float, length: float, words: Words, bits: _Bits) -> bool:
    """Whether one of these labels, which are in the order of their costs, makes such a one needless."""
    for other in range(first, end):
        charged = labels.cost[other]
        if charged > cost:
            break
        if labels.length[other] <= length:
            for word in range(len(words)):
                charged += _weight(bits.weights, word, labels.bits[other, word] & ~words[word])
            if charged <= cost:
                return True
    return False


@kernel
def _extend(
    labels: _Labels,
    costs: Floats,
    lengths: Floats,
    middle: float,
    longest: Floats,
    useless: Floats,
    entered: Floats,
    depot: int,
    bits: _Bits,
    width: int,
) -> tuple[int, bool]:
    """Make the last level's labels from those before. Returns the work, and whether all were kept."""
    start, level, size, work, whole = labels.start, len(labels.start) - 1, len(costs), 0, True
    count = start[level - 1, size]
    words = np.zeros(labels.bits.shape[1], np.uint64)
    found_cost, found = np.empty(3 * width + 8), np.empty(3 * width + 8, np.int64)
    for head in range(size):
        start[level, head], candidates, too_dear = count, 0, useless[head]
        for tail in range(size if head != depot else 0):
            if costs[head, tail] == np.inf:
                continue
            for label in range(start[level - 1, tail], start[level - 1, tail + 1]):
                cost, length = labels.cost[label] + costs[head, tail], labels.length[label] + lengths[head, tail]
                if cost - entered[head, tail] >= too_dear:
                    break
                if labels.length[label] > middle or length > longest[head]:
                    continue
                fits, work = True, work + 1
                for word in range(len(words)):
                    before = labels.bits[label, word]
                    fits = fits and not before & bits.own[head, word]
                    flips = bits.flips[head, tail, word]
                    cost -= _weight(bits.rewards, word, (bits.sets[head, word] | flips) & ~before)
                    cost += _weight(bits.rewards, word, flips & before)
                    words[word] = (before & bits.keeps[head, word] | bits.sets[head, word]) ^ flips
                if not fits or cost >= too_dear:
                    continue
                for fewer in range(1, level):
                    first, end = start[fewer, head], start[fewer, head + 1]
                    fits, work = fits and not _needless(labels, first, end, cost, length, words, bits), work + 1
                found_cost[candidates], found[candidates] = cost, label
                candidates += fits
                if candidates == len(found):
                    candidates, more = _keep(labels, count, found, found_cost, candidates, head, lengths, bits, width)
                    too_dear, whole = min(too_dear, more), whole and more == np.inf
        kept, more = _keep(labels, count, found, found_cost, candidates, head, lengths, bits, width)
        count, whole = count + kept, whole and more == np.inf
    start[level, size] = count
    return work, whole


@kernel
def _keep(
    labels: _Labels,
    first: int,
    found: Offsets,
    found_cost: Floats,
    candidates: int,
    head: int,
    lengths: Floats,
    bits: _Bits,
    width: int,
) -> tuple[int, float]:
    """Write the labels that these parents give at this stop, and leave only their parents in the list.

    Returns their number, and the cost of the first for which there was no room, or infinity.
    """
    end, more, words = first, np.inf, np.zeros(labels.bits.shape[1], np.uint64)
    for place in np.argsort(found_cost[:candidates]):
        label, cost = found[place], found_cost[place]
        length = labels.length[label] + lengths[head, labels.stop[label]]
        for word in range(len(words)):
            words[word] = labels.bits[label, word] & bits.keeps[head, word] | bits.sets[head, word]
            words[word] ^= bits.flips[head, labels.stop[label], word]
        if _needless(labels, first, end, cost, length, words, bits):
            continue
        if end - first == width or end == len(labels.cost):
            more = cost
            break
        labels.cost[end], labels.length[end], labels.parent[end], labels.stop[end] = cost, length, label, head
        for word in range(len(words)):
            labels.bits[end, word] = words[word]
        end += 1
    for place in range(end - first):
        found[place], found_cost[place] = labels.parent[first + place], labels.cost[first + place]
    return end - first, more


@kernel
def _join(
    one: _Labels,
    other: _Labels,
    max_stops: int,
    max_length: float,
    bits: _Bits,
    depot: int,
    shared: Floats,
    values: Floats,
    pairs: Offsets,
) -> int:
    """For each stop, the cheapest two halves that meet there. A reward that both have had is charged back.

    Both have entered the stop's own sets. So where it is in an odd number of a triple's, one odd half is enough.
    """
    work = 0
    for stop in range(len(values)):
        for level in range(1, len(one.start)):
            for rest in range(1, min(len(other.start), max_stops + 2 - level)):
                for first in range(one.start[level, stop], one.start[level, stop + 1]):
                    for second in range(other.start[rest, stop], other.start[rest, stop + 1]):
                        value = one.cost[first] + other.cost[second] + shared[stop]
                        if value >= values[stop]:
                            break
                        work += 1
                        if one.length[first] + other.length[second] > max_length:
                            continue
                        for word in range(bits.sets.shape[1]):
                            mine, yours = one.bits[first, word], other.bits[second, word]
                            both = mine & yours | (mine | yours) & bits.flips[stop, depot, word]
                            value += _weight(bits.weights, word, both & ~bits.sets[stop, word])
                        if value < values[stop]:
                            values[stop], pairs[stop, 0], pairs[stop, 1] = value, first, second
    return work // 4
