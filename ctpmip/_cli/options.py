"""Flags from the declared options, and the arguments and flags that only the command line has.

A command takes a whole group as one parameter, such as ``source: InstanceOptions``, and is decorated with `grouped`.
"""

import functools
import inspect
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from typer import Argument, BadParameter, Option

from ctpmip._base.option import Options, flag
from ctpmip._base.options import RUN

_output = functools.partial(Option, rich_help_panel="Output")

File = Annotated[
    Path, Argument(metavar="FILE", help="The instance: a table of points, GeoJSON, TSPLIB, GTSPLIB, .csp2 or JSON.")
]
Start = Annotated[
    Path | None,
    Option(help="A tour file to start from. The result is never worse.", metavar="TOUR", rich_help_panel=RUN),
]
Seeds = Annotated[
    int, Option(help="Run N seeds, counting from --seed, each to the limit.", metavar="N", min=1, rich_help_panel=RUN)
]
Outputs = Annotated[
    list[Path] | None,
    _output(
        "--output",
        "-o",
        help="Save in the format of the extension; also .targets.csv, .compare.png, .progress.png. Repeatable.",
        metavar="FILE",
    ),
]
Json = Annotated[bool, _output("--json", help="Print one JSON object on standard output.", metavar="")]
Quiet = Annotated[
    bool, _output("--quiet", "-q", help="Print only results and errors: no progress, no notices.", metavar="")
]


@dataclass(frozen=True)
class OutputOptions:
    """What is printed and saved."""

    output: Outputs = None
    json: Json = False
    quiet: Quiet = False

    @property
    def paths(self) -> list[Path]:
        return list(dict.fromkeys(self.output or ()))


def finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise BadParameter(f"{value} is not a finite number.")
    return value


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter as flags, and hand the command the dataclass.

    ``Annotated[Group, "one", "other"]`` shows only those fields. A parameter of the command's own replaces the field of
    that name. A field that is not shown keeps its default.
    """
    own = inspect.signature(command, eval_str=True).parameters
    groups: dict[str, tuple[Any, list[str]]] = {}
    flat = []
    for name, parameter in own.items():
        kind, *only = (
            get_args(parameter.annotation) if get_origin(parameter.annotation) is Annotated else [parameter.annotation]
        )
        if is_dataclass(kind):
            flags = [each for each in _flags(kind) if each.name not in own and (each.name in only or not only)]
            groups[name] = kind, [each.name for each in flags]
            flat += flags
        else:
            flat.append(parameter)

    @functools.wraps(command)
    def run(**values: Any) -> None:
        made = {name: _group(kind, {key: values.pop(key) for key in keys}) for name, (kind, keys) in groups.items()}
        command(**values, **made)

    signature = inspect.Signature([parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in flat])
    run.__signature__ = signature  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


def _flags(group: Any) -> Iterable[inspect.Parameter]:
    parameters = inspect.signature(group).parameters
    if not issubclass(group, Options):
        return parameters.values()
    flags = []
    for name, option in group.declared().items():
        kind: Any = Literal[option.choices] if option.choices else list[str] if option.kind is dict else option.kind
        shown = Option(
            flag(name),
            help=option.help,
            metavar=option.metavar or "|".join(option.choices),
            rich_help_panel=option.panel,
            callback=finite if option.kind is float else None,
        )
        kind = kind | None if parameters[name].default is None else kind
        flags.append(parameters[name].replace(annotation=Annotated[kind, shown]))
    return flags


def _group(group: Any, typed: dict[str, Any]) -> object:
    if issubclass(group, Options):
        typed = {name: group.declared()[name].parsed(name, value) for name, value in typed.items()}
    return group(**typed)
