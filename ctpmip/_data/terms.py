"""What planning rules, or a user's model, add to the plain problem."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices, Ints, Offsets, Sets
from ctpmip._data.rules import Rules, within
from ctpmip._data.side import Side


@dataclass(frozen=True, eq=False, kw_only=True)
class Unrounded:
    """The instance's own figures, where the problem has only rounded sums of them. Limits are tested on these."""

    rules: Rules
    weights: Floats  # of every target
    stand_ins: Ints  # for each target, the one whose set stands for it, which is mostly itself. -1 if it is lost
    last_leg_errors: Floats | None = None  # of several routes: what rounding took from each leg to the end


@dataclass(frozen=True, eq=False, kw_only=True)
class Terms:
    """A tour's value is a price on its length and one on the weight it loses. No part is negative."""

    times: Offsets  # for each of the problem's own sets, how many of its stops a tour must visit
    optional: Sets  # the cover sets that may be left out
    optional_times: Offsets
    optional_origin: Ints  # positions in `Instance.targets`
    weights: Floats
    lost: float = 0.0  # the weight that no tour covers
    total: float = 0.0
    length_price: float = 1.0
    weight_price: float = 0.0
    most_lost: float = math.inf
    max_length: float = math.inf
    max_size: float = math.inf  # stops, of any kind
    routes: float | None = None  # the most, where there may be several. The two limits then hold for each
    selective: bool = True  # as the rules are
    at_most_once: bool = False  # of each optional set
    own: Side | None = None  # a user's rows. Their objective adds to the value
    sign: float = 1.0  # the objective is `sign` times the value less `shift`
    shift: float = 0.0
    unrounded: Unrounded = field(compare=False)

    @cached_property
    def direct(self) -> Flags:
        """The optional sets of one stop, which need no column, since its y says whether they are covered.

        Not under a penalty: the value would then be a small difference of large numbers.
        """
        return np.asarray((self.optional.sizes == 1) & (self.length_price == 0 or self.weight_price == 0))

    @cached_property
    def shift_is_whole(self) -> bool:
        """Whether `shift` is a sum of whole numbers, and so is exact. A large sum looks whole whatever it is of."""
        return not (self.unrounded.weights % 1).any() and not (self.own and self.own.offset % 1)

    def lost_by(self, visited: Flags) -> float:
        return math.fsum([self.lost, *self.weights[self.optional.count(visited) < self.optional_times].tolist()])

    def covers_enough(self, visited: Flags, lost: float) -> bool:
        """Whether these stops, which lose about this weight, cover the share that is asked for."""
        if not math.isclose(lost, self.most_lost, rel_tol=1e-9):
            return lost < self.most_lost
        left_out = np.append(self.optional_origin[self.optional.count(visited) < self.optional_times], -1)
        return within(self.unrounded.weights[np.isin(self.unrounded.stand_ins, left_out)].tolist(), self.most_lost)

    def missed(self, visited: Flags) -> Floats:
        """The columns of the optional sets that have one: 1 for a set that is left out."""
        return (self.optional.count(visited) < self.optional_times)[~self.direct].astype(np.float64)

    def _losses(self, size: int, weights: Floats) -> tuple[float, Floats]:
        """The weight that is left out, as a constant and a coefficient for each stop's y and each column."""
        stops = self.optional.take(np.flatnonzero(self.direct)).members
        on_stops = np.bincount(stops, weights[self.direct], size).astype(np.float64)
        return self.lost + math.fsum(on_stops.tolist()), np.concatenate([-on_stops, weights[~self.direct]])

    def among(self, optional: Indices) -> Terms:
        return replace(
            self,
            optional=self.optional.take(optional),
            optional_times=self.optional_times[optional],
            optional_origin=self.optional_origin[optional],
            weights=self.weights[optional],
        )

    def side(self, size: int, depot: int | None) -> Side:
        """All of this in the general form, but for the rows on cover sets, which are cuts and come as needed."""
        from scipy import sparse

        columns = int((~self.direct).sum())
        base, losing = self._losses(size, self.weights)
        rows, constant = [(self.length_price, self.weight_price * losing, math.inf)], self.weight_price * base
        rules = []

        def limit(length: float, nodes: Floats, most: float) -> tuple[float, Floats, float]:
            """The depot's y counts the routes, and together they have so many times what one may have."""
            if self.routes is None:
                return length, nodes, most
            return length, nodes - most * (np.arange(len(nodes)) == depot), 0.0

        mere_cutoff = self.length_price and not (self.weight_price or self.own)
        if self.max_length < math.inf and not mere_cutoff:
            scale = _power_of_two(self.max_length / min(size, 64))  # so that a typical leg is about 1
            rows.append(limit(1 / scale, 0 * losing, self.max_length / scale))
            rules.append(("length", scale))
        if self.max_size < size:
            rows.append(limit(0.0, np.append(np.ones(size), np.zeros(columns)), self.max_size))
            rules.append(("stops", 1.0))
        if self.most_lost < math.inf and len(self.weights):
            # A set that weighs more than may be left out is covered, whatever it weighs. So its weight is cut down to
            # one that does not hide the others from the LP.
            most_lost = self.most_lost + 1e-15 * self.total  # which allows for the rounding of the sums
            weights = self.weights.clip(max=1024 * (abs(most_lost - self.lost) + 1e-13 * self.total))
            base, losing = self._losses(size, weights)
            scale = _power_of_two(float(weights.mean()))
            rows.append((0.0, losing / scale, (most_lost - base) / scale))
            rules.append(("weight", scale))
        length, nodes, upper = map(np.array, zip(*rows, strict=True))
        nodes = sparse.csr_array(nodes)
        if self.at_most_once:
            sets = self.optional
            once = sparse.csr_array((np.ones(len(sets.members)), sets.members, sets.start), (len(sets), size + columns))
            length, nodes, upper = (
                np.append(length, np.zeros(len(sets))),
                sparse.vstack([nodes, once]),
                np.append(upper, np.ones(len(sets))),
            )
        side = Side(
            length=length,
            nodes=sparse.csr_array(nodes),
            edges=sparse.csc_array((len(length), size * size if self.own else 0)),
            lower=np.full(len(length), -math.inf),
            upper=upper,
            constant=constant,
            column_upper=np.ones(columns),
            integer=np.ones(columns, bool),
            rules=tuple(rules),
        )
        return side if self.own is None else _joined(side, self.own, size)


