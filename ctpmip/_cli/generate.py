"""``ctpmip generate``."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from ctpmip._cli.options import finite
from ctpmip._cli.terminal import show_verbatim

Shape = Annotated[str | None, Option(help="One of the paper's twelve shapes, such as 50a.", metavar="NAME")]
Required = Annotated[int | None, Option(help="Required stops, the depot included.", metavar="N", min=0)]
Targets = Annotated[int | None, Option(help="Targets.", metavar="N", min=0)]
OptionalStops = Annotated[int | None, Option(help="Optional stops.", metavar="N", min=0)]
Layout = Annotated[Literal["uniform", "clustered"], Option(help="How the points lie.", metavar="uniform|clustered")]
Side = Annotated[float, Option(help="The side of the square that holds the points.", metavar="LENGTH")]
Seed = Annotated[int, Option(help="The random seed.", metavar="N", min=0)]
Radius = Annotated[
    float | None, Option(help="Store this radius with the targets.", metavar="R", min=0, callback=finite)
]
Output = Annotated[
    Path | None, Option("--output", "-o", help="A .csv or .json file. Otherwise CSV is printed.", metavar="FILE")
]


def generate_command(
    *,
    shape: Shape = None,
    required: Required = None,
    targets: Targets = None,
    optional: OptionalStops = None,
    layout: Layout = "uniform",
    side: Side = 1000,
    seed: Seed = 0,
    radius: Radius = None,
    output: Output = None,
) -> None:
    """Make a seeded random instance, of one of the paper's shapes or of any size."""
    from ctpmip._base.files import write_atomically
    from ctpmip._data import Instance
    from ctpmip._inputs import write_instance
    from ctpmip._inputs.generate import generate
    from ctpmip._reports.needs import need_extension

    points = generate(shape, required=required, targets=targets, optional=optional, layout=layout, seed=seed, side=side)
    if radius is not None:
        points["radius"] = points["role"].map({"target": radius})
    if output is None:
        show_verbatim(points.to_csv(index=False, lineterminator="\n"))
    elif need_extension(output, (".csv", ".json")) == ".csv":
        write_atomically(output, points.to_csv(index=False, lineterminator="\n"))
    else:
        write_instance(replace(Instance.from_table(points), name=output.stem), output)
