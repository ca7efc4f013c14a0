"""The command as a whole process. A study's workers are warm by design, so they cannot show what a user waits for."""

import json
import os
import signal
import subprocess
import sys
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

    @property
    def result(self) -> dict[str, Any]:
        return json.loads(self.out) if self.out else {}


def timed(arguments: Sequence[str], *, cache: str | None = None, ctrl_c_at: float | None = None) -> Ended:
    """Run ctpmip, perhaps with a Numba cache of its own, and perhaps press Ctrl-C after so many seconds."""
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "ctpmip", *arguments],
        env=os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A background job would inherit "ignore".
        preexec_fn=(lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) if ctrl_c_at else None,
    ) as process:
        try:
            out, err = process.communicate(timeout=ctrl_c_at)
        except subprocess.TimeoutExpired:
            process.send_signal(signal.SIGINT)
            out, err = process.communicate()
    return Ended(time.perf_counter() - began, process.returncode, out, err)
