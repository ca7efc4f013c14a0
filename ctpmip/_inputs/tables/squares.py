"""Telling a square matrix by its shape, since its labels may spell anything: x and y, i and j, Start and End."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from string import ascii_lowercase

from ctpmip._base.errors import InputError
from ctpmip._data.numerals import is_number, parse_number
from ctpmip._inputs.tables.costs import is_cost, is_no_cost
from ctpmip._inputs.tables.headers import listed, usual_field
from ctpmip._inputs.tables.triangles import is_diagonal
from ctpmip._inputs.travel import only_counts

TO_ITSELF = set("xX*/\\.")  # what people put on the diagonal
SAMPLE = 40  # the first rows of a file, which tell what it holds

_NO_CHANCE = 6  # from this size, no table of points is a square with a diagonal by chance

Rows = Sequence[Sequence[object]]


def square_below(header: Sequence[object], below: Rows) -> Rows | None:
    """The costs, if there is a row for each label of the header and a diagonal. `below` may be cut off at a sample.

    The rows may start with labels of their own, under a corner cell or under none.
    """
    width = _width(header)
    labelled = is_indexed(header, below) or all(is_no_cost(cells[0]) or not is_cost(cells[0]) for cells in below)
    for skip, size in ((0, width), (1, width - 1), (1, width)) if labelled else ((0, width),):
        costs = [cells[skip : skip + size] for cells in below[:SAMPLE]]
        whole = len(below) == size or SAMPLE - 6 < len(below) < size
        if size < 2 or not whole or any(len(cells) != size for cells in costs):
            continue
        diagonal = ["" if str(cells[row]) in TO_ITSELF else cells[row] for row, cells in enumerate(costs)]
        if is_diagonal(diagonal) and all(is_cost(cell) for half in _halves(costs) for cell in half):
            return costs
    return None


def is_indexed(header: Sequence[object], below: Rows) -> bool:
    """Whether the labels stand above, and the first column only counts the rows, as a data frame's index does."""
    labels = header[1:]
    return (
        header[0] == ""
        and only_counts([cells[0] for cells in below])
        and not (only_counts(labels) or any(map(is_number, labels)))
    )


def is_symmetric(costs: Rows) -> bool:
    above, under = _halves(costs)
    return above == under


def is_square_of_costs(header: Sequence[object], below: Rows) -> bool:
    """Whether a table that is headed like points is a matrix all the same. Raises InputError if it may be either."""
    costs, fields = square_below(header, below), list(map(usual_field, header))
    labels, remedy = listed(list(map(str, header))), "For points, name the coordinates, as in --columns x=1,y=2"
    if costs is None:
        if "".join(map(str, header)).lower().startswith(ascii_lowercase[:25]) or _is_nearly_square(header, below):
            raise InputError(
                f"{labels} look like the stops of a matrix, but no square of costs with a diagonal of zeros follows; "
                f"check its rows. {remedy}"
            )
        return False
    if len(costs) < 3:
        return False
    if fields[0] == "id" and is_number(below[0][0]) and only_counts([cells[0] for cells in below]):
        return False
    if len(costs) >= _NO_CHANCE:
        return True
    above, under = _halves(costs)
    zeros = sum(map(_is_zero, above + under))
    if zeros and not (zeros == len(above) and any(all(map(_is_zero, half)) for half in (above, under))):
        return False  # coordinates are often 0, and costs are so only in an unused triangle
    placed = {"x", "y"} <= set(fields) or {"lat", "lon"} <= set(fields)
    usual = placed and (fields[0] == "id" or None not in fields)
    if len(costs) > 3 and not usual:
        return True
    if zeros or (usual and above != under):
        return False
    raise InputError(
        f"are {labels} the stops of a matrix, or the columns of a table of points? "
        f"For a matrix, give the file as --matrix too. {remedy}"
    )


def _is_nearly_square(header: Sequence[object], below: Rows) -> bool:
    """Whether zeros run down the diagonal and hardly elsewhere, though a row is spare or missing, or a cell is odd."""
    for skip in (0, 1):
        size = min(len(below), _width(header) - skip)
        costs = [cells[skip : skip + size] for cells in below[:size]]
        if size >= _NO_CHANCE - 1 and all(len(cells) == size for cells in costs):
            above, under = _halves(costs)
            zeros = sum(_is_zero(cells[row]) for row, cells in enumerate(costs))
            if zeros >= size - 1 and sum(map(_is_zero, above + under)) < 2 and all(map(is_cost, above + under)):
                return True
    return False


def _width(header: Sequence[object]) -> int:
    return max((place + 1 for place, label in enumerate(header) if label != ""), default=0)


def _is_zero(cell: object) -> bool:
    return any(parse_number(str(cell), mark) == 0 for mark in ".,")


def _halves(costs: Rows) -> tuple[list[str], list[str]]:
    """The cells above the diagonal, and their mirror images under it."""
    pairs = list(combinations(range(len(costs)), 2))
    return [str(costs[row][column]) for row, column in pairs], [str(costs[column][row]) for row, column in pairs]
