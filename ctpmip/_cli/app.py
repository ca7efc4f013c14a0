"""The commands, by name."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from ctpmip import __version__
from ctpmip._cli.check import check_command
from ctpmip._cli.export import export_command
from ctpmip._cli.generate import generate_command
from ctpmip._cli.heuristic import heuristic_command
from ctpmip._cli.outcome import BAD_INPUT, FORESEEN, describe
from ctpmip._cli.reduce import reduce_command
from ctpmip._cli.solve import solve_command
from ctpmip._cli.study import study_command
from ctpmip._cli.sweep import sweep_command
from ctpmip._cli.terminal import complain, show


class _PlainHelp:
    """Typer would show Python's types for --help and the arguments, and braces round those in the usage line."""

    def get_help_option(self, ctx: Any) -> Any:
        option = super().get_help_option(ctx)  # type: ignore[misc]
        option.metavar = ""
        return option

    def format_help(self, ctx: Any, formatter: Any) -> None:
        for argument in (each for each in ctx.command.params if each.param_type_name == "argument"):
            argument.display_type_rich = lambda ctx: None
        super().format_help(ctx, formatter)  # type: ignore[misc]

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [piece.replace("{", "").replace("}", "") for piece in super().collect_usage_pieces(ctx)]  # type: ignore[misc]


class _Command(_PlainHelp, TyperCommand):
    pass


class _Group(_PlainHelp, TyperGroup):
    pass


app = typer.Typer(
    cls=_Group,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)
app.command("solve", cls=_Command)(solve_command)
app.command("heuristic", cls=_Command)(heuristic_command)
app.command("check", cls=_Command)(check_command)
app.command("sweep", cls=_Command)(sweep_command)
app.command("export", cls=_Command)(export_command)
app.command("reduce", cls=_Command)(reduce_command)
app.command("generate", cls=_Command)(generate_command)
app.command("study", cls=_Command)(study_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        show(f"ctpmip {__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, metavar="", help="Show the version.")
    ] = False,
) -> None:
    """Find the shortest tour that visits some points and passes within reach of others, and prove it."""


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    try:
        app(arguments, prog_name="ctpmip")
    except FORESEEN as error:
        complain(describe(error))
        return BAD_INPUT
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0
