"""A user's program that goes through the whole library. Each of its forms fails with a traceback, or says nothing."""

import decimal
import gc
import logging
import multiprocessing
import os
import random
import signal
import sys
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np

import ctpmip

OUTPUTS = ("json", "csv", "xlsx", "tour", "html", "png")


def small(seed=0):
    return ctpmip.Instance.from_table(ctpmip.generate(required=4, targets=8, optional=4, seed=seed), radius=130)


def everything(name="out"):
    instance = small()
    results = [ctpmip.solve(instance, method=method) for method in ("paper", "flow", "cut")]
    assert len({(result.status, result.tour) for result in results}) == 1
    ctpmip.export(instance, f"{name}.lp")
    ctpmip.export(ctpmip.Instance.from_points(np.zeros((3, 2))), f"{name}.mps")  # Pyomo logs a constant objective
    for extension in OUTPUTS:
        ctpmip.save(results[0], f"{name}.{extension}")
    assert ctpmip.check(instance, f"{name}.xlsx").heuristic_gap == 0
    ctpmip.sweep(instance, [130, 200])
    ctpmip.score(lambda instance, seed: ctpmip.heuristic(instance, search="paper", seed=seed), instance)


def state():
    loggers = [logging.getLogger(name) for name in (None, "pyomo", "pyomo.core", "numba")]
    return {
        "signals": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        "hooks": (sys.excepthook, sys.unraisablehook, threading.excepthook, sys.stdout, sys.stderr),
        "interpreter": (gc.isenabled(), sys.getswitchinterval(), sys.getrecursionlimit(), list(sys.path)),
        "process": (os.getcwd(), dict(os.environ), multiprocessing.get_start_method(allow_none=True)),
        "threads": threading.enumerate(),
        "warnings": list(warnings.filters),
        "logging": [(log.level, log.propagate, list(log.handlers), list(log.filters)) for log in loggers],
        "random": (random.getstate(), np.random.get_state()[1].tolist()),  # noqa: NPY002
        "numbers": (np.geterr(), np.get_printoptions(), decimal.getcontext().prec),
        "matplotlib": (dict(dict.items(sys.modules["matplotlib"].rcParams)), "matplotlib.pyplot" in sys.modules),
    }


def load_dependencies():
    """What they change on being imported is their own affair."""
    for module in ("highspy", "matplotlib.figure", "numba", "openpyxl", "pandas", "pyomo.environ", "scipy.spatial"):
        __import__(module)


def alone():
    random.seed(0)
    load_dependencies()
    assert random.random() == random.Random(0).random()
    before = state()
    everything()
    ctpmip.save(small(), "instance.json")
    assert ctpmip.study("instance.json", workers=1)["status"].tolist() == ["optimal"]
    assert [name for name, value in state().items() if value != before[name]] == []


def in_threads():
    """First with nothing imported yet, then again to see what overlapping calls leave changed."""
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(everything, "abc"))
    before = state()
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(everything, "abc"))
    assert [name for name, value in state().items() if value != before[name]] == []


def in_processes():
    """After a solve on several threads, which is when a fork can hang."""
    instances = [small(seed) for seed in range(2)]
    tours = [ctpmip.solve(instance, threads=2).tour for instance in instances]
    for method in {"fork", "spawn"} & set(multiprocessing.get_all_start_methods()):
        with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
            assert [result.tour for result in pool.map(ctpmip.solve, instances)] == tours


def installed_at():
    assert Path(ctpmip.__file__).is_relative_to(sys.argv[2])
    assert ctpmip.heuristic(small(), search="paper").status == "feasible"


if __name__ == "__main__":
    globals()[sys.argv[1]]()
