"""Reaching a Dask scheduler."""

from typing import Any

from ctpmip._base.errors import InputError
from ctpmip._base.extras import need_extra


def dask_client(address: str) -> Any:
    need_extra("distributed", "a scheduler")
    import distributed

    try:
        return distributed.Client(address, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
