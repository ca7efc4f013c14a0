"""A whole instance as versioned JSON."""

from __future__ import annotations

import json
import math
from dataclasses import replace
from decimal import Context, Decimal
from pathlib import Path
from typing import Any

import numpy as np

from ctpmip._base.arrays import Floats, Sets
from ctpmip._base.errors import InputError, located
from ctpmip._base.files import FilePath, write_atomically
from ctpmip._base.options import RuleOptions
from ctpmip._data import Instance, Places, distances
from ctpmip._data.distances import Costs, Distances
from ctpmip._data.geometry import Geometry
from ctpmip._data.instance import described
from ctpmip._data.limits import check_size, check_text
from ctpmip._data.numerals import as_radii
from ctpmip._data.rules import Rules
from ctpmip._inputs.arrays import as_coordinates, as_costs, as_ids
from ctpmip._inputs.assembly import check_partition
from ctpmip._inputs.formats.json_parts import choice, matrix_rows, member, parse_matrix, parse_positions
from ctpmip._inputs.formats.saved_roads import parse_roads, roads_document
from ctpmip._inputs.rule_columns import with_weights
from ctpmip._inputs.travel import check_costs

FORMAT = "ctpmip-instance"
VERSION = 4

_PLAIN: dict[str, type] = {"name": str, "description": str, "unit": str}
_PLAIN |= dict.fromkeys(("geographic", "rounded", "exactly_one", "skip_unreachable"), bool)
_KEYS = {
    "format",
    "format_version",
    "stops",
    "targets",
    "required",
    "depot",
    "costs",
    "reach",
    "radius",
    "cover",
    *_PLAIN,
}
_SINCE = {"reach_unit": 2, "rules": 2, "roads": 3}  # the version that brought each later key
_ROUTES_SINCE = 4  # among the rules


