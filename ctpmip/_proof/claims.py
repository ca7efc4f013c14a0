"""What a certificate's headers claim, given that none of their trees has a suspect.

Under `--cover most` there may be several parts. A route that covers a target covers at least that target's weight. So
no route covers one that is heavier than a proven bound, and a later part may leave it out of its sums.
"""

import math
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ctpmip._data import Instance
from ctpmip._data.checker import check_tour
from ctpmip._proof.limits import MAX_PARTS
from ctpmip._proof.reading import require
from ctpmip._proof.suspects import Suspects


@dataclass(frozen=True)
class Verification:
    """What a certificate proves. One that is not valid proves nothing."""

    valid: bool
    status: str = "unknown"
    bound: float | None = None  # on the objective, rounded to the safe side
    objective: float | None = None  # of the certificate's tour
    problems: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"problems": list(self.problems)}


class Claims:
    """The parts so far. `verdict` holds if the latest is the last."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._most, self._parts = instance, instance.rules.most, 0
        self._bound: Fraction | None = None  # the best on the objective. None if there is no route
        self._weights: list[Fraction] = []  # for each target, that of all with its cover set and times
        self.verdict = Verification(False)

    def allow_further(self, unreachable: list[int]) -> None:
        """Check that another part may follow, in which these targets weigh nothing."""
        require(self._most, "a further part is only for --cover most")
        require(self.verdict.status == "unknown", "the part before it has a tour, or a status other than unknown")
        require(self._parts < MAX_PARTS, f"there are more than {MAX_PARTS} parts")
        require(max(unreachable, default=-1) < len(self._weights), "a target is unknown")
        too_few_stops = self._instance.cover.sizes < self._instance._times
        for target in (target for target in unreachable if not too_few_stops[target]):
            heavier = self._bound is not None and self._weights[target] > self._bound
            require(heavier, f"the target {target} is no heavier than the bound so far, so a route may cover it")

    def add(self, header: dict[str, Any], suspects: Suspects) -> None:
        if not self._parts:
            self._weights = [suspects.target_weights[index] for index in suspects.set_of]
        self._bound, self._parts = self._best_bound(suspects), self._parts + 1
        status, objective = "infeasible" if self._bound is None else "unknown", None
        if header["tour"] is not None:
            status, objective = self._judge(header["tour"], suspects)
        require(
            header["status"] == status or (header["status"], status) == ("feasible", "optimal"),
            f"it would show {status}, not {header['status']}",
        )
        safe = None if self._bound is None else _rounded(self._bound, up=self._most)
        self.verdict = Verification(True, status, safe, None if objective is None else float(objective))

    def _best_bound(self, suspects: Suspects) -> Fraction | None:
        if suspects.bound is None or not self._most:
            return suspects.bound
        bound = suspects.total - suspects.bound
        bound = bound if self._bound is None else min(bound, self._bound)
        return min(bound, _light(suspects.target_weights, bound))  # a route covers no others

    def _judge(self, tour: list[int], suspects: Suspects) -> tuple[str, Fraction]:
        """The tour's status and its objective."""
        instance, bound = self._instance, self._bound
        require(max(tour, default=0) < len(instance.stops), "the tour has an unknown stop")
        checked = check_tour(instance, [instance.stops.ids[stop] for stop in tour])
        require(not checked.problems, f"the tour is invalid, as {'; '.join(checked.problems[:3])}")
        stops = np.array([*checked.routes[0], *range(len(instance.stops), suspects.size)])  # with a path's added stop
        length, missed = suspects.length(stops), suspects.missed(stops)
        require(bound is not None, "its own tour beats the bound")
        assert bound is not None
        assert length is not None
        value = suspects.value(length, suspects.weights[missed].sum())
        objective = suspects.total - value if self._most else value
        gap = bound - objective if self._most else objective - bound
        require(gap >= 0, "its own tour beats the bound")
        # For an objective of next to nothing, beside much weight that is left out and that a route might cover.
        left_out = [suspects.target_weights[index] for index in np.flatnonzero(missed)]
        floor = _light(left_out, bound) / 1000 if self._most else 0
        return "optimal" if gap <= Fraction(max(objective, floor), 10**9) else "feasible", objective


def _light(weights: list[Fraction], bound: Fraction) -> Fraction:
    """The sum of those that are no heavier than the bound."""
    return sum((weight for weight in weights if weight <= bound), Fraction())


def _rounded(exact: Fraction, *, up: bool) -> float:
    near = float(exact)
    return math.nextafter(near, math.inf if up else -math.inf) if (near < exact if up else near > exact) else near
