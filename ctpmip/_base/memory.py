"""How much memory this process may use."""

from __future__ import annotations

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_ASSUMED = 4 * 2**30  # bytes, where the system tells nothing


def usable_memory() -> int:
    """In bytes: the least of the physical memory, a container's limit and the limit on the address space."""
    return min((limit for limit in (*_system_limits(), *_cgroup_limits(Path("/"))) if limit > 0), default=_ASSUMED)


def _system_limits() -> Iterator[int]:
    """One that is not set, or not known, is below 0."""
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # a MEMORYSTATUSEX, which begins with its own size
        if ctypes.windll.kernel32.GlobalMemoryStatusEx(status):
            yield status[1]  # ullTotalPhys
    else:
        import resource

        yield resource.getrlimit(resource.RLIMIT_AS)[0]
        with suppress(OSError, ValueError):
            yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _cgroup_limits(root: Path) -> Iterator[int]:
    """Those of this process's Linux control groups, of version 1 or 2, and of all the groups that contain them."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "memory" in controllers.split(","):
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            group = PurePosixPath(path.lstrip("/"))
            for each in (group, *group.parents):
                if (limit := _text(root / "sys/fs/cgroup" / controllers / each / name).strip()).isdecimal():
                    yield int(limit)


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
