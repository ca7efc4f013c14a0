"""Exact covering tours: the shortest tour that visits some points and passes within reach of others."""

from importlib import import_module as _import_module
from pathlib import Path as _Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ctpmip._build import build_model as build_model
    from ctpmip._build import model_tour as model_tour
    from ctpmip._errors import InputError as InputError
    from ctpmip._export import export as export
    from ctpmip._formats import read as read
    from ctpmip._generate import generate as generate
    from ctpmip._instance import Instance as Instance
    from ctpmip._judge import check as check
    from ctpmip._reports import load_result as load_result
    from ctpmip._reports import plot as plot
    from ctpmip._result import Interrupted as Interrupted
    from ctpmip._result import Result as Result
    from ctpmip._save import save as save
    from ctpmip._score import score as score
    from ctpmip._solve import heuristic as heuristic
    from ctpmip._solve import solve as solve
    from ctpmip._study import study as study
    from ctpmip._sweep import sweep as sweep

__version__ = "0.1.0"

# Python started in a clone imports the clone, where heuristics/ lies beside this package and not yet inside it.
if not _Path(__file__).with_name("heuristics").is_dir():
    __path__.append(str(_Path(__file__).parents[1]))

# Names load on first use, so that `ctpmip --help` does not wait for NumPy, pandas, Numba and Pyomo.
_HOMES = {
    "InputError": "_errors",
    "Instance": "_instance",
    "Interrupted": "_result",
    "Result": "_result",
    "build_model": "_build",
    "check": "_judge",
    "export": "_export",
    "generate": "_generate",
    "heuristic": "_solve",
    "load_result": "_reports",
    "model_tour": "_build",
    "plot": "_reports",
    "read": "_formats",
    "save": "_save",
    "score": "_score",
    "solve": "_solve",
    "study": "_study",
    "sweep": "_sweep",
}
__all__ = sorted(_HOMES)

if not TYPE_CHECKING:  # a type checker that saw it would accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'ctpmip' has no attribute {name!r}")
        return getattr(_import_module(f"ctpmip.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
