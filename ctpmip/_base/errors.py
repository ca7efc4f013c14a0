"""The error that bad input raises, and any error in words."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file, array or option that cannot be used. The message names the place and the cause."""


FORESEEN = (InputError, OSError, EOFError, MemoryError)
"""Failures that are no bug of ours."""


def describe(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory. The cost matrix grows with the square of the number of stops, so try fewer of them."
    if isinstance(error, EOFError):
        return f"a file or pipe ended too early ({str(error) or 'no more is known'})"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"{type(error).__name__}: {error}"


@contextmanager
def located(place: str) -> Iterator[None]:
    """Name the place in the errors of code that knows no files."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
