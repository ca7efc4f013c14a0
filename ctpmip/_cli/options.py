"""The options that commands share, each declared once.

A command takes a whole group as one parameter, such as ``source: InstanceOptions``, and is decorated with `grouped`.
"""

import functools
import inspect
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, BadParameter, Option

from ctpmip._base.options import Method, Reduction, Search, column_names

if TYPE_CHECKING:
    from ctpmip._data import Instance


def _option(panel: str, text: str, *names: str, **settings: Any) -> Any:
    return Option(*names, help=text, rich_help_panel=panel, **settings)


def finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise BadParameter(f"{value} is not a finite number.")
    return value


_problem = functools.partial(_option, "Problem")
_table = functools.partial(_option, "Reading tables")
_run = functools.partial(_option, "Run")
_output = functools.partial(_option, "Output")

File = Annotated[
    Path, Argument(metavar="FILE", help="The instance: a table of points, GeoJSON, TSPLIB, GTSPLIB, .csp2 or JSON.")
]

MethodOption = Annotated[
    Method, _run("flow: the tightened flow model. cut: branch-and-cut. paper: the paper's model, unaided.")
]
SearchOption = Annotated[Search, _run("The heuristic. paper: the paper's GRASP/VNS. fast: with stronger moves.")]
ReductionOption = Annotated[
    Reduction, _run("safe: keeps the optimum. paper: rules 1 and 2 as printed, which need the triangle inequality.")
]
TimeLimit = Annotated[
    float | None,
    _run("Stop each run after this many seconds, with its best tour.", metavar="S", min=0, callback=finite),
]
Gap = Annotated[float, _run("Stop at this gap, a fraction: 0.01 is 1 %.", metavar="G", min=0)]
Seed = Annotated[int, _run("The random seed.", metavar="N", min=0)]
Threads = Annotated[int, _run("With 2 or more, the heuristic goes on beside the bound.", metavar="N", min=1)]
Start = Annotated[Path | None, _run("A tour file to start from. The result is never worse.", metavar="TOUR")]

Outputs = Annotated[
    list[Path] | None,
    _output(
        "Save in the format of the extension; also .targets.csv, .compare.png, .progress.png. Repeatable.",
        "--output",
        "-o",
        metavar="FILE",
    ),
]
Json = Annotated[bool, _output("Print one JSON object on standard output.", "--json", metavar="")]
Quiet = Annotated[bool, _output("Print only results and errors: no progress, no notices.", "--quiet", "-q", metavar="")]


@dataclass(frozen=True)
class InstanceOptions:
    """The options of `read`."""

    radius: Annotated[
        str | None, _problem("A stop covers the targets within this distance: 120, 800m, 3km, 2mi.", metavar="R")
    ] = None
    nearest: Annotated[int | None, _problem("A stop covers itself and its K nearest.", metavar="K", min=0)] = None
    targets: Annotated[Path | None, _problem("A file of targets, which are not visited.", metavar="FILE")] = None
    matrix: Annotated[
        Path | None, _problem("Travel costs: a square table, from-to-cost rows or an OSRM reply.", metavar="FILE")
    ] = None
    depot: Annotated[str | None, _problem("The stop where the tour starts and ends.", metavar="ID")] = None
    classic: Annotated[bool, _problem("Targets may not be visited.", "--classic", metavar="")] = False
    rounding: Annotated[Literal["none", "nearest"] | None, _problem("Round distances to whole numbers, or not.")] = None
    skip_unreachable: Annotated[
        bool, _problem("Leave out, and list, the targets that no stop covers.", "--skip-unreachable", metavar="")
    ] = False
    columns: Annotated[
        list[str] | None,
        _table(
            "Name columns: x=East,y=North. Also id, lat, lon, role, radius; and from, to, cost of a matrix.",
            metavar="FIELD=NAME",
        ),
    ] = None
    target_columns: Annotated[list[str] | None, _table("The same for the --targets file.", metavar="FIELD=NAME")] = None
    encoding: Annotated[str | None, _table("The text encoding, such as cp1252.", metavar="NAME")] = None
    decimal: Annotated[str | None, _table("The decimal mark: a point or a comma.", metavar="MARK")] = None
    sheet: Annotated[str | None, _table("The sheet of a workbook.", metavar="NAME")] = None

    def keywords(self) -> dict[str, Any]:
        """The keyword arguments for `read`."""
        return asdict(self) | {
            "columns": column_names("--columns", self.columns),
            "target_columns": column_names("--target-columns", self.target_columns),
        }

    def read(self, path: Path) -> "Instance":
        from ctpmip._inputs import read

        return read(path, **self.keywords())


@dataclass(frozen=True)
class RunOptions:
    """The options of `solve`, but for the start."""

    method: MethodOption = "flow"
    search: SearchOption = "fast"
    reduction: ReductionOption = "safe"
    time_limit: TimeLimit = None
    gap: Gap = 0.0
    seed: Seed = 0
    threads: Threads = 1


@dataclass(frozen=True)
class OutputOptions:
    """What is printed and saved."""

    output: Outputs = None
    json: Json = False
    quiet: Quiet = False

    @property
    def paths(self) -> list[Path]:
        return list(dict.fromkeys(self.output or ()))


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter as options, and hand the command the dataclass.

    A parameter of the command's own replaces the field of that name, which then keeps its default.
    """
    own = inspect.signature(command, eval_str=True).parameters
    groups: dict[str, tuple[Any, list[str]]] = {}
    flat = []
    for name, parameter in own.items():
        if is_dataclass(parameter.annotation):
            fields = inspect.signature(parameter.annotation).parameters  # type: ignore[arg-type]
            groups[name] = parameter.annotation, [field for field in fields if field not in own]
            flat += [fields[field] for field in groups[name][1]]
        else:
            flat.append(parameter)

    @functools.wraps(command)
    def run(**values: Any) -> None:
        made = {name: kind(**{field: values.pop(field) for field in fields}) for name, (kind, fields) in groups.items()}
        command(**values, **made)

    signature = inspect.Signature([parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in flat])
    run.__signature__ = signature  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run
