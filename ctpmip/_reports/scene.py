"""What the map and the convergence plot show, apart from how matplotlib or the HTML report draws it."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Indices
from ctpmip._base.errors import InputError
from ctpmip._data import Instance
from ctpmip._data.coverage import CoordinateReach
from ctpmip._data.geometry import EARTH_RADIUS
from ctpmip._data.result import Result
from ctpmip._data.roads import Streets
from ctpmip._reports.display import brief
from ctpmip._reports.facts import CREDIT, objective_name
from ctpmip._reports.itinerary import NOBODY, Itinerary, joined_ways, target_states

INK = "#1b2733"
TOUR_COLOUR = "#17508c"
ACCENT = "#d9730d"
_ROUTE_COLOURS = (TOUR_COLOUR, "#b8336a", "#a66a00", "#6b4fbb", "#008a9e", "#8c4a2f", "#1d8a5b", "#5c6770")
AREA_FILL = "#eaf2f8"
AREA_EDGE = "#b9d1e3"
LINK_COLOUR = "#8aa89c"
STREET_PENS = {  # colour, and width in points
    "water": ("#a9cfe8", 1.2),
    "path": ("#d8d2c6", 0.45),
    "street": ("#c4c7cb", 0.75),
    "main road": ("#a6abb1", 1.4),
}
MANY_LINKS = 500

_METRES_PER_DEGREE = math.radians(EARTH_RADIUS)
_CROWD = 400  # places of one kind, beyond which they are dots
_UNCROWDED = 150  # the points that a map holds at full marker size


@dataclass(frozen=True)
class Style:
    """A kind of point. Any two kinds differ in shape, size or fill, so that they can be told apart in grey."""

    label: str
    shape: str  # a matplotlib marker
    size: float  # across, in points
    edge: str
    hollow: bool = False

    @property
    def fill(self) -> str:
        return "white" if self.hollow else self.edge


UNUSED = Style("stop not visited", "o", 4.2, "#8a949e", hollow=True)
TARGET = Style("target", "^", 5.2, "#3d9470")
UNREACHABLE = Style("unreachable target", "X", 7, "#c62828")
LEFT_OUT = Style("target left out", "^", 6, "#c62828", hollow=True)
CHOSEN = Style("stop visited", "o", 6.2, TOUR_COLOUR)
VISITED_TARGET = Style("target visited", "^", 8.5, TOUR_COLOUR)
REQUIRED = Style("required stop", "s", 6, INK)
END = Style("end", "s", 9, ACCENT)
DEPOT = Style("depot", "*", 15, ACCENT)


@dataclass(frozen=True, eq=False)
class Layer:
    style: Style
    size: float  # the style's, less where the map is crowded
    xy: Floats
    positions: Indices  # in the instance's targets or stops
    of_targets: bool
    dots: bool = False  # so many that each is a mere dot

    @property
    def on_tour(self) -> bool:
        return self.style.label in (style.label for style in (CHOSEN, VISITED_TARGET, REQUIRED, END, DEPOT))


@dataclass(frozen=True, eq=False)
class Trace:
    """One route."""

    label: str
    colour: str
    stops: list[int]
    visits: Floats
    names: list[str]  # of the visits
    legs: list[Floats]  # a line for each

    @property
    def line(self) -> Floats:
        return joined_ways(self.legs)


@dataclass(frozen=True, eq=False)
class Scene:
    """Geometry in the instance's own coordinates."""

    aspect: float  # how much longer a unit of y is on the ground than a unit of x
    layers: list[Layer]  # from the bottom up, none empty
    routes: list[Trace]
    links: Floats  # a segment from each target to the stop that serves it
    circles: Floats  # rows of x, y, half width, half height
    outlines: list[Floats]  # a polygon round each set of a generalised TSP
    area_label: str  # of the circles or the outlines
    streets: Streets = field(default_factory=dict)
    credit: str = ""

    @property
    def legs(self) -> list[Floats]:
        return [leg for route in self.routes for leg in route.legs]

    @property
    def limits(self) -> tuple[Floats, Floats]:
        """The lower left and upper right corners of a frame with a margin, which is never a mere strip."""
        centres, radii = self.circles[:, :2], self.circles[:, 2:]
        points = np.concatenate([*(layer.xy for layer in self.layers), *self.outlines, *self.legs])
        low, high = points.min(axis=0), points.max(axis=0)
        on_ground = np.array([1, self.aspect])
        span = ((high - low) * on_ground).max() or radii.max(initial=0) or 1
        room = span / 4 / on_ground  # circles widen the frame only so far, lest a huge radius shrink the tour to a dot
        low = np.maximum(np.vstack([low, centres - radii]).min(axis=0), low - room)
        high = np.minimum(np.vstack([high, centres + radii]).max(axis=0), high + room)
        half = np.maximum((high - low) / 2, room * 0.8) + room / 6
        return (low + high) / 2 - half, (low + high) / 2 + half


