"""The table of a sweep in a file and as a chart."""

from __future__ import annotations

import math
from collections.abc import Container, Mapping
from functools import partial
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from ctpmip._base.files import check_writable, write_atomically
from ctpmip._base.option import flag
from ctpmip._reports.display import brief, number
from ctpmip._reports.itinerary import Table
from ctpmip._reports.needs import need_extension, need_matplotlib, need_openpyxl
from ctpmip._reports.plots import CHART_INCHES, PICTURE_EXTENSIONS, rendered
from ctpmip._reports.result_json import json_bytes
from ctpmip._reports.scene import ACCENT, TOUR_COLOUR, UNREACHABLE
from ctpmip._reports.tables import LONGEST_CELL, TABLE_EXTENSIONS, csv_bytes, frame_table, plain, xlsx_bytes

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

SWEEP_VERSION = 3
SWEPT = ("radius", "cover", "max_length", "max_stops", "routes")

_EXTENSIONS = (".json", *TABLE_EXTENSIONS, *PICTURE_EXTENSIONS)


def check_sweep_output(path: str | PathLike[str]) -> None:
    """Raise InputError now if a sweep could not be saved there."""
    _extension(Path(path))
    check_writable(path)


def _extension(path: Path) -> str:
    extension = need_extension(path, _EXTENSIONS)
    if extension == ".xlsx":
        need_openpyxl()
    elif extension in PICTURE_EXTENSIONS:
        need_matplotlib()
    return extension


def save_sweep(table: pd.DataFrame, path: str | PathLike[str]) -> None:
    """Write the sweep as a table or a chart. The extension chooses the format."""
    path = Path(path)
    extension = _extension(path)
    if extension == ".json":
        write_atomically(path, json_bytes(sweep_dict(table), indent=2))
    elif extension == ".csv":
        write_atomically(path, csv_bytes(_flat(frame_table(table))))
    elif extension == ".xlsx":
        write_atomically(path, xlsx_bytes(_sheets(_flat(frame_table(table)))))
    else:
        write_atomically(path, rendered(partial(draw_sweep, table), CHART_INCHES, extension[1:]))


def sweep_dict(table: pd.DataFrame) -> dict[str, Any]:
    """The sweep as a JSON object, with None for what is unknown."""
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    rows = [row | ({"routes": _most_routes(row["routes"])} if "routes" in row else {}) for row in rows]
    units = {name: table.attrs.get(name, "") for name in ("radius_unit", "unit")}
    failures = {"failures": table.attrs["failures"]} if "failures" in table.attrs else {}
    earliest = 3 if "tours" in table else 2 if "objective" in table else 1  # that has all the columns
    version = {"format_version": earliest, **({"swept": _swept(table)} if earliest > 1 else {})}
    return {"format": "ctpmip-sweep", **version, **units, "rows": rows, **failures}


def swept_text(name: str, value: float, units: Mapping[Any, Any]) -> str:
    if name == "routes":
        return str(_most_routes(value))
    if name == "max_length":
        return brief(value, units.get("unit", ""))
    return (
        f"{100 * value:.10g}%" if name == "cover" else number(value, units.get("radius_unit", "") * (name == "radius"))
    )


def _most_routes(value: float | str) -> int | str:
    return "any" if value in ("any", math.inf) else int(value)


def _flat(table: Table) -> Table:
    """In a cell, several routes stand end to end, each from the depot."""
    if "tours" not in table:
        return table
    flat = {name: cells for name, cells in table.items() if name != "tours"}
    flat["tour"] = [tuple(chain(*routes)) if isinstance(routes, tuple) else None for routes in table["tours"]]
    if "routes" in table:
        flat["routes"] = [_most_routes(cast(float, each)) for each in table["routes"]]
    return flat


def _swept(columns: Container[Any]) -> str:
    return next(name for name in SWEPT if name in columns)


def _sheets(table: Table) -> dict[str, Table]:
    """A cell is too small for a long tour, so each tour also gets a column of a second sheet."""
    tours = [tour if isinstance(tour, list | tuple) else () for tour in table.get("tour", [])]
    longest = max(map(len, tours), default=0)
    if not longest:
        return {"table": table}
    headings = (f"{_swept(table)} {value}" for value in table[_swept(table)])
    columns = {name: [*tour, *[None] * (longest - len(tour))] for name, tour in zip(headings, tours, strict=True)}
    cells = [cell if len(str(plain(cell))) < LONGEST_CELL else "see the sheet tours" for cell in table["tour"]]
    return {"table": table | {"tour": cells}, "tours": columns}


