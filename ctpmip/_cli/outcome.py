"""How a command ends: it prints, it saves, and its exit status says what happened."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from rich.console import RenderableType

from ctpmip._base.errors import FORESEEN, InputError, describe
from ctpmip._base.files import FilePath
from ctpmip._cli.interrupts import INTERRUPTED, ctrl_c_ignored
from ctpmip._cli.options import OutputOptions
from ctpmip._cli.terminal import complain, note, show, show_json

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
    save: Callable[[Path], None],
    found: bool,
    interrupted: bool,
    failed: bool = False,
) -> NoReturn:
    """Print the report or the summary, save every output, and exit. One step that fails does not stop the others."""
    with ctrl_c_ignored():
        done = [_attempt("standard output", partial(show_json, report) if out.json else partial(show, summary))]
        for path in out.paths:
            done.append(_attempt(str(path), partial(save, path)))
            note(f"Saved {path}", quiet=out.quiet or not done[-1])
    raise SystemExit(
        INTERRUPTED if interrupted else NO_TOUR if not found else 0 if all(done) and not failed else BAD_INPUT
    )


def _attempt(place: str, write: Callable[[], None]) -> bool:
    try:
        write()
    except Exception as error:  # even a bug in one writer must not cost the result of a long run
        cause = describe(error)
        complain(cause if place in cause else f"{place}: {cause}")
        return False
    return True
