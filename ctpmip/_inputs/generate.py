"""Random instances in the shapes of the paper's Table 1, or of any size."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._base.option import whole
from ctpmip._data.limits import MAX_MAGNITUDE, check_size

if TYPE_CHECKING:
    import pandas as pd


class Shape(NamedTuple):
    required: int  # the depot among them
    targets: int
    optional: int


SHAPES = {
    "50a": Shape(10, 30, 10),
    "50b": Shape(30, 10, 10),
    "50c": Shape(20, 20, 10),
    "100a": Shape(20, 40, 40),
    "100b": Shape(40, 20, 40),
    "100c": Shape(35, 35, 30),
    "200a": Shape(60, 100, 40),
    "200b": Shape(80, 80, 40),
    "200c": Shape(100, 60, 40),
    "300a": Shape(90, 140, 70),
    "300b": Shape(100, 100, 100),
    "300c": Shape(140, 90, 70),
}


def generate(
    shape: str | None = None,
    *,
    required: int | None = None,
    targets: int | None = None,
    optional: int | None = None,
    layout: Literal["uniform", "clustered"] = "uniform",
    seed: int = 0,
    side: float = 1000,
) -> pd.DataFrame:
    """Random points on a square, as a table with the columns id, x, y and role. A seed repeats it.

    Give one of the paper's shapes, "50a" to "300c", or the numbers of points in each role. The first required point
    is the depot.
    """
    import pandas as pd

    sizes = _sizes(shape, {"required": required, "targets": targets, "optional": optional})
    whole("seed", seed)
    if not 1 / MAX_MAGNITUDE <= side <= MAX_MAGNITUDE:
        raise InputError(f"side must be a positive number, at most {MAX_MAGNITUDE:g}, not {side}")
    if layout not in _LAYOUTS:
        raise InputError(f"layout is {' or '.join(_LAYOUTS)}, not {layout!r}")

    decimals = max(0, 5 - math.floor(math.log10(side)))  # two on the usual square
    xy = np.round(side * _LAYOUTS[layout](np.random.default_rng(seed), sum(sizes)), decimals)
    roles = ["required"] * sizes.required + ["target"] * sizes.targets + ["optional"] * sizes.optional
    if sizes.required:
        roles[0] = "depot"
    return pd.DataFrame({"id": range(1, len(roles) + 1), "x": xy[:, 0], "y": xy[:, 1], "role": roles})


def _sizes(shape: str | None, counts: dict[str, int | None]) -> Shape:
    given = {name: count for name, count in counts.items() if count is not None}
    if shape is not None:
        if given:
            raise InputError(f"give a shape or the numbers of points, not both a shape and {next(iter(given))}")
        if shape not in SHAPES:
            raise InputError(f"there is no shape {shape!r}, only {', '.join(SHAPES)}")
        return SHAPES[shape]
    for name, count in given.items():
        whole(name, count)
    sizes = Shape(*(given.get(name, 0) for name in Shape._fields))
    if not sizes.required and not sizes.targets:
        raise InputError("give a shape such as 50a, or a number of required points or of targets")
    check_size(stops=sizes.required + sizes.optional, targets=sizes.targets)
    return sizes


def _uniform(rng: np.random.Generator, count: int) -> Floats:
    return rng.random((count, 2))


def _clustered(rng: np.random.Generator, count: int) -> Floats:
    """Normal clusters, whose number grows with the root of the number of points and which stay mostly apart."""
    centres = rng.uniform(0.1, 0.9, (max(2, round(math.sqrt(count) / 2)), 2))
    xy = rng.normal(centres[rng.integers(len(centres), size=count)], 0.1 / math.sqrt(len(centres)))
    return np.asarray(1 - np.abs(1 - np.abs(xy)))  # reflected at the edges, where clipping would pile points up


_LAYOUTS = {"uniform": _uniform, "clustered": _clustered}
