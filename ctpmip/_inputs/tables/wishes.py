"""What the user has said, and other files imply, about one table of points."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from ctpmip._base.options import ProblemOptions


@dataclass(frozen=True)
class Wishes:
    options: ProblemOptions
    named: Mapping[str, str] = field(default_factory=dict)  # columns, by field
    default_role: str | None = None  # that of a row without one; "target" makes it a table of targets
    references: Sequence[Collection[str]] = ()  # the ids that a matrix, a tour or the depot use, the weightiest first

    @property
    def flag(self) -> str:
        """What names this table's columns."""
        return "--target-columns" if self.default_role == "target" else "--columns"
