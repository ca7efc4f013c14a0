"""How an option is declared, so that the command line, manifests, studies and Python all follow from one place."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Self

from ctpmip._base.errors import InputError


@dataclass(frozen=True)
class Option:
    """How an option is typed and checked."""

    panel: str  # its heading in --help
    help: str
    metavar: str = ""
    kind: type = str  # of what is typed: str, int, float or Path; bool for a switch; dict for FIELD=NAME pairs
    choices: tuple[str, ...] = ()
    words: str = ""  # a pattern of the values of a Path option that name no file
    short: str = ""  # a flag of one letter
    repeats: bool = False  # it may be given several times, and its value is then a list
    timed: bool = False  # it is a number of seconds, which may also be typed with a unit, as in 1h30
    check: Callable[[Any], Any] | None = None  # refuses a bad value, and returns the one to keep

    def checked(self, name: str, value: Any) -> Any:
        if self.choices:
            require_choice(name, value, self.choices)
        return self.check(value) if self.check else value

    def names_a_file(self, value: object) -> bool:
        is_word = self.words and isinstance(value, str) and re.fullmatch(self.words, value)
        return self.kind is Path and value is not None and not is_word

    def parsed(self, name: str, typed: Any) -> Any:
        """The value for Python of what a parser of command lines found."""
        if self.kind is Path and isinstance(typed, str):
            return Path(typed) if self.names_a_file(typed) else typed
        return _pairs(flag(name), typed) if self.kind is dict else typed


def option(default: object, panel: str, text: str, metavar: str = "", **traits: Any) -> Any:
    """Declare a field of `Options`, or a flag of one command."""
    return field(default=default, metadata={"option": Option(panel, text, metavar, **traits)})


@dataclass(frozen=True, kw_only=True)
class Options:
    """A group of options, which are checked when it is made."""

    def __post_init__(self) -> None:
        for name, declared in self.declared().items():
            if (value := getattr(self, name)) is not None or getattr(type(self), name) is not None:
                object.__setattr__(self, name, declared.checked(name, value))

    @classmethod
    def declared(cls) -> dict[str, Option]:
        return {each.name: each.metadata["option"] for each in fields(cls) if "option" in each.metadata}

    @classmethod
    def files_among(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """Those of these options that name a file to read."""
        declared = cls.declared()
        return {
            name: value for name, value in values.items() if name in declared and declared[name].names_a_file(value)
        }

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        """The group's own among these values, such as the `locals()` of a public function."""
        return cls(**{each.name: values[each.name] for each in fields(cls) if each.name in values})

    def keywords(self) -> dict[str, Any]:
        """The options as the keywords of a public function."""
        return dict(vars(self))


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def whole(name: str, value: object, *, least: int = 0) -> int:
    if not (isinstance(value, Integral) and least <= int(value) < 2**62):
        raise InputError(f"{name} must be a whole number from {least} to below 2^62, not {value!r}")
    return int(value)


def seconds(name: str, value: object) -> float:
    if not (isinstance(value, Real) and float(value) >= 0):
        raise InputError(f"{name} must be 0 seconds or more, not {value!r}")
    return float(value)


def _pairs(what: str, texts: Iterable[str] | None) -> dict[str, str] | None:
    """Parse ``x=East,y=North``. A comma that no ``field=`` follows is part of a name."""
    names = {}
    for text in texts or ():
        for pair in re.split(r",\s*(?=\w+=)", text):
            key, _, name = pair.partition("=")
            if not name:
                raise InputError(f"{what}: expected FIELD=NAME, such as x=East, but got {pair!r}")
            names[key.strip()] = name
    return names or None
