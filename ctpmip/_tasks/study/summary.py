"""What a study's table adds up to."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ctpmip._tasks.study.columns import FAILURES, SETTINGS

SHIFT = 1.0
"""Seconds added before taking the geometric mean, so that the easiest instances do not decide it."""

INSTANCE = ["instance", "instance_options"]

_ROUNDING = 1e-6  # the relative amount by which a bound may exceed a length through floating point alone


def variants(table: pd.DataFrame) -> pd.Series[str]:
    """A name for each row's settings: the method, and whatever else varies within that method but the seed."""
    names = table["method"].astype(str)
    for setting in (name for name in (*SETTINGS, "solver") if name not in ("method", "seed")):
        varies = table.groupby("method")[setting].transform("nunique", dropna=False) > 1
        names = names.mask(varies, names + table[setting].astype(object).map(f" {setting}={{}}".format))
    return names


def solved(table: pd.DataFrame) -> pd.Series[bool]:
    return table["status"].isin(["optimal", "infeasible"])


def charged_seconds(table: pd.DataFrame) -> pd.Series[float]:
    """Each run's time, with a time-out or a failure counted at the limit."""
    unfinished = table["status"].isin(FAILURES) | table["stop_reason"].isin(["time limit", "solver fault", "tolerance"])
    return table["seconds"].mask(unfinished & table["time_limit"].notna(), table["time_limit"])


def shifted_geometric_mean(seconds: pd.Series[float]) -> float:
    return float(np.exp((seconds + SHIFT).map(np.log).mean()) - SHIFT)


def summarize(table: pd.DataFrame) -> pd.DataFrame:
    """One row for each variant. A mean or maximum is over the runs that have the figure, and NaN if none has."""
    groups = table.assign(
        solved=solved(table),
        failed=table["status"].isin(FAILURES),
        charged=charged_seconds(table),
        at_known=table["known_verdict"].isin(["matches", "improves"]),
    ).groupby(variants(table).rename("variant"), sort=False)
    return groups.agg(
        runs=("run", "size"),
        solved=("solved", "sum"),
        failed=("failed", "sum"),
        seconds=("charged", shifted_geometric_mean),
        mean_gap=("gap", "mean"),
        max_gap=("gap", "max"),
        heuristic_gap=("heuristic_gap", "mean"),
        known=("known", "count"),
        at_known=("at_known", "sum"),
        mean_known_gap=("known_gap", "mean"),
        max_known_gap=("known_gap", "max"),
    )


def contradictions(table: pd.DataFrame) -> list[str]:
    """A sentence for each row that cannot be true together with its known value, or with another row's tour."""
    least = table.assign(value=_minimised(table)).groupby(INSTANCE, dropna=False)["value"].transform("min")
    found = []
    for name, row, best in zip(run_names(table), table.to_dict("records"), least, strict=True):
        sign, what = -1 if row["sense"] == "max" else 1, _objective_name(row)
        named = ((what, row["objective"]), ("bound", row["bound"]))
        figures = (f"{figure} {value:.10g}" for figure, value in named if pd.notna(value))
        claim = ", ".join([row["status"], *figures])
        if row["known_verdict"] == "contradicts":
            found.append(f"{name}: {claim}, but the known value is {row['known']:.10g} ({row['known_kind']})")
        elif sign * row["bound"] > best + _ROUNDING * abs(best) or (row["status"] == "infeasible" and pd.notna(best)):
            found.append(f"{name}: {claim}, but another run has a tour of {what} {sign * best:.10g}")
    return found


def failures(table: pd.DataFrame) -> list[str]:
    """A sentence for each run that gave no result."""
    rows = zip(run_names(table), table["status"], table["message"], strict=True)
    return [f"{name}: {status}: {message}" for name, status, message in rows if status in FAILURES]


def improvements(table: pd.DataFrame) -> list[str]:
    """A sentence for each instance whose best known value was beaten."""
    better = table.assign(value=_minimised(table))[table["known_verdict"] == "improves"]
    better = better.sort_values("value").drop_duplicates(INSTANCE).sort_index()
    rows = zip(run_names(table)[better.index], better.to_dict("records"), strict=True)
    return [
        f"{name}: {_objective_name(row)} {row['objective']:.10g}, against {row['known']:.10g}" for name, row in rows
    ]


def _minimised(table: pd.DataFrame) -> pd.Series[float]:
    return table["objective"].mask(table["sense"] == "max", -table["objective"])


def _objective_name(row: Mapping[Hashable, Any]) -> str:
    return "objective" if pd.notna(row["objective"]) and row["objective"] != row["length"] else "length"


def instance_names(table: pd.DataFrame) -> pd.Series[str]:
    """Each row's instance, with its options where the same file occurs with others."""
    options = table["instance_options"].fillna("").astype(str)
    names = table["instance"].astype(str)
    return names.mask(options.groupby(names).transform("nunique") > 1, names + " [" + options + "]")


def run_names(table: pd.DataFrame) -> pd.Series[str]:
    return instance_names(table) + " (" + variants(table) + ", seed " + table["seed"].astype(str) + ")"
