"""HTML: the report that stands alone, and the fragment that a notebook shows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from importlib.resources import files
from string import Template

from ctpmip._data.result import Result
from ctpmip._reports.display import brief, number
from ctpmip._reports.facts import Fact, background, headline, name_of, objective_name, remarks, tour_listing
from ctpmip._reports.itinerary import Itinerary, itinerary_of, rows_of, stop_table, target_table
from ctpmip._reports.scene import Layer, convergence, scene_of
from ctpmip._reports.svg import Describe, convergence_svg, escaped, map_legend, map_svg
from ctpmip._reports.tables import plain

_COORDINATES = ("x", "y", "lat", "lon")
_LONGEST_TIP = 10


def report_html(result: Result) -> bytes:
    """One page that loads nothing else. A section with nothing to show is left out."""
    itinerary = itinerary_of(result) if result.instance else None
    series = convergence(result)
    sections = {
        "Map": _map(itinerary) if itinerary and itinerary.instance.stops.xy is not None else "",
        "Run": _fact_table(
            [*background(result), *remarks(result), *([] if itinerary else tour_listing(result, whole=True))]
        ),
        f"{objective_name(result).capitalize()} and bound over time": convergence_svg(series) if series else "",
        "Stops": _stops(itinerary) if itinerary and itinerary.visits else "",
    }
    page = Template(_asset("report.html")).substitute(
        title=escaped(name_of(result)),
        status=result.status,
        headline="".join(f"<div><dt>{label}</dt><dd>{escaped(text)}</dd></div>" for label, text in headline(result)),
        sections="\n".join(f"<section><h2>{title}</h2>\n{body}</section>" for title, body in sections.items() if body),
        style=_asset("report.css"),
        script=_asset("report.js"),
    )
    return page.encode()


def notebook_html(result: Result) -> str:
    """The figures beside a small map, without scripts or style sheets."""
    facts = _fact_table([*headline(result), *background(result), *tour_listing(result), *remarks(result)])
    parts = [f'<div style="flex:1 1 320px;max-width:560px;max-height:460px;overflow:auto">{facts}</div>']
    if result.instance and result.instance.stops.xy is not None:
        scene = scene_of(itinerary_of(result))
        parts.append(
            '<div style="width:420px;padding:6px;background:white;color:black;font-size:12px">'
            f'<div style="height:400px">{map_svg(scene)}</div>{map_legend(scene)}</div>'
        )
    return f'<div style="display:flex;flex-wrap:wrap;gap:16px;align-items:flex-start">{"".join(parts)}</div>'


def _asset(name: str) -> str:
    return files("ctpmip._reports").joinpath(name).read_text(encoding="utf-8")


def _fact_table(facts: Iterable[Fact]) -> str:
    style = "text-align:left;vertical-align:top"  # notebooks align cells to the right
    rows = "".join(
        f'<tr><th style="{style};white-space:nowrap">{label}</th><td style="{style}">{escaped(text)}</td></tr>'
        for label, text in facts
    )
    return rows and f'<table class="facts">{rows}</table>'


def _map(itinerary: Itinerary) -> str:
    scene = scene_of(itinerary)
    return Template(_asset("map.html")).substitute(map=map_svg(scene, _describer(itinerary)), legend=map_legend(scene))


def _describer(itinerary: Itinerary) -> Describe:
    stops = itinerary.instance.stops
    visits = dict(zip(itinerary.visits, rows_of(stop_table(itinerary)), strict=False))
    targets = rows_of(target_table(itinerary))

    def describe(layer: Layer, position: int) -> list[str]:
        if layer.of_targets:
            return _tip(targets[position], "target", itinerary)
        columns = {name: values[position] for name, values in stops.columns.items()}
        row = visits.get(position) or {**columns, "id": stops.ids[position], "role": itinerary.roles[position]}
        return _tip(row, "id", itinerary)

    return describe


def _tip(row: Mapping[str, object], heading: str, itinerary: Itinerary) -> list[str]:
    texts = {name: _shown(name, value, itinerary) for name, value in row.items() if name not in _COORDINATES}
    return [texts.pop(heading), *(f"{name}: {text}" for name, text in texts.items() if text)][:_LONGEST_TIP]


def _stops(itinerary: Itinerary) -> str:
    table = stop_table(itinerary)
    numeric = {name for name, values in table.items() if name != "id" and isinstance(values[0], int | float)}

    def cell(tag: str, name: str, text: str) -> str:
        opening = f'{tag} class="number"' if name in numeric else tag
        return f"<{opening}>{escaped(text)}</{tag}>"

    header = "".join(cell("th", name, name) for name in table)
    body = "\n".join(
        f'<tr data-stop="{stop}">{"".join(cell("td", name, _shown(name, row[name], itinerary)) for name in row)}</tr>'
        for stop, row in zip(itinerary.circuit, rows_of(table), strict=True)
    )
    return f'<div class="stops"><table><thead><tr>{header}</tr></thead><tbody>\n{body}</tbody></table></div>'


def _shown(name: str, value: object, itinerary: Itinerary) -> str:
    cell, instance = plain(value), itinerary.instance
    if not isinstance(cell, float):
        return "" if cell is None else str(cell)
    if name in ("leg", "stop_cost", "running_length"):
        return brief(cell, instance.unit)
    if name in ("distance", "radius", "radius_needed"):
        return number(cell, instance.radius_unit)
    return f"{cell:.10g}"
