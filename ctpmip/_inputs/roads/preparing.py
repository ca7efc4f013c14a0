"""From a map file to OSRM's own files, which are kept in the user's cache folder by content and profile."""

from __future__ import annotations

import hashlib
import json
import mmap
import os
import re
import shutil
import signal
import stat
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from importlib import metadata, resources
from pathlib import Path

from ctpmip._base.errors import InputError
from ctpmip._base.extras import need_extra
from ctpmip._inputs.roads.streets import save_streets

Report = Callable[[str], None]
"""Told of each step, in a few words."""

STREETS = "streets"
"""Prepared like a profile: the lines to draw."""

_LAYOUT = 1  # of a prepared folder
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


def prepared(path: Path, part: str, report: Report | None = None) -> Path:
    """The folder with a profile's files, or the STREETS. It is made under another name, so it is whole or absent."""
    digest, extension = digest_of(path), _extension(path)
    need_engine()
    from filelock import FileLock, Timeout
    from platformdirs import user_cache_path

    cache = Path(os.environ.get("CTPMIP_CACHE_DIR") or user_cache_path("ctpmip")).absolute() / "maps"
    folder = cache / f"{digest[:32]}-{part}-osrm{metadata.version('osrm-bindings')}-{_LAYOUT}"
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
        raise InputError(
            f"cannot keep the prepared map in {cache}: {error.strerror}. Set CTPMIP_CACHE_DIR to another folder"
        ) from None
    return folder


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
        if part == STREETS:
            report("reading")
            save_streets(source, draft, str(path))
        else:
            profile = str(resources.files("osrm") / "share" / "profiles" / f"{part}.lua")
            run = partial(_run_tool, failure=partial(_failure, path, source, part), report=report)
            run("extract", "--profile", profile, "--output", str(draft / "map.osrm"), str(source), step="reading")
            run("contract", str(draft / "map.osrm"), step="indexing")
        if digest_of(path) != digest:
            raise InputError(f"{path} changed while it was read; run again once it is whole")
        (draft / _SIZES).write_text(json.dumps(_sizes(draft)), encoding="utf-8")
        draft.rename(folder)


def _run_tool(*arguments: str, step: str, failure: Callable[[str], InputError], report: Report) -> None:
    report(step)
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "osrm", *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,  # the tool is a child of that process, and one signal must end both
    )
    complaints = []
    with process:
        try:
            for line in process.stdout or ():
                if share := re.fullmatch(r"\s*(\d+%)\s*", line):
                    report(f"{step} {share[1]}")
                elif re.search(r"\[error\]|what\(\)", line):
                    complaints.append(re.sub(r"\x1b\[\d*m|^.*(\[(error|exception)\]|what\(\):)", "", line).strip())
        except BaseException:
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()
            raise
    if process.returncode:
        raise failure(" ".join(complaints) or f"it ended with status {process.returncode}, perhaps for want of memory")


def _failure(path: Path, alias: Path, profile: str, complaint: str) -> InputError:
    if re.search("no edges|no snappable|no nodes|empty", complaint, re.IGNORECASE):
        return InputError(f"{path} has no road that can be travelled by {profile}")
    if re.search(r"ID \d{20}", complaint):
        return InputError(f"{path} has an editor's negative ids, which OSRM cannot take; osmium renumber replaces them")
    complaint = re.sub(r" ?\(?(at )?\S+\.[ch]pp:\d+\)?", "", complaint.replace(str(alias), path.name))
    return InputError(
        f"OSRM cannot prepare {path}: {complaint:.300}. If the file is damaged or cut short, fetch it again"
    )
