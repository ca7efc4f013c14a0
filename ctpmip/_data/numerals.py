"""Numbers and radii as people and spreadsheets write them."""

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


def split_unit(text: str) -> tuple[str, str | None]:
    """The text before a closing unit of length, and that unit."""
    numeral = text.rstrip("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ")
    unit = unit_named(text[len(numeral) :])
    return (numeral.strip(), unit) if unit else (text, None)


def scaled_radius(value: float, unit: str | None, in_metres: bool) -> float:
    """A radius in the unit of the distances, which is known only where they are in metres."""
    if not 0 <= value < math.inf:
        raise InputError(f"the radius must be a finite number, zero or more, not {value:g}")
    if in_metres and unit is None:
        raise InputError(f"the radius {value:g} needs a unit, as in 800m, 3km or 2mi")
    if unit is None:
        return value
    if not in_metres:
        raise InputError(
            f"the radius has the unit {unit}, but the distances have none; give a plain number or, "
            "if x and y are degrees, --columns lon=x,lat=y"
        )
    # In floats, 1.001 km would fall short of 1001 m. The thread's own context may have any precision.
    return float(Context(prec=40).multiply(Decimal(repr(value)), METRES[unit]))


def _parse_radius(radius: object, in_metres: bool) -> float:
    """A radius option: text such as "3km", or a number, which is metres where the distances are."""
    if isinstance(radius, Real) and not isinstance(radius, bool):
        return scaled_radius(float(radius), None, in_metres=False)
    numeral, unit = split_unit(str(radius).strip())
    value = None if "," in numeral else parse_number(numeral, ".")
    if value is None:
        raise InputError(f"{radius!r} is not a radius; write a number such as 12.5, or one with a unit such as 3km")
    return scaled_radius(value, unit, in_metres)


def as_floats(values: object, what: str) -> Floats:
    try:
        if np.iscomplexobj(np.asarray(values)):
            raise TypeError("they are complex")
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be real numbers in rows of equal length: {error}") from None


def as_radii(radius: object, count: int, in_metres: bool) -> Floats:
    """A radius for each of `count` targets, from one for all or from a list."""
    if isinstance(radius, str) or not np.iterable(radius):
        return np.full(count, _parse_radius(np.asarray(radius).item(), in_metres))
    radii = as_floats(radius, "radius")
    if radii.shape != (count,):
        raise InputError(f"radius must be one number, or one for each of the {count} targets, not {radii.size}")
    for position in np.flatnonzero(~np.isfinite(radii) | (radii < 0))[:1]:
        raise InputError(f"radius[{position}] must be a finite number, zero or more, not {radii[position]:g}")
    return radii
