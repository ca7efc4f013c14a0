"""Summaries for a terminal. Only the command line imports them: loading Rich draws on the global random numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rich import box
from rich.console import Console, ConsoleOptions, Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from ctpmip._data import Instance
from ctpmip._data.result import Result
from ctpmip._proof.verifying import Verification
from ctpmip._reports.display import bound_text, brief, number, percent, printable
from ctpmip._reports.facts import Fact, background, described_lines, headline, remarks, tour_listing
from ctpmip._reports.sweep import swept_text

_STATUS_STYLES = {"optimal": "bold green", "feasible": "bold yellow", "infeasible": "bold red", "unknown": "bold red"}
_NARROWEST_TEXT = 20


def summary(result: Result) -> RenderableType:
    """What a run found, for ``Console.print``."""
    facts = [*headline(result), *background(result), *tour_listing(result), *remarks(result)]
    return FactList(facts, {"Status": _STATUS_STYLES[result.status], "Length": "bold"})


def verification_summary(verdict: Verification, instance: Instance) -> RenderableType:
    most = instance.rules.most
    proven = {
        "optimal": "its tour is optimal",
        "infeasible": "no route keeps the rules",
    }.get(verdict.status, f"no route is {'above' if most else 'below'} the bound")
    facts = [("Verdict", f"the certificate holds: {proven}" if verdict.valid else "the certificate does not hold")]
    facts += [("Objective", repr(verdict.objective).removesuffix(".0"))] * (verdict.objective is not None)
    facts += [("Bound", repr(verdict.bound).removesuffix(".0"))] * (verdict.bound is not None)
    facts += [("Problem", problem) for problem in verdict.problems]
    facts += [*described_lines(instance.description), *(("Note", warning) for warning in instance.warnings)]
    return FactList(facts, {"Verdict": "bold green" if verdict.valid else "bold red"})


def sweep_summary(sweep: Mapping[str, Any], description: str, warnings: Sequence[str]) -> RenderableType:
    """One line for each row of a sweep's JSON object."""
    swept, rows = sweep.get("swept", "radius"), sweep["rows"]
    most = any(row.get("sense") == "max" for row in rows)
    penalised = not most and any(row.get("objective", row["length"]) != row["length"] for row in rows)
    objective = "covered" if most else "objective" if penalised else "length"
    formats: dict[str, Callable[[Any], str]] = {
        swept: lambda value: swept_text(swept, value, sweep),
        "status": str,
        "length": lambda length: brief(length, sweep["unit"]),
        **({"covered_weight": brief} if "swept" in sweep else {}),
        **({"objective": lambda value: brief(value, sweep["unit"])} if penalised else {}),
        "bound": lambda bound: bound_text(bound, None, "" if most else sweep["unit"], upper=most),
        "gap": percent,
        "stops": number,
        **({"routes_used": number} if any("tours" in row for row in rows) else {}),
        "unreachable": number,
        "seconds": "{:.2f}".format,
    }
    if "swept" in sweep and not any(row["unreachable"] for row in rows):
        del formats["unreachable"]
    columns = [
        Column(
            name.removesuffix("_weight").removeprefix("routes_"),
            justify="left" if name == "status" else "right",
            overflow="fold",
        )
        for name in formats
    ]
    shown = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for row in rows:
        cells = {name: "-" if row[name] is None else show(row[name]) for name, show in formats.items()}
        if row["gap"] == 0:
            cells["bound"] = f"= {objective}"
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
