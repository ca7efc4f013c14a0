"""The performance profile: how many runs each method solves within a given factor of the fastest."""

from __future__ import annotations

from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING

import pandas as pd

from ctpmip._reports.plots import CHART_INCHES, rendered
from ctpmip._tasks.study.summary import INSTANCE, solved, variants

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CLOCK_NOISE = 0.01  # shorter times count as this many seconds


def time_ratios(table: pd.DataFrame) -> pd.Series[float]:
    """Each run's time to a proof over the best on the same instance and seed; NaN where it has no proof."""
    seconds = table["seconds"].clip(lower=_CLOCK_NOISE).where(solved(table))
    return seconds / seconds.groupby([table[name] for name in (*INSTANCE, "seed")], dropna=False).transform("min")


def profile_picture(table: pd.DataFrame, file_format: str) -> bytes:
    """The profile of the exact methods."""
    return rendered(partial(_draw, table[table["method"] != "heuristic"]), CHART_INCHES, file_format)


def _draw(exact: pd.DataFrame, axes: Axes) -> None:
    ratios = time_ratios(exact)
    right = 1.5 * max([2.0, *ratios.dropna()])
    dashes = cycle(["-", "--", "-.", ":"])  # for print in grey
    for variant, own in ratios.groupby(variants(exact), sort=False):
        steps = sorted(own.dropna())
        shares = [count / len(own) for count in range(len(steps) + 1)]
        axes.step([1, *steps, right], [*shares, shares[-1]], where="post", linestyle=next(dashes), label=variant)
    axes.set_xscale("log", base=2)
    axes.set(xlim=(1, right), ylim=(-0.02, 1.02), xlabel="Time, as a multiple of the fastest", ylabel="Runs solved")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.grid(alpha=0.3)
    axes.legend(loc="best")
