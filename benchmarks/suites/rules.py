"""Planning rules, and a user's own constraint."""

import re
from collections.abc import Iterator
from functools import partial

from benchmarks.bench import Bench
from benchmarks.prize import read_prize_file
from benchmarks.report import Section, Target, at_known, at_most, each_within, mostly_proven, proven, section
from benchmarks.suites.peers import require, sample, times_or_gaps
from ctpmip._tasks.study.cases import Case
from ctpmip._tasks.study.manifest import Entry
from ctpmip._tasks.study.runs import Settings
from ctpmip._tasks.study.summary import charged_seconds, shifted_geometric_mean, summarize

PEER_SAMPLE = 4


def towns(bench: Bench) -> Iterator[Section]:
    for title, several, seconds in (("one route", False, 5), ("several routes", True, 10)):
        entries = [entry for entry in bench.entries("towns") if ("routes" in entry.options) == several]
        if len(rows := bench.run(bench.load(entries), Settings(time_limit=60.0))):
            yield from section(f"towns: {title}", rows, proven(rows), each_within(rows, seconds))


def orienteering(bench: Bench) -> Iterator[Section]:
    if len(rows := bench.run(bench.load(by_size(bench, "orienteering", 400)), Settings(time_limit=120.0))):
        mean = at_most("shifted geometric mean", shifted_geometric_mean(charged_seconds(rows)), 5, ".2f", " s")
        yield from section("orienteering, up to 400 stops", rows, mostly_proven(rows, 120, 131), mean)


def orienteering_heuristic(bench: Bench) -> Iterator[Section]:
    rows = bench.run(bench.load(by_size(bench, "orienteering", 400)), Settings("heuristic", time_limit=5.0))
    near = at_most("mean shortfall", rows["known_gap"].mean(skipna=False), 0.003, ".3%")
    yield from section("orienteering, up to 400 stops: the heuristic alone", rows, near)


def set_orienteering(bench: Bench) -> Iterator[Section]:
    rows = bench.run(bench.load(by_size(bench, "set-orienteering", 200)), Settings(time_limit=60.0))
    reached = Target("none below its listed value", f"{(~at_known(rows)).sum()} below", bool(at_known(rows).all()))
    yield from section("set orienteering, up to 200 stops", rows, mostly_proven(rows, 50, 56), reached)


def prize(bench: Bench) -> Iterator[Section]:
    rows = bench.run(_prize_cases(bench, bench.entries("prize")), Settings("own_rows", time_limit=300.0))
    together = at_most("all together", rows["seconds"].sum(), 300, ".1f", " s")
    yield from section("prize: a user's row, through solve(model)", rows, proven(rows), together)


def peers(bench: Bench) -> Iterator[Section]:
    require("ortools", "pyscipopt")
    # The peers' models here have one closed route, and no stop costs.
    closed = [
        entry for entry in bench.entries("towns") if not entry.options.keys() & {"end", "open", "stop_cost", "routes"}
    ]
    samples = {
        "towns": bench.load(sample(closed, PEER_SAMPLE)),
        "orienteering": bench.load(sample(by_size(bench, "orienteering", 400), PEER_SAMPLE)),
        "set-orienteering": bench.load(sample(by_size(bench, "set-orienteering", 200), PEER_SAMPLE)),
        "prize": _prize_cases(bench, sample(bench.entries("prize"), PEER_SAMPLE)),
    }
    for name, cases in samples.items():
        ours = "own_rows" if name == "prize" else "auto"
        if len(rows := bench.run(cases, *(Settings(method, time_limit=60.0) for method in (ours, "cp_sat", "scip")))):
            seconds = summarize(rows)["seconds"]
            best = seconds.drop(ours)
            ratio = best.min() / seconds[ours]
            faster = Target(f"10 times as fast as the better peer ({best.idxmin()})", f"{ratio:.1f} times", ratio >= 10)
            yield from section(f"{name}: time to a proof, or the gap left", rows, faster, lines=times_or_gaps(rows))


def by_size(bench: Bench, folder: str, stops: int) -> list[Entry]:
    """From small to large. A file's name holds its number of stops after the first letters."""
    sizes = [(int(re.findall(r"[a-zA-Z](\d+)", entry.file)[0]), entry) for entry in bench.entries(folder)]
    return [entry for size, entry in sorted(sizes, key=lambda pair: pair[0]) if size <= stops]


def _prize_cases(bench: Bench, entries: list[Entry]) -> list[Case]:
    """The package does not read these files, so each is saved as an instance beside the results."""
    cases = []
    for entry in entries:
        read = partial(read_prize_file, bench.instances / entry.file)
        cases += bench.saved(entry.file.removesuffix(".gz"), read, entry.known)
    return cases
