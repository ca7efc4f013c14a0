"""How close the heuristic alone comes to the listed values."""

from collections.abc import Iterator

import pandas as pd

from benchmarks.bench import Bench
from benchmarks.report import Section, Target, at_known, at_most, each_within, section
from ctpmip._tasks.study.render import Lines, figure
from ctpmip._tasks.study.runs import Settings

FIVE_SEEDS = [Settings("heuristic", seed=seed) for seed in range(5)]


def quality(bench: Bench) -> Iterator[Section]:
    rows = bench.run(bench.cases("csp", "ctp", "table1"), *FIVE_SEEDS)
    share = at_known(rows).mean()
    hits = Target("the optimum in at least 98% of runs", figure(share, ".1%"), bool(share >= 0.98))
    targets = hits, each_within(rows, 1), _worst(rows, 0.003)
    yield from section("csp, ctp and table1, five seeds", rows, *targets, lines=_by_instance(rows))

    rows = bench.run(bench.cases("gtsp"), *FIVE_SEEDS)
    mean = at_most("mean excess", rows["known_gap"].mean(skipna=False), 0.0005, ".3%")
    yield from section("gtsp, five seeds", rows, mean, each_within(rows, 3), lines=_by_instance(rows))

    entries = [entry for entry in bench.manifest if entry.file in ("tsplib/pcb442.tsp", "tsplib/pr1002.tsp")]
    rows = bench.run(bench.load(entries), Settings("heuristic", time_limit=10.0))
    yield from section("Large TSPs", rows, _worst(rows, 0.01), lines=_by_instance(rows))


def gtsp_large(bench: Bench) -> Iterator[Section]:
    rows = bench.run(bench.cases("gtsp-large"), Settings("heuristic", time_limit=30.0))
    mean = at_most("mean excess", rows["known_gap"].mean(skipna=False), 0.002, ".3%")
    yield from section("gtsp-large", rows, mean, lines=_by_instance(rows))


def _worst(rows: pd.DataFrame, limit: float) -> Target:
    return at_most("each run's excess", rows["known_gap"].max(skipna=False), limit, ".3%")


def _by_instance(rows: pd.DataFrame) -> Lines:
    return [
        {
            "Instance": str(name),
            "Known": figure(own["known"].min(), ".9g"),
            "Best": figure(own["length"].min(), ".9g"),
            "At known": f"{at_known(own).sum()}/{len(own)}",
            "Mean excess": figure(own["known_gap"].mean(), ".3%"),
            "Max excess": figure(own["known_gap"].max(), ".3%"),
            "Max seconds": figure(own["seconds"].max(), ".2f"),
        }
        for name, own in rows.groupby("instance", sort=False)
    ]
