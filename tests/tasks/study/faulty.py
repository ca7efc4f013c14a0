"""A solver for worker processes that misbehaves as its method's name says, and reports its process id."""

import os
import signal
import threading
import time
from pathlib import Path

from ctpmip._data.result import Result

PACKAGES = ()


def warm_up(progress):
    pass


def solve(instance, settings):
    match settings.method:
        case "raise":
            raise ZeroDivisionError("first line\nsecond line")
        case "die":
            os.write(2, b"last words\n")
            os.kill(os.getpid(), signal.SIGKILL)
        case "hang":
            if marker := os.environ.get("FAULTY_MARKER"):
                Path(marker).write_text(str(os.getpid()))
            time.sleep(600)
        case "print":
            os.write(1, b"chatter\n")
        case "linger":
            threading.Thread(target=time.sleep, args=(600,)).start()
        case "hog":
            assert len(b"x" * 200_000_000)
    return Result(
        status="feasible",
        stop_reason="iteration limit",
        tour=instance.stops.ids,
        length=14.0,
        seconds={"total": 0.5},
        counts={"pid": os.getpid()},
    )
