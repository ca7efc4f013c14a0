"""Known values, and how a finished run compares with one. No worker ever receives them."""

from __future__ import annotations

from dataclasses import dataclass

from ctpmip._data.result import worse_by

KINDS = ("optimal", "best known", "upper bound")


@dataclass(frozen=True)
class Known:
    """A published objective: the optimum, or only that of some tour."""

    value: float
    kind: str
    tolerance: float  # half a unit of the last digit that was written

    def verdict(self, status: str, objective: float | None, bound: float | None, sense: str = "min") -> str | None:
        """One of "matches", "above" (or "below" a maximum), "improves" and "contradicts"; None if there is nothing."""
        sign = -1 if sense == "max" else 1
        if status == "infeasible" or (bound is not None and sign * (bound - self.value) > self.tolerance):
            return "contradicts"
        if objective is None:
            return None
        if sign * (objective - self.value) < -self.tolerance:
            return "contradicts" if self.kind == "optimal" else "improves"
        return "matches" if abs(objective - self.value) <= self.tolerance else "below" if sense == "max" else "above"

    def gap(self, objective: float | None, sense: str = "min") -> float | None:
        """How much worse than the value, as a fraction of it, and 0 where the two agree in every written digit."""
        if objective is not None and abs(objective - self.value) <= self.tolerance:
            return 0.0
        return worse_by(objective, self.value, sense)
