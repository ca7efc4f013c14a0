"""The columns of a study's table."""

import json
from collections.abc import Callable
from typing import Any

FORMAT_VERSION = 3

Row = dict[str, Any]

BAD_INPUT, CRASHED, OVERRAN = FAILURES = ("bad input", "crashed", "overran")
"""The statuses of a run that gave no result."""

SETTINGS = ("method", "search", "reduction", "seed", "time_limit", "gap_limit", "iterations", "threads")
"""The columns that say how a run was made, in the order that its key takes them."""


def whole_cell(text: str) -> int:
    if not 0 <= (number := int(text)) < 2**63:
        raise ValueError(f"{text[:30]} is out of range")
    return number


def _tour(text: str) -> tuple[str | int, ...]:
    return tuple(json.loads(text))


def _routes(text: str) -> tuple[tuple[str | int, ...], ...]:
    return tuple(map(tuple, json.loads(text)))


COLUMNS: dict[str, Callable[[str], Any]] = {  # each with the function that reads its text
    "format_version": whole_cell,
    "run": str,
    "instance": str,
    "instance_options": str,
    "method": str,
    "search": str,
    "reduction": str,
    "seed": whole_cell,
    "time_limit": float,
    "gap_limit": float,
    "iterations": whole_cell,
    "threads": whole_cell,
    "status": str,
    "stop_reason": str,
    "length": float,
    "bound": float,
    "gap": float,
    "heuristic_length": float,
    "heuristic_gap": float,
    "heuristic_gap_max": float,
    "known": float,
    "known_kind": str,
    "known_gap": float,
    "known_verdict": str,
    "seconds": float,
    "read_seconds": float,
    "phase_seconds": json.loads,
    "peak_memory_mb": float,
    "stops": whole_cell,
    "required": whole_cell,
    "targets": whole_cell,
    "reduced_stops": whole_cell,
    "reduced_required": whole_cell,
    "reduced_targets": whole_cell,
    "counts": json.loads,
    "message": str,
    "versions": json.loads,
    "tour": _tour,
    "objective": float,
    "sense": str,
    "heuristic_objective": float,
    "covered_weight": float,
    "total_weight": float,
    "solver": str,
    "routes": _routes,  # where there are several, and so no tour
}

VERSIONS = {1: tuple(COLUMNS)[: tuple(COLUMNS).index("objective")], 2: tuple(COLUMNS)[:-1], 3: tuple(COLUMNS)}
"""The columns of each version of the format."""


def brought_up_to_date(row: Row) -> Row:
    """Version 1 knew only the plain problem."""
    plain = {"objective": row["length"], "heuristic_objective": row["heuristic_length"], "sense": "min"}
    return dict.fromkeys(COLUMNS) | plain | row | {"format_version": FORMAT_VERSION}
