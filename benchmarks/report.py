"""A suite's findings as Markdown: tables, and targets that are met or missed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from ctpmip._tasks.study.render import Lines, figure, markdown_remarks, markdown_table, summary_lines
from ctpmip._tasks.study.summary import contradictions, failures, instance_names, variants


@dataclass(frozen=True)
class Target:
    wanted: str
    measured: str
    met: bool


@dataclass(frozen=True)
class Section:
    title: str
    tables: Sequence[Lines]
    targets: Sequence[Target]
    remarks: Sequence[str] = ()

    @property
    def met(self) -> bool:
        return all(target.met for target in self.targets)

    def markdown(self) -> str:
        verdicts = [
            {"Target": target.wanted, "Measured": target.measured, "Met": "yes" if target.met else "NO"}
            for target in self.targets
        ]
        tables = [markdown_table(lines) for lines in (*self.tables, verdicts) if lines]
        return "\n\n".join([f"### {self.title}", *tables, *self.remarks])


def section(title: str, rows: pd.DataFrame, *targets: Target, lines: Lines | None = None) -> Iterator[Section]:
    """The section for a study's rows, if there are any: `lines` or else a line a run, the summary, and the targets."""
    if len(rows):
        faults = len(failures(rows) + contradictions(rows))
        sound = [Target("no failed run and no contradiction", str(faults), False)] if faults else []
        tables = [run_lines(rows) if lines is None else lines, summary_lines(rows)]
        yield Section(title, tables, [*targets, *sound], markdown_remarks(rows))


def run_lines(rows: pd.DataFrame) -> Lines:
    return [
        {
            "Instance": name,
            "Method": variant,
            "Status": row["status"],
            "Objective": figure(row["objective"], ".9g"),
            "Known": figure(row["known"], ".9g"),
            "Bound": figure(row["bound"], ".9g"),
            "Gap": figure(row["gap"], ".2%"),
            "Seconds": figure(row["seconds"], ".2f"),
            "MB": figure(row["peak_memory_mb"], ".0f"),
        }
        for name, variant, row in zip(instance_names(rows), variants(rows), rows.to_dict("records"), strict=True)
    ]


def at_known(rows: pd.DataFrame) -> "pd.Series[bool]":
    """Which runs reach the listed value, or beat one that is only an upper bound."""
    return rows["known_verdict"].isin(["matches", "improves"])


def proven(rows: pd.DataFrame) -> Target:
    good = at_known(rows) & (rows["status"] == "optimal")
    return Target("each proven optimal at its listed value", f"{good.sum()} of {len(rows)}", bool(good.all()))


def mostly_proven(rows: pd.DataFrame, wanted: int, of: int) -> Target:
    count, many = int((rows["status"] == "optimal").sum()), "each" if wanted == of else f"at least {wanted} of {of}"
    return Target(f"{many} proven", f"{count} of {len(rows)}", count * of >= wanted * len(rows))


def at_most(what: str, value: float, limit: float, form: str, unit: str = "") -> Target:
    """An unknown value misses the target."""
    return Target(f"{what} at most {limit:{form}}{unit}", figure(value, form) + unit, bool(value <= limit))


def each_within(rows: pd.DataFrame, seconds: float) -> Target:
    return at_most("each run", rows["seconds"].max(skipna=False), seconds, ".2f", " s")