def route_colour(index: int) -> str:
    return _ROUTE_COLOURS[index % len(_ROUTE_COLOURS)]


def scene_of(itinerary: Itinerary) -> Scene:
    instance = itinerary.instance
    stops, targets, turn = _coordinates(instance)
    served = np.flatnonzero(itinerary.server[: len(targets)] != NOBODY)
    aspect = 1.0
    if instance.geographic:
        aspect = float(_stretch((stops[:, 1].min() + stops[:, 1].max()) / 2))
    circles, circle_label = _circles(itinerary, stops, targets)
    names = instance.stops.names
    scene = Scene(
        aspect=aspect,
        layers=_layers(itinerary, stops, targets),
        routes=[
            Trace(
                f"route {index + 1}" if len(itinerary.routes) > 1 else "tour",
                route_colour(index),
                route,
                stops[route],
                [names[stop] for stop in route],
                [_turned(way, turn) for way in ways],
            )
            for index, (route, ways) in enumerate(zip(itinerary.routes, itinerary.ways, strict=True))
        ],
        links=np.stack([targets[served], stops[itinerary.server[served]]], axis=1),
        circles=circles,
        outlines=_outlines(instance, stops, aspect) if instance.exactly_one else [],
        area_label="set" if instance.exactly_one else circle_label,
    )
    if instance._roads is None:
        return scene
    # Among streets, a line from each of many targets would hide the map.
    scene = replace(scene, credit=CREDIT, links=scene.links[:0] if len(scene.links) > MANY_LINKS // 5 else scene.links)
    low, high = scene.limits
    margin = ((high - low) * [1, aspect]).max() / np.array([6, 6 * aspect])
    with suppress(InputError):  # the map is gone, which the itinerary tells of
        streets = instance._roads.router.streets(low - margin, high + margin)
        scene = replace(
            scene, streets={kind: [_turned(line, turn) for line in lines] for kind, lines in streets.items()}
        )
    return scene


def convergence(result: Result) -> dict[str, Floats]:
    """Rows of seconds and value for the objective and the "bound", as far as known. A bound of 0 says nothing."""
    series = {
        objective_name(result): [
            (each.seconds, each.objective) for each in result.history if each.objective is not None
        ],
        "bound": [(moment.seconds, moment.bound) for moment in result.history if moment.bound],
    }
    return {name: np.array(rows) for name, rows in series.items() if rows}


def _coordinates(instance: Instance) -> tuple[Floats, Floats, bool]:
    """Of the stops and of the targets, and whether longitudes run on past 180, to keep the places together."""
    assert instance.stops.xy is not None
    drawn = instance.targets.xy is not None and not instance.exactly_one
    xy = np.concatenate([instance.stops.xy, instance.targets.xy] if drawn else [instance.stops.xy])
    turn = instance.geographic and bool(np.ptp(xy[:, 0] % 360) < min(np.ptp(xy[:, 0]) - 1, 180))
    xy = _turned(xy, turn)
    return xy[: len(instance.stops)], xy[len(instance.stops) :], turn


def _turned(xy: Floats, turn: bool) -> Floats:
    return np.column_stack([xy[:, 0] % 360, xy[:, 1]]) if turn else xy


def _stretch(latitude: Floats | float) -> Floats:
    """Degrees of longitude to a degree of latitude, kept finite at the poles."""
    return np.asarray(1 / np.maximum(np.cos(np.radians(latitude)), 0.01))


def _layers(itinerary: Itinerary, stops: Floats, targets: Floats) -> list[Layer]:
    instance = itinerary.instance
    roles = np.array(itinerary.roles)
    visited = np.isin(np.arange(len(stops)), itinerary.visits)
    on_tour = visited | instance.required | (roles == "end")
    states = np.array(target_states(itinerary), str)
    unreachable, left_out = (states[: len(targets)] == state for state in ("unreachable", "left out"))
    drawn_as_stop = np.isin(itinerary.own_stop[: len(targets)], np.flatnonzero(on_tour))
    drawn_as_target = (roles == "target") & (len(targets) > 0)

    def layer(style: Style, chosen: Flags, crowd: int, *, of_targets: bool = False) -> Layer:
        size = style.size * max(min(_UNCROWDED / max(crowd, 1), 1) ** 0.25, 0.25)
        return Layer(style, size, (targets if of_targets else stops)[chosen], np.flatnonzero(chosen), of_targets)

    everything = len(targets) + int((~drawn_as_target).sum())
    # A set that has no place of its own is shown by its stops.
    of_missed_sets = np.isin(np.arange(len(stops)), instance.cover.take(np.flatnonzero(states == "left out")).members)
    of_missed_sets &= ~on_tour & (len(targets) == 0)
    layers = [
        layer(TARGET, ~unreachable & ~left_out & ~drawn_as_stop, everything, of_targets=True),
        layer(UNUSED, ~on_tour & ~drawn_as_target & ~of_missed_sets, len(stops)),
        layer(LEFT_OUT, left_out, everything, of_targets=True),
        layer(replace(LEFT_OUT, label="stop of a set left out"), of_missed_sets, everything),
        layer(UNREACHABLE, unreachable, 10 * unreachable.sum(), of_targets=True),
        layer(CHOSEN, visited & (roles == "optional"), 2 * on_tour.sum()),
        layer(VISITED_TARGET, visited & (roles == "target"), 2 * on_tour.sum()),
        layer(REQUIRED, roles == "required", 2 * on_tour.sum()),
        layer(END, roles == "end", 1),
        layer(DEPOT, roles == "depot", 1),
    ]
    if len(itinerary.routes) > 1:  # the first route's colour would claim them all
        layers = [_in_ink(each) if each.style.edge == TOUR_COLOUR else each for each in layers]
    return [_as_dots(each) if len(each.xy) > _CROWD and not each.on_tour else each for each in layers if len(each.xy)]


def _in_ink(layer: Layer) -> Layer:
    return replace(layer, style=replace(layer.style, edge=INK))


def _as_dots(layer: Layer) -> Layer:
    """Shape no longer tells the kinds apart, so those left out get a shade of their own."""
    colour = "#efa48f" if layer.style.hollow and layer.style != UNUSED else layer.style.edge
    return replace(layer, style=replace(layer.style, shape="o", edge=colour, hollow=False), dots=True)


def _circles(itinerary: Itinerary, stops: Floats, targets: Floats) -> tuple[Floats, str]:
    """Round the tour's stops where one radius holds for all. Otherwise round the targets, for a stop to lie within."""
    instance = itinerary.instance
    if instance.radius is None or not isinstance(instance._reach(), CoordinateReach) or not len(targets):
        return np.empty((0, 4)), ""
    centres, radius, label = targets, instance.radius, "target's radius"
    if (radius == radius[0]).all():
        label = f"radius {brief(radius[0], instance.radius_unit)}"
        if itinerary.visits:
            centres, radius = stops[itinerary.visits], np.full(len(itinerary.visits), radius[0])
    height = radius / _METRES_PER_DEGREE if instance.geographic else radius
    width = height * _stretch(centres[:, 1]) if instance.geographic else radius
    return np.column_stack([centres, width, height])[radius > 0], label


def _outlines(instance: Instance, stops: Floats, aspect: float) -> list[Floats]:
    """The hull of a small disc round each member, which gives even one or two members an area."""
    from scipy.spatial import ConvexHull

    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    radius = 0.016 * ((np.ptp(stops, axis=0) * [1, aspect]).max() or 1)
    disc = radius * np.column_stack([np.cos(angles), np.sin(angles) / aspect])
    clouds = [(stops[members, None] + disc).reshape(-1, 2) for members in instance.cover if len(members)]
    return [cloud[ConvexHull(cloud - cloud[0]).vertices] for cloud in clouds]
