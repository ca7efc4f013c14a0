"""The lists of names or ids that stand beside a matrix in a JSON object."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ctpmip._base.errors import InputError
from ctpmip._data.places import counted, first_repeat
from ctpmip._inputs.tables.headers import words
from ctpmip._inputs.travel import Travel, only_counts

_ROWS = {"index", "row", "origin", "source", "from"}
_COLUMNS = {"column", "col", "destination", "target", "to"}
_IDS = ("id", "code", "key")
_NAMES = ("name", "label", "title")
_PLACES = {"location", "stop", "point", "node", "place", "site", "city", "town", "village", "address", "addresse"}
_PLACES |= {"header", "customer", "station", "facility", "waypoint", "vertice"}
_NO_PLACES = {"vehicle", "truck", "driver", "profile", "mode", "type", "role", "color", "colour", "note", "unit"}


@dataclass(frozen=True)
class Naming:
    """One way to call the rows and the columns of a matrix."""

    key: str  # where the file has it
    rows: tuple[str, ...]
    columns: tuple[str, ...]


@dataclass(frozen=True)
class Names:
    """All the ways that a file offers, ids before names, or else a warning for each list that does not fit."""

    namings: list[Naming]
    warnings: tuple[str, ...] = ()

    def on(self, travel: Travel) -> list[Travel]:
        """The matrix under each naming, among which the points decide."""
        bare = replace(travel, origins=None, destinations=None, warnings=(*travel.warnings, *self.warnings))
        called = next((each.rows for each in self.namings[1:] if _stems(each.key)[-1] not in _IDS), None)
        readings = [
            replace(
                bare, origins=each.rows, destinations=each.columns, names=called, note=f"{bare.note} (ids={each.key})"
            )
            for each in self.namings
        ]
        positions = all(only_counts(each.rows) and only_counts(each.columns) for each in self.namings)
        return [*readings, *[bare] * positions]


def names_beside(document: Mapping[str, Any], shape: tuple[int, int], path: str) -> Names:
    """Under an unusual key, a list serves only if it is text, fits, and has no rival."""
    lists = {key: cells for key, cells in _lists(document) if _NO_PLACES.isdisjoint(_stems(key))}
    usual = {key: cells for key, cells in lists.items() if _is_usual(key)}
    others = {
        key: cells
        for key, cells in lists.items()
        if key not in usual and all(isinstance(cell, str) for cell in cells) and not _fault(cells, shape)
    }
    namings = _namings(usual, shape) or (_namings(others, shape) if len(others) == 1 else [])
    for other in namings[1:]:
        if set(other.rows) == set(namings[0].rows) and other.rows != namings[0].rows:
            raise InputError(f"{path}: {namings[0].key} and {other.key} have the same ids in two orders; remove one")
    if namings:
        return Names(namings)
    unpaired = "names only one side" if shape[0] != shape[1] else "is one of several lists that could hold the names"
    faults = {key: _fault(cells, shape) or unpaired for key, cells in (usual | others).items()}
    faults |= {
        key: "is no list" for key, value in document.items() if _is_plural(key) and isinstance(value, dict | str)
    }
    wanted = "a list called names" if shape[0] == shape[1] else "lists called origins and destinations"
    warnings = (
        f"Warning: in {Path(path).name}, {key:.40} {fault}, so it is not used, and only the order of the rows tells "
        f"which is which. Give {wanted}, with each id once."
        for key, fault in faults.items()
    )
    return Names([], tuple(warnings))


def _lists(document: Mapping[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    """The lists of single values, and those that the ids and the names in a list of objects make."""
    for key, value in document.items():
        if not isinstance(value, list) or not value or all(isinstance(cell, list) for cell in value):
            continue
        if not all(isinstance(cell, dict) for cell in value):
            yield key, value
        elif _is_usual(key):
            for field in (field for field in value[0] if _stems(field)[-1] in (*_IDS, *_NAMES)):
                yield f"{key}.{field}", [cell.get(field) for cell in value]


def _namings(lists: Mapping[str, list[Any]], shape: tuple[int, int]) -> list[Naming]:
    keys = sorted(lists, key=lambda key: (_stems(key)[-1] not in _IDS, _stems(key)[-1] not in _NAMES))
    sound = {key: _texts(lists[key]) for key in keys if not _fault(lists[key], shape)}
    down = [key for key, ids in sound.items() if len(ids) == shape[0] and _stems(key)[0] not in _COLUMNS]
    across = [key for key, ids in sound.items() if len(ids) == shape[1] and _stems(key)[0] in _COLUMNS]
    namings = []
    for key in down:
        rows, of_rows = sound[key], _stems(key)[0] in _ROWS
        # A list such as `targets` beside one for all places may only pick some of those out.
        partners = [other for other in across if of_rows or not set(rows) & set(sound[other])]
        partners.sort(key=lambda other: (_stems(other)[-1] in _IDS) != (_stems(key)[-1] in _IDS))
        columns = sound[partners[0]] if partners else rows
        if shape[0] == shape[1] and only_counts(rows) != only_counts(columns) and "index" in lists:
            rows = columns = columns if only_counts(rows) else rows  # a data frame counts the side that has no labels
        if len(columns) == shape[1]:
            namings.append(Naming(" and ".join([key, *partners[:1]]), rows, columns))
    return namings or [Naming(key, sound[key], sound[key]) for key in across if shape[0] == shape[1]]


def _fault(cells: list[Any], shape: tuple[int, int]) -> str:
    """Why a list cannot be the ids of the rows or the columns. Empty if it can."""
    if len(cells) not in shape:
        return f"has {counted(len(cells), 'item')} for {counted(shape[0], 'row')} of {counted(shape[1], 'cost')}"
    if not all(type(cell) in (str, int, float) and str(cell).strip() for cell in cells):
        return "has an item that is neither a name nor a number"
    repeat = first_repeat(_texts(cells))
    return f"has {cells[repeat[0]]!s:.40} twice" if repeat else ""


def _texts(cells: list[Any]) -> tuple[str, ...]:
    return tuple(str(cell).strip() for cell in cells)


def _stems(key: str) -> list[str]:
    """The words of a key, without the endings of the plural."""
    return [re.sub("(?<!s)s$", "", re.sub("(?<=t)ies$", "y", word)) for word in words(key)] or [""]


def _is_usual(key: str) -> bool:
    return _stems(key)[-1] in {*_IDS, *_NAMES, *_PLACES, *_ROWS, *_COLUMNS}


def _is_plural(key: str) -> bool:
    return words(key)[-1:] in (["names"], ["labels"], ["ids"])
