"""Other installations than the tests' own, as keywords for starting a Dask worker in one."""

import os
import shutil
import site
import sys
from pathlib import Path

import ctpmip.heuristics

import ctpmip


def copy_of_ctpmip(folder):
    """Laid out as when installed, with the heuristics inside. Returns the package's folder."""
    for package, place in ((ctpmip, "ctpmip"), (ctpmip.heuristics, "ctpmip/heuristics")):
        source = Path(package.__file__).parent
        shutil.copytree(source, folder / place, ignore=shutil.ignore_patterns("__pycache__"), dirs_exist_ok=True)
    return folder / "ctpmip"


def changed(tmp_path, name):
    """One file of ctpmip has a further line."""
    package = copy_of_ctpmip(tmp_path / "changed")
    with (package / name).open("a") as file:
        file.write("CHANGED = True\n")
    return {"env": os.environ | {"PYTHONPATH": str(package.parent)}}


def without(tmp_path, package):
    """Python sees only a folder with links to all other packages."""
    (folder := tmp_path / f"without-{package}").mkdir()
    if package != "ctpmip":
        copy_of_ctpmip(folder)
    for path in (path for place in site.getsitepackages() for path in Path(place).glob("*")):
        if not path.name.startswith(("ctpmip", package)) and not (folder / path.name).exists():
            (folder / path.name).symlink_to(path)
    return {"python": (sys.executable, "-S"), "env": os.environ | {"PYTHONPATH": str(folder)}}
