"""How kernels are compiled: by Numba, cached on disk, and without the GIL."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from .cache import KernelCache, NoCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or that allocates arrays."""
    return _cached(function, fastmath=False)


def summing_kernel(function: Function) -> Function:
    """Compile a kernel whose sums may be taken in any order, so that they can be vectorised."""
    return _cached(function, fastmath={"reassoc", "contract"})


def _cached(function: Function, fastmath: bool | set[str]) -> Function:
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": fastmath}
    compiled = numba.njit(**options)(function)
    try:
        compiled._cache = KernelCache(function)
    except RuntimeError:  # no folder is writable
        compiled._cache = NoCache()
    return cast(Function, compiled)


def step(function: Function) -> Function:
    """Compile a function that only kernels call, and that neither allocates nor returns an array.

    Such a function needs no reference counts, which otherwise cost an atomic operation for each array in each call.
    It has no entry point for Python: calling it from there crashes the interpreter.
    """
    options = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))
