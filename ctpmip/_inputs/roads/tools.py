"""Running OSRM's own programs, which turn a map into the network of one profile."""

from __future__ import annotations

import errno
import os
import re
import signal
import subprocess
import sys
import tarfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import resources
from pathlib import Path

import numpy as np

from ctpmip._base.errors import InputError

Report = Callable[[str], None]
"""Told of each step, in a few words."""

PROFILE = Path(__file__).with_name("profile.lua")
"""Our changes to OSRM's profiles."""

_ISOLATED = np.uint32(1 << 31)  # in the number of a piece of road, which OSRM sets if that has under 1,000 stretches


def build_network(source: Path, folder: Path, profile: str, name: str, report: Report) -> None:
    """Write map.osrm.* into the folder. `name` is the map's in messages.

    The programs run in the folder and get relative paths, since they drop an ending such as .osm anywhere in a path.
    """
    alias = os.path.relpath(source, folder)
    variables = {"CTPMIP_PROFILE": profile, "CTPMIP_PROFILES": str(resources.files("osrm") / "share" / "profiles")}
    if paths := os.environ.get("PYTHONPATH"):
        variables["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, paths.split(os.pathsep)))
    failure = partial(_failure, name, alias, profile)
    run = partial(_run_tool, folder=folder, variables=variables, failure=failure, report=report)
    run("extract", "--profile", str(PROFILE), "--output", "map.osrm", alias, step="reading")
    _ensure_main_network(folder)
    run("contract", "map.osrm", step="indexing")


def _ensure_main_network(folder: Path) -> None:
    """On a small map OSRM takes every piece of road as isolated. Clear that mark on the longest.

    Its own option goes by the count of stretches, of which a yard may have more than a country road. Nothing is
    changed if its files are not as we know them.
    """
    path = folder / "map.osrm.ebg_nodes"
    with suppress(tarfile.TarError, KeyError, ValueError, FileNotFoundError):
        start, nodes = _member(path, "/common/ebg_node_data/nodes")
        stretches = np.frombuffer(bytearray(nodes), np.uint32).reshape(-1, 3)
        if not (stretches[:, 1] & _ISOLATED).all():
            return
        lengths = np.frombuffer(_member(folder / "map.osrm.enw", "/extractor/edge_based_node_distances")[1], np.float32)
        _, piece = np.unique(stretches[:, 1], return_inverse=True)
        stretches[piece == np.bincount(piece, lengths).argmax(), 1] ^= _ISOLATED
        with path.open("r+b") as file:
            file.seek(start)
            file.write(stretches.tobytes())


def _member(path: Path, name: str) -> tuple[int, bytes]:
    """Where a part of one of OSRM's archives starts, and its content."""
    with tarfile.open(path) as archive:
        member = archive.getmember(name)
        content = archive.extractfile(member)
        return member.offset_data, content.read() if content else b""


def _run_tool(
    *arguments: str,
    step: str,
    folder: Path,
    variables: dict[str, str],
    failure: Callable[[str], InputError],
    report: Report,
) -> None:
    report(step)
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "osrm", *arguments],
        cwd=folder,
        env=os.environ | variables,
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
    if process.returncode == -signal.SIGXFSZ % 256:
        raise OSError(errno.EFBIG, os.strerror(errno.EFBIG))
    for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        if any(os.strerror(code) in complaint for complaint in complaints):
            raise OSError(code, os.strerror(code))
    if process.returncode:
        raise failure(" ".join(complaints) or f"it ended with status {process.returncode}, perhaps for want of memory")


def _failure(path: str, alias: str, profile: str, complaint: str) -> InputError:
    if re.search("no snappable", complaint, re.IGNORECASE):
        return InputError(f"{path} has no road that can be travelled by {profile}, other than motorways and tunnels")
    if re.search("no edges|no nodes|empty", complaint, re.IGNORECASE):
        return InputError(f"{path} has no road that can be travelled by {profile}")
    if re.search(r"ID \d{20}", complaint):
        return InputError(f"{path} has an editor's negative ids, which OSRM cannot take; osmium renumber replaces them")
    complaint = re.sub(r" ?\(?(at )?\S+\.[ch]pp:\d+\)?", "", complaint.replace(alias, Path(path).name))
    return InputError(
        f"OSRM cannot prepare {path}: {complaint:.300}. If the file is damaged or cut short, fetch it again"
    )
