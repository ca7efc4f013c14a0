"""The summary of a study for the terminal, Markdown and LaTeX."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from rich import box
from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from ctpmip._base.errors import InputError
from ctpmip._base.files import check_writable, write_atomically
from ctpmip._reports.display import printable
from ctpmip._reports.needs import need_matplotlib
from ctpmip._reports.plots import PICTURE_EXTENSIONS
from ctpmip._tasks.study.profile import profile_picture
from ctpmip._tasks.study.summary import SHIFT, contradictions, failures, improvements, summarize

Lines = Sequence[Mapping[str, str]]
"""The text of a table: for each line, its cells by heading."""

_CAPTION = f"Time: geometric mean in seconds, shifted by {SHIFT:g} s, with time-outs and failures counted at the limit."
_CONTRADICTIONS = "CONTRADICTIONS"
_REMARKS_SHOWN = 10
_LATEX_WORDS = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
}


def figure(value: float, form: str) -> str:
    """A number in this format, or a dash where it is unknown."""
    return "-" if pd.isna(value) else format(value, form)


def summary_lines(table: pd.DataFrame) -> Lines:
    """The summary as text, without the columns that have nothing to say."""
    lines = [
        {
            "Method": str(variant),
            "Runs": str(row["runs"]),
            "Solved": str(row["solved"]),
            "Failed": str(row["failed"]) if row["failed"] else "-",
            "Time": figure(row["seconds"], ".2f"),
            "Mean gap": figure(row["mean_gap"], ".2%"),
            "Max gap": figure(row["max_gap"], ".2%"),
            "Start gap": figure(row["heuristic_gap"], ".2%") if pd.notna(row["mean_gap"]) else "-",
            "At known": f"{row['at_known']}/{row['known']}" if row["known"] else "-",
            "Mean over known": figure(row["mean_known_gap"], ".3%"),
            "Max over known": figure(row["max_known_gap"], ".3%"),
        }
        for variant, row in summarize(table).to_dict("index").items()
    ]
    headings = [heading for heading in lines[0] if any(line[heading] != "-" for line in lines)]
    return [{heading: line[heading] for heading in headings} for line in lines]


def remarks(table: pd.DataFrame) -> dict[str, list[str]]:
    """The sentences that follow the summary, by heading. The gravest come last, to stay in view."""
    sections = {
        "Better than the known value": improvements(table),
        "Failed runs": failures(table),
        _CONTRADICTIONS: contradictions(table),
    }
    return {heading: list(map(printable, sentences)) for heading, sentences in sections.items() if sentences}


def summary_report(table: pd.DataFrame) -> dict[str, Any]:
    """The JSON object that ``--json`` prints."""
    return {
        "summary": json.loads(summarize(table).to_json(orient="index", double_precision=15)),
        "improvements": improvements(table),
        "failures": failures(table),
        "contradictions": contradictions(table),
    }


def terminal(table: pd.DataFrame) -> RenderableType:
    lines = summary_lines(table)
    first, *others = lines[0]
    columns = [Column(first, overflow="fold"), *(Column(name, justify="right", overflow="fold") for name in others)]
    grid = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    for line in lines:
        grid.add_row(*map(Text, line.values()))
    parts: list[RenderableType] = [grid, Text(_CAPTION, "dim")]
    for heading, sentences in remarks(table).items():
        grave = heading == _CONTRADICTIONS
        shown = sentences if grave else sentences[:_REMARKS_SHOWN]
        parts += [Text(), Text(f"{heading} ({len(sentences)})", "bold white on red" if grave else "bold")]
        parts += [Text(sentence, "bold red" if grave else "") for sentence in shown]
        if len(shown) < len(sentences):
            parts.append(Text(f"and {len(sentences) - len(shown)} more"))
    return Group(*parts)


def markdown(table: pd.DataFrame) -> str:
    return "\n\n".join([markdown_table(summary_lines(table)), _CAPTION, *markdown_remarks(table)]) + "\n"


def markdown_table(lines: Lines) -> str:
    """The first column is set left, and the others right."""
    cells = [list(map(_markdown_text, line)) for line in _cells(lines)]
    first, *widths = (max(3, *map(len, column)) for column in zip(*cells, strict=True))
    cells.insert(1, ["-" * first, *("-" * (width - 1) + ":" for width in widths)])
    padded = ([name.ljust(first), *map(str.rjust, others, widths)] for name, *others in cells)
    return "\n".join(f"| {' | '.join(line)} |" for line in padded)


def markdown_remarks(table: pd.DataFrame) -> list[str]:
    return [
        f"**{heading}**\n\n" + "\n".join(f"- {_markdown_text(sentence)}" for sentence in sentences)
        for heading, sentences in remarks(table).items()
    ]


def latex(table: pd.DataFrame) -> str:
    """A tabular for the booktabs package. Contradictions are typeset below it, and other remarks are comments."""
    lines = summary_lines(table)
    head, *body = (" & ".join(map(_latex_text, line)) + r" \\" for line in _cells(lines))
    text = [f"% {_CAPTION}", rf"\begin{{tabular}}{{l{'r' * (len(lines[0]) - 1)}}}", r"\toprule", head, r"\midrule"]
    text += [*body, r"\bottomrule", r"\end{tabular}"]
    for heading, sentences in remarks(table).items():
        if heading == _CONTRADICTIONS:
            text += [rf"\par\textbf{{Contradiction: {_latex_text(sentence)}}}" for sentence in sentences]
        else:
            text += [f"% {heading}: {sentence}" for sentence in sentences]
    return "\n".join(text) + "\n"


def check_summary_output(path: Path, methods: Sequence[str]) -> None:
    """Refuse, before the study starts, a file that `save_summary` could not write."""
    suffix = path.suffix.lower()
    if suffix not in (".md", ".tex", *PICTURE_EXTENSIONS):
        raise InputError(
            f"{path}: a study is saved as .csv, summarised as .md or .tex, and plotted as .png, .svg or .pdf"
        )
    if suffix in PICTURE_EXTENSIONS:
        need_matplotlib()
        if set(methods) == {"heuristic"}:
            raise InputError(f"{path}: the profile shows times to a proof, so it needs a method other than heuristic")
    check_writable(path)


def save_summary(table: pd.DataFrame, path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix in PICTURE_EXTENSIONS:
        write_atomically(path, profile_picture(table, suffix[1:]))
    else:
        write_atomically(path, markdown(table) if suffix == ".md" else latex(table))


def _cells(lines: Lines) -> list[list[str]]:
    return [list(lines[0]), *(list(line.values()) for line in lines)]


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\|*`<\[]|\b_|_\b", r"\\\g<0>", text)


def _latex_text(text: str) -> str:
    return re.sub(r"[&%$#_{}\\~^<>]", lambda found: _LATEX_WORDS.get(found[0], "\\" + found[0]), text)
