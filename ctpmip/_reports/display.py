"""Numbers and users' text, as every report shows them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from ctpmip._data.places import counted as counted

_SIGNIFICANT_DIGITS = 6
_DIGITS_WITH_A_UNIT = 4
_LEAST_DECIMALS = 3
_LISTED = 40  # items
_ANY_FLOAT = Context(prec=400)

# Terminals obey these characters, and XML or UTF-8 cannot hold them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(value: object, *, keep: str = "") -> str:
    r"""The value as text, with each control character spelt out, as in ``\x1b``."""
    return _UNPRINTABLE.sub(lambda found: found[0] if found[0] in keep else ascii(found[0])[1:-1], str(value))


def number(value: float, unit: str = "", *, rounding: str = ROUND_HALF_EVEN) -> str:
    """Three decimals, or six significant digits if that is more, without trailing zeros."""
    exact = Decimal(repr(float(value)))
    return _rounded(exact, max(_LEAST_DECIMALS, _SIGNIFICANT_DIGITS - 1 - exact.adjusted()), rounding, unit)


def rounded_up(value: float, unit: str = "") -> str:
    """For a radius that must suffice when it is typed back in."""
    return number(value, unit, rounding=ROUND_CEILING)


def brief(value: float, unit: str = "", *, rounding: str = ROUND_HALF_EVEN) -> str:
    """A length to take in at a glance: 125.5 km, 2 h 23 min 46 s, 5362.75. Whole units are never rounded away."""
    exact = Decimal(repr(float(value)))
    if unit == "m" and exact >= 1000:
        exact, unit = exact.scaleb(-3, _ANY_FLOAT), "km"
    if unit == "s" and exact >= 60:
        minutes, seconds = divmod(int(exact.to_integral_value(rounding)), 60)
        parts = zip((*divmod(minutes, 60), seconds), ("h", "min", "s"), strict=True)
        return " ".join(f"{count} {name}" for count, name in parts if count)
    digits = _DIGITS_WITH_A_UNIT if unit else _SIGNIFICANT_DIGITS
    return _rounded(exact, max(0, digits - 1 - exact.adjusted()), rounding, unit)


def bound_text(bound: float, length: float | None, unit: str = "", *, upper: bool = False) -> str:
    """A bound, rounded outwards. Beside an equal length it is not shown cut short, which would suggest a gap."""
    down, up = (brief(bound, unit, rounding=rounding) for rounding in (ROUND_FLOOR, ROUND_CEILING))
    return "equals the length" if bound == length and down != up else up if upper else down


def listed(items: Sequence[object]) -> str:
    """A list, with the middle of a long one left out. JSON and the files have it whole."""
    texts = list(map(str, items))
    separator = "; " if any("," in text for text in texts) else ", "
    if len(texts) > _LISTED:
        texts[_LISTED - 10 : -5] = [f"... {len(texts) - _LISTED + 5:,} more ..."]
    return separator.join(texts)


def _rounded(exact: Decimal, decimals: int, rounding: str, unit: str) -> str:
    rounded = exact.quantize(Decimal((0, (1,), -decimals)), rounding, _ANY_FLOAT).normalize(_ANY_FLOAT)
    return f"{rounded:f} {unit}".rstrip()


def percent(fraction: float) -> str:
    """A gap. Only zero shows as 0."""
    if fraction == 0:
        return "0%"
    return "<0.01%" if abs(fraction) < 1e-4 else f"{fraction:.2%}"
