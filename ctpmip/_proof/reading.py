"""A certificate as a file: lines of JSON, gzipped. Only its form is judged here."""

import gzip
import hashlib
import json
import zlib
from collections.abc import Generator
from typing import Any

import numpy as np

from ctpmip._base.errors import InputError
from ctpmip._base.files import FilePath
from ctpmip._data import Instance

FORMAT, VERSION = "ctpmip-certificate", 1
MAX_STOPS, MAX_DEPTH, MAX_LINE, MAX_BYTES = 4000, 1000, 2**24, 2**32

# A list stands for any number of its one entry, a tuple for just those entries, and a set for any one of its own.
_STOPS, _COUNT = "stops", "count"
_HEADER = {
    "instance": str,
    "status": {"optimal", "feasible", "infeasible", "unknown"},
    "tour": {None, _STOPS},
    "limit": {None, float},
    "step": float,
    "skipped": _STOPS,
    "through": _STOPS,
    "directed": bool,
}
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
    "bound": _DUALS,
    "eliminate": _DUALS,
    "ray": _DUALS,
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
    """The header, then each further line."""
    number = size = 0
    try:
        with gzip.open(path) as file:
            while line := file.readline(MAX_LINE + 1):
                number, size = number + 1, size + len(line)
                if len(line) > MAX_LINE or size > MAX_BYTES:
                    raise InputError(f"{path}, line {number}: over 16 MiB in a line, or 4 GiB in all")
                record = json.loads(line)
                if number == 1 and record["format"] == FORMAT and record["format_version"] > VERSION:
                    raise InputError(f"{path} has format version {record['format_version']}; upgrade ctpmip")
                if not (_is_header(record) if number == 1 else _fits(record[1:], _RECORDS[record[0]])):
                    raise ValueError
                yield record
        if not number:
            raise ValueError
    except InputError:
        raise
    except (gzip.BadGzipFile, zlib.error, EOFError, ValueError, LookupError, TypeError, RecursionError):
        place = f"{path} is no certificate, or" if number < 2 else f"{path}, line {number}: the certificate"
        raise InputError(f"{place} is damaged") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _is_header(record: Any) -> bool:
    known = (record["format"], record["format_version"]) == (FORMAT, VERSION)
    return known and all(_fits(record[key], form) for key, form in _HEADER.items())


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
