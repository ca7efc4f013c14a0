"""The commands, by name, and how any of them ends when it fails."""

from collections.abc import Sequence
from typing import Any

import click

from ctpmip import __version__
from ctpmip._cli.check import check_command
from ctpmip._cli.commands import Command
from ctpmip._cli.export import export_command
from ctpmip._cli.generate import generate_command
from ctpmip._cli.heuristic import heuristic_command
from ctpmip._cli.inspect import inspect_command
from ctpmip._cli.outcome import failures_explained
from ctpmip._cli.reduce import reduce_command
from ctpmip._cli.solve import solve_command
from ctpmip._cli.study import study_command
from ctpmip._cli.sweep import sweep_command
from ctpmip._cli.terminal import alerts_shown
from ctpmip._cli.verify import verify_command

_COMMANDS = (
    solve_command,
    inspect_command,
    heuristic_command,
    check_command,
    verify_command,
    sweep_command,
    export_command,
    reduce_command,
    generate_command,
    study_command,
)


class _Program(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        # Here, since Click would answer some failures with a bare "Aborted!"
        with alerts_shown(), failures_explained():
            return super().invoke(ctx)


app = _Program(
    commands=[Command(function) for function in _COMMANDS],
    help="Find the shortest tour that visits some points and passes within reach of others, and prove it.",
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 120},
)
click.version_option(__version__, message="ctpmip %(version)s")(app)


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    try:
        app(arguments, prog_name="ctpmip")
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0
