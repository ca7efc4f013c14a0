"""The syntax of TSPLIB files: keys, and sections of numbers."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._data.limits import MAX_STOPS
from ctpmip._inputs.formats.source import Source

_KEYWORD = re.compile(r"([A-Za-z][A-Za-z_]+)(\s*:|\s|$)\s*(.*)")
_KEYS = {"NAME", "TYPE", "COMMENT", "DIMENSION", "GTSP_SETS", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"}
_KEYS |= {"EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "COST_LIMIT", "TMAX", "SETS", "START_SET", "END_SET"}


@dataclass(frozen=True)
class Section:
    source: Source
    name: str
    start: int  # the number of the line that opens it
    lines: list[tuple[int, str]] = field(default_factory=list)

    def numbers(self, line: int, text: str) -> Floats:
        try:
            return np.array(text.split(), dtype=float)
        except ValueError as error:
            raise self.source.error(line, f"expected numbers in {self.name} ({str(error)[:80]})") from None

    def check_count(self, found: int, expected: int, what: str) -> None:
        if found != expected:
            hint = "; is the file cut short?" if found < expected else ""
            end = self.lines[-1][0] if self.lines else self.start
            raise self.source.error(end, f"{self.name} ends after {found:,} {what}, but {expected:,} are due{hint}")


@dataclass(frozen=True)
class Tsplib:
    source: Source
    keys: dict[str, tuple[int, str]]  # each with its line number and value
    sections: dict[str, Section]

    def word(self, key: str, default: str | None = None) -> str:
        """The first word of a key's value. Whatever follows is a remark."""
        if words := self.keys.get(key, (0, ""))[1].split():
            return words[0].upper()
        if default is None:
            raise InputError(f"{self.source.path}: {key} is missing")
        return default

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        word = self.word(key, default)
        if word not in choices:
            raise self.source.error(self.keys[key][0], f"{key} {word} is not supported, only {', '.join(choices)}")
        return word

    def count(self, key: str) -> int:
        word = self.word(key)
        return stop_count(self.source, self.keys[key][0], key, word)

    def section(self, name: str) -> Section:
        if name not in self.sections:
            raise self.source.error(self.source.lines()[-1][0], f"the file ends without {name}")
        return self.sections[name]


def parse_tsplib(source: Source, sections: Collection[str]) -> Tsplib:
    """Split a file into its keys and sections, in whatever order they come. Any other section is refused by name."""
    parsed, section = Tsplib(source, {}, {}), None
    for line, text in source.lines():
        match = _KEYWORD.fullmatch(text)
        keyword, colon, rest = (match[1].upper(), ":" in match[2], match[3]) if match else ("", False, "")
        if text == "EOF":
            section = None
        elif keyword.endswith("_SECTION"):
            if keyword not in sections:
                raise source.error(line, f"{keyword} is not supported here, only {', '.join(sections)}")
            if keyword in parsed.sections:
                raise source.error(line, f"{keyword} occurs twice")
            section = parsed.sections[keyword] = Section(source, keyword, line, [(line, rest)] if rest else [])
        elif section and section.name == "TOUR_SECTION" and not (keyword in _KEYS and rest):
            section.lines.append((line, text))  # a tour's ids may be any words
        elif keyword in _KEYS or colon:
            if parsed.keys.setdefault(keyword, (line, rest))[1] != rest and keyword in _KEYS - {"COMMENT", "NAME"}:
                raise source.error(line, f"{keyword} has another value on line {parsed.keys[keyword][0]}")
            section = None
        elif section:
            section.lines.append((line, text))
        else:
            raise source.error(line, f"expected a TSPLIB key or section, found {text[:40]!r}")
    return parsed


def whole_number(source: Source, line: int, what: str, word: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", word):
        raise source.error(line, f"{what} must be a whole number, not {word[:40]!r}")
    return int(word)


def stop_count(source: Source, line: int, what: str, word: str) -> int:
    """A declared size, checked before anything of that size is made."""
    count = whole_number(source, line, what, word)
    if not 0 < count <= MAX_STOPS:
        raise source.error(line, f"{what} is {count:,}, and must be from 1 to the limit of {MAX_STOPS:,} stops")
    return count
