"""Temporary files and folders, and the removal of those that a killed run left behind.

A run holds a lock on each of its drafts, which the system frees however the run ends. So a draft with no lock is
left over. Whoever makes a draft first removes those from its folder.
"""

from __future__ import annotations

import hashlib
import os
import platform
import re
import shutil
import stat
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_NAME = re.compile(r"\.ctpmip-[0-9a-f]{16}\.tmp")
_PREFIX = f".ctpmip-{hashlib.sha256(os.fsencode(platform.node())).hexdigest()[:6]}"  # of this machine's drafts
_DOUBT_SECONDS = 86_400  # for which a draft is left alone, where its lock might not show
_RENAMING_SECONDS = 60  # on Windows, far more than passes between closing a draft and renaming it


@contextmanager
def draft_in(folder: Path, data: bytes, *, durable: bool = False) -> Iterator[Path]:
    """Yield a new file with this data, for the caller to rename. It is removed if it is still there at the end.

    `durable` waits until the data is on the disk.
    """
    with _new_draft(folder) as (path, file):
        rest = memoryview(data)
        while rest:
            rest = rest[file.write(rest) :]
        if durable:
            os.fsync(file.fileno())
        if sys.platform == "win32":
            file.close()  # Windows renames no open file
        yield path


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield an empty, private folder among the system's temporary files. An empty draft beside it holds its lock."""
    with _new_draft(Path(tempfile.gettempdir())) as (path, _):
        folder = _folder_of(path)
        folder.mkdir(0o700)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def remove_left_overs(folder: Path, name: re.Pattern[str] = _NAME) -> None:
    """Remove this user's drafts in the folder that no run is using. A failure to do so is no error."""
    with suppress(OSError):
        for found in filter(name.fullmatch, os.listdir(folder)):
            with suppress(OSError):
                _remove_if_left_over(folder / found)


@contextmanager
def _new_draft(folder: Path) -> Iterator[tuple[Path, BinaryIO]]:
    remove_left_overs(folder)
    while True:
        path = folder / f"{_PREFIX}{os.urandom(5).hex()}.tmp"
        file = path.open("xb", buffering=0)
        try:
            _lock(file, own=True)
            if path.exists():  # until it was locked, another run could take it for a left-over
                yield path, file
                return
        finally:
            with suppress(OSError):
                file.close()
            with suppress(OSError):
                path.unlink()


def _remove_if_left_over(path: Path) -> None:
    """Raises OSError for a draft that is in use."""
    found = path.lstat()
    if not stat.S_ISREG(found.st_mode) or (hasattr(os, "geteuid") and found.st_uid != os.geteuid()):
        return
    age, from_here = time.time() - found.st_mtime, path.name.startswith(_PREFIX)
    if sys.platform == "win32":  # which removes no file that is open
        if age < (_RENAMING_SECONDS if from_here else _DOUBT_SECONDS):
            return
        path.unlink()
    else:
        with path.open("rb") as file:
            # On a shared disk, the locks of another machine may not reach this one.
            if not (_lock(file, own=False) and from_here) and age < _DOUBT_SECONDS:
                return
            path.unlink()
    shutil.rmtree(_folder_of(path), ignore_errors=True)


def _lock(file: BinaryIO, *, own: bool) -> bool:
    """Returns whether the file system has locks. For a file not our own, raises BlockingIOError if a run holds it."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX if own else fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        raise
    except OSError:
        return False
    return True


def _folder_of(draft: Path) -> Path:
    return draft.with_name(f"{draft.name}.d")
