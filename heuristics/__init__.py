"""Searches for short covering tours: arrays in, arrays out."""

from typing import Literal

import numpy as np

from .fast import FastSearch
from .fleet import FleetSearch
from .goal import Aims
from .measured import Costs
from .paper import PaperSearch
from .ruled import RuledSearch

__all__ = ["FastSearch", "PaperSearch", "compile_kernels"]


def compile_kernels(search: Literal["fast", "paper", "ruled", "fleet"], costs: Costs | None = None) -> None:
    """Load every kernel of a search from the disk cache, or compile it, by solving a problem of four stops."""
    kind = {"fast": FastSearch, "paper": PaperSearch, "ruled": RuledSearch, "fleet": FleetSearch}[search]
    aims = [Aims(times=np.ones(4, np.int64), weights=np.full(4, np.inf))] * (search in ("ruled", "fleet"))
    costs = 1 - np.eye(4) if costs is None else costs
    kind(costs, np.arange(5), np.arange(4, dtype=np.int32), *aims, exactly_one=False, seed=0).run(1)
