"""Opening an input file: its size, compression, encoding and format."""

from __future__ import annotations

import codecs
import gzip
import io
import json
import re
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any, Literal

from ctpmip._base.errors import InputError
from ctpmip._base.files import FilePath
from ctpmip._data.limits import check_bytes, check_text
from ctpmip._inputs.formats.archives import SHAPEFILE, chosen_member, is_workbook

Kind = Literal["table", "workbook", "JSON", "TSPLIB", ".csp2", ".ctp", "GLNS", "GIS"]

_MARKS = {  # UTF-32's come first, since one of them starts like UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_EXTENSIONS: dict[str, Kind] = {
    ".json": "JSON",
    ".geojson": "JSON",
    ".csp2": ".csp2",
    ".ctp": ".ctp",
    ".kml": "GIS",
    ".gpx": "GIS",
    **dict.fromkeys((".tsp", ".atsp", ".gtsp"), "TSPLIB"),
}
_SIGNATURES: dict[Kind, re.Pattern[str]] = {
    "JSON": re.compile(r'\A\s*(\{\s*["}]|\[\s*["\d\[\]{])'),
    "GIS": re.compile(r"\A\s*(<[?!][^>]*>\s*)*<(\w+:)?(kml|gpx)\b"),
    "GLNS": re.compile(r"\A\s*N\s*:\s*\d+\s+M\s*:\s*\d"),
    ".ctp": re.compile(r"\A\s*\S.*\n\s*(\d+[ \t]+){4}[\d.]+\s*\n[ \t]*0[ \t]+1[ \t]+[\d.]+[ \t]*\n"),
    "TSPLIB": re.compile(r"^[ \t]*((NODE_COORD|EDGE_WEIGHT|TOUR)_SECTION\b|DIMENSION[ \t:]+\d)", re.M | re.I),
    ".csp2": re.compile(r"^[ \t]*Distance Matrix:[ \t]*\n[ \t\n]*\d", re.M | re.I),
}


@dataclass(frozen=True, eq=False)
class Source:
    path: str  # as given, for messages
    name: str  # without folder and extensions
    kind: Kind
    text: str = ""  # with "\n" between lines
    archive: bytes = b""  # of a workbook, which has no text
    parts: Mapping[str, bytes] = field(default_factory=dict)  # of a binary GIS file, by extension
    chose_layer: bool = False  # --sheet has chosen this file within an archive
    note: str = ""  # what was assumed about the encoding

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {cause}")

    def lines(self) -> list[tuple[int, str]]:
        """The lines that are not blank, trimmed, with their numbers."""
        return [(number, text) for number, line in enumerate(self.text.split("\n"), 1) if (text := line.strip())]

    def json(self) -> Any:
        try:
            return json.loads(self.text, object_pairs_hook=_without_repeats, parse_int=_integer)
        except json.JSONDecodeError as error:
            raise self.error(error.lineno, f"not valid JSON at column {error.colno}: {error.msg}") from None
        except (InputError, RecursionError) as error:
            raise InputError(f"{self.path}: not usable as JSON: {error}") from None


def open_source(path: FilePath, encoding: str | None = None, layer: str | None = None) -> Source:
    """Read a file. Its content tells the format, and its extension only where the content does not.

    Of a zip archive, the one file that holds data is read, or the one that `layer` names.
    """
    data = _contents(path)
    plain = Path(Path(path).name.removesuffix(".gz"))
    if data.startswith(b"PK\x03\x04"):
        if is_workbook(data, str(path)):
            return Source(str(path), plain.stem, "workbook", archive=data)
        parts, chosen = chosen_member(data, str(path), layer)
        if ".shp" in parts:
            return Source(str(path), plain.stem, "GIS", parts=parts, chose_layer=chosen)
        ((suffix, data),) = parts.items()
        return replace(_identified(data, str(path), plain.with_suffix(suffix), encoding), chose_layer=chosen)
    if data.startswith(b"\x00\x00\x27\x0a") and plain.suffix.lower() == ".shp":
        beside = {each.suffix.lower(): each for each in Path(path).parent.iterdir() if each.stem == plain.stem}
        parts = {suffix: _contents(beside[suffix]) for suffix in SHAPEFILE[1:] if suffix in beside}
        return Source(str(path), plain.stem, "GIS", parts={".shp": data, **parts})
    return _identified(data, str(path), plain, encoding)


def _identified(data: bytes, path: str, plain: Path, encoding: str | None) -> Source:
    if data.startswith(b"SQLite format 3\0"):
        return Source(path, plain.stem, "GIS", parts={".gpkg": data})
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old .xls workbook, or one with a password; save it as plain .xlsx or CSV")
    text, note = _decoded(data, path, encoding or _declared_encoding(data))
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{path} is empty")
    if "\0" in text:
        raise InputError(f"{path} is not text, or not in the encoding it seems to be; if it is text, give --encoding")
    check_text(text, path)
    kinds = (kind for kind, signature in _SIGNATURES.items() if signature.search(text, 0, 10_000))
    return Source(path, plain.stem, next(kinds, _EXTENSIONS.get(plain.suffix.lower(), "table")), text, note=note)


def _contents(path: FilePath) -> bytes:
    try:
        with open(path, "rb") as file:
            check_bytes(Path(path).stat().st_size, str(path))
            data = b"".join(_chunks(file, str(path)))
        return _unpacked(data, path) if data[:2] == b"\x1f\x8b" else data
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged or cut short ({error})") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _unpacked(data: bytes, path: FilePath) -> bytes:
    """Unpack twice, first only to count, since a small file can unpack to any size."""
    for _ in _chunks(gzip.GzipFile(fileobj=io.BytesIO(data)), f"{path}, unpacked,"):
        pass
    return gzip.GzipFile(fileobj=io.BytesIO(data)).read()


def _chunks(stream: IO[bytes] | gzip.GzipFile, what: str) -> Iterator[bytes]:
    """A stream whose size is not known beforehand, as with a pipe or packed data."""
    size = 0
    while chunk := stream.read(1 << 20):
        size += len(chunk)
        check_bytes(size, what)
        yield chunk


def _decoded(data: bytes, path: str, given: str | None) -> tuple[str, str]:
    """The text, and a note if its encoding is a guess. A file that shows itself to be Unicode is read as that."""
    encoding = _evident_encoding(data, given)
    # Western accents come singly or in pairs; longer runs mean another script, whose code page cannot be told.
    guess = encoding is None and not re.search(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]", data)
    try:
        text = data.decode("cp1252" if guess else encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: the text is not {encoding or 'UTF-8'}; name its encoding, as in --encoding cp1251"
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding {given} is not a known text encoding; examples are cp1252 and shift_jis"
        ) from None
    return text, f"{Path(path).name} read as Windows-1252 (or give --encoding)" if guess else ""


def _declared_encoding(data: bytes) -> str | None:
    declared = re.match(rb"<\?xml[^>]*encoding=.([\w-]+)", data[:200])
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def _evident_encoding(data: bytes, given: str | None) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if 0 in data[:2]:
        return given or ("utf-16-le" if data[0] else "utf-16-be")
    try:
        data.decode()
    except UnicodeDecodeError:
        return given
    return given if given and data.isascii() else "utf-8"


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    members: dict[str, object] = {}
    for key, value in pairs:
        if members.setdefault(key, value) is not value and members[key] != value:
            raise InputError(f"an object has two values for {key!r}")
    return members


def _integer(digits: str) -> int | float:
    return int(digits) if len(digits) < 300 else float(digits)  # a longer integer would overflow where it is used
