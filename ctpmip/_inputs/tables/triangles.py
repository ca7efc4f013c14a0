"""Matrices that are written as one triangle, with or without its diagonal."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from ctpmip._data.numerals import is_number
from ctpmip._inputs.tables.costs import is_cost, is_no_cost
from ctpmip._inputs.travel import only_counts, plain_id

_FEWEST = 3  # rows that show a triangle


def is_diagonal(cells: Sequence[object]) -> bool:
    """The way from a stop to itself is written the same in each row: as nothing, as 0, as -1 or as a huge number."""
    texts = {"" if is_no_cost(cell) else plain_id(cell) for cell in cells}
    text = texts.pop()
    marks = not set(text) & set("123456789") or (is_number(text) and (len(text) > 2 or text == "-1"))
    return not texts and is_cost(text) and marks


def slope(rows: Sequence[Sequence[object]]) -> int:
    """1 where rows of costs without ids grow by one cell each, -1 where they shrink so, and otherwise 0."""
    if len(rows) < _FEWEST:
        return 0
    first = [len(_filled(cells)) for cells in rows[:_FEWEST]]
    step = first[1] - first[0]
    if step not in (1, -1) or first[2] - first[1] != step or (step == 1 and first[0] != 1):
        return 0
    filled = list(map(_filled, rows))
    if any(len(later) - len(earlier) != step for earlier, later in pairwise(filled)):
        return 0
    if only_counts([cells[0] for cells in rows]) and not is_diagonal([cells[-1] for cells in filled]):
        return 0  # ids, which happen to be numbers
    return step if all(is_cost(cells[0]) and is_cost(cells[-1]) for cells in filled) else 0


def squared(rows: Sequence[Sequence[object]]) -> list[list[object]] | None:
    """A whole triangle without ids as a square, whose other half is empty. Without a diagonal it is one stop larger."""
    step = slope(rows)
    filled = list(map(_filled, rows)) if step else []
    if not step or min(map(len, filled)) != 1:
        return None
    if not is_diagonal([cells[-1 if step == 1 else 0] for cells in filled]):
        filled = [[*cells, "0"] for cells in [[], *filled]] if step == 1 else [["0", *cells] for cells in [*filled, []]]
    gaps: list[list[object]] = [[""] * (len(filled) - len(cells)) for cells in filled]
    return [cells + gap if step == 1 else gap + cells for cells, gap in zip(filled, gaps, strict=True)]


def pad_lower(rows: Sequence[list[object]]) -> None:
    """Rows that grow by one cell each, to the end, are a lower triangle. Any other short row is cut off."""
    widest, first = len(rows[-1]), len(rows) - 1
    while first and len(rows[first - 1]) == len(rows[first]) - 1:
        first -= 1
    if len(rows) - first >= _FEWEST and len(rows[first]) <= 2:
        widest = max(widest, len(rows[first - 1]) if first else 0)
        for cells in rows[first:]:
            cells += [""] * (widest - len(cells))


def _filled(cells: Sequence[object]) -> list[object]:
    places = [place for place, cell in enumerate(cells) if cell != ""]
    return list(cells[places[0] : places[-1] + 1]) if places else []
