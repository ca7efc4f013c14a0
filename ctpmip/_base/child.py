"""A module of ours as a process of its own, which exchanges pickled messages with its parent and ends with it.

It is started as a program. So it never imports the user's script, which needs no ``__main__`` guard, and is no fork,
which can hang once a solver has started threads.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import IO, Any, cast

_PIPES: list[int] = []  # in a child: the one from its parent


class ChildLost(Exception):
    """The process ended before its answer. The message says how, as in "exited with status 1"."""


class Child:
    """The parent's end."""

    def __init__(self, module: str, *arguments: str) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            # Ctrl-C must reach the parent alone, or it would look like the child's crash.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, message: object) -> None:
        with suppress(OSError):  # the next `receive` says what became of the process
            pickle.dump(message, self._requests)
            self._requests.flush()

    def receive(self) -> Any:
        try:
            return pickle.load(self._replies)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise ChildLost(self._fate()) from None

    def kill(self) -> None:
        """End it, with any program that it has started. Any thread may call this."""
        if sys.platform != "win32":
            self._signal(signal.SIGKILL)
        elif self.alive:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(self._process.pid)], capture_output=True)
            self._process.kill()

    def interrupt(self) -> None:
        """Press Ctrl-C for it, and for any program that it has started. On Windows nothing happens."""
        if sys.platform != "win32":
            self._signal(signal.SIGINT)

    def _signal(self, number: int) -> None:
        """Its process group is its own. That number is not given out again before the process has been waited for."""
        if sys.platform != "win32" and self._process.returncode is None:
            with suppress(OSError):
                os.killpg(self._process.pid, number)

    def close(self) -> None:
        self.kill()
        self._process.wait()
        for stream in (self._requests, self._replies, self._log):
            with suppress(OSError):
                stream.close()

    def _fate(self) -> str:
        """How the process ended, and the last line that it printed."""
        if hasattr(os, "waitid"):  # a program that it started may have outlived it
            with suppress(OSError):
                os.waitid(os.P_PID, self._process.pid, os.WEXITED | os.WNOWAIT)
                self.kill()
        code = self._process.wait()
        self._log.seek(0)
        last_words = self._log.read().decode(errors="replace").strip().splitlines()[-1:]
        ending = f"exited with status {code}" if code >= 0 else f"died of signal {-code} ({signal.strsignal(-code)})"
        return ": ".join([ending, *last_words])


def connect() -> tuple[Callable[[], Any], Callable[[object], None]]:
    """The child's end: a function that waits for the parent's next message, and one that sends it one."""
    # The pipes move off the standard streams, where a solver's own printing would garble them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    _PIPES.append(requests.fileno())
    messages: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        """The pipe closes however the parent ends, even by a kill, and this process then ends in mid-work."""
        try:
            while True:
                messages.put(pickle.load(requests))
        finally:
            if sys.platform != "win32" and os.getpgrp() == os.getpid():
                os.killpg(0, signal.SIGKILL)  # with any program that it has started
            os._exit(0)

    def send(message: object) -> None:
        pickle.dump(message, replies)
        replies.flush()

    threading.Thread(target=listen, daemon=True).start()
    return messages.get, send


@contextmanager
def ending_with_the_parent() -> Iterator[None]:
    """For compiled code that lets no other thread run, such as a solver's. The parent must send nothing meanwhile.

    Linux is asked to send SIGIO, which ends this process and its programs, as soon as the parent's pipe closes.
    """
    if sys.platform != "linux":
        yield
        return
    import fcntl

    flags = fcntl.fcntl(pipe := _PIPES[0], fcntl.F_GETFL)
    fcntl.fcntl(pipe, fcntl.F_SETOWN, -os.getpid())
    fcntl.fcntl(pipe, fcntl.F_SETFL, flags | os.O_ASYNC)
    try:
        yield
    finally:
        fcntl.fcntl(pipe, fcntl.F_SETFL, flags)


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
