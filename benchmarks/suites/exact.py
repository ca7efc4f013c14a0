"""Proofs and bounds on the public instances."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.bench import Bench
from benchmarks.report import Section, at_most, each_within, proven, section
from ctpmip._tasks.study.cases import Case
from ctpmip._tasks.study.runs import Settings


def flow(bench: Bench) -> Iterator[Section]:
    sets = {folder: bench.cases(folder) for folder in ("table1", "ctp", "csp")}
    sets["gtsp, symmetric, up to 150 stops"] = [case for case in up_to(150, bench.cases("gtsp")) if _symmetric(case)]
    for title, cases in sets.items():
        rows = bench.run(cases, Settings("flow", time_limit=60.0))
        yield from section(title, rows, proven(rows), each_within(rows, 60))
    rows = bench.run(up_to(50, sets["table1"]), Settings("paper", time_limit=600.0))
    yield from section("The paper's model on table1, 50 stops", rows, proven(rows))


def cut(bench: Bench) -> Iterator[Section]:
    rows = bench.run(bench.cases("csp"), Settings("cut", time_limit=60.0))
    total = at_most("all runs together", rows["seconds"].sum(skipna=False), 40, ".1f", " s")
    yield from section("csp", rows, proven(rows), total)
    for title, cases, seconds in (
        ("table1", bench.cases("table1"), 3.0),
        ("gtsp", bench.cases("gtsp"), 120.0),
        ("tsplib, up to 318 stops", up_to(318, bench.cases("tsplib")), 60.0),
    ):
        rows = bench.run(cases, Settings("cut", time_limit=max(seconds, 60.0)))
        yield from section(title, rows, proven(rows), each_within(rows, seconds))


def island(bench: Bench) -> Iterator[Section]:
    entries = bench.entries("isle-of-man")
    boxes = [entry for entry in entries if Path(entry.file).stem == "postboxes"]
    as_geojson = [replace(entry, file=entry.file.replace(".csv", ".geojson")) for entry in boxes]
    bus_stops = [entry for entry in entries if entry not in boxes]
    for method in ("flow", "cut"):
        rows = bench.run(bench.load(boxes + as_geojson), Settings(method, time_limit=30.0))
        yield from section(f"Post boxes by {method}", rows, proven(rows), each_within(rows, 30))
        rows = bench.run(bench.load(bus_stops), Settings(method, time_limit=120.0))
        yield from section(f"Bus stops by {method}", rows, at_most("gap", rows["gap"].max(skipna=False), 0.03, ".2%"))


def up_to(stops: int, cases: list[Case]) -> list[Case]:
    return [case for case in cases if len(case.parcel.read().stops) <= stops]


def _symmetric(case: Case) -> bool:
    costs = case.parcel.read().costs
    return np.array_equal(costs, costs.T)
