import os
import subprocess
import sys

import pytest

CALLER = """
from callee import value
from ctpmip.heuristics.cache import TROUBLES
from ctpmip.heuristics.jit import kernel

@kernel
def answer():
    return value()

print(answer(), sum(answer.stats.cache_hits.values()), *TROUBLES)
"""
CALLEE = "from ctpmip.heuristics.jit import step\n\n@step\ndef value():\n    return {}\n"


@pytest.fixture
def call(tmp_path):
    """Runs a kernel in a new process, which prints its answer, its cache hits and any troubles."""

    def run(value=1):
        (tmp_path / "callee.py").write_text(CALLEE.format(value))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "caller.py"]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    (tmp_path / "caller.py").write_text(CALLER)
    assert run() == "1 0"
    return run


def test_a_change_in_what_a_kernel_calls_renews_it_and_deletes_older_files(call, tmp_path):
    assert call() == "1 1"
    (first,) = tmp_path.rglob("*.nbc")
    first.with_name("caller.answer_0123abcd-6.py311.nbi").touch()
    assert call(2) == "2 0"
    (second,) = first.parent.iterdir()
    assert second != first


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:500], lambda data: data[:900] + bytes(200) + data[1100:][::-1]],
    ids=["empty", "cut short", "garbled"],
)
def test_a_damaged_file_is_compiled_again_and_mended(call, tmp_path, damage):
    (path,) = tmp_path.rglob("*.nbc")
    path.write_bytes(damage(path.read_bytes()))
    assert call().startswith("1 0 The cache of the compiled solver was damaged")
    assert call() == "1 1"


def test_drafts_that_killed_runs_left_are_removed(call, tmp_path):
    (path,) = tmp_path.rglob("*.nbc")
    for draft in (path.with_suffix(".0123abcd.tmp"), path.with_name(".ctpmip-0123456789abcdef.tmp")):
        draft.touch()
        os.utime(draft, (0, 0))
    path.unlink()
    assert (call(), list(path.parent.iterdir())) == ("1 0", [path])


def test_a_file_that_cannot_be_written_costs_only_time(call, tmp_path):
    (path,) = tmp_path.rglob("*.nbc")
    path.unlink()
    path.mkdir()  # this stops even root
    printed = call()
    assert (printed[:3], "cannot be kept in" in printed, list(path.parent.iterdir())) == ("1 0", True, [path])
