"""From a map file to OSRM's own files, which are kept in the user's cache folder by content and profile."""

from __future__ import annotations

import errno
import hashlib
import json
import mmap
import os
import re
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from importlib import metadata
from pathlib import Path

from ctpmip._base.errors import InputError
from ctpmip._base.extras import need_extra
from ctpmip._inputs.roads.streets import save_streets
from ctpmip._inputs.roads.tools import PROFILE, Report, build_network

STREETS = "streets"
"""Prepared like a profile: the lines to draw."""

_LAYOUT = 3  # of a prepared folder
_SIZES = "sizes.json"
_DRAFT = re.compile(r"([0-9a-f]{32}-\w+-osrm.+-\d+)\.draft\w{8}")
_SIGNATURES = {
    rb"\0\0\0.\n\tOSMHeader": ".osm.pbf",
    rb"\x1f\x8b": ".osm.gz",
    rb"BZh": ".osm.bz2",
    rb"(\xef\xbb\xbf)?\s*(<[?!][^>]*>\s*)*<osm\b": ".osm",
}


def need_engine() -> None:
    for package in ("osrm", "osmium", "filelock", "platformdirs"):
        need_extra(package, "a map file")


def digest_of(path: Path) -> str:
    try:
        found = path.stat()
        if not stat.S_ISREG(found.st_mode):
            raise InputError(f"{path} is a folder or a pipe, and --roads needs a map file")
        return _digest(path.resolve(), found.st_size, found.st_mtime_ns, found.st_ctime_ns)
    except OSError as error:
        hint = "; a server's address starts with http://" if re.search(r":\d+\b", str(path)) else ""
        raise InputError(f"cannot read {path}: {error.strerror}{hint}") from None


def is_unchanged(path: Path, digest: str, *, must_be_map: bool) -> bool:
    """Whether a file with this digest can be read there, and if asked, whether it starts as a map does."""
    try:
        return digest_of(path) == digest and (not must_be_map or bool(_extension(path)))
    except (InputError, OSError, ValueError):
        return False


def is_prepared(path: Path, part: str) -> bool:
    return _is_whole(_folder(digest_of(path), part))


def prepared(path: Path, part: str, report: Report | None = None) -> Path:
    """The folder with a profile's files, or the STREETS. It is made under another name, so it is whole or absent."""
    digest, extension = digest_of(path), _extension(path)
    folder = _folder(digest, part)
    from filelock import FileLock, Timeout

    cache = folder.parent
    _remove_left_overs(cache)
    if _is_whole(folder):
        return folder
    report = report or (lambda _: None)
    try:
        cache.mkdir(parents=True, exist_ok=True)
        lock = FileLock(f"{folder}.lock")  # the system frees it however its holder ends
        try:
            lock.acquire(timeout=0)
        except Timeout:
            report(f"{part}: waiting for another run")
            lock.acquire()
        try:
            if not _is_whole(folder):
                _build(path, extension, part, folder, lambda step: report(f"{part}: {step}"))
        finally:
            lock.release()
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise InputError(
                f"the disk is full, so the prepared map cannot be kept in {cache}. Free some space, or set "
                "CTPMIP_CACHE_DIR to a folder on another disk"
            ) from None
        raise InputError(
            f"cannot keep the prepared map in {cache}: {error.strerror or error}. "
            "Set CTPMIP_CACHE_DIR to another folder"
        ) from None
    return folder


def _folder(digest: str, part: str) -> Path:
    need_engine()
    from platformdirs import user_cache_path

    cache = Path(os.environ.get("CTPMIP_CACHE_DIR") or user_cache_path("ctpmip")).absolute() / "maps"
    changes = hashlib.sha256(PROFILE.read_bytes()).hexdigest()[:8]
    return cache / f"{digest[:32]}-{part}-osrm{metadata.version('osrm-bindings')}-{changes}-{_LAYOUT}"


@lru_cache(maxsize=16)
def _digest(path: Path, *_stamp: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _extension(path: Path) -> str:
    """OSRM goes by the name, and downloads have all sorts."""
    with path.open("rb") as file:
        start = file.read(4096)
    for signature, extension in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return extension
    cause = "not an OpenStreetMap extract, such as a .osm.pbf or .osm file" if start else "empty"
    raise InputError(f"{path} is {cause}")


def _sizes(folder: Path) -> dict[str, int]:
    return {each.name: each.stat().st_size for each in folder.iterdir() if each.name != _SIZES}


def _is_whole(folder: Path) -> bool:
    """Cleaners remove old files one by one, and OSRM crashes on one that is cut short."""
    try:
        return bool(json.loads((folder / _SIZES).read_bytes()) == _sizes(folder))
    except (OSError, ValueError):
        return False


def _remove_left_overs(cache: Path) -> None:
    """Remove what killed runs left of any map. A run holds the map's lock for as long as it has a draft."""
    from filelock import FileLock

    with suppress(OSError):
        for draft in filter(None, map(_DRAFT.fullmatch, os.listdir(cache))):
            with suppress(OSError), FileLock(cache / f"{draft[1]}.lock", timeout=0):
                shutil.rmtree(cache / draft[0], ignore_errors=True)


def _build(path: Path, extension: str, part: str, folder: Path, report: Report) -> None:
    for stale in (folder, *folder.parent.glob(f"{folder.name}.draft*")):  # of runs that were killed
        shutil.rmtree(stale, ignore_errors=True)
    digest = digest_of(path)
    if extension == ".osm":
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
            if any(text.find(b" action=%bdelete" % quote) >= 0 for quote in (b"'", b'"')):
                raise InputError(
                    f"{path} holds objects that an editor marked as deleted, which OSRM would use; purge them"
                )
    with tempfile.TemporaryDirectory(
        prefix=f"{folder.name}.draft", dir=folder.parent, ignore_cleanup_errors=True
    ) as name:
        source, draft = Path(name, f"map{extension}"), Path(name, "made")
        draft.mkdir()
        try:
            source.symlink_to(path.resolve())
        except OSError:
            shutil.copyfile(path, source)
        with _with_room(Path(name)):
            if part == STREETS:
                report("reading")
                save_streets(source, draft, str(path))
            else:
                build_network(source, draft, part, str(path), report)
        if digest_of(path) != digest:
            raise InputError(f"{path} changed while it was read; run again once it is whole")
        (draft / _SIZES).write_text(json.dumps(_sizes(draft)), encoding="utf-8")
        draft.rename(folder)


@contextmanager
def _with_room(folder: Path) -> Iterator[None]:
    """Raise the system's own error if the disk is full once the work has ended, whether well or badly.

    A tool that cannot write may blame its input, crash, or leave a file short and report success.
    """
    try:
        yield
    except (InputError, OSError):
        _try_writing(folder)
        raise
    _try_writing(folder)


def _try_writing(folder: Path) -> None:
    with (folder / "trial").open("wb") as file:
        file.write(os.urandom(16384))  # which no file system can compress away
        file.flush()
        os.fsync(file.fileno())
