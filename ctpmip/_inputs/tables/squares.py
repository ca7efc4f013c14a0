"""Telling a square matrix by its shape, since its labels may spell anything: x and y, i and j, Start and End."""

from __future__ import annotations

from collections.abc import Sequence
from string import ascii_lowercase

from ctpmip._base.errors import InputError
from ctpmip._data.numerals import parse_number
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
    width = max((place + 1 for place, label in enumerate(header) if label != ""), default=0)
    labelled = not any(is_cost(cells[0]) and not is_no_cost(cells[0]) for cells in below)
    for skip, size in ((0, width), (1, width - 1), (1, width)) if labelled else ((0, width),):
        costs = [cells[skip : skip + size] for cells in below[:SAMPLE]]
        whole = len(below) == size or SAMPLE - 6 < len(below) < size
        if size < 2 or not whole or any(len(cells) != size for cells in costs):
            continue
        diagonal = ["" if cells[row] in TO_ITSELF else cells[row] for row, cells in enumerate(_texts(costs))]
        if is_diagonal(diagonal) and all(map(is_cost, _off_diagonal(costs))):
            return costs
    return None


def is_square_of_costs(header: Sequence[object], below: Rows) -> bool:
    """Whether a table that is headed like points is a matrix all the same. Raises InputError if it may be either."""
    costs = square_below(header, below)
    if costs is None and "".join(map(str, header)).lower().startswith(ascii_lowercase[:25]):
        raise InputError(
            "the header is the alphabet, as a matrix's is, but no square of costs with a diagonal of zeros follows. "
            "If the rows are points, name their coordinates with --columns x=x,y=y"
        )
    if costs is None or len(costs) < 3:
        return False
    if len(below[0]) == len(costs[0]) and usual_field(header[0]) == "id" and only_counts([row[0] for row in below]):
        return False
    zeros = [cell for cell in _off_diagonal(costs) if parse_number(cell, ".") == 0]
    above = [cell for row, cells in enumerate(_texts(costs)) for cell in cells[row + 1 :]]
    under = [cell for row, cells in enumerate(_texts(costs)) for cell in cells[:row]]
    if len(costs) >= _NO_CHANCE or (len(costs) > 3 and zeros in ([], above, under)):
        return True
    if zeros:
        return False
    raise InputError(
        f"are {listed(list(map(str, header)))} the stops of a matrix, or the columns of a table of points? "
        "For a matrix, give the file as --matrix too. For points, name the coordinates, as in --columns x=1,y=2"
    )


def _texts(costs: Rows) -> list[list[str]]:
    return [list(map(str, cells[:SAMPLE])) for cells in costs]


def _off_diagonal(costs: Rows) -> list[str]:
    return [cell for row, cells in enumerate(_texts(costs)) for column, cell in enumerate(cells) if column != row]
