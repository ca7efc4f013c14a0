"""The routes that a certificate must rule out: those that keep the rules, and have a value of at most its limit.

A value is a price on the length plus one on the weight left out, and is never negative. A path counts as a tour
through one more stop. For bounds, lengths are rounded down to whole multiples of a power of two, which only adds
suspects. A single tour is judged by its exact sums, against the thresholds of the tour checker.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices, Sets
from ctpmip._data import Instance
from ctpmip._proof.reading import require

FAR = 2**61  # stands for a length that no suspect has. Three of them add up within 64 bits


class Suspects:
    def __init__(self, instance: Instance, header: dict[str, Any], poll: Callable[[], None] = lambda: None) -> None:
        rules, self.directed, self._poll = instance.rules, header["directed"], poll
        self._pose_stops(instance)
        self._pose_sets(instance, header.get("unreachable", []))
        self.length_price, self.weight_price = int(not rules.most), Fraction(1 if rules.most else rules.penalty or 0)
        self.max_length = None if rules.longest == math.inf else Fraction(rules.longest)
        most_lost = rules.most_lost(math.fsum(instance._weights.tolist()))
        self.most_lost = self.total if most_lost == math.inf else Fraction(most_lost)

        # Only lengths up to `reach` matter, so their unit is chosen for that to be at most 2^58, and about half that or
        # more. `most_length` passes it by a part in 2^20 at most, so it is far below FAR: a length that is cut down to
        # FAR is still too long. Every entry of `lengths` is from 0 to FAR, and no array adds more than three numbers of
        # that size, which stays below 2^63. Longer sums, and all weights, are Python's integers.
        limit, step = None if header["limit"] is None else Fraction(header["limit"]), Fraction(header["step"])
        require(step >= 0, "the step is negative")
        longest = self._costs.max(axis=1, where=np.isfinite(self._costs), initial=0)
        priced = max(limit + 2 * step, Fraction()) if limit is not None and self.length_price else None
        ends = (sum(map(Fraction, [*longest, *self._fees]), Fraction()), self.max_length, priced)
        reach = min(end for end in ends if end is not None)
        self._bits = 58 - math.frexp(reach)[1]
        self.unit = Fraction(2) ** -self._bits
        self.most_length = math.ceil(reach / self.unit) * (2**20 + 1) >> 20  # with room for any excess
        self.excess = self._skip(self.stops(header["skipped"]))
        self.most_length = math.floor((reach + self.excess) / self.unit)
        if self.max_length is not None:
            self.max_length += self.excess

        halves = self._floor(self._fees) // 2
        self.lengths = np.minimum(self._floor(self._costs) + halves[:, None] + halves, FAR)
        self.lengths[~self.alive] = self.lengths[:, ~self.alive] = FAR
        require(self.directed or (self.lengths == self.lengths.T).all(), "the costs are not symmetric")
        at_most: int = sum(self.lengths.max(axis=1, where=self.lengths < FAR, initial=0).tolist())
        worst = self.length_price * min(at_most, self.most_length) * self.unit + self.weight_price * self.total
        self._stated_limit = limit  # for exact values, which may pass `worst` by the rounding of lengths
        self.limit = worst if limit is None else min(limit, worst)
        self.bound = None  # on all values, once there is no suspect. None if there is then no route
        if limit is not None:
            self.bound = max(self._next_value(limit, step) - self.length_price * self.excess, Fraction())
        spare = min(self.most_lost, self.total, self.limit / self.weight_price if self.weight_price else self.total)
        self.spare = math.floor(spare / self.weight_unit)  # no suspect loses more weight

    def _pose_stops(self, instance: Instance) -> None:
        """A path's added stop leads to its start, and is reached from its end. With symmetric costs, either way."""
        rules, costs, count = instance.rules, np.array(instance.costs, float), len(instance.stops)
        require((costs >= 0).all() and not costs.diagonal().any(), "a cost is negative, or one from a stop to itself")
        path = rules.open or rules.end not in (None, instance.depot)
        self.size = count + path
        self.link: frozenset[Any] | None = None
        self._musts = [*np.flatnonzero(instance.required).tolist(), *[rules.end] * (rules.end is not None)]
        if path:
            out, back = (
                np.append(np.where((np.arange(count) == stop) | (stop is None), 0.0, np.inf), 0.0)
                for stop in (instance.depot, rules.end)
            )
            if (costs == costs.T).all():
                out = back = np.minimum(out, back)
            costs = np.pad(costs, (0, 1))
            costs[-1], costs[:, -1] = out, back
            self._musts.append(count)
            if len(fixed := {instance.depot, rules.end} - {None}) == 1:
                self.link = frozenset([*fixed, count])  # these two are neighbours
        self._costs, self._fees = costs, np.zeros(self.size)
        if rules.stop_costs is not None:
            self._fees[:count] = rules.stop_costs * (np.arange(count) != instance.depot)
        uncounted = path + (instance.depot is not None)
        self.most_stops = self.size if rules.max_stops is None else min(rules.max_stops + uncounted, self.size)
        self.alive = np.ones(self.size, bool)

    def _pose_sets(self, instance: Instance, unreachable: list[int]) -> None:
        """Equal cover sets become one. A firm set, which no route may leave out, weighs more than all the others."""
        rules, count = instance.rules, len(instance.targets)
        times = [1] * count if rules.cover_times is None else rules.cover_times.tolist()
        weights = [1] * count if rules.weights is None else rules.weights.tolist()
        keys = [(tuple(members.tolist()), k) for members, k in zip(instance.cover, times, strict=True)]
        counted = [len(members) >= k or not instance.skip_unreachable for members, k in keys]
        summed: Counter[Any] = Counter()
        for key, weight, counts in zip(keys, weights, counted, strict=True):
            summed[key] += Fraction(weight) * counts  # type: ignore[assignment]
        for target in unreachable:
            summed[keys[target]] = 0
        self.total = sum(summed.values(), Fraction())
        self.weight_unit = Fraction(1, max((weight.denominator for weight in summed.values()), default=1))
        firm = {key for key, counts in zip(keys, counted, strict=True) if counts and not rules.leaves_out}
        firm |= {((stop,), 1) for stop in self._musts} | {(tuple(range(len(instance.stops))), 1)}
        place = {key: number for number, key in enumerate(sorted(firm | set(summed)))}
        self.set_of = [place[key] for key in keys]
        self.sets, self.times = Sets.of(members for members, _ in place), np.array([k for _, k in place])
        self.sets_of, self.firm = self.sets.transposed(self.size), np.array([key in firm for key in place])
        self.target_weights = [Fraction(summed[key]) for key in place]  # of each set's targets, even if it is firm
        whole = [int((self.total + 1 if key in firm else summed[key]) / self.weight_unit) for key in place]
        self.weights = np.array(whole, object)
        self.required = np.zeros(self.size, bool)
        self.required[self.sets.take(np.flatnonzero(self.firm & (self.sets.sizes == self.times))).members] = True
        self.covered = self.sets.count(self.required) >= self.times  # by every route
        self.never = self.sets.sizes < self.times  # by none
        self.owner = np.arange(self.size) + count  # stops with the same owner exclude each other
        if instance.exactly_one:
            self.owner[instance.cover.members] = instance.cover.owners
            self.most_stops = min(self.most_stops, len(set(self.owner.tolist())))
            rivals = (self.owner[:, None] == self.owner) & ~np.eye(self.size, dtype=bool)
            self._costs[rivals] = np.inf
            self.alive = ~rivals[self.required].any(axis=0)

    def _scaled(self, lengths: Floats) -> Any:
        """In units, up to FAR. Scaling by a power of two is exact, except that far less than a unit may become 0."""
        with np.errstate(over="ignore", under="ignore"):
            return np.minimum(np.ldexp(lengths, self._bits), FAR)

    def _floor(self, lengths: Floats) -> Any:
        return np.floor(self._scaled(lengths)).astype(np.int64)

    def _ceil(self, lengths: Floats) -> Any:
        return np.maximum(np.ceil(self._scaled(lengths)), lengths > 0).astype(np.int64)

    def _skip(self, skipped: Indices) -> Fraction:
        """Show that a route is as good without these stops, but for the length that is returned: mere rounding."""
        gone = np.isin(np.arange(self.size), skipped)
        require(not (gone & self.required).any(), "a required stop is skipped")
        touched, inner = self.sets.count(gone) > 0, defaultdict(list)
        for index in np.flatnonzero(self.firm & ~touched & (self.sets.sizes > 0)).tolist():
            inner[self.sets[index][0]].append(set(self.sets[index].tolist()))
        for index in np.flatnonzero(touched & ~self.covered & ~self.never & (self.weights > 0)).tolist():
            members = set(self.sets[index].tolist())
            implied = any(small <= members for stop in members for small in inner.get(stop, ()))
            require(implied and self.times[index] == 1, "a skipped stop may be needed to cover a target")
        order = np.argsort(gone, kind="stable")  # they go from the last, and each is then out of the way
        costs = self._costs[np.ix_(order, order)]
        low, high, fees, excess = self._floor(costs), self._ceil(costs), self._floor(self._fees[order]), 0
        # `by_way` adds three numbers from 0 to FAR, so neither it nor its distance from `high` passes 2^63. A leg that
        # was cut down to FAR seems shorter than it is, but any way round it that counts is within `most_length`, and
        # so leaves an excess that is still far above the cap. `excess` itself is a Python integer.
        for last in range(self.size - 1, self.size - 1 - gone.sum(), -1):
            self._poll()
            by_way = (low[:last, last] + fees[last])[:, None] + low[last, :last]
            tails, heads = np.nonzero((by_way < high[:last, :last]) & (by_way <= self.most_length))
            shorter = _exceeds_sum(costs[tails, heads], costs[tails, last], costs[last, heads])
            excess += int((high[tails, heads] - by_way[tails, heads]).max(where=shorter, initial=0))
            require(excess <= self.most_length >> 30, f"the skipped stop {order[last]} is a shortcut")
        self.alive &= ~gone
        return excess * self.unit

    def _next_value(self, limit: Fraction, step: Fraction) -> Fraction:
        """The least value above the limit, where all values are within a drift of the multiples of a step."""
        if not step:
            return limit
        lengths = np.append(self._costs[np.ix_(self.alive, self.alive)], self._fees[self.alive])
        whole = step == float(step) and not np.fmod(lengths[np.isfinite(lengths)], float(step)).any()
        require(whole or not self.length_price, "a cost is no multiple of the step")
        parts = [self.weights[~self.firm & self.never].sum(), *self.weights[~self.firm & ~self.covered & ~self.never]]
        prices = [self.weight_price * self.weight_unit * part for part in parts]
        drift = sum(abs(price - step * round(price / step)) for price in prices)
        return Fraction(max(limit, step * (math.floor((limit - drift) / step) + 1) - drift))

    def stops(self, listed: Any) -> Indices:
        require(len(set(listed)) == len(listed) and max(listed, default=0) < self.size, "a stop is repeated or unknown")
        return np.fromiter(listed, np.int64, len(listed))

    def visits(self, stops: Indices) -> Indices:
        """For each set, how many of these stops it holds."""
        return np.bincount(self.sets_of.take(stops).members, minlength=len(self.sets))

    def too_much(self, missed: Flags) -> bool:
        """Whether no suspect leaves out all these sets."""
        return bool((missed & self.firm).any() or self.weights[missed].sum() > self.spare)

    def missed(self, tour: Indices) -> Flags:
        """The sets that a tour leaves out."""
        return np.asarray(self.visits(tour) < self.times)

    def length(self, tour: Indices) -> Fraction | None:
        """The exact sum of a tour's legs and stop costs, or None if a leg does not exist."""
        parts = [*self._costs[tour, np.roll(tour, -1)].tolist(), *self._fees[tour].tolist()]
        return None if math.inf in parts else sum(map(Fraction, parts), Fraction())

    def value(self, length: Fraction, lost: int) -> Fraction:
        """Of a tour of this length, which leaves out so many units of weight."""
        return self.length_price * length + self.weight_price * self.weight_unit * lost

    def admits(self, tour: Indices) -> bool:
        """Whether the tour through these stops, in this order, is a suspect. Nothing is rounded."""
        if len(tour) > self.most_stops or not self.alive[tour].all() or len(set(self.owner[tour])) < len(tour):
            return False
        if self.link and self.link not in map(frozenset, zip(tour, np.roll(tour, -1), strict=True)):
            return False
        length, missed = self.length(tour), self.missed(tour)
        if length is None or (self.max_length is not None and length > self.max_length) or self.too_much(missed):
            return False
        return self._stated_limit is None or self.value(length, self.weights[missed].sum()) <= self._stated_limit

    def rule_out_short_tours(self) -> None:
        """Those of one and two stops, by trying them. Each has a stop of the smallest firm set."""
        for stop in self.sets[int(np.where(self.firm, self.sets.sizes, FAR).argmin())].tolist():
            self._poll()
            lacking = self.times - self.visits(np.array([stop]))
            lost = np.full(self.size, self.weights[lacking > 0].sum(), object)
            mended = self.sets.take(np.flatnonzero(lacking == 1))
            others = mended.members != stop
            np.subtract.at(lost, mended.members[others], np.repeat(self.weights[lacking == 1], mended.sizes)[others])
            lengths = self.lengths[stop] + self.lengths[:, stop] * (np.arange(self.size) != stop)
            for other in np.flatnonzero((lengths <= self.most_length) & (lost <= self.spare)).tolist():
                if self.value(int(lengths[other]) * self.unit, lost[other]) <= self.limit:  # quick, but rounded down
                    tour = sorted({stop, other})
                    require(not self.admits(np.array(tour)), f"the tour of the stops {tour} beats the bound")

    def edges(self, through: Indices) -> tuple[Indices, Indices]:
        """Tails and heads. A tour that is sure to pass through certain stops goes from there to each edge and back."""
        lengths = self.lengths
        if len(through):
            avoided = self.sets.sizes - self.visits(through) < self.times
            require(self.too_much(avoided), "a route need not pass through the stops of 'through'")
            lengths = _ways(lengths, through)[:, None] + lengths + _ways(lengths.T, through)
        usable = (lengths <= self.most_length) & ~np.eye(self.size, dtype=bool)
        tails, heads = np.nonzero(usable if self.directed else np.triu(usable))
        return tails, heads


def _exceeds_sum(whole: Floats, one: Floats, other: Floats) -> Flags:
    """Whether whole > one + other, exactly, for numbers that are not negative.

    Taking away the larger part is exact while the whole is from once to twice that part. Below that range the
    difference is negative, and above it the difference rounds to more than either part.
    """
    return whole - np.maximum(one, other) > np.minimum(one, other)


def _ways(lengths: Any, sources: Indices) -> Any:
    """The shortest from any source to each stop, by Dijkstra's method."""
    ways, settled = np.full(len(lengths), FAR), np.zeros(len(lengths), bool)
    ways[sources] = 0
    for _ in range(len(lengths)):
        settled[stop := np.where(settled, 2 * FAR, ways).argmin()] = True
        ways = np.minimum(ways, ways[stop] + lengths[stop])
    return ways