def write_instance(instance: Instance, path: FilePath) -> None:
    """Save the instance as .json, which `read` gives back the same."""
    if Path(path).suffix.lower() != ".json":
        raise InputError(f"{path}: an instance is saved as .json")
    members = (f"{json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in _document(instance).items())
    text = "{\n  " + ",\n  ".join(members) + "\n}\n"
    check_text(text, str(path))  # it must be possible to read it back
    write_atomically(path, text)


def parse_instance(document: dict[str, Any]) -> Instance:
    if (version := member(document, "format_version", int)) not in range(1, VERSION + 1):
        raise InputError(
            f"the instance has format version {version}, and this ctpmip reads up to {VERSION}; upgrade ctpmip"
        )
    for key in sorted(document.keys() - _KEYS - {key for key, since in _SINCE.items() if since <= version}):
        raise InputError(f"{key!r} is not a key of an instance")
    plain = {key: member(document, key, kind, kind()) for key, kind in _PLAIN.items()}
    stops = _parse_places(member(document, "stops", dict), "stops", plain["geographic"])
    targets = _parse_places(member(document, "targets", dict, {"ids": []}), "targets", plain["geographic"])
    check_size(stops=len(stops), targets=len(targets))
    depot = [] if document.get("depot") is None else [document["depot"]]
    required = parse_positions(member(document, "required", list, []) + depot, "required and depot", stops)
    measured = document.get("costs") == "coordinates"
    costs = _measured_costs(stops, plain["geographic"], plain["rounded"]) if measured else _parse_costs(document, stops)
    sets = member(document, "cover", list, [])
    instance = Instance(
        stops=stops,
        costs=costs,
        required=np.isin(np.arange(len(stops)), required),
        targets=targets,
        cover=Sets.of(parse_positions(members, f"cover[{target}]", stops) for target, members in enumerate(sets)),
        depot=document.get("depot"),
        reach_matrix=_parse_reach(document.get("reach"), costs, len(targets)),
        reach_unit=None if document.get("reach_unit") is None else choice(document, "reach_unit", ("m", "s", "")),
        metric=measured and not plain["rounded"],
        **plain,
    )
    if document.get("roads") is not None:
        with located("roads"):
            instance = instance._with(_roads=parse_roads(member(document, "roads", dict), instance))
    if (radius := document.get("radius")) is not None:
        radii = as_radii(radius, len(targets), instance.radius_unit)
        instance = instance._with(radius=radii)
        instance = instance if sets else instance.with_radius(radii)
    if len(instance.cover) != len(targets):
        raise InputError(f"cover must have a set for each of the {len(targets)} targets, unless there is a radius")
    if not targets and not required:
        raise InputError("there are no targets and no required stops, so there is nothing to visit or cover")
    if instance.exactly_one:
        check_partition(instance.cover, stops, targets)
    # The description tells of the rules already.
    ruled = _with_rules(instance._with(description=""), member(document, "rules", dict, {}))
    return ruled._with(description=instance.description) if "description" in document else described(ruled)


def _document(instance: Instance) -> dict[str, object]:
    """What follows from the coordinates is left out, which keeps the file small and fit to be edited."""
    costs, reach = instance._costs, instance.reach_matrix
    measured = isinstance(costs, Distances) or (
        instance.stops.xy is not None
        and (instance.metric or instance.rounded)
        and np.array_equal(costs, _measured_costs(instance.stops, instance.geographic, instance.rounded))
    )
    newer: dict[str, object] = {} if instance.reach_unit is None else {"reach_unit": instance.reach_unit}
    if rules := _rules(instance):
        newer["rules"] = rules
    if instance._roads:
        newer["roads"] = roads_document(instance._roads)
    version = _ROUTES_SINCE if "routes" in rules else max((_SINCE[key] for key in newer), default=1)
    return {
        "format": FORMAT,
        "format_version": version,  # the earliest that will do, so that earlier releases read all that they can
        **newer,
        **{key: kind(getattr(instance, key)) for key, kind in _PLAIN.items()},
        **({"rounded": costs.rounded} if isinstance(costs, Distances) else {}),
        "stops": _places(instance.stops),
        "targets": _places(instance.targets),
        "required": np.flatnonzero(instance.required).tolist(),
        "depot": None if instance.depot is None else int(instance.depot),
        "costs": "coordinates" if measured else matrix_rows(instance.costs),
        "reach": None
        if reach is None
        else "costs"
        if reach.shape == (len(costs),) * 2 and np.array_equal(reach, instance.costs.T)
        else matrix_rows(reach),
        "radius": None if instance.radius is None else instance.radius.tolist(),
        "cover": None if _follows_from_radius(instance) else [members.tolist() for members in instance.cover],
    }


def _rules(instance: Instance) -> dict[str, object]:
    """As the keywords of `with_rules`. Weights that follow from a column are left out."""
    rules = instance.rules
    given = rules.stated(instance.stops)
    arrays = {"stop_cost": rules.stop_costs, "cover_times": rules.cover_times}
    given |= {name: values.tolist() for name, values in arrays.items() if values is not None}
    if rules.share is not None:
        given["cover"] = f"{Decimal(repr(rules.share)).scaleb(2, Context(prec=40)):f}%"
    plain = instance._with(rules=Rules(), targets=replace(instance.targets, decimal=None, shown_decimal=None))
    in_column = with_weights(plain).rules.weights
    if rules.weights is not None and (in_column is None or not np.array_equal(in_column, rules.weights)):
        given["weights"] = rules.weights.tolist()
    return given


def _with_rules(instance: Instance, given: dict[str, Any]) -> Instance:
    for key in sorted(given.keys() - {*RuleOptions.declared(), "weights"}):
        raise InputError(f"{key!r} is not a rule")
    return (instance if "weights" in given else with_weights(instance)).with_rules(**given)


def _follows_from_radius(instance: Instance) -> bool:
    if instance.radius is None or not instance.targets or instance.reach(np.arange(1), np.arange(1)) is None:
        return False
    cover = instance.with_radius(instance.radius).cover
    return np.array_equal(cover.start, instance.cover.start) and np.array_equal(cover.members, instance.cover.members)


def _places(places: Places) -> dict[str, object]:
    return {
        "ids": list(as_ids(places.ids, len(places))),
        "xy": None if places.xy is None else places.xy.tolist(),
        "columns": {name: list(map(_cell, cells)) for name, cells in places.columns.items()},
    }


def _cell(value: object) -> object:
    value = value.item() if isinstance(value, np.generic) else value
    exact = value is None or isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))
    return value if exact else str(value)


def _measured_costs(stops: Places, geographic: bool, rounded: bool) -> Costs:
    if stops.xy is None:
        raise InputError('costs is "coordinates", but the stops have no xy')
    return distances.measured(Geometry(geographic, rounded), stops.xy)


def _parse_places(document: dict[str, Any], what: str, geographic: bool) -> Places:
    ids, xy, columns = member(document, "ids", list), document.get("xy"), member(document, "columns", dict, {})
    if not all(type(name) in (str, int) for name in ids) or (what == "stops" and not ids):
        raise InputError(f"{what}.ids must be a list of texts or whole numbers, with at least one stop")
    for name, cells in [*columns.items(), ("xy", ids if xy is None else xy)]:
        if not isinstance(cells, list) or len(cells) != len(ids):
            raise InputError(f"{what}: {name} must be a list with an entry for each of the {len(ids)} ids")
    coordinates = None if xy is None else as_coordinates(xy, geographic, f"{what}.xy") if xy else np.empty((0, 2))
    return Places(as_ids(ids, len(ids), f"{what}.ids"), coordinates, {name: tuple(c) for name, c in columns.items()})


def _parse_costs(document: dict[str, Any], stops: Places) -> Floats:
    return as_costs(parse_matrix(member(document, "costs", list), "costs", (len(stops), len(stops))))


def _parse_reach(reach: object, costs: Costs, targets: int) -> Floats | None:
    if reach is None:
        return None
    matrix = parse_matrix(np.asarray(costs).T if reach == "costs" else reach, "reach", (targets, len(costs)))
    check_costs(matrix, lambda row, column: f"reach[{row}][{column}]")
    return matrix
