"""The parts of the HTML report that a driver or a manager reads: the itinerary, and who is reached or left out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ctpmip._reports.display import brief, number
from ctpmip._reports.facts import Fact
from ctpmip._reports.itinerary import NOBODY, Itinerary, route_tables, rows_of, target_states
from ctpmip._reports.scene import route_colour
from ctpmip._reports.svg import escaped
from ctpmip._reports.tables import plain

_MOST_LEFT_OUT = 200  # rows
_HEADINGS = {
    "order": "No.",
    "stop": "Stop",
    "leg": "Leg",
    "leg_time": "Leg time",
    "leg_distance": "Leg distance",
    "arrival": "Arrive",
    "stop_cost": "At the stop",
    "running_length": "So far",
    "running_time": "Leave",
    "running_distance": "So far",
    "targets_served": "Targets",
    "weight_served": "People",
    "road": "Road",
    "road_distance": "From the road",
}
_ON_A_PHONE = (
    "order",
    "stop",
    "leg",
    "leg_distance",
    "arrival",
    "running_length",
    "targets_served",
    "people",
    "status",
)
_CLOCK = ("arrival", "running_time")
_UNITS = {"leg_time": "s", "running_time": "s", "leg_distance": "m", "running_distance": "m", "road_distance": "m"}


def shown(name: str, value: object, itinerary: Itinerary) -> str:
    """A cell of the table of stops or of targets."""
    cell, instance = plain(value), itinerary.instance
    if not isinstance(cell, float):
        return "" if cell is None else str(cell)
    if name in ("leg", "stop_cost", "running_length", *_UNITS):
        return brief(cell, _UNITS.get(name, instance.unit))
    if name in ("distance", "radius", "radius_needed"):
        return brief(cell, "s") if instance.radius_unit == "s" else number(cell, instance.radius_unit)
    return f"{cell:.10g}"


def reach_facts(itinerary: Itinerary) -> list[Fact]:
    """How many are reached and how many are not, by weight where the targets have one."""
    instance, reached = itinerary.instance, itinerary.server != NOBODY
    if not itinerary.visits or not len(reached) or (instance.exactly_one and reached.all()):
        return []

    def amount(chosen: Any) -> str:
        count = f"{int(chosen.sum()):,} of {len(chosen):,} {'sets' if instance.exactly_one else 'targets'}"
        if instance.rules.weights is None:
            return count
        weight, name = f"{instance.rules.weights[chosen].sum():,.10g}", _weight_name(itinerary)
        return f"weight {weight} ({count})" if name.lower() == "weight" else f"{weight} {name} ({count})"

    return [("Reached", amount(reached)), ("Left out", "none" if reached.all() else amount(~reached))]


def itinerary_html(itinerary: Itinerary) -> str:
    """A table for each route, under its colour if there are several."""
    parts = []
    for index, (table, circuit) in enumerate(zip(route_tables(itinerary), itinerary.circuits, strict=True)):
        if len(itinerary.routes) > 1:
            length = shown("running_length", table["running_length"][-1], itinerary)
            parts.append(f'<h3 style="--route:{route_colour(index)}">Route {index + 1}: {length}</h3>')
        table = {name: cells for name, cells in table.items() if name != "route" or not itinerary.numbered}
        parts.append(_route_html(itinerary, table, circuit))
    return "".join(parts)


def _route_html(itinerary: Itinerary, table: dict[str, list[Any]], circuit: list[int]) -> str:
    stops, caption = itinerary.instance.stops, ""
    names = stops.names
    called, ids, roles = [names[stop] for stop in circuit], table["id"], table.pop("role")
    first = {"order": table["order"], "stop": called}
    if itinerary.on_roads:
        leaving, stays = table.pop("running_time"), itinerary.instance.unit == "s" and "stop_cost" in table
        arriving = [before + leg for before, leg in zip([0.0, *leaving], table["leg_time"], strict=False)]
        first |= {"leg_distance": table["leg_distance"], "leg_time": table["leg_time"], "arrival": arriving}
        first |= {"running_time": leaving} if stays else {}
        first["running_distance"] = table["running_distance"]
        for name in ("leg", "running_length", *["stop_cost"] * stays):
            del table[name]
        caption = "Arrivals and departures are in hours and minutes from the start."
    if not len(itinerary.instance.targets):
        del table["targets_served"]
    # The column of names is not given twice, and ids go last.
    rest = {name: cells for name, cells in table.items() if name != "id" and list(map(str, cells)) != called}
    table = first | rest | ({} if list(map(str, ids)) == called else {"id": ids})
    headings = _HEADINGS | {"weight_served": _weight_name(itinerary).capitalize()}

    def cell(name: str, value: Any) -> str:
        if _UNITS.get(name) == "m":
            return f"{value / 1000:.1f} km" if value >= 1000 else f"{value:.0f} m"
        return (
            f"{round(value / 60) // 60}:{round(value / 60) % 60:02}"
            if name in _CLOCK
            else shown(name, value, itinerary)
        )

    rows = [{name: cell(name, value) for name, value in row.items()} for row in rows_of(table)]
    marks = [f' data-stop="{stop}" data-role="{role}"' for stop, role in zip(circuit, roles, strict=True)]
    numeric = [
        name for name, cells in table.items() if name not in ("stop", "id") and isinstance(cells[0], int | float)
    ]
    return _table("stops", rows, headings, numeric, marks) + f'<p class="aside">{caption}</p>' * bool(caption)


def left_out_html(itinerary: Itinerary) -> str:
    """The heaviest first."""
    instance, states = itinerary.instance, target_states(itinerary)
    missed, weights = np.flatnonzero(itinerary.server == NOBODY), instance.rules.weights
    if not itinerary.visits or not len(missed):
        return ""
    if weights is not None:
        missed = missed[np.argsort(-weights[missed], kind="stable")]
    names, why = instance.targets.names, {"unreachable": "out of reach of every stop", "left out": "not on this route"}
    if len(itinerary.routes) > 1:
        why["left out"] = "on no route"
    if instance.rules.cover_times is not None:
        why["unreachable"] = "in reach of too few stops"
    rows = [
        {"stop": names[target]}
        | ({} if weights is None else {"people": f"{weights[target]:,.10g}"})
        | {"status": why.get(states[target], states[target])}
        for target in missed[:_MOST_LEFT_OUT].tolist()
    ]
    headings = {"stop": "Target", "people": _weight_name(itinerary).capitalize(), "status": "Why"}
    more = len(missed) - len(rows)
    rest = f'<p class="aside">And {more:,} more. An output ending in .targets.csv lists them all.</p>' * bool(more)
    table = _table("missed", rows, headings, ["people"], [""] * len(rows))
    return f"<details{' open' * (len(missed) <= 20)}><summary>Show the list</summary>{table}{rest}</details>"


def _weight_name(itinerary: Itinerary) -> str:
    return itinerary.instance.rules.weight_column or "weight"


def _table(
    kind: str, rows: Sequence[Mapping[str, str]], headings: Mapping[str, str], numeric: Iterable[str], marks: list[str]
) -> str:
    classes = {
        name: " ".join(
            ["number"] * (name in numeric) + ["wide"] * (name not in _ON_A_PHONE) + ["called"] * (name == "stop")
        )
        for name in rows[0]
    }

    def line(tag: str, cells: Mapping[str, str]) -> str:
        return "".join(f'<{tag} class="{classes[name]}">{escaped(text)}</{tag}>' for name, text in cells.items())

    header = line("th", {name: headings.get(name, name) for name in classes})
    body = "\n".join(f"<tr{mark}>{line('td', row)}</tr>" for row, mark in zip(rows, marks, strict=True))
    return f'<div class="rows {kind}"><table><thead><tr>{header}</tr></thead><tbody>\n{body}</tbody></table></div>'
