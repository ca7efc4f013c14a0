"""Studies: many instances, methods and seeds into one table, on this machine or a Dask cluster."""

from ctpmip._tasks.study.runner import study

__all__ = ["study"]
