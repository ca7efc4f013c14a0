"""Which column holds the ids, by heading and content together."""

from __future__ import annotations

import re
from collections.abc import Collection

from ctpmip._base.errors import InputError
from ctpmip._data.numerals import is_number
from ctpmip._data.places import Id, as_id, first_repeat
from ctpmip._inputs.tables.headers import SUMS, usual_field, vocabulary, words
from ctpmip._inputs.tables.table import Table, Uncalculated, is_date
from ctpmip._inputs.tables.wishes import Wishes
from ctpmip._inputs.travel import plain_id

_LABELS = {"name", "label", "code", "node", "stop", "point", "site", "village", "place", "city", "no", "nr", "number"}
_NAMES = {"name", "names", "title", "nom", "nombre", "nome", "naam"}
_CONTACTS = {"phone", "telephone", "tel", "mobile", "cell", "fax", "contact", "email", "mail", "url", "website"}
_BOOKKEEPING = {"changeset", "user", "version", "parent", "submission", "device", "form", "source"}
_SERIAL = re.compile(r"(object|global|uu|gu|[fogu])?id|index|ref|key|vid|rank")
_NUMBERS = vocabulary("nummer numero código codice номер код 编号 編號 序号 番号 번호")
_OSM_KINDS = {"osm_id": "osm_type", "@id": "@type"}
_SAMPLE = 200  # rows
_LONGEST_KEY = 4  # words; a longer heading with "ID" in it is a question

# From the best column to one that serves only where something refers to it.
_ID, _KEY, _LABEL, _FIRST, _NAME, _ODD_KEY, _IF_REFERRED_TO = range(7)


def id_column(table: Table, taken: Collection[int], wishes: Wishes) -> tuple[int | None, str]:
    """The best column that is full and distinct, or one that others refer to. Also a note where there was a choice."""
    # Most columns show a repeat at once, and need no more thought.
    start = table.only(range(min(len(table.rows), _SAMPLE)))
    free = [column for column in range(len(table.header)) if column not in taken]
    free = [column for column in free if usual_field(table.header[column]) == "id" or _distinct(start, column)]
    ranks = {column: _rank(table, column) for column in free}
    ranked = sorted((rank, column) for column, rank in ranks.items() if rank is not None)
    usable = [column for _, column in ranked if _distinct(table, column)]
    best = next((column for column in usable if ranks[column] != _IF_REFERRED_TO), None)
    for rank, column in ranked[:1]:
        # A fault in a column that is headed id is a slip to be mended, unless the column was never filled in.
        if rank == _ID and ranks.get(-1 if best is None else best) != _ID and not _unused(table, column):
            best = column
    for reference in wishes.references:
        wanted = set(map(plain_id, reference))
        for choice in [best, *usable]:
            own = set(map(plain_id, ids_as_they_are(table, choice)))
            if own <= wanted or wanted <= own:
                return choice, "" if choice == best else "the id column is the one referred to"
    rivals = [table.heading(column) for column in usable if column != best and ranks[column] in (_ID, _KEY)]
    return best, f"{' and '.join(rivals[:3])} could also be the id" if rivals else ""


def checked_ids(table: Table, column: int | None, option: str) -> tuple[Id, ...]:
    ids = ids_as_they_are(table, column)
    if column is None:
        return ids
    for row in range(len(ids)):
        table.require_value(row, column)
    if "" in ids:
        raise InputError(f"{table.where(ids.index(''), column)}: the id is missing")
    if str(ids[-1]).lower().rstrip(":") in SUMS:
        raise InputError(
            f"{table.where(len(ids) - 1, column)}: {ids[-1]} looks like a row of sums; remove or rename it"
        )
    if repeat := first_repeat(ids):
        raise InputError(
            f"{table.where(repeat[1], column)}: the id {ids[repeat[1]]} is repeated from {table.row_word} "
            f"{table.labels[repeat[0]]}; change one, or name another column with {option} id=NAME"
        )
    return ids


def ids_as_they_are(table: Table, column: int | None) -> tuple[Id, ...]:
    """Without a column, the rows count from 1."""
    cells = range(1, len(table.rows) + 1) if column is None else table.column(column)
    ids = tuple(as_id(cell) if table.integer_ids else str(cell) for cell in cells)
    if column is not None and _OSM_KINDS.get(table.header[column]) in table.header and first_repeat(ids):
        # OpenStreetMap numbers its nodes, ways and relations apart.
        kinds = table.column(table.header.index(_OSM_KINDS[table.header[column]]))
        return tuple(f"{kind}/{number}" for kind, number in zip(kinds, ids, strict=True))
    return ids


def _rank(table: Table, column: int) -> int | None:
    heading, parts = table.header[column], words(table.header[column])
    if field := usual_field(heading):
        return _ID if field == "id" else None
    cells = table.column(column)
    if any(isinstance(cell, dict | list | Uncalculated) for cell in cells):
        return None
    if _CONTACTS.intersection(parts):
        return _IF_REFERRED_TO
    if "id" in parts and len(parts) <= _LONGEST_KEY:
        return _ODD_KEY if _BOOKKEEPING.intersection(parts) else _KEY
    if _LABELS.intersection(parts[-1:]):
        return _LABEL
    numeric = any(map(is_number, cells))
    # A first column of words, or one with no heading, as data frames write their index.
    if column == 0 and not (heading and numeric) and not all(map(is_date, cells)):
        return _FIRST
    if _NAMES.intersection(parts) and len(parts) <= _LONGEST_KEY:
        return _NAME
    serial = any(map(_SERIAL.fullmatch, parts)) or _NUMBERS.intersection(parts)
    return _IF_REFERRED_TO if serial or not numeric else None


def _distinct(table: Table, column: int) -> bool:
    return len(set(map(str, ids_as_they_are(table, column))) - {""}) == len(table.rows)


def _unused(table: Table, column: int) -> bool:
    """As GIS programs leave the id column of a new layer."""
    return set(map(str, table.column(column))) in ({""}, {"0"}, {"NULL"})
