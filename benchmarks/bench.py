"""What every suite needs: its instances, and a study to run them in."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd

import ctpmip
from ctpmip._base.errors import InputError
from ctpmip._base.files import write_atomically
from ctpmip._base.options import InstanceOptions
from ctpmip._cli.commands import Command, argument
from ctpmip._cli.outcome import failures_explained
from ctpmip._cli.study import progress_bar
from ctpmip._tasks.study.cases import Case, load_case
from ctpmip._tasks.study.known import Known
from ctpmip._tasks.study.manifest import Entry, is_manifest, parse_manifest
from ctpmip._tasks.study.runner import execute
from ctpmip._tasks.study.runs import METHODS, Run, Settings

ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / "benchmarks" / "results"

INSTANCES = argument("INSTANCES", "The folder of public instances, which holds values.csv.")


@dataclass(frozen=True)
class Bench:
    """One run of one suite."""

    suite: str
    instances: Path
    results: Path
    workers: int
    only: re.Pattern[str]
    time_limit: float | None  # in place of the suite's own limits
    threads: int

    @cached_property
    def manifest(self) -> list[Entry]:
        return public_manifest(self.instances)

    def entries(self, folder: str) -> list[Entry]:
        """A folder's lines of the manifest, or else those of its own, with their paths made to fit."""
        if not (self.instances / folder / "values.csv").exists():
            return [entry for entry in self.manifest if entry.file.startswith(f"{folder}/")]
        entries = []
        for entry in public_manifest(self.instances / folder):
            paths = {name: f"{folder}/{path}" for name, path in InstanceOptions.files_among(entry.options).items()}
            entries.append(replace(entry, file=f"{folder}/{entry.file}", options=entry.options | paths))
        return entries

    def load(self, entries: Iterable[Entry]) -> list[Case]:
        return [public_case(self.instances, entry) for entry in entries if self.only.search(entry.file)]

    def cases(self, *folders: str) -> list[Case]:
        """The public instances in these folders."""
        return [case for folder in folders for case in self.load(self.entries(folder))]

    def generated(self, name: str, points: Callable[[], pd.DataFrame], options: Mapping[str, Any]) -> list[Case]:
        """The generated instance, if it is wanted. Its file is kept with the results."""
        file = f"generated/{name}.csv"
        if not self.only.search(file):
            return []
        (self.results / file).parent.mkdir(exist_ok=True)
        write_atomically(self.results / file, points().to_csv(index=False))
        return [load_case(file, options, folder=self.results)]

    def saved(self, name: str, instance: Callable[[], ctpmip.Instance], known: Known | None = None) -> list[Case]:
        """Likewise for an instance that is no table."""
        if not self.only.search(file := f"generated/{name}.json"):
            return []
        (self.results / file).parent.mkdir(parents=True, exist_ok=True)
        ctpmip.save(instance(), self.results / file)
        return [load_case(file, {}, folder=self.results, known=known)]

    def run(self, cases: Sequence[Case], *grid: Settings) -> pd.DataFrame:
        """Each case with each of the settings. Those are the outer loop, so that a worker keeps its solver loaded."""
        runs = [self._planned(case, settings) for settings in grid for case in cases]
        output = self.results / f"{self.suite}.csv"
        for threads, batch in groupby(runs, lambda run: run.settings.threads):
            with progress_bar(self.suite) as progress:
                execute(batch, output, workers=max(self.workers // threads, 1), progress=progress)
        return execute(runs, output)  # nothing is left to run: this gathers the rows

    def _planned(self, case: Case, settings: Settings) -> Run:
        if self.time_limit is not None and settings.time_limit is not None:
            settings = replace(settings, time_limit=self.time_limit)
        if settings.method not in METHODS:
            return Run(case, settings, f"benchmarks.peers.{settings.method}")
        return Run(case, settings if settings.method == "heuristic" else replace(settings, threads=self.threads))


def public_manifest(instances: Path) -> list[Entry]:
    path = instances / "values.csv"
    if not is_manifest(path):
        raise InputError(f"{path}: expected the manifest of the public instances")
    return parse_manifest(path.read_bytes(), path)


def public_case(instances: Path, entry: Entry) -> Case:
    return load_case(entry.file, entry.options, folder=instances, known=entry.known)


def run_command(command: Callable[..., None]) -> None:
    with failures_explained():
        Command(command)()
