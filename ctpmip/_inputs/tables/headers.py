"""Which column of a table holds what, by its usual names or the user's word."""

from __future__ import annotations

import re
import shlex
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise

from ctpmip._base.errors import InputError
from ctpmip._data.numerals import SECONDS, any_unit_named, is_amount, unit_named
from ctpmip._data.places import NAME_WORDS, ROLES
from ctpmip._inputs.tables.fields import FIELDS, LENGTH_WORDS, MATRIX_FIELDS, NO_AMOUNT_WORDS, RULE_FIELDS, TIME_WORDS
from ctpmip._inputs.tables.table import Table, is_blank

SUMS = ("total", "totals", "grand total", "sum")  # how a last row of sums is headed

_FILLERS = {"coord", "coords", "coordinate", "coordinates", "deg", "degrees", "dd", "decimal", "wgs", "84", "in"}
_WEIGHT_UNITS = {"kg", "g", "t", "lb", "lbs", "tonnes", "tons", "people", "persons"}
_UNITS_IF_LAST = {"seg", "std", "second", "mn"}  # elsewhere a segment, a standard, a rank or a mean
_COMPOUND_WORDS = 8
_BRACKETS = re.compile(r"\s*[(\[\uff08][^()\[\]]*[)\]\uff09]\s*$")
# Chinese, Japanese and Korean join their words, so the known ones are picked out, the longest first.
_KNOWN = " ".join(f"{each.usual} {each.translated} {each.akin}" for each in (FIELDS | MATRIX_FIELDS).values())
_JOINED = re.compile(
    "|".join(sorted(re.findall("[\u3040-\ud7af]{2,}", f"{_KNOWN} {NAME_WORDS} 坐标 座標 좌표"), key=len, reverse=True))
)


def words(name: object) -> list[str]:
    """The words of a heading, without case, accents or punctuation."""
    return list(_words(str(name)))


@lru_cache(maxsize=4096)
def _words(name: str) -> tuple[str, ...]:
    if not name.isascii():
        letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.category(c).startswith("M"))
        name = unicodedata.normalize("NFC", "".join(letters)).replace("经纬度", "经度纬度")
        name = _JOINED.sub(r" \g<0> ", name)
    return tuple(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).casefold()))


def vocabulary(headings: str) -> set[str]:
    """Headings with spaces between them, each as `words` would spell it."""
    return {"".join(words(heading)) for heading in headings.split()}


_FIELD_OF = {word: name for name, field in FIELDS.items() for word in vocabulary(field.usual)}
_TRANSLATED = {word: name for name, field in FIELDS.items() for word in vocabulary(field.translated)}
_AKIN = {name: vocabulary(field.akin) for name, field in FIELDS.items()}
_TIMES, _LENGTHS, _NO_AMOUNTS = map(vocabulary, (TIME_WORDS, LENGTH_WORDS, NO_AMOUNT_WORDS))


def _runs(name: object) -> set[str]:
    """Each word of a heading, and each two or three in a row as one."""
    parts = words(name)
    return {"".join(parts[first : first + count]) for count in (1, 2, 3) for first in range(len(parts))}


def names_a_time(name: object) -> bool:
    return not _TIMES.isdisjoint(words(name)) or heading_unit(name) in SECONDS


def heading_unit(name: object) -> str | None:
    """The unit in a heading such as "radius (km)" or "duration_min". A rate, a minimum and "100 m" are none."""
    parts = words(name)
    # At the start, "min" is a minimum and a lone letter is anything.
    spelt = parts[1:] if parts[1:] and (parts[0] == "min" or len(parts[0]) == 1) else parts
    spelt = [word for word in spelt if word != "day" and (word not in _UNITS_IF_LAST or word == parts[-1])]
    units = set(filter(None, map(any_unit_named, spelt)))
    if "'s" in str(name).replace("\u2019", "'") or ("(s)" in str(name).replace(" (s)", "") and not _TIMES & set(parts)):
        units -= {"s"}  # of a possessive or a plural
    if "min" in parts and (len(units) > 1 or _LENGTHS.intersection(parts)):
        units -= {"min"}
    if parts[-1:] in (["std"], ["seg"]) and _LENGTHS.intersection(parts):
        return None
    multiple = any(re.fullmatch("10{1,3}", word) and any_unit_named(unit) for word, unit in pairwise(parts))
    if len(units) != 1 or multiple or "per" in parts or "nautical" in parts:
        return None
    return "min" if units == {"m"} and "m" in parts and _TIMES.intersection(parts) else units.pop()


def usual_field(name: object) -> str | None:
    """The field of a table of points that this heading is a usual one for, with a unit or without."""
    parts = [word for word in words(name) if word not in _FILLERS and not unit_named(word)]
    field = _FIELD_OF.get(re.sub("coord(inate)?$", "", "".join(parts)))
    if field is None and len(parts) == 2 and _FIELD_OF.get(parts[1]) in ("lat", "lon"):
        return _FIELD_OF[parts[1]]  # as in stop_lat
    if field is None and parts[1:]:
        if any_unit_named(parts[-1]) and (timed := _FIELD_OF.get("".join(parts[:-1]))) in ("radius", "stop_cost"):
            return timed
        # These count anything, so any remark in brackets may be their unit.
        stem = parts[:-1] if parts[-1] in _WEIGHT_UNITS else words(_BRACKETS.sub("", str(name)))
        if (counting := _FIELD_OF.get("".join(stem))) in ("weight", "cover_times"):
            return counting
    return None if field in ("lat", "lon") and words(name)[-1] == "m" else field  # LatM holds minutes


