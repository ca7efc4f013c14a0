"""Refusing a Pyomo model that has too many arcs, before its memory is taken, or that of a matrix of all costs."""

from __future__ import annotations

from collections.abc import Callable

from ctpmip._base.options import Reduction
from ctpmip._data import Instance, limits
from ctpmip._data.distances import Distances
from ctpmip._data.problem import Problem
from ctpmip._solver.reduction import reduce


def require_room(problem: Problem, *, tight: bool = False, within_limit: bool = True) -> None:
    """Raise InputError if `complete_network` would give too many links. The defaults are those of the paper's model."""
    if problem.size**2 > limits.MAX_LINKS:
        from ctpmip._model import count_links  # Pyomo is slow to import

        limits.check_links(count_links(problem, tight=tight, within_limit=within_limit))


def require_room_early(
    instance: Instance, reduction: Reduction, check: Callable[[Problem], None] = require_room
) -> None:
    """Reducing an instance with several routes makes the matrix of all costs. So first `check` an outline of it."""
    if instance.rules.several and isinstance(instance._costs, Distances):
        check(reduce(instance, reduction, outline=True).problem)
