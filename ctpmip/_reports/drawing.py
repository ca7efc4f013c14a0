"""The map and the convergence plot on matplotlib axes."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection, PolyCollection
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.transforms import ScaledTranslation

from ctpmip._data import Instance
from ctpmip._data.places import positions
from ctpmip._data.result import Result
from ctpmip._reports.display import brief, counted, percent, printable
from ctpmip._reports.facts import (
    covered_text,
    name_of,
    objective_name,
    objective_text,
    objective_unit,
    start_label,
    unit_of,
    worse_than,
)
from ctpmip._reports.itinerary import Itinerary, itinerary_of, lay_out
from ctpmip._reports.scene import (
    ACCENT,
    AREA_EDGE,
    AREA_FILL,
    INK,
    LINK_COLOUR,
    MANY_LINKS,
    STREET_PENS,
    TOUR_COLOUR,
    Layer,
    Scene,
    Trace,
    convergence,
    scene_of,
)

_MUTED = "#5c6770"
_FAINT = "#c8ced4"
_MOST_LABELS = 60
_MOST_KEYS = 8  # routes in the legend, as many as there are colours
_LONGEST_LABEL = 26
_LETTER = np.array([0.0095, 0.02])  # about a label's letter, wide and high, as a share of the map's longer side


def draw_instance(ax: Axes, instance: Instance) -> None:
    _legend(ax, _draw_map(ax, lay_out(instance, ())))
    _title(ax, instance.name, f"{counted(len(instance.stops), 'stop')}, {counted(len(instance.targets), 'target')}")


def draw_tour(ax: Axes, result: Result) -> None:
    _legend(ax, _draw_map(ax, itinerary_of(result)))
    _title(ax, name_of(result), _outcome(result))


def draw_comparison(ax: Axes, result: Result) -> None:
    """Two maps within the axes, each with the legs that the other lacks picked out."""
    best = itinerary_of(result)
    known = positions(best.instance.stops.ids)  # a tour that failed its check may name other stops too
    heuristic = lay_out(
        best.instance, [[stop for stop in route if str(stop) in known] for route in result.heuristic_routes]
    )
    ax.set_axis_off()
    left, right = ax.inset_axes((0, 0, 0.49, 1)), ax.inset_axes((0.51, 0, 0.49, 1))
    handles = _draw_map(left, heuristic, unlike=best) + _draw_map(right, best, unlike=heuristic)
    # The circles differ between the two, and with them the frames.
    corners = np.concatenate([left.viewLim.get_points(), right.viewLim.get_points()])
    for side in (left, right):
        side.set(xlim=(corners[:, 0].min(), corners[:, 0].max()), ylim=(corners[:, 1].min(), corners[:, 1].max()))
    right.tick_params(labelleft=False)
    _title(left, start_label(result), _heuristic_outcome(result))
    _title(right, "Best tour", _outcome(result))
    _legend(left, list({handle.get_label(): handle for handle in handles}.values()), centre=1.02, columns=5)


def draw_progress(ax: Axes, result: Result) -> None:
    series = convergence(result)
    for name, rows in series.items():
        colour, dashes = (ACCENT, "--") if name == "bound" else (TOUR_COLOUR, "-")
        ax.step(*rows.T, where="post", color=colour, linestyle=dashes, marker="o", markevery=[-1], ms=4, label=name)
    ax.set_xlim(left=0)
    dress_chart(
        ax, name_of(result), _outcome(result), "seconds", with_unit(objective_name(result), objective_unit(result))
    )


def dress_chart(ax: Axes, title: str, subtitle: str, x_label: str, y_label: str) -> None:
    _frame(ax)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color=_FAINT, linewidth=0.4)
    ax.set_xlabel(x_label, color=_MUTED, fontsize=9)
    ax.set_ylabel(y_label, color=_MUTED, fontsize=9)
    _title(ax, title, subtitle)
    if len(ax.get_legend_handles_labels()[0]) > 1:
        ax.legend(edgecolor="none", framealpha=1, fontsize=9)


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def _outcome(result: Result) -> str:
    if not result.routes or result.length is None:
        return f"No tour: {result.status}"
    quality = "proven optimal" if result.status == "optimal" else "no bound"
    if result.status != "optimal" and result.gap is not None:
        quality = f"gap {percent(result.gap)}"
    stops = counted(len(set(chain(*result.routes))), "stop") + f" on {len(result.routes)} routes" * (not result.tour)
    parts = [f"Length {brief(result.length, unit_of(result))}", stops, quality]
    if covered := covered_text(result):
        parts.insert(2, f"covers {covered}")
    elif result.unreachable:
        parts.append(f"{counted(len(result.unreachable), 'target')} skipped")
    return ", ".join(parts)


def _heuristic_outcome(result: Result) -> str:
    if result.heuristic_objective is None:
        return "No tour"
    excess = "" if result.heuristic_gap is None else f", {percent(result.heuristic_gap)} {worse_than(result)} the best"
    return f"{objective_name(result).capitalize()} {objective_text(result, result.heuristic_objective)}{excess}"


def _draw_map(ax: Axes, itinerary: Itinerary, unlike: Itinerary | None = None) -> list[Artist]:
    """Draw the map, and return what its legend should list."""
    scene = scene_of(itinerary)
    handles = _draw_areas(ax, scene)
    for kind, lines in scene.streets.items():
        colour, width = STREET_PENS[kind]
        ax.add_collection(LineCollection(lines, colors=colour, linewidths=width, zorder=0.5), autolim=False)
    if scene.credit:
        ax.annotate(
            scene.credit, (1, 0), (-3, 3), "axes fraction", "offset points", ha="right", fontsize=6, color=_MUTED
        )
    if len(scene.links):
        width = 0.6 if len(scene.links) <= MANY_LINKS else 0.25
        ax.add_collection(LineCollection(list(scene.links), colors=LINK_COLOUR, linewidths=width, zorder=1))
    handles += [_draw_layer(ax, layer) for layer in scene.layers]
    routes = [_draw_legs(ax, scene, route) for route in scene.routes if route.legs]
    handles += routes[:_MOST_KEYS][::-1]
    if unlike is not None and unlike.visits:
        handles += _mark_differences(ax, scene, itinerary, unlike)
    elif len(itinerary.visits) <= _MOST_LABELS:
        ids = [str(itinerary.instance.stops.ids[stop]) for route in scene.routes for stop in route.stops]
        numbered = [
            f"{order} {name if len(name) < 22 else name[:20] + '…'}"
            for route in scene.routes
            for order, name in enumerate(route.names, 1)
        ]
        _label_stops(ax, scene, numbered if itinerary.on_roads else ids)

    low, high = scene.limits
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=scene.aspect)
    _frame(ax)
    if itinerary.instance.geographic:
        ax.locator_params(nbins=6)
        ax.xaxis.set_major_formatter(lambda lon, _: _degrees((lon + 180) % 360 - 180, "W", "E"))
        ax.yaxis.set_major_formatter(lambda lat, _: _degrees(lat, "S", "N"))
    return handles[::-1]


def _draw_areas(ax: Axes, scene: Scene) -> list[Artist]:
    """All fills lie under all edges, so overlapping areas neither darken nor hide one another."""
    if not len(scene.circles) and not scene.outlines:
        return []
    centres, (widths, heights) = scene.circles[:, :2], 2 * scene.circles[:, 2:].T
    for fill, edge in ((AREA_FILL, "none"), ("none", AREA_EDGE)):
        areas = (
            PolyCollection(scene.outlines)
            if scene.outlines
            else EllipseCollection(widths, heights, 0, units="xy", offsets=centres, offset_transform=ax.transData)
        )
        areas.set(facecolor=fill, edgecolor=edge, linewidth=0.6 if len(centres) < 300 else 0.15, zorder=0)
        ax.add_collection(areas, autolim=False)
    return [Patch(facecolor=AREA_FILL, edgecolor=AREA_EDGE, label=scene.area_label)]


def _draw_layer(ax: Axes, layer: Layer) -> Artist:
    style = layer.style
    edge = style.edge if style.hollow else "white"
    points = Line2D(*layer.xy.T, linestyle="", marker=style.shape, mfc=style.fill, mec=edge, label=style.label)
    key = Line2D([], [])
    key.update_from(points)
    key.set(markersize=min(style.size + 1, 12), markeredgewidth=0.8 if style.hollow else 0)
    rim = (0.8 if style.hollow else 0.6 * layer.on_tour) * layer.size / style.size
    points.set(markersize=layer.size + rim * layer.on_tour, markeredgewidth=rim, zorder=4 if layer.on_tour else 2)
    ax.add_line(points)
    return key


def _draw_legs(ax: Axes, scene: Scene, route: Trace) -> Artist:
    """A route, with an arrow on its longest leg for the direction."""
    (line,) = ax.plot(
        *route.line.T, color=route.colour, lw=1.6 if len(route.legs) < 1000 else 1, zorder=3, label=route.label
    )
    if len(scene.links) > MANY_LINKS or scene.streets:  # a white casing lifts the tour out of the crowd
        line.set_path_effects([withStroke(linewidth=3, foreground="white")])
    lengths = [np.hypot(*(np.diff(leg, axis=0) * [1, scene.aspect]).T) for leg in route.legs]
    longest = int(np.argmax([steps.sum() for steps in lengths]))
    along = np.append(0, np.cumsum(lengths[longest]))
    tail, head = (
        (
            np.interp(share * along[-1], along, route.legs[longest][:, 0]),
            np.interp(share * along[-1], along, route.legs[longest][:, 1]),
        )
        for share in (0.5, 0.52)
    )
    arrow = {"arrowstyle": "->", "color": route.colour, "mutation_scale": 16, "shrinkA": 0, "shrinkB": 0, "lw": 1.6}
    ax.annotate("", head, tail, arrowprops=arrow, zorder=3)
    return line


def _mark_differences(ax: Axes, scene: Scene, itinerary: Itinerary, other: Itinerary) -> list[Artist]:
    shared = {frozenset(leg) for circuit in other.circuits for leg in pairwise(circuit)}
    legs = zip(scene.legs, chain(*map(pairwise, itinerary.circuits)), strict=True)
    segments = [line for line, leg in legs if frozenset(leg) not in shared]
    marks = LineCollection(segments, colors=ACCENT, linewidths=6, alpha=0.45, zorder=2.5, label="leg that differs")
    return [ax.add_collection(marks)] if segments else []


def _label_stops(ax: Axes, scene: Scene, names: Sequence[str]) -> None:
    """Name each stop on the outside of the tour's bend there, unless the name would cover another or a stop."""
    low, high = scene.limits
    visits = np.concatenate([np.empty((0, 2)), *(route.visits for route in scene.routes)])
    points = visits * [1, scene.aspect] / ((high - low) * [1, scene.aspect]).max()
    away = np.zeros_like(points)
    for shift in (1, -1):
        leg = points - np.roll(points, shift, axis=0)
        away += leg / np.maximum(np.linalg.norm(leg, axis=1, keepdims=True), 1e-12)
    taken = [(point, np.full(2, 0.003)) for point in points]
    stops = [stop for route in scene.routes for stop in route.stops]
    for place, (name, xy, point, (dx, dy)) in enumerate(zip(names, visits, points, away, strict=True)):
        direction = np.array([dx, dy]) / np.hypot(dx, dy) if dx or dy else np.array([0.0, 1.0])
        side = np.where(abs(direction) > 0.38, np.sign(direction), 0).astype(int)
        half = _LETTER * [len(name), 1] / 2
        centre = point + 0.01 * direction + side * half
        crowded = any((abs(centre - other) < half + reach).all() for other, reach in taken)
        if crowded or stops.index(stops[place]) < place or len(name) > _LONGEST_LABEL or not _in_font(name):
            continue
        taken.append((centre, half))
        label = ax.annotate(name, tuple(xy), tuple(5.5 * direction), textcoords="offset points", parse_math=False)
        label.set(ha=("center", "left", "right")[side[0]], va=("center", "bottom", "top")[side[1]])
        label.set(fontsize=7.5, color=INK, zorder=5, path_effects=[withStroke(linewidth=2, foreground="white")])


