"""Travel costs that are given rather than measured on coordinates."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._data.distances import Costs, Distances, measured
from ctpmip._data.geometry import Geometry
from ctpmip._data.limits import MAX_MAGNITUDE
from ctpmip._data.places import Id, counted, positions


@dataclass(frozen=True, eq=False)
class Waypoints:
    """Where a routing engine took the points of one side of its table to be."""

    name: str  # of their list in the reply
    xy: Floats  # NaN where it does not say
    moved: Floats  # the metres from each point to there, likewise


@dataclass(frozen=True, eq=False)
class Travel:
    """A cost matrix as it was given. It need not be square, nor in the order of the points."""

    origins: tuple[Id, ...] | None  # None where it has no ids, and only its order tells
    destinations: tuple[Id, ...] | None
    costs: Floats  # infinite where there is no arc
    note: str  # what the costs are, such as "the costs in roads.csv"
    unit: str = ""
    metric: bool = False
    measures_coverage: bool = False  # even where the points have coordinates
    unrounded: Floats | None = None  # where the costs are rounded, what ranks a stop's nearest targets
    remarks: tuple[str, ...] = ()  # what was changed or assumed in reading them
    warnings: tuple[str, ...] = ()
    stated_unit: str = ""  # by a heading, such as "min". The costs stay as written, and options are converted
    may_be_half: bool = False  # typed or exported by people, who often give one direction for both
    sparse: bool = False  # pairs are listed one by one, so a point may be absent
    waypoints: tuple[Waypoints, Waypoints] | None = None
    names: tuple[str, ...] | None = None  # what people call the origins, where the file has that beside their ids

    distances: Distances | None = None  # in place of `costs`, which are then empty

    @classmethod
    def measured(cls, ids: tuple[Id, ...], geometry: Geometry, xy: Floats, note: str) -> Travel:
        costs = measured(geometry, xy)
        matrix, distances = (np.empty((0, 0)), costs) if isinstance(costs, Distances) else (costs, None)
        return cls(ids, ids, matrix, note, "m" * geometry.geographic, not geometry.rounded, distances=distances)

    def among(self, ids: tuple[Id, ...]) -> Costs:
        """The costs between these points, which keep their order."""
        if self.distances is None:
            return self.between(ids, ids)
        return self.distances.among(np.isin(np.arange(len(self.distances)), find_ids(ids, self.origins)))

    def between(self, origins: tuple[Id, ...], destinations: tuple[Id, ...]) -> Floats:
        """The costs of travel, which are 0 from a point to itself."""
        if (
            (origins, destinations) == (self.origins, self.destinations)
            and origins == destinations
            and not self.costs.diagonal().any()
        ):
            return self.costs
        rows, columns = self._find(origins, self.origins, "from"), self._find(destinations, self.destinations, "to")
        costs = self.costs[np.ix_(rows, columns)]
        column_of = positions(destinations)
        for row, name in enumerate(map(str, origins)):
            if name in column_of:
                costs[row, column_of[name]] = 0
        return costs

    def has(self, origins: tuple[Id, ...], destinations: tuple[Id, ...]) -> bool:
        return min([*find_ids(origins, self.origins), *find_ids(destinations, self.destinations)], default=0) >= 0

    def _find(self, wanted: tuple[Id, ...], ids: tuple[Id, ...] | None, direction: str) -> list[int]:
        found = find_ids(wanted, ids)
        if missing := [name for name, position in zip(wanted, found, strict=True) if position < 0]:
            more = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
            raise InputError(
                f"{self.note} have nothing {direction} the id {str(missing[0])!r}{more}; ids must match, "
                "and targets are stops too unless --classic is given"
            )
        return found


def plain_id(name: object) -> str:
    """An id without what spreadsheets and typing change: letter case, spaces, and a decimal point after a number."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(unicodedata.normalize("NFC", str(name)).casefold().split()))


def only_counts(ids: Sequence[object]) -> bool:
    """As data frames label their rows and columns: from 0, from 1, or V1 and on."""
    numbers = [re.sub("^[VX]", "", str(name)) for name in ids]
    return any(numbers == list(map(str, range(first, first + len(ids)))) for first in (0, 1))


def find_ids(wanted: tuple[Id, ...], ids: tuple[Id, ...] | None) -> list[int]:
    """The position of each id, or -1. One that is not there as typed may match plainly, if that is unambiguous."""
    exact = positions(ids or ())
    found = [exact.get(str(name), -1) for name in wanted]
    if -1 not in found:
        return found
    theirs, ours = Counter(map(plain_id, ids or ())), Counter(map(plain_id, wanted))
    plain = {key: position for position, key in enumerate(map(plain_id, ids or ())) if theirs[key] == ours[key] == 1}
    return [plain.get(plain_id(name), -1) if at < 0 else at for name, at in zip(wanted, found, strict=True)]


def minus_one_as_no_road(costs: Floats, note: str) -> tuple[str, ...]:
    """Where -1 is the only negative cost, make it a missing arc, in place. Returns the warning that says so."""
    negative = costs < 0
    if not negative.any() or (costs[negative] != -1).any():
        return ()
    costs[negative] = np.inf
    cells = counted(int(negative.sum()), "cell")
    return (f"Warning: {note} have -1 in {cells}, which is taken as no road. An empty cell says that outright.",)


def check_costs(costs: Floats, where: Callable[[int, int], str]) -> None:
    """Refuse the first impossible cost. `where` names the place of a row and a column."""
    sound = (costs >= 0) & ((costs <= MAX_MAGNITUDE) | np.isinf(costs))
    if not sound.all():
        row, column = divmod(int(sound.argmin()), costs.shape[1])
        cost = costs[row, column]
        cause = "not a number" if np.isnan(cost) else "negative" if cost < 0 else f"over the limit of {MAX_MAGNITUDE:g}"
        raise InputError(f"{where(row, column)}: the cost {cost:g} is {cause}; where there is no arc, give infinity")
