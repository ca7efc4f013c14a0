"""Ids with their coordinates, and the roles that points play."""

from __future__ import annotations

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, Protocol

import numpy as np

from ctpmip._base.arrays import Flags, Floats, Ints
from ctpmip._base.errors import InputError

Id = str | int
"""An id as its source has it: text in tables, a number in numbered formats. Ids are matched by their text."""

ROLES = ("depot", "required", "optional", "target")

NAME_WORDS = (
    "name nom nombre nome naam namn navn nazwa název bezeichnung nama название наименование имя назва όνομα الاسم "
    "名称 名稱 名前 이름 명칭"
)
"""The heading of a column of names, in several languages."""

_NAME_HEADINGS = (  # the likeliest first
    NAME_WORDS.replace(" ", "|"),
    "(stop|site|place|point|node|station|facility|village|town|city|location)[ _.-]?name",
    "label|title|site|place|village|facility|station",
)


class HasGeoInterface(Protocol):
    @property
    def __geo_interface__(self) -> Mapping[str, Any]: ...


@dataclass(frozen=True, eq=False, repr=False)
class Places:
    """Stops or targets: ids, coordinates where known, and the source's other columns."""

    ids: tuple[Id, ...]
    xy: Floats | None = None  # one row a place; longitude, then latitude, where the instance is geographic
    columns: Mapping[str, tuple[object, ...]] = field(default_factory=dict)
    # The decimal mark of those columns: as the user gave it, empty where 1.000 may be a thousand, or None.
    decimal: str | None = None
    shown_decimal: str | None = None  # the mark that the source's numbers show, which settles one such as 12.400
    header: tuple[str, ...] = ()  # all of the source's columns in order, so that an option can name one by number

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def names(self) -> list[str]:
        """What a person calls each place: its cell in a column such as name or stop_name, or else its id."""
        found = [
            heading for pattern in _NAME_HEADINGS for heading in self.columns if re.fullmatch(pattern, heading, re.I)
        ]
        cells = self.columns[found[0]] if found else self.ids
        return [str(own if cell in (None, "") else cell) for cell, own in zip(cells, self.ids, strict=True)]

    def __repr__(self) -> str:
        return f"<Places: {len(self)}, {'without' if self.xy is None else 'with'} coordinates>"


@dataclass(frozen=True, eq=False)
class Points:
    """The rows of one source, before they are divided into stops and targets."""

    places: Places
    roles: tuple[str, ...] | None = None
    radius: Floats | None = None  # NaN where a row has none of its own
    geographic: bool = False
    note: str = ""  # how the source was understood
    warnings: tuple[str, ...] = ()
    kept: Flags | None = None  # which of the source's rows these are, where some were left out
    inferred: bool = False  # the coordinates stand under no usual heading
    barred: Flags | None = None  # the targets among them that no route can visit
    radius_unit: str = ""  # "s" for times. Without coordinates, a unit of length that was converted to metres


def selected(places: Places, keep: Flags) -> Places:
    rows = np.flatnonzero(keep).tolist()
    columns = {name: tuple(cells[row] for row in rows) for name, cells in places.columns.items()}
    ids, xy = tuple(places.ids[row] for row in rows), None if places.xy is None else places.xy[keep]
    return replace(places, ids=ids, xy=xy, columns=columns)


def joined(first: Places, second: Places) -> Places:
    """One list after the other. A column that only one of them has is empty in the other."""
    if not first:
        return second
    xy = None if first.xy is None or second.xy is None else np.concatenate([first.xy, second.xy])
    columns = {
        name: first.columns.get(name, ("",) * len(first)) + second.columns.get(name, ("",) * len(second))
        for name in {**first.columns, **second.columns}
    }
    decimal, shown = second.decimal if first.decimal is None else first.decimal, second.shown_decimal
    if first.shown_decimal != shown:  # what one source shows settles nothing in the other
        decimal, shown = decimal or ("" if "," in (first.shown_decimal, shown) else decimal), None
    return Places(first.ids + second.ids, xy, columns, decimal, shown, second.header)


def as_id(value: object) -> Id:
    """A whole number of any type stays a number, and all else becomes text."""
    return int(value) if isinstance(value, Integral) else str(value)


def positions(ids: tuple[Id, ...]) -> dict[str, int]:
    return {str(name): position for position, name in enumerate(ids)}


def own_stops(targets: Places, stops: Places) -> Ints:
    """For each target, its own position among the stops, or -1 if it may not be visited."""
    position_of = positions(stops.ids)
    found = np.array([position_of.get(str(name), -1) for name in targets.ids], np.int32)
    if stops.xy is not None and targets.xy is not None:
        found[(stops.xy[found] != targets.xy).any(axis=1)] = -1  # two files may each number their rows from 1
    return found


def first_repeat(ids: tuple[Id, ...]) -> tuple[int, int] | None:
    """The positions of the first id that occurs twice."""
    seen: dict[str, int] = {}
    for position, name in enumerate(ids):
        if seen.setdefault(str(name), position) != position:
            return seen[str(name)], position
    return None


def parse_role(value: object) -> str:
    role = str(value).strip().lower()
    if role not in ROLES:
        close = difflib.get_close_matches(role, ROLES, n=1)
        found = f"{value!r} is not a role" if role else "the role is missing"
        raise InputError(f"{found}; " + (f"did you mean {close[0]}?" if close else f"use {', '.join(ROLES)}"))
    return role


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
