"""Compiled kernels on disk, in the folder that Numba chooses.

Numba's own files are checked against the kernel's source file alone, so an upgrade could run old code of what it calls.
A damaged one raises an error in every later run, or crashes the process. These carry a fingerprint and a checksum.
"""

import hashlib
import pickle
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from ctpmip._base.drafts import draft_in, remove_left_overs

TROUBLES: dict[str, None] = {}
"""What went wrong with the cache and has not been told yet, a sentence each."""

NOWHERE = "No folder can hold the compiled solver, so every run compiles it. Set NUMBA_CACHE_DIR to one that can."

_CHECKSUM_BYTES = 32
_FORMER_DRAFT = re.compile(r"\w+\.\w+\.[0-9a-f]{8}\.[0-9a-f]{16}\.[0-9a-f]{8}\.tmp")  # as earlier versions named them


class KernelCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        source = Path(function.__code__.co_filename)
        self._cache_file = _Files(
            Path(self.cache_path), f"{source.stem}.{function.__name__}", fingerprint(source.parent)
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import all that a compiler needs, which takes a third of a second.
        rtsys.initialize(context)
        return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            self._save_overload(signature, compiled)
        except OSError as error:
            TROUBLES[
                f"The compiled solver cannot be kept in {self.cache_path} ({error.strerror}), so the next run compiles "
                "it again. Set NUMBA_CACHE_DIR to another folder."
            ] = None


class NoCache(numba.core.caching.NullCache):  # type: ignore[misc]
    def save_overload(self, signature: Any, compiled: Any) -> None:
        TROUBLES[NOWHERE] = None


class _Files:
    """One file for each signature, with no index, so that processes which compile at once cannot mix them up."""

    def __init__(self, folder: Path, name: str, version: str) -> None:
        self._folder, self._name, self._version = folder, name, version

    def load(self, key: object) -> Any:
        try:
            data = self._path(key).read_bytes()
        except FileNotFoundError:
            return None
        except OSError:
            data = b""
        if hashlib.sha256(data[_CHECKSUM_BYTES:]).digest() != data[:_CHECKSUM_BYTES]:
            TROUBLES["The cache of the compiled solver was damaged, so the solver was compiled again."] = None
            return None
        return pickle.loads(data[_CHECKSUM_BYTES:])

    def save(self, key: object, compiled: object) -> None:
        data, path = numba.core.serialize.dumps(compiled), self._path(key)
        with draft_in(self._folder, hashlib.sha256(data).digest() + data) as draft:
            draft.replace(path)
        delete_kernels(self._folder, but=self._version)

    def flush(self) -> None:
        delete_kernels(self._folder)

    def _path(self, key: object) -> Path:
        """The key holds the signature and the processor."""
        machine = repr((key, numba.__version__, sys.version, sys.implementation.cache_tag))
        return self._folder / f"{self._name}.{self._version}.{hashlib.sha256(machine.encode()).hexdigest()[:16]}.nbc"


def delete_kernels(folder: Path, but: str | None = None) -> None:
    """Delete the kernels in a folder of the cache, but for those with this fingerprint."""
    remove_left_overs(folder, _FORMER_DRAFT)
    with suppress(OSError):
        for path in list(folder.glob("*.nb[ic]")):
            if but not in path.name.split("."):
                with suppress(OSError):
                    path.unlink()


@cache
def fingerprint(folder: Path) -> str:
    """Changes with any code that the kernels in this folder can draw on: their layer's, and how they are compiled."""
    while folder.parent.name != "ctpmip" and (folder.parent / "__init__.py").exists():
        folder = folder.parent
    digest = hashlib.sha256()
    for path in [*sorted(folder.rglob("*.py")), Path(__file__), Path(__file__).with_name("jit.py")]:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:8]
