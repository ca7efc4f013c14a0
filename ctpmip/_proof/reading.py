"""A certificate as a file: lines of JSON, gzipped. Only its form and its size are judged here."""

import gzip
import hashlib
import json
import os
import zlib
from collections.abc import Generator
from typing import Any, BinaryIO

import numpy as np

from ctpmip._base.errors import InputError
from ctpmip._base.files import FilePath
from ctpmip._data import Instance
from ctpmip._proof.limits import MAX_LINE, MAX_STOPS, TooLarge, check_allowance, check_listed, check_teeth, check_text

FORMAT = "ctpmip-certificate"
VERSION = 2  # the newest. Only a file of several parts needs it
STEPS = ("bound", "eliminate", "ray")

# A list stands for any number of its one entry, a tuple for just those entries, and a set for any one of its own.
_STOPS, _COUNT = "stops", "count"
_HEADER = {
    "format": FORMAT,
    "format_version": int,
    "instance": str,
    "status": {"optimal", "feasible", "infeasible", "unknown"},
    "tour": {None, _STOPS},
    "limit": {None, float},
    "step": float,
    "skipped": _STOPS,
    "through": _STOPS,
    "directed": bool,
}
_FURTHER_HEADER = _HEADER | {"unreachable": [_COUNT]}
_WITNESS = {None, ("stop", _COUNT), ("target", _COUNT)}
_SIDE = {_STOPS, ("target", _COUNT)}
_DUALS = (int, [int], [int], [_COUNT], [int], float, float, float)
_RECORDS: dict[str, tuple[Any, ...]] = {
    "subtour": (_STOPS, _WITNESS, _WITNESS),
    "cover": (_STOPS, _COUNT, {None, _COUNT}),
    "once": (_STOPS,),
    "comb": (_STOPS, [_STOPS], [(_COUNT, _COUNT)]),
    "tour": (_STOPS,),
    "border": (_SIDE,),
    **dict.fromkeys(STEPS, _DUALS),
    "branch": (_SIDE, _COUNT),
    "leaf": (),
}


class Fails(Exception):
    """A step that does not hold. The message says why."""


def require(holds: object, fault: str) -> None:
    if not holds:
        raise Fails(fault)


def require_certifiable(instance: Instance) -> None:
    if instance.rules.several:
        raise InputError("a certificate is for one route, and --routes allows several")
    if len(instance.stops) > MAX_STOPS:
        raise InputError(f"a certificate is for at most {MAX_STOPS:,} stops, not {len(instance.stops):,}")


def records(path: FilePath) -> Generator[Any, None, None]:
    """Each line: a dict for a header, which the first line is, and a list for any other."""
    number = text = steps = version = 0
    try:
        with open(path, "rb") as raw, gzip.GzipFile(fileobj=(packed := _Packed(raw)), mode="rb") as file:
            while line := file.readline(MAX_LINE + 1):
                number, text = number + 1, text + len(line)
                check_text(len(line), text)
                check_allowance(packed.size, text, "bytes of text")
                check_allowance(packed.size, number, "lines")
                record = _DECODER.decode(line.decode())
                if number == 1:
                    version = _version(record, path)
                    _check_header(record, _HEADER, f"{path}, line 1")
                elif isinstance(record, dict) and "format" in record:
                    if not 1 < version == record["format_version"]:
                        raise InputError(f"{path}, line {number}: a further part needs format version 2 in all headers")
                    _check_header(record, _FURTHER_HEADER, f"{path}, line {number}")
                else:
                    _check_record(record)
                    check_allowance(packed.size, steps := steps + (record[0] in STEPS), "steps")
                yield record
        if not number:
            raise ValueError
    except InputError:
        raise
    except TooLarge as fault:
        raise InputError(f"{path}, line {number}: {fault}") from None
    except (gzip.BadGzipFile, zlib.error, EOFError, ValueError, LookupError, TypeError, RecursionError):
        place = f"{path} is no certificate, or" if number < 2 else f"{path}, line {number}: the certificate"
        raise InputError(f"{place} is damaged") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


class _Packed:
    """A file that knows its size. That of a pipe is what has been read so far."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._read, self.size = file, 0, os.fstat(file.fileno()).st_size
        self.seek = file.seek

    def read(self, size: int) -> bytes:
        data = self._file.read(size)
        self._read += len(data)
        self.size = max(self.size, self._read)
        return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Readers of JSON differ on which value a repeated key has."""
    if len(keyed := dict(pairs)) < len(pairs):
        raise ValueError
    return keyed


_DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats)


def _version(header: Any, path: FilePath) -> int:
    version = header["format_version"]
    if header["format"] != FORMAT or type(version) is not int or version < 1:
        raise ValueError
    if version > VERSION:
        raise InputError(f"{path} has format version {version}; upgrade ctpmip")
    return version


def _check_header(header: dict[str, Any], forms: dict[str, Any], place: str) -> None:
    if not all(_fits(header[key], form) for key, form in forms.items()):
        raise ValueError
    if unknown := header.keys() - forms.keys():
        raise InputError(f"{place}: the header has the unknown key {min(unknown)[:40]!a}")


def _check_record(record: Any) -> None:
    kind, *parts = record
    if kind == "comb":
        check_teeth([*parts[1], *parts[2]])  # first, as the form of many teeth takes long to check
    if type(record) is not list or not _fits(parts, _RECORDS[kind]):
        raise ValueError
    if kind in STEPS:
        check_listed(parts[3])


def _fits(value: Any, form: Any) -> bool:
    if form in (_STOPS, [_COUNT], [int]):
        whole = type(value) is list and set(map(type, value)) <= {int}
        return whole and (not value or (min(value) >= -(2**62) * (form == [int]) and max(value) < 2**62))
    if form == _COUNT or form is int:
        return _fits([value], [form])
    if form is float:
        return type(value) in (int, float) and abs(value) < 1e300
    if isinstance(form, set):
        return any(_fits(value, each) for each in form)
    if isinstance(form, list | tuple):
        forms = form * len(value) if isinstance(form, list) and type(value) is list else form
        return type(value) is list and len(value) == len(forms) and all(map(_fits, value, forms))
    return type(value) is form if isinstance(form, type) else bool(value == form)


def digest(instance: Instance) -> str:
    """It only makes for a friendlier message. No verdict rests on it."""
    rules = instance.rules
    numbers = [instance.depot, rules.end, rules.open, rules.share, rules.most, rules.penalty, rules.max_length]
    arrays = [instance.costs, instance.required, instance.cover.start, instance.cover.members, [rules.max_stops]]
    parts = [*arrays, numbers, rules.stop_costs, instance._times, instance._weights]
    return hashlib.sha256(b"".join(np.asarray(part, "<f8").tobytes() for part in parts)).hexdigest()[:16]
