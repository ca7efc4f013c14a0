"""Planning rules: how a route ends, what its stops cost, whom it must cover, and its limits."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any, Literal

import numpy as np

from ctpmip._base.arrays import Floats, Offsets
from ctpmip._base.errors import InputError
from ctpmip._base.option import whole
from ctpmip._base.options import RuleOptions
from ctpmip._data.limits import MAX_MAGNITUDE, MAX_STOPS
from ctpmip._data.numerals import as_floats, parse_amount, parse_number
from ctpmip._data.places import Places, counted, positions

Sense = Literal["min", "max"]

SLACK = 1e-12
"""A limit or a share may be missed by this fraction, so that 0.1 + 0.2 is within 0.3."""


def within(parts: Iterable[float], limit: float) -> bool:
    """Whether the exact sum of these numbers is at most the limit: the one test of a length and of a share.

    `math.fsum` rounds only once, at the end, so the sign of its result is that of the exact sum.
    """
    return limit == math.inf or math.fsum([*parts, -limit]) <= 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Rules:
    """With none given, a route is a closed tour that covers every target once."""

    end: int | None = None  # a position among the stops
    open: bool = False
    stop_costs: Floats | None = None  # one a stop. The depot's is not charged
    cover_times: Offsets | None = None  # one a target
    weights: Floats | None = None  # one a target; otherwise each weighs 1
    share: float | None = None  # of the weight, to be covered
    most: bool = False  # cover the most weight
    penalty: float | None = None  # for each unit of weight left out
    max_length: float | None = None
    max_stops: int | None = None
    routes: float | None = None  # the most that there may be, or infinity. The two limits hold for each
    weight_column: str = ""  # where the weights come from, if from a column
    weight_fault: str = ""  # why a column of weights is no use, to be told if a rule needs it
    weight_doubt: str = ""  # a warning about the weights, likewise

    @property
    def leaves_out(self) -> bool:
        """Whether targets may be left out."""
        return self.most or self.share is not None or self.penalty is not None

    @property
    def selective(self) -> bool:
        """Whether there is more to choosing the stops than touching every cover set."""
        return self.leaves_out or self.max_stops is not None or self.cover_times is not None

    @property
    def several(self) -> bool:
        """Whether there may be more than one route."""
        return (self.routes or 1) > 1

    @property
    def sense(self) -> Sense:
        return "max" if self.most else "min"

    @property
    def longest(self) -> float:
        """The greatest length that a route may have: the limit with its slack. Infinite if none."""
        return math.inf if self.max_length is None else self.max_length + self.max_length * SLACK

    def most_lost(self, total: float) -> float:
        """The greatest weight that may be left out of this total, with the slack, rounded once. Infinite if any may."""
        return math.inf if self.share is None else float((1 - Fraction(self.share) + Fraction(SLACK)) * Fraction(total))

    def stated(self, stops: Places) -> dict[str, Any]:
        """Those that are given, by the names of their options. One that differs by stop or target is "varies"."""

        def common(values: Any) -> object:
            return None if values is None else values[0].item() if np.ptp(values) == 0 else "varies"

        given = {
            "end": None if self.end is None else stops.ids[self.end],
            "open": self.open or None,
            "stop_cost": common(self.stop_costs),
            "cover_times": common(self.cover_times),
            "cover": "most" if self.most else None if self.share is None else f"{100 * self.share:.12g}%",
            "penalty": self.penalty,
            "max_length": self.max_length,
            "max_stops": self.max_stops,
            "routes": "any" if self.routes == math.inf else self.routes,
        }
        return {name: value for name, value in given.items() if value is not None}

    def described(self, stops: Places, unit: str) -> list[str]:
        """A few words for each."""
        stated, words = self.stated(stops), []
        each = " each" * self.several
        for name, value in sorted(stated.items(), key=lambda rule: rule[0] != "routes"):
            amount = f"{value:.10g} {unit}".rstrip() if isinstance(value, float) else value
            varies = value == "varies"
            words.append(
                {
                    "end": f"ends at {value}",
                    "open": "ends anywhere",
                    "stop_cost": "each stop has its own stop_cost" if varies else f"a stop costs {amount}",
                    "cover_times": "each target " + ("has its own cover_times" if varies else f"covered {value} times"),
                    "cover": "covers the most weight" if self.most else f"covers {value} of the weight",
                    "penalty": f"a unit of weight left out costs {amount}",
                    "max_length": f"at most {amount} long{each}",
                    "max_stops": f"at most {counted(self.max_stops or 0, 'stop')}{each}",
                    "routes": "any number of routes"
                    if value == "any"
                    else f"at most {value} route{'s' * (value != 1)}",
                }[name]
            )
        if self.leaves_out and (self.weights is None or self.weight_column):
            words.append(
                "each target weighs 1" if self.weights is None else f"weights from column {self.weight_column}"
            )
        return words


def changed(rules: Rules, options: RuleOptions, weights: object, stops: Places, targets: int, unit: str) -> Rules:
    """The rules with those of these options that are given."""
    if weights is not None:
        own = _amounts(weights, targets, "weights", "target")
        rules = replace(rules, weights=own, weight_column="", weight_fault="", weight_doubt="")
    if options.end is not None:
        if (end := positions(stops.ids).get(str(options.end))) is None:
            examples = ", ".join(map(str, stops.ids[:3]))
            raise InputError(f"the end {str(options.end)!r} is not among the stops, whose ids start {examples}")
        rules = replace(rules, end=end, open=False)
    elif options.open is not None:
        rules = replace(rules, open=bool(options.open), end=None if options.open else rules.end)
    if options.stop_cost is not None:
        cost = options.stop_cost if _is_list(options.stop_cost) else parse_amount(options.stop_cost, unit, "stop cost")
        costs = _amounts(cost, len(stops), "stop_cost", "stop")
        rules = replace(rules, stop_costs=costs if costs.any() else None)
    if options.cover_times is not None:
        times = _amounts(options.cover_times, targets, "cover_times", "target")
        for wrong in times[(times % 1 > 0) | (times < 1) | (times > MAX_STOPS)][:1]:
            raise InputError(f"--cover-times is a whole number from 1 to {MAX_STOPS:,}, not {wrong:g}")
        rules = replace(rules, cover_times=times.astype(np.int64) if (times > 1).any() else None)
    if options.cover is not None:
        rules = replace(rules, **_cover(options.cover), penalty=None)
    if options.penalty is not None:
        penalty = _amounts(parse_amount(options.penalty, unit, "penalty"), 1, "penalty", "")[0]
        rules = replace(rules, penalty=float(penalty), share=None, most=False)
    if options.max_length is not None:
        lifted = _is_none(options.max_length)
        rules = replace(rules, max_length=None if lifted else parse_amount(options.max_length, unit, "length limit"))
    if (count := options.max_stops) is not None:
        rules = replace(rules, max_stops=None if _is_none(count) else whole("--max-stops", _as_count(count)))
    if options.routes is not None:
        rules = replace(rules, routes=_routes(_as_count(options.routes)))

    if not targets and (rules.leaves_out or options.cover_times is not None):
        raise InputError("--cover, --penalty and --cover-times do not apply: no point is a target")
    if rules.most and rules.max_length is None and rules.max_stops is None:
        raise InputError("--cover most needs a limit: give --max-length or --max-stops")
    if rules.leaves_out and rules.weight_fault:
        raise InputError(f"{rules.weight_fault}; mend it, or name another column with --columns weight=NAME")
    return rules


def _cover(value: object) -> dict[str, Any]:
    text = str(value).strip().lower()
    percent = parse_number(text.removesuffix("%").strip(), ".") if text.endswith("%") and "," not in text else None
    if text not in ("all", "most") and (percent is None or not 0 <= percent <= 100):
        raise InputError(f"--cover is all, most, or a share from 0% to 100% such as 90%, not {value!r}")
    return {
        "most": text == "most",
        "share": None if percent is None else float(Decimal(repr(percent)).scaleb(-2, Context(prec=40))),
    }


def _routes(value: object) -> float:
    if str(value).strip().lower() == "any" or (isinstance(value, float) and value == math.inf):
        return math.inf
    if not isinstance(value, Integral) or isinstance(value, bool) or not 1 <= int(value) < 2**53:
        raise InputError(f"--routes is a whole number from 1, or any, not {value!r}")
    return int(value)


def _as_count(value: object) -> object:
    return int(value) if isinstance(value, str) and value.strip().isdecimal() and len(value) < 19 else value


def _is_list(value: object) -> bool:
    return np.iterable(value) and not isinstance(value, str)


def _is_none(value: object) -> bool:
    return str(value).strip().lower() == "none" or (isinstance(value, float) and value == math.inf)


def _amounts(values: object, count: int, name: str, owner: str) -> Floats:
    array = as_floats(values, name)
    if array.shape not in ((), (count,)):
        raise InputError(f"{name} must be one number, or one for each of the {count} {owner}s, not {array.size}")
    for wrong in array.reshape(-1)[~((array >= 0) & (array <= MAX_MAGNITUDE)).reshape(-1)][:1]:
        raise InputError(f"{name} must be from 0 to {MAX_MAGNITUDE:g}, not {wrong:g}")
    return np.broadcast_to(array, count).copy()
