"""Numbers, lengths and times as people and spreadsheets write them."""

from __future__ import annotations

import math
import re
from decimal import Context, Decimal
from numbers import Real

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError

METRES = {"m": Decimal(1), "km": Decimal(1000), "mi": Decimal("1609.344"), "ft": Decimal("0.3048")}
_UNITS = {
    spelling + plural: unit
    for unit, spellings in {"m": "meter metre", "km": "kilometer kilometre", "mi": "mile", "ft": "feet"}.items()
    for spelling in spellings.split()
    for plural in ("", "s")
} | {unit: unit for unit in METRES}
SECONDS = {"s": Decimal(1), "min": Decimal(60), "h": Decimal(3600), "d": Decimal(86400)}
_TIME_UNITS = {
    spelling: unit
    for unit, spellings in {
        "s": "s sec secs second seconds",
        "min": "min mins minute minutes",
        "h": "h hr hrs hour hours",
        "d": "day days",
    }.items()
    for spelling in spellings.split()
}
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_PART = re.compile(r"\s*([+-]?\d[\d.,' ]*?|[.,]\d+)\s*([A-Za-z]+)")
_EXAMPLES = {"m": "800m, 3km or 2mi", "s": "90s, 15min or 6h"}

_TYPOGRAPHY = str.maketrans("\u2212\u2013\uff0d\uff0e\u00a0\u202f\u2009\u2019", "---.   '")
_NUMERALS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)"
        rf"(?:\d*|[1-9]\d{{0,2}}(?P<group>[{group} '])\d{{3}}(?:(?P=group)\d{{3}})*)"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


def parse_number(text: str, decimal: str) -> float | None:
    """The value of a numeral with this decimal mark and perhaps groups of thousands, or None if it is not one."""
    if text.removeprefix("-").replace(decimal, "", 1).isdecimal():  # the usual case, without the slower pattern
        return float(text.replace(decimal, "."))
    # Spreadsheets mark a number stored as text with an apostrophe.
    text = text.translate(_TYPOGRAPHY).removeprefix("'").removesuffix("°")
    match = _NUMERALS[decimal].fullmatch(text)
    if not match:
        return None
    return float((text.replace(match["group"], "") if match["group"] else text).replace(decimal, "."))


def is_number(cell: object) -> bool:
    return any(parse_number(str(cell), mark) is not None for mark in ".,")


def unit_named(word: str) -> str | None:
    return _UNITS.get(word.lower())


def any_unit_named(word: str) -> str | None:
    """A unit of length or of time."""
    return unit_named(word) or _TIME_UNITS.get(word.lower())


def split_unit(text: str) -> tuple[str, str | None]:
    """The text before a closing unit of length or time, and that unit."""
    numeral = text.rstrip("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ")
    unit = any_unit_named(text[len(numeral) :])
    return (numeral.strip(), unit) if unit else (text, None)


def in_base_unit(value: float, unit: str) -> tuple[float, str]:
    """The value in metres or seconds, and which of the two."""
    factor, base = (METRES[unit], "m") if unit in METRES else (SECONDS[unit], "s")
    # In floats, 1.001 km would fall short of 1001 m. The thread's own context may have any precision.
    return float(Context(prec=40).multiply(Decimal(repr(float(value))), factor)), base


def parse_measure(text: str, decimal: str) -> tuple[float, str] | None:
    """Metres or seconds, and which, from text such as "4.7 km", "1 h 5 min" or "0:18:00". None for any other."""
    if clock := _CLOCK.fullmatch(text):
        return 3600.0 * int(clock[1]) + 60 * int(clock[2]) + float((clock[3] or "0").replace(",", ".")), "s"
    parts, end = [], 0
    while len(text) < 60 and (part := _PART.match(text, end)):
        value, unit, end = parse_number(part[1], decimal), any_unit_named(part[2]), part.end()
        if value is None or unit is None:
            return None
        parts.append(in_base_unit(value, unit))
    if end < len(text) or len({base for _, base in parts}) != 1:
        return None
    return math.fsum(value for value, _ in parts), parts[0][1]


def unit_of(amount: object) -> str:
    """Whether an option's value is a length, "m", or a time, "s". Empty for a plain number."""
    measure = parse_measure(amount.strip(), ".") if isinstance(amount, str) else None
    return measure[1] if measure else ""


def scaled(value: float, unit: str | None, measured_in: str, what: str = "radius") -> float:
    """An amount as the distances are measured: in "m", in "s", or in no known unit."""
    if not 0 <= value < math.inf:
        raise InputError(f"the {what} must be a finite number, zero or more, not {value:g}")
    if unit is None:
        if measured_in == "m" and what == "radius":
            raise InputError(f"the radius {value:g} needs a unit, as in {_EXAMPLES['m']}")
        return value
    value, base = in_base_unit(value, unit)
    if measured_in not in _EXAMPLES:
        raise InputError(
            f"the {what} has the unit {unit}, but the distances have none; give a plain number, or name the "
            "coordinates' system with --crs"
        )
    if base != measured_in:
        kind = "a length" if measured_in == "m" else "a time"
        raise InputError(f"the {what} has the unit {unit}, but must be {kind}, as in {_EXAMPLES[measured_in]}")
    return value


def parse_amount(amount: object, measured_in: str, what: str = "radius") -> float:
    """An option: text such as "3km" or "1h30min", or a number, which is in the unit of the distances."""
    if isinstance(amount, Real) and not isinstance(amount, bool):
        return scaled(float(amount), None, "", what)
    text = str(amount).strip()
    numeral, unit = split_unit(text)
    value = None if "," in text else parse_number(numeral, ".")
    if value is None and "," not in text and (measure := parse_measure(text, ".")):
        value, unit = measure
    if value is None:
        example = "15min" if measured_in == "s" else "3km"
        raise InputError(
            f"{amount!r} is not a {what}; write a number such as 12.5, or one with a unit such as {example}"
        )
    return scaled(value, unit, measured_in, what)


def as_floats(values: object, what: str) -> Floats:
    try:
        if np.iscomplexobj(np.asarray(values)):
            raise TypeError("they are complex")
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be real numbers in rows of equal length: {error}") from None


def as_radii(radius: object, count: int, measured_in: str) -> Floats:
    """A radius for each of `count` targets, from one for all or from a list."""
    if isinstance(radius, str) or not np.iterable(radius):
        return np.full(count, parse_amount(np.asarray(radius).item(), measured_in))
    radii = as_floats(radius, "radius")
    if radii.shape != (count,):
        raise InputError(f"radius must be one number, or one for each of the {count} targets, not {radii.size}")
    for position in np.flatnonzero(~np.isfinite(radii) | (radii < 0))[:1]:
        raise InputError(f"radius[{position}] must be a finite number, zero or more, not {radii[position]:g}")
    return radii
