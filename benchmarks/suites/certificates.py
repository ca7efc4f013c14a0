"""Certificates: whether each verifies, what writing adds to a set's time, and how long checking takes."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import ctpmip
from benchmarks.bench import Bench
from benchmarks.report import Section, Target, at_most
from benchmarks.suites.hard import large_rows
from benchmarks.suites.peers import sample
from benchmarks.suites.rules import by_size
from ctpmip._tasks.study import solver
from ctpmip._tasks.study.cases import Case
from ctpmip._tasks.study.summary import solved


@dataclass(frozen=True)
class Certified:
    name: str
    plain: float  # seconds, without a certificate
    writing: float
    checking: float
    megabytes: float
    holds: bool  # and shows an optimum


def certificates(bench: Bench) -> Iterator[Section]:
    solver.warm_up(lambda _: None)
    sets = {folder: bench.cases(folder) for folder in ("table1", "ctp", "csp", "gtsp", "liechtenstein")}
    sets["orienteering"] = bench.load(sample(by_size(bench, "orienteering", 400)))
    for title, cases in sets.items():
        plain = ((case, ctpmip.solve(case.parcel.read(), time_limit=120)) for case in cases)
        runs = [_certified(bench, case, result.seconds["total"], 1) for case, result in plain if result.gap == 0]
        yield from _section(title, runs)


def large(bench: Bench) -> Iterator[Section]:
    """Those that the suite `large` proves. It runs first, unless its rows are among the results."""
    solver.warm_up(lambda _: None)
    rows = large_rows(bench)
    seconds = rows[solved(rows)].set_index("instance")["seconds"]
    cases = [case for case in bench.cases("csp-large") if case.name in seconds]
    yield from _section("csp-large", [_certified(bench, case, seconds[case.name], 2) for case in cases])


def _certified(bench: Bench, case: Case, plain: float, threads: int) -> Certified:
    instance, path = case.parcel.read(), bench.results / "certificates" / f"{case.name.partition('.')[0]}.proof"
    path.parent.mkdir(parents=True, exist_ok=True)
    result = ctpmip.solve(instance, certificate=path, threads=threads, time_limit=600)
    began = time.perf_counter()
    verdict = ctpmip.verify(instance, path)
    seconds = result.seconds["total"] - result.seconds["verification"], time.perf_counter() - began
    return Certified(case.name, plain, *seconds, path.stat().st_size / 1e6, verdict.status == "optimal")


def _section(title: str, runs: list[Certified]) -> Iterator[Section]:
    if not runs:
        return
    held, figures = sum(run.holds for run in runs), ("plain", "writing", "checking", "megabytes")
    totals = {name: sum(getattr(run, name) for run in runs) for name in figures}
    lines = [
        {"Instance": name, **{figure.capitalize(): f"{values[figure]:.2f}" for figure in figures}}
        for name, values in [*((run.name, vars(run)) for run in runs), ("All", totals)]
    ]
    targets = [
        Target("each optimum certified", f"{held} of {len(runs)}", held == len(runs)),
        at_most("time added by writing", totals["writing"] / totals["plain"] - 1, 0.25, ".0%"),
        at_most("each check's time beyond solving's", max(run.checking - run.writing for run in runs), 2, ".2f", " s"),
    ]
    yield Section(title, [lines], targets)
