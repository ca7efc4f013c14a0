"""One instance type for every variant of the covering tour problem."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, Context
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from ctpmip._base.arrays import Flags, Floats, Indices, Offsets, Sets
from ctpmip._base.errors import InputError
from ctpmip._base.options import ProblemOptions, Rounding, RuleOptions
from ctpmip._data.coverage import CoordinateReach, MatrixReach, Reach
from ctpmip._data.description import description_of
from ctpmip._data.distances import Costs
from ctpmip._data.geometry import Geometry
from ctpmip._data.numerals import as_radii
from ctpmip._data.places import HasGeoInterface, Id, Places, counted, positions
from ctpmip._data.roads import CAUSES, Roads
from ctpmip._data.rules import Rules, changed

if TYPE_CHECKING:
    from pandas import DataFrame

ABOUT_THE_RADIUS = "Warning: the radius"
"""How a warning starts that another radius makes void."""


@dataclass(frozen=True)
class Unreachable:
    """A target that too few stops cover, with the radius that would do, and the last stop that this brings in reach."""

    target: Id
    nearest_stop: Id | None
    radius_needed: float | None  # rounded up to six digits, so that it suffices as printed


class _OnDemand:
    """Costs from row to column: non-negative, 0 on the diagonal, and infinite where there is no arc.

    Between many points with coordinates, the matrix is made only if a user asks for it. We read `Instance._costs`.
    """

    def __get__(self, instance: Instance | None, owner: type) -> Floats:
        if instance is None:
            raise AttributeError("costs")  # which tells the dataclass that the field has no default
        costs = vars(instance)["costs"] = np.asarray(instance._costs)  # so that a change to it takes effect
        return costs

    def __set__(self, instance: Instance, costs: Costs) -> None:
        vars(instance)["costs"] = costs


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Instance:
    """Stops with travel costs, and targets that a tour must cover.

    Make one with `ctpmip.read`, `from_points`, `from_matrix` or `from_table`, which check their input.
    """

    stops: Places
    costs: _OnDemand = _OnDemand()
    required: Flags  # one a stop; true at the depot
    targets: Places
    cover: Sets  # for each target, the positions of the stops that cover it; empty if unreachable
    depot: int | None = None  # a position in `stops`
    exactly_one: bool = False  # the cover sets partition the stops, and each is visited exactly once
    skip_unreachable: bool = False  # targets with an empty cover set are left out, not a cause of infeasibility
    radius: Floats | None = None  # one a target, where coverage is by distance
    reach_matrix: Floats | None = None  # a row for each target, where coverage is not measured on coordinates
    reach_unit: str | None = None  # of `reach_matrix`, where it is not that of the costs
    geographic: bool = False  # coordinates are degrees, and the radius is in metres
    rounded: bool = False  # distances between coordinates are rounded to whole numbers
    unit: str = ""  # of `costs`: "m" or "s", or the one that a matrix's heading names, such as "min"; else empty
    metric: bool = False  # the costs obey the triangle inequality by construction
    rules: Rules = field(default_factory=Rules)
    name: str = ""
    description: str = ""  # one line on how the source was understood
    warnings: tuple[str, ...] = ()  # doubts about the source, a sentence each, which every result repeats
    _roads: Roads | None = None

    @staticmethod
    def from_points(
        xy: ArrayLike,
        *,
        roles: Iterable[str] | None = None,
        ids: Iterable[Id] | None = None,
        radius: ArrayLike | None = None,
        nearest: int | None = None,
        targets: ArrayLike | None = None,
        depot: Id | None = None,
        classic: bool = False,
        rounding: Rounding | None = None,
        geographic: bool = False,
        costs: ArrayLike | None = None,
        skip_unreachable: bool = False,
        reach: Literal["line", "costs"] | ArrayLike | None = None,
        symmetric: bool = False,
        crs: object = None,
        end: Id | None = None,
        open: bool | None = None,
        stop_cost: ArrayLike | None = None,
        cover_times: ArrayLike | None = None,
        cover: str | None = None,
        penalty: float | str | None = None,
        max_length: float | str | None = None,
        max_stops: int | str | None = None,
        routes: int | str | None = None,
    ) -> Instance:
        """An instance from an array with a row for each point: x and y, or longitude and latitude if `geographic`.

        `ids` default to 0, 1, 2, ... `targets` are the coordinates of further targets, which are not visited and
        are named t0, t1, ... `radius` is one value, or one for each target or each point. `costs` is a square matrix
        over the points that replaces their distances for travel, and for coverage too with ``reach="costs"``. `reach`
        may also be a matrix with a row for each stop and a column for each target. `crs` names the system of `xy`.
        """
        from ctpmip._inputs.constructors import from_points

        return from_points(xy, roles, ids, targets, geographic, costs, ProblemOptions.of(locals()))

    @staticmethod
    def from_matrix(
        costs: ArrayLike,
        *,
        cover_sets: Iterable[Iterable[Id]] | Mapping[Id, Iterable[Id]] | None = None,
        required: Iterable[Id] = (),
        depot: Id | None = None,
        exactly_one: bool = False,
        ids: Iterable[Id] | None = None,
        skip_unreachable: bool = False,
        symmetric: bool = False,
        end: Id | None = None,
        open: bool | None = None,
        stop_cost: ArrayLike | None = None,
        cover_times: ArrayLike | None = None,
        cover: str | None = None,
        penalty: float | str | None = None,
        max_length: float | str | None = None,
        max_stops: int | str | None = None,
        routes: int | str | None = None,
    ) -> Instance:
        """An instance from a square matrix of costs from row to column, infinite where there is no arc.

        Stops are named by `ids`, which default to 0, 1, 2, ... The tour visits every `required` stop and a stop of
        each cover set; with neither, it visits every stop. A mapping of cover sets names their targets, which are
        otherwise t0, t1, ... With `exactly_one`, the sets partition the stops and each is visited once.
        """
        from ctpmip._inputs.constructors import from_matrix

        return from_matrix(costs, ids, cover_sets, required, exactly_one, ProblemOptions.of(locals()))

    @staticmethod
    def from_table(
        table: DataFrame | HasGeoInterface,
        *,
        radius: ArrayLike | None = None,
        nearest: int | None = None,
        targets: DataFrame | HasGeoInterface | None = None,
        depot: Id | None = None,
        classic: bool = False,
        rounding: Rounding | None = None,
        costs: ArrayLike | None = None,
        skip_unreachable: bool = False,
        columns: Mapping[str, str] | None = None,
        target_columns: Mapping[str, str] | None = None,
        reach: Literal["line", "costs"] | ArrayLike | None = None,
        symmetric: bool = False,
        skip_missing: bool = False,
        crs: object = None,
        end: Id | None = None,
        open: bool | None = None,
        stop_cost: ArrayLike | None = None,
        cover_times: ArrayLike | None = None,
        cover: str | None = None,
        penalty: float | str | None = None,
        max_length: float | str | None = None,
        max_stops: int | str | None = None,
        routes: int | str | None = None,
    ) -> Instance:
        """An instance from a DataFrame, or from points with a `__geo_interface__`, understood as `read` would.

        `columns` maps a field, such as id, lat, radius or weight, to a column's name or its number from 1. `costs`
        is a square matrix in the order of the rows, or a DataFrame with ids as its index and columns.
        """
        from ctpmip._inputs.constructors import from_table

        return from_table(table, targets, costs, columns, target_columns, ProblemOptions.of(locals()))

    def with_radius(self, radius: ArrayLike) -> Instance:
        """The same instance with another radius: a number, text such as "3km", or one number for each target."""
        if self._reach() is None or not self.targets:
            raise InputError("a radius does not apply: the instance has no targets at a distance from its stops")
        radii = as_radii(radius, len(self.targets), self.radius_unit)
        warnings = tuple(warning for warning in self.warnings if not warning.startswith(ABOUT_THE_RADIUS))
        roads = self._roads
        if roads and roads.reach and self.targets.xy is not None and self.stops.xy is not None:
            roads = replace(roads, reach=roads.reach.reaching(radii, roads.router, self.targets.xy, self.stops.xy))
        other = self._with(radius=radii, warnings=warnings, _roads=roads)
        reach = other._reach()
        assert reach is not None
        return restated(self, other._with(cover=reach.within(radii)))

    def with_rules(
        self,
        *,
        end: Id | None = None,
        open: bool | None = None,
        stop_cost: ArrayLike | None = None,
        cover_times: ArrayLike | None = None,
        cover: str | None = None,
        penalty: float | str | None = None,
        max_length: float | str | None = None,
        max_stops: int | str | None = None,
        routes: int | str | None = None,
        weights: ArrayLike | None = None,
    ) -> Instance:
        """The same instance under these planning rules, and those of its own that they do not replace.

        `stop_cost` may have a value for each stop, and `cover_times` and `weights` one for each target.
        """
        rules = changed(self.rules, RuleOptions.of(locals()), weights, self.stops, len(self.targets), self.unit)
        if self.exactly_one and rules.cover_times is not None:
            raise InputError("--cover-times does not apply: a generalised TSP visits no set twice")
        if rules.routes is not None and self.depot is None:
            raise InputError("--routes needs a --depot, where each route starts")
        warnings = [warning for warning in self.warnings if warning != self.rules.weight_doubt]
        warnings += [rules.weight_doubt] * bool(rules.leaves_out and rules.weight_doubt)
        return restated(self, self._with(rules=rules, warnings=tuple(warnings)))

    def reach(self, targets: Indices, stops: Indices) -> Floats | None:
        """The distances that coverage is measured in, a row for each target, or None where there are none.

        Along roads, one beyond the largest radius so far is not known, and is infinite.
        """
        reach = self._reach()
        return reach.between(targets, stops) if reach else None

    def unreachable(self) -> tuple[Unreachable, ...]:
        """The targets that too few stops cover: none, unless a rule asks for several."""
        targets, reach = np.flatnonzero(self.cover.sizes < self._times), self._reach()
        if reach is None or not len(targets):
            return tuple(Unreachable(self.targets.ids[target], None, None) for target in targets)
        found, round_up = [], Context(prec=6, rounding=ROUND_CEILING).create_decimal
        stops, distances = (values.tolist() for values in reach.closest(targets))
        for target, stop, distance in zip(targets.tolist(), stops, distances, strict=True):
            if self.rules.cover_times is not None and (times := self.rules.cover_times[target]) > 1:
                away = np.append(reach.between(np.array([target]), np.arange(len(self.stops))), np.inf)
                stop = np.argsort(away, kind="stable")[min(times, len(away)) - 1]
                distance = float(away[stop])
            nearest = (self.stops.ids[stop], float(round_up(repr(distance)))) if distance < np.inf else (None, None)
            found.append(Unreachable(self.targets.ids[target], *nearest))
        return tuple(found)

    def _why_unreachable(self) -> dict[str, str]:
        """By a target's id, what keeps it out of reach if it is. Only reach along roads tells."""
        causes = self._roads.reach.causes if self._roads and self._roads.reach else None
        return {name: CAUSES[causes[target]] for name, target in positions(self.targets.ids).items()} if causes else {}

    def _with(self, **changes: Any) -> Instance:
        """As `dataclasses.replace`, which would ask for the whole matrix."""
        return type(self)(**(vars(self) | changes))

    @property
    def _costs(self) -> Costs:
        return cast(Costs, vars(self)["costs"])

    @property
    def _times(self) -> Offsets:
        """For each target, how many visited stops must reach it."""
        return np.ones(len(self.targets), np.int64) if self.rules.cover_times is None else self.rules.cover_times

    @property
    def _weights(self) -> Floats:
        """Each target's weight, which is nothing for one that is skipped."""
        weights = np.ones(len(self.targets)) if self.rules.weights is None else self.rules.weights
        return weights * (self.cover.sizes >= self._times) if self.skip_unreachable else weights

    @property
    def _closed(self) -> bool:
        """Whether a route returns to its start."""
        return not self.rules.open and self.rules.end in (None, self.depot)

    @property
    def radius_unit(self) -> str:
        """The unit of `radius` and `reach`, where it is known."""
        if self._roads and self._roads.reach:
            return self._roads.reach.unit
        if self.reach_matrix is None:
            return "m" if self.geographic else ""
        return self.unit if self.reach_unit is None else self.reach_unit

    def __repr__(self) -> str:
        sizes = f"{counted(len(self.stops), 'stop')}, {counted(len(self.targets), 'target')}"
        return f"<Instance{f' {self.name!r}' if self.name else ''}: {sizes}>"

    def _reach(self) -> Reach | None:
        if self._roads and self._roads.reach:
            return self._roads.reach
        if self.reach_matrix is not None:
            return MatrixReach(self.reach_matrix)
        if self.stops.xy is None or self.targets.xy is None:
            return None
        return CoordinateReach(Geometry(self.geographic, self.rounded), self.targets.xy, self.stops.xy)


def require_instance(value: object) -> None:
    if not isinstance(value, Instance):
        raise InputError(f"expected an Instance, such as ctpmip.read(path) returns, not {type(value).__name__}")


def described(instance: Instance, *notes: str) -> Instance:
    """The instance with its variant and sizes, then these notes on its source, as its description."""
    return instance._with(description=description_of(instance, *notes))


def restated(before: Instance, after: Instance) -> Instance:
    """A changed instance, with the description brought up to date and its notes kept."""
    if not before.description:
        return after
    return after._with(description=before.description.replace(description_of(before), description_of(after), 1))
