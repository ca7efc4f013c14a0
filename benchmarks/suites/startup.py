"""Whole-process times."""

import statistics
import tempfile
from collections.abc import Iterator

from benchmarks.bench import ROOT, Bench
from benchmarks.command import Ended, timed
from benchmarks.report import Section, Target, at_most
from ctpmip._base.errors import InputError
from ctpmip._cli.terminal import COMPILING

REPEATS = 5
LIMIT = 5  # seconds: ample for the solve, and too short for the compilation


def startup(bench: Bench) -> Iterator[Section]:
    solve = ["solve", str(bench.instances / "table1" / "50a.csv"), "--radius", "130"]
    example = ["solve", str(ROOT / "data" / "villages.csv"), "--time-limit", str(LIMIT), "--json"]
    with tempfile.TemporaryDirectory() as cache:
        first = _timed(example, cache)
        helping = statistics.median(_timed(["--help"], cache).seconds for _ in range(REPEATS))
        solving = statistics.median(_timed(solve, cache).seconds for _ in range(REPEATS))
    said, result = COMPILING in first.err, first.result
    targets = [
        at_most(f"--help, median of {REPEATS},", helping, 0.5, ".2f", " s"),
        at_most(f"solving table1/50a, median of {REPEATS},", solving, 1.2, ".2f", " s"),
        at_most("the README's example, with nothing compiled,", first.seconds, 20, ".1f", " s"),
        Target("the first solve says that it compiles", "it does" if said else "it does not", said),
        Target(
            f"the first solve is optimal within a limit of {LIMIT} s", result["status"], result["status"] == "optimal"
        ),
    ]
    yield Section("Whole process", [], targets)


def _timed(arguments: list[str], cache: str) -> Ended:
    ended = timed(arguments, NUMBA_CACHE_DIR=cache)
    if ended.status:
        raise InputError(f"ctpmip {' '.join(arguments)} failed: {ended.err.strip()}")
    return ended
