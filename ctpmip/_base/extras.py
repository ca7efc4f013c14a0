"""Optional dependencies: whether one is there, and keeping it quiet."""

import platform
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from ctpmip._base.errors import InputError

_EXTRAS = {"matplotlib": "plot", "openpyxl": "xlsx", "distributed": "dask"}
_EXTRAS |= dict.fromkeys(("pyogrio", "pyproj", "shapely"), "gis")
_EXTRAS |= dict.fromkeys(("osrm", "osmium", "filelock", "platformdirs"), "roads")
_WITHOUT_OSRM = (
    "or give the address of an OSRM server, as in --roads http://localhost:5000, or your own costs with --matrix"
)
_FILTERS = threading.RLock()


def need_extra(package: str, purpose: str) -> None:
    """Raise InputError if the package is missing, with the way to get it, or to do without where it has no wheel."""
    if find_spec(package) is not None and (package != "osrm" or sys.version_info >= (3, 12)):
        return
    if advice := _without_a_wheel(package):
        raise InputError(f"{purpose} needs {advice}")
    raise InputError(f'{purpose} needs {package}; run  pip install ".[{_EXTRAS[package]}]"  in your clone of ctpmip')


def _without_a_wheel(package: str) -> str:
    """What to do where the markers in pyproject.toml leave this package out of its extra. Empty elsewhere."""
    system, machine = platform.system(), platform.machine()
    silicon = (system, machine) == ("Darwin", "arm64")
    macos = int(platform.release().partition(".")[0]) - 9 if silicon else 0  # macOS 11 to 15 are Darwin 20 to 24
    if package == "pyproj" and silicon and macos < 14:
        return "pyproj, which has no wheel for Apple silicon before macOS 14. Install it from conda-forge"
    if package != "osrm":
        return ""
    if system == "Windows":
        place, way = "Windows", "Run ctpmip in WSL"
    elif silicon and macos < 15:
        place, way = "macOS before 15", "Update macOS"
    elif not silicon and not (system == "Linux" and machine in ("x86_64", "aarch64")):
        place = "Intel Macs" if system == "Darwin" else f"{system} on {machine}"
        way = "Run ctpmip on 64-bit Linux, as in a container"
    elif sys.version_info < (3, 12):
        return f"Python 3.12 or later, and this is {platform.python_version()}. Install ctpmip there, {_WITHOUT_OSRM}"
    else:
        return ""
    return f"osrm-bindings, which has no wheel for {place}. {way}, with Python 3.12 or later, {_WITHOUT_OSRM}"


@contextmanager
def warnings_ignored(package: str) -> Iterator[None]:
    """The filters are the whole process's, so two threads must take turns, or one would restore the other's change."""
    with _FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=package)
        yield
