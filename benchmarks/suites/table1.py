"""Table 1 of Motta, Ochi and Martinhon, redone on generated instances, since theirs are not available."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from benchmarks.bench import Bench
from benchmarks.report import Section, Target, section
from ctpmip._inputs.generate import generate
from ctpmip._tasks.study.render import figure
from ctpmip._tasks.study.runs import Settings

INSTANCES = 10
RADIUS = 130

PRINTED = {  # the reduced graph, and the mean length without the rules and with them
    "50a": ("34/10/13/11", 3654.861, 2777.557),
    "50b": ("30/30/0/0", 4913.604, 3929.884),
    "50c": ("30/20/8/2", 4432.408, 3784.730),
    "100a": ("57/20/16/21", 6208.851, 3966.146),
    "100b": ("48/40/2/6", 7014.612, 5412.270),
    "100c": ("51/35/7/9", 7318.550, 5248.457),
    "200a": ("77/60/5/12", 14081.643, 7564.522),
    "200b": ("87/80/1/6", 15592.429, 9799.628),
    "200c": ("100/100/0/0", 18188.964, 13063.451),
    "300a": ("90/90/0/0", 21653.638, 11351.215),
    "300b": ("117/100/4/13", 21227.462, 12977.302),
    "300c": ("140/140/0/0", 25430.852, 18778.253),
}
GRID = (
    Settings("heuristic", search="paper", reduction="none"),
    Settings("heuristic", search="paper", reduction="paper"),
    Settings("cut", time_limit=120.0),
)


def table1(bench: Bench) -> Iterator[Section]:
    shapes = {
        case.name: (shape, case)
        for shape in PRINTED
        for seed in range(INSTANCES)
        for case in bench.generated(f"{shape}-{seed}", partial(generate, shape, seed=seed), {"radius": RADIUS})
    }
    rows = bench.run([case for _, case in shapes.values()], *GRID)
    by_shape = rows.groupby(rows["instance"].map(lambda name: shapes[name][0]), sort=False)
    proofs = int((rows["status"] == "optimal").sum())
    target = Target("each gap is to a proven optimum", f"{proofs} of {len(shapes)}", proofs == len(shapes))
    title = "Means by shape; sizes are all/required/targets/optional"
    yield from section(title, rows, target, lines=[_line(str(shape), own) for shape, own in by_shape])


def _line(shape: str, rows: pd.DataFrame) -> dict[str, str]:
    without, reduced, exact = (rows[rows["reduction"] == settings.reduction].set_index("instance") for settings in GRID)
    optimum = exact["length"].where(exact["status"] == "optimal")
    printed_sizes, printed_without, printed_with = PRINTED[shape]
    return {
        "Shape": shape,
        "Graph": _sizes(reduced, ""),
        "Reduced": _sizes(reduced, "reduced_"),
        "Paper: reduced": printed_sizes,
        "Optimum": figure(optimum.mean(), ".0f"),
        "No rules": figure(without["length"].mean(), ".0f"),
        "Gap, no rules": figure((without["length"] / optimum - 1).mean(), ".1%"),
        "Rules": figure(reduced["length"].mean(), ".0f"),
        "Gap, rules": figure((reduced["length"] / optimum - 1).mean(), ".1%"),
        "Gain": figure(without["length"].mean() / reduced["length"].mean() - 1, ".0%"),
        "Paper: no rules": f"{printed_without:.0f}",
        "Paper: rules": f"{printed_with:.0f}",
        "Paper: gain": f"{printed_without / printed_with - 1:.0%}",
    }


def _sizes(rows: pd.DataFrame, prefix: str) -> str:
    stops, required, targets = (rows[prefix + name].mean() for name in ("stops", "required", "targets"))
    return "/".join(figure(size, ".0f") for size in (stops, required, targets, stops - required - targets))