def _in_font(text: str) -> bool:
    font = get_font(findfont(FontProperties()))
    return text == printable(text) and all(font.get_char_index(ord(letter)) for letter in text)


def _degrees(value: float, negative: str, positive: str) -> str:
    value = round(value, 6)
    return f"{abs(value):.9g}°{negative if value < 0 else positive if value else ''}"


def _frame(ax: Axes) -> None:
    ax.spines[:].set_color(_FAINT)
    ax.tick_params(color=_FAINT, labelcolor=_MUTED, labelsize=8)
    ax.ticklabel_format(useOffset=False, scilimits=(-6, 10))


def _title(ax: Axes, title: str, subtitle: str) -> None:
    drawable = "".join(letter if _in_font(letter) else "?" for letter in title)
    ax.set_title(drawable, loc="left", pad=20, color=INK, fontsize=12, fontweight="bold", parse_math=False)
    ax.annotate(subtitle, (0, 1), (0, 6), "axes fraction", "offset points", color=_MUTED, fontsize=9.5)


def _legend(ax: Axes, handles: list[Artist], *, centre: float = 0.5, columns: int = 4) -> None:
    below_ticks = ax.transAxes + ScaledTranslation(0, -0.25, ax.figure.dpi_scale_trans)
    legend = ax.legend(handles=handles, loc="upper center", ncols=columns, frameon=False, fontsize=9, labelcolor=INK)
    legend.set_bbox_to_anchor((centre, 0), below_ticks)
