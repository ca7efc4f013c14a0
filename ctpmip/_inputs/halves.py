"""Matrices that give each pair of stops once."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._data import Instance
from ctpmip._inputs.travel import Travel, find_ids


def zeros_as_blanks(travel: Travel) -> Travel | None:
    """The matrix with a triangle of zeros as no costs, if it has such a triangle beside one that is filled."""
    rows, columns = _square_part(travel)
    costs = travel.costs[np.ix_(rows, columns)]
    for half in (np.tri(len(costs), k=-1, dtype=bool), ~np.tri(len(costs), dtype=bool)):
        if len(costs) > 2 and not costs[half].any() and (costs.T[half] > 0).mean() > 0.5:
            return _with_square(travel, np.where(half, np.inf, costs))
    return None


def is_one_way(costs: Floats, share: float = 0.0) -> bool:
    """Whether more than this share of the pairs, among three stops or more, have an arc, and none has an arc back."""
    arcs = np.isfinite(costs)
    size = len(costs)
    return size > 2 and (arcs & arcs.T).sum() == size and arcs.sum() - size > share * size * (size - 1) / 2


def has_no_round_trip(instance: Instance) -> bool:
    """A tour stays among stops that can all reach each other, so one such group must meet every demand."""
    from scipy.sparse.csgraph import connected_components

    _, group = connected_components(np.isfinite(instance.costs), connection="strong")
    groups = set(group.tolist())
    for members in [*np.flatnonzero(instance.required)[:, None], *instance.cover]:
        groups &= set(group[members].tolist()) if len(members) else groups
    return not groups


def mirrored(travel: Travel, *, asked: bool) -> Travel:
    """Each cost that is given one way, both ways."""
    rows, columns = _square_part(travel)
    costs = travel.costs[np.ix_(rows, columns)]
    for row, column in np.argwhere(np.isfinite(costs + costs.T) & (costs != costs.T))[:1] if asked else ():
        tail, head = (travel.origins[rows[end]] if travel.origins else end for end in (row, column))
        raise InputError(
            f"--symmetric does not fit {travel.note}: they have {costs[row, column]:g} from {tail} to {head}, "
            f"and {costs[column, row]:g} back"
        )
    warning = (
        f"Warning: {travel.note} are only half a matrix, so that triangle was mirrored: each cost holds both ways. "
        "--symmetric asks for that outright."
    )
    return replace(
        _with_square(travel, np.where(np.isinf(costs), costs.T, costs)),
        note=travel.note.replace("each row one way", "each row both ways"),
        remarks=(*travel.remarks, "costs mirrored"),
        warnings=(*travel.warnings, *[warning] * (not asked)),
        may_be_half=False,
    )


def _square_part(travel: Travel) -> tuple[list[int], list[int]]:
    """The rows and the columns of the ids that have both, in the order of the rows."""
    assert travel.origins is not None
    found = find_ids(travel.origins, travel.destinations)
    return [row for row, column in enumerate(found) if column >= 0], [column for column in found if column >= 0]


def _with_square(travel: Travel, square: Floats) -> Travel:
    costs = travel.costs.copy()
    costs[np.ix_(*_square_part(travel))] = square
    return replace(travel, costs=costs)
