"""From a map file to a route, as a whole process. It needs the extra `roads`, and so Python 3.12."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.bench import Bench
from benchmarks.command import Ended, timed
from benchmarks.report import Section, at_most, proven, section
from ctpmip._tasks.study.runs import Settings

MAP = "liechtenstein/liechtenstein.osm.pbf"
A_DAY = "--reach foot --radius 10min --cover most --max-length 2h --stop-cost 3min --json"


def maps(bench: Bench) -> Iterator[Section]:
    folder = bench.instances / "liechtenstein"
    # Compile in another process: a child's peak memory is never counted below its parent's.
    timed(["solve", str(folder / "stops.csv"), "--radius", "2km", "--cover", "50%", "--time-limit", "1"])
    with tempfile.TemporaryDirectory() as scratch:

        def day(command: str, targets: Path, *more: str) -> Ended:
            files = [folder / "stops.csv", "--targets", targets, "--roads", bench.instances / MAP]
            return timed([command, *map(str, files), *A_DAY.split(), *more], CTPMIP_CACHE_DIR=scratch)

        homes, crowd = folder / "buildings.csv", Path(scratch, "crowd.csv")
        _ten_times(pd.read_csv(homes)).to_csv(crowd, index=False)
        first, again, crowded = (day("inspect", targets) for targets in (homes, homes, crowd))
        solved = day("solve", homes, "--time-limit", "60", "-o", f"{scratch}/route.html", "-o", f"{scratch}/route.gpx")
    runs = {
        "Reading, first use": first,
        "Reading again": again,
        "Reading ten times the targets": crowded,
        "Solving": solved,
    }
    yield Section(
        "A day's route, with reach on foot",
        [[{"Run": name, "Seconds": f"{run.seconds:.1f}", "MB": f"{run.megabytes:.0f}"} for name, run in runs.items()]],
        [
            at_most("before solving, on first use,", first.seconds, 30, ".1f", " s"),
            at_most(
                "before solving, later,",
                solved.seconds - solved.result["seconds"]["total"] + solved.result["seconds"]["read"],
                5,
                ".1f",
                " s",
            ),
            at_most("memory", max(first.megabytes, solved.megabytes), 1000, ".0f", " MB"),
            at_most("gap", solved.result["gap"], 0.02, ".2%"),
            at_most("time for ten times the targets", crowded.seconds / again.seconds, 10, ".1f", " times"),
            at_most("memory for ten times the targets", crowded.megabytes / again.megabytes, 10, ".1f", " times"),
        ],
    )
    listed = [entry for entry in bench.entries("liechtenstein") if entry.known and entry.known.kind == "optimal"]
    on_the_map = [replace(entry, options=entry.options | {"matrix": None, "roads": MAP}) for entry in listed]
    rows = bench.run(bench.load(on_the_map), Settings(time_limit=60.0))
    yield from section("The listed optima, from the map", rows, proven(rows))


def _ten_times(homes: pd.DataFrame) -> pd.DataFrame:
    """Each copy lies about 30 m from its home."""
    crowd = pd.concat([homes] * 10, ignore_index=True)
    crowd[["lat", "lon"]] += np.random.default_rng(0).normal(0, 0.0003, (len(crowd), 2))
    return crowd.assign(id=crowd.index)
