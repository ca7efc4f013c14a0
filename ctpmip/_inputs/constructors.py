"""The work of `Instance.from_points`, `from_table` and `from_matrix`, which document the arguments."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ctpmip._base.arrays import Sets
from ctpmip._base.errors import InputError
from ctpmip._base.options import ProblemOptions
from ctpmip._data.instance import Instance, described
from ctpmip._data.places import Id, Places, Points, positions
from ctpmip._inputs.arrays import (
    as_coordinates,
    as_costs,
    as_ids,
    as_list,
    as_points,
    as_reach,
    as_targets,
    as_travel,
    target_ids,
    unlabelled,
)
from ctpmip._inputs.assembly import assemble, check_partition, with_depot
from ctpmip._inputs.doubts import with_doubts
from ctpmip._inputs.geography import to_degrees
from ctpmip._inputs.halves import mirrored, zeros_as_blanks
from ctpmip._inputs.rule_columns import ruled, without_rules
from ctpmip._inputs.tables.frames import frame_points
from ctpmip._inputs.tables.wishes import Wishes
from ctpmip._inputs.travel import Travel


def from_points(
    xy: ArrayLike,
    roles: Iterable[str] | None,
    ids: Iterable[Id] | None,
    targets: ArrayLike | None,
    geographic: bool,
    costs: ArrayLike | None,
    options: ProblemOptions,
) -> Instance:
    if options.crs is not None:
        xy, geographic = _in_degrees(xy, options.crs, "xy"), True
        targets = None if targets is None else _in_degrees(targets, options.crs, "targets")
    points = as_points(xy, roles, ids, geographic)
    return _assembled(points, None if targets is None else as_targets(targets, geographic), costs, options)


def from_table(
    table: object,
    targets: object,
    costs: ArrayLike | None,
    columns: Mapping[str, str] | None,
    target_columns: Mapping[str, str] | None,
    options: ProblemOptions,
) -> Instance:
    if target_columns and targets is None:
        raise InputError("target_columns names columns of the targets, but no targets are given")
    references = [[str(options.depot)]] * (options.depot is not None)
    points = frame_points(
        table, "table", Wishes(options, without_rules(columns), None if targets is None else "optional", references)
    )
    further = (
        None
        if targets is None
        else frame_points(targets, "targets", Wishes(options, without_rules(target_columns), "target"))
    )
    instance = _assembled(points, further, costs, options, target_columns, columns)
    return with_doubts(instance, given_costs=costs is not None)


def from_matrix(
    costs: ArrayLike,
    ids: Iterable[Id] | None,
    cover_sets: Iterable[Iterable[Id]] | Mapping[Id, Iterable[Id]] | None,
    required: Iterable[Id],
    exactly_one: bool,
    options: ProblemOptions,
) -> Instance:
    costs, labels = unlabelled(costs)
    matrix = as_costs(costs)
    stops = Places(as_ids(labels if ids is None else ids, len(matrix)))
    position_of = positions(stops.ids)
    if options.symmetric:
        travel = Travel(stops.ids, stops.ids, matrix, "the given costs")
        matrix = mirrored(zeros_as_blanks(travel) or travel, asked=True).costs

    def find(names: object, what: str) -> list[int]:
        try:
            return [position_of[str(name)] for name in as_list(names, what)]
        except KeyError as error:
            raise InputError(f"{what}: {error} is not the id of a stop") from None

    if cover_sets is None and options.leaves_out:  # each stop is a target that only it covers, as in orienteering
        cover_sets = {name: [name] for name in stops.ids}
    if isinstance(cover_sets, Mapping):
        sets: list[object] = list(cover_sets.values())
        targets = Places(as_ids(cover_sets, len(sets), "cover_sets"))
    else:
        sets = [] if cover_sets is None else as_list(cover_sets, "cover_sets")
        targets = Places(target_ids(len(sets)))
    cover = Sets.of(find(members, f"cover set {name}") for name, members in zip(targets.ids, sets, strict=True))
    is_required = np.isin(np.arange(len(stops)), find(required, "required"))
    if not targets and not is_required.any():
        is_required[:] = True
    instance = Instance(
        stops=stops,
        costs=matrix,
        required=is_required,
        targets=targets,
        cover=cover,
        exactly_one=exactly_one,
        skip_unreachable=options.skip_unreachable,
    )
    if exactly_one:
        check_partition(cover, stops, targets)
    return ruled(described(with_depot(instance, options.depot), "travel by the given costs"), options)


def _assembled(
    points: Points,
    further: Points | None,
    costs: ArrayLike | None,
    options: ProblemOptions,
    *named: Mapping[str, str] | None,
) -> Instance:
    travel = None if costs is None else as_travel(costs, points.places.ids)
    if isinstance(options.reach, str) and options.reach not in ("line", "costs"):
        raise InputError(f'reach is "line", "costs" or a matrix, not {options.reach!r}')
    reach = [] if isinstance(options.reach, str | None) else [as_reach(options.reach)]
    return ruled(assemble(points, options, further, travel, reach), options, *named)


def _in_degrees(xy: ArrayLike, crs: object, what: str) -> ArrayLike:
    return to_degrees(as_coordinates(xy, False, what), crs)[0]
