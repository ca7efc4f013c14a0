"""The default method: on real roads, and beside the two methods that it chooses between."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from benchmarks.bench import Bench
from benchmarks.report import Section, Target, at_most, each_within, proven, section
from benchmarks.suites.exact import up_to
from ctpmip._tasks.study.render import figure
from ctpmip._tasks.study.runs import Settings
from ctpmip._tasks.study.summary import INSTANCE, solved

REPLY = "liechtenstein/osrm-reply.json.gz"


def roads(bench: Bench) -> Iterator[Section]:
    listed = [entry for entry in bench.entries("liechtenstein") if entry.known and entry.known.kind == "optimal"]
    durations = {"matrix": REPLY, "columns": {"cost": "durations"}}
    from_reply = [replace(entry, options=entry.options | durations) for entry in listed]
    rows = bench.run(bench.load(listed + from_reply), Settings(time_limit=60.0))
    yield from section(
        "Liechtenstein in seconds, from CSV and from OSRM's reply", rows, proven(rows), each_within(rows, 60)
    )
    wide = [entry for entry in listed if entry.options.get("radius") == "2000m"]
    metres = [replace(entry, options=entry.options | {"matrix": REPLY}, known=None) for entry in wide]
    rows = bench.run(bench.load(metres), Settings(time_limit=60.0))
    yield from section(
        "Liechtenstein in metres", rows, Target("proven", f"{solved(rows).sum()}", bool(solved(rows).all()))
    )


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
