"""Generated classic instances of growing size."""

import math
from collections.abc import Iterator
from functools import partial

import pandas as pd

from benchmarks.bench import Bench
from benchmarks.report import Section, at_most, section
from ctpmip._inputs.generate import generate
from ctpmip._tasks.study.cases import Case
from ctpmip._tasks.study.runs import Settings

STOPS = (300, 1000, 3000)
SIDE = 1000
STOPS_IN_REACH = 10


def scale(bench: Bench) -> Iterator[Section]:
    rows = bench.run(_cases(bench), Settings("cut", time_limit=120.0))
    gap = at_most("each gap", rows["gap"].max(skipna=False), 0.10, ".2%")
    memory = at_most("peak memory", rows["peak_memory_mb"].max(skipna=False), 2000, ".0f", " MB")
    yield from section("Ten targets for each possible stop", rows, gap, memory)


def classic_points(stops: int) -> pd.DataFrame:
    return generate(required=1, optional=stops - 1, targets=10 * stops, side=SIDE)


def classic_radius(stops: int) -> float:
    return round(SIDE * math.sqrt(STOPS_IN_REACH / (math.pi * stops)), 1)


def _cases(bench: Bench) -> list[Case]:
    cases = []
    for stops in STOPS:
        options = {"radius": classic_radius(stops), "classic": True, "skip_unreachable": True}
        cases += bench.generated(f"classic-{stops}-stops", partial(classic_points, stops), options)
    return cases
