"""The default method, beside the two methods that it chooses between."""

from collections.abc import Iterator

import pandas as pd

from benchmarks.bench import Bench
from benchmarks.report import Section, Target, at_most, section
from benchmarks.suites.exact import up_to
from ctpmip._tasks.study.render import figure
from ctpmip._tasks.study.runs import Settings
from ctpmip._tasks.study.summary import INSTANCE, solved


def auto(bench: Bench) -> Iterator[Section]:
    sets = {folder: bench.cases(folder) for folder in ("table1", "ctp", "csp", "gtsp", "isle-of-man", "liechtenstein")}
    sets["tsplib, up to 442 stops"] = up_to(442, bench.cases("tsplib"))
    for title, cases in sets.items():
        rows = bench.run(cases, *(Settings(method, time_limit=60.0) for method in ("auto", "flow", "cut")))
        if len(rows):
            line, targets = _against_the_better(rows)
            yield from section(title, rows, *targets, lines=[line])


def _against_the_better(rows: pd.DataFrame) -> tuple[dict[str, str], list[Target]]:
    proofs = rows.assign(seconds=rows["seconds"].where(solved(rows))).fillna({"instance_options": ""})
    seconds = proofs.pivot(index=INSTANCE, columns="method", values="seconds")
    better = seconds[["flow", "cut"]].min(axis=1).dropna()
    ours = seconds["auto"][better.index]
    line = {f"{method}: proven, seconds": f"{own.count()}, {own.sum():.1f}" for method, own in seconds.items()}
    last = rows["phase_seconds"][solved(rows) & (rows["method"] == "auto")].map(lambda phases: list(phases)[-1])
    line["auto ended in"] = ", ".join(f"{phase} {count}" for phase, count in last.value_counts().items())
    line["Most seconds lost"] = figure((ours - better).max(), ".2f")
    return line, [
        Target("auto proves what either does", f"{ours.count()} of {len(better)}", bool(ours.notna().all())),
        at_most(
            "its time, as a share of 1.5 times the better's plus 1 s,", (ours / (1.5 * better + 1)).max(), 1, ".0%"
        ),
    ]
