"""What a kind of output needs of the installation, the instance and the file name."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from ctpmip._base.errors import InputError
from ctpmip._base.extras import need_extra
from ctpmip._data import Instance


def need_extension(path: Path, known: Collection[str]) -> str:
    """The longest known extension that the name ends with, so that ``.targets.csv`` wins over ``.csv``."""
    matches = [extension for extension in known if path.name.lower().endswith(extension)]
    if not matches:
        raise InputError(f"{path}: the extension chooses the format, and must be one of {', '.join(known)}")
    return max(matches, key=len)


def need_matplotlib() -> None:
    need_extra("matplotlib", "a picture")


def need_openpyxl() -> None:
    need_extra("openpyxl", "an .xlsx file")


def need_instance(instance: Instance | None) -> Instance:
    if instance is None:
        raise InputError("the result has no instance; attach one with dataclasses.replace(result, instance=...)")
    return instance


def need_coordinates(instance: Instance | None) -> None:
    if need_instance(instance).stops.xy is None:
        raise InputError("a map needs coordinates, and the instance has none; .html and .csv do without")


def need_degrees(instance: Instance | None) -> None:
    if not need_instance(instance).geographic:
        raise InputError("this format needs latitude and longitude, and the instance has none; .csv does without")
