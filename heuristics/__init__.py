"""Searches for short covering tours: arrays in, arrays out."""

from typing import Literal

import numpy as np

from .fast import FastSearch
from .goal import Aims
from .paper import PaperSearch
from .ruled import RuledSearch

__all__ = ["FastSearch", "PaperSearch", "compile_kernels"]


def compile_kernels(search: Literal["fast", "paper", "ruled"]) -> None:
    """Load every kernel of a search from the disk cache, or compile it, by solving a problem of three stops."""
    kind = {"fast": FastSearch, "paper": PaperSearch, "ruled": RuledSearch}[search]
    aims = [Aims(times=np.ones(3, np.int64), weights=np.full(3, np.inf))] * (search == "ruled")
    kind(1 - np.eye(3), np.arange(4), np.arange(3, dtype=np.int32), *aims, exactly_one=False, seed=0).run(1)