def draw_sweep(table: pd.DataFrame, ax: Axes) -> None:
    from ctpmip._reports.drawing import dress_chart, with_unit

    if (name := _swept(table)) != "radius" or (
        "sense" in table and table["objective"].ne(table["length"])[table["length"].notna()].any()
    ):
        _draw_trade_off(table, name, ax)
        return
    rows = table.sort_values("radius")
    radius, radius_unit = _in_kilometres(rows[["radius"]], table.attrs.get("radius_unit", ""))
    figures, unit = _in_kilometres(rows[["length", "bound"]], table.attrs.get("unit", ""))
    x, length, bound = radius["radius"], figures["length"], figures["bound"]

    ax.plot(x, length, color=TOUR_COLOUR, marker="o", label="length")
    if (unproven := bound < length).any():
        ax.vlines(x[unproven], bound[unproven], length[unproven], color=ACCENT, linewidth=1)
        ax.plot(x[unproven], bound[unproven], "_", color=ACCENT, markersize=10, label="bound")
    # A tour that leaves targets out is no rival to the others, though it may well be shorter.
    if (partial := length.notna() & (rows["unreachable"] > 0)).any():
        ax.plot(x[partial], length[partial], "o", color=TOUR_COLOUR, mfc="white", label="some targets skipped")
    if (failed := length.isna()).any():
        on_axis: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "clip_on": False, "zorder": 3}
        ax.plot(x[failed], [0] * failed.sum(), UNREACHABLE.shape, color=UNREACHABLE.edge, label="no tour", **on_axis)
    for at, height, stops in zip(x[~failed], length[~failed], rows["stops"][~failed], strict=True):
        ax.annotate(number(stops), (at, height), (4, 6), textcoords="offset points", fontsize=8)
    ax.set_ylim(0, 1.1 * length.max() if length.max() > 0 else 1)
    labels = with_unit("radius", radius_unit), with_unit("length", unit)
    dress_chart(ax, "Tour length against radius", "Each point is labelled with its number of stops", *labels)


def _draw_trade_off(table: pd.DataFrame, name: str, ax: Axes) -> None:
    """The weight that each tour reaches, against its length."""
    from ctpmip._reports.drawing import dress_chart, with_unit

    rows = table[table["length"].notna()].sort_values(name)
    figures, unit = _in_kilometres(rows[["length"]], table.attrs.get("unit", ""))
    x, y, total = figures["length"], rows["covered_weight"], rows["total_weight"].max()
    if unit == "s" and x.max() >= 7200:
        x, unit = x / 3600, "h"
    ax.plot(x, y, color=TOUR_COLOUR, marker="o", label="tour")
    if (unproven := rows["status"] != "optimal").any():
        ax.plot(x[unproven], y[unproven], "o", color=TOUR_COLOUR, mfc="white", label="not proven best")
    labels: dict[tuple[float, float], list[str]] = {}
    for point, value in zip(zip(x, y, strict=True), rows[name], strict=True):
        labels.setdefault(point, []).append(swept_text(name, value, table.attrs))
    for point, texts in labels.items():
        ax.annotate(", ".join(texts), point, (5, -11), textcoords="offset points", fontsize=8)
    if total > 0:
        ax.axhline(total, color=ACCENT, linestyle="--", linewidth=1, label="all targets")
        ax.set(xlim=(0, 1.12 * x.max() or 1), ylim=(0, 1.06 * total))
    subtitle = f"Each point is labelled with its {flag(name)}"
    if missing := len(table) - len(rows):
        subtitle += f"; {missing} of {len(table)} gave no tour"
    dress_chart(ax, "Weight reached against length", subtitle, with_unit("length", unit), "weight covered")


def _in_kilometres(values: pd.DataFrame, unit: str) -> tuple[pd.DataFrame, str]:
    """Metres become kilometres once they are many. Other units stay."""
    values = values.astype(float)
    return (values / 1000, "km") if unit == "m" and (values >= 1000).any(axis=None) else (values, unit)
