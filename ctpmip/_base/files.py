"""Writing a file whole or not at all."""

from __future__ import annotations

import os
import shutil
from itertools import count
from os import PathLike
from pathlib import Path

from ctpmip._base.drafts import draft_in
from ctpmip._base.errors import InputError

FilePath = str | PathLike[str]


def check_writable(path: FilePath) -> None:
    """Raise InputError if the file could not be written, so that no run ends with nowhere to put its result."""
    destination = _destination(path)
    try:
        if destination.exists():
            destination.open("r+b").close()  # Windows refuses this while a spreadsheet has the file open
    except OSError as error:
        raise InputError(f"cannot write {path}: {write_failure(error)}") from None


def write_failure(error: OSError) -> str:
    hint = "; if it is open in another program, close it there" if isinstance(error, PermissionError) else ""
    return f"{error.strerror or error}{hint}"


def write_atomically(path: FilePath, data: bytes | str) -> None:
    """Write a draft beside the file, then rename it: a failure leaves any earlier file as it was. Text is UTF-8.

    If the file was opened elsewhere while the data was worked out, the draft is kept under a name like it.
    """
    destination = _destination(path)
    content = data.encode(errors="backslashreplace") if isinstance(data, str) else data
    try:
        with draft_in(destination.parent, content, durable=True) as draft:
            if destination.exists():
                shutil.copymode(destination, draft)
            try:
                draft.replace(destination)
            except PermissionError as error:
                stem, dot, extensions = destination.name.partition(".")
                names = (destination.with_name(f"{stem} ({copy}){dot}{extensions}") for copy in count(2))
                kept = draft.rename(next(name for name in names if not name.exists()))
                raise InputError(f"cannot write {path}: {write_failure(error)}. It is saved as {kept.name}") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {write_failure(error)}") from None


def _destination(path: FilePath) -> Path:
    try:
        destination = Path(os.path.realpath(path))  # a link stays a link
        if not destination.parent.is_dir():
            cause = f"the folder {Path(path).parent} does not exist"
        elif destination.is_dir():
            cause = "it is a folder"
        elif destination.exists() and not destination.is_file():
            cause = "it is not a regular file"
        elif not all(os.access(each, os.W_OK) for each in (destination.parent, destination) if each.exists()):
            cause = "permission denied"
        else:
            return destination
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
    raise InputError(f"cannot write {path}: {cause}")
