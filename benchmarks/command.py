"""The command as a whole process. A study's workers are warm by design, so they cannot show what a user waits for."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Ended:
    seconds: float
    status: int
    out: str
    err: str
    megabytes: float  # the most that it held, or one of its children, on Linux

    @property
    def result(self) -> dict[str, Any]:
        return json.loads(self.out) if self.out else {}


def timed(arguments: Sequence[str], *, ctrl_c_at: float | None = None, **environment: str) -> Ended:
    """Run ctpmip, and perhaps press Ctrl-C after so many seconds."""
    began = time.perf_counter()
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        process = subprocess.Popen(
            [sys.executable, "-m", "ctpmip", *arguments],
            env=os.environ | environment,
            stdout=out,
            stderr=err,
            # A background job would inherit "ignore".
            preexec_fn=(lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) if ctrl_c_at else None,
        )
        ctrl_c = threading.Timer(ctrl_c_at or threading.TIMEOUT_MAX, os.kill, [process.pid, signal.SIGINT])
        ctrl_c.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        finally:
            ctrl_c.cancel()
        seconds, process.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        texts = [os.pread(stream.fileno(), 1 << 30, 0).decode() for stream in (out, err)]
    return Ended(seconds, process.returncode, *texts, usage.ru_maxrss * 1024 / 1e6)
