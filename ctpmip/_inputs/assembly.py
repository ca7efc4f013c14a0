"""From points and options to an instance: who is a stop, who is a target, and who covers whom."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ctpmip._base.arrays import Flags, Floats, Sets
from ctpmip._base.errors import InputError
from ctpmip._base.options import ProblemOptions
from ctpmip._data.coverage import CoordinateReach, MatrixReach, Reach, nearest_cover
from ctpmip._data.distances import missing_arcs
from ctpmip._data.geometry import Geometry
from ctpmip._data.instance import Instance, described, restated
from ctpmip._data.limits import check_size
from ctpmip._data.numerals import as_radii, in_base_unit
from ctpmip._data.places import Id, Places, Points, counted, first_repeat, joined, own_stops, selected
from ctpmip._data.roads import Roads
from ctpmip._inputs.halves import has_no_round_trip, is_one_way, mirrored, zeros_as_blanks
from ctpmip._inputs.reach import with_reach
from ctpmip._inputs.travel import Travel, find_ids

_ABOUT_THE_SOURCE = ("symmetric", "skip_missing", "crs")  # options that hold with no targets


def assemble(
    points: Points,
    options: ProblemOptions,
    further: Points | None = None,
    travel: Travel | None = None,
    reach: Sequence[Travel] = (),
    roads: Roads | None = None,
) -> Instance:
    """The instance of these points, with any `further` targets, travelling by `travel` or else as the crow flies.

    `reach` has the readings of a table that coverage is measured on.
    """
    if (
        options.leaves_out
        and not further
        and all(rule is None for rule in (options.radius, options.nearest, points.radius))
    ):
        options = replace(options, nearest=0)  # each target covers only itself, as in orienteering
    travelling = partial(_assembled, points, options, further, reach, roads)
    if travel is None or not (travel.may_be_half or options.symmetric):
        return travelling(travel)
    if (blanked := zeros_as_blanks(travel)) or options.symmetric:
        return travelling(mirrored(blanked or travel, asked=options.symmetric))
    instance = travelling(travel)
    if is_one_way(instance.costs, share=0.75) and has_no_round_trip(instance):
        return travelling(mirrored(travel, asked=False))
    return instance


def _assembled(
    points: Points,
    options: ProblemOptions,
    further: Points | None,
    reach: Sequence[Travel],
    roads: Roads | None,
    travel: Travel | None,
) -> Instance:
    roles = _roles(points, options, further)
    is_target = roles == "target"
    is_stop = ~is_target if options.classic else np.ones(len(roles), bool)
    if points.barred is not None:
        is_stop &= ~points.barred
    check_size(stops=int(is_stop.sum()), targets=int(is_target.sum()) + (len(further.places) if further else 0))
    stops, targets = selected(points.places, is_stop), _targets(points, is_target, further)
    _check_options_apply(options, roles, stops, targets, travel)

    geometry = Geometry(points.geographic, options.rounding == "nearest")
    travel = travel or _crow_flies(stops, geometry)
    instance = Instance(
        stops=stops,
        costs=travel.among(stops.ids),
        required=np.isin(roles, ("depot", "required"))[is_stop],
        targets=targets,
        cover=Sets.of([]),
        depot=next(iter(np.flatnonzero(roles[is_stop] == "depot").tolist()), None),
        skip_unreachable=options.skip_unreachable,
        geographic=geometry.geographic,
        rounded=geometry.rounded or bool(travel.distances and travel.distances.rounded),
        unit=travel.unit or travel.stated_unit,
        metric=travel.metric,
        warnings=(*points.warnings, *(further.warnings if further else ()), *travel.warnings),
        _roads=roads,
    )
    missing = missing_arcs(instance._costs)
    notes = [
        f"travel by {travel.note}" + (f", with {counted(missing, 'arc')} missing" if missing else ""),
        *travel.remarks,
    ]
    if targets:
        own = _own_radii(points, is_target, further)
        own_unit = "" if np.isnan(own).all() else _own_unit(points, is_target, further)
        if own_unit != "s" and not (further or points).geographic:
            stated = any(source.unit or source.stated_unit for source in reach or [travel])
            if _replaces(options.radius, own) or (own_unit == "m" and not stated):
                own_unit = ""  # the column has no say, or its numbers are as plain as the distances
        inferred = points.inferred or bool(further and further.inferred)
        instance, measure = with_reach(instance, travel, reach, options, inferred=inferred, own_unit=own_unit)
        if own_unit and options.nearest is None and not _replaces(options.radius, own):
            _check_own_unit(own_unit, instance.radius_unit)
        elif instance.reach_unit and not (own_unit or reach or travel.unit) and travel.stated_unit:
            # --radius has a unit, so reach was converted. Plain radii are in the unit of the costs, and must follow.
            own = (own * in_base_unit(1, travel.stated_unit)[0]).round(6)
        if options.nearest is None:
            instance = instance.with_radius(_radii(instance, own, options.radius, is_target))
        else:
            cover = nearest_cover(_ranking(instance, travel), options.nearest, own_stops(targets, stops), len(stops))
            instance = instance._with(cover=cover)
            notes.insert(
                0,
                f"a stop covers its {options.nearest} nearest targets"
                if options.nearest
                else "a stop covers only itself",
            )
        notes.append(f"coverage by {measure}")
        if not np.isnan(own).all() and (options.nearest is not None or _replaces(options.radius, own)):
            notes.append("the option replaces the radius column")
    if points.radius is not None and not is_target.any():
        notes.append("the stops' radius column is not used")
    notes += [points.note, f"targets: {further.note}" if further and further.note else ""]
    return described(with_depot(instance, options.depot), *notes)


def with_depot(instance: Instance, depot: Id | None) -> Instance:
    """The instance with this stop as its depot. A former depot stays required."""
    if depot is None:
        return instance
    (position,) = find_ids((depot,), instance.stops.ids)
    if position < 0:
        examples = ", ".join(map(str, instance.stops.ids[:3]))
        raise InputError(f"the depot {str(depot)!r} is not among the stops, whose ids start {examples}")
    required = instance.required.copy()
    required[position] = True
    return restated(instance, instance._with(depot=position, required=required))


def check_partition(cover: Sets, stops: Places, sets: Places) -> None:
    """Refuse sets that cannot each be visited exactly once because they do not partition the stops."""
    for empty in np.flatnonzero(cover.sizes == 0)[:1]:
        raise InputError(f"set {sets.ids[empty]} is empty")
    for stop in np.flatnonzero(np.bincount(cover.members, minlength=len(stops)) != 1)[:1]:
        owners = " and ".join(f"set {sets.ids[owner]}" for owner in cover.owners[cover.members == stop][:2])
        raise InputError(f"stop {stops.ids[stop]} is in {owners or 'no set'}; each stop must be in exactly one")


def _roles(points: Points, options: ProblemOptions, further: Points | None) -> NDArray[np.str_]:
    if points.roles is None:
        covering = options.radius is not None or options.nearest is not None or points.radius is not None
        return np.full(len(points.places), "optional" if further else "target" if covering else "required")
    roles = np.array(points.roles)
    depots = [points.places.ids[row] for row in np.flatnonzero(roles == "depot")]
    if len(depots) > 1:
        raise InputError(f"both {depots[0]} and {depots[1]} have the role depot; make all but one required")
    return roles


def _targets(points: Points, is_target: Flags, further: Points | None) -> Places:
    targets = selected(points.places, is_target)
    if further is None:
        return targets
    if points.places.xy is not None and further.places.xy is not None and points.geographic != further.geographic:
        kinds = ("x and y", "latitude and longitude")
        raise InputError(
            f"the stops have {kinds[points.geographic]}, but the targets have {kinds[further.geographic]}; "
            "name the system of x and y with --crs"
        )
    targets = joined(targets, further.places)
    if repeat := first_repeat(targets.ids):
        raise InputError(f"both sources have a target with the id {targets.ids[repeat[0]]}; rename one")
    return targets


def _check_options_apply(
    options: ProblemOptions, roles: NDArray[np.str_], stops: Places, targets: Places, travel: Travel | None
) -> None:
    if not stops:
        raise InputError("--classic leaves no stops, since every point is a target; give roles or --targets")
    if travel is None and (stops.xy is None or (targets.xy is None and options.reach is None)):
        raise InputError(
            f"the {'stops' if stops.xy is None else 'targets'} have no coordinates: expected columns x and y, or lat "
            "and lon; name them with --columns or --target-columns, or give costs with --matrix"
        )
    if travel is None and (options.symmetric or str(options.reach) == "costs"):
        raise InputError(f"{'--symmetric' if options.symmetric else '--reach costs'} does not apply without --matrix")
    if stops.xy is None and (options.crs is not None or options.skip_missing) and targets.xy is None:
        raise InputError(
            f"{'--skip-missing' if options.skip_missing else '--crs'} does not apply: there are no coordinates"
        )
    if travel and options.rounding:
        raise InputError(f"--rounding does not apply to {travel.note}, which are used as they are")
    if targets:
        return
    options.refuse_all_but("depot", "rounding", *_ABOUT_THE_SOURCE, why="no point is a target")
    if options.depot is None and (roles == "optional").all():
        raise InputError("every point is optional, so there is nothing to visit or cover; give roles or --targets")


def _crow_flies(stops: Places, geometry: Geometry) -> Travel:
    assert stops.xy is not None
    return Travel.measured(stops.ids, geometry, stops.xy, str(geometry))


def _own_radii(points: Points, is_target: Flags, further: Points | None) -> Floats:
    def column(source: Points) -> Floats:
        return np.full(len(source.places), np.nan) if source.radius is None else source.radius

    return np.concatenate([column(points)[is_target], column(further) if further else []])


def _own_unit(points: Points, is_target: Flags, further: Points | None) -> str:
    """The unit that the targets' own radii were given in, or empty where it is not known. Any time is "s"."""
    sources = [points] * bool(is_target.any()) + ([further] if further else [])
    units = {source.radius_unit for source in sources if source.radius is not None}
    if "s" in units and len(units) > 1:
        raise InputError("one file's radius column holds times, and the other's lengths; use one kind")
    if "" in units and units - {"", "m"}:
        raise InputError("one file's radius column has a unit, and the other's has none; give both one")
    return min(units - {"", "m"}, default="m" * ((further or points).geographic or units == {"m"}))


