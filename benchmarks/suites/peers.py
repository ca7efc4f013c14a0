"""Side by side with the solvers that a user would pick instead."""

from collections.abc import Iterator
from importlib.util import find_spec

import pandas as pd

from benchmarks.bench import Bench
from benchmarks.report import Section, Target, section
from ctpmip._base.errors import InputError
from ctpmip._tasks.study.manifest import Entry
from ctpmip._tasks.study.render import Lines, figure, save_summary
from ctpmip._tasks.study.runs import Settings
from ctpmip._tasks.study.summary import instance_names, solved, summarize, variants

SAMPLE = 12
OURS = ["flow", "cut"]
EXACT = [
    Settings("cp_sat", time_limit=30.0, threads=2),
    *(Settings(method, time_limit=30.0) for method in ("scip", "paper", *OURS)),
]
FACTORS = {"table1": 3, "ctp": 3, "csp": 15, "gtsp": 15}  # how many times as fast as the best peer we mean to be


def exact_peers(bench: Bench) -> Iterator[Section]:
    require("ortools", "pyscipopt", "matplotlib")
    samples = [entry for folder in ("csp", "gtsp") for entry in sample(bench.entries(folder))]
    table = bench.run([*bench.cases("table1", "ctp"), *bench.load(samples)], *EXACT)
    for folder, factor in FACTORS.items():
        if len(rows := table[table["instance"].str.startswith(f"{folder}/")]):
            save_summary(rows, bench.results / f"peers-{folder}.png")
            title = f"{folder}: time to a proof, or the gap left"
            yield from section(title, rows, _no_proof_missed(rows), _faster(rows, factor), lines=times_or_gaps(rows))


def road_peers(bench: Bench) -> Iterator[Section]:
    require("ortools", "pyscipopt")
    grid = Settings("cp_sat", time_limit=60.0, threads=2), Settings("scip", time_limit=60.0), Settings(time_limit=60.0)
    if len(rows := bench.run(bench.load(sample(bench.entries("liechtenstein"), 3)), *grid)):
        yield from section("liechtenstein: time to a proof, or the gap left", rows, lines=times_or_gaps(rows))


def heuristic_peers(bench: Bench) -> Iterator[Section]:
    require("ortools", "pyvrp")
    methods = ours, *peers = ("heuristic", "py_vrp", "or_routing")
    rows = bench.run(bench.cases("gtsp"), *(Settings(method, time_limit=3.0) for method in methods))
    mean = {method: rows["known_gap"][rows["method"] == method].mean() for method in methods}
    targets = [
        Target(f"mean excess no more than {peer}'s", f"{mean[ours]:.3%} to {mean[peer]:.3%}", mean[ours] <= mean[peer])
        for peer in peers
    ]
    lines = _across(rows, _percent_or_status(rows, "known_gap"))
    yield from section("gtsp: excess over the listed value, at equal time", rows, *targets, lines=lines)


def sample(entries: list[Entry], count: int = SAMPLE) -> list[Entry]:
    """The middle one of each of so many equal stretches of the manifest, which runs from small to large."""
    chosen = {(2 * stretch + 1) * len(entries) // (2 * count) for stretch in range(count)}
    return [entry for index, entry in enumerate(entries) if index in chosen]


def times_or_gaps(rows: pd.DataFrame) -> Lines:
    return _across(rows, rows["seconds"].map("{:.2f} s".format).where(solved(rows), _percent_or_status(rows, "gap")))


def require(*packages: str) -> None:
    if missing := [package for package in packages if find_spec(package) is None]:
        raise InputError(f'this suite needs {" and ".join(missing)}: run pip install ".[peers,plot]"')


def _no_proof_missed(rows: pd.DataFrame) -> Target:
    proofs = rows[solved(rows)]
    ours = proofs["method"].isin(OURS)
    missed = sorted(set(proofs["instance"][~ours]) - set(proofs["instance"][ours]))
    return Target("we prove all that any peer proves", f"not {', '.join(missed)}" if missed else "all", not missed)


def _faster(rows: pd.DataFrame, factor: float) -> Target:
    seconds = summarize(rows)["seconds"]
    peers = seconds.drop(OURS)
    ratios = peers.min() / seconds[OURS]
    measured = ", ".join(f"{method} {ratio:.1f} times" for method, ratio in ratios.items())
    wanted = f"our faster method {factor} times as fast as the best peer ({peers.idxmin()})"
    return Target(wanted, measured, bool(ratios.max() >= factor))


def _percent_or_status(rows: pd.DataFrame, column: str) -> "pd.Series[str]":
    return rows[column].map(lambda share: figure(share, ".2%")).where(rows[column].notna(), rows["status"])


def _across(rows: pd.DataFrame, cells: "pd.Series[str]") -> Lines:
    """A line for each instance, and a column for each solver."""
    names = variants(rows)
    return [
        {"Instance": str(instance), **dict(zip(names[own.index], own, strict=True))}
        for instance, own in cells.groupby(instance_names(rows), sort=False)
    ]