def _joined(first: Side, own: Side, size: int) -> Side:
    """The rows and columns of both, with the sum of their objectives."""
    from scipy import sparse

    def stacked(top: sparse.sparray, bottom: sparse.sparray) -> sparse.sparray:
        top, bottom = sparse.csr_array(top), sparse.csr_array(bottom)
        return sparse.vstack([top[[0]] + bottom[[0]], top[1:], bottom[1:]], format="csr")

    ours = sparse.hstack([first.nodes, sparse.csr_array((len(first.lower), len(own.column_upper)))])
    gap = sparse.csr_array((len(own.lower), len(first.column_upper)))
    theirs = sparse.hstack([own.nodes[:, :size], gap, own.nodes[:, size:]])
    return Side(
        length=np.concatenate([first.length, own.length[1:]]),
        nodes=stacked(ours, theirs),
        edges=stacked(first.edges, own.edges).tocsc(),
        lower=np.concatenate([first.lower, own.lower[1:]]),
        upper=np.concatenate([first.upper, own.upper[1:]]),
        constant=first.constant + own.constant,
        column_upper=np.concatenate([first.column_upper, own.column_upper]),
        integer=np.concatenate([first.integer, own.integer]),
    )


def _power_of_two(value: float) -> float:
    """Dividing by one is exact."""
    return float(2.0 ** round(math.log2(value))) if value > 0 else 1.0
