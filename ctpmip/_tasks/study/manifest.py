"""Manifests: CSV files that list instances, each with its options and perhaps a known value."""

from __future__ import annotations

import argparse
import csv
import io
import re
import shlex
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, NoReturn

from ctpmip._base.errors import InputError
from ctpmip._base.option import flag
from ctpmip._base.options import InstanceOptions
from ctpmip._tasks.study.known import KINDS, Known

_HEADER = re.compile(rb'(?:\xef\xbb\xbf)?"?file"? *(?:([,;\t])|[\r\n]|$)', re.IGNORECASE)


@dataclass(frozen=True)
class Entry:
    """One line of a manifest. Its paths are relative to the manifest's folder."""

    file: str
    options: dict[str, Any]  # keywords for `read`
    known: Known | None


def is_manifest(path: Path) -> bool:
    """Whether this is a CSV file whose first column is named ``file``."""
    try:
        with path.open("rb") as stream:
            return path.suffix.lower() == ".csv" and _HEADER.match(stream.read(64)) is not None
    except OSError:
        return False


def read_manifest(path: Path) -> list[Entry]:
    """Parse a file for which `is_manifest` holds."""
    return parse_manifest(path.read_bytes(), path)


def parse_manifest(data: bytes, path: Path) -> list[Entry]:
    header = _HEADER.match(data)
    separator = header[1].decode() if header and header[1] else ","
    try:
        lines = csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""), delimiter=separator, strict=True)
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: a manifest must be saved as UTF-8") from error
    try:
        names = [name.strip().lower() for name in next(lines)]
        return [_entry(names, [cell.strip() for cell in cells]) for cells in lines if "".join(cells).strip()]
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}, line {lines.line_num}: {error}") from error


def _entry(names: list[str], cells: list[str]) -> Entry:
    if any(cells[len(names) :]):
        raise ValueError(f"expected {len(names)} cells, but found {len(cells)}; quote a cell that holds the separator")
    row = dict(zip(names, cells, strict=False))
    if not row["file"]:
        raise ValueError("the file is missing")
    known = _known(row["value"], row.get("kind") or "upper bound") if row.get("value") else None
    return Entry(row["file"], _options(row.get("options", "")), known)


def _known(text: str, kind: str) -> Known:
    if kind.lower() not in KINDS:
        raise ValueError(f"the kind must be one of {', '.join(map(repr, KINDS))}, but is {kind!r}")
    try:
        value = Decimal(text)
    except InvalidOperation:
        value = Decimal("nan")
    if not (value.is_finite() and value >= 0 and value.adjusted() < 300):
        raise ValueError(f"the value must be a non-negative number with a decimal point, but is {text!r}")
    return Known(float(value), kind.lower(), tolerance=0.5 * 10.0 ** int(value.as_tuple().exponent))


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(message)


def _options(text: str) -> dict[str, Any]:
    """Parse the instance options of the command line."""
    parser = _Parser(add_help=False, allow_abbrev=False, argument_default=argparse.SUPPRESS)
    declared = InstanceOptions.declared()
    for name, option in declared.items():
        if option.kind in (bool, dict):
            parser.add_argument(flag(name), action="store_true" if option.kind is bool else "append")
        else:
            parser.add_argument(
                flag(name), type=str if option.kind is Path else option.kind, choices=option.choices or None
            )
    # Doubled, the backslashes of a Windows path survive the split.
    typed = vars(parser.parse_args(shlex.split(text.replace("\\", "\\\\"))))
    return {
        name: value if declared[name].kind is Path else declared[name].parsed(name, value)
        for name, value in typed.items()
    }
