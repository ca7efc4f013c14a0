"""Optional dependencies: whether one is there, and keeping it quiet."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from ctpmip._base.errors import InputError

_EXTRAS = {"matplotlib": "plot", "openpyxl": "xlsx", "distributed": "dask"}
_EXTRAS |= dict.fromkeys(("pyogrio", "pyproj", "shapely"), "gis")
_EXTRAS |= dict.fromkeys(("osrm", "osmium", "filelock", "platformdirs"), "roads")
_FILTERS = threading.RLock()


def need_extra(package: str, purpose: str) -> None:
    if find_spec(package) is None:
        raise InputError(
            f'{purpose} needs {package}; run  pip install ".[{_EXTRAS[package]}]"  in your clone of ctpmip'
        )


@contextmanager
def warnings_ignored(package: str) -> Iterator[None]:
    """The filters are the whole process's, so two threads must take turns, or one would restore the other's change."""
    with _FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=package)
        yield