def axis_named(name: object, *, translated: bool = False) -> tuple[str, tuple[str, ...]] | None:
    """The coordinate that one word of a compound heading names, as in "Site / latitude", and its other words."""
    parts, known = words(name), _FIELD_OF | _TRANSLATED if translated else _FIELD_OF
    if translated and (two := "".join(parts[:2])) in _TRANSLATED:  # as in Vietnamese
        parts = [two, *parts[2:]]
    found = [word for word in parts if known.get(word) in ("x", "y", "lat", "lon") and word not in ("east", "north")]
    # In "Latitude (Y)", the word says more than the letter.
    axes = {known[word] for word in found}
    axes = axes & {"lat", "lon"} or axes
    if len(axes) != 1 or len(parts) > _COMPOUND_WORDS:
        return None
    return axes.pop(), tuple(word for word in parts if word not in found)


def degrees_named(name: object) -> list[str]:
    """Latitude and longitude, as "lat" and "lon", in the order in which a heading in another language has them."""
    return [_TRANSLATED[word] for word in words(name) if _TRANSLATED.get(word) in ("lat", "lon")]


def is_header(cells: Sequence[object], named: Mapping[str, str]) -> bool:
    """Whether a row is the header of a table of points."""
    fields = set(map(usual_field, cells)) - set(RULE_FIELDS)  # arcs have weights too
    fields |= {field for field, name in named.items() if not str(name).isdecimal() and columns_called(name, cells)}
    axes = {axis[0] for cell in cells if (axis := axis_named(cell, translated=True))}
    only_ids = len(cells) == 1 and "id" in fields and not re.search("[,;|\t]", str(cells[0]))
    return len(fields - {None}) > 1 or only_ids or axes >= {"lat", "lon"} or axes >= {"x", "y"}


def columns_called(name: object, header: Sequence[object]) -> list[int]:
    """The columns that an option's value means.

    They have exactly this heading, or else the same words, or else this number from 1, or else those words and a unit.
    """
    wanted, columns = words(name), range(len(header))
    return (
        [column for column in columns if header[column] == str(name)]
        or [column for column in columns if words(header[column]) == wanted != []]
        or [column for column in columns if str(column + 1) == str(name)]
        or [column for column in columns if _without_unit(header[column]) == wanted != []]
    )


def _without_unit(name: object) -> list[str]:
    parts = words(name)
    return parts[:-1] if parts and any_unit_named(parts[-1]) else words(_BRACKETS.sub("", str(name)))


def named_column(table: Table, name: str) -> int:
    """The one column that an option names."""
    found = columns_called(name, table.header)
    if len(found) > 1:
        raise InputError(f"{table.source}: several columns are called {name}; give the number of one, from 1")
    if not found:
        raise InputError(f"{table.source}: no column is called {name}; there are {listed(table.header)}")
    return found[0]


def looks_like(field: str, heading: object, cells: Iterable[object]) -> bool:
    """Whether a column may well be meant as this field: its heading has a word for it, and most cells are amounts."""
    if _AKIN[field].isdisjoint(_runs(heading)) or not _NO_AMOUNTS.isdisjoint(words(heading)):
        return False
    filled = [cell for cell in cells if not is_blank(cell)][:50]
    return sum(map(is_amount, filled)) > len(filled) / 2


def unused(field: str, heading: str, option: str, instead: str, further: str = "") -> str:
    """The warning for a column that looks like this field, with the option that takes it and any `further` one."""
    return (
        f"Warning: the column {heading!r} is not used, and {instead}. "
        f"If it is meant as the {field.replace('_', ' ')}, give {option} {_quoted(f'{field}={heading}')}{further}."
    )


def _quoted(argument: str) -> str:
    """Double quotes suit every shell."""
    if re.fullmatch(r"[\w=.-]+", argument):
        return argument
    return shlex.quote(argument) if re.search(r'["$`\\!]', argument) else f'"{argument}"'


def listed(header: Sequence[str]) -> str:
    return ", ".join(repr(name[:40]) for name in header[:12]) + (", ..." if len(header) > 12 else "")


def named_columns(table: Table, named: Mapping[str, str], option: str) -> dict[str, int]:
    """The columns that the user has named with this option."""
    for field in named.keys() - FIELDS.keys():
        raise InputError(f"{option} names the column of {', '.join(FIELDS)}, not of {field!r}")
    found = {field: named_column(table, name) for field, name in named.items()}
    apart = [column for field, column in found.items() if field != "name"]  # the id may well be the name
    if len(set(apart)) < len(apart):
        raise InputError(f"{table.source}: {option} names one column for two things")
    return found


def usual_columns(table: Table, field: str, taken: Collection[int]) -> list[int]:
    return [column for column, name in enumerate(table.header) if column not in taken and usual_field(name) == field]


def role_columns(table: Table, taken: Collection[int]) -> list[int]:
    """The columns that hold roles under another heading."""
    free = [column for column, name in enumerate(table.header) if column not in taken and not usual_field(name)]
    values = {column: {str(cell).lower() for cell in table.column(column)} - {""} for column in free}
    return [column for column in free if len(values[column] & set(ROLES)) > len(values[column]) / 2]


def the_one(table: Table, field: str, columns: list[int], option: str) -> int | None:
    """The column among these, which must not differ."""
    if any(table.column(column) != table.column(columns[0]) for column in columns[1:]):
        rivals = listed([table.header[column] for column in columns])
        raise InputError(f"{table.source}: {field} could be any of {rivals}; choose with {option} {field}=NAME")
    return next(iter(columns), None)
