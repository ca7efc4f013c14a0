"""HTML: the report that stands alone, and the fragment that a notebook shows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from importlib.resources import files
from itertools import chain
from string import Template

from ctpmip._data.result import Result
from ctpmip._reports.facts import Fact, background, headline, name_of, objective_name, remarks, tour_listing
from ctpmip._reports.handout import itinerary_html, left_out_html, reach_facts, shown
from ctpmip._reports.itinerary import Itinerary, itinerary_of, rows_of, stop_table, target_table
from ctpmip._reports.scene import Layer, convergence, scene_of
from ctpmip._reports.svg import Describe, convergence_svg, escaped, map_legend, map_svg

_COORDINATES = ("x", "y", "lat", "lon")
_LONGEST_TIP = 10
# The page is passed on, so it leaves out the cause, which would tell of files and servers where it was made.
_STRAIGHT = "The legs are drawn straight, though their costs are those of the roads."
_TILES = "https://tile.openstreetmap.org"
_COPYRIGHT = "https://www.openstreetmap.org/copyright"


def report_html(result: Result) -> bytes:
    """One page, which loads nothing unless its reader asks for a base map. An empty section is left out."""
    itinerary = itinerary_of(result) if result.instance else None
    series = convergence(result)
    drawn = itinerary and itinerary.instance.stops.xy is not None
    on_roads = bool(drawn and result.instance and result.instance._roads)
    sections = {
        "Map": _map(itinerary) if itinerary and drawn else "",
        "Itinerary": itinerary_html(itinerary) if itinerary and itinerary.visits else "",
        "Left out": left_out_html(itinerary) if itinerary else "",
        "Run": _fact_table(
            [*background(result), *remarks(result), *([] if itinerary else tour_listing(result, whole=True))]
        ),
        f"{objective_name(result).capitalize()} and bound over time": convergence_svg(series) if series else "",
    }
    figures = headline(result)
    if reached := reach_facts(itinerary) if itinerary else []:
        proof = [fact for fact in figures if fact[0] in ("Bound", "Gap")]
        figures = [*(fact for fact in figures if fact not in proof and fact[0] != "Covered"), *reached, *proof]
    page = Template(_asset("report.html")).substitute(
        title=escaped(name_of(result)),
        status=result.status,
        headline="".join(f"<div><dt>{label}</dt><dd>{escaped(text)}</dd></div>" for label, text in figures),
        sections="\n".join(f"<section><h2>{title}</h2>\n{body}</section>" for title, body in sections.items() if body),
        images=f"; img-src {_TILES}" * on_roads,
        style=_asset("report.css"),
        script=_asset("backdrop.js") + _asset("report.js") + _asset("base_map.js") * on_roads,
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
            f'<div style="height:400px">{map_svg(scene)}</div>{map_legend(scene)} {scene.credit}</div>'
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
    credit = f'<a class="credit" href="{_COPYRIGHT}">{scene.credit}</a>'
    switch = (
        f'<p class="hint"><label><input type="checkbox" id="base-map" autocomplete="off" data-tiles="{_TILES}"> '
        "Show a base map, loaded from openstreetmap.org</label> "
        '<span id="no-tiles" hidden>It could not be loaded.</span></p>'
    )
    return Template(_asset("map.html")).substitute(
        map=map_svg(scene, _describer(itinerary)) + credit * bool(scene.credit),
        legend=map_legend(scene),
        notes=f'<p class="aside">{_STRAIGHT}</p>' * bool(itinerary.no_ways) + switch * bool(scene.credit),
    )


def _describer(itinerary: Itinerary) -> Describe:
    stops = itinerary.instance.stops
    rows = zip(chain(*itinerary.circuits), rows_of(stop_table(itinerary)), strict=True)
    visits = dict(reversed(list(rows)))  # each stop's first row
    targets = rows_of(target_table(itinerary))
    stop_names, target_names = stops.names, itinerary.instance.targets.names

    def describe(layer: Layer, position: int) -> list[str]:
        if layer.of_targets:
            return _tip(targets[position], "target", target_names[position], itinerary)
        columns = {name: values[position] for name, values in stops.columns.items()}
        row = visits.get(position) or {**columns, "id": stops.ids[position], "role": itinerary.roles[position]}
        repeats = ("leg", "running_length", "running_distance") if itinerary.on_roads else ()
        return _tip(
            {name: cell for name, cell in row.items() if name not in repeats}, "id", stop_names[position], itinerary
        )

    return describe


def _tip(row: Mapping[str, object], heading: str, called: str, itinerary: Itinerary) -> list[str]:
    """The id, then the cell that holds the place's name, then as many others as there is room for."""
    texts = {name: shown(name, value, itinerary) for name, value in row.items() if name not in _COORDINATES}
    first = texts.pop(heading)
    cells = sorted(texts.items(), key=lambda cell: called == first or cell[1] != called)
    return [first, *(f"{name}: {text}" for name, text in cells if text)][:_LONGEST_TIP]
