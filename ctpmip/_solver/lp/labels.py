"""The routes of least reduced cost, by labelling from the depot forwards and backwards, and joining the halves.

A label is a walk from the depot, with a bit for each thing that it must remember:

- A cover set that it has touched. The set's reward is paid once, so the bit weighs that reward.
- A stop that it may not visit again, which weighs infinitely much. It is forgotten at a stop that does not list it, so
  the walks are the ng-routes of Baldacci, Mingozzi and Roberti (2011). They include every route.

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


class Priced(NamedTuple):
    routes: list[Ints]  # from the depot, the cheapest first
    least: float  # no route has a lower reduced cost. Minus infinity where labels were left out
    work: int


class _Bits(NamedTuple):
    """A row of words for each stop."""

    sets: Words
    keeps: Words
    own: Words  # the bit that bars it
    weights: Floats  # for each byte of a label's words, the weight of each value
    rewards: Floats  # the same without the bits of stops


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
    touches: Flags,
    rewards: Floats,
    memory: Flags,
    below: float,
    width: int,
    should_stop: Callable[[], bool],
) -> Priced:
    """Routes whose arcs' reduced costs, less the rewards of the sets that they touch, sum to below this, at most 0.

    `touches` has a row for each stop and a column for each set. Stop i remembers stop j where `memory[i, j]`. At most
    `width` labels are kept for each stop and number of stops.
    """
    size, stops = len(reduced), limits.max_stops
    bits = _bits(touches, rewards, memory)
    half = limits.max_length / 2 if limits.by_length else math.inf
    complete, work, halves = True, 0, []
    for forwards in (True, False):
        depth = stops if limits.by_length else (stops + 1 + forwards) // 2
        room = min(size * width * depth + 1, _MOST_LABELS)
        labels = _Labels(
            np.ones((depth + 1, size + 1), np.int64),
            *np.zeros((2, room)),
            *np.full((2, room), depot, np.int32),
            np.zeros((room, bits.sets.shape[1]), np.uint64),
        )
        labels.start[0, : depot + 1] = 0
        # By head, so that the arcs into a stop lie together.
        costs, lengths = (np.ascontiguousarray(each.T if forwards else each) for each in (reduced, limits.lengths))
        longest = limits.max_length - (limits.back if forwards else limits.out)
        for level in range(1, depth + 1):
            # A route's first half ends just past the middle. Its second half is then short, or has one stop.
            most = longest if forwards or level == 1 else np.minimum(longest, half)
            spent, whole = _extend(labels, level, costs, lengths, half, most, depot, bits, width)
            complete, work = complete and whole, work + spent
            if should_stop():
                return Priced([], -math.inf, work)
            if labels.start[level, 0] == labels.start[level, -1]:
                labels = labels._replace(start=labels.start[:level])
                break
        halves.append(labels)
    values, pairs = np.zeros(size), np.zeros((size, 2), np.int64)
    work += _join(*halves, stops, limits.max_length, bits, values, pairs)
    best = np.argsort(values, kind="stable")[: int((values < below).sum())]
    routes = [_walk(halves[0], first)[::-1] + _walk(halves[1], second)[1:-1] for first, second in pairs[best].tolist()]
    return Priced([np.array(route, np.int32) for route in routes], values.min() if complete else -math.inf, work)


def _bits(touches: Flags, rewards: Floats, memory: Flags) -> _Bits:
    size, barred = len(memory), np.flatnonzero(memory.any(axis=0))
    own = np.arange(size)[:, None] == barred
    count = 64 * max(math.ceil((len(barred) + len(rewards)) / 64), 1)

    def words(of_stops: Flags, of_sets: Flags) -> Words:
        flags = np.zeros((size, count), bool)
        flags[:, : len(barred)], flags[:, len(barred) : len(barred) + len(rewards)] = of_stops, of_sets
        return np.packbits(flags, axis=1, bitorder="little").view("<u8").astype(np.uint64)

    def table(of_stops: float) -> Floats:
        weights = np.zeros(count)
        weights[: len(barred)], weights[len(barred) : len(barred) + len(rewards)] = of_stops, rewards
        return np.asarray((weights.reshape(-1, 1, 8) * _BYTES).sum(axis=2))

    every, none = np.ones_like(touches), np.zeros_like(touches)
    return _Bits(words(own, touches), words(memory[:, barred], every), words(own, none), table(_BARRED), table(0.0))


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
    level: int,
    costs: Floats,
    lengths: Floats,
    half: float,
    longest: Floats,
    depot: int,
    bits: _Bits,
    width: int,
) -> tuple[int, bool]:
    """Make the labels with so many stops from those with one fewer. Returns the work, and whether all were kept."""
    start, size, work, whole = labels.start, len(costs), 0, True
    count = start[level - 1, size]
    words = np.zeros(labels.bits.shape[1], np.uint64)
    found_cost, found = np.empty(count - start[level - 1, 0]), np.empty(count - start[level - 1, 0], np.int64)
    for head in range(size):
        start[level, head], candidates = count, 0
        for tail in range(size if head != depot else 0):
            if costs[head, tail] == np.inf:
                continue
            for label in range(start[level - 1, tail], start[level - 1, tail + 1]):
                cost, length = labels.cost[label] + costs[head, tail], labels.length[label] + lengths[head, tail]
                fits = labels.length[label] <= half and length <= longest[head]
                for word in range(len(words) if fits else 0):
                    before = labels.bits[label, word]
                    fits = fits and not before & bits.own[head, word]
                    cost -= _weight(bits.rewards, word, bits.sets[head, word] & ~before)
                    words[word] = before & bits.keeps[head, word] | bits.sets[head, word]
                for fewer in range(1, level):
                    first, end = start[fewer, head], start[fewer, head + 1]
                    fits = fits and not _needless(labels, first, end, cost, length, words, bits)
                found_cost[candidates], found[candidates] = cost, label
                candidates, work = candidates + fits, work + 1
        for place in np.argsort(found_cost[:candidates]):
            label, cost = found[place], found_cost[place]
            length = labels.length[label] + lengths[head, labels.stop[label]]
            for word in range(len(words)):
                words[word] = labels.bits[label, word] & bits.keeps[head, word] | bits.sets[head, word]
            work += 1 + (count - start[level, head]) // 8
            if _needless(labels, start[level, head], count, cost, length, words, bits):
                continue
            if count - start[level, head] == width or count == len(labels.cost):
                whole = False
                break
            labels.cost[count], labels.length[count], labels.parent[count], labels.stop[count] = (
                cost,
                length,
                label,
                head,
            )
            for word in range(len(words)):
                labels.bits[count, word] = words[word]
            count += 1
    start[level, size] = count
    return work, whole


@kernel
def _join(
    one: _Labels, other: _Labels, max_stops: int, max_length: float, bits: _Bits, values: Floats, pairs: Offsets
) -> int:
    """For each stop, the cheapest two halves that meet there. A reward that both have had is charged back."""
    work = 0
    for stop in range(len(values)):
        shared = 0.0
        for word in range(bits.sets.shape[1]):
            shared += _weight(bits.rewards, word, bits.sets[stop, word])
        for level in range(1, len(one.start)):
            for rest in range(1, min(len(other.start), max_stops + 2 - level)):
                for first in range(one.start[level, stop], one.start[level, stop + 1]):
                    for second in range(other.start[rest, stop], other.start[rest, stop + 1]):
                        value = one.cost[first] + other.cost[second] + shared
                        if value >= values[stop]:
                            break
                        work += 1
                        if one.length[first] + other.length[second] > max_length:
                            continue
                        for word in range(bits.sets.shape[1]):
                            both = one.bits[first, word] & other.bits[second, word]
                            value += _weight(bits.weights, word, both & ~bits.sets[stop, word])
                        if value < values[stop]:
                            values[stop], pairs[stop, 0], pairs[stop, 1] = value, first, second
    return work // 4
