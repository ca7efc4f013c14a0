"""Generated classic instances of growing size."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from benchmarks.bench import Bench
from benchmarks.report import Section, at_most, section
from ctpmip._inputs.generate import generate
from ctpmip._tasks.study.runs import Settings

STOPS = (300, 1000, 3000)
TARGETS = dict.fromkeys(STOPS, (120.0, 0.015)) | {10_000: (300.0, 0.04)}  # seconds, and the gap
SIDE = 1000
STOPS_IN_REACH = 10


def scale(bench: Bench) -> Iterator[Section]:
    for stops, (seconds, wanted) in TARGETS.items():
        options = {"radius": classic_radius(stops), "classic": True, "skip_unreachable": True}
        cases = bench.generated(f"classic-{stops}-stops", partial(classic_points, stops), options)
        if len(rows := replace(bench, threads=2).run(cases, Settings(time_limit=seconds))):
            gap = at_most("gap", rows["gap"].max(skipna=False), wanted, ".2%")
            memory = at_most("peak memory", rows["peak_memory_mb"].max(skipna=False), 2000, ".0f", " MB")
            yield from section(f"{stops:,} possible stops, and ten targets for each", rows, gap, memory)


def classic_points(stops: int) -> pd.DataFrame:
    return generate(required=1, optional=stops - 1, targets=10 * stops, side=SIDE)


def classic_radius(stops: int) -> float:
    return round(SIDE * math.sqrt(STOPS_IN_REACH / (math.pi * stops)), 1)
