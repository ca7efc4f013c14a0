"""Errors in a routing engine's reply. A cost that the engine failed to find is unknown, which is not "no road"."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

from ctpmip._base.errors import InputError
from ctpmip._data.places import counted

_ANSWERS = ("OK", "ZERO_RESULTS", "ROUTE_EXISTS", "ROUTE_NOT_FOUND")  # Google's words for a route and for none
_OSRM_ERROR = re.compile("(Invalid|No|Not|Too|Disabled)[A-Z]")
_ERROR_KEYS = ("error", "error_message", "errorMessage", "errors")


def check_reply(document: Any) -> None:
    """Refuse a reply that reports an error for the whole request."""
    match document:
        case [*parts]:  # Google streams its pairs, and an error can end the stream anywhere
            for part in parts:
                if isinstance(part, dict) and part.keys() == {"error"}:
                    raise InputError(f"Google answered with an error: {_told(part['error'])}")
        case {"code": str(code)} if code.lower() != "ok" and ("message" in document or _OSRM_ERROR.match(code)):
            raise InputError(
                f"OSRM answered with an error: {code:.40}, {document.get('message', 'with no message')!s:.200}"
            )
        case {"rows": _, "status": str(status)} if status != "OK":
            raise InputError(f"Google answered with an error: {_told(document)}")
        case {"status": "waiting" | "processing"}:
            raise InputError("GraphHopper has not finished this job; ask for its result again")
        case {"message": str(), "hints": _} | {"message": str(), "statusCode": int()}:
            raise InputError(f"the engine answered with an error: {_told(document)}")
        case {"hints": [*hints]}:  # with fail_fast off. Its hints on pairs say that there is no route
            for hint in hints:
                if isinstance(hint, dict) and (hint.get("invalid_from_points") or hint.get("invalid_to_points")):
                    raise InputError(f"GraphHopper answered with an error: {_told(hint)}; mend or remove those points")
    if isinstance(document, dict) and (any(map(document.get, _ERROR_KEYS)) or document.keys() == {"message"}):
        raise InputError(f"the engine answered with an error: {_told(document)}")


def check_pairs(engine: str, pairs: Iterable[tuple[tuple[int, int], Any]]) -> None:
    """Refuse a reply with an error for any pair. Each comes as its row and column, and the object that tells of it."""
    failed = [(ends, error) for ends, pair in pairs if (error := _error_of(pair))]
    if failed:
        (row, column), error = min(failed)
        raise InputError(
            f"{engine} answered with an error for {counted(len(failed), 'pair')}, the first from point {row + 1} to "
            f"point {column + 1}, counting from 1: {error}. The cost is unknown; mend the cause and ask again"
        )


def check_rows(engine: str, rows: Sequence[Sequence[Any]]) -> None:
    """The same, for a reply that has its pairs in rows."""
    check_pairs(engine, (((row, column), pair) for row, pairs in enumerate(rows) for column, pair in enumerate(pairs)))


def check_records(records: Sequence[dict[str, Any]], path: str) -> None:
    """The same, for rows that a script has made from replies. There, a status that is text may mean anything."""
    for number, record in enumerate(records, 1):
        status = record.get("status")
        if isinstance(record.get("error"), str | dict) and record["error"]:
            status = record
        elif not (isinstance(status, dict) and status.get("code")):
            continue
        raise InputError(f"{path}, object {number} has an error in place of its cost: {_told(status)}")


def _error_of(pair: Any) -> str:
    if any(map(pair.get, _ERROR_KEYS)):
        return _told(pair)
    if isinstance(status := pair.get("status"), dict) and status.get("code"):
        return _told(status)
    words = [word for word in (status, pair.get("condition")) if isinstance(word, str) and word not in _ANSWERS]
    return words[0][:60] if words else ""


def _told(error: object) -> str:
    """An error in the engine's own words, wherever it keeps them."""
    if not isinstance(error, dict):
        return str(error)[:300].rstrip(".")
    parts = [_told(error[key]) for key in ("status", *_ERROR_KEYS, "message") if error.get(key)]
    return ", ".join(parts) or str(error)[:300]
