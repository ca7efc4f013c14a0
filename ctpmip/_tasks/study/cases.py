"""The instances of a study, gathered from files, folders and manifests."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from ctpmip._base.drafts import scratch_folder
from ctpmip._base.errors import InputError
from ctpmip._base.options import InstanceOptions
from ctpmip._data import Instance
from ctpmip._data.limits import check_bytes
from ctpmip._tasks.study.journal import is_journal
from ctpmip._tasks.study.known import Known
from ctpmip._tasks.study.manifest import is_manifest, read_manifest

_EXTENSIONS: tuple[str, ...] = (".csv", ".tsv", ".txt", ".xlsx", ".geojson", ".json", ".tsp", ".atsp", ".gtsp", ".csp2")
_EXTENSIONS += (".gpkg", ".zip", ".kml", ".kmz", ".gpx", ".oplib", ".sop", ".ctp")


@dataclass(frozen=True)
class Parcel:
    """All that `read` needs, files included, so that a worker needs no disk in common with the study."""

    files: Mapping[str, tuple[str, bytes]]  # name and content, by the argument of `read` that takes the file
    options: Mapping[str, Any]
    fault: str | None = None  # why a file could not be loaded

    @cached_property
    def digest(self) -> str:
        """Changes with any content or option, but not with the folder that the files are in."""
        files = {role: (name, hashlib.sha256(data).hexdigest()) for role, (name, data) in self.files.items()}
        return json.dumps([files, _describe(self.options), self.fault], sort_keys=True)

    @property
    def size(self) -> int:
        return sum(len(data) for _, data in self.files.values())

    def read(self) -> Instance:
        with self.unpacked() as read:
            return read()

    @contextmanager
    def unpacked(self) -> Iterator[Callable[[], Instance]]:
        """Put the files in a temporary folder, and yield the function that reads them."""
        from ctpmip._inputs import read

        if self.fault:
            raise InputError(self.fault)
        with scratch_folder() as folder:
            paths: dict[str, Any] = {role: Path(folder, role, name) for role, (name, _) in self.files.items()}
            for role, (_, data) in self.files.items():
                paths[role].parent.mkdir()
                paths[role].write_bytes(data)
            try:
                if "roads" in paths:  # so that preparing it is charged to no run
                    from ctpmip._inputs.roads.source import prepare_map

                    prepare_map(InstanceOptions.of({**paths, **self.options}))
                yield partial(read, **paths, **self.options)
            except InputError as error:
                message = str(error)
                for path in paths.values():
                    message = message.replace(str(path), path.name)
                raise InputError(message) from error


@dataclass(frozen=True)
class Case:
    """An instance as the table names it, and the parcel that a worker reads it from."""

    name: str
    options: str
    parcel: Parcel
    known: Known | None


def load_case(file: str, options: Mapping[str, Any], *, folder: Path = Path(), known: Known | None = None) -> Case:
    """Load a file, and those that its options name, from `folder`. One that is missing fails its own runs only."""
    given = {name: value for name, value in options.items() if value is not None and value is not False}
    paths = {"path": folder / file} | {role: folder / path for role, path in InstanceOptions.files_among(given).items()}
    plain = {name: value for name, value in given.items() if name not in paths}
    try:
        parcel = Parcel({role: (path.name, _contents(path)) for role, path in paths.items()}, plain)
    except InputError as error:
        parcel = Parcel({}, plain, str(error))
    return Case(file, _describe(given), parcel, known)


def gather(sources: Iterable[Path], options: Mapping[str, Any]) -> list[Case]:
    """The cases of these files, folders and manifests. A manifest's own options take the place of `options`."""
    return [case for source in sources for case in _cases(source, options)]


def _cases(source: Path, options: Mapping[str, Any]) -> Iterator[Case]:
    companions = {role: Path(path).resolve() for role, path in InstanceOptions.files_among(options).items()}
    if not os.path.exists(source):
        raise InputError(f"{source}: there is no such file or folder")
    if source.is_dir():
        files = [path for path in _instance_files(source) if path.resolve() not in companions.values()]
        if not files:
            raise InputError(f"{source}: this folder holds no file that ends in {', '.join(_EXTENSIONS)}")
        yield from (load_case(path.as_posix(), options) for path in files)
    elif not source.is_file():
        raise InputError(f"{source}: a study needs a file that it can read again on resuming, not a pipe or device")
    elif is_manifest(source):
        for entry in read_manifest(source):
            merged = {**options, **companions, **entry.options}
            yield load_case(entry.file, merged, folder=source.parent, known=entry.known)
    elif not is_journal(source):  # on resuming, a pattern such as *.csv takes in the study's own table
        yield load_case(source.as_posix(), options)


def _instance_files(folder: Path) -> list[Path]:
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from error
    named = (path for path in paths if path.name.lower().removesuffix(".gz").endswith(_EXTENSIONS))
    return [path for path in named if not is_manifest(path) and not is_journal(path)]


def _contents(path: Path) -> bytes:
    try:
        check_bytes(path.stat().st_size, str(path))
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def _describe(options: Mapping[str, Any]) -> str:
    return " ".join(name if value is True else f"{name}={value}" for name, value in sorted(options.items()))
