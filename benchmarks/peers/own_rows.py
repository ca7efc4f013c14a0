"""This package as a researcher would use it for prizes: build the model, add a row, and solve that."""

import time
from dataclasses import replace

import pyomo.environ as pyo

import ctpmip
from benchmarks.prize import prizes_of
from ctpmip._data import Instance
from ctpmip._data.result import Result
from ctpmip._tasks.study.runs import Settings
from ctpmip._tasks.study.solver import PACKAGES as PACKAGES
from ctpmip._tasks.study.solver import warm_up as warm_up


def solve(instance: Instance, settings: Settings) -> Result:
    """Building the model is charged too."""
    began = time.perf_counter()
    prizes, least = prizes_of(instance)
    model = ctpmip.build_model(instance)
    model.least_prize = pyo.Constraint(expr=sum(prizes[k] * model.y[k] for k in model.y) >= least)
    built = time.perf_counter() - began
    limit = None if settings.time_limit is None else max(settings.time_limit - built, 0.0)
    result = ctpmip.solve(model, time_limit=limit, seed=settings.seed)
    return replace(result, seconds={"build": built, **result.seconds, "total": time.perf_counter() - began})
