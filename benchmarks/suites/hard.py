"""Proofs that need the tree, by the default method on two threads."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import ctpmip
from benchmarks.bench import Bench
from benchmarks.report import Section, Target, at_most, each_within, mostly_proven, proven, section
from benchmarks.suites.exact import up_to
from ctpmip._tasks.study.cases import Case
from ctpmip._tasks.study.runs import Settings

FOR_THREADS = ("csp-large/att532-3", "csp-large/u574-3")


def hard(bench: Bench) -> Iterator[Section]:
    bench, minute = replace(bench, threads=2), Settings(time_limit=60.0)
    if len(rows := bench.run(roads := bench.cases("liechtenstein"), minute)):
        yield from section("liechtenstein", rows, proven(rows), each_within(rows, 20))
        rows = bench.run(roads, Settings("heuristic", time_limit=3.0))
        near = at_most("each excess", rows["known_gap"].max(skipna=False), 0.001, ".3%")
        yield from section("liechtenstein: the heuristic alone", rows, near)
    if len(rows := bench.run(bench.cases("gtsp"), minute)):
        yield from section("gtsp", rows, proven(rows), at_most("all together", rows["seconds"].sum(), 30, ".1f", " s"))
    for name, seconds in (("lin318", 1.5), ("pcb442", 5), ("pr1002", 120)):
        cases = bench.load(entry for entry in bench.entries("tsplib") if name in entry.file)
        if len(rows := bench.run(cases, Settings(time_limit=120.0))):
            yield from section(name, rows, proven(rows), each_within(rows, seconds))
    cases = [
        case
        for side, radius in ((12, 1.5), (10, 1))
        for case in bench.generated(f"grid-{side}", partial(_grid, side), {"radius": radius})
    ]
    cases += [case for arcs in (2, 3) for seed in range(5) for case in _sparse(bench, arcs, seed)]
    if len(rows := bench.run(cases, minute)):
        yield from section("Grids, and sparse directed graphs", rows, mostly_proven(rows, 1, 1), each_within(rows, 20))


def threads(bench: Bench) -> Iterator[Section]:
    cases = bench.load(entry for entry in bench.entries("csp-large") if entry.file.startswith(FOR_THREADS))
    grid = [Settings(time_limit=300.0, seed=seed) for seed in range(2)]
    if len(rows := pd.concat([replace(bench, threads=count, workers=1).run(cases, *grid) for count in (1, 2)])):
        in_tree = rows["phase_seconds"].map(lambda phases: phases.get("tree", 0.0)).groupby(rows["threads"]).sum()
        whole, ratio = rows.groupby("threads")["seconds"].sum(), in_tree[1] / in_tree[2]
        measured = f"{ratio:.2f} times; the whole run {whole[1] / whole[2]:.2f} times"
        faster = Target("the tree 1.7 times as fast on two", measured, bool(ratio >= 1.7))
        yield from section("One thread and two", rows.reset_index(drop=True), proven(rows), faster)


def large(bench: Bench) -> Iterator[Section]:
    if len(rows := large_rows(bench)):
        mean = at_most("mean gap", rows["gap"].mean(skipna=False), 0.002, ".2%")
        each = at_most("each gap", rows["gap"].max(), 0.008, ".2%")
        yield from section("csp-large", rows, mean, each, mostly_proven(rows, 12, 27))


def large_rows(bench: Bench) -> pd.DataFrame:
    return replace(bench, suite="large", threads=2).run(bench.cases("csp-large"), Settings(time_limit=120.0))


def gtsp_large(bench: Bench) -> Iterator[Section]:
    rows = replace(bench, threads=2).run(up_to(783, bench.cases("gtsp-large")), Settings(time_limit=300.0))
    yield from section("gtsp-large, up to 783 stops", rows, mostly_proven(rows, 8, 11))


def _grid(side: int) -> pd.DataFrame:
    return pd.DataFrame(np.mgrid[:side, :side].reshape(2, -1).T, columns=["x", "y"]).reset_index(names="id")


def _sparse(bench: Bench, arcs: int, seed: int, size: int = 150) -> list[Case]:
    """A hidden tour, and further arcs out of each stop at random."""
    rng, costs = np.random.default_rng([arcs, seed]), np.where(np.eye(size), 0.0, np.inf)
    tour = rng.permutation(size)
    costs[tour, np.roll(tour, -1)] = rng.integers(1, 100, size)
    for row in costs:
        row[rng.choice(np.flatnonzero(np.isinf(row)), arcs - 1, replace=False)] = rng.integers(1, 100, arcs - 1)
    return bench.saved(f"sparse-{arcs}-{seed}", lambda: ctpmip.Instance.from_matrix(costs))
