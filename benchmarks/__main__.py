"""``python -m benchmarks SUITE INSTANCES``."""

import os
import platform
import re
import shlex
import sys
from pathlib import Path

from benchmarks.bench import INSTANCES, RESULTS, Bench, run_command
from benchmarks.suites import SUITES
from ctpmip._base.errors import InputError
from ctpmip._base.option import option
from ctpmip._cli.commands import argument


def main(
    suite: str = argument("SUITE", f"One of {', '.join(SUITES)}.", kind=str),
    instances: Path = INSTANCES,
    workers: int = option(1, "Options", "Cores to use: a run takes one for each thread.", "N", kind=int),
    only: str = option("", "Options", "Only instances whose name has this regex.", "PATTERN"),
    time_limit: float | None = option(None, "Options", "Seconds, in place of the suite's limits.", "S", kind=float),
    threads: int = option(1, "Options", "Threads for each of our exact runs.", "N", kind=int),
    results: Path = option(
        RESULTS, "Options", "Rows found here are reused: name a new folder to remeasure.", "FOLDER", kind=Path
    ),
) -> None:
    """Run a suite or resume it, and print its tables and targets in Markdown. Exits with 1 if a target is missed."""
    if suite not in SUITES:
        raise InputError(f"the suite must be one of {', '.join(SUITES)}, but is {suite!r}")
    try:
        pattern = re.compile(only)
    except re.error as error:
        raise InputError(f"--only: {only!r} is not a regular expression: {error}") from error
    results.mkdir(parents=True, exist_ok=True)
    sections = list(SUITES[suite](Bench(suite, instances, results, workers, pattern, time_limit, threads)))
    if not sections:
        raise InputError(f"no instance of the suite {suite} is in {instances / 'values.csv'} and matches {only!r}")

    setting = f"`python -m benchmarks {shlex.join(sys.argv[1:])}` on {_hardware()}."
    if only or time_limit is not None:
        setting += " **This is not the suite as defined:** its targets are judged on these runs only."
    text = "\n\n".join([f"## {suite}", setting, *(section.markdown() for section in sections)])
    print(text)
    (results / f"{suite}.md").write_text(text + "\n", encoding="utf-8")
    raise SystemExit(0 if all(section.met for section in sections) else 1)


def _hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"


if __name__ == "__main__":
    run_command(main)
