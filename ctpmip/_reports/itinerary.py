"""A tour laid over its instance: the stops in order, and the stop that serves each target."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain, pairwise

import numpy as np

from ctpmip._base.arrays import Floats, Indices
from ctpmip._base.errors import InputError
from ctpmip._data import Id, Instance, Places
from ctpmip._data.places import own_stops, positions
from ctpmip._data.result import Result
from ctpmip._reports.needs import need_instance

Table = dict[str, list[object]]
"""Columns by name. None is an empty cell."""

NOBODY = -1


@dataclass(frozen=True, eq=False)
class Itinerary:
    instance: Instance
    routes: list[list[int]]  # positions in `instance.stops`; none where there is no tour
    roles: list[str]  # one a stop: depot, end, required, target or optional
    own_stop: Indices  # one a target: the stop that is this very target, or NOBODY
    server: Indices  # one a target: the nearest visited stop that reaches it, or NOBODY if too few do
    distance: Floats  # one a target: to its server, NaN where unknown

    @property
    def visits(self) -> list[int]:
        """Each visited stop once."""
        return list(dict.fromkeys(chain(*self.routes)))

    @property
    def circuits(self) -> list[list[int]]:
        """Each route, with its first stop again where it returns to that."""
        return [route + route[:1] * (len(route) > 1 and self.instance._closed) for route in self.routes]

    @property
    def numbered(self) -> bool:
        """Whether tables say which route a row belongs to."""
        return self.instance.rules.several or len(self.routes) > 1

    @property
    def on_roads(self) -> bool:
        return bool(self.instance._roads and self.instance._roads.by)

    @property
    def ways(self) -> list[list[Floats]]:
        """For each route, the line of each leg: along the roads where they can be asked, and otherwise straight."""
        return self._ways[0]

    @property
    def no_ways(self) -> str:
        """Why the legs are straight though the costs are those of roads, if so."""
        return self._ways[1]

    @cached_property
    def _ways(self) -> tuple[list[list[Floats]], str]:
        xy, roads, cause = self.instance.stops.xy, self.instance._roads, ""
        if xy is None:
            return [], ""
        if roads and roads.by:
            try:
                return [roads.router.ways(roads.by, xy[circuit]) for circuit in self.circuits], ""
            except InputError as error:
                cause = f"The legs are drawn straight, though their costs are those of the roads: {error}."
        return [[xy[list(leg)] for leg in pairwise(circuit)] for circuit in self.circuits], cause


def itinerary_of(result: Result) -> Itinerary:
    return lay_out(need_instance(result.instance), result.routes)


def lay_out(instance: Instance, routes: Sequence[Sequence[Id]]) -> Itinerary:
    position_of = positions(instance.stops.ids)
    try:
        stops = [[position_of[str(stop)] for stop in route] for route in routes if route]
    except KeyError as error:
        raise InputError(f"the tour's stop {error.args[0]} is not in the instance") from None
    # Sets are numbered like stops, yet are none.
    own_stop = (
        np.full(len(instance.targets), NOBODY) if instance.exactly_one else own_stops(instance.targets, instance.stops)
    )
    return Itinerary(
        instance, stops, _roles(instance, own_stop), own_stop, *_servers(instance, [*chain(*stops)], own_stop)
    )


def stop_table(itinerary: Itinerary) -> Table:
    """The rows of each route in turn."""
    instance = itinerary.instance
    tables = [_route_table(itinerary, number) for number in range(len(itinerary.routes) or 1)]
    table: Table = {name: [cell for each in tables for cell in each[name]] for name in tables[0]}
    return _with_source_columns(table, instance.stops, [*chain(*itinerary.circuits)], instance.geographic)


def route_tables(itinerary: Itinerary) -> list[Table]:
    """The same, route by route."""
    table, ends = stop_table(itinerary), accumulate(map(len, itinerary.circuits), initial=0)
    return [{name: cells[start:end] for name, cells in table.items()} for start, end in pairwise(ends)]


def _route_table(itinerary: Itinerary, number: int) -> Table:
    """One row a visit, then the first stop again with the closing leg if there is one.

    The targets of a stop that routes share stand with the first.
    """
    instance, circuit, visits = itinerary.instance, [*itinerary.circuits, []][number], [*itinerary.routes, []][number]
    server = np.where(np.isin(itinerary.server, [*chain(*itinerary.routes[:number])]), NOBODY, itinerary.server)
    legs = [float(instance._costs[a, b]) for a, b in pairwise(circuit[:1] + circuit)]
    served = np.bincount(server[server != NOBODY], minlength=len(instance.stops))
    closing = len(circuit) - len(visits)
    charges = [0.0] * len(circuit)
    if (stop_costs := instance.rules.stop_costs) is not None:
        charges[: len(visits)] = [0.0 if stop == instance.depot else float(stop_costs[stop]) for stop in visits]
    table: Table = {
        **({"route": [number + 1] * len(circuit)} if itinerary.numbered else {}),
        "order": list(range(1, len(circuit) + 1)),
        "id": [instance.stops.ids[stop] for stop in circuit],
        "role": [*(itinerary.roles[stop] for stop in visits), *["return"] * closing],
        "leg": list(legs),
        **({} if stop_costs is None else {"stop_cost": list(charges)}),
        "running_length": list(accumulate(map(sum, zip(legs, charges, strict=True)))),
        "targets_served": [*served[visits].tolist(), *[None] * closing],
    }
    if instance.rules.weights is not None and (instance.rules.leaves_out or instance._roads):
        weights = np.bincount(server + 1, instance._weights, len(instance.stops) + 1)[1:]
        table["weight_served"] = [*weights[visits].tolist(), *[None] * closing]
    if instance._roads and instance._roads.other is not None:
        others = [float(instance._roads.other[a, b]) for a, b in pairwise(circuit[:1] + circuit)]
        times, distances, stays = (legs, others, charges) if instance.unit == "s" else (others, legs, [0.0] * len(legs))
        table |= {
            "leg_time": list(times),
            "leg_distance": list(distances),
            "running_time": [round(total, 6) for total in accumulate(map(sum, zip(times, stays, strict=True)))],
            "running_distance": [round(total, 6) for total in accumulate(distances)],
        }
    if (roads := instance._roads) and roads.names is not None and roads.away is not None:
        table["road"] = [roads.names[stop] or None for stop in circuit]
        table["road_distance"] = roads.away[circuit].tolist()
    return table


def target_table(itinerary: Itinerary) -> Table:
    """One row a target, in the order of the source."""
    instance, targets = itinerary.instance, itinerary.instance.targets
    table: Table = {
        "target": list(targets.ids),
        "status": list(target_states(itinerary)),
        "stop": [None if stop == NOBODY else instance.stops.ids[stop] for stop in itinerary.server],
        "distance": [None if np.isnan(distance) else float(distance) for distance in itinerary.distance],
    }
    if itinerary.numbered:
        first = {stop: number for number, route in reversed([*enumerate(itinerary.routes, 1)]) for stop in route}
        table["route"] = [first.get(stop) for stop in itinerary.server.tolist()]
    if instance.rules.leaves_out:
        table["weight"] = instance._weights.tolist()
    if instance.rules.cover_times is not None:
        table["cover_times"] = instance.rules.cover_times.tolist()
        table["stops_in_reach"] = instance.cover.count(
            np.isin(np.arange(len(instance.stops)), itinerary.visits)
        ).tolist()
    if instance.radius is not None:
        table["radius"] = instance.radius.tolist()
    if unreachable := {found.target: found for found in instance.unreachable()}:
        rows = [unreachable.get(target) for target in targets.ids]
        table["nearest_stop"] = [row and row.nearest_stop for row in rows]
        table["radius_needed"] = [row and row.radius_needed for row in rows]
        if instance._roads and instance._roads.reach and (causes := instance._roads.reach.causes):
            table["cause"] = [row and cause for row, cause in zip(rows, causes, strict=True)]
    return _with_source_columns(table, targets, range(len(targets)), instance.geographic)


def target_states(itinerary: Itinerary) -> list[str]:
    """For each target: unreachable, reachable (where there is no tour), left out, visited or covered."""
    server, instance = itinerary.server, itinerary.instance
    conditions = [instance.cover.sizes < instance._times, server == NOBODY, server == itinerary.own_stop]
    states = ["unreachable", "left out" if itinerary.visits and instance.rules.selective else "reachable", "visited"]
    return [str(state) for state in np.select(conditions, states, "covered")]


def joined_ways(ways: Sequence[Floats]) -> Floats:
    """One line, which has each point where two legs meet once."""
    tails = (way[int((way[0] == before[-1]).all()) :] for before, way in pairwise(ways))
    return np.concatenate([np.empty((0, 2)), *ways[:1], *tails])


def rows_of(table: Table) -> list[dict[str, object]]:
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def _roles(instance: Instance, own_stop: Indices) -> list[str]:
    stops = np.arange(len(instance.stops))
    conditions = [stops == instance.depot, stops == instance.rules.end, instance.required, np.isin(stops, own_stop)]
    return [str(role) for role in np.select(conditions, ["depot", "end", "required", "target"], "optional")]


def _servers(instance: Instance, visits: list[int], own_stop: Indices) -> tuple[Indices, Floats]:
    server = np.full(len(instance.targets), NOBODY, dtype=np.int64)
    distance = np.full(len(instance.targets), np.nan)
    covered_by = instance.cover.transposed(len(instance.stops))
    for stop in visits:
        targets = covered_by[stop]
        reach = instance.reach(targets, np.array([stop]))
        away = np.full(len(targets), np.nan) if reach is None else reach[:, 0]
        better = (server[targets] == NOBODY) | (away < distance[targets]) | (own_stop[targets] == stop)
        server[targets[better]] = stop
        distance[targets[better]] = away[better]
    too_few = instance.cover.count(np.isin(np.arange(len(instance.stops)), visits)) < instance._times
    server[too_few], distance[too_few] = NOBODY, np.nan
    return server, distance


def _same(cell: object, used: object) -> bool:
    return isinstance(used, int | float) and str(cell).removesuffix(".0") == str(used).removesuffix(".0")


def _with_source_columns(table: Table, places: Places, rows: Sequence[int], geographic: bool) -> Table:
    """Add the coordinates and the source's other columns, renaming those whose name is taken."""
    table = dict(table)
    if places.xy is not None:
        for name, axis in (("lat", 1), ("lon", 0)) if geographic else (("x", 0), ("y", 1)):
            table[name] = places.xy[list(rows), axis].tolist()
    for name, values in places.columns.items():
        if name in ("stop_cost", "cover_times", "weight") and all(
            _same(values[row], used) for row, used in zip(rows, table.get(name, [None]), strict=False)
        ):
            continue  # it is the rule's own column
        while name.casefold() in map(str.casefold, table):
            name = f"input_{name}"
        table[name] = [values[row] for row in rows]
    return table
