"""How a command ends: it prints, it saves, and its exit status says what happened."""

import io
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from rich.console import RenderableType

from ctpmip._base.errors import FORESEEN, InputError, describe
from ctpmip._base.files import FilePath
from ctpmip._cli.interrupts import INTERRUPTED, ctrl_c_ignored
from ctpmip._cli.options import OutputOptions
from ctpmip._cli.terminal import complain, note, show, show_json, show_on_standard_error, show_verbatim

if TYPE_CHECKING:
    from ctpmip._data.result import Routes

Value = TypeVar("Value")

NO_TOUR = 1
BAD_INPUT = 2


@contextmanager
def failures_explained() -> Iterator[None]:
    """End with a message and the right status. Whatever is not foreseen is a bug, and gets a traceback."""
    try:
        yield
    except KeyboardInterrupt:
        raise SystemExit(INTERRUPTED) from None
    except FORESEEN as error:
        complain(describe(error))
        raise SystemExit(BAD_INPUT) from None


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[FilePath | None]) -> None:
    """Refuse an output that is an input under any name."""
    sources = [source for source in inputs if source and Path(source).exists()]
    for path in outputs:
        if path.exists() and any(path.samefile(source) for source in sources):
            raise InputError(f"{path}: this file is an input, and would be overwritten. Choose another output.")


def finish(
    out: OutputOptions,
    *,
    report: dict[str, Any],
    summary: RenderableType,
    save: Callable[[Path], None] = lambda _: None,
    tours: Mapping[str, "Routes"] | None = None,
    found: bool,
    interrupted: bool = False,
    failed: bool = False,
) -> NoReturn:
    """Print the report or the summary, save every output, and exit. One step that fails does not stop the others.

    A summary shortens its tours. So if a failure leaves them whole nowhere, `tours` are printed, each under its label.
    """
    with ctrl_c_ignored():
        printed, read = _attempt("standard output", partial(show_json, report) if out.json else partial(show, summary))
        saved = []
        for path in out.paths:
            if _attempt(str(path), partial(save, path))[0]:
                saved.append(path)
                note(f"Saved {path}", quiet=out.quiet)
        faultless = printed and saved == out.paths
        if not (faultless or (read and out.json) or any(map(_holds_tours, saved))):
            _rescue(summary, _in_full(tours or {}), summary_was_read=bool(read))
    raise SystemExit(
        INTERRUPTED if interrupted else NO_TOUR if not found else 0 if faultless and not failed else BAD_INPUT
    )


def _attempt(place: str, write: Callable[[], Value]) -> tuple[bool, Value | None]:
    """Whether it succeeded, and what it returned."""
    try:
        return True, write()
    except Exception as error:  # even a bug in one writer must not cost the result of a long run
        cause = describe(error)
        complain(cause if place in cause else f"{place}: {cause}")
        return False, None


def _rescue(summary: RenderableType, tours: str, *, summary_was_read: bool) -> None:
    """Print the tours below the summary, or else both on standard error."""
    if not (summary_was_read and _attempt("standard output", partial(show_verbatim, tours))[1]):
        _attempt("standard error", partial(show_on_standard_error, summary))
        note(tours.rstrip("\n"))


def _holds_tours(path: Path) -> bool:
    """Whether the tours can be read back from this output."""
    name = path.name.lower()
    return name.endswith((".json", ".csv", ".xlsx", ".tour")) and not name.endswith(".targets.csv")


def _in_full(tours: Mapping[str, "Routes"]) -> str:
    """Under each label, a line of ids for each route, quoted as in CSV."""
    from ctpmip._inputs.formats.formulas import csv_line
    from ctpmip._reports.display import printable

    text = io.StringIO()
    for label, routes in tours.items():
        if routes:
            text.write(f"\n{label}:\n")
            text.writelines(csv_line(map(printable, route)) + "\n" for route in routes)
    return text.getvalue()
