"""``ctpmip generate``."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

from ctpmip._base.option import option
from ctpmip._cli.options import OUTPUT
from ctpmip._cli.terminal import show_verbatim

POINTS = "Points"


def generate_command(
    *,
    shape: str | None = option(None, POINTS, "One of the paper's twelve shapes, such as 50a.", "NAME"),
    required: int | None = option(None, POINTS, "Required stops, the depot included.", "N", kind=int),
    targets: int | None = option(None, POINTS, "Targets.", "N", kind=int),
    optional: int | None = option(None, POINTS, "Optional stops.", "N", kind=int),
    layout: Literal["uniform", "clustered"] = option(
        "uniform", POINTS, "How the points lie.", choices=("uniform", "clustered")
    ),
    side: float = option(1000, POINTS, "The side of the square that holds the points.", "LENGTH", kind=float),
    seed: int = option(0, POINTS, "The random seed.", "N", kind=int),
    radius: float | None = option(None, POINTS, "Store this radius with the targets.", "R", kind=float),
    output: Path | None = option(
        None, OUTPUT, "A .csv or .json file. Otherwise CSV is printed.", "FILE", kind=Path, short="-o"
    ),
) -> None:
    """Make a seeded random instance. It has one of the paper's shapes, or any size."""
    from ctpmip._base.files import write_atomically
    from ctpmip._data import Instance
    from ctpmip._data.numerals import parse_amount
    from ctpmip._inputs import write_instance
    from ctpmip._inputs.generate import generate
    from ctpmip._reports.needs import need_extension

    points = generate(shape, required=required, targets=targets, optional=optional, layout=layout, seed=seed, side=side)
    if radius is not None:
        points["radius"] = points["role"].map({"target": parse_amount(radius, "")})
    if output is None:
        show_verbatim(points.to_csv(index=False, lineterminator="\n"))
    elif need_extension(output, (".csv", ".json")) == ".csv":
        write_atomically(output, points.to_csv(index=False, lineterminator="\n"))
    else:
        write_instance(replace(Instance.from_table(points), name=output.stem), output)
