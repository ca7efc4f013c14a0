"""Saving a result's certificate, and checking that it shows what the result says. Neither may cost the result."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace

from ctpmip._base.clock import Clock
from ctpmip._base.errors import InputError
from ctpmip._base.files import FilePath
from ctpmip._base.options import ProofOptions
from ctpmip._data import Instance
from ctpmip._data.result import Interrupted, Result
from ctpmip._proof.verifying import Verification, verify_polling

_LEAST_SECONDS = 5.0  # that the check may take, however little is left of the time limit


class _OutOfTime(Exception):
    pass


def certified(
    result: Result, proof: ProofOptions, write: Callable[[FilePath], object], *, interrupted: bool = False
) -> Result:
    """The result once its certificate, if one is asked for, is written and checked, with a warning for any trouble.

    A run that was `interrupted` is not kept waiting for the check. Ctrl-C during the check raises `Interrupted`.
    """
    if (path := proof.certificate) is None:
        return result
    began = time.perf_counter()
    try:
        write(path)
    except (InputError, MemoryError) as error:
        return _warned(result, f"was not saved: {_cause(error)}.")
    except KeyboardInterrupt:
        if not interrupted:
            raise  # the caller winds the run down, and comes back
        return _warned(result, "was not saved: writing it was interrupted.")
    result = _timed(result, "certificate", began)
    if interrupted:
        return _warned(result, _unchecked("the run was interrupted"))
    began = time.perf_counter()
    try:
        trouble = _trouble(result, path)
    except KeyboardInterrupt:
        stopped = _warned(result, _unchecked("the check was interrupted"))
        raise Interrupted(_timed(stopped, "verification", began)) from None
    return _timed(result if trouble is None else _warned(result, trouble), "verification", began)


def _trouble(result: Result, path: FilePath) -> str | None:
    """What the user must be told of the certificate, as the rest of a sentence."""
    instance, limit = result.instance, result.options.get("time_limit")
    assert instance is not None
    clock = Clock(None if limit is None else max(limit - result.seconds["total"], _LEAST_SECONDS))

    def poll() -> None:
        if clock.expired():
            raise _OutOfTime

    try:
        verdict = verify_polling(instance, path, poll)
    except _OutOfTime:
        return _unchecked("the time limit was reached")
    except InputError as error:
        return f"is refused by `ctpmip verify`: {error}."
    except Exception as error:
        return _unchecked(f"the check failed: {_cause(error)}")
    if not verdict.valid:
        return f"is refused by `ctpmip verify`. {verdict.problems[0]}"
    return _shortfall(result, verdict, instance)


def _shortfall(result: Result, verdict: Verification, instance: Instance) -> str | None:
    """What a valid certificate fails to show. Its bound may miss the result's by the tolerance and the rounding."""
    if result.status in ("optimal", "infeasible") and verdict.status != result.status:
        return f"shows the status {verdict.status}, and not {result.status}."
    if result.bound is None or verdict.bound is None or verdict.status == "optimal":
        return None
    weights, most = instance._weights, result.sense == "max"
    light = math.fsum(weights[weights <= result.bound].tolist()) if most else 0.0
    if (verdict.bound - result.bound) * (1 if most else -1) > 2e-9 * max(result.bound, light / 1000):
        return f"shows a bound of {verdict.bound:.12g}, and not {result.bound:.12g}."
    return None


def _unchecked(cause: str) -> str:
    return f"is saved but unchecked, as {cause}. `ctpmip verify` checks it."


def _cause(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory"
    return str(error) if isinstance(error, InputError) else repr(error)


def _warned(result: Result, trouble: str) -> Result:
    return replace(result, messages=(*result.messages, f"Warning: the certificate {trouble}"))


def _timed(result: Result, phase: str, began: float) -> Result:
    spent = time.perf_counter() - began
    return replace(result, seconds={**result.seconds, phase: spent, "total": result.seconds["total"] + spent})
