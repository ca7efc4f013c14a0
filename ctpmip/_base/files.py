"""Writing a file whole or not at all."""

from __future__ import annotations

import os
import shutil
from os import PathLike
from pathlib import Path

from ctpmip._base.errors import InputError

FilePath = str | PathLike[str]


def check_writable(path: FilePath) -> None:
    """Raise InputError if the file could not be written, so that no run ends with nowhere to put its result."""
    try:
        destination = Path(os.path.realpath(path))
        if not destination.parent.is_dir():
            cause = f"the folder {Path(path).parent} does not exist"
        elif destination.is_dir():
            cause = "it is a folder"
        elif destination.exists() and not destination.is_file():
            cause = "it is not a regular file"
        elif not all(os.access(each, os.W_OK) for each in (destination.parent, destination) if each.exists()):
            cause = "permission denied"
        else:
            return
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
    raise InputError(f"cannot write {path}: {cause}")


def write_atomically(path: FilePath, data: bytes | str) -> None:
    """Write a draft beside the file, then rename it: a failure leaves any earlier file as it was. Text is UTF-8."""
    check_writable(path)
    destination = Path(os.path.realpath(path))  # a link stays a link
    draft = destination.with_name(f".ctpmip-{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data.encode(errors="backslashreplace") if isinstance(data, str) else data)
            file.flush()
            os.fsync(file.fileno())
        if destination.exists():
            shutil.copymode(destination, draft)
        draft.replace(destination)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)
