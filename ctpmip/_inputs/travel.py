"""Travel costs that are given rather than measured on coordinates."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._data.limits import MAX_MAGNITUDE
from ctpmip._data.places import Id, positions


@dataclass(frozen=True, eq=False)
class Travel:
    """A cost matrix whose rows and columns have ids. It need not be square, nor in the order of the points."""

    origins: tuple[Id, ...]
    destinations: tuple[Id, ...]
    costs: Floats  # infinite where there is no arc
    note: str  # what the costs are, such as "the costs in roads.csv"
    unit: str = ""
    metric: bool = False
    measures_coverage: bool = False  # even where the points have coordinates
    unrounded: Floats | None = None  # where the costs are rounded, what ranks a stop's nearest targets
    remarks: tuple[str, ...] = ()  # what was changed in reading them
    warnings: tuple[str, ...] = ()

    def between(self, origins: tuple[Id, ...], destinations: tuple[Id, ...]) -> Floats:
        if (origins, destinations) == (self.origins, self.destinations):
            return self.costs
        rows, columns = self._find(origins, self.origins, "from"), self._find(destinations, self.destinations, "to")
        return self.costs[np.ix_(rows, columns)]

    def _find(self, wanted: tuple[Id, ...], ids: tuple[Id, ...], direction: str) -> list[int]:
        position_of = positions(ids)
        if missing := [name for name in wanted if str(name) not in position_of]:
            more = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
            raise InputError(
                f"{self.note} have nothing {direction} the id {str(missing[0])!r}{more}; ids must match as typed, "
                "and targets are stops too unless --classic is given"
            )
        return [position_of[str(name)] for name in wanted]


def check_costs(costs: Floats, where: Callable[[int, int], str]) -> None:
    """Refuse the first impossible cost. `where` names the place of a row and a column."""
    sound = (costs >= 0) & ((costs <= MAX_MAGNITUDE) | np.isinf(costs))
    if not sound.all():
        row, column = divmod(int(sound.argmin()), costs.shape[1])
        cost = costs[row, column]
        cause = "not a number" if np.isnan(cost) else "negative" if cost < 0 else f"over the limit of {MAX_MAGNITUDE:g}"
        raise InputError(f"{where(row, column)}: the cost {cost:g} is {cause}; where there is no arc, give infinity")
