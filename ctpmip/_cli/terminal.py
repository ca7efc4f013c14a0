"""Standard output, which carries results, and standard error, which carries progress and complaints."""

import errno
import json
import logging
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, TextIO

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from ctpmip._base.alerts import LOGGER
from ctpmip._base.child import cores

if TYPE_CHECKING:
    from ctpmip._data.result import Progress

COMPILING = "Compiling the solver. Later runs reuse it, and it is not charged to the time limit."

_LONG_SECONDS = 10.0


class _Console(Console):
    def __init__(self, *, stderr: bool = False) -> None:
        # Ids and paths are the user's text, so nothing in them may be read as markup.
        super().__init__(stderr=stderr, markup=False, emoji=False, highlight=False)

    def on_broken_pipe(self) -> None:
        raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE))  # Rich would end the program


def show(result: RenderableType) -> bool:
    """Print for a person to read. Returns whether anyone is reading."""
    return _to_standard_output(partial(_Console().print, result))


def show_verbatim(text: str) -> bool:
    """Print text for another program to read. Returns whether one is reading."""
    return _to_standard_output(lambda: print(text, end="", flush=True))


def show_json(report: dict[str, Any]) -> bool:
    return show_verbatim(json.dumps(report, allow_nan=False) + "\n")


def note(text: str, *, quiet: bool = False) -> None:
    """Say something that is not a result."""
    if text and not quiet:
        show_on_standard_error(text, soft_wrap=True)


def complain(text: str) -> None:
    show_on_standard_error(Text.assemble(("Error: ", "bold red"), text), soft_wrap=True)


def show_on_standard_error(text: RenderableType, *, soft_wrap: bool = False) -> None:
    """A log that cannot be written is no reason to end a run, or to leave its outputs unsaved."""
    try:
        _Console(stderr=True).print(text, soft_wrap=soft_wrap)
    except OSError:
        _discard(sys.stderr)


@contextmanager
def alerts_shown() -> Iterator[None]:
    """Show the library's alerts as notes, even with --quiet, since each tells of something that has failed."""

    def as_a_note(record: logging.LogRecord) -> bool:
        note(record.getMessage())
        return False

    LOGGER.addFilter(as_a_note)
    try:
        yield
    finally:
        LOGGER.removeFilter(as_a_note)


def _to_standard_output(write: Callable[[], None]) -> bool:
    """A reader that has left, such as ``head``, is no error. Any other failure raises OSError."""
    if sys.stdout is None:  # closed from the start
        return False
    try:
        write()
    except OSError as error:
        _discard(sys.stdout)
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows has the latter for a reader that has left
            raise OSError(error.errno, error.strerror, "standard output") from None
        return False
    return True


def _discard(stream: TextIO) -> None:
    """Send the rest of a stream nowhere. Python would try it again at exit, and change the exit status."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


@contextmanager
def live_text(heading: str, state: Callable[[], str], *, quiet: bool) -> Iterator[None]:
    """A terminal shows a line that follows the work. A log gets nothing."""
    from ctpmip._reports.display import printable

    console, spinner, began = _Console(stderr=True), Spinner("dots"), time.monotonic()

    def view() -> RenderableType:
        spinner.update(text=Text(f"{time.monotonic() - began:.0f} s   {state()}"))
        return Group(Text(printable(heading), "dim"), spinner) if heading else spinner

    if quiet or not console.is_interactive:
        yield
    else:
        with Live(console=console, get_renderable=view, transient=True, refresh_per_second=8, redirect_stdout=False):
            yield


@contextmanager
def live_progress(heading: str, *, quiet: bool, threads: int | None = None) -> Iterator[Callable[["Progress"], None]]:
    """Yield a `progress` callback, which shows the state of a run. A long one on one thread gets a suggestion."""
    advice = f"This machine has {cores()} cores: --threads {cores()} would use them."
    timer = threading.Timer(_LONG_SECONDS, note, [advice], {"quiet": quiet or threads != 1 or cores() == 1})
    latest: Progress | None = None

    def report(moment: "Progress") -> None:
        nonlocal latest
        latest = moment
        note(COMPILING, quiet=quiet or moment.phase != "compile")
        if moment.phase == "heuristic" and timer.ident is None:  # compiling does not count
            timer.start()

    with live_text(heading, lambda: _state(latest) if latest else "starting", quiet=quiet):
        try:
            yield report
        finally:
            timer.cancel()


def _state(moment: "Progress") -> str:
    from ctpmip._reports.display import bound_text, brief, percent

    figures: list[tuple[str, float | None, Callable[[float], str]]] = [
        ("length", moment.length, brief),
        ("objective", None if moment.objective == moment.length else moment.objective, brief),
        ("bound", moment.bound, lambda bound: bound_text(bound, None, upper=bound > (moment.objective or math.inf))),
        ("gap", moment.gap, percent),
    ]
    return "   ".join([moment.phase, *(f"{name} {text(value)}" for name, value, text in figures if value is not None)])
