"""Reaching a Dask scheduler, and giving work only to those of its workers that can do it."""

from __future__ import annotations

import hashlib
import pickle
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

from ctpmip._base.errors import InputError
from ctpmip._base.extras import need_extra, warnings_ignored

_OTHER_VERSION = "it has another version of ctpmip. Install this one there, and restart the worker"


def dask_client(address: str) -> Any:
    need_extra("distributed", "a scheduler")
    import distributed

    try:
        return distributed.Client(address, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error


class Roster:
    """The workers of a cluster that have the same ctpmip as we do, and can import the given modules.

    Each worker is checked when it is first seen. For one that fails, `refuse` is called with a sentence that says why.
    """

    def __init__(self, client: Any, modules: Sequence[str], refuse: Callable[[str], None]) -> None:
        self._client, self._modules, self._refuse = client, modules, refuse
        self._version = _version_on_disk()
        self._checks: dict[str, Any] = {}  # a future for each worker that has yet to answer
        self._dismissed: set[str] = set()
        self.fit: dict[str, int] = {}  # each one's number of threads, by its address

    @property
    def checking(self) -> bool:
        return bool(self._checks)

    def update(self) -> None:
        """Take note of who has come, gone or answered. It waits for no worker."""
        present: dict[str, int] = self._client.nthreads()
        self.fit = {worker: threads for worker, threads in self.fit.items() if worker in present}
        self._dismissed &= present.keys()
        for worker in self._checks.keys() - present.keys():
            self._checks.pop(worker).cancel()
        for worker, threads in present.items():
            if worker in self.fit or worker in self._dismissed:
                continue
            if worker not in self._checks:
                self._checks[worker] = self._send(worker, _Sealed(_check, self._version, self._modules))
            elif self._checks[worker].done():
                try:
                    self._checks[worker].result(timeout=5)
                    self.fit[worker] = threads
                except TimeoutError:  # it has just gone, with its answer
                    continue
                except (Exception, CancelledError) as error:  # Dask passes on whatever a worker raised
                    self.dismiss(worker, error)
                self._checks.pop(worker, None)

    def dismiss(self, worker: str, error: BaseException) -> None:
        """Use this worker no more, since a task raised this error there."""
        self.fit.pop(worker, None)
        if worker not in self._dismissed:
            self._dismissed.add(worker)
            self._refuse(f"the Dask worker {worker} is not used: {_cause(error)}")

    def submit(self, worker: str, function: Callable[..., object], *arguments: object) -> Any:
        """The future of a call on this worker. It never ends if the worker goes, so watch `fit` too."""
        return self._send(worker, _Sealed(function, *arguments))

    def tidy(self, function: Callable[..., object], *arguments: object) -> None:
        """Call a function on every fit worker, even a busy one. A failure must not hide how the work ended."""
        if self.fit and self._client.status == "running":
            with suppress(Exception):
                call = _Sealed(function, *arguments)
                self._client.run(call, workers=list(self.fit), on_error="ignore", callback_timeout=2)

    def _send(self, worker: str, call: _Sealed) -> Any:
        with warnings_ignored("distributed"):  # of a large task; data scattered instead dies with its worker
            return self._client.submit(call, workers=[worker], key=f"ctpmip-{uuid.uuid4().hex}")


class _Sealed(partial[object]):
    """A call that travels as bytes, and is unpickled only once it runs as a task.

    Dask would unpickle it on arrival, where a failed import ends the worker. In a task, that is an ordinary error.
    """

    def __reduce__(self) -> Any:
        call = pickle.dumps(partial(self.func, *self.args))
        return partial, (eval, "__import__('pickle').loads(call)()", {"call": call})


class _Unfit(Exception):
    """Raised on a worker. The message says what is wrong with it."""


def _check(version: str, modules: Sequence[str]) -> None:
    """Runs on a worker. Its processes load what is on its disk now, and the worker itself keeps what it has loaded."""
    loaded = _version_loaded()
    if _version_on_disk() != version:
        raise _Unfit(_OTHER_VERSION)
    if loaded != version:
        raise _Unfit("ctpmip has changed there since the worker loaded it. Restart the worker")
    for module in modules:
        try:
            import_module(module)
        except Exception as error:
            raise _Unfit(_cannot_import(error)) from None


def _cause(error: BaseException) -> str:
    if isinstance(error, ImportError | AttributeError) and "'ctpmip._base" in str(error):
        return _OTHER_VERSION  # which lacks the check itself
    if isinstance(error, ImportError):
        return _cannot_import(error)
    return str(error) if isinstance(error, _Unfit | InputError) else f"it failed with {error!r}"


def _cannot_import(error: Exception) -> str:
    return (
        f"it cannot load ctpmip ({type(error).__name__}: {error}). "
        'Run  pip install ".[dask]"  in a clone there, with the Python of the worker'
    )


def _version_on_disk() -> str:
    """A digest of every Python file of the package. It is the same in a clone and installed, and on any system."""
    package = Path(__file__).parents[1]
    files = {path.relative_to(package).as_posix(): path for path in package.rglob("*.py")}
    if not (package / "heuristics").is_dir():  # in a clone, it lies beside the package
        files |= {f"heuristics/{path.name}": path for path in package.with_name("heuristics").glob("*.py")}
    digest = hashlib.sha256()
    for name, path in sorted(files.items()):
        if path.stem.isidentifier() and all(map(str.isidentifier, name.split("/")[:-1])):  # no editor's copy
            digest.update(name.encode() + hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).digest())
    return digest.hexdigest()


@cache
def _version_loaded() -> str:
    """On a worker: the version at its first check, which is when it imports ctpmip."""
    return _version_on_disk()
