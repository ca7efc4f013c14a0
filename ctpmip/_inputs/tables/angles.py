"""Latitudes and longitudes as people write them: with a hemisphere, in degrees and minutes, or both in one cell."""

from __future__ import annotations

import re
from typing import NamedTuple

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[-+])?(?P<degrees>{_NUMBER})"
    rf"(?:(?:\s*[°:]\s*|\s+)(?P<minutes>{_NUMBER})(?:(?:\s*[':]\s*|\s+)(?P<seconds>{_NUMBER}))?)?"
    r"""\s*[°'"]*\s*(?P<after>[NSEW])?""",
    re.IGNORECASE,
)
_MARKS = str.maketrans("\u00ba\u02da\u2032\u2019\u00b4\u2033\u201d\u2212\u00a0", "°°'''\"\"- ")
_DECIMAL = r"[-+]?\d{1,3}(?:\.\d+)?"
# A survey tool adds height and precision.
_PAIR = re.compile(rf"({_DECIMAL})°?(?:\s*[,;/]\s*|\s+)({_DECIMAL})°?(?:[,\s]\s*[-+]?[\d.]+){{0,2}}")
_COMMA_PAIR = re.compile(r"([-+]?\d{1,3},\d+)°?(?:\s*[;/]\s*|,?\s+)([-+]?\d{1,3},\d+)°?")
_LONGEST = 80  # characters


class Angle(NamedTuple):
    degrees: float
    axis: str = ""  # "lat" or "lon", where a hemisphere tells


def parse_angle(text: str) -> Angle | None:
    text = text.translate(_MARKS).replace("''", '"')
    found = _ANGLE.fullmatch(text) if len(text) < _LONGEST else None
    if not found or (found["before"] and found["after"]):
        return None
    numerals = [part.replace(",", ".") for part in found.group("degrees", "minutes", "seconds") if part]
    parts, side = list(map(float, numerals)), (found["before"] or found["after"] or "").upper()
    if any("." in numeral for numeral in numerals[:-1]) or max(parts[1:], default=0) > 60:
        return None
    if found["sign"] == "-" and side in ("N", "E"):
        return None
    size = sum(part / 60**place for place, part in enumerate(parts))
    axis = "" if not side else "lat" if side in "NS" else "lon"
    return Angle(-size if found["sign"] == "-" or side in ("S", "W") else size, axis)


def parse_pair(text: str) -> tuple[Angle, Angle] | None:
    """Two angles in one cell, in the order written. Of a cell with an address too, its end counts."""
    ending = re.search(r"\(([^()]*)\)$", text[-_LONGEST:])
    text = ending[1].strip() if ending else text.rpartition("\n")[2].strip("()[] ")
    if len(text) >= _LONGEST:
        return None
    if commas := _COMMA_PAIR.fullmatch(text):
        return Angle(float(commas[1].replace(",", "."))), Angle(float(commas[2].replace(",", ".")))
    if plain := _PAIR.fullmatch(text):
        return (Angle(float(plain[1])), Angle(float(plain[2]))) if "." in plain[1] + plain[2] else None
    for gap in re.finditer(r"\s*[,;/]\s*|\s+|(?<=[NSEW])(?=\d)", text):
        first, second = parse_angle(text[: gap.start()]), parse_angle(text[gap.end() :])
        if first and second and ({first.axis, second.axis} == {"lat", "lon"} or text.count("°") == 2 or ";" in gap[0]):
            return first, second
    return None
