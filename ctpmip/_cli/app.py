"""The commands, by name."""

from collections.abc import Sequence
from typing import Annotated

import typer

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

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)
app.command("solve")(solve_command)
app.command("heuristic")(heuristic_command)
app.command("check")(check_command)
app.command("sweep")(sweep_command)
app.command("export")(export_command)
app.command("reduce")(reduce_command)
app.command("generate")(generate_command)
app.command("study")(study_command)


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
