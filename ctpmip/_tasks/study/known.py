"""Known values, and how a finished run compares with one. No worker ever receives them."""

from __future__ import annotations

from dataclasses import dataclass

from ctpmip._data.result import relative

KINDS = ("optimal", "upper bound")


@dataclass(frozen=True)
class Known:
    """A published length: the optimum, or only the length of some tour."""

    value: float
    kind: str
    tolerance: float  # half a unit of the last digit that was written

    def verdict(self, status: str, length: float | None, bound: float | None) -> str | None:
        """One of "matches", "above", "improves" and "contradicts"; None if the run has nothing to compare."""
        if status == "infeasible" or (bound is not None and bound > self.value + self.tolerance):
            return "contradicts"
        if length is None:
            return None
        if length < self.value - self.tolerance:
            return "contradicts" if self.kind == "optimal" else "improves"
        return "above" if length > self.value + self.tolerance else "matches"

    def gap(self, length: float | None) -> float | None:
        """(length - value) / value, and 0 where the two agree in every written digit."""
        if length is not None and abs(length - self.value) <= self.tolerance:
            return 0.0
        return relative(length, self.value, self.value)
