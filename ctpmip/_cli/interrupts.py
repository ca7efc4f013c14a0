"""Ctrl-C, for a process that is only this program."""

import _thread
import logging
import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

INTERRUPTED = 130  # the exit status

_WINDING_DOWN_SECONDS = 3


class CtrlC:
    """The handler. People press Ctrl-C twice, and the second must not lose what the first was meant to keep."""

    def __init__(self) -> None:
        self.pressed = False
        self._heeded = -math.inf

    def __call__(self, *_: object) -> None:
        if time.monotonic() - self._heeded > _WINDING_DOWN_SECONDS:
            self.pressed, self._heeded = True, time.monotonic()
            logging.disable()  # Pyomo would log it as an error in the component under construction
            raise KeyboardInterrupt

    def install(self) -> None:
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # a background job stays deaf
            signal.signal(signal.SIGINT, self)
            sys.unraisablehook = self._repeat_if_dropped

    def _repeat_if_dropped(self, unraisable: Any) -> None:
        """Python drops an exception that falls in a finaliser, and imports run many of those."""
        if isinstance(unraisable.exc_value, KeyboardInterrupt):
            self._heeded = -math.inf
            threading.Timer(0.01, _thread.interrupt_main).start()
        else:
            sys.__unraisablehook__(unraisable)


@contextmanager
def ctrl_c_ignored() -> Iterator[None]:
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
