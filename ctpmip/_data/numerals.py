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
SECONDS = {"s": Decimal(1), "min": Decimal(60), "h": Decimal(3600), "d": Decimal(86400)}
_SPELLINGS = {
    "m": "m meter meters metre metres metros metri м 米",
    "km": "km kms kilometer kilometers kilometre kilometres км 公里 千米",
    "mi": "mi mile miles",
    "ft": "ft feet",
    "s": "s sec secs second seconds sek sekunden seg segundos secondes secondi сек 秒 초",
    "min": "min mins minute minutes mn minuten minuto minutos minuti мин минут минуты 分 分钟 분",
    "h": "h hr hrs hour hours std stunde stunden hora horas heure heures ч час часа часов 小时",
    "d": "day days",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_NEXT_SMALLER = {"h": "min", "min": "s"}
_CLOCK = re.compile(r"(?:(\d{1,4}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_PART = re.compile(r"\s*([+-]?\d[\d.,'\u2019\s]*?(?:[eE][+-]?\d+)?|[.,]\d+)\s*([^\W\d_]+)\.?")
_EXAMPLES = {"m": "800m, 3km or 2mi", "s": "90s, 15min or 6h"}
_MOST_MINUTES = 1440  # that a lone "m" may stand for. More are likelier to be metres, given by mistake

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
    """The unit of length that a word spells."""
    unit = any_unit_named(word)
    return unit if unit in METRES else None


def any_unit_named(word: str) -> str | None:
    """The unit of length or of time that a word spells."""
    return _UNITS.get(word.lower())


def base_of(unit: str | None) -> str:
    """The base unit: "m" for any unit of length, "s" for any of time, and otherwise empty."""
    return "m" if unit in METRES else "s" if unit in SECONDS else ""


def converted(value: float, unit: str, wanted: str) -> float:
    """The value in another unit of the same kind."""
    # In floats, 1.001 km would fall short of 1001 m. The thread's own context may have any precision.
    sizes, exact = METRES if unit in METRES else SECONDS, Context(prec=40)
    return float(exact.divide(exact.multiply(Decimal(repr(float(value))), sizes[unit]), sizes[wanted]))


def in_base_unit(value: float, unit: str) -> tuple[float, str]:
    """The value in metres or seconds, and which of the two."""
    return converted(value, unit, base_of(unit)), base_of(unit)


def parse_measure(text: str, decimal: str, *, timed: bool = False) -> tuple[float, str] | None:
    """The value and unit of text such as "4.7 km", "1 h 5 min", "1h30" or "0:18:00". None for any other text.

    "m" is minutes beside another unit of time, as in "1h30m", and where the text is known to be `timed`.
    """
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in clock.groups())
        return 86400 * days + 3600 * hours + 60 * minutes + seconds, "s"
    if text.startswith("PT"):  # as in ISO 8601
        text, timed = text[2:], True
    parts: list[tuple[float, str]] = []
    end = 0
    while len(text) < 60 and (part := _PART.match(text, end)):
        value, unit, end = parse_number(part[1].strip(), decimal), any_unit_named(part[2]), part.end()
        if value is None or unit is None:
            return None
        may_be_minutes = (timed and value <= _MOST_MINUTES) or any(earlier in SECONDS for _, earlier in parts)
        if part[2].lower() == "m" and (may_be_minutes or re.fullmatch(r"\s*[\d.,]+\s*[sS]", text[end:])):
            unit = "min"
        parts.append((value, unit))
    # "1h5" is left out, since it may mean an hour and a half.
    if parts and parts[-1][1] in _NEXT_SMALLER and re.fullmatch(r"\s*[0-5]\d", text[end:]):
        parts.append((float(text[end:]), _NEXT_SMALLER[parts[-1][1]]))
    elif end < len(text):
        return None
    if len({base_of(unit) for _, unit in parts}) != 1:
        return None
    if len(parts) == 1:
        return parts[0]
    if any(math.copysign(1, value) < 0 or value > 1e300 for value, _ in parts):
        return None
    return sum(in_base_unit(*part)[0] for part in parts), base_of(parts[0][1])


def is_amount(cell: object) -> bool:
    """Whether a cell is a number, with a unit or without."""
    return is_number(cell) or any(parse_measure(str(cell), mark) for mark in ".,")


def unit_of(amount: object) -> str:
    """Whether an option's value is a length, "m", or a time, "s". Empty for a plain number."""
    measure = parse_measure(amount.strip(), ".") if isinstance(amount, str) else None
    return base_of(measure[1]) if measure else ""


def scaled(value: float, unit: str | None, measured_in: str, what: str = "radius") -> float:
    """An amount in the unit that the distances are measured in, which is empty where they have none."""
    if not 0 <= value < math.inf:
        raise InputError(f"the {what} must be a finite number, zero or more, not {value:g}")
    if not unit:
        if measured_in == "m" and what == "radius":
            raise InputError(f"the radius {value:g} needs a unit, as in {_EXAMPLES['m']}")
        return value
    if not (base := base_of(measured_in)):
        remedy = (
            "give a --matrix of times, with their unit in its cells or its heading, as in duration_min"
            if unit in SECONDS
            else "name the coordinates' system with --crs"
        )
        if unit in SECONDS and what == "radius":
            remedy = "give --reach costs with a --matrix of times, or --reach with a table of them"
        raise InputError(
            f"the {what} has the unit {unit}, but the distances have none; give a plain number, or {remedy}"
        )
    if base_of(unit) != base:
        kind = "a length" if base == "m" else "a time"
        raise InputError(f"the {what} has the unit {unit}, but must be {kind}, as in {_EXAMPLES[base]}")
    return converted(value, unit, measured_in)


def parse_amount(amount: object, measured_in: str, what: str = "radius") -> float:
    """An option: text such as "3km" or "1h30", or a number, which is in the unit of the distances.

    Where those are times, "90m" is minutes. A radius of "90m" is always metres, since a radius may be either kind.
    """
    if isinstance(amount, Real) and not isinstance(amount, bool):
        return scaled(float(amount), None, "", what)
    text = str(amount).strip()
    number = parse_number(text, ".")
    timed = measured_in in SECONDS and what != "radius"
    measure = parse_measure(text, ".", timed=timed) if number is None else (number, "")
    if measure is None or "," in text:
        example = "15min" if measured_in in SECONDS else "3km"
        raise InputError(
            f"{amount!r} is not a {what}; write a number such as 12.5, or one with a unit such as {example}"
        )
    return scaled(*measure, measured_in, what)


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
