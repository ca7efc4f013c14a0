"""The map and the convergence plot as inline SVG, which needs neither matplotlib nor a style sheet."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable
from html import escape

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._reports.display import number, printable
from ctpmip._reports.scene import (
    ACCENT,
    AREA_EDGE,
    AREA_FILL,
    LINK_COLOUR,
    STREET_PENS,
    TOUR_COLOUR,
    Layer,
    Scene,
    Style,
)

Describe = Callable[[Layer, int], Iterable[str]]
"""The lines to show on hovering over a layer's stop or target, given its position in the instance."""

_MAP_SIDE = 1000
_MOST_LABELS = 1000
_PIXELS_PER_POINT = 1.5
_CHART_VIEW = "0 0 900 260"
_CHART_FRAME = np.array([[80, 225], [880, 25]])  # the pixels of the least and of the greatest values

# Outlines one unit across.
_SHAPES = {
    "o": "M-.5 0a.5 .5 0 1 0 1 0a.5 .5 0 1 0-1 0",
    "s": "M-.5-.5h1v1h-1z",
    "^": "M0-.6.55.4H-.55z",
    "X": "M-.3-.5 0-.2.3-.5.5-.3.2 0 .5.3.3.5 0 .2-.3.5-.5.3-.2 0-.5-.3z",
    "*": "M0-.55.14-.19.52-.17.22.07.32.44 0 .24-.32.44-.22.07-.52-.17-.14-.19z",
}


def escaped(value: object) -> str:
    """Any value as text that is safe in an element or an attribute."""
    return escape(printable(value))


def map_svg(scene: Scene, describe: Describe | None = None) -> str:
    """The map. Lines keep their width under zoom, and markers their size if the page sets ``--pixel``.

    With `describe` it is for a page with our script, which places the labels and shows the tips.
    """
    low, high = scene.limits
    scale = np.array([1, -scene.aspect]) * _MAP_SIDE / ((high - low) * [1, scene.aspect]).max()
    width, height = abs((high - low) * scale)
    corner = np.array([low[0], high[1]])

    def placed(xy: Floats) -> Floats:
        return np.asarray((xy - corner) * scale)

    def lines(each: Iterable[Floats]) -> str:
        return "".join(_polyline(placed(line)) for line in each)

    circles = zip(placed(scene.circles[:, :2]), abs(scene.circles[:, 2:] * scale), strict=True)
    areas = "".join(_ellipse(centre, radii) for centre, radii in circles)
    areas += "".join(f"{_polyline(placed(outline))}z" for outline in scene.outlines)

    def marks(*, on_tour: bool) -> list[str]:
        layers = (layer for layer in scene.layers if layer.on_tour == on_tour and not layer.dots)
        return [_marks(layer, placed(layer.xy), describe) for layer in layers]

    pens = ((lines(each), *STREET_PENS[kind]) for kind, each in scene.streets.items())
    backdrop = [
        _stroke("areas", areas, AREA_EDGE, 0.8, fill=AREA_FILL),
        *(_stroke("street", path, colour, _PIXELS_PER_POINT * points) for path, colour, points in pens),
        _stroke("links", lines(scene.links), LINK_COLOUR, 0.6),
        *(_dots(layer, placed(layer.xy), describe) for layer in scene.layers if layer.dots),
    ]
    parts = [
        f'<g class="backdrop">{"".join(backdrop)}</g>',
        *marks(on_tour=False),
        *(_stroke("tour", lines([route.line]), route.colour, 3 if scene.credit else 2) for route in scene.routes),
        *(_arrows([placed(leg) for leg in route.legs], route.colour) for route in scene.routes if describe),
        *marks(on_tour=True),
        *(_labels(placed(route.visits), route.names, route.colour) for route in scene.routes if describe),
    ]
    frame = f'viewBox="0 0 {width:.3f} {height:.3f}" width="100%" height="100%"'
    frame += f' data-degrees="{[*corner.tolist(), *scale.tolist()]}"' * bool(scene.credit)
    return f'<svg class="map" {frame} role="img" aria-label="Map of the tour">{"".join(parts)}</svg>'


def map_legend(scene: Scene) -> str:
    styles = [layer.style for layer in reversed(scene.layers)]
    keys = [(style.label, f'<path d="{_SHAPES[style.shape]}" {_paint(style)}/>') for style in styles]
    if len(scene.routes) > 1:
        keys[:0] = [(route.label, _stroke("key", "M-.7 0H.7", route.colour, 3)) for route in scene.routes]
    if len(scene.circles) or scene.outlines:
        keys.append((scene.area_label, _stroke("key", _SHAPES["s"], AREA_EDGE, 1, fill=AREA_FILL)))
    frame = 'viewBox="-.7 -.7 1.4 1.4" width="14" height="14" aria-hidden="true"'
    return " &ensp;".join(
        f'<span style="white-space:nowrap"><svg {frame}>{shape}</svg> {label}</span>' for label, shape in keys
    )