def _check_own_unit(own_unit: str, radius_unit: str) -> None:
    if own_unit not in ("m", "s") and not radius_unit:
        raise InputError(
            f"the radius column is in {own_unit}, but the distances have no unit; give plain radii, or a --matrix with "
            "its unit in its cells or its heading, as in distance_km"
        )
    if own_unit != "s" and radius_unit == "s":
        raise InputError("the radius column holds lengths, but coverage is measured in time; give --radius")
    if own_unit == "s" and radius_unit != "s":
        raise InputError("the radius column holds times, but coverage is not measured in time; give --reach")


def _replaces(radius: ArrayLike | None, own: Floats) -> bool:
    """A radius option is for the targets without their own. Where all have one, it can only be meant instead."""
    return radius is not None and not np.isnan(own).any()


def _radii(instance: Instance, own: Floats, radius: ArrayLike | None, is_target: Flags) -> ArrayLike:
    lacking = np.isnan(own)
    if radius is None:
        if lacking.any():
            first = instance.targets.ids[lacking.argmax()]
            raise InputError(f"target {first} has no radius; give --radius, --nearest or a radius column")
        return own
    if isinstance(radius, str) or not np.iterable(radius):
        given = as_radii(radius, len(own), instance.radius_unit)
        return given if _replaces(radius, own) else np.where(lacking, given, own)
    values = np.asarray(radius, dtype=object)
    return values[is_target] if values.shape == is_target.shape and len(own) == is_target.sum() else values


def _ranking(instance: Instance, travel: Travel) -> Reach:
    """The unrounded distances that rank a stop's nearest targets."""
    if instance.reach_matrix is not None:
        return MatrixReach(instance.reach_matrix if travel.unrounded is None else travel.unrounded.T)
    assert instance.targets.xy is not None
    assert instance.stops.xy is not None
    return CoordinateReach(Geometry(instance.geographic), instance.targets.xy, instance.stops.xy)
