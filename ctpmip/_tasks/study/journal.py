"""The CSV file of a study. Rows are only appended, one line each, so a kill can tear nothing but the last line.

A file of an earlier version is replaced, in one step, by the same rows in this version when it first needs a new row.
"""

from __future__ import annotations

import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from ctpmip._base.errors import InputError
from ctpmip._base.files import write_atomically, write_failure
from ctpmip._inputs.formats.formulas import csv_line, guarded, unguarded
from ctpmip._tasks.study.columns import COLUMNS, FORMAT_VERSION, VERSIONS, Row, brought_up_to_date

_HEADERS = {",".join(columns).encode(): version for version, columns in VERSIONS.items()}
_HEADER = ",".join(COLUMNS).encode()
_CELL = re.compile(r'(?:^|,)(?:"((?:[^"]|"")*+)"|([^,]*))')
_LOCKED_BYTE = 2**31 - 2  # far past the end, since Windows lets nobody read a byte that is locked


@dataclass
class Journal:
    """The finished rows by their key, and the open file that keeps them, if any."""

    rows: dict[str, Row]
    stream: BinaryIO | None = None
    outdated: bool = False

    def append(self, row: Row) -> None:
        """If the row cannot be saved, the error holds it, since its run may have taken hours."""
        data = _line(row)
        try:
            self._save(data)
        except InputError as error:
            raise InputError(
                f"{error}. The earlier rows are kept, and the same study resumes from them. This row is not saved:\n"
                f"{_HEADER.decode()}\n{data.decode()}"
            ) from error
        self.rows[row["run"]] = _parse(data, FORMAT_VERSION)  # so that a row is the same before and after resuming

    def _save(self, line: bytes) -> None:
        if self.stream is None:
            return
        if self.outdated:
            path = Path(self.stream.name)
            self.stream.close()  # Windows replaces no open file
            write_atomically(path, b"\n".join([_HEADER, *map(_line, self.rows.values()), b""]))
            self.stream, self.outdated = _opened(path), False
        _write_line(self.stream, line)


def is_journal(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return stream.read(64).startswith(b"format_version,run,")
    except OSError:
        return False


@contextmanager
def open_journal(path: Path | None) -> Iterator[Journal]:
    """Start the file or resume it, and keep other studies out of it meanwhile."""
    if path is None:
        yield Journal({})
        return
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path}: the table of a study is saved as .csv")
    stream = _opened(path)
    journal = Journal({}, stream)
    try:
        stream.seek(0)
        data = stream.read()
        journal.rows = {row["run"]: row for row in parse_journal(data, path)}
        stream.truncate(data.rfind(b"\n") + 1)
        if b"\n" not in data:
            _write_line(stream, _HEADER)
        journal.outdated = b"\n" in data and not data.startswith(_HEADER)
        yield journal
    finally:
        (journal.stream or stream).close()


def parse_journal(data: bytes, path: Path) -> list[Row]:
    """The rows of the finished lines of the file at `path`."""
    *lines, torn = data.replace(b"\r\n", b"\n").split(b"\n")
    if not (lines[0] in _HEADERS if lines else _HEADER.startswith(torn)):
        raise InputError(
            f"{path}: this is not the table of a study in a format up to {FORMAT_VERSION}; choose another name"
        )
    rows = []
    for number, line in enumerate(lines[1:], start=2):
        try:
            rows += [_parse(line, _HEADERS[lines[0]])] if line else []
        except (ValueError, TypeError, RecursionError) as error:
            raise InputError(f"{path}, line {number}: {error}; delete that line to run it again") from error
    return rows


def _opened(path: Path) -> BinaryIO:
    try:
        stream = path.open("a+b", buffering=0)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {write_failure(error)}") from error
    try:
        _lock(stream)
    except InputError:
        stream.close()
        raise
    return stream


def _lock(stream: BinaryIO) -> None:
    """The lock ends with the process, however that ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            stream.seek(_LOCKED_BYTE)
            msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError(f"{stream.name}: another study is writing to this file") from None
    except OSError:
        pass  # some network file systems have no locks


def _write_line(stream: BinaryIO, line: bytes) -> None:
    rest = line + b"\n"
    try:
        while rest:
            rest = rest[stream.write(rest) :]
        os.fsync(stream.fileno())
    except OSError as error:
        raise InputError(f"{stream.name}: cannot be written: {error.strerror}") from error


def _line(row: Row) -> bytes:
    return csv_line(_text(row.get(column)) for column in COLUMNS).encode(errors="backslashreplace")


def _text(value: Any) -> str:
    if isinstance(value, str):
        return guarded(re.sub(r"[\r\n]+", " ", value))
    if isinstance(value, dict | tuple):
        return json.dumps(value, separators=(",", ":"))
    return "" if value is None else str(value)


def _parse(line: bytes, version: int) -> Row:
    # The csv module refuses a cell as long as a large tour, and its limit can only be changed for the whole process.
    cells = [quoted.replace('""', '"') or plain for quoted, plain in _CELL.findall(line.decode())]
    columns = VERSIONS[version]
    if len(cells) != len(columns):
        raise ValueError(f"expected {len(columns)} cells, but found {len(cells)}")
    if cells[0] != str(version):
        raise ValueError(f"expected format version {version}, but found {cells[0]!r}")
    texts = map(unguarded, cells)
    row = {column: COLUMNS[column](text) if text else None for column, text in zip(columns, texts, strict=True)}
    if not (row["run"] and row["status"]):
        raise ValueError("the run or its status is missing")
    return brought_up_to_date(row)
