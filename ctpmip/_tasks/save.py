"""One `save` for results, instances and sweeps."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from ctpmip import _reports
from ctpmip._base.errors import InputError
from ctpmip._data import Instance
from ctpmip._data.result import Result
from ctpmip._inputs import write_instance
from ctpmip._reports.sweep import SWEPT, save_sweep

if TYPE_CHECKING:
    import pandas as pd


def save(subject: Result | Instance | pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a result, an instance or the table of a sweep, in the format that the path's extension names."""
    if isinstance(subject, Result):
        _reports.save(subject, path)
    elif isinstance(subject, Instance):
        write_instance(subject, path)
    elif {"length", "bound"} <= (columns := set(getattr(subject, "columns", ()))) and columns & set(SWEPT):
        save_sweep(subject, path)
    else:
        raise InputError(f"expected a result, an instance or the table of a sweep, not this {type(subject).__name__}")
