"""Exact covering tours: the shortest tour that visits some points and passes within reach of others."""

from importlib import import_module as _import_module
from pathlib import Path as _Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ctpmip._base.errors import InputError as InputError
    from ctpmip._data import Instance as Instance
    from ctpmip._data.result import Interrupted as Interrupted
    from ctpmip._data.result import Result as Result
    from ctpmip._inputs import read as read
    from ctpmip._inputs.generate import generate as generate
    from ctpmip._proof.verifying import verify as verify
    from ctpmip._reports import load_result as load_result
    from ctpmip._reports import plot as plot
    from ctpmip._tasks.build import build_model as build_model
    from ctpmip._tasks.build import model_tour as model_tour
    from ctpmip._tasks.check import check as check
    from ctpmip._tasks.export import export as export
    from ctpmip._tasks.save import save as save
    from ctpmip._tasks.score import score as score
    from ctpmip._tasks.solve import heuristic as heuristic
    from ctpmip._tasks.solve import solve as solve
    from ctpmip._tasks.study import study as study
    from ctpmip._tasks.sweep import sweep as sweep

__version__ = "0.1.0"

# Python started in a clone imports the clone, where heuristics/ lies beside this package and not yet inside it.
if not _Path(__file__).with_name("heuristics").is_dir():
    __path__.append(str(_Path(__file__).parents[1]))

# Names load on first use, so that `ctpmip --help` does not wait for NumPy, pandas, Numba and Pyomo.
_HOMES = {
    "InputError": "_base.errors",
    "Instance": "_data",
    "Interrupted": "_data.result",
    "Result": "_data.result",
    "build_model": "_tasks.build",
    "check": "_tasks.check",
    "export": "_tasks.export",
    "generate": "_inputs.generate",
    "heuristic": "_tasks.solve",
    "load_result": "_reports",
    "model_tour": "_tasks.build",
    "plot": "_reports",
    "read": "_inputs",
    "save": "_tasks.save",
    "score": "_tasks.score",
    "solve": "_tasks.solve",
    "study": "_tasks.study",
    "sweep": "_tasks.sweep",
    "verify": "_proof.verifying",
}
__all__ = sorted(_HOMES)

if not TYPE_CHECKING:  # a type checker that saw it would accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'ctpmip' has no attribute {name!r}")
        return getattr(_import_module(f"ctpmip.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
