"""A function as a command, with flags that follow from the declared options.

Each parameter is an `argument`, an `option`, or a whole group of options such as ``source: InstanceOptions``.
``Annotated[Group, "one", "other"]`` offers only those of a group. A parameter replaces the option of its name, and an
option that is not offered keeps its default.
"""

import inspect
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import MISSING, Field, dataclass, fields
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin

import click

from ctpmip._base.errors import InputError
from ctpmip._base.option import Option, flag
from ctpmip._base.options import PROBLEM


@dataclass(frozen=True)
class _Argument:
    metavar: str
    help: str
    kind: type
    repeats: bool


def argument(metavar: str, text: str, *, kind: type = Path, repeats: bool = False) -> Any:
    return _Argument(metavar, text, kind, repeats)


def _seconds(typed: str) -> float:
    """A number of seconds, or a duration as any other option takes it."""
    with suppress(ValueError):
        return float(typed)
    from ctpmip._data.numerals import parse_amount  # numpy takes a moment to load

    try:
        return parse_amount(typed, "s", "time limit")
    except InputError as error:  # Click 8.2 would drop its message
        raise click.BadParameter(str(error)) from None


class Command(click.Command):
    def __init__(self, function: Callable[..., None]) -> None:
        self._function = function
        self._arguments: dict[str, _Argument] = {}
        self._options: dict[str, Option] = {}
        self._groups: dict[str, tuple[Any, list[str]]] = {}
        name = function.__name__.removesuffix("_command")
        super().__init__(name, callback=self._call, params=list(self._parameters()), help=inspect.getdoc(function))

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """The arguments, then the flags under their headings."""
        panels = {"Arguments": [(each.metavar, each.help) for each in self._arguments.values()]}
        for parameter in self.params:
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                panels.setdefault(self._options[str(parameter.name)].panel, []).append(record)
        for heading, rows in sorted(panels.items(), key=lambda panel: panel[0] not in ("Arguments", PROBLEM)):
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)

    def _parameters(self) -> Iterator[click.Parameter]:
        own = inspect.signature(self._function, eval_str=True).parameters
        for name, parameter in own.items():
            if isinstance(given := parameter.default, _Argument):
                self._arguments[name] = given
                metavar, count = (f"{given.metavar}...", -1) if given.repeats else (given.metavar, 1)
                yield click.Argument([name], required=True, metavar=metavar, nargs=count, type=given.kind)
            elif isinstance(given, Field):
                yield self._flag(name, given)
            else:
                kind = parameter.annotation
                group, *only = get_args(kind) if get_origin(kind) is Annotated else [kind]
                offered = [each for each in fields(group) if each.name not in own and (each.name in only or not only)]
                self._groups[name] = group, [each.name for each in offered]
                yield from (self._flag(each.name, each) for each in offered)

    def _flag(self, name: str, declaration: Field[Any]) -> click.Option:
        option = self._options[name] = declaration.metadata["option"]
        traits: dict[str, Any] = {"is_flag": True, "default": declaration.default}
        if option.kind is not bool:
            as_text = option.kind is dict or option.words
            kind: Any = click.Choice(option.choices) if option.choices else str if as_text else option.kind
            kind = _seconds if option.timed else kind
            metavar = option.metavar or "|".join(option.choices)
            traits = {"type": kind, "metavar": metavar, "multiple": option.repeats or option.kind is dict}
            if declaration.default is MISSING:
                traits["required"] = True
            elif declaration.default is not None:
                traits |= {"default": declaration.default, "show_default": True}
        return click.Option([flag(name), *filter(None, [option.short]), name], help=option.help, **traits)

    def _call(self, **values: Any) -> None:
        for name, option in self._options.items():
            if isinstance(values[name], float) and not math.isfinite(values[name]):
                raise click.BadParameter(f"{values[name]} is not a finite number.", param_hint=flag(name))
            value = option.parsed(name, values[name])
            values[name] = None if value is None else option.checked(name, value)
        for name, (group, offered) in self._groups.items():
            values[name] = group(**{key: values.pop(key) for key in offered})
        self._function(**values)
