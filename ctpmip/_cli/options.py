"""The arguments and flags that commands share, and that only the command line has."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ctpmip._base.option import Options, option, whole
from ctpmip._base.options import RUN
from ctpmip._cli.commands import argument

OUTPUT = "Output"

FILE = argument("FILE", "The instance: a table of points, a GIS file, a matrix, a benchmark file or a saved instance.")
START = option(None, RUN, "A tour file to start from. The result is never worse.", "TOUR", kind=Path)
SEEDS = option(
    1,
    RUN,
    "Run N seeds, counting from --seed, each to the limit.",
    "N",
    kind=int,
    check=partial(whole, "--seeds", least=1),
)


@dataclass(frozen=True, kw_only=True)
class OutputOptions(Options):
    """What is printed and saved."""

    output: Sequence[Path] = option(
        (),
        OUTPUT,
        "Save in the format of the extension; also .targets.csv, .compare.png, .progress.png. Repeatable.",
        "FILE",
        kind=Path,
        short="-o",
        repeats=True,
    )
    json: bool = option(False, OUTPUT, "Print one JSON object on standard output.", kind=bool)
    quiet: bool = option(
        False, OUTPUT, "Print only results and errors: no progress, no notices.", kind=bool, short="-q"
    )

    @property
    def paths(self) -> list[Path]:
        return list(dict.fromkeys(self.output))

    @property
    def certificates(self) -> list[Path]:
        """The outputs that a run writes itself, since a result does not hold their steps."""
        return [path for path in self.paths if path.suffix.lower() == ".proof"]

    @property
    def only_json(self) -> "OutputOptions":
        """The outputs that need no instance."""
        return replace(self, output=[path for path in self.paths if path.suffix.lower() == ".json"])
