"""The program of a worker process, which takes jobs and answers with rows."""

from __future__ import annotations

import platform
import re
import sys
import threading
from contextlib import suppress
from dataclasses import asdict, replace
from importlib import import_module, metadata
from pathlib import Path
from types import ModuleType

from ctpmip import __version__
from ctpmip._base.child import connect
from ctpmip._base.errors import InputError
from ctpmip._data.result import Progress, Result
from ctpmip._tasks.reading_time import read_in_time
from ctpmip._tasks.study.columns import BAD_INPUT, CRASHED, Row
from ctpmip._tasks.study.runs import Job

_REUSE_MB = 50
"""A process's peak memory never falls, so a worker retires once a run has raised it by this much."""


def main(solver_name: str) -> None:
    """Answer first whether kernels were compiled, then each job with its row and whether this worker retires."""
    next_job, reply = connect()
    solver = import_module(solver_name)
    moments: list[Progress] = []
    solver.warm_up(moments.append)
    versions = {"ctpmip": __version__, "python": platform.python_version()}
    versions |= {package: metadata.version(package) for package in solver.PACKAGES}
    idle, own_threads = _peak_memory_mb(), set(threading.enumerate())
    reply(any(moment.phase == "compile" for moment in moments))
    while True:
        row = _attempt(solver, next_job())
        peak = _peak_memory_mb()
        grown = peak is not None and idle is not None and peak > idle + _REUSE_MB
        retires = grown or row["status"] == CRASHED or _still_busy(own_threads)
        reply((row | {"peak_memory_mb": peak, "versions": versions}, retires))


def _attempt(solver: ModuleType, job: Job) -> Row:
    try:
        with job.parcel.unpacked() as read:
            instance, reading = read_in_time(read, job.parcel.size, job.settings.time_limit)
        if instance is None:
            result = reading.given_up()
        else:
            result = reading.added_to(solver.solve(instance, replace(job.settings, time_limit=reading.time_left)))
        return _figures(result) | {"read_seconds": reading.seconds}
    except InputError as error:
        return {"status": BAD_INPUT, "message": str(error)}
    except Exception as error:
        return {"status": CRASHED, "message": f"{type(error).__name__}: {error}"}


def _figures(result: Result) -> Row:
    names = ("status", "stop_reason", "tour", "length", "bound", "gap", "objective", "sense")
    names_of_start = ("heuristic_length", "heuristic_objective", "heuristic_gap", "heuristic_gap_max")
    row = {name: getattr(result, name) for name in (*names, *names_of_start, "covered_weight", "total_weight")}
    for prefix, sizes in (("", result.before), ("reduced_", result.after)):
        row |= {prefix + name: size for name, size in asdict(sizes).items()} if sizes else {}
    return row | {
        "routes": result.routes if len(result.routes) > 1 else None,
        "seconds": result.seconds["total"],
        "phase_seconds": {phase: round(seconds, 6) for phase, seconds in result.seconds.items() if phase != "total"},
        "counts": {name: int(count) for name, count in result.counts.items()},
        "message": " ".join(result.messages),
    }


def _still_busy(own_threads: set[threading.Thread]) -> bool:
    """Whether a run that met its limit has left work behind, which would slow the next one."""
    strays = set(threading.enumerate()) - own_threads
    for thread in strays:
        thread.join(0.1)
    return any(thread.is_alive() for thread in strays)


def _peak_memory_mb() -> float | None:
    """The most resident memory of this process, or of one in which it solved a large model, in millions of bytes."""
    if sys.platform == "win32":
        return None
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    own, child = (resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    with suppress(OSError):  # on Linux, getrusage would count the parent's memory before exec as well
        if found := re.search(rb"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_bytes()):
            own = int(found[1])
    return round(max(own, child) * unit / 1e6, 1)


if __name__ == "__main__":
    main(sys.argv[1])
