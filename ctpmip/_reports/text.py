"""Summaries for a terminal. Only the command line imports them: loading Rich draws on the global random numbers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rich import box
from rich.console import Console, ConsoleOptions, Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from ctpmip._data.result import Result
from ctpmip._reports.display import bound_text, brief, number, percent, printable
from ctpmip._reports.facts import Fact, background, described_lines, headline, remarks, tour_listing

_STATUS_STYLES = {"optimal": "bold green", "feasible": "bold yellow", "infeasible": "bold red", "unknown": "bold red"}
_NARROWEST_TEXT = 20


def summary(result: Result) -> RenderableType:
    """What a run found, for ``Console.print``."""
    facts = [*headline(result), *background(result), *tour_listing(result), *remarks(result)]
    return FactList(facts, {"Status": _STATUS_STYLES[result.status], "Length": "bold"})


def sweep_summary(sweep: Mapping[str, Any], description: str, warnings: Sequence[str]) -> RenderableType:
    """One line for each radius of a sweep's JSON object."""
    formats = {
        "radius": lambda radius: number(radius, sweep["radius_unit"]),
        "status": str,
        "length": lambda length: brief(length, sweep["unit"]),
        "bound": lambda bound: bound_text(bound, None, sweep["unit"]),
        "gap": percent,
        "stops": number,
        "unreachable": number,
        "seconds": "{:.2f}".format,
    }
    columns = [Column(name, justify="left" if name == "status" else "right", overflow="fold") for name in formats]
    shown = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for row in sweep["rows"]:
        cells = {name: "-" if row[name] is None else show(row[name]) for name, show in formats.items()}
        if row["gap"] == 0:
            cells["bound"] = "= length"
        shown.add_row(*cells.values())
    facts = [*described_lines(description), *(("Note", warning) for warning in warnings)]
    return Group(FactList(facts, {}), "", shown) if facts else shown


@dataclass(frozen=True)
class FactList:
    """Labels with hanging text. Unlike a Rich table it neither pads nor crops, so piped output is clean and whole."""

    facts: Sequence[Fact]
    styles: dict[str, str]  # by label

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Text]:
        indent = max(len(label) for label, _ in self.facts) + 2
        for label, text in self.facts:
            encodable = printable(text).encode(options.encoding, "backslashreplace").decode(options.encoding)
            body = Text(encodable, self.styles.get(label, ""))
            for row, line in enumerate(body.wrap(console, max(options.max_width - indent, _NARROWEST_TEXT))):
                line.rstrip()
                yield Text.assemble((("" if row else label).ljust(indent), "dim"), line)
