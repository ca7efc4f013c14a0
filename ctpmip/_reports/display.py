"""Numbers and users' text, as every report shows them."""

from __future__ import annotations

import re
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from ctpmip._data.places import counted as counted

_SIGNIFICANT_DIGITS = 6
_LEAST_DECIMALS = 3
_ANY_FLOAT = Context(prec=400)

# Terminals obey these characters, and XML or UTF-8 cannot hold them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(value: object, *, keep: str = "") -> str:
    r"""The value as text, with each control character spelt out, as in ``\x1b``."""
    return _UNPRINTABLE.sub(lambda found: found[0] if found[0] in keep else ascii(found[0])[1:-1], str(value))


def number(value: float, unit: str = "", *, rounding: str = ROUND_HALF_EVEN) -> str:
    """Three decimals, or six significant digits if that is more, without trailing zeros."""
    exact = Decimal(repr(float(value)))
    decimals = max(_LEAST_DECIMALS, _SIGNIFICANT_DIGITS - 1 - exact.adjusted())
    rounded = exact.quantize(Decimal((0, (1,), -decimals)), rounding, _ANY_FLOAT).normalize(_ANY_FLOAT)
    return f"{rounded:f} {unit}".rstrip()


def rounded_down(value: float, unit: str = "") -> str:
    """For a lower bound, which rounding up would make false."""
    return number(value, unit, rounding=ROUND_FLOOR)


def rounded_up(value: float, unit: str = "") -> str:
    """For a radius that must suffice when it is typed back in."""
    return number(value, unit, rounding=ROUND_CEILING)


def brief(value: float, unit: str = "") -> str:
    """A distance to take in at a glance: metres become kilometres once they are many."""
    if unit == "m":
        return number(round(value / 1000, 2), "km") if value >= 1000 else number(round(value, 1), "m")
    return number(round(value, 2) if value >= 100 else value, unit)


def bound_text(bound: float, length: float | None, unit: str = "") -> str:
    """A bound. Beside an equal length it is not shown cut short, which would suggest a gap."""
    if bound == length and rounded_down(bound) != rounded_up(bound):
        return "equals the length"
    return rounded_down(bound, unit)


def percent(fraction: float) -> str:
    """A gap. Only zero shows as 0."""
    if fraction == 0:
        return "0%"
    return "<0.01%" if abs(fraction) < 1e-4 else f"{fraction:.2%}"
