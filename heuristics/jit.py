"""How kernels are compiled: by Numba, cached on disk, and without the GIL."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or that allocates arrays."""
    return _cached(function, fastmath=False)


def summing_kernel(function: Function) -> Function:
    """Compile a kernel whose sums may be taken in any order, so that they can be vectorised."""
    return _cached(function, fastmath={"reassoc", "contract"})


def _cached(function: Function, fastmath: bool | set[str]) -> Function:
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": fastmath}
    # Numba checks a cached kernel against its own file alone, and its cache outlasts an upgrade. So a kernel would
    # keep the old code of what it calls in other files. The name is part of the cache's key.
    function.__qualname__ += f"_{_fingerprint(Path(inspect.getfile(function)).parent)}"
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder is writable, so every process compiles for itself
        return cast(Function, numba.njit(**options)(function))


@cache
def _fingerprint(folder: Path) -> str:
    """Changes with the code that the kernels in this folder can draw on: that beside them, and this file."""
    digest = hashlib.sha256()
    for path in [*sorted(folder.glob("*.py")), Path(__file__)]:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:8]


def step(function: Function) -> Function:
    """Compile a function that only kernels call, and that neither allocates nor returns an array.

    Such a function needs no reference counts, which otherwise cost an atomic operation for each array in each call.
    It has no entry point for Python: calling it from there crashes the interpreter.
    """
    options = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))