def convergence_svg(series: dict[str, Floats]) -> str:
    """Steps of length and bound over seconds."""
    points = np.concatenate(list(series.values()))
    x_ticks, y_ticks = _ticks(0, points[:, 0].max()), _ticks(points[:, 1].min(), points[:, 1].max())
    low, high = np.array([x_ticks[0], y_ticks[0]]), np.array([x_ticks[-1], y_ticks[-1]])
    (left, bottom), (right, top) = _CHART_FRAME

    def placed(xy: Floats) -> Floats:
        return np.asarray(_CHART_FRAME[0] + (xy - low) / (high - low) * (_CHART_FRAME[1] - _CHART_FRAME[0]))

    parts = []
    for tick, y in zip(y_ticks, np.linspace(bottom, top, len(y_ticks)), strict=True):
        parts.append(_stroke("grid", f"M{left} {y:.1f}H{right}", "#e1e5e9", 1))
        parts.append(f'<text x="{left - 8}" y="{y + 4:.1f}" text-anchor="end">{number(tick)}</text>')
    for tick, x in zip(x_ticks, np.linspace(left, right, len(x_ticks)), strict=True):
        parts.append(f'<text x="{x:.1f}" y="{bottom + 22}" text-anchor="middle">{number(tick, "s")}</text>')
    for index, (name, rows) in enumerate(series.items()):
        steps = placed(rows)
        path = _polyline(steps[:1]) + "".join(f"H{x:.1f}V{y:.1f}" for x, y in steps)
        key = left + 100 * index
        parts.append(_stroke(name, f"{path}M{key} 8h28", ACCENT if name == "bound" else TOUR_COLOUR, 2))
        parts.append(f'<text x="{key + 36}" y="12">{name}</text>')
    frame = f'viewBox="{_CHART_VIEW}"'
    return f'<svg class="chart" {frame} role="img" aria-label="Length and bound over time">{"".join(parts)}</svg>'


def _ticks(low: float, high: float) -> Floats:
    """A few round numbers that enclose the range."""
    span = max(high - low, 1e-3 * abs(high)) or 1
    power = 10.0 ** math.floor(math.log10(span / 5))
    step = next(factor * power for factor in (1, 2, 5, 10) if span / (factor * power) <= 6)
    first = math.floor(low / step)
    return np.arange(first, max(math.ceil(high / step), first + 1) + 1, dtype=np.float64) * step


def _polyline(points: Floats) -> str:
    return "M" + " ".join(f"{x:.3f} {y:.3f}" for x, y in points.tolist()) if len(points) else ""


def _ellipse(centre: Floats, radii: Floats) -> str:
    """As path data, since the ellipses of one path are filled as their union and all keep their edges."""
    arc = f"a{radii[0]:.3f} {radii[1]:.3f} 0 1 0"
    return f"M{centre[0] - radii[0]:.3f} {centre[1]:.3f}{arc} {2 * radii[0]:.3f} 0{arc} {-2 * radii[0]:.3f} 0"


def _stroke(name: str, path: str, colour: str, width: float, *, fill: str = "none") -> str:
    pen = f'stroke="{colour}" stroke-width="{width}" stroke-linejoin="round" stroke-linecap="round"'
    return f'<path class="{name}" d="{path}" fill="{fill}" {pen} vector-effect="non-scaling-stroke"/>'


def _marks(layer: Layer, points: Floats, describe: Describe | None) -> str:
    size = layer.size * _PIXELS_PER_POINT
    # The attribute serves where style sheets are absent; a page that zooms overrides it through --size.
    mark = f'<path d="{_SHAPES[layer.style.shape]}" transform="scale({1.6 * size:.1f})"/>'
    marks = []
    for position, (x, y) in zip(layer.positions.tolist(), points, strict=True):
        hover = ""
        if describe:
            hover = f' data-tip="{"&#10;".join(map(escaped, describe(layer, position)))}"'
            hover += "" if layer.of_targets else f' data-stop="{position}"'
        marks.append(f'<g transform="translate({x:.3f} {y:.3f})"{hover}>{mark}</g>')
    return f'<g class="marks" style="--size:{size:.1f}" {_paint(layer.style)}>{"".join(marks)}</g>'


def _dots(layer: Layer, points: Floats, describe: Describe | None) -> str:
    path = "".join(f"M{x:.3f} {y:.3f}h0" for x, y in points.tolist())
    size, tips = max(2.5, layer.size * _PIXELS_PER_POINT), ""
    if describe:
        texts = ["\n".join(map(printable, describe(layer, position))) for position in layer.positions.tolist()]
        tips = f" data-tips='{escape(json.dumps(texts), quote=False).replace(chr(39), '&#39;')}'"
    return f"<g{tips}>{_stroke('dots', path, layer.style.edge, round(size, 1))}</g>"


def _arrows(legs: list[Floats], colour: str) -> str:
    """One halfway along each leg. The script shows it where the leg is long enough."""
    arrows = []
    for leg in legs if len(legs) <= _MOST_LABELS else ():
        steps = np.diff(leg, axis=0)
        along = np.cumsum(np.hypot(*steps.T))
        if len(along) and along[-1]:
            step = int(np.searchsorted(along, along[-1] / 2))
            x, y = leg[step + 1] - steps[step] * (along[step] - along[-1] / 2) / np.hypot(*steps[step])
            turn = math.degrees(math.atan2(steps[step, 1], steps[step, 0]))
            place = f'transform="translate({x:.3f} {y:.3f}) rotate({turn:.0f})" data-length="{along[-1]:.3f}"'
            arrows.append(f'<g {place}><path d="M-4-5 6 0-4 5z"/></g>')
    return f'<g class="arrows" fill="{colour}">{"".join(arrows)}</g>'


def _labels(points: Floats, names: list[str], colour: str) -> str:
    """Each stop's number in a disc, and its name beside that. The script shows those that have room."""
    labels = (
        f'<g transform="translate({x:.3f} {y:.3f})"><g><circle r="{9 + 2 * (order > 99)}"/>'
        f'<text class="order" y="4">{order}</text><text class="name" y="4">{escaped(name[:40])}</text></g></g>'
        for order, ((x, y), name) in enumerate(zip(points[:_MOST_LABELS].tolist(), names, strict=False), 1)
    )
    return f'<g class="labels" fill="{colour}">{"".join(labels)}</g>'


def _paint(style: Style) -> str:
    return f'fill="{style.fill}"' + (f' stroke="{style.edge}" stroke-width=".2"' if style.hollow else "")
