"""Several routes: the multi-vehicle covering tour."""

from collections.abc import Iterator

from benchmarks.bench import Bench
from benchmarks.report import Section, Target, at_known, at_most, mostly_proven, proven, section
from benchmarks.suites.peers import require, sample, times_or_gaps
from ctpmip._tasks.study.manifest import Entry
from ctpmip._tasks.study.runs import Settings
from ctpmip._tasks.study.summary import summarize

PEER_SAMPLE = 8
DAYS = {
    "targets": "liechtenstein/buildings.csv",
    "matrix": "liechtenstein/car-seconds.csv.gz",
    "radius": "500m",
    "skip_unreachable": True,
    "depot": "315596859",
    "routes": "any",
    "max_length": "9000",
    "stop_cost": "180",
}


def fleet(bench: Bench) -> Iterator[Section]:
    if len(rows := bench.run(bench.load(_of_size(bench, large=False)), Settings(time_limit=60.0))):
        yield from section("fleet, up to 50 stops", rows, proven(rows))
    if len(rows := bench.run(bench.load(_of_size(bench, large=True)), Settings(time_limit=120.0))):
        yield from section("fleet, 100 stops", rows, mostly_proven(rows, 36, 48))


def heuristic(bench: Bench) -> Iterator[Section]:
    if len(rows := bench.run(bench.cases("fleet"), Settings("heuristic", time_limit=5.0))):
        share = at_known(rows).mean()
        reached = Target("the listed value on at least 95% of rows", f"{share:.1%}", bool(share >= 0.95))
        yield from section("fleet: the heuristic alone", rows, reached)


def peers(bench: Bench) -> Iterator[Section]:
    require("ortools")
    cases = bench.load(sample(_of_size(bench, large=False), PEER_SAMPLE))
    if len(rows := bench.run(cases, Settings("cp_sat", time_limit=60.0, threads=2), Settings(time_limit=60.0))):
        seconds = summarize(rows)["seconds"]
        ratio = seconds.drop("auto").min() / seconds["auto"]
        faster = Target("10 times as fast as CP-SAT", f"{ratio:.1f} times", bool(ratio >= 10))
        yield from section("fleet: time to a proof, or the gap left", rows, faster, lines=times_or_gaps(rows))


def days(bench: Bench) -> Iterator[Section]:
    """Long routes on real roads: Liechtenstein in rounds of two and a half hours."""
    cases = bench.load([Entry(file="liechtenstein/stops.csv", options=DAYS, known=None)])
    if len(rows := bench.run(cases, Settings("heuristic", time_limit=5.0), Settings(time_limit=120.0))):
        first = Target("valid routes in 5 s", str(rows["status"].iloc[0]), rows["status"].iloc[0] == "feasible")
        yield from section("liechtenstein in days", rows, first, at_most("gap", rows["gap"].iloc[1], 0.05, ".2%"))


def _of_size(bench: Bench, *, large: bool) -> list[Entry]:
    """The third part of a file's name is its number of stops."""
    return [entry for entry in bench.entries("fleet") if (int(entry.file.split("-")[2]) > 50) == large]
