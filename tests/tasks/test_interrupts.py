"""Ctrl-C in any phase gives the result so far, and leaves no work behind."""

import signal
import threading

import psutil
import pytest

import ctpmip
from ctpmip._data.checker import check_tour
from ctpmip._solver import compile as _compile
from ctpmip._solver import methods
from ctpmip._tasks import running as _solve
from tests.processes import wait_until


@pytest.fixture(autouse=True)
def _heed_ctrl_c():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
    yield
    signal.signal(signal.SIGINT, previous)
    wait_until(lambda: all(thread.name != "ctpmip" for thread in threading.enumerate()))


@pytest.fixture(scope="module")
def instance():
    return ctpmip.read("data/table1/100a.csv", radius=130)


@pytest.mark.parametrize(
    ("method", "phase", "apart"),
    [
        ("cut", "heuristic", False),
        ("cut", "root", False),
        ("paper", "model", False),
        ("paper", "mip", False),
        ("paper", "model", True),
        ("paper", "mip", True),
    ],
)
def test_an_interrupt_keeps_the_result_so_far(instance, method, phase, apart, monkeypatch):
    def press_ctrl_c(moment):
        if moment.phase == phase and moment.length and not pressed:
            pressed.append(moment)
            raise KeyboardInterrupt

    pressed, children = [], psutil.Process().children()
    monkeypatch.setattr(methods, "_APART_FROM", 0 if apart else 10**9)
    with pytest.raises(ctpmip.Interrupted) as stop:
        ctpmip.solve(instance, method=method, progress=press_ctrl_c)
    assert (stop.value.result.stop_reason, stop.value.result.length) == ("interrupt", pressed[0].length)
    assert set(psutil.Process().children()) <= set(children)


@pytest.mark.parametrize(
    ("module", "step", "has_tour"),
    [
        (_compile._Loader, "load", False),
        (_solve, "reduce", False),
        (_solve, "make_search", False),
        (_solve, "prove", True),
    ],
    ids=["compile", "reduction", "heuristic", "exact"],
)
def test_a_signal_gets_past_work_that_never_looks_up(instance, module, step, has_tour, monkeypatch):
    def stuck(*arguments, **_):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        released.wait()
        return real(*arguments)

    released, real = threading.Event(), getattr(module, step)
    monkeypatch.setattr(module, step, stuck)
    try:
        with pytest.raises(ctpmip.Interrupted) as stop:
            ctpmip.solve(instance)
    finally:
        released.set()
    result = stop.value.result
    assert (result.status, result.stop_reason) == ("feasible" if has_tour else "unknown", "interrupt")
    assert result.seconds["total"] >= 0


def test_a_signal_while_the_result_is_put_together_loses_nothing(instance, monkeypatch):
    def conclude(*arguments, real=_solve.conclude):
        monkeypatch.setattr(_solve, "conclude", real)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(_solve, "conclude", conclude)
    with pytest.raises(ctpmip.Interrupted) as stop:
        ctpmip.solve(instance)
    assert stop.value.result.status == "optimal"


def test_the_deadline_gets_past_work_that_never_looks_up(instance, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(_solve, "prove", lambda *_, **__: released.wait())
    try:
        result = ctpmip.solve(instance, time_limit=0.1)
    finally:
        released.set()
    assert (result.status, result.stop_reason) == ("feasible", "time limit")
    assert check_tour(instance, result.tour).problems == ()
