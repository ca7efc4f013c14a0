"""What only a process of its own can show: imports, terminals, signals and pipes."""

import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import ctpmip

CTPMIP = [sys.executable, "-m", "ctpmip"]
SOLVE = [*CTPMIP, "solve", "clinic.csv", "--radius", "5"]

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX terminals, signals and pipes")


def test_help_imports_nothing_heavy():
    script = """if True:
        import sys
        from ctpmip._cli.app import app, run
        for command in [[], *([name] for name in app.commands)]:
            run([*command, "--help"])
        print(sorted({"numpy", "pandas", "numba", "pyomo", "scipy", "highspy", "matplotlib"} & set(sys.modules)))
    """
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert out.count("Usage:") == 11
    assert out.splitlines()[-1] == "[]"


@posix_only
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_tour():
    # The paper's model has a bound for this long before it has a proof.
    ctpmip.generate("50a").to_csv("hard.csv", index=False)
    command = [*CTPMIP, "solve", "hard.csv", "--radius=130", "--method=paper", "--time-limit=120", "--json"]
    terminal, its_end = os.openpty()
    with subprocess.Popen(
        [*command, "-o", "best.json"],
        stdout=subprocess.PIPE,
        stderr=its_end,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits "ignore"
    ) as process:
        os.close(its_end)
        shown = b""
        while b"gap" not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):  # reading fails once the process has closed the terminal
            while os.read(terminal, 4096):
                pass
        report = json.loads(process.communicate()[0])
    os.close(terminal)

    assert all(word in shown for word in (b"mip", b"length", b"bound"))
    assert (process.returncode, report["status"], report["stop_reason"]) == (130, "feasible", "interrupt")
    assert 0 < report["bound"] < report["length"]
    assert json.loads(Path("best.json").read_text()) == report


def test_a_second_ctrl_c_soon_after_the_first_is_ignored():
    script = """if True:
        import contextlib, signal
        from ctpmip._cli.interrupts import CtrlC
        signal.signal(signal.SIGINT, signal.default_int_handler)
        CtrlC().install()
        for press in range(3):
            with contextlib.suppress(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)
                print("ignored", press)
    """
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "ignored 1\nignored 2\n"


@pytest.mark.parametrize("press", ["type('Dying', (), {'__del__': press})()", "press_and_fail()"])
def test_ctrl_c_that_python_drops_or_disguises_still_ends_the_command(press):
    script = f"""if True:
        import signal, time, ctpmip._cli, ctpmip._inputs.generate
        signal.signal(signal.SIGINT, signal.default_int_handler)
        press = lambda *_: signal.raise_signal(signal.SIGINT)

        def press_and_fail():
            try:
                press()
            finally:
                raise ImportError

        def generate(*_, **__):
            {press}
            for _ in range(6000):
                time.sleep(0.01)

        ctpmip._inputs.generate.generate = generate
        ctpmip._cli.main()
    """
    done = subprocess.run([sys.executable, "-c", script, "generate"], capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (130, "")


@posix_only
@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_reader_that_leaves_costs_nothing(flags):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*SOLVE, *flags, "-q", "-o", "best.json"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")
    assert ctpmip.load_result("best.json").length == 120


def test_a_warning_from_pyomo_stays_out_of_the_json():
    script = """if True:
        import atexit, logging, pyomo.core, ctpmip._cli
        atexit.register(logging.getLogger("pyomo.core").warning, "beware")
        ctpmip._cli.main()
    """
    done = subprocess.run([sys.executable, "-c", script, "--version"], capture_output=True, text=True, check=True)
    assert done.stdout == f"ctpmip {ctpmip.__version__}\n"
    assert "beware" in done.stderr


def test_inspect_loads_no_solver():
    script = (
        "import sys; from ctpmip._cli.app import run; run('inspect clinic.csv --radius 5'.split()); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert ("ctpmip._inputs" in loaded, {"numba", "highspy", "pyomo"} & set(loaded)) == (True, set())
