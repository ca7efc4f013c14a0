"""The command line. Everything is imported when it is needed, so that ``--help`` is instant and Ctrl-C always clean."""

import gc
import io
import logging
import os
import signal
import sys
import threading
from typing import NoReturn

from ctpmip._base.clock import THREAD_NAME
from ctpmip._cli.interrupts import INTERRUPTED, CtrlC

_ALLOCATIONS_PER_COLLECTION = 100_000  # at Python's own rate, collecting takes a tenth of the time to start


def main() -> NoReturn:
    """Be the whole process."""
    ctrl_c = CtrlC()
    try:
        ctrl_c.install()
        gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
        logging.basicConfig()  # Pyomo otherwise logs to standard output, where it would spoil the JSON
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # an id may be outside the terminal's encoding
        from ctpmip._cli.app import run

        status = run()
    except BaseException:
        if not ctrl_c.pressed:  # an import that it cuts short may raise any error
            raise
        status = INTERRUPTED
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if ctrl_c.pressed or any(thread.name == THREAD_NAME for thread in threading.enumerate()):
        os._exit(status)  # all is printed and saved, and work that was walked away from can take long to end
    gc.freeze()  # which spares Python a last walk through every object
    sys.exit(status)
