"""An instance as it was understood: its counts, its first rows, and a map of its points."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from rich import box
from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from ctpmip._base.errors import located
from ctpmip._base.files import check_writable, write_atomically
from ctpmip._data import Instance, Places
from ctpmip._data.distances import is_symmetric, missing_arcs
from ctpmip._inputs import write_instance
from ctpmip._reports.display import brief, counted, printable
from ctpmip._reports.facts import input_lines, warning_lines
from ctpmip._reports.itinerary import lay_out
from ctpmip._reports.needs import need_coordinates, need_extension, need_matplotlib
from ctpmip._reports.plots import PICTURE_EXTENSIONS, picture
from ctpmip._reports.text import FactList

_FIRST = 5  # rows
_EXTENSIONS = (*PICTURE_EXTENSIONS, ".json")


def inspection_dict(instance: Instance) -> dict[str, Any]:
    """The JSON object that ``inspect --json`` prints."""
    stops, targets, costs = instance.stops, instance.targets, instance._costs
    first = np.arange(min(_FIRST, len(stops)))
    radius = {} if instance.radius is None else {"radius": instance.radius}
    return {
        "description": instance.description,
        "stops": len(stops),
        "required": int(instance.required.sum()),
        "targets": len(targets),
        "unreachable": int((instance.cover.sizes == 0).sum()),
        "missing_arcs": missing_arcs(costs),
        "symmetric": is_symmetric(costs),
        "unit": instance.unit,
        "radius_unit": instance.radius_unit,
        "first_stops": _first_rows(instance, stops, {"role": lay_out(instance, ()).roles}),
        "first_targets": _first_rows(instance, targets, radius | {"stops_in_reach": instance.cover.sizes}),
        "first_costs": [
            [None if cost == np.inf else cost for cost in row] for row in costs[first[:, None], first].tolist()
        ],
        "messages": list(instance.warnings),
    }


def inspection_summary(instance: Instance, report: dict[str, Any]) -> RenderableType:
    direction = "the same both ways" if report["symmetric"] else "differing by direction"
    facts = [*input_lines(instance), ("Costs", f"{direction}, {counted(report['missing_arcs'], 'arc')} missing")]
    if report["targets"]:
        facts.append(("Reach", f"{counted(report['unreachable'], 'target')} that no stop covers"))
    ids = [f"to {row['id']}" for row in report["first_stops"]]
    costs = [
        {"from": row["id"]}
        | {to: "-" if cost is None else brief(cost, instance.unit) for to, cost in zip(ids, line, strict=True)}
        for row, line in zip(report["first_stops"], report["first_costs"], strict=True)
    ]
    tables = {"First stops": report["first_stops"], "First targets": report["first_targets"], "First costs": costs}
    parts = [part for title, rows in tables.items() if rows for part in (Text(), Text(title, "bold"), _table(rows))]
    return Group(FactList(facts, {}), *parts, Text(), FactList(warning_lines(instance) or [("Doubts", "none")], {}))


def check_inspection_output(path: Path, instance: Instance) -> None:
    if need_extension(path, _EXTENSIONS) != ".json":
        with located(str(path)):
            need_coordinates(instance)
            need_matplotlib()
    check_writable(path)


def save_inspection(instance: Instance, path: Path) -> None:
    if (extension := need_extension(path, _EXTENSIONS)) == ".json":
        write_instance(instance, path)
    else:
        write_atomically(path, picture(instance, kind="tour", file_format=extension[1:]))


def _first_rows(instance: Instance, places: Places, more: dict[str, Any]) -> list[dict[str, Any]]:
    columns: dict[str, Any] = {"id": places.ids}
    if places.names != list(map(str, places.ids)):
        columns["name"] = places.names
    if places.xy is not None:
        x, y = places.xy.T
        columns |= {"lat": y, "lon": x} if instance.geographic else {"x": x, "y": y}
    firsts = [
        [cell.item() if isinstance(cell, np.generic) else cell for cell in cells[:_FIRST]]
        for cells in (columns | more).values()
    ]
    return [dict(zip(columns | more, row, strict=True)) for row in zip(*firsts, strict=True)]


def _table(rows: list[dict[str, Any]]) -> Table:
    columns = (
        Column(Text(printable(heading).replace("stops_in_reach", "stops in reach")), overflow="fold")
        for heading in rows[0]
    )
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for row in rows:
        table.add_row(*(Text(f"{cell:.10g}" if isinstance(cell, float) else printable(cell)) for cell in row.values()))
    return table
